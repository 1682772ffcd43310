//! Numbers as SOUL reads and writes them: exact decimals, and floats of 15 digits.

use quartet_base::code_page::{CodePage, ZERO};
use quartet_base::number::{Decimal, Scale};
use quartet_base::value::Value;

use crate::syntax::ast::Places;

pub const FLOAT_DIGITS: usize = 15;
pub const LONGEST_STRING: usize = 255;
/// The host's floats end about here.
pub const LARGEST_FLOAT: f64 = 7.2e75;
const SMALLEST_FLOAT: f64 = 1e-75;

#[derive(Debug, Clone, Copy)]
pub enum Number {
    Exact(Decimal),
    Float(f64),
}

impl Number {
    /// Blanks may stand around the number and after its sign. Digits past the 15th count as zeros.
    pub fn parse(text: &str) -> Option<Number> {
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
    pub fn read(text: &str) -> Number {
        Number::parse(text).unwrap_or(Number::Exact(Decimal::ZERO))
    }

    pub fn of(value: &Value, page: CodePage) -> Number {
        match (whole(value), value) {
            (Some(whole), _) => Number::Exact(whole.into()),
            (_, Value::Text(text)) => Number::read(&page.decode(text)),
            (_, Value::Float(float)) => Number::Float(*float),
            _ => Number::Exact(value.as_decimal().unwrap_or(Decimal::ZERO)),
        }
    }

    pub fn to_float(self) -> f64 {
        let float = match self {
            Number::Exact(exact) => exact.to_float(),
            Number::Float(float) => float,
        };
        rounded(float, float.abs())
    }

    /// Cut to `scale`; `None` if it is too wide.
    pub fn to_decimal(self, scale: Scale) -> Option<Decimal> {
        match self {
            Number::Exact(exact) => exact.with_scale(scale),
            Number::Float(_) => Decimal::parse(&self.with_places(Places::Exactly(scale.0))),
        }
    }

    /// As it is printed: never with an exponent.
    pub fn plain(self) -> String {
        match self {
            Number::Exact(exact) => exact.to_string(),
            // Rust prints the shortest digits that read back, so at most those that were kept.
            Number::Float(_) => self.to_float().to_string(),
        }
    }

    /// With its decimals cut or filled.
    pub fn with_places(self, places: Places) -> String {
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
#[inline]
pub fn whole(value: &Value) -> Option<i64> {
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
#[inline]
pub fn rounded(float: f64, magnitude: f64) -> f64 {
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
