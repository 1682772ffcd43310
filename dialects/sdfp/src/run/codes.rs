//! How commands end: the code that each leaves, and the codes of the core's traps.

use quartet_base::condition::{Condition, Wording};
use quartet_base::diagnostic::UNSUPPORTED;
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_sdfp_front::codes::{Code, semantic};
use quartet_services::{Reports, Scope, Services};

use super::job::Job;
use super::values::Fallible;

/// A semantic error for which the host also prints a message of its own.
pub(crate) fn detailed(
    reports: &mut dyn Reports,
    id: &str,
    kind: &'static str,
    text: String,
) -> Fault {
    reports.note(Some(id), &text);
    semantic(kind, text)
}

/// Ends the running command with a code that starts no error handling.
pub(crate) fn complete(services: &mut Services<'_>, code: Code) {
    let procedure = services.scope_depth(Scope::Current);
    services.state::<Job>().latest = Some((procedure, code));
}

/// Ends the running command with a code, which starts error handling if its SC1 says so.
pub(crate) fn conclude(
    services: &mut Services<'_>,
    code: Code,
    wording: impl FnOnce() -> Wording,
) -> Fallible {
    if code.is_error() {
        return Err(code.condition(wording()).into());
    }
    complete(services, code);
    Ok(())
}

/// Makes `code` that of the call which is ending.
pub(crate) fn hand_back(services: &mut Services<'_>, code: Code) -> Fallible {
    let Some(caller) = services.scope_depth(Scope::Current).caller() else { return Ok(()) };
    if code.is_error() {
        let wording = Wording::Fixed("the procedure ended with EXIT-PROCEDURE ERROR=*YES");
        return Err(Fault::raise_at(caller, code.condition(wording)));
    }
    let procedure = services.frame(caller).host;
    services.state::<Job>().latest = Some((procedure, code));
    Ok(())
}

/// The code of the running procedure's latest command, if that started no error handling.
pub(crate) fn take_latest(services: &mut Services<'_>) -> Code {
    let procedure = services.scope_depth(Scope::Current);
    let latest = services.state::<Job>().latest.take();
    latest.filter(|(owner, _)| *owner == procedure).map_or(Code::OK, |(_, code)| code)
}

pub(crate) fn of_trap(Trap { kind, mut diagnostic }: Trap) -> Fallible<Condition> {
    let code = match kind {
        TrapKind::CalleeMissing { .. } => Code::CALLEE_MISSING,
        TrapKind::CalleeRejected(errors) => {
            if let Some(ours) = errors.iter().find(|error| error.code == Some(UNSUPPORTED)) {
                return Err(Fault::fatal(ours.clone()));
            }
            for error in errors {
                diagnostic = diagnostic.with_related(error.span, error.text);
            }
            Code::CALLEE_MALFORMED
        }
        TrapKind::ArgumentCount | TrapKind::ArgumentType | TrapKind::ArgumentName => {
            Code::ARGUMENTS
        }
        _ => Code::SEMANTIC,
    };
    Ok(code.explained(diagnostic))
}
