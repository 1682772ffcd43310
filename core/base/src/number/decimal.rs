//! An exact decimal, wide enough for the product of two of the widest fields.

use std::cmp::Ordering;
use std::fmt;

use ethnum::I256;
use serde::{Deserialize, Serialize};

use super::{Digits, MAX_FIELD_DIGITS, Scale, power_of_ten};

/// A coefficient of up to 76 digits and a scale. Arithmetic is exact or gives `None`; only
/// division and [`Decimal::with_scale`] drop digits, and they cut towards zero.
#[derive(Debug, Clone, Copy)]
// Aligned as a word is, which makes every value a quarter smaller.
#[repr(C, packed(8))]
pub struct Decimal {
    coefficient: I256,
    scale: Scale,
}

const MAX_DIGITS: u32 = 76;

fn wide_power_of_ten(exponent: u32) -> Option<I256> {
    let half = u32::from(MAX_FIELD_DIGITS.0);
    if exponent <= half {
        return Some(I256::new(power_of_ten(exponent as u8)));
    }
    (exponent <= MAX_DIGITS)
        .then(|| I256::new(power_of_ten(half as u8)) * power_of_ten((exponent - half) as u8))
}

fn shifted_left(coefficient: I256, places: u32) -> Option<I256> {
    if places == 0 || coefficient == 0 {
        return Some(coefficient);
    }
    coefficient.checked_mul(wide_power_of_ten(places)?)
}

fn shifted_right(coefficient: I256, places: u32) -> I256 {
    wide_power_of_ten(places).map_or(I256::ZERO, |power| coefficient / power)
}

impl Decimal {
    pub const ZERO: Decimal = Decimal::new(0, Scale(0));

    pub const fn new(coefficient: i128, scale: Scale) -> Decimal {
        Decimal { coefficient: I256::new(coefficient), scale }
    }

    /// Refuses the one coefficient that has no negation.
    fn checked(coefficient: I256, scale: Scale) -> Option<Decimal> {
        (coefficient != I256::MIN).then_some(Decimal { coefficient, scale })
    }

    /// Reads an optional sign, then digits with an optional point. The scale is as written.
    pub fn parse(text: &str) -> Option<Decimal> {
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (whole, decimals) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        if whole.is_empty() && decimals.is_empty() {
            return None;
        }
        let mut digits =
            whole.bytes().chain(decimals.bytes()).map(|it| char::from(it).to_digit(10));
        // Wide arithmetic is slow, and few numbers need it.
        let mut first = digits.by_ref().take(u64::MAX.ilog10() as usize);
        let first = first.try_fold(0_u64, |sum, digit| Some(sum * 10 + u64::from(digit?)))?;
        let mut magnitude = I256::from(first);
        for digit in digits {
            let digit = I256::from(digit?);
            magnitude = magnitude.checked_mul(I256::new(10))?.checked_add(digit)?;
        }
        let coefficient = if text.starts_with('-') { -magnitude } else { magnitude };
        Some(Decimal { coefficient, scale: Scale(decimals.len().try_into().ok()?) })
    }

    /// The shortest decimal that reads back as `float`; `None` if it is not finite or too wide.
    pub fn from_float(float: f64) -> Option<Decimal> {
        if float.abs() < 1e-200 { Some(Decimal::ZERO) } else { Decimal::parse(&float.to_string()) }
    }

    pub fn to_float(self) -> f64 {
        self.to_string().parse().unwrap_or(f64::NAN)
    }

    pub fn scale(self) -> Scale {
        self.scale
    }

    /// The digits without the point, if they fit.
    pub fn coefficient(self) -> Option<i128> {
        i128::try_from(self.coefficient).ok()
    }

    /// The whole part, if it fits.
    pub fn to_integer(self) -> Option<i64> {
        self.with_scale(Scale(0))?.coefficient()?.try_into().ok()
    }

    /// How many digits stand before the point, leading zeros apart.
    pub fn whole_digits(self) -> Digits {
        let whole = shifted_right(self.coefficient, self.scale.0.into()).unsigned_abs();
        Digits(if whole == 0 { 0 } else { whole.to_string().len() as u8 })
    }

    pub fn is_zero(self) -> bool {
        I256::ZERO == { self.coefficient }
    }

    pub fn is_negative(self) -> bool {
        self.coefficient.is_negative()
    }

    pub fn abs(self) -> Decimal {
        if self.is_negative() { -self } else { self }
    }

    /// The same number with more decimals, or cut to fewer.
    pub fn with_scale(self, scale: Scale) -> Option<Decimal> {
        let places = u32::from(scale.0.abs_diff(self.scale.0));
        if scale >= self.scale {
            Decimal::checked(shifted_left(self.coefficient, places)?, scale)
        } else {
            Decimal::checked(shifted_right(self.coefficient, places), scale)
        }
    }

    /// Rounded to `scale`, halves away from zero.
    pub fn rounded(self, scale: Scale) -> Option<Decimal> {
        let half = if self.is_negative() { -5 } else { 5 };
        self.checked_add(Decimal::new(half, Scale(scale.0.checked_add(1)?)))?.with_scale(scale)
    }

    /// The same number without zeros at the end of its decimals.
    pub fn trimmed(mut self) -> Decimal {
        while self.scale.0 > 0 && self.coefficient % 10 == 0 {
            self = Decimal { coefficient: self.coefficient / 10, scale: Scale(self.scale.0 - 1) };
        }
        self
    }

    /// The last `digits` digits of the coefficient, with its sign.
    pub fn low_digits(self, digits: Digits) -> i128 {
        (self.coefficient % power_of_ten(digits.0)).as_i128()
    }

    /// The last 128 bits of the coefficient.
    pub fn low_bits(self) -> i128 {
        self.coefficient.as_i128()
    }

    fn aligned(self, other: Decimal) -> Option<(I256, I256, Scale)> {
        let scale = self.scale.max(other.scale);
        Some((self.with_scale(scale)?.coefficient, other.with_scale(scale)?.coefficient, scale))
    }

    pub fn checked_add(self, other: Decimal) -> Option<Decimal> {
        let (left, right, scale) = self.aligned(other)?;
        Decimal::checked(left.checked_add(right)?, scale)
    }

    pub fn checked_sub(self, other: Decimal) -> Option<Decimal> {
        self.checked_add(-other)
    }

    pub fn checked_mul(self, other: Decimal) -> Option<Decimal> {
        let scale = Scale(self.scale.0.checked_add(other.scale.0)?);
        Decimal::checked(self.coefficient.checked_mul(other.coefficient)?, scale)
    }

    /// The quotient, cut to `scale`.
    pub fn checked_div(self, divisor: Decimal, scale: Scale) -> Option<Decimal> {
        let dividend = self.with_scale(Scale(scale.0.checked_add(divisor.scale.0)?))?;
        Decimal::checked(dividend.coefficient.checked_div(divisor.coefficient)?, scale)
    }

    /// The remainder of a division to a whole quotient. It has the dividend's sign.
    pub fn checked_rem(self, divisor: Decimal) -> Option<Decimal> {
        let (left, right, scale) = self.aligned(divisor)?;
        Decimal::checked(left.checked_rem(right)?, scale)
    }
}

impl From<i64> for Decimal {
    fn from(integer: i64) -> Decimal {
        Decimal::new(integer.into(), Scale(0))
    }
}

impl std::ops::Neg for Decimal {
    type Output = Decimal;

    fn neg(self) -> Decimal {
        Decimal { coefficient: -self.coefficient, ..self }
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Decimal) -> Ordering {
        match self.aligned(*other) {
            Some((left, right, _)) => left.cmp(&right),
            // The one that could not take more decimals is the further from zero.
            None if self.scale < other.scale => { self.coefficient }.cmp(&I256::ZERO),
            None => I256::ZERO.cmp(&{ other.coefficient }),
        }
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Decimal) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Decimal) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Decimal {}

/// Every decimal is shown, and at least one whole digit: `-0.50`.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scale = usize::from(self.scale.0);
        let digits = format!("{:0>1$}", self.coefficient.unsigned_abs().to_string(), scale + 1);
        let (whole, decimals) = digits.split_at(digits.len() - scale);
        let sign = if self.is_negative() { "-" } else { "" };
        let point = if scale > 0 { "." } else { "" };
        write!(f, "{sign}{whole}{point}{decimals}")
    }
}

/// A decimal as data: its digits, which keep its scale.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Decimal")]
struct Written(String);

impl Serialize for Decimal {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Written(self.to_string()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Decimal {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Decimal, D::Error> {
        let Written(digits) = Written::deserialize(deserializer)?;
        Decimal::parse(&digits).ok_or_else(|| serde::de::Error::custom("not a decimal"))
    }
}
