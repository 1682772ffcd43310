//! Return codes, the conditions that carry them, and the reasons to refuse a command.

use quartet_base::condition::{Condition, MessageId, Status, Wording};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;

use crate::syntax::lexemes::SyntaxError;
use crate::syntax::lines::Line;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Code {
    pub maincode: MessageId,
    pub subcodes: Subcodes,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Subcodes {
    pub sc1: u8,
    pub sc2: u8,
}

impl From<Subcodes> for Status {
    fn from(Subcodes { sc1, sc2 }: Subcodes) -> Status {
        Status(u16::from_le_bytes([sc1, sc2]))
    }
}

impl From<Status> for Subcodes {
    fn from(status: Status) -> Subcodes {
        let [sc1, sc2] = status.0.to_le_bytes();
        Subcodes { sc1, sc2 }
    }
}
impl Code {
    pub const OK: Code = Code::new("CMD0001", 0, 0);
    pub const ALREADY_DONE: Code = Code::new("CMD0001", 0, 1);
    pub const SYNTAX: Code = Code::new("CMD0202", 1, 0);
    pub const OUT_OF_CONTEXT: Code = Code::new("SDP0118", 1, 0);
    pub const SEMANTIC: Code = Code::new("SDP0091", 64, 0);
    pub const REPLACEMENT_SYNTAX: Code = Code::new("SDP0140", 1, 0);
    pub const REPLACEMENT_MEANING: Code = Code::new("SDP0141", 64, 0);
    pub const CALLEE_MALFORMED: Code = Code::new("SDP0138", 1, 0);
    pub const CALLEE_MISSING: Code = Code::new("SDP0094", 64, 0);
    pub const ARGUMENTS: Code = Code::new("SDP0144", 64, 0);
    pub const PROGRAM_LOADED: Code = Code::new("CMD2282", 130, 0);

    pub const fn new(maincode: &str, sc1: u8, sc2: u8) -> Code {
        Code { maincode: MessageId::new(maincode), subcodes: Subcodes { sc1, sc2 } }
    }

    pub fn of(condition: &Condition) -> Code {
        Code {
            maincode: condition.id.unwrap_or(Code::SEMANTIC.maincode),
            subcodes: condition.status.into(),
        }
    }

    pub fn is_error(self) -> bool {
        self.subcodes.sc1 != 0
    }

    pub fn condition(self, wording: Wording) -> Condition {
        Condition {
            id: Some(self.maincode),
            status: self.subcodes.into(),
            wording,
            ..Condition::default()
        }
    }

    pub fn explained(self, diagnostic: Diagnostic) -> Condition {
        self.condition(Wording::Full(Box::new(diagnostic)))
    }

    #[cold]
    pub fn fault(self, kind: &'static str, text: impl Into<String>) -> Fault {
        self.explained(Diagnostic::error(kind, Span::NOWHERE, text)).into()
    }
}

impl Default for Code {
    fn default() -> Code {
        Code::OK
    }
}

pub fn semantic(kind: &'static str, text: impl Into<String>) -> Fault {
    Code::SEMANTIC.fault(kind, text)
}

/// Why a command cannot be lowered. Either way it fails only if it is reached.
#[derive(Debug)]
pub enum Refusal {
    Syntax(Code, SyntaxError),
    Unsupported(String),
}

impl From<SyntaxError> for Refusal {
    fn from(error: SyntaxError) -> Refusal {
        Refusal::Syntax(Code::SYNTAX, error)
    }
}

impl Refusal {
    pub(crate) fn syntax(text: impl Into<String>) -> Refusal {
        SyntaxError { offset: 0, text: text.into() }.into()
    }

    pub(crate) fn unsupported(construct: impl Into<String>) -> Refusal {
        Refusal::Unsupported(construct.into())
    }

    pub(crate) fn place(&self, line: &Line) -> Span {
        match self {
            Refusal::Syntax(_, error) => line.place(error),
            Refusal::Unsupported(_) => line.span,
        }
    }

    pub(crate) fn diagnostic(&self, span: Span) -> Diagnostic {
        match self {
            Refusal::Syntax(code, error) => {
                Diagnostic::error("syntax", span, &error.text).with_id(code.maincode.as_str())
            }
            Refusal::Unsupported(construct) => Diagnostic::unsupported(span, construct),
        }
    }

    pub fn fault(&self, explain: impl FnOnce(Diagnostic) -> Diagnostic) -> Fault {
        let diagnostic = explain(self.diagnostic(Span::NOWHERE));
        match self {
            Refusal::Syntax(code, _) => code.explained(diagnostic).into(),
            Refusal::Unsupported(_) => Fault::fatal(diagnostic),
        }
    }
}
