//! `quartet.toml`. Every common option of the command line has a key here.

mod described;
mod job;
mod others;
mod reader;
mod scalar;

use std::any::Any;
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;
use quartet_base::diagnostic::Diagnostic;
use serde::Deserialize;

pub use described::{Described, Failure, Fields, Raises, Screen};
pub use job::{JobSeed, Switches};
pub use others::{Lock, LockMode, Outage};
pub use reader::{Document, parse_toml};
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
    pub failures: Vec<Failure>,
    /// Whether a stand-in may start a program of this computer. Only the user can say so, and no file.
    #[serde(skip)]
    pub allows_exec: bool,
    #[serde(skip)]
    pub extensions: Extensions,
}

/// The settings that one dialect alone reads, each of a type of its own.
#[derive(Debug, Clone, Default)]
pub struct Extensions(Vec<Arc<dyn Any + Send + Sync>>);

/// Takes a dialect's own keys out of a file, and gives what is to become of them.
pub type Extension = fn(&mut Document<'_>) -> Result<Extend, Box<Diagnostic>>;

pub type Extend = Box<dyn FnOnce(&mut Settings)>;

impl Extensions {
    pub fn add(&mut self, part: impl Any + Send + Sync) {
        self.0.push(Arc::new(part));
    }

    /// `None` if there was no file to read it from.
    pub fn get<T: Any>(&self) -> Option<&T> {
        self.0.iter().find_map(|part| part.downcast_ref())
    }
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

    pub fn get_mut(&mut self, name: &str) -> Option<&mut T> {
        self.0.iter_mut().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = (&str, &mut T)> {
        self.0.iter_mut().map(|(key, value)| (key.as_str(), value))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &T)> {
        self.0.iter().map(|(key, value)| (key.as_str(), value))
    }
}

impl Settings {
    /// The top keys of a settings file.
    pub const KEYS: [&str; 19] = [
        "lib",
        "dialect",
        "encoding",
        "ccsid",
        "now",
        "state",
        "unknown",
        "max-steps",
        "max-depth",
        "max-memory",
        "checks",
        "csv",
        "job",
        "programs",
        "commands",
        "screens",
        "locks",
        "outages",
        "failures",
    ];

    pub fn read(
        mut document: Document<'_>,
        extensions: &[Extension],
    ) -> Result<Settings, Box<Diagnostic>> {
        let taken = extensions.iter().map(|extension| extension(&mut document));
        let taken = taken.collect::<Result<Vec<_>, _>>()?;
        let mut settings: Settings = document.read()?;
        taken.into_iter().for_each(|extend| extend(&mut settings));
        Ok(settings)
    }

    /// Whether the table at this path describes one thing, which a later file replaces as a whole.
    pub fn is_whole(path: &[&str]) -> bool {
        matches!(path, ["programs" | "commands" | "screens", _] | ["job", _, _])
    }

    pub const DEFAULT_DEPTH: u32 = 10_000;
    pub const DEFAULT_MEMORY: MemorySize = MemorySize(1 << 30);
}
