//! Every way in which an operation can fail. A diagnostic whose span is [`Span::NOWHERE`] gets
//! the place of the running statement.

use crate::condition::Condition;
use crate::diagnostic::Diagnostic;
use crate::index::Depth;
use crate::source::Span;

/// Boxed, so that a `Result` stays small on the path that does not fail.
#[derive(Debug)]
pub struct Fault(pub Box<FaultKind>);

#[derive(Debug)]
pub enum FaultKind {
    Trap(Trap),
    Raise {
        condition: Condition,
        at: Option<Depth>,
    },
    Fatal(Diagnostic),
    Rejected(Vec<Diagnostic>),
    Limit(Diagnostic),
    OutputClosed,
    /// The job has stopped within a port's request, and has said why.
    Stopped,
}

/// A failure that the core detects. The running dialect turns it into one of its conditions.
#[derive(Debug)]
pub struct Trap {
    pub kind: TrapKind,
    pub diagnostic: Diagnostic,
}

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum TrapKind {
    /// Bytes that are not valid in their format were read.
    InvalidData,
    Overflow,
    DivisionByZero,
    /// A null pointer, or a parameter that was not passed, was used.
    NullReference,
    Subscript,
    Slice,
    WrongType,
    /// Text that is no number, or no logical value, was to become one.
    NotConvertible,
    /// A number was to become text and does not fit.
    TextTooShort,
    Undeclared,
    Unset,
    Constant,
    CalleeMissing {
        name: String,
        qualifier: Option<String>,
    },
    CalleeRejected(Vec<Diagnostic>),
    ArgumentCount,
    ArgumentType,
    ArgumentName,
    SubroutineDepth,
    /// A handler jumped out although its condition arose in a deeper call.
    JumpFromDeeperCall,
}

impl TrapKind {
    pub fn code(&self) -> &'static str {
        match self {
            TrapKind::InvalidData => "invalid-data",
            TrapKind::Overflow => "overflow",
            TrapKind::DivisionByZero => "division-by-zero",
            TrapKind::NullReference => "null-reference",
            TrapKind::Subscript => "subscript-range",
            TrapKind::Slice => "substring-range",
            TrapKind::WrongType => "wrong-type",
            TrapKind::NotConvertible => "not-convertible",
            TrapKind::TextTooShort => "text-too-short",
            TrapKind::Undeclared => "undeclared-variable",
            TrapKind::Unset => "unset-variable",
            TrapKind::Constant => "constant-changed",
            TrapKind::CalleeMissing { .. } => "unknown-program",
            TrapKind::CalleeRejected(_) => "callee-rejected",
            TrapKind::ArgumentCount => "argument-count",
            TrapKind::ArgumentType => "argument-type",
            TrapKind::ArgumentName => "argument-name",
            TrapKind::SubroutineDepth => "subroutine-depth",
            TrapKind::JumpFromDeeperCall => "jump-from-deeper-call",
        }
    }
}

impl Trap {
    pub fn new(kind: TrapKind, text: impl Into<String>) -> Trap {
        Trap { diagnostic: Diagnostic::error(kind.code(), Span::NOWHERE, text), kind }
    }

    pub fn explained(self, explain: impl FnOnce(Diagnostic) -> Diagnostic) -> Trap {
        Trap { diagnostic: explain(self.diagnostic), ..self }
    }
}

impl Fault {
    /// Whether guest code may get to handle it.
    pub fn is_condition(&self) -> bool {
        matches!(*self.0, FaultKind::Trap(_) | FaultKind::Raise { .. })
    }

    #[cold]
    pub fn trap(kind: TrapKind, text: impl Into<String>) -> Fault {
        Trap::new(kind, text).into()
    }

    /// Ends every call above `frame`, and raises the condition at the statement that `frame` is in.
    #[inline]
    pub fn raise_at(frame: Depth, condition: Condition) -> Fault {
        Fault(Box::new(FaultKind::Raise { condition, at: Some(frame) }))
    }

    /// Ends the run as failed. No guest handler sees it.
    #[cold]
    pub fn fatal(diagnostic: Diagnostic) -> Fault {
        Fault(Box::new(FaultKind::Fatal(diagnostic)))
    }

    /// Ends the run at valid source that we cannot run; `construct` names it.
    pub fn unsupported(construct: impl std::fmt::Display) -> Fault {
        Fault::fatal(Diagnostic::unsupported(Span::NOWHERE, construct))
    }

    /// Ends the run because code that it needs does not compile.
    pub fn rejected(diagnostics: Vec<Diagnostic>) -> Fault {
        Fault(Box::new(FaultKind::Rejected(diagnostics)))
    }

    /// Ends the run at a limit. No guest handler sees it.
    #[cold]
    pub fn limit(code: &'static str, text: impl Into<String>, hint: &str) -> Fault {
        let diagnostic = Diagnostic::error(code, Span::NOWHERE, text).with_hint(hint);
        Fault(Box::new(FaultKind::Limit(diagnostic)))
    }

    /// The trap, if that is what this is, for an operation that gives it another meaning.
    pub fn into_trap(self) -> Result<Trap, Fault> {
        match *self.0 {
            FaultKind::Trap(trap) => Ok(trap),
            other => Err(Fault(Box::new(other))),
        }
    }
}

impl From<Trap> for Fault {
    fn from(trap: Trap) -> Fault {
        Fault(Box::new(FaultKind::Trap(trap)))
    }
}

/// Raises the condition at the running statement.
impl From<Condition> for Fault {
    fn from(condition: Condition) -> Fault {
        Fault(Box::new(FaultKind::Raise { condition, at: None }))
    }
}
