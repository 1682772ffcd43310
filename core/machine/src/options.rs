//! What a run is given.

use quartet_base::convention::Substitution;
use quartet_host::Environment;
use quartet_host::clock::Clock;
use quartet_host::journal::Ignored;
use quartet_host::programs::{ExternalPrograms, Programs};
use quartet_host::records::RecordStore;
use quartet_host::terminal::Terminal;
use quartet_ir::Unit;
use quartet_services::ports::Ports;
use quartet_services::{Observer, Runtime};

/// The world of one run.
pub struct Host<'h> {
    pub environment: Environment<'h>,
    /// Finds a dialect's runtime by its name.
    pub runtime_of: fn(&str) -> Option<&'static dyn Runtime>,
    pub programs: &'h dyn Programs,
    pub externals: &'h mut dyn ExternalPrograms,
    pub ports: Option<&'h dyn Ports>,
    pub terminal: &'h mut dyn Terminal,
    pub clock: &'h mut dyn Clock,
    pub records: &'h mut dyn RecordStore,
    pub scratch_records: fn() -> Box<dyn RecordStore>,
    pub observer: Option<&'h mut dyn Observer>,
}

/// How a run differs from the usual one.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The entry procedure's arguments, as the command line gives them.
    pub arguments: Vec<String>,
    pub passing: Passing,
    pub tuning: Tuning,
    pub substitution: Option<Substitution>,
    pub audit: Option<Audit>,
    /// Keeps the journal and the changes, but for these. Without it the run pays for neither.
    pub journal: Option<Ignored>,
}

/// How the entry procedure gets its arguments.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Passing {
    /// As its host's command line would pass them.
    #[default]
    AsTyped,
    /// Each converted to its parameter's type, so that they mean the same in every dialect.
    Converted,
}

/// Which instructions the machine uses. The results are the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Tuning {
    #[default]
    Specialized,
    /// Only the general ones, as a run with an observer does.
    General,
}

/// Tests quartet itself. Each operation is held against its signature, and one that breaks it ends
/// the run with the code `audit`.
#[derive(Debug, Clone, Copy)]
pub struct Audit {
    /// Every unit goes through this before it is linked, late text too.
    pub rewrite: fn(&Unit) -> Result<Unit, String>,
}
