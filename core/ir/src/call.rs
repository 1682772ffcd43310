//! A call: its callee, its arguments and the convention that binds them.

use std::sync::Arc;

use quartet_base::convention::{Convention, Mode};
use quartet_base::format::Format;
use quartet_base::index::VariableId;
use quartet_base::source::Span;
use serde::{Deserialize, Serialize};

use crate::expr::{Expr, Place};
use crate::ids::ProcedureId;
use crate::unit::Unit;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Call {
    pub span: Span,
    pub callee: Callee,
    pub arguments: Vec<Argument>,
    pub convention: Convention,
    pub transfer: Transfer,
    pub linkage: Linkage,
}

/// How the host joins a caller to its callee.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub enum Linkage {
    /// The language's usual call.
    #[default]
    Usual,
    /// Both are bound into one program before they run.
    Bound,
    /// A transaction monitor makes the call.
    Monitored,
    /// The host calls it to check the operands of a command.
    Validating,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Transfer {
    /// The callee sees none of the caller's named variables.
    Call,
    /// The callee sees the named variables that the caller sees.
    Include,
    /// The callee takes the caller's place on the stack.
    Replace,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Callee {
    Local(ProcedureId),
    /// Found in the library when it is called. Both are text; blanks around them do not count.
    Named {
        name: Expr,
        qualifier: Option<Expr>,
    },
    Unit(Arc<Unit>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Argument {
    pub span: Span,
    pub passed: Passed,
    /// The parameter that it is for, if not the next in order.
    pub keyword: Option<String>,
    pub prototype: Option<Prototype>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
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
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Prototype {
    pub variable: VariableId,
    pub mode: Mode,
}

impl Argument {
    pub fn new(span: Span, passed: Passed) -> Argument {
        Argument { span, passed, keyword: None, prototype: None }
    }
}

impl Call {
    pub fn new(span: Span, callee: Callee, arguments: Vec<Argument>, by: Convention) -> Call {
        Call {
            span,
            callee,
            arguments,
            convention: by,
            transfer: Transfer::Call,
            linkage: Linkage::Usual,
        }
    }
}
