//! `quartet.toml`. Every common option of the command line has a key here.

mod described;
mod job;
mod others;
mod reader;
mod scalar;

use std::path::PathBuf;

use indexmap::IndexMap;
use serde::Deserialize;

pub use described::{Described, DescribedStatement, Raises, Returns, Screen};
pub use job::{DataArea, JobSeed, Switches};
pub use others::{Lock, LockMode, Outage};
pub use reader::parse_toml;
pub use scalar::{MemorySize, Moment, Scalar};

use crate::records::cell::CsvSettings;
use quartet_base::code_page::CodePage;
use quartet_base::source::Encoding;

pub const FILE_NAME: &str = "quartet.toml";

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    /// Library folders, after the entry file's own.
    pub lib: Vec<PathBuf>,
    pub dialect: Option<String>,
    pub encoding: Encoding,
    pub ccsid: CodePage,
    pub now: Option<Moment>,
    pub state: Option<PathBuf>,
    pub unknown: Unknown,
    #[serde(alias = "max_steps")]
    pub max_steps: Option<u64>,
    #[serde(alias = "max_depth")]
    pub max_depth: Option<u32>,
    #[serde(alias = "max_memory")]
    pub max_memory: Option<MemorySize>,
    pub checks: Checks,
    pub csv: CsvSettings,
    pub job: JobSeed,
    pub programs: Table<Described>,
    pub commands: Table<Described>,
    pub screens: Table<Screen>,
    pub locks: Vec<Lock>,
    pub outages: Vec<Outage>,
}

/// The codes of the hazards that are not reported, and of those that count as errors.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Checks {
    pub allow: Vec<String>,
    pub deny: Vec<String>,
}

/// What a program or command that we do not have does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Unknown {
    /// It stops the run.
    #[default]
    Fail,
    /// It is listed as an effect and succeeds: a dry run.
    Record,
}

/// A TOML table whose keys are guest names, and so ignore case.
#[derive(Debug, Clone, Deserialize)]
#[serde(transparent)]
pub struct Table<T>(IndexMap<String, T>);

impl<T> Default for Table<T> {
    fn default() -> Table<T> {
        Table(IndexMap::new())
    }
}

impl<T> Table<T> {
    pub fn get(&self, name: &str) -> Option<&T> {
        self.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &T)> {
        self.0.iter().map(|(key, value)| (key.as_str(), value))
    }
}

impl Settings {
    pub const DEFAULT_DEPTH: u32 = 10_000;
    pub const DEFAULT_MEMORY: MemorySize = MemorySize(1 << 30);
}
