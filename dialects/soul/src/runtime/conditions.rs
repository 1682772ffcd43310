//! What ON units take, what cancels a request, and the errors that only count.

use quartet_base::condition::{Class, Condition};
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_ir::Expr;
use quartet_services::Escalation;
use quartet_services::Services;

use super::{Arguments, Outcome, Session, files, operation, others};
use crate::level::Level;
use crate::syntax::ast::Unit;

/// An error after which the request goes on with its next statement.
const COUNTING: Class = Class(100);
/// A cancellation within ON ERROR, which no unit takes.
const FINAL: Class = Class(101);
const LONGEST_MESSAGE: usize = 79;

#[derive(Debug, Default)]
pub(crate) struct Errors {
    /// What `$FSTERR` gives.
    pub(crate) first: String,
    /// What `$ERRMSG` gives.
    pub(crate) last: String,
    pub(super) request: RequestErrors,
}

/// How the running request has fared.
#[derive(Debug, Default)]
pub(super) struct RequestErrors {
    count: usize,
    is_cancelling: bool,
}

impl Errors {
    fn note(&mut self, diagnostic: &Diagnostic) {
        let id = diagnostic.id.as_ref().map_or(String::new(), |id| format!("{id}: "));
        self.last = id
            .chars()
            .chain(diagnostic.text.to_uppercase().chars())
            .take(LONGEST_MESSAGE)
            .collect();
        if self.first.is_empty() {
            self.first.clone_from(&self.last);
        }
    }
}

/// ERROR has the default class, so it also takes what other dialects and commands raise.
pub(crate) fn class(unit: Unit) -> Class {
    Class(match unit {
        Unit::Error => 0,
        Unit::Attention => 1,
        Unit::FieldConstraint => 2,
        Unit::FindConflict => 3,
        Unit::RecordLocking => 4,
        Unit::MissingFile => 5,
        Unit::MissingMember => 6,
    })
}

pub(crate) fn raise(unit: Unit, diagnostic: Diagnostic) -> Fault {
    Condition { class: class(unit), ..diagnostic.into() }.into()
}

pub(crate) fn cancel(diagnostic: Diagnostic) -> Fault {
    raise(Unit::Error, diagnostic)
}

/// Reports an error after which the statement goes on. Too many of them cancel the request.
pub(crate) fn count_error(services: &mut Services<'_>, diagnostic: Diagnostic) -> Outcome<()> {
    let most = services.part::<Level>().parameters.most_errors;
    let errors = services.part::<Errors>();
    errors.note(&diagnostic);
    errors.request.count += 1;
    let is_too_many = errors.request.count > most;
    services.report(diagnostic);
    if is_too_many {
        let error = Diagnostic::error(
            "too-many-errors",
            Span::NOWHERE,
            format!("the request has had more than {most} errors"),
        );
        return Err(cancel(error.with_hint("RESET ERMX allows more")));
    }
    Ok(())
}

pub(super) fn of_trap(trap: Trap) -> Outcome<Condition> {
    if trap.kind == TrapKind::SubroutineDepth {
        return Err(Fault::limit(
            "depth-limit",
            trap.diagnostic.text,
            "look for endless recursion",
        ));
    }
    let class = if trap.kind == TrapKind::Overflow { COUNTING } else { class(Unit::Error) };
    Ok(Condition { class, ..trap.diagnostic.into() })
}

/// A cancellation backs out before ON ERROR runs.
pub(super) fn arrive(condition: &mut Condition, services: &mut Services<'_>) -> Outcome<()> {
    if condition.class == class(Unit::Error) {
        files::undo(services)?;
        let diagnostic = condition.diagnostic(Severity::Error, services.page());
        let errors = services.part::<Errors>();
        errors.note(&diagnostic);
        if std::mem::replace(&mut errors.request.is_cancelling, true) {
            condition.class = FINAL;
        }
    }
    Ok(())
}

pub(super) fn unhandled(condition: &Condition, services: &mut Services<'_>) -> Outcome<Escalation> {
    let as_unit =
        |unit| Ok(Escalation::Replace(Condition { class: class(unit), ..condition.clone() }));
    let is = |unit| condition.class == class(unit);
    if condition.class == COUNTING {
        let warning = condition.diagnostic(Severity::Warning, services.page());
        count_error(
            services,
            warning.with_note("the statement had no effect, and the request goes on"),
        )?;
        Ok(Escalation::Continue)
    } else if is(Unit::MissingMember) {
        services.report(
            condition.diagnostic(Severity::Warning, services.page()).with_note("it is passed over"),
        );
        others::pass_over_member(services);
        Ok(Escalation::Retry)
    } else if is(Unit::FindConflict) {
        as_unit(Unit::RecordLocking)
    } else if is(Unit::FieldConstraint) || is(Unit::RecordLocking) || is(Unit::MissingFile) {
        as_unit(Unit::Error)
    } else {
        Ok(Escalation::PassOn)
    }
}

/// Follows a JUMP out of an ON unit.
pub(crate) fn unit_left() -> Expr {
    operation("unit left", Vec::new(), |services, _| {
        services.part::<Errors>().request.is_cancelling = false;
        Ok(Value::Unset)
    })
}

pub(crate) fn pass_over_member() -> Expr {
    operation("CONTINUE", Vec::new(), |services, _| {
        others::pass_over_member(services);
        Ok(Value::Unset)
    })
}

/// Without a number of seconds, it waits for the user.
pub(crate) fn pause(seconds: Option<Expr>) -> Expr {
    operation("PAUSE", seconds.into_iter().collect(), |services, arguments| {
        match arguments.integer(0) {
            Some(seconds) => services.wait(jiff::SignedDuration::from_secs(seconds)),
            None => drop(super::dialogue::ask(services, "press enter to go on")?),
        }
        Ok(Value::Unset)
    })
}

pub(crate) fn failed_assertion(info: Vec<Expr>, continues: bool) -> Expr {
    operation("ASSERT", info, move |services, arguments| {
        let mut error =
            Diagnostic::error("assertion", Span::NOWHERE, "this assertion does not hold");
        error.notes.extend((0..arguments.len()).map(|index| arguments.string(index, services)));
        if !continues {
            return Err(cancel(error));
        }
        services.report(Diagnostic { severity: Severity::Warning, ..error });
        Ok(Value::Unset)
    })
}
