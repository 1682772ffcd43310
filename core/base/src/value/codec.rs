//! Between a format's bytes and values.

use super::{Pointer, Value};
use crate::code_page::BLANK;
use crate::convention::Overflow;
use crate::format::{FloatWidth, Format, FormatError, Kind, LENGTH_PREFIX, write_padded};
use crate::number::{Decimal, Digits, Scale, Signedness, binary, packed, power_of_ten, zoned};

impl Format {
    /// Reads `bytes`, which must be [`Format::size`] long.
    pub fn decode(self, bytes: &[u8]) -> Result<Value, FormatError> {
        let number = |coefficient, scale| Value::scaled(coefficient, scale);
        match self {
            Format::Text(_) => Some(Value::Text(bytes.to_vec())),
            Format::Varying(_) => bytes.split_first_chunk().and_then(|(length, text)| {
                Some(Value::Text(text.get(..u16::from_be_bytes(*length).into())?.to_vec()))
            }),
            Format::Packed { scale, .. } => packed::decode(bytes).map(|c| number(c, scale)),
            Format::Zoned { scale, .. } => zoned::decode(bytes).map(|c| number(c, scale)),
            Format::Binary { signedness, scale, .. } => {
                Some(number(binary::decode(bytes, signedness), scale))
            }
            Format::Float(FloatWidth::Single) => {
                bytes.try_into().ok().map(|word| Value::Float(f32::from_be_bytes(word).into()))
            }
            Format::Float(FloatWidth::Double) => {
                bytes.try_into().ok().map(|word| Value::Float(f64::from_be_bytes(word)))
            }
            Format::Logical(truth) => Some(Value::Boolean(bytes == [truth.byte(true)])),
            Format::Pointer => Some(Value::Pointer(Pointer::decode(bytes))),
            Format::Cell(_) => return Err(FormatError::WrongKind),
        }
        .ok_or(FormatError::InvalidBytes)
    }

    /// Writes a value of this format's kind into `bytes`, which must be [`Format::size`] long.
    /// Surplus decimals and text are cut. On an error the bytes stay as they were.
    pub fn encode(
        self,
        value: &Value,
        overflow: Overflow,
        bytes: &mut [u8],
    ) -> Result<(), FormatError> {
        match (self, value) {
            (Format::Text(_), Value::Text(text)) => write_padded(text, bytes),
            (Format::Varying(capacity), Value::Text(text)) => {
                let length = text.len().min(capacity.get()).min(u16::MAX.into());
                let (prefix, room) = bytes.split_at_mut(LENGTH_PREFIX.get());
                prefix.copy_from_slice(&(length as u16).to_be_bytes());
                room[..length].copy_from_slice(&text[..length]);
            }
            (Format::Logical(truth), Value::Boolean(value)) => bytes.fill(truth.byte(*value)),
            (Format::Pointer, Value::Pointer(pointer)) => bytes.copy_from_slice(&pointer.encode()),
            (Format::Float(width), _) => {
                let float = value.as_float().ok_or(FormatError::WrongKind)?;
                match width {
                    FloatWidth::Single => bytes.copy_from_slice(&(float as f32).to_be_bytes()),
                    FloatWidth::Double => bytes.copy_from_slice(&float.to_be_bytes()),
                }
            }
            (Format::Packed { digits, scale, signing }, _) => {
                packed::encode(fit_digits(scaled(value, scale)?, digits, overflow)?, signing, bytes)
            }
            (Format::Zoned { digits, scale, signing }, _) => {
                zoned::encode(fit_digits(scaled(value, scale)?, digits, overflow)?, signing, bytes)
            }
            (Format::Binary { width, signedness, scale }, _) => {
                let number = scaled(value, scale)?;
                let range = binary::range(width as usize, signedness);
                let coefficient = match (number.coefficient(), overflow, signedness) {
                    (Some(coefficient), ..) if range.contains(&coefficient) => coefficient,
                    (_, Overflow::Fail, _) => return Err(FormatError::Overflow),
                    (_, Overflow::Cut, Signedness::Signed) => number.low_bits(),
                    (_, Overflow::Cut, Signedness::Unsigned) => number.abs().low_bits(),
                };
                binary::encode(coefficient, bytes);
            }
            _ => return Err(FormatError::WrongKind),
        }
        Ok(())
    }

    /// The bytes of `value` in this format.
    pub fn encoded(self, value: &Value, overflow: Overflow) -> Result<Vec<u8>, FormatError> {
        let mut bytes = vec![BLANK; self.size().get()];
        self.encode(value, overflow, &mut bytes).map(|()| bytes)
    }
}

fn scaled(value: &Value, scale: Scale) -> Result<Decimal, FormatError> {
    if value.kind() != Some(Kind::Number) {
        return Err(FormatError::WrongKind);
    }
    value.as_decimal().and_then(|number| number.with_scale(scale)).ok_or(FormatError::Overflow)
}

fn fit_digits(number: Decimal, digits: Digits, overflow: Overflow) -> Result<i128, FormatError> {
    match (number.coefficient(), overflow) {
        (Some(fits), _) if fits.unsigned_abs() < power_of_ten(digits.0).unsigned_abs() => Ok(fits),
        (_, Overflow::Fail) => Err(FormatError::Overflow),
        (_, Overflow::Cut) => Ok(number.low_digits(digits)),
    }
}
