//! What a run has to tell when it ends.

use quartet_base::diagnostic::{Diagnostic, UNSUPPORTED};
use quartet_base::source::Span;
use quartet_base::value::Kind;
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

/// A variable, or a part of one, when its procedure ended.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FinalValue {
    pub name: String,
    pub text: String,
    /// `None` for a part of a dialect's own object, and for bytes that are not valid.
    pub kind: Option<Kind>,
}
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Report {
    pub outcome: Outcome,
    pub messages: Vec<Diagnostic>,
    /// The entry procedure's variables when it ended.
    pub values: Vec<FinalValue>,
    pub effects: Vec<Effect>,
    /// These two are empty unless the options ask for them.
    pub journal: Vec<Entry>,
    pub changes: Vec<Change>,
    /// The guest's calls when it failed, innermost first.
    pub stack: Vec<StackEntry>,
    /// The entry procedure could not be given its arguments.
    pub is_unbound: bool,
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
            is_unbound: false,
        }
    }

    /// Why the run shows where quartet had to stop, and not what the host would do.
    pub fn gap(&self) -> Option<(Gap, &Diagnostic)> {
        let mut errors = self.messages.iter().filter(|message| message.is_error());
        if self.is_unbound {
            return errors.next().map(|error| (Gap::Arguments, error));
        }
        errors.find_map(|error| Some((Gap::of(error)?, error)))
    }
}

/// What a run has lacked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gap {
    Arguments,
    /// A program or a command.
    Callee,
    /// Valid source that quartet cannot run.
    Support,
    /// A reply, a file or a value that only the user can give.
    Input,
    /// A port that cannot be started.
    Port,
}

impl Gap {
    pub fn of(message: &Diagnostic) -> Option<Gap> {
        Some(match message.code? {
            "bad-argument" => Gap::Arguments,
            "unknown-program" | "unknown-command" => Gap::Callee,
            UNSUPPORTED | "cannot-link" => Gap::Support,
            "no-reply" | "missing-file" | "ambiguous-file" | "unknown-file" | "unknown-value"
            | "endless-wait" | "bad-csv" | "bad-description" | "invalid-setting"
            | "cannot-read" | "exec-not-allowed" | "record-store" => Gap::Input,
            "port-not-started" => Gap::Port,
            _ => return None,
        })
    }
}
