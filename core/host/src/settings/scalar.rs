//! Single values of `quartet.toml` that have a syntax of their own.

use std::fmt;
use std::str::FromStr;

use jiff::civil::DateTime;
use serde::Deserialize;

use quartet_base::number::Decimal;
use quartet_base::value::Value;

/// A value for a guest variable, whose type decides how it is converted.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(untagged, expecting = "a string, a number, true or false")]
pub enum Scalar {
    Text(String),
    Integer(i64),
    /// A number with a point, exactly as it was written.
    Decimal(Exact),
    /// One that is too large or too small for that.
    Float(f64),
    Boolean(bool),
}

/// The key of the table that stands for a TOML float, so that none goes through binary.
pub(super) const EXACT: &str = "$exact";

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Exact {
    #[serde(rename = "$exact")]
    pub number: Decimal,
}

impl Scalar {
    /// `encode` puts text into the job's code page.
    pub fn value(&self, encode: impl FnOnce(&str) -> Vec<u8>) -> Value {
        match self {
            Scalar::Text(text) => Value::Text(encode(text)),
            Scalar::Integer(integer) => Value::Integer(*integer),
            Scalar::Decimal(exact) => Value::Decimal(exact.number),
            Scalar::Float(float) => Value::Float(*float),
            Scalar::Boolean(truth) => Value::Boolean(*truth),
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Scalar::Text(text) => text.fmt(f),
            Scalar::Integer(integer) => integer.fmt(f),
            Scalar::Decimal(exact) => exact.number.fmt(f),
            Scalar::Float(float) => float.fmt(f),
            Scalar::Boolean(truth) => truth.fmt(f),
        }
    }
}

/// A number of bytes, written plainly or with K, M or G.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(try_from = "Scalar")]
pub struct MemorySize(pub u64);

impl FromStr for MemorySize {
    type Err = String;

    fn from_str(text: &str) -> Result<MemorySize, String> {
        let number = text.trim_end_matches(char::is_alphabetic);
        let unit = match text[number.len()..].to_ascii_uppercase().as_str() {
            "" | "B" => Some(1),
            "K" | "KB" | "KIB" => Some(1 << 10),
            "M" | "MB" | "MIB" => Some(1 << 20),
            "G" | "GB" | "GIB" => Some(1 << 30),
            _ => None,
        };
        let size =
            unit.zip(number.trim().parse().ok()).and_then(|(unit, n)| u64::checked_mul(unit, n));
        size.map(MemorySize)
            .ok_or_else(|| format!("{text:?} is not a size such as 4096, 64M or 1G"))
    }
}

impl TryFrom<Scalar> for MemorySize {
    type Error = String;

    fn try_from(scalar: Scalar) -> Result<MemorySize, String> {
        scalar.to_string().parse()
    }
}

/// A local date, with a time of day or at midnight.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(try_from = "toml::Value")]
pub struct Moment(pub DateTime);

impl FromStr for Moment {
    type Err = String;

    /// The job's clock has no zone, so a closing `Z` is dropped and the time taken as written.
    fn from_str(text: &str) -> Result<Moment, String> {
        let moment = text.trim_end_matches('Z').parse().map(Moment);
        moment.map_err(|_| format!("{text:?} is not a time such as 2026-03-31T23:59:00"))
    }
}

impl TryFrom<toml::Value> for Moment {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Moment, String> {
        match value {
            toml::Value::String(text) => text.parse(),
            toml::Value::Datetime(moment) => moment.to_string().parse(),
            other => other.to_string().parse(),
        }
    }
}
