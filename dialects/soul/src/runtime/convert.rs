//! Conversions between text, exact decimals and floats of 15 digits.

use quartet_base::code_page::{CodePage, ZERO};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::format::Format;
use quartet_base::number::{Decimal, Scale};
use quartet_base::source::Span;
use quartet_base::value::{Kind, Value};
use quartet_ir::Expr;

use super::conditions::{cancel, count_error};
use super::{Arguments, Outcome, count_value, operation};
use crate::syntax::ast::Places;

pub(crate) const FLOAT_DIGITS: usize = 15;
pub(crate) const LONGEST_STRING: usize = 255;
/// The host's floats end about here.
pub(super) const LARGEST_FLOAT: f64 = 7.2e75;
const SMALLEST_FLOAT: f64 = 1e-75;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Number {
    Exact(Decimal),
    Float(f64),
}

impl Number {
    /// Blanks may stand around the number and after its sign. Digits past the 15th count as zeros.
    pub(crate) fn parse(text: &str) -> Option<Number> {
        let text = text.trim_matches(' ');
        let sign = if text.starts_with('-') { "-" } else { "" };
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text).trim_start_matches(' ');
        let (mantissa, exponent) = unsigned.split_once('E').unwrap_or((unsigned, "0"));
        let mut significant = 0;
        let kept = mantissa.chars().map(|digit| {
            significant += usize::from(digit.is_ascii_digit() && (significant > 0 || digit != '0'));
            let is_part = digit.is_ascii_digit() || digit == '.';
            is_part.then_some(if digit != '.' && significant > FLOAT_DIGITS { '0' } else { digit })
        });
        let kept: String = kept.collect::<Option<_>>()?;
        let exact =
            Decimal::parse(&format!("{sign}{kept}")).filter(|_| exponent == "0" && kept.len() < 38);
        exact.map(Number::Exact).or_else(|| {
            let float: f64 = format!("{sign}{kept}e{exponent}").parse().ok()?;
            (float.abs() <= LARGEST_FLOAT).then_some(Number::Float(float))
        })
    }

    /// What is no number is 0.
    pub(crate) fn read(text: &str) -> Number {
        Number::parse(text).unwrap_or(Number::Exact(Decimal::ZERO))
    }

    pub(crate) fn of(value: &Value, page: CodePage) -> Number {
        match (whole(value), value) {
            (Some(whole), _) => Number::Exact(whole.into()),
            (_, Value::Text(text)) => Number::read(&page.decode(text)),
            (_, Value::Float(float)) => Number::Float(*float),
            _ => Number::Exact(value.as_decimal().unwrap_or(Decimal::ZERO)),
        }
    }

    pub(crate) fn to_float(self) -> f64 {
        let float = match self {
            Number::Exact(exact) => exact.to_float(),
            Number::Float(float) => float,
        };
        rounded(float, float.abs())
    }

    /// Cut to `scale`; `None` if it is too wide.
    pub(crate) fn to_decimal(self, scale: Scale) -> Option<Decimal> {
        match self {
            Number::Exact(exact) => exact.with_scale(scale),
            Number::Float(_) => Decimal::parse(&self.with_places(Places::Exactly(scale.0))),
        }
    }

    /// As it is printed: never with an exponent.
    pub(crate) fn plain(self) -> String {
        match self {
            Number::Exact(exact) => exact.to_string(),
            // Rust prints the shortest digits that read back, so at most those that were kept.
            Number::Float(_) => self.to_float().to_string(),
        }
    }

    /// With its decimals cut or filled.
    pub(crate) fn with_places(self, places: Places) -> String {
        let plain = self.plain();
        let Places::Exactly(places) = places else { return plain };
        let (whole, fraction) = plain.split_once('.').unwrap_or((&plain, ""));
        let text = match usize::from(places) {
            0 => whole.to_owned(),
            places => format!("{whole}.{fraction:0<places$.places$}"),
        };
        let is_zero = !text.contains(|digit| ('1'..='9').contains(&digit));
        if is_zero { text.trim_start_matches('-').to_owned() } else { text }
    }
}

/// The value as a whole number, where that is quick to see.
fn whole(value: &Value) -> Option<i64> {
    match value {
        Value::Integer(integer) => Some(*integer),
        Value::Boolean(truth) => Some((*truth).into()),
        Value::Float(float) if float.fract() == 0.0 && float.abs() < 1e15 => Some(*float as i64),
        Value::Text(text) if text.len() <= FLOAT_DIGITS => {
            text.iter().try_fold(0, |number, byte| {
                byte.checked_sub(ZERO)
                    .filter(|digit| *digit < 10)
                    .map(|digit| number * 10 + i64::from(digit))
            })
        }
        _ => None,
    }
}

/// `float`, rounded at the 15th decimal digit of `magnitude`.
pub(crate) fn rounded(float: f64, magnitude: f64) -> f64 {
    if float.abs() < SMALLEST_FLOAT {
        return 0.0;
    }
    if float.fract() == 0.0 && magnitude < 1e15 {
        return float;
    }
    let places = FLOAT_DIGITS as i32 - 1 - magnitude.log10().floor() as i32;
    // Powers of ten are exact up to 22. Scaling errs by less than 0.1, so it can mislead near a half.
    if (0..=22).contains(&places) {
        let power = 10_f64.powi(places);
        let scaled = float * power;
        if (scaled - scaled.round()).abs() < 0.4 && magnitude * power >= 1e14 {
            return scaled.round() / power + 0.0;
        }
    }
    let exponent = |number: f64| format!("{number:e}").rsplit('e').next()?.parse::<i32>().ok();
    let lost = exponent(magnitude).zip(exponent(float)).map_or(0, |(large, small)| large - small);
    match usize::try_from(FLOAT_DIGITS as i32 - 1 - lost.max(0)) {
        Ok(decimals) => format!("{float:.decimals$e}").parse().unwrap_or(float),
        Err(_) => 0.0,
    }
}

fn to_float(value: &Value, page: CodePage) -> Value {
    match whole(value) {
        Some(whole) if whole.unsigned_abs() < 10_u64.pow(FLOAT_DIGITS as u32) => {
            Value::Float(whole as f64)
        }
        _ => Value::Float(Number::of(value, page).to_float()),
    }
}

fn to_fixed(value: &Value, scale: Scale, page: CodePage) -> Outcome {
    if let (Some(whole), Scale(0)) = (whole(value), scale) {
        return Ok(Value::Integer(whole));
    }
    let number = Number::of(value, page);
    let too_large = || {
        Fault::trap(
            TrapKind::Overflow,
            format!("{} is too large for FIXED arithmetic", number.plain()),
        )
    };
    number.to_decimal(scale).map(Value::Decimal).ok_or_else(too_large)
}

/// The conversion that the core asks for when it copies an argument of another kind.
pub(super) fn to_format(value: Value, target: Format, page: CodePage) -> Outcome {
    match (target.kind(), target.scale()) {
        (_, Some(scale)) => to_fixed(&value, scale, page),
        (Some(Kind::Number), None) => Ok(to_float(&value, page)),
        (Some(Kind::Text), None) if value.kind() != Some(Kind::Text) => {
            Ok(Value::Text(page.encode_known(&Number::of(&value, page).plain())))
        }
        _ => Ok(value),
    }
}

pub(crate) fn float(value: Expr) -> Expr {
    operation("float", vec![value], |services, arguments| {
        Ok(to_float(&arguments.take(0), services.page()))
    })
}

pub(crate) fn fixed(value: Expr, scale: Scale) -> Expr {
    operation(format!("fixed dp {}", scale.0), vec![value], move |services, arguments| {
        to_fixed(&arguments.take(0), scale, services.page())
    })
}

/// Text or a truth value as a decimal, with the decimals that it has.
pub(crate) fn exact(value: Expr) -> Expr {
    operation("number", vec![value], |services, arguments| {
        let value = arguments.take(0);
        Ok(match whole(&value).ok_or_else(|| Number::of(&value, services.page())) {
            Ok(whole) => Value::Integer(whole),
            Err(Number::Exact(exact)) => Value::Decimal(exact),
            Err(float) => Value::Decimal(Decimal::parse(&float.plain()).unwrap_or(Decimal::ZERO)),
        })
    })
}

/// A number as it is printed.
pub(crate) fn shown(number: Expr) -> Expr {
    operation("text", vec![number], |services, arguments| {
        to_format(
            arguments.take(0),
            Format::Cell(quartet_base::format::CellType::Text),
            services.page(),
        )
    })
}

/// A number for a STRING of this DP and capacity.
pub(crate) fn formatted(number: Expr, places: Places, capacity: Expr) -> Expr {
    operation("string", vec![number, capacity], move |services, arguments| {
        let text = Number::of(&arguments.take(0), services.page()).with_places(places);
        let capacity = arguments.count(1).unwrap_or(LONGEST_STRING);
        let whole_part = text.find('.').filter(|_| places == Places::Free).unwrap_or(text.len());
        if whole_part > capacity {
            let text = format!("{text} is too long for a string of length {capacity}, and was cut");
            count_error(services, Diagnostic::warning("number-too-long", Span::NOWHERE, text))?;
        }
        Ok(super::text_value(services, &text[..text.len().min(capacity)]))
    })
}

/// A Longstring for a STRING, which must have room for it.
pub(crate) fn narrowed(text: Expr, capacity: Expr) -> Expr {
    operation("narrow", vec![text, capacity], |_, arguments| {
        let (length, capacity) =
            (arguments.text(0).len(), arguments.count(1).unwrap_or(LONGEST_STRING));
        if length > capacity {
            let text = format!(
                "a Longstring of {length} bytes does not fit a string of length {capacity}"
            );
            let error = Diagnostic::error("longstring-cut", Span::NOWHERE, text);
            return Err(cancel(error.with_hint("$STR cuts a Longstring without complaint")));
        }
        Ok(arguments.take(0))
    })
}

pub(crate) fn cut(text: Expr) -> Expr {
    operation("$STR", vec![text], |_, arguments| {
        let mut text = arguments.take_text(0);
        text.truncate(LONGEST_STRING);
        Ok(Value::Text(text))
    })
}

/// The length of the string that a parameter is bound to.
pub(crate) fn capacity(string: Expr) -> Expr {
    operation("capacity", vec![string], |_, arguments| {
        Ok(match arguments.given(0).and_then(Value::as_reference).map(|string| string.format()) {
            Some(Format::Varying(capacity) | Format::Text(capacity)) => count_value(capacity.0),
            _ => Value::Unset,
        })
    })
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case(" + 12.50 ", "12.50")]
    #[case("-1.5E2", "-150")]
    #[case("0.1234567890123456789", "0.1234567890123450000")]
    #[case("1E20", "100000000000000000000")]
    #[case("1-", "0")]
    #[case("1.2.3", "0")]
    #[case("1E99", "0")]
    #[case("E1", "0")]
    fn text_as_a_number(#[case] text: &str, #[case] plain: &str) {
        assert_eq!(Number::read(text).plain(), plain);
    }

    #[rstest]
    #[case(2.0 / 3.0, Places::Free, "0.666666666666667")]
    #[case(1e30 / 3.0, Places::Free, "333333333333333000000000000000")]
    #[case(0.29 * 100.0, Places::Exactly(0), "29")]
    #[case(-0.009, Places::Exactly(2), "0.00")]
    fn a_float_is_rounded_before_it_is_cut(
        #[case] float: f64,
        #[case] places: Places,
        #[case] text: &str,
    ) {
        assert_eq!(Number::Float(float).with_places(places), text);
    }
}
