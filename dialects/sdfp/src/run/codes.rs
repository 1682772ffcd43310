//! Return codes, and the conditions that carry them.

use quartet_base::condition::{Condition, MessageId, ReturnCodes, Wording};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_host::settings::Returns;
use quartet_services::{Scope, Services};

use super::Outcome;
use super::job::{Job, level};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Code {
    pub(crate) maincode: MessageId,
    pub(crate) subcodes: ReturnCodes,
}

impl Code {
    pub(crate) const OK: Code = Code::new("CMD0001", 0, 0);
    pub(crate) const ALREADY_DONE: Code = Code::new("CMD0001", 0, 1);
    pub(crate) const SYNTAX: Code = Code::new("CMD0202", 1, 0);
    pub(crate) const OUT_OF_CONTEXT: Code = Code::new("SDP0118", 1, 0);
    pub(crate) const SEMANTIC: Code = Code::new("SDP0091", 64, 0);
    pub(crate) const REPLACEMENT_SYNTAX: Code = Code::new("SDP0140", 1, 0);
    pub(crate) const REPLACEMENT_MEANING: Code = Code::new("SDP0141", 64, 0);
    pub(crate) const CALLEE_MALFORMED: Code = Code::new("SDP0138", 1, 0);
    pub(crate) const CALLEE_MISSING: Code = Code::new("SDP0094", 64, 0);
    pub(crate) const ARGUMENTS: Code = Code::new("SDP0144", 64, 0);
    pub(crate) const PROGRAM_LOADED: Code = Code::new("CMD2282", 130, 0);

    pub(crate) const fn new(maincode: &str, sc1: u8, sc2: u8) -> Code {
        Code { maincode: MessageId::new(maincode), subcodes: ReturnCodes { sc1, sc2 } }
    }

    pub(crate) fn of(condition: &Condition) -> Code {
        Code {
            maincode: condition.id.unwrap_or(Code::SEMANTIC.maincode),
            subcodes: condition.codes,
        }
    }

    pub(crate) fn described(returns: Option<&Returns>) -> Code {
        let Some(Returns { sc2, sc1, maincode }) = returns else { return Code::OK };
        let usual = if *sc1 == 0 { Code::OK } else { Code::SEMANTIC }.maincode;
        Code::new(maincode.as_deref().unwrap_or(usual.as_str()), *sc1, *sc2)
    }

    pub(crate) fn is_error(self) -> bool {
        self.subcodes.sc1 != 0
    }

    pub(crate) fn condition(self, wording: Wording) -> Condition {
        Condition { id: Some(self.maincode), codes: self.subcodes, wording, ..Condition::default() }
    }

    pub(crate) fn explained(self, diagnostic: Diagnostic) -> Condition {
        self.condition(Wording::Full(Box::new(diagnostic)))
    }

    #[cold]
    pub(crate) fn fault(self, kind: &'static str, text: impl Into<String>) -> Fault {
        self.explained(Diagnostic::error(kind, Span::NOWHERE, text)).into()
    }
}

impl Default for Code {
    fn default() -> Code {
        Code::OK
    }
}

pub(crate) fn semantic(kind: &'static str, text: impl Into<String>) -> Fault {
    Code::SEMANTIC.fault(kind, text)
}

/// A semantic error for which the host also prints a message of its own.
pub(crate) fn detailed(
    services: &mut Services<'_>,
    id: &str,
    kind: &'static str,
    text: String,
) -> Fault {
    services.note(Some(id), &text);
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
) -> Outcome {
    if code.is_error() {
        return Err(code.condition(wording()).into());
    }
    complete(services, code);
    Ok(())
}

/// Makes `code` that of the call which is ending.
pub(crate) fn hand_back(services: &mut Services<'_>, code: Code) -> Outcome {
    let Some(caller) = services.scope_depth(Scope::Current).caller() else { return Ok(()) };
    if code.is_error() {
        let wording = Wording::Fixed("the procedure ended with EXIT-PROCEDURE ERROR=*YES");
        return Err(Fault::raise_at(caller, code.condition(wording)));
    }
    let procedure = services.frame(caller).host;
    services.state::<Job>().latest = Some((procedure, code));
    Ok(())
}

/// Commands that end plainly leave no trace, so one whose code will be read is preceded by this.
pub(crate) fn forget_latest(services: &mut Services<'_>) {
    services.state::<Job>().latest = None;
}

/// The code of the running procedure's latest command, if that started no error handling.
pub(crate) fn take_latest(services: &mut Services<'_>) -> Code {
    let procedure = services.scope_depth(Scope::Current);
    let latest = services.state::<Job>().latest.take();
    latest.filter(|(owner, _)| *owner == procedure).map_or(Code::OK, |(_, code)| code)
}

pub(crate) fn save_latest(services: &mut Services<'_>) {
    level(services).saved = take_latest(services);
}
