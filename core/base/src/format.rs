//! How a variable's bytes are read and written.

use serde::{Deserialize, Serialize};
use std::fmt;

use crate::code_page::{BLANK, ZERO};
pub use crate::number::Signedness;
use crate::number::{Digits, Scale, Signing, binary, packed, zoned};

/// A count of bytes, or a distance in bytes.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default, Serialize, Deserialize,
)]
pub struct Bytes(pub u32);

impl Bytes {
    pub fn of(bytes: &[u8]) -> Bytes {
        Bytes(u32::try_from(bytes.len()).unwrap_or(u32::MAX))
    }

    pub fn get(self) -> usize {
        self.0 as usize
    }
}

/// Sums saturate, so that an absurd size meets the memory limit instead of wrapping.
impl std::ops::Add for Bytes {
    type Output = Bytes;

    fn add(self, other: Bytes) -> Bytes {
        Bytes(self.0.saturating_add(other.0))
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} byte{}", self.0, if self.0 == 1 { "" } else { "s" })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Width {
    One = 1,
    Two = 2,
    Four = 4,
    Eight = 8,
}

impl Width {
    pub fn from_bytes(bytes: u32) -> Option<Width> {
        [Width::One, Width::Two, Width::Four, Width::Eight].into_iter().find(|w| *w as u32 == bytes)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum FloatWidth {
    Single = 4,
    Double = 8,
}

/// The two bytes of a logical value. Any byte but the true one reads as false.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Truth {
    OneZero,
    YesNo,
}

impl Truth {
    pub fn byte(self, truth: bool) -> u8 {
        const Y: u8 = 0xE8;
        const N: u8 = 0xD5;
        match (self, truth) {
            (Truth::OneZero, _) => ZERO + u8::from(truth),
            (Truth::YesNo, true) => Y,
            (Truth::YesNo, false) => N,
        }
    }
}

/// What a cell accepts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default, Serialize, Deserialize)]
pub enum CellType {
    #[default]
    Any,
    Integer,
    Text,
    Boolean,
    /// A dialect's own value, such as a list.
    Object,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Format {
    /// Padded with blanks, and cut on the right.
    Text(Bytes),
    /// A two-byte length, then room for this many bytes.
    Varying(Bytes),
    Packed {
        digits: Digits,
        scale: Scale,
        signing: Signing,
    },
    Zoned {
        digits: Digits,
        scale: Scale,
        signing: Signing,
    },
    Binary {
        width: Width,
        signedness: Signedness,
        scale: Scale,
    },
    /// IEEE, big-endian.
    Float(FloatWidth),
    Logical(Truth),
    Pointer,
    /// No bytes that a program can see: a typed value.
    Cell(CellType),
}

/// Why bytes could not be read or written in a format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FormatError {
    InvalidBytes,
    Overflow,
    WrongKind,
}

pub(crate) const POINTER_SIZE: Bytes = Bytes(16);
pub const LENGTH_PREFIX: Bytes = Bytes(2);

impl Format {
    pub const fn integer(width: Width, signedness: Signedness) -> Format {
        Format::Binary { width, signedness, scale: Scale(0) }
    }

    /// The size of one value. A cell takes one place in a space of its own.
    pub fn size(self) -> Bytes {
        match self {
            Format::Text(length) => length,
            Format::Varying(capacity) => LENGTH_PREFIX + capacity,
            Format::Packed { digits, .. } => Bytes(u32::from(digits.0) / 2 + 1),
            Format::Zoned { digits, .. } => Bytes(digits.0.into()),
            Format::Binary { width, .. } => Bytes(width as u32),
            Format::Float(width) => Bytes(width as u32),
            Format::Logical(_) | Format::Cell(_) => Bytes(1),
            Format::Pointer => POINTER_SIZE,
        }
    }

    /// The kind of value it holds; `None` for a cell that takes any.
    pub fn kind(self) -> Option<Kind> {
        Some(match self {
            Format::Text(_) | Format::Varying(_) | Format::Cell(CellType::Text) => Kind::Text,
            Format::Packed { .. }
            | Format::Zoned { .. }
            | Format::Binary { .. }
            | Format::Float(_)
            | Format::Cell(CellType::Integer) => Kind::Number,
            Format::Logical(_) | Format::Cell(CellType::Boolean) => Kind::Boolean,
            Format::Pointer => Kind::Pointer,
            Format::Cell(CellType::Object) => Kind::Object,
            Format::Cell(CellType::Any) => return None,
        })
    }

    pub fn is_cell(self) -> bool {
        matches!(self, Format::Cell(_))
    }

    /// The scale of a packed, zoned or binary number.
    pub fn scale(self) -> Option<Scale> {
        match self {
            Format::Packed { scale, .. }
            | Format::Zoned { scale, .. }
            | Format::Binary { scale, .. } => Some(scale),
            _ => None,
        }
    }

    /// The most digits that the bytes of a packed, zoned or binary number can hold.
    pub fn capacity(self) -> Option<Digits> {
        match self {
            Format::Packed { digits, .. } => Some(Digits(digits.0 | 1)),
            Format::Zoned { digits, .. } => Some(digits),
            Format::Binary { width, signedness, .. } => {
                let largest = binary::range(width as usize, signedness).end;
                Some(Digits(largest.ilog10() as u8 + 1))
            }
            _ => None,
        }
    }

    /// Fills `bytes` with blanks, zero, false or null.
    pub fn clear(self, bytes: &mut [u8]) {
        match self {
            Format::Text(_) => bytes.fill(BLANK),
            Format::Varying(_) => {
                let (length, text) = bytes.split_at_mut(LENGTH_PREFIX.get());
                length.fill(0);
                text.fill(BLANK);
            }
            Format::Packed { signing, .. } => packed::encode(0, signing, bytes),
            Format::Zoned { signing, .. } => zoned::encode(0, signing, bytes),
            Format::Logical(truth) => bytes.fill(truth.byte(false)),
            Format::Binary { .. } | Format::Float(_) | Format::Pointer | Format::Cell(_) => {
                bytes.fill(0)
            }
        }
    }
}

#[inline]
pub fn write_padded(text: &[u8], bytes: &mut [u8]) {
    let (filled, rest) = bytes.split_at_mut(text.len().min(bytes.len()));
    filled.copy_from_slice(&text[..filled.len()]);
    if !rest.is_empty() {
        rest.fill(BLANK);
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Format::Text(length) => write!(f, "text({})", length.0),
            Format::Varying(capacity) => write!(f, "varying({})", capacity.0),
            Format::Packed { digits, scale, .. } => write!(f, "packed({} {})", digits.0, scale.0),
            Format::Zoned { digits, scale, .. } => write!(f, "zoned({} {})", digits.0, scale.0),
            Format::Binary { width, signedness, scale } => {
                let name = if signedness == Signedness::Signed { "int" } else { "uint" };
                match scale {
                    Scale(0) => write!(f, "{name}({})", width as u8),
                    Scale(decimals) => write!(f, "{name}({}, {decimals} decimals)", width as u8),
                }
            }
            Format::Float(width) => write!(f, "float({})", width as u8),
            Format::Logical(_) => f.write_str("logical"),
            Format::Pointer => f.write_str("pointer"),
            Format::Cell(CellType::Any) => f.write_str("any"),
            Format::Cell(CellType::Integer) => f.write_str("integer"),
            Format::Cell(CellType::Text) => f.write_str("string"),
            Format::Cell(CellType::Boolean) => f.write_str("boolean"),
            Format::Cell(CellType::Object) => f.write_str("complex"),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Boolean,
    Number,
    Text,
    Pointer,
    Object,
}

impl std::fmt::Display for Kind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Kind::Boolean => "a logical value",
            Kind::Number => "a number",
            Kind::Text => "text",
            Kind::Pointer => "a pointer",
            Kind::Object => "a complex value",
        })
    }
}
