//! How the end of a run differs from its start.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Change {
    /// The kind of resource, such as `file` or `data-area`.
    pub kind: String,
    pub name: String,
    /// `None` where it does not exist.
    pub before: Option<String>,
    pub after: Option<String>,
}

impl Change {
    /// The kind of the change with which a job hands a number to whoever has started it.
    pub const RETURN_CODE: &str = "return-code";

    /// `None` for 0, with which a job starts.
    pub fn of_return_code(code: i64) -> Option<Change> {
        let [mut start, mut end] = <[Snapshot; 2]>::default();
        start.add_return_code(0);
        end.add_return_code(code);
        start.changes_to(end).pop()
    }
}
impl std::fmt::Display for Change {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [before, after] =
            [&self.before, &self.after].map(|it| it.as_deref().unwrap_or("(absent)"));
        write!(f, "{} {}: {before} → {after}", self.kind, self.name)
    }
}

/// The values of some resources at one moment, by kind and name.
#[derive(Debug, Clone, Default)]
pub struct Snapshot(BTreeMap<(String, String), String>);

impl Snapshot {
    pub fn add(&mut self, kind: &str, name: impl Into<String>, value: impl Into<String>) {
        self.0.insert((kind.to_owned(), name.into()), value.into());
    }

    pub fn add_return_code(&mut self, code: i64) {
        self.add(Change::RETURN_CODE, "RETURN-CODE", code.to_string());
    }

    /// Switches are digits, the first switch first. Those that are off at the end are left out, so
    /// that their number does not count.
    pub fn add_switches(&mut self, digits: &str) {
        const FEWEST: usize = 8;
        self.add("switches", "job", format!("{:0<FEWEST$}", digits.trim_end_matches('0')));
    }

    pub fn remove(&mut self, kind: &str, name: &str) {
        self.0.remove(&(kind.to_owned(), name.to_owned()));
    }
    pub fn changes_to(mut self, later: Snapshot) -> Vec<Change> {
        let mut changes = Vec::new();
        for (key, after) in later.0 {
            let before = self.0.remove(&key);
            if before.as_ref() != Some(&after) {
                changes.push(Change { kind: key.0, name: key.1, before, after: Some(after) });
            }
        }
        let gone =
            |((kind, name), before)| Change { kind, name, before: Some(before), after: None };
        changes.extend(self.0.into_iter().map(gone));
        changes
    }
}
