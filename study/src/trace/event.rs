//! What a trace tells. Each event is one line of `quartet trace --json`.

use indexmap::IndexMap;
use quartet_host::journal::Change;
use serde::Serialize;

use crate::diagram::Diagram;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Event {
    #[serde(flatten)]
    pub what: What,
    /// How many calls are open around it. The entry procedure's own call has 0.
    pub depth: usize,
    #[serde(flatten)]
    pub place: Line,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Line {
    pub file: Option<String>,
    pub line: Option<u32>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "lowercase")]
pub enum What {
    /// Its place is that of the call.
    Call {
        name: String,
        dialect: &'static str,
        arguments: Vec<Argument>,
    },
    /// `unwound` says that an error, or the end of the run, ended the call.
    Return {
        name: String,
        unwound: bool,
        arguments: Vec<Returned>,
    },
    Raised {
        id: Option<String>,
        text: String,
        procedure: String,
    },
    /// Its place is that of the handler.
    Handled {
        id: Option<String>,
        procedure: String,
        handler: String,
        raised: Line,
    },
    /// A command or program outside the library.
    Effect {
        kind: &'static str,
        name: String,
        text: String,
    },
    /// An entry of the journal, once it is complete.
    Journal {
        kind: &'static str,
        name: String,
        operands: IndexMap<String, String>,
        text: String,
        raised: Option<String>,
    },
    /// These come last.
    Change(Change),
    Output {
        text: String,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Argument {
    pub parameter: String,
    pub mode: &'static str,
    pub binding: &'static str,
    /// The callee's type.
    pub declared: String,
    /// As the call spells it; `None` if it passes nothing.
    pub argument: Option<String>,
    /// The caller's type, if it passes storage.
    pub passed: Option<String>,
    /// The value as the callee sees it.
    pub before: Option<String>,
    /// The value as the caller sees it.
    pub argument_before: Option<String>,
    /// Where the two sides disagree.
    pub bytes: Option<Bytes>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Returned {
    pub parameter: String,
    pub argument: Option<String>,
    pub before: Option<String>,
    pub after: Option<String>,
    pub argument_before: Option<String>,
    pub argument_after: Option<String>,
    /// Where the two sides disagree and the bytes have changed.
    pub bytes: Option<Bytes>,
}

/// A diagram with the bytes that lie there. They end early where the storage does.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Bytes {
    #[serde(flatten)]
    pub diagram: Diagram,
    pub hex: String,
    /// One character for each byte, in the job's code page.
    pub text: String,
}
