//! Variables and records, between the protocol and the job.

use indexmap::IndexMap;
use quartet_base::code_page::{CodePage, from_hex, to_hex, trim_end};
use quartet_base::format::{Bytes, FloatWidth, Format, Signedness, Truth, Width};
use quartet_base::number::{Decimal, Digits, MAX_FIELD_DIGITS, Scale, Signing};
use quartet_base::value::Value;
use quartet_host::records::{Record, RecordNumber};
use quartet_services::ports::{Content, Held, Refusal};

use crate::requests::malformed;
use crate::wire::{self, Field, Given, Scalar, Variable};

/// A value that comes without a type is given as much room as a constant of a call has.
const SHORTEST_TEXT: u32 = 32;
const NUMBER: Format =
    Format::Packed { digits: Digits(15), scale: Scale(5), signing: Signing::PlusF };

/// A type as the protocol spells it, which is as quartet shows it everywhere.
fn parse_format(text: &str) -> Option<Format> {
    if text == "logical" {
        return Some(Format::Logical(Truth::OneZero));
    }
    let (name, sizes) = text.strip_suffix(')')?.split_once('(')?;
    let sizes = sizes.split([' ', ',']).filter(|it| !it.is_empty() && *it != "decimals");
    let sizes: Vec<u32> = sizes.map(str::parse).collect::<Result<_, _>>().ok()?;
    let (size, scale) = match sizes[..] {
        [size] if size > 0 => (size, Scale(0)),
        [size, decimals] if size > 0 => (size, Scale(decimals.try_into().ok()?)),
        _ => return None,
    };
    let digits = || {
        u8::try_from(size).ok().map(Digits).filter(|it| *it <= MAX_FIELD_DIGITS && scale.0 <= it.0)
    };
    let binary =
        |signedness| Some(Format::Binary { width: Width::from_bytes(size)?, signedness, scale });
    match (name, sizes.len()) {
        ("text", 1) => Some(Format::Text(Bytes(size))),
        ("varying", 1) if size <= u16::MAX.into() => Some(Format::Varying(Bytes(size))),
        ("packed", _) => Some(Format::Packed { digits: digits()?, scale, signing: Signing::PlusF }),
        ("zoned", _) => Some(Format::Zoned { digits: digits()?, scale, signing: Signing::PlusF }),
        ("int", _) if scale.0 <= MAX_FIELD_DIGITS.0 => binary(Signedness::Signed),
        ("uint", _) if scale.0 <= MAX_FIELD_DIGITS.0 => binary(Signedness::Unsigned),
        ("float", 1) if size == 4 => Some(Format::Float(FloatWidth::Single)),
        ("float", 1) if size == 8 => Some(Format::Float(FloatWidth::Double)),
        _ => None,
    }
}

pub(crate) fn bytes_of(digits: &str) -> Result<Vec<u8>, Refusal> {
    let bytes = if digits.is_empty() { Some(Vec::new()) } else { from_hex(digits) };
    bytes.ok_or_else(|| malformed("bytes are pairs of hexadecimal digits"))
}

pub(crate) fn value_of(scalar: &Scalar, page: CodePage) -> Result<Value, Refusal> {
    match scalar.get() {
        "true" => Ok(Value::Boolean(true)),
        "false" => Ok(Value::Boolean(false)),
        raw if raw.starts_with('"') => page
            .encode(&text_of(scalar)?)
            .map(Value::Text)
            .map_err(|error| malformed(error.to_string())),
        raw => Decimal::parse(raw).map(Value::Decimal).ok_or_else(|| not_scalar(raw)),
    }
}

fn not_scalar(raw: &str) -> Refusal {
    malformed(format!("`{raw:.40}` is not a string, a number without an exponent, true or false"))
}

fn text_of(scalar: &Scalar) -> Result<String, Refusal> {
    match scalar.get() {
        raw if raw.starts_with('"') => serde_json::from_str(raw).map_err(|_| not_scalar(raw)),
        raw if ["true", "false"].contains(&raw) || Decimal::parse(raw).is_some() => {
            Ok(raw.to_owned())
        }
        raw => Err(not_scalar(raw)),
    }
}

impl Given {
    pub(crate) fn content(&self, page: CodePage) -> Result<Option<Content>, Refusal> {
        match (&self.value, &self.bytes) {
            (Some(_), Some(_)) => Err(malformed("a variable has a `value` or `bytes`, not both")),
            (Some(value), None) => value_of(value, page).map(Content::Value).map(Some),
            (None, bytes) => {
                bytes.as_deref().map(bytes_of).transpose().map(|it| it.map(Content::Bytes))
            }
        }
    }

    /// Its type, or the one that its content suggests.
    pub(crate) fn format(&self, content: Option<&Content>) -> Result<Format, Refusal> {
        let format = match (&self.format, content) {
            (Some(text), _) => {
                parse_format(text).ok_or_else(|| malformed(format!("`{text:.40}` is no type")))?
            }
            (None, Some(Content::Bytes(bytes))) => Format::Text(Bytes::of(bytes).max(Bytes(1))),
            (None, Some(Content::Value(Value::Text(text)))) => {
                Format::Text(Bytes::of(text).max(Bytes(SHORTEST_TEXT)))
            }
            (None, Some(Content::Value(Value::Boolean(_)))) => Format::Logical(Truth::OneZero),
            (None, Some(Content::Value(_))) => NUMBER,
            (None, None) => Format::Text(Bytes(SHORTEST_TEXT)),
        };
        match content {
            Some(Content::Bytes(bytes))
                if !bytes.is_empty() && Bytes::of(bytes) != format.size() =>
            {
                Err(malformed(format!("{format} has {}, not {}", format.size(), bytes.len())))
            }
            _ => Ok(format),
        }
    }
}

/// Text of a fixed length comes without its padding.
pub(crate) fn shown(held: &Held, page: CodePage) -> Option<String> {
    match (&held.value, held.format) {
        (Value::Unset, _) => None,
        (Value::Text(text), Format::Text(_)) => Some(page.decode(trim_end(text))),
        (value, _) => Some(value.show(page)),
    }
}

pub(crate) fn variable_of(held: &Held, page: CodePage) -> Variable {
    Variable {
        name: held.name.clone(),
        format: held.format.to_string(),
        value: shown(held, page),
        bytes: held.bytes.as_deref().map(to_hex),
    }
}

/// A list stands for the occurrences of a field.
pub(crate) fn record_of(fields: &IndexMap<String, Scalar>) -> Result<Record, Refusal> {
    let mut record = Record::new();
    for (field, given) in fields {
        match serde_json::from_str::<Vec<Scalar>>(given.get()) {
            Ok(all) => all
                .iter()
                .try_for_each(|it| text_of(it).map(|it| record.push(field.as_str(), it)))?,
            Err(_) => record.push(field.as_str(), text_of(given)?),
        }
    }
    Ok(record)
}

pub(crate) fn wire_record((number, record): (RecordNumber, Record)) -> wire::Record {
    let mut fields = IndexMap::<String, Vec<String>>::new();
    for (field, value) in record.iter() {
        fields.entry(field.to_owned()).or_default().push(value.to_owned());
    }
    let field = |values: Vec<String>| match <[String; 1]>::try_from(values) {
        Ok([only]) => Field::One(only),
        Err(values) => Field::Occurrences(values),
    };
    wire::Record {
        number: number.0,
        fields: fields.into_iter().map(|(name, it)| (name, field(it))).collect(),
    }
}
