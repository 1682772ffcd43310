//! Image items that need more than a core format.

use quartet_base::format::Bytes;
use quartet_base::value::Value;
use serde::{Deserialize, Serialize};

/// How an item's value becomes what its core format holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Coding {
    Plain,
    /// `kept` padding is part of the value that is read.
    Padded {
        #[serde(with = "character")]
        pad: u8,
        right_justified: bool,
        kept: bool,
    },
    /// The host's float: a sign, a power of 16 in excess 64, and a fraction.
    HexadecimalFloat,
}

impl Coding {
    pub fn stored(self, value: Value, size: Bytes) -> Value {
        match (self, value) {
            (Coding::Padded { pad, right_justified, .. }, Value::Text(mut text)) => {
                let length = text.len().min(size.get());
                text.resize(size.get(), pad);
                text.rotate_left(if right_justified { length } else { 0 });
                Value::Text(text)
            }
            (Coding::HexadecimalFloat, value) => {
                Value::Text(to_hexadecimal(value.as_float().unwrap_or(0.0), size.get()))
            }
            (_, value) => value,
        }
    }

    pub fn loaded(self, bytes: &[u8]) -> Value {
        match self {
            Coding::HexadecimalFloat => Value::Float(from_hexadecimal(bytes)),
            Coding::Padded { pad, right_justified: true, kept: false } => {
                Value::Text(bytes.iter().copied().skip_while(|&byte| byte == pad).collect())
            }
            Coding::Padded { pad, kept: false, .. } => Value::Text(
                bytes[..bytes.iter().rposition(|&byte| byte != pad).map_or(0, |last| last + 1)]
                    .to_vec(),
            ),
            _ => Value::Text(bytes.to_vec()),
        }
    }
}

fn to_hexadecimal(float: f64, size: usize) -> Vec<u8> {
    let mut bytes = vec![0; size];
    let bits = if size == 4 { 24 } else { 56 };
    let fraction =
        |power: i32| (float.abs() / 16_f64.powi(power) * 2_f64.powi(bits)).round() as u64;
    if let Some(power) = (-64..64).find(|&power| float != 0.0 && fraction(power) < 1 << bits) {
        let word = u64::from(float < 0.0) << 63
            | ((power + 64) as u64) << 56
            | fraction(power) << (56 - bits);
        bytes.iter_mut().zip(word.to_be_bytes()).for_each(|(byte, part)| *byte = part);
    }
    bytes
}

/// A short float is good for 6 decimal digits, and a long one for 15.
fn from_hexadecimal(bytes: &[u8]) -> f64 {
    let mut word = [0; 8];
    word.iter_mut().zip(bytes).for_each(|(part, byte)| *part = *byte);
    let fraction = (u64::from_be_bytes(word) << 8) as f64 / 2_f64.powi(64);
    let magnitude = fraction * 16_f64.powi(i32::from(word[0] & 0x7F) - 64);
    let decimals = if bytes.len() == 4 { 5 } else { 14 };
    let magnitude: f64 = format!("{magnitude:.decimals$e}").parse().unwrap_or(magnitude);
    if word[0] & 0x80 == 0 { magnitude } else { -magnitude }
}

/// A byte of the job's code page, as the text that it is.
mod character {
    use quartet_ir::spelling::text;
    use serde::{Deserializer, Serializer, de};

    pub(super) fn serialize<S: Serializer>(byte: &u8, to: S) -> Result<S::Ok, S::Error> {
        text::serialize(&[*byte], to)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<u8, D::Error> {
        text::deserialize(from)?.pop().ok_or_else(|| de::Error::custom("a character is missing"))
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case(1.0, "41100000")]
    #[case(-118.625, "C276A000")]
    #[case(0.1, "4019999A")]
    #[case(0.0, "0000000000000000")]
    #[case(0.5, "4080000000000000")]
    fn hexadecimal_floats(#[case] float: f64, #[case] digits: &str) {
        let bytes = quartet_base::code_page::from_hex(digits).unwrap();
        assert_eq!(to_hexadecimal(float, bytes.len()), bytes);
        assert_eq!(from_hexadecimal(&bytes), float);
    }
}
