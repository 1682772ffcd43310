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
    #[serde(alias = "library_list")]
    pub library_list: Option<Vec<String>>,
    #[serde(alias = "current_library")]
    pub current_library: Option<String>,
    /// Libraries that exist, beside the folders and those named elsewhere here.
    pub libraries: Vec<String>,
    #[serde(alias = "data_areas")]
    pub data_areas: Table<DataArea>,
    #[serde(alias = "system_values")]
    pub system_values: Table<Scalar>,
    /// Any other attribute of the job, by the name that the dialect asks for.
    pub attributes: Table<Scalar>,
    #[serde(alias = "job_variables")]
    pub job_variables: Table<Scalar>,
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

/// A data area: its value alone, or that with a size.
#[derive(Debug, Clone, Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "a value, or a table with `value`, `length` and perhaps `decimals`"
)]
pub enum DataArea {
    Sized { value: Scalar, length: u32, decimals: Option<u8> },
    Value(Scalar),
}

impl JobSeed {
    pub fn user(&self) -> &str {
        self.user.as_deref().unwrap_or("QUARTET")
    }
}
