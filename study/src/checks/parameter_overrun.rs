//! `parameter-overrun`.

use quartet_base::convention::{Binding, Mode, OutputOnEntry};
use quartet_base::format::Bytes;

use super::{Check, Context, Finding, Harm, Scope};
use crate::model::{Offer, Pair};

pub(super) const CHECK: Check = Check {
    code: "parameter-overrun",
    summary: "The receiver is longer than the variable, record or constant passed",
    rule: "\
A call by address checks nothing: the callee lays its own declaration over the caller's bytes. The
end of a longer receiver lies over whatever follows the argument. Reading it gives foreign bytes,
and writing it damages another variable.

The harm is high if the callee, or a program that it passes the parameter to, is known to write
beyond the argument. It is medium if the callee only reads there, or may write through code that
quartet cannot see, such as RPG.

Where the argument is itself a parameter, its real size is some caller's. The chain of calls is
followed to the smallest storage that the library passes. If that is long enough, the finding says
so and the harm is medium. If it is too short, the call is reported even where its own two
declarations agree.",
    example: &[
        (
            "order.clp",
            "\
PGM
DCL &CODE *CHAR 7
DCL &STATE *CHAR 4 'OPEN'
CALL NEXTCODE (&CODE)
ENDPGM
",
        ),
        (
            "nextcode.clp",
            "\
PGM (&NEXT)
DCL &NEXT *CHAR 9
CHGVAR &NEXT 'A0001'
ENDPGM
",
        ),
    ],
    mend: ("&CODE *CHAR 7", "&CODE *CHAR 9"),
    scope: Scope::Argument(check),
};

fn check(context: &Context<'_>, pair: &Pair<'_>) -> Option<Finding> {
    let shape = pair.receiver.shape.filter(|shape| !shape.format().is_cell())?;
    if pair.binding != Binding::Address || matches!(pair.offer, Some(Offer::Submitted(_))) {
        return None;
    }
    let least = context.origins.chain(pair).map(|(size, _)| size);
    // A parameter without a length of its own has its caller's.
    let declared = pair.offer.map(|offer| offer.shape().size()).or(least)?;
    let wanted = shape.size();
    let real = least.unwrap_or(declared);
    if wanted <= declared.min(real) {
        return None;
    }
    let callee = context.name(pair.callee);
    let receiver = &pair.receiver.name;
    let name = pair.argument_name();
    let size =
        if real < declared { format!("really as few as {real}") } else { declared.to_string() };
    let text = format!("{name} is {size}, but {callee} receives it as {receiver}, {wanted}");
    let fix = match pair.offer {
        _ if wanted <= declared => {
            format!("pass at least {wanted} where the chain of calls starts")
        }
        Some(Offer::Constant(..)) => format!("pass a variable of {wanted} instead"),
        Some(Offer::Declared(_)) => "use one definition of the parameters on both sides".to_owned(),
        _ => format!("declare {name} with {wanted}, or {receiver} with {declared}"),
    };
    let is_covered = real >= wanted;
    let passed = if is_covered { declared } else { real };
    let beyond = Bytes(wanted.0 - passed.0);
    let is_reset =
        pair.receiver.mode == Mode::Output && pair.convention.output == OutputOnEntry::Reset;
    let (harm, verdict, evidence) = match context.reach(pair) {
        Some(reach) if reach.written.end > passed.0 => {
            (Harm::High, "writes it".to_owned(), Some((reach.written.span, "it is written here")))
        }
        Some(_) if is_reset && pair.argument.prototype.is_none() => {
            (Harm::High, "resets it on entry".to_owned(), None)
        }
        Some(reach) if reach.escaped.end > passed.0 => (
            Harm::Medium,
            "may write it".to_owned(),
            Some((reach.escaped.span, "here it goes to code that quartet cannot see")),
        ),
        Some(reach) if reach.read.end > passed.0 => (
            Harm::Medium,
            "reads it, but does not write it".to_owned(),
            Some((reach.read.span, "it is read here")),
        ),
        Some(_) => (Harm::Medium, format!("neither reads nor writes the last {beyond}"), None),
        None if pair.receiver.mode == Mode::Input => {
            (Harm::Medium, "declares that it does not write it".to_owned(), None)
        }
        None => (Harm::Medium, "may write it".to_owned(), None),
    };
    let harm = if is_covered { Harm::Medium } else { harm };
    let mut finding = context.at_overlay(&CHECK, harm, pair, format!("{text}, and {verdict}"));
    if let Some((span, label)) = evidence {
        finding = finding.related(span, label);
    }
    if is_covered {
        let note =
            "that is enough today, but not for a new caller or a port that goes by the declaration";
        return Some(finding.note(note).fix(fix));
    }
    let owners = finding.diagram.iter().flat_map(|diagram| diagram.owners.iter().skip(1));
    let victims: Vec<_> = owners.take(6).map(|owner| owner.name.as_str()).collect();
    let over = match victims.as_slice() {
        [] => "whatever follows it".to_owned(),
        names => format!("{}, if storage follows the order of declaration", names.join(", ")),
    };
    Some(
        finding
            .note(format!("{receiver} reaches {beyond} past the argument, over {over}"))
            .fix(fix),
    )
}
