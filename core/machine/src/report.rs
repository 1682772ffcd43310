//! What a run has to tell when it ends.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_host::journal::{Change, Entry};
use quartet_services::Effect;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It ran to its end.
    Ok,
    /// It ended in an error that no handler took.
    Failed,
    /// It does not compile.
    Rejected,
    /// It reached a limit.
    Limit,
}

impl Outcome {
    pub fn name(self) -> &'static str {
        match self {
            Outcome::Ok => "ok",
            Outcome::Failed => "failed",
            Outcome::Rejected => "rejected",
            Outcome::Limit => "limit",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct StackEntry {
    pub procedure: String,
    pub span: Span,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Report {
    pub outcome: Outcome,
    pub messages: Vec<Diagnostic>,
    /// The entry procedure's variables when it ended.
    pub values: Vec<(String, String)>,
    pub effects: Vec<Effect>,
    /// These two are empty unless the options ask for them.
    pub journal: Vec<Entry>,
    pub changes: Vec<Change>,
    /// The guest's calls when it failed, innermost first.
    pub stack: Vec<StackEntry>,
}

impl Report {
    pub fn new(outcome: Outcome, messages: Vec<Diagnostic>) -> Report {
        Report {
            outcome,
            messages,
            values: Vec::new(),
            effects: Vec::new(),
            journal: Vec::new(),
            changes: Vec::new(),
            stack: Vec::new(),
        }
    }
}
