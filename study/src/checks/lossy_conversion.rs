//! `lossy-conversion`.

use quartet_base::code_page::{CodePage, trim_end};
use quartet_base::convention::{Binding, Mode, OutputOnEntry, Overflow};
use quartet_base::format::{Format, Signedness};
use quartet_base::number::Signing;
use quartet_base::value::{Kind, Value};
use quartet_ir::{Expr, Passed};

use super::{Check, Context, Finding, Harm, Scope};
use crate::model::signature::Shape;
use crate::model::{Offer, Pair, Timing};

pub(super) const CHECK: Check = Check {
    code: "lossy-conversion",
    summary: "A copy into a call, or out of it, can lose digits or text",
    rule: "\
Where an argument is copied, it is converted as by an assignment: text is cut on the right, decimals
are dropped, and high digits are lost or fail. This holds for SOUL's INPUT parameters, for Jazz, and
for every call from one dialect into another.

The harm is medium, but low between numbers and text and from floating point, where the declarations
do not show what the values are. A constant is reported only if it really does not fit, and a copy
out only if the callee writes the parameter.",
    example: &[(
        "label.soul",
        "\
BEGIN
SUBROUTINE SHOW(%TEXT IS STRING LEN 8)
   PRINT %TEXT
END SUBROUTINE
%CITY IS STRING LEN 20
%CITY = 'SAN FRANCISCO'
CALL SHOW(%CITY)
END
",
    )],
    mend: ("LEN 8", "LEN 20"),
    scope: Scope::Argument(check),
};

fn check(context: &Context<'_>, pair: &Pair<'_>) -> Option<Finding> {
    let inner = match (pair.binding, pair.offer) {
        (Binding::Copy, _) => pair.receiver.shape?,
        (_, Some(Offer::Declared(shape))) => shape,
        _ => return None,
    };
    let callee = context.name(pair.callee);
    let receiver = &pair.receiver.name;
    let page = context.model.workspace.settings.ccsid;
    let inner = inner.format();
    if let Passed::Value(Expr::Constant(constant), None) = &pair.argument.passed {
        let value = constant.value();
        let shown = value.show_quoted(page);
        let loss = loss_of_value(&value, inner, page)?;
        let text = format!("{shown} loses {loss} when it is copied into {receiver}, {inner}");
        let fix = format!("declare {receiver} in {callee} so that it holds the value");
        return Some(context.at_argument(&CHECK, Harm::Medium, pair, text).fix(fix));
    }
    let (name, outer) = source(context, pair)?;
    let is_reset = pair.mode() == Mode::Output && pair.convention.output == OutputOnEntry::Reset;
    let is_written = context.reach(pair).is_none_or(|it| it.written.end > 0 || it.escaped.end > 0);
    let comes_back = pair.mode() != Mode::Input && pair.site.timing == Timing::Direct && is_written;
    let copy_in = loss(outer, inner).filter(|_| !is_reset).map(|(harm, loss)| {
        (harm, format!("copying {name}, {outer}, into {receiver}, {inner}, can lose {loss}"))
    });
    let copy_out = loss(inner, outer).filter(|_| comes_back).map(|(harm, loss)| {
        (harm, format!("copying {receiver}, {inner}, back into {name}, {outer}, can lose {loss}"))
    });
    let mut losses: Vec<_> = copy_in.into_iter().chain(copy_out).collect();
    losses.sort_by_key(|(harm, _)| std::cmp::Reverse(*harm));
    let mut losses = losses.into_iter();
    let (harm, text) = losses.next()?;
    let finding =
        losses.fold(context.at_argument(&CHECK, harm, pair, text), |it, (_, more)| it.note(more));
    Some(finding.fix(format!("declare {name} and {callee}'s {receiver} alike")))
}

/// The variable that is copied. A front end may have wrapped it in its own conversion.
fn source(context: &Context<'_>, pair: &Pair<'_>) -> Option<(String, Format)> {
    let place = match &pair.argument.passed {
        Passed::Value(Expr::Operation(conversion), _) => match conversion.arguments.first()? {
            Expr::Load(place) => place,
            _ => return None,
        },
        _ => return Some((pair.argument_name(), pair.variable_shape()?.format())),
    };
    let variable = pair.caller.unit.variable(place.variable);
    let is_bare = context.model.written(pair.argument.span)?.eq_ignore_ascii_case(&variable.name);
    Some((variable.name.clone(), Shape::of(variable).filter(|_| is_bare)?.format()))
}

fn text_room(format: Format) -> Option<u32> {
    if let Format::Text(room) | Format::Varying(room) = format { Some(room.0) } else { None }
}

/// The largest magnitude of an exact number, and whether it can be negative.
fn range(format: Format) -> Option<(f64, bool)> {
    let (limit, is_signed) = match format {
        Format::Packed { digits, signing, .. } | Format::Zoned { digits, signing, .. } => {
            (10f64.powi(digits.0.into()), signing != Signing::Unsigned)
        }
        Format::Binary { width, signedness, .. } => {
            let is_signed = signedness == Signedness::Signed;
            (2f64.powi(8 * width as i32 - i32::from(is_signed)), is_signed)
        }
        _ => return None,
    };
    Some((limit / 10f64.powi(format.scale()?.0.into()), is_signed))
}

fn loss(from: Format, to: Format) -> Option<(Harm, String)> {
    let low = |what: &str| Some((Harm::Low, what.to_owned()));
    match (text_room(from), text_room(to), range(from), range(to)) {
        (Some(from), Some(to), ..) if from > to => {
            Some((Harm::Medium, format!("the last {} of {from} characters", from - to)))
        }
        (Some(_), None, ..) if to.kind() == Some(Kind::Number) => low("text that is not a number"),
        (_, _, Some((most, is_signed)), Some((room, takes_sign))) => {
            // The limits are quotients, so equal ones may differ in their last bits.
            let lost = [
                (most > room * (1.0 + 1e-9), "high digits"),
                (from.scale()?.0 > to.scale()?.0, "decimals"),
                (is_signed && !takes_sign, "the sign"),
            ];
            let lost: Vec<_> = lost.iter().filter(|(is, _)| *is).map(|(_, what)| *what).collect();
            (!lost.is_empty()).then(|| (Harm::Medium, lost.join(" and ")))
        }
        (_, Some(room), Some((most, _)), _) => {
            let decimals = from.scale()?.0;
            let needed = most.log10().ceil() + f64::from(decimals) + f64::from(decimals.min(1));
            low("digits").filter(|_| needed > f64::from(room))
        }
        _ => match (from, to) {
            (Format::Float(from), Format::Float(to)) => {
                low("digits").filter(|_| from as u8 > to as u8)
            }
            (Format::Float(_), _) if range(to).is_some() => low("decimals"),
            (Format::Float(_), _) => {
                low("digits").filter(|_| text_room(to).is_some_and(|it| it < 17))
            }
            _ => None,
        },
    }
}

fn loss_of_value(value: &Value, to: Format, page: CodePage) -> Option<&'static str> {
    if let Some(room) = text_room(to) {
        let text = value.converted(Kind::Text, page)?;
        return (trim_end(text.as_text()?).len() > room as usize).then_some("its end");
    }
    let number = value.as_decimal()?.trimmed();
    if to.scale().is_some() && to.encoded(value, Overflow::Fail).is_err() {
        return Some("high digits");
    }
    (number.scale().0 > to.scale()?.0).then_some("decimals")
}
