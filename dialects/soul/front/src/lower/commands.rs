//! A command is one action. `holes` are the dummy strings in it that are not known.

use quartet_base::code_page::CodePage;
use quartet_base::source::{SourceMap, Span};
use quartet_ir::{
    Action, Argument, Call, Callee, Expr, Operation, Passed, Procedure, Statement, Unit,
};

use crate::convention::CONVENTION;
use crate::operations::{commands, vocabulary};
use crate::syntax::command::{Command, Include};

pub fn command_action(command: Command, span: Span, holes: &[Span]) -> Action {
    let operation = commands::operation(command);
    match holes {
        [] => operation.into(),
        _ => Operation::of(operation.id, Vec::new(), vec![Expr::Hole(span)]).into(),
    }
}

/// The replies of an INCLUDE are the arguments of the call.
pub fn call_action(include: &Include, span: Span, holes: &[Span], page: CodePage) -> Action {
    let text = |text: &str| Expr::text(page.encode_known(text));
    let argument = |reply: &String| {
        let may_be_unknown = !holes.is_empty() && reply.contains(super::holes::STAND_IN);
        let value = if may_be_unknown { Expr::Hole(span) } else { text(reply) };
        Argument::new(span, Passed::Value(value, None))
    };
    let callee = Callee::Named { name: text(&include.procedure.text), qualifier: None };
    Call::new(span, callee, include.replies.iter().map(argument).collect(), CONVENTION).into()
}

/// For the driver to run, or to forecast.
pub fn command_unit(span: Span, action: Action, comments: Vec<Span>, sources: &SourceMap) -> Unit {
    let body = vec![Statement::of_actions(span, vec![action])];
    let mut unit = Unit::new(vocabulary());
    unit.procedures.push(Procedure::new("command", span, CONVENTION, body));
    unit.finish(comments, sources);
    unit
}
