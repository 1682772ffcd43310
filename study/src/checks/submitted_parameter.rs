//! `submitted-parameter`.

use quartet_base::code_page::trim_end;
use quartet_base::convention::Constants;
use quartet_base::format::Bytes;
use quartet_base::value::Kind;
use quartet_ir::{Action, Constant, Expr, Initial};

use super::overlay::is_plain;
use super::parameter_format::misreading;
use super::{Check, Context, Finding, Harm, Scope};
use crate::diagram::{Diagram, Stretch};
use crate::model::touch::extent;
use crate::model::{Offer, Pair};

pub(super) const CHECK: Check = Check {
    code: "submitted-parameter",
    summary: "SBMJOB or QCMDEXC turns a variable into a constant that no longer fits",
    rule: "\
A submitted call is text. A number in it becomes packed (15 5), whatever its variable was. Text loses
its trailing blanks and is padded to 32 bytes only, so a longer receiver ends in foreign bytes. The
harm is high, even where both declarations agree.

Not reported: a number that is given its type in the call, and a variable that is longer than its
receiver and has something other than a blank put beyond the receiver's end.

The text for QCMDEXC is followed where the program builds it from constants and variables.",
    example: &[
        (
            "start.clp",
            "\
PGM
DCL &DAYS *DEC (3 0) 30
SBMJOB CMD(CALL ARCHIVE PARM(&DAYS))
ENDPGM
",
        ),
        (
            "archive.clp",
            "\
PGM (&AGE)
DCL &AGE *DEC (3 0)
IF (&AGE > 7) THEN(SNDPGMMSG 'archiving')
ENDPGM
",
        ),
    ],
    mend: ("PARM(&DAYS)", "PARM((&DAYS (*DEC 3 0)))"),
    scope: Scope::Argument(check),
};

fn check(context: &Context<'_>, pair: &Pair<'_>) -> Option<Finding> {
    let (Offer::Submitted(own), wanted) = pair.overlay()? else { return None };
    let Constants::Adjacent { shortest_text, number, .. } = pair.convention.constants else {
        return None;
    };
    let callee = context.name(pair.callee);
    let receiver = &pair.receiver.name;
    let name = pair.argument_name();
    let size = wanted.size();
    let (passed, text, note, fix) = if own.format().kind() == Some(Kind::Number) {
        let format = Some(wanted.format()).filter(|it| it.kind() == Some(Kind::Number))?;
        let (_, outcome) = misreading(number, format)?;
        (
            number.size(),
            format!(
                "{name} is submitted as {number}, but {callee} reads it as {receiver}, {format}"
            ),
            format!("{} passed, {size} declared: {outcome}", number.size()),
            format!("declare {receiver} as {number}, or give the argument its type in the call"),
        )
    } else if is_plain(wanted) && size > shortest_text && !keeps_its_length(pair, size) {
        (
            shortest_text,
            format!(
                "{name} is submitted as a constant of as few as {shortest_text}, but {callee} \
                 receives it as {receiver}, {size}"
            ),
            format!(
                "trailing blanks are dropped, so up to {} are foreign",
                Bytes(size.0 - shortest_text.0)
            ),
            format!("pass a variable of {} whose last byte is not a blank", size + Bytes(1)),
        )
    } else {
        return None;
    };
    let diagram = Diagram {
        passed: passed.0,
        owners: vec![Stretch::new(format!("the constant made of {name}"), 0, passed.0)],
        receiver: Stretch::new(receiver, 0, size.0),
    };
    let finding = context.at_argument(&CHECK, Harm::High, pair, text).note(note).fix(fix);
    Some(Finding { diagram: Some(diagram), ..finding })
}

/// Whether the caller puts something other than a blank at or after byte `size` of the variable.
pub(super) fn keeps_its_length(pair: &Pair<'_>, size: Bytes) -> bool {
    let (Some(place), unit) = (pair.place(), pair.caller.unit) else { return false };
    let (root, range) = extent(place, unit);
    let wanted_end = range.start.saturating_add(size.0);
    let is_in_reach = |end: u32| (wanted_end..=range.end).contains(&end);
    let is_shortest = matches!(
        pair.convention.constants,
        Constants::Adjacent { shortest_text, .. } if size <= shortest_text
    );
    let filled = |text: &[u8]| Some(Bytes::of(trim_end(text)).0).filter(|length| *length > 0);
    let filled_to = |value: &Expr| match value {
        Expr::Concat(parts) => {
            let (last, others) = parts.split_last()?;
            others.iter().try_fold(filled(last.as_text()?)?, |sum: u32, part| {
                let length = match part {
                    Expr::Load(place) => extent(place, unit).1.len(),
                    _ => part.as_text()?.len(),
                };
                sum.checked_add(length.try_into().ok()?)
            })
        }
        _ => filled(value.as_text()?),
    };
    let starts_full = matches!(
        &unit.variable(place.variable).initial,
        Initial::Each(Constant::Text(text)) if filled(text).is_some_and(|length| length >= size.0)
    );
    let mut assigned = Vec::new();
    pair.caller.procedure().for_each_part(|_, part| {
        if let quartet_ir::Part::Action(Action::Assign(target, value)) = part {
            assigned.push((extent(target, unit), value));
        }
    });
    let mut ends = assigned.into_iter().filter(|((other, _), _)| *other == root).filter_map(
        |((_, at), value)| Some(at.start.saturating_add(filled_to(value)?).min(at.end)),
    );
    !is_shortest && (starts_full || ends.any(is_in_reach))
}
