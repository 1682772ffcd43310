//! Statements, calls and handlers. All control flow is jumps between statements.

use std::sync::Arc;

use super::{Expr, GuardId, Label, Place, ProcedureId, Unit, VariableId};
use crate::condition::{Class, Condition, MessageId};
use crate::convention::{Convention, Mode};
use crate::extension::LateText;
use crate::format::Format;
use crate::source::Span;

/// The unit of retrying, of continuing after a condition, and of coverage.
#[derive(Debug, Clone)]
pub struct Statement {
    /// [`Span::NOWHERE`] for glue that the user did not write.
    pub span: Span,
    pub guard: Option<GuardId>,
    /// Where "after this statement" is, if not at the next one.
    pub resume: Option<Label>,
    pub actions: Vec<Action>,
}

#[derive(Debug, Clone)]
pub enum Action {
    /// A value of another kind than the target's goes through [`Runtime::convert`].
    ///
    /// [`Runtime::convert`]: crate::extension::Runtime::convert
    Assign(Place, Expr),
    /// Runs a built-in for its effect.
    Evaluate(Expr),
    Jump(Label),
    JumpIf(Expr, Label),
    Call(Box<Call>),
    Late(Late),
    Return(Exit, Option<Expr>),
    /// Jumps to a subroutine that shares this call's variables; more than `deepest` at once trap.
    Gosub {
        target: Label,
        deepest: u32,
    },
    /// Goes on after the latest [`Action::Gosub`] of this call, or at the next action if none is open.
    ReturnFromGosub,
    /// Forgets the open [`Action::Gosub`]s of this call.
    DropGosubs,
    /// Arms the code at the label as the handler of a class, or disarms it. It stays armed in the
    /// unit's procedures that this one calls; a return puts back what the caller had armed.
    Arm(Class, Option<Label>),
    /// Ends an armed handler.
    Resume(Resumption),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    /// Ends the running procedure, or the running late text.
    Procedure,
    /// Ends late text and the procedure that ran it.
    Host,
    /// Ends every call back to the entry procedure of this unit, and that too.
    Unit,
    /// Ends the job normally.
    Job,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Resumption {
    /// Goes on after the interrupted statement.
    Continue,
    Retry,
    /// Goes to a label of the handler's own procedure; traps if a deeper call was interrupted.
    Jump(Label),
}

#[derive(Debug, Clone)]
pub struct Call {
    pub span: Span,
    pub callee: Callee,
    pub arguments: Vec<Argument>,
    pub convention: Convention,
    pub transfer: Transfer,
    /// The dialect's own marks, which its [`Runtime`] can read back from the callee's frame.
    ///
    /// [`Runtime`]: crate::extension::Runtime
    pub marks: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Transfer {
    /// The callee sees none of the caller's named variables.
    Call,
    /// The callee sees the named variables that the caller sees.
    Include,
    /// The callee takes the caller's place on the stack.
    Replace,
}

#[derive(Debug, Clone)]
pub enum Callee {
    Local(ProcedureId),
    /// Found in the library when it is called. Both are text; blanks around them do not count.
    Named {
        name: Expr,
        qualifier: Option<Expr>,
    },
    Unit(Arc<Unit>),
}

#[derive(Debug, Clone)]
pub struct Argument {
    pub span: Span,
    pub passed: Passed,
    /// The parameter that it is for, if not the next in order.
    pub keyword: Option<String>,
    pub prototype: Option<Prototype>,
}

#[derive(Debug, Clone)]
pub enum Passed {
    Variable(Place),
    /// A constant or an expression, and the format that the caller asked for, if any.
    Value(Expr, Option<Format>),
    /// Text that the callee's declaration gives a meaning: a value for INPUT, else a variable's name.
    Word(Expr),
    Omitted,
}

/// The caller's own declaration of a parameter. The caller binds by it, copying through `variable`
/// where a copy is needed, and the callee gets an address whatever it declares.
#[derive(Debug, Clone, Copy)]
pub struct Prototype {
    pub variable: VariableId,
    pub mode: Mode,
}

/// Runs text that is made at run time, in a frame of its own that sees this one's named variables.
#[derive(Debug, Clone)]
pub struct Late {
    pub text: Expr,
    pub lowering: Arc<dyn LateText>,
}

/// The handlers that cover some statements, tried in order before those of `outer`.
#[derive(Debug, Clone, Default)]
pub struct Guard {
    pub handlers: Vec<Handler>,
    pub outer: Option<GuardId>,
}

#[derive(Debug, Clone)]
pub struct Handler {
    pub span: Span,
    pub matcher: Matcher,
    pub reaction: Reaction,
}

/// The default matches every condition.
#[derive(Debug, Clone, Default)]
pub struct Matcher {
    /// The id must start with one of these, if there are any.
    pub ids: Vec<MessageId>,
    /// The data must start with this.
    pub data: Vec<u8>,
    pub class: Option<Class>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reaction {
    /// Goes on after the failed statement.
    Continue,
    Jump(Label),
}

impl Argument {
    pub fn new(span: Span, passed: Passed) -> Argument {
        Argument { span, passed, keyword: None, prototype: None }
    }
}

impl Call {
    pub fn new(span: Span, callee: Callee, arguments: Vec<Argument>, by: Convention) -> Call {
        Call { span, callee, arguments, convention: by, transfer: Transfer::Call, marks: 0 }
    }
}

impl From<Call> for Action {
    fn from(call: Call) -> Action {
        Action::Call(Box::new(call))
    }
}

impl Matcher {
    #[inline]
    pub fn matches(&self, condition: &Condition) -> bool {
        let covers = |prefix| condition.id.is_some_and(|id| id.starts_with(prefix));
        (self.ids.is_empty() || self.ids.iter().any(covers))
            && (self.data.is_empty() || condition.data().starts_with(&self.data))
            && self.class.is_none_or(|class| class == condition.class)
    }
}
