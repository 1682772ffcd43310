//! What happens around the job: other users' locks, and files that are away for a while.

use jiff::SignedDuration;
use serde::Deserialize;

use super::{Scalar, Table};

/// Another user's lock: on a procedure, on some records of a file, or on all of them.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lock {
    pub file: String,
    pub procedure: Option<String>,
    /// Record numbers, as the dialect counts them.
    pub records: Option<Vec<u32>>,
    /// Only records with all these values are locked.
    #[serde(default, rename = "where")]
    pub values: Table<Scalar>,
    #[serde(default)]
    pub mode: LockMode,
    pub user: Option<String>,
    from: Option<u32>,
    until: Option<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LockMode {
    Share,
    #[default]
    Exclusive,
}

/// A time during which a file cannot be reached.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Outage {
    pub file: String,
    from: Option<u32>,
    until: Option<u32>,
}

/// `from` and `until` are seconds that the job has waited; `until` is the first that is free again.
fn covers(from: Option<u32>, until: Option<u32>, waited: SignedDuration) -> bool {
    let has_passed = |seconds: u32| waited.as_secs() >= seconds.into();
    from.is_none_or(has_passed) && !until.is_some_and(has_passed)
}

impl Lock {
    pub fn is_held(&self, file: &str, waited: SignedDuration) -> bool {
        self.file.eq_ignore_ascii_case(file) && covers(self.from, self.until, waited)
    }
}

impl Outage {
    pub fn affects(&self, file: &str, waited: SignedDuration) -> bool {
        self.file.eq_ignore_ascii_case(file) && covers(self.from, self.until, waited)
    }
}
