//! What the job holds when it starts.

use serde::Deserialize;

use super::{Scalar, Table};

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct JobSeed {
    pub user: Option<String>,
    pub name: Option<String>,
    pub number: Option<u32>,
    /// A job that has no terminal of its own.
    pub batch: bool,
    pub switches: Switches,
    /// Any other attribute of the job, by the name that the dialect asks for.
    pub attributes: Table<Scalar>,
    pub globals: Table<Scalar>,
}

/// The job's switches, written as a string of 0 and 1 with the first switch first.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(try_from = "String")]
pub struct Switches(Vec<bool>);

impl Switches {
    /// `index` counts from 0.
    pub fn is_on(&self, index: usize) -> bool {
        self.0.get(index).copied().unwrap_or(false)
    }
}

impl TryFrom<String> for Switches {
    type Error = String;

    fn try_from(text: String) -> Result<Switches, String> {
        if text.len() > 32 || text.contains(|digit| digit != '0' && digit != '1') {
            return Err(format!("switches are up to 32 of the digits 0 and 1, not {text:?}"));
        }
        Ok(Switches(text.chars().map(|digit| digit == '1').collect()))
    }
}

impl JobSeed {
    pub fn user(&self) -> &str {
        self.user.as_deref().unwrap_or("QUARTET")
    }
}
