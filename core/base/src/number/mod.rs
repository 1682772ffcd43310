//! Exact decimal arithmetic, and the host's byte forms of a number.

pub mod binary;
mod decimal;
pub mod packed;
pub mod zoned;

pub use decimal::Decimal;
use serde::{Deserialize, Serialize};

/// A count of decimal digits in all, decimals included.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Digits(pub u8);

/// A count of digits after the decimal point.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default, Serialize, Deserialize,
)]
pub struct Scale(pub u8);

/// How a packed or zoned number writes its sign. Minus is always D.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Signing {
    /// Always F: the sign is lost.
    Unsigned,
    PlusC,
    PlusF,
}

impl Signing {
    #[inline]
    fn nibble(self, coefficient: i128) -> u8 {
        match self {
            Signing::PlusC | Signing::PlusF if coefficient < 0 => 0xD,
            Signing::PlusC => 0xC,
            Signing::Unsigned | Signing::PlusF => 0xF,
        }
    }
}

/// The most digits that an `i128` always holds, and so the most that a field may have.
pub const MAX_FIELD_DIGITS: Digits = Digits(38);

const POWERS_OF_TEN: [i128; 39] = {
    let mut powers = [1; 39];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// Ten to the power of `exponent`, which is at most [`MAX_FIELD_DIGITS`].
#[inline]
pub fn power_of_ten(exponent: u8) -> i128 {
    POWERS_OF_TEN[usize::from(exponent.min(MAX_FIELD_DIGITS.0))]
}

/// Applies a sign half byte: B and D are minus, A, C, E and F are plus, and a digit is no sign.
#[inline]
fn signed<T: std::ops::Neg<Output = T>>(magnitude: T, nibble: u8) -> Option<T> {
    match nibble {
        0xB | 0xD => Some(-magnitude),
        0xA.. => Some(magnitude),
        _ => None,
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Signedness {
    Signed,
    Unsigned,
}
