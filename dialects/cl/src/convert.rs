//! CL's conversions between text and numbers, and its ranges of bytes.

use std::ops::Range;

use quartet_base::code_page::{CodePage, trim};
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::format::{Bytes, Format};
use quartet_base::number::Decimal;
use quartet_base::value::{Kind, Value};

/// Where a sign may stand in text that becomes a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Signs {
    Leading,
    EitherEnd,
}

/// As CHGVAR converts; `None` where CL has no rule of its own.
pub(crate) fn convert(
    value: &Value,
    target: Format,
    page: CodePage,
) -> Option<Result<Value, Fault>> {
    match (value, target) {
        (Value::Text(text), _) if target.kind() == Some(Kind::Number) => {
            Some(text_to_number(text, Signs::Leading, page).map(Value::Decimal))
        }
        (_, Format::Text(length)) => Some(
            zero_filled(value.as_decimal()?, length)
                .map(|text| Value::Text(page.encode_known(&text))),
        ),
        _ => None,
    }
}

pub(crate) fn text_to_number(text: &[u8], signs: Signs, page: CodePage) -> Result<Decimal, Fault> {
    let written = page.decode(trim(text)).replace(',', ".");
    let number = match written.strip_suffix(['+', '-']) {
        Some(digits) if signs == Signs::EitherEnd => {
            Decimal::parse(&format!("{}{digits}", &written[digits.len()..]))
        }
        _ => Decimal::parse(&written),
    };
    number.ok_or_else(|| {
        Fault::trap(
            TrapKind::NotConvertible,
            format!("{} is not a number", Value::Text(text.to_vec()).show_quoted(page)),
        )
    })
}

/// The digits without sign or leading zeros, with the point and every decimal: `.50`, `12`, `0`.
pub(crate) fn bare_digits(number: Decimal) -> String {
    let digits = number.abs().to_string();
    if number.scale().0 > 0 { digits.trim_start_matches('0').to_owned() } else { digits }
}

/// Right-aligned and filled with zeros, a minus in the first byte.
fn zero_filled(number: Decimal, length: Bytes) -> Result<String, Fault> {
    let sign = if number.is_negative() { "-" } else { "" };
    let digits = bare_digits(number);
    match length.get().checked_sub(sign.len() + digits.len()) {
        Some(zeros) => Ok(format!("{sign}{}{digits}", "0".repeat(zeros))),
        None => Err(Fault::trap(
            TrapKind::TextTooShort,
            format!("{number} does not fit {length} of text"),
        )),
    }
}

/// The bytes that a start, counted from 1, and a length name; `None` unless they lie within `size`.
pub(crate) fn slice_range(start: i64, length: i64, size: usize) -> Option<Range<usize>> {
    let first = usize::try_from(start.checked_sub(1)?).ok()?;
    let end = first.checked_add(usize::try_from(length).ok().filter(|length| *length > 0)?)?;
    (end <= size).then_some(first..end)
}
