//! `parameter-format`.

use quartet_base::format::{Bytes, Format};
use quartet_base::value::Kind;
use quartet_ir::Constant;

use super::overlay::is_plain;
use super::{Check, Context, Finding, Harm, Scope};
use crate::model::signature::Shape;
use crate::model::{Offer, Pair};

pub(super) const CHECK: Check = Check {
    code: "parameter-format",
    summary: "Type, digits or scale differ, so the bytes are misread",
    rule: "\
A call by address converts nothing. Bytes that are valid in the receiver's format give a wrong value
silently, and others fail when they are used (MCH1202 in CL). A numeric constant in a CL call is
always packed (15 5), whatever the callee declares.

The harm is high, but low where most values come through: the same bytes with another number of
digits or without a sign, and text of the same length as a zoned number.

Not reported: a hexadecimal constant that is valid for its receiver, text of the same length as a
binary number or a pointer, and a record or array, of which only the size is compared.",
    example: &[
        (
            "invoice.clp",
            "\
PGM
DCL &TOTAL *DEC (7 2) 125.50
CALL BOOK (&TOTAL)
ENDPGM
",
        ),
        (
            "book.clp",
            "\
PGM (&AMOUNT)
DCL &AMOUNT *DEC (7 0)
IF (&AMOUNT > 1000) THEN(SNDPGMMSG 'needs approval')
ENDPGM
",
        ),
    ],
    mend: ("&AMOUNT *DEC (7 0)", "&AMOUNT *DEC (7 2)"),
    scope: Scope::Argument(check),
};

fn check(context: &Context<'_>, pair: &Pair<'_>) -> Option<Finding> {
    let (offer, Shape::Field(wanted)) = pair.overlay()? else { return None };
    let Shape::Field(given) = offer.shape() else { return None };
    let is_number = |format: Format| format.kind() == Some(Kind::Number);
    match offer {
        Offer::Submitted(_) if is_number(given) && is_number(wanted) => return None,
        Offer::Constant(_, Some(Constant::Text(bytes))) if spells(bytes, wanted) => return None,
        _ => {}
    }
    let (harm, outcome) = misreading(given, wanted)?;
    let callee = context.name(pair.callee);
    let receiver = &pair.receiver.name;
    let name = pair.argument_name();
    let text = format!("{name} is {given}, but {callee} reads it as {receiver}, {wanted}");
    let fix = match offer {
        Offer::Constant(..) => format!("pass a variable that is {wanted}"),
        _ => format!("declare both as {wanted}, or both as {given}"),
    };
    let sizes = format!("{} passed, {} declared", given.size(), wanted.size());
    Some(context.at_overlay(&CHECK, harm, pair, text).note(format!("{sizes}: {outcome}")).fix(fix))
}

/// Whether a text constant was written to be the receiver's very bytes.
fn spells(bytes: &[u8], wanted: Format) -> bool {
    let is_whole = Bytes::of(bytes) == wanted.size() || matches!(wanted, Format::Varying(_));
    is_whole && wanted.decode(bytes).is_ok()
}

/// What comes of reading one format as another; `None` if nothing is amiss but perhaps the length.
pub(super) fn misreading(given: Format, wanted: Format) -> Option<(Harm, String)> {
    use Format::{Binary, Packed, Pointer, Text, Varying, Zoned};
    let same_size = given.size() == wanted.size();
    let said = |harm, text: &str| Some((harm, text.to_owned()));
    match (given, wanted) {
        _ if given == wanted => None,
        _ if is_plain(Shape::Field(given)) && is_plain(Shape::Field(wanted)) => None,
        (Varying(_), Varying(_)) => None,
        (Text(_), Binary { .. } | Pointer) | (Binary { .. } | Pointer, Text(_)) if same_size => {
            None
        }
        // CL has no varying text, so its programs build the length prefix themselves.
        (Text(_), Varying(_)) | (Varying(_), Text(_)) if same_size => None,
        (Text(_), Zoned { .. }) | (Zoned { .. }, Text(_)) if same_size => {
            said(Harm::Low, "this holds only while every character is a digit")
        }
        (Packed { digits, scale, .. }, Packed { digits: other, scale: theirs, .. })
        | (Zoned { digits, scale, .. }, Zoned { digits: other, scale: theirs, .. })
            if same_size && scale == theirs =>
        {
            said(Harm::Low, "the bytes agree, but one side holds a digit more than the other")
                .filter(|_| digits != other)
        }
        (Binary { scale, .. }, Binary { scale: theirs, .. }) if same_size && scale == theirs => {
            said(Harm::Low, "a negative or very large value is misread")
        }
        (Packed { scale, .. }, Packed { scale: theirs, .. })
        | (Zoned { scale, .. }, Zoned { scale: theirs, .. })
        | (Binary { scale, .. }, Binary { scale: theirs, .. })
            if same_size =>
        {
            let factor = format!("1{}", "0".repeat(scale.0.abs_diff(theirs.0).into()));
            let way = if scale.0 > theirs.0 { "large" } else { "small" };
            Some((Harm::High, format!("the value is silently read {factor} times too {way}")))
        }
        (_, Packed { .. } | Zoned { .. }) => said(
            Harm::High,
            "the bytes are seldom a valid number, so using it fails or misreads it",
        ),
        _ => said(Harm::High, "the bytes are taken as they are, without conversion"),
    }
}
