//! `parameter-count`.

use quartet_base::convention::Count;
use quartet_ir::{Callee, Passed, Presence};

use super::{Check, Context, Finding, Harm, Scope};
use crate::model::{Code, Pair, Site};

pub(super) const CHECK: Check = Check {
    code: "parameter-count",
    summary: "A call passes too few arguments, or too many",
    rule: "\
Where the callee checks the count, as OPM CL and SDF-P do, the call fails and the harm is high.
Elsewhere the callee runs. A parameter that was not passed then fails when it is used (medium, or
low if the callee asks how many it got), and an extra argument is ignored (low).

An optional parameter may be left out, and so may one for which `*OMIT` stands. A keyword that names
no parameter is reported too.",
    example: &[
        (
            "nightly.clp",
            "\
PGM
CALL PURGE ('ORDERS')
ENDPGM
",
        ),
        (
            "purge.clp",
            "\
PGM (&FILE &LIB)
DCL &FILE *CHAR 10
DCL &LIB *CHAR 10
CLRPFM &LIB/&FILE
ENDPGM
",
        ),
    ],
    mend: ("('ORDERS')", "('ORDERS' 'SALES')"),
    scope: Scope::Call(check),
};

fn check(context: &Context<'_>, caller: Code<'_>, site: &Site<'_>, _: &[Pair<'_>]) -> Vec<Finding> {
    let Some(callee) = site.callee.map(|callee| context.model.routine(callee)) else {
        return vec![];
    };
    // A front end has already checked the calls within a unit.
    let is_local = matches!(site.call.callee, Callee::Local(_));
    let Some(signature) = callee.signature.as_ref().filter(|_| !is_local) else { return vec![] };
    let name = callee.name;
    let receivers = &signature.receivers;
    let arguments = &site.call.arguments;
    let finding = |harm, text| {
        Finding::new(&CHECK, harm, site.call.span, text).related(
            signature.span,
            format!("{name} declares {}", counted(receivers.len(), "parameter")),
        )
    };
    let mut is_given = vec![false; receivers.len()];
    for (argument, position) in arguments.iter().zip(context.model.positions(caller, site)) {
        match position.map(|position| is_given.get_mut(position)) {
            Ok(Some(is_given)) => {
                *is_given |= signature.too_few == Count::Unchecked
                    || site.call.convention.bindings.in_out
                        == quartet_base::convention::Binding::Address
                    || !matches!(argument.passed, Passed::Omitted)
            }
            Ok(None) => {}
            Err(keyword) => {
                let text = format!("{keyword} does not name one parameter of {name}");
                let names: Vec<_> = receivers.iter().map(|it| it.name.as_str()).collect();
                let fix = format!("use one of its parameters: {}", names.join(", "));
                return vec![finding(Harm::High, text).note("the call fails").fix(fix)];
            }
        }
    }
    let missing = receivers.iter().zip(is_given);
    let missing = missing.filter(|(it, is_given)| it.presence == Presence::Required && !is_given);
    let missing: Vec<_> = missing.map(|(receiver, _)| receiver.name.as_str()).collect();
    let given = arguments.iter().filter(|it| !matches!(it.passed, Passed::Omitted)).count();
    let text = |given| {
        format!(
            "{name} takes {}, but this call passes {given}",
            counted(receivers.len(), "argument")
        )
    };
    if !missing.is_empty() {
        let (harm, outcome) = match signature.too_few {
            Count::Checked => (Harm::High, "the call fails before the callee starts"),
            Count::Unchecked if signature.counts_arguments => {
                (Harm::Low, "the callee asks how many it was given, so this may be meant")
            }
            Count::Unchecked => (Harm::Medium, "the callee fails when it uses one that is missing"),
        };
        return vec![
            finding(harm, text(given)).note(outcome).fix(format!("pass {}", missing.join(", "))),
        ];
    }
    // The host's own programs take optional groups of parameters that we do not declare.
    let is_open = signature.span.is_nowhere() && signature.too_many == Count::Unchecked;
    if arguments.len() <= receivers.len() || is_open {
        return vec![];
    }
    let (harm, outcome) = match signature.too_many {
        Count::Checked => (Harm::High, "the call fails before the callee starts"),
        Count::Unchecked => (Harm::Low, "the callee ignores the rest"),
    };
    let extra = counted(arguments.len() - receivers.len(), "argument");
    let fix = format!("remove the last {extra}, or declare more parameters in {name}");
    vec![finding(harm, text(arguments.len())).note(outcome).fix(fix)]
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
