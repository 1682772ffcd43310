//! Descriptions of programs, commands and screens that are not in the library.

use serde::Deserialize;

use super::{Scalar, Table};
use quartet_base::condition::{Condition, ReturnCodes};

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Described {
    /// New values of arguments, by position counted from 1 or by keyword.
    pub sets: Table<Scalar>,
    /// Lines of output.
    pub prints: Vec<String>,
    /// The value that a procedure returns.
    pub result: Option<Scalar>,
    /// Records that are added to files.
    pub writes: Table<Vec<Fields>>,
    pub raises: Option<Raises>,
    /// Answers in turn, in place of all of the above. The last one repeats.
    pub calls: Vec<Described>,
    /// A command for `sh` that stands in for the program.
    pub exec: Option<String>,
    /// Where that command runs: the folder of the file that names it.
    #[serde(skip)]
    pub folder: std::path::PathBuf,
    pub returns: Option<Returns>,
    /// Whether a command's failure makes the procedure skip what follows, whatever its codes say.
    #[serde(rename = "spin-off", alias = "spin_off")]
    pub spin_off: Option<bool>,
    pub statements: Vec<DescribedStatement>,
    /// Lines of output for each data line that a program reads, in which `{data}` is that line.
    pub data: Vec<String>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Raises {
    pub id: String,
    #[serde(default)]
    pub data: String,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Returns {
    pub sc2: u8,
    pub sc1: u8,
    pub maincode: Option<String>,
}

/// A statement that a described program reads.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DescribedStatement {
    pub name: String,
    #[serde(default)]
    pub prints: Vec<String>,
    pub returns: Option<Returns>,
}

/// What the user types on a screen: the values of its fields, one table for each time it is read.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Screen {
    pub replies: Vec<Table<Scalar>>,
}

impl Returns {
    /// The condition that these codes are, if they are an error.
    pub fn failure(&self, name: &str) -> Option<Condition> {
        (self.sc1 != 0).then(|| {
            let text = format!("{name} ended in error, as its description says");
            let condition = Condition::new(self.maincode.as_deref().unwrap_or_default(), text);
            Condition {
                id: condition.id.filter(|_| self.maincode.is_some()),
                codes: ReturnCodes { sc1: self.sc1, sc2: self.sc2 },
                ..condition
            }
        })
    }
}

/// The values of a record's or a screen's fields.
pub type Fields = Table<Scalar>;

/// Makes a command, a question or a call of a program outside the library fail.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Failure {
    pub name: String,
    /// Only the uses that have these operands count.
    #[serde(default)]
    pub operands: Table<Scalar>,
    /// Only this one of those fails, counted from 1.
    pub nth: Option<std::num::NonZeroU32>,
    pub raises: Raises,
}
