//! `parameter-short`.

use quartet_base::code_page::trim_end;
use quartet_base::format::Bytes;
use quartet_ir::Constant;

use super::overlay::is_plain;
use super::submitted_parameter::keeps_its_length;
use super::{Check, Context, Finding, Harm, Scope};
use crate::model::signature::Shape;
use crate::model::{Offer, Pair};

pub(super) const CHECK: Check = Check {
    code: "parameter-short",
    summary: "The receiver is shorter, so it sees or changes only a part",
    rule: "\
A shorter receiver sees the first bytes of its argument, and a change leaves the rest as it was. No
storage is damaged, so the harm is low. A port that passes whole strings behaves differently.

A constant is reported only if characters other than blanks are cut off, and then the harm is medium.
A number in a shorter receiver is misread, which is `parameter-format`.",
    example: &[
        (
            "greet.clp",
            "\
PGM
DCL &NAME *CHAR 10 'ALEXANDRA'
CALL RENAME (&NAME)
ENDPGM
",
        ),
        (
            "rename.clp",
            "\
PGM (&WHO)
DCL &WHO *CHAR 4
CHGVAR &WHO 'JO'
ENDPGM
",
        ),
    ],
    mend: ("&WHO *CHAR 4", "&WHO *CHAR 10"),
    scope: Scope::Argument(check),
};

fn check(context: &Context<'_>, pair: &Pair<'_>) -> Option<Finding> {
    let (offer, shape) = pair.overlay()?;
    let is_block = |shape| matches!(shape, Shape::Block(_));
    let is_cut =
        is_plain(offer.shape()) && is_plain(shape) || is_block(offer.shape()) || is_block(shape);
    let (size, harm) = match offer {
        Offer::Constant(_, Some(Constant::Text(text))) => (Bytes::of(trim_end(text)), Harm::Medium),
        Offer::Constant(..) => return None,
        Offer::Submitted(_) if keeps_its_length(pair, shape.size()) => return None,
        _ => (offer.shape().size(), Harm::Low),
    };
    let seen = shape.size();
    let is_overrun = || context.origins.chain(pair).is_some_and(|(least, _)| least < seen);
    if !is_cut || seen >= size || is_overrun() {
        return None;
    }
    let callee = context.name(pair.callee);
    let receiver = &pair.receiver.name;
    let name = pair.argument_name();
    let text = format!("{name} is {size}, but {callee} receives it as {receiver}, {seen}");
    let finding = context.at_overlay(&CHECK, harm, pair, text);
    let rest = Bytes(size.0 - seen.0);
    let written = context.reach(pair).map(|reach| reach.written);
    let finding = match written.filter(|written| written.end > 0 && pair.shares_variable()) {
        Some(written) => finding.related(written.span, "it is written here").note(format!(
            "{callee} changes the first {seen}, and leaves the other {rest} unchanged"
        )),
        None => finding.note(format!("{callee} does not see the last {rest}")),
    };
    Some(finding.fix(match offer {
        Offer::Constant(..) => format!("declare {receiver} with {size}, or shorten the constant"),
        _ => format!("declare {receiver} with {size}, or pass a variable of {seen}"),
    }))
}
