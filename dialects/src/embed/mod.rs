//! The embedding API: quartet's only stable Rust surface. No type of another quartet crate shows.

#![warn(missing_docs)]

mod call;
mod error;
mod host;
mod options;
mod report;

use std::fmt;
use std::path::Path;

pub use call::Call;
pub use error::{Error, ErrorKind};
pub use host::{HostArgument, HostError};
pub use options::Options;
pub use report::{
    Change, Effect, JournalEntry, Message, Outcome, Place, Report, Severity, Variable,
};

use crate::workspace::Workspace;

/// A folder of procedures, with everything beneath it.
///
/// Each file is read and compiled once, when a call first needs it. Threads may share a library.
pub struct Library {
    workspace: Workspace,
}

impl Library {
    /// Opens a folder with the settings of the nearest `quartet.toml` in it or above it.
    pub fn open(folder: impl AsRef<Path>) -> Result<Library, Error> {
        Library::open_with(folder, &Options::new())
    }

    /// Opens a folder with `options` in place of those that its `quartet.toml` gives.
    pub fn open_with(folder: impl AsRef<Path>, options: &Options) -> Result<Library, Error> {
        let mut applied = Ok(());
        let adjust = |settings: &mut _| applied = options.apply(settings);
        let workspace = Workspace::open(&[folder.as_ref().to_owned()], adjust);
        applied?;
        Ok(Library { workspace: workspace.map_err(Error::opening)? })
    }

    /// Begins a call of the procedure with this name, such as `PAYROLL` or `payroll.clle`.
    /// Letter case does not matter, and the name is never used as a path.
    pub fn call(&self, procedure: impl Into<String>) -> Call<'_> {
        Call::new(&self.workspace, procedure.into())
    }
}

impl fmt::Debug for Library {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Library").finish_non_exhaustive()
    }
}
