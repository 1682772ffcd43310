//! What ON units take, and what becomes of a condition that none takes.

use quartet_base::condition::{Class, Condition};
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_base::source::Span;
use quartet_services::{Escalation, Implementation, Services};
use quartet_soul_front::syntax::ast::Unit;

use super::arguments::Arguments;
use super::errors::{Errors, cancel, count_error};
use super::session::Session;
use super::{dialogue, files, others};

/// An error after which the request goes on with its next statement.
const COUNTING: Class = Class(100);
/// A cancellation within ON ERROR, which no unit takes.
const FINAL: Class = Class(101);

pub(crate) fn of_trap(trap: Trap) -> Result<Condition, Fault> {
    if trap.kind == TrapKind::SubroutineDepth {
        return Err(Fault::limit(
            "depth-limit",
            trap.diagnostic.text,
            "look for endless recursion",
        ));
    }
    let class = if trap.kind == TrapKind::Overflow { COUNTING } else { Unit::Error.class() };
    Ok(Condition { class, ..trap.diagnostic.into() })
}

/// A cancellation backs out before ON ERROR runs.
pub(crate) fn arrive(condition: &mut Condition, services: &mut Services<'_>) -> Result<(), Fault> {
    if condition.class == Unit::Error.class() {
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

pub(crate) fn unhandled(
    condition: &Condition,
    services: &mut Services<'_>,
) -> Result<Escalation, Fault> {
    let as_unit = |unit: Unit| {
        Ok(Escalation::Replace(Condition { class: unit.class(), ..condition.clone() }))
    };
    let is = |unit: Unit| condition.class == unit.class();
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

pub(crate) fn unit_left() -> Implementation {
    Implementation::command(|services, _| {
        services.part::<Errors>().request.is_cancelling = false;
        Ok(())
    })
}

pub(crate) fn pass_over_member() -> Implementation {
    Implementation::command(|services, _| {
        others::pass_over_member(services);
        Ok(())
    })
}

pub(crate) fn pause() -> Implementation {
    Implementation::command(|services, arguments| {
        services.wait(jiff::SignedDuration::from_secs(arguments.integer(0).unwrap_or(0)));
        Ok(())
    })
}

pub(crate) fn pause_for_user() -> Implementation {
    Implementation::command(|services, _| dialogue::ask(services, "press enter to go on").map(drop))
}

pub(crate) fn failed_assertion(continues: bool) -> Implementation {
    Implementation::command(move |services, arguments| {
        let mut error =
            Diagnostic::error("assertion", Span::NOWHERE, "this assertion does not hold");
        error
            .notes
            .extend((0..arguments.len()).map(|index| arguments.string(index, services.page())));
        if !continues {
            return Err(cancel(error));
        }
        services.report(Diagnostic { severity: Severity::Warning, ..error });
        Ok(())
    })
}
