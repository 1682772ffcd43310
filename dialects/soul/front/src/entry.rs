//! The unit that a procedure lowers to.
//!
//! The pieces that are certain are its statements. The rest are left to the *driver*, a loop that
//! reads and lowers each as the run reaches it, since one can change what the next means. The driver
//! also takes the whole procedure if the job turns out not to be as lowering took it to be.

use std::sync::Arc;

use quartet_base::source::{SourceFile, SourceMap, Span};
use quartet_host::Environment;
use quartet_ir::{
    Action, Block, BlockId, Branch, Checked, Compiled, Exit, Expr, Interrupted, Late, Loop,
    Operation, Procedure, Receives, Statement, StatementKind, Test, Unit, UnitId,
};

use crate::convention::CONVENTION;
use crate::foresight::{Foreseen, Foresight, Purpose, foresee};
use crate::lower::command_unit;
use crate::operations::procedure::Steps;
use crate::operations::{Apply, vocabulary};
use crate::syntax::ast::Ending;

/// The procedure without forecasts, which is all that a run needs.
pub fn entry(name: &str, file: &Arc<SourceFile>, environment: Environment<'_>) -> Unit {
    let mut seen = foresee(file, environment, Purpose::Run);
    seen.pieces.truncate(seen.certain);
    unit(name, file, seen, environment.sources)
}

/// The procedure, with a forecast of each piece that is not certain. The diagnostics are a forecast
/// too: as on the host, a run rejects a request only when it reaches it.
/// `is_foreign` tells whether the library has a program of some name in another dialect.
pub fn compile(
    name: &str,
    file: &Arc<SourceFile>,
    environment: Environment<'_>,
    is_foreign: &dyn Fn(&str) -> bool,
) -> Compiled {
    let mut seen = foresee(file, environment, Purpose::Check(is_foreign));
    let diagnostics = std::mem::take(&mut seen.diagnostics);
    let unit = unit(name, file, seen, environment.sources);
    Compiled { checked: Checked::AsItRuns, ..Compiled::new(unit, diagnostics) }
}

fn unit(name: &str, file: &SourceFile, seen: Foresight, sources: &SourceMap) -> Unit {
    let mut unit = Unit::new(vocabulary());
    let mut certain = Vec::new();
    let mut forecasts = Vec::new();
    let mut all_comments = Vec::new();
    for (index, piece) in seen.pieces.into_iter().enumerate() {
        match piece {
            Foreseen::Command { span, action, comments } if index < seen.certain => {
                certain.push(Statement::of_actions(span, vec![action]));
                all_comments.extend(comments);
            }
            Foreseen::Request(request, ending) if index < seen.certain => {
                certain.push(glue(Action::Run(unit.add_inner(request))));
                certain.push(glue(Steps::End { keeps_use: ending == Ending::MoreUse }.on([])));
            }
            Foreseen::Command { span, action, comments } => {
                forecasts.push(unit.add_inner(command_unit(span, action, comments, sources)))
            }
            Foreseen::Request(request, _) => forecasts.push(unit.add_inner(request)),
        }
    }
    let is_as_foreseen = Steps::IsAsForeseen { files: seen.files }.of([]);
    let give_back = || glue(Steps::GiveBack.on([]));
    let mut body = vec![glue(Steps::Start { text: file.span(0..file.text.len()) }.on([]))];
    match seen.rest {
        _ if certain.is_empty() => body.push(driver(forecasts)),
        Some(rest) => {
            certain.push(glue(Steps::SkipTo { rest }.on([])));
            body.extend([provided(is_as_foreseen, certain), driver(forecasts)]);
        }
        None => {
            let end = glue(Action::Return(Exit::Procedure, None));
            body.push(provided(
                is_as_foreseen.negated(),
                vec![driver(forecasts), give_back(), end],
            ));
            body.extend(certain);
        }
    }
    body.push(give_back());
    let procedure = Procedure::new(name, file.span(0..0), CONVENTION, body);
    unit.procedures.push(Procedure { receives: Receives::LooseArguments, ..procedure });
    unit.finish(all_comments, sources);
    unit
}

fn driver(forecasts: Vec<UnitId>) -> Statement {
    let reader = Operation::new(&Steps::LowerPiece, Vec::new());
    let late = Late { reader, text: Expr::text(Vec::new()), forecasts };
    let body = vec![glue(late.into()), glue(Steps::EndPiece.on([]))];
    let while_holds = Some(glue_test(Steps::ReadOn.of([])));
    Statement::new(Span::NOWHERE, Loop { while_holds, ..Loop::new(BlockId::new(0), body) })
}

fn provided(condition: Expr, body: Block) -> Statement {
    let branches = vec![Branch::new(glue_test(condition), body)];
    Statement::new(Span::NOWHERE, StatementKind::If { branches, otherwise: Vec::new() })
}

fn glue(action: Action) -> Statement {
    Statement::of_actions(Span::NOWHERE, vec![action])
}

fn glue_test(condition: Expr) -> Test {
    Test::new(Span::NOWHERE, condition, Interrupted::SkipsStatement)
}
