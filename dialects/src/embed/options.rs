//! The settings that a program may give in place of those of `quartet.toml`.

use std::path::PathBuf;

use quartet_base::code_page::CodePage;
use quartet_host::settings::{MemorySize, Settings, Unknown};

use super::{Error, ErrorKind};

/// The command line's common options. One that is not set keeps its value from `quartet.toml`.
/// A wrong value is reported by [`Library::open_with`](super::Library::open_with).
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Options {
    lib: Vec<PathBuf>,
    dialect: Option<String>,
    encoding: Option<String>,
    ccsid: Option<u32>,
    now: Option<String>,
    state: Option<PathBuf>,
    unknown: Option<Unknown>,
    max_steps: Option<u64>,
    max_depth: Option<u32>,
    max_memory: Option<u64>,
    allows_exec: bool,
}

impl Options {
    /// Options that change nothing.
    pub fn new() -> Options {
        Options::default()
    }

    /// Adds a library folder, which is searched after the earlier ones.
    pub fn lib(mut self, folder: impl Into<PathBuf>) -> Options {
        self.lib.push(folder.into());
        self
    }

    /// `cl`, `soul`, `sdfp` or `jazz`, for files whose ending does not say.
    pub fn dialect(self, name: impl Into<String>) -> Options {
        Options { dialect: Some(name.into()), ..self }
    }

    /// How files are encoded, such as `utf-8`, `windows-1252` or `ebcdic-80`.
    pub fn encoding(self, name: impl Into<String>) -> Options {
        Options { encoding: Some(name.into()), ..self }
    }

    /// The job's code page: 37, 273, 500, 1047 or 1140.
    pub fn ccsid(self, ccsid: u32) -> Options {
        Options { ccsid: Some(ccsid), ..self }
    }

    /// The date and time at which each job starts, such as `2026-03-31T23:59:00`.
    pub fn now(self, time: impl Into<String>) -> Options {
        Options { now: Some(time.into()), ..self }
    }

    /// Keeps records, data areas and job variables in this file between calls.
    pub fn state(self, file: impl Into<PathBuf>) -> Options {
        Options { state: Some(file.into()), ..self }
    }

    /// Lists a program or command that is not in the library as an effect, and goes on: a dry run.
    pub fn record_unknown(self) -> Options {
        Options { unknown: Some(Unknown::Record), ..self }
    }

    /// Stops a call after this many loop passes, calls and commands.
    pub fn max_steps(self, steps: u64) -> Options {
        Options { max_steps: Some(steps), ..self }
    }

    /// Stops a call whose own calls nest deeper than this.
    pub fn max_depth(self, depth: u32) -> Options {
        Options { max_depth: Some(depth), ..self }
    }

    /// Stops a call that needs more than this many bytes.
    pub fn max_memory(self, bytes: u64) -> Options {
        Options { max_memory: Some(bytes), ..self }
    }

    /// Lets a description with `exec` start a program of this computer.
    pub fn allow_exec(self) -> Options {
        Options { allows_exec: true, ..self }
    }

    pub(super) fn apply(&self, settings: &mut Settings) -> Result<(), Error> {
        let options = self.clone();
        settings.lib.splice(..0, options.lib);
        settings.allows_exec = options.allows_exec;
        settings.dialect = options.dialect.or(settings.dialect.take());
        settings.state = options.state.or(settings.state.take());
        settings.unknown = options.unknown.unwrap_or(settings.unknown);
        settings.max_steps = options.max_steps.or(settings.max_steps);
        settings.max_depth = options.max_depth.or(settings.max_depth);
        settings.max_memory = options.max_memory.map(MemorySize).or(settings.max_memory);
        if let Some(name) = options.encoding {
            settings.encoding = name.parse().map_err(wrong)?;
        }
        if let Some(ccsid) = options.ccsid {
            settings.ccsid = CodePage::try_from(ccsid).map_err(wrong)?;
        }
        if let Some(time) = options.now {
            settings.now = Some(time.parse().map_err(wrong)?);
        }
        Ok(())
    }
}

fn wrong(reason: impl ToString) -> Error {
    Error::new(ErrorKind::Settings, reason)
}
