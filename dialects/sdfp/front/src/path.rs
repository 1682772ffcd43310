//! The names of variables, of their parts, and of files.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A variable, or a part of one. As an operand it is spelt as in the source.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Path {
    pub root: String,
    pub steps: Vec<Step>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Step {
    Field(String),
    Index(i32),
    /// An index held by a simple variable.
    IndexIn(String),
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.root)?;
        self.steps.iter().try_for_each(|step| match step {
            Step::Field(name) => write!(f, ".{name}"),
            Step::Index(index) => write!(f, "#{index}"),
            Step::IndexIn(name) => write!(f, "#{name}"),
        })
    }
}

impl Serialize for Path {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Path {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Path, D::Error> {
        const MARKS: [char; 2] = ['.', '#'];
        let spelt = String::deserialize(deserializer)?;
        let mut names = spelt.split(MARKS);
        let root = names.next().unwrap_or_default().to_owned();
        let step = |(mark, name): (&str, &str)| match mark {
            "." => Step::Field(name.to_owned()),
            _ => name.parse().map_or_else(|_| Step::IndexIn(name.to_owned()), Step::Index),
        };
        Ok(Path { root, steps: spelt.matches(MARKS).zip(names).map(step).collect() })
    }
}

/// A file's name without its `:catalogue:` and `$user.`, in upper case.
pub fn bare_name(name: &str) -> String {
    let name = name.trim();
    let name =
        name.strip_prefix(':').and_then(|rest| rest.split_once(':')).map_or(name, |(_, rest)| rest);
    let name =
        name.strip_prefix('$').map_or(name, |rest| rest.split_once('.').map_or(rest, |(_, it)| it));
    name.to_uppercase()
}
