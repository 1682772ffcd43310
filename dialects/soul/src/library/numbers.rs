//! $functions on numbers, and on their bytes.

use quartet_base::code_page::CodePage;
use quartet_base::convention::Overflow;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::format::{Format, Signedness, Width};
use quartet_base::number::{Decimal, Digits, Scale, Signing};
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_services::{Locale, Services};
use quartet_soul_front::number::Number;

use super::edit::edit;
use super::function::{Function, impure, pure, truth};
use crate::runtime::arguments::{Arguments, text_value};
use crate::runtime::errors::count_error;

const MOST_PACKED_DIGITS: usize = 31;

pub(super) const FUNCTIONS: &[Function] = &[
    pure("$VNUM", |locale, given| {
        Ok(truth(Number::parse(&given.string(0, locale.page)).is_some()))
    }),
    impure("$ROUND", round),
    pure("$MOD", |_, given| {
        let [dividend, divisor] = [0, 1].map(|index| given.float(index).unwrap_or(0.0).round());
        Ok(Value::Float(if divisor == 0.0 { dividend } else { dividend % divisor }))
    }),
    pure("$MAX", |_, given| Ok(extreme(given, f64::max))),
    pure("$MIN", |_, given| Ok(extreme(given, f64::min))),
    impure("$ABS", |services, given| real(services, given, f64::abs)),
    impure("$SQUARE", |services, given| real(services, given, |number| number * number)),
    impure("$SQRT", |services, given| real(services, given, f64::sqrt)),
    impure("$LOG", |services, given| real(services, given, f64::ln)),
    impure("$LOG10", |services, given| real(services, given, f64::log10)),
    impure("$EXP", |services, given| real(services, given, f64::exp)),
    pure("$PI", |_, _| Ok(Value::Float(std::f64::consts::PI))),
    pure("$EDIT", edited),
    impure("$BINARY", |services, given| {
        let width = if given.count(1).unwrap_or(15) <= 15 { Width::Two } else { Width::Four };
        bytes_of(services, given, Format::integer(width, Signedness::Signed))
    }),
    impure("$UNBIN", |services, given| {
        let width = Width::from_bytes(given.text(0).len() as u32)
            .filter(|width| matches!(width, Width::Two | Width::Four));
        number_in(services, given, width.map(|width| Format::integer(width, Signedness::Signed)))
    }),
    impure("$PACK", |services, given| match packed(given.count(1), given.count(2)) {
        Some(format) => bytes_of(services, given, format),
        None => complain(services, "a packed number has from 1 to 31 digits")
            .map(|()| Value::Text(Vec::new())),
    }),
    impure("$UNPACK", |services, given| {
        number_in(services, given, packed((given.text(0).len() * 2).checked_sub(1), given.count(1)))
    }),
];

fn complain(services: &mut Services<'_>, text: &str) -> Result<(), Fault> {
    count_error(services, Diagnostic::warning("invalid-argument", Span::NOWHERE, text))
}

fn first(page: CodePage, given: &[Value]) -> Number {
    Number::of(given.first().unwrap_or(&Value::Unset), page)
}

/// In decimal, and halves away from zero.
fn round(services: &mut Services<'_>, given: &mut [Value]) -> Result<Value, Fault> {
    let number = first(services.page(), given);
    let places = given.integer(1).unwrap_or(0);
    if places < 0 {
        complain(services, "$ROUND cannot round to a negative number of places")?;
    }
    let exact = Decimal::parse(&number.plain()).zip(u8::try_from(places).ok());
    let rounded = exact.and_then(|(exact, places)| exact.rounded(Scale(places)));
    Ok(Value::Float(rounded.map_or(number, Number::Exact).to_float()))
}

fn extreme(given: &[Value], choose: fn(f64, f64) -> f64) -> Value {
    Value::Float(given.iter().filter_map(Value::as_float).reduce(choose).unwrap_or(0.0))
}

fn real(
    services: &mut Services<'_>,
    given: &[Value],
    function: fn(f64) -> f64,
) -> Result<Value, Fault> {
    let result = function(given.float(0).unwrap_or(0.0));
    if result.abs() < 1e75 {
        return Ok(Value::Float(result));
    }
    complain(services, "the argument is outside this function's domain; the result is 0")
        .map(|()| Value::Float(0.0))
}

fn edited(Locale { page, .. }: Locale, given: &mut [Value]) -> Result<Value, Fault> {
    if given.string(3, page) == "A" {
        return Err(Fault::unsupported("$EDIT of alphanumeric text"));
    }
    let mask = given.string(1, page);
    let Some(edited) = edit(&first(page, given).plain(), &mask) else {
        return Err(Fault::unsupported(format!("the $EDIT mask '{mask}'")));
    };
    Ok(text_value(page, if given.string(2, page) == "L" { edited.trim() } else { &edited }))
}

fn packed(digits: Option<usize>, places: Option<usize>) -> Option<Format> {
    let digits = digits.filter(|digits| (1..=MOST_PACKED_DIGITS).contains(digits))?;
    let places = Some(places.unwrap_or(0)).filter(|places| *places <= digits)?;
    Some(Format::Packed {
        digits: Digits(digits as u8),
        scale: Scale(places as u8),
        signing: Signing::PlusC,
    })
}

fn bytes_of(services: &mut Services<'_>, given: &[Value], format: Format) -> Result<Value, Fault> {
    let number = first(services.page(), given).to_decimal(format.scale().unwrap_or(Scale(0)));
    let mut bytes = vec![0; format.size().get()];
    if number.is_none_or(|number| {
        format.encode(&Value::Decimal(number), Overflow::Fail, &mut bytes).is_err()
    }) {
        complain(services, "the number does not fit; the result is empty")?;
        bytes.clear();
    }
    Ok(Value::Text(bytes))
}

fn number_in(
    services: &mut Services<'_>,
    given: &[Value],
    format: Option<Format>,
) -> Result<Value, Fault> {
    match format.and_then(|format| format.decode(given.text(0)).ok()?.as_float()) {
        Some(number) => Ok(Value::Float(number)),
        None => complain(services, "these bytes are not a number; the result is 0")
            .map(|()| Value::Float(0.0)),
    }
}
