//! Checks and conversions of the values that operations are given.

use quartet_base::code_page::{CodePage, MINUS, ZERO, spell_integer};
use quartet_base::fault::Fault;
use quartet_base::format::CellType;
use quartet_base::value::Value;
use quartet_ir::ArgumentIndex;
use quartet_sdfp_front::codes::semantic;
use quartet_sdfp_front::syntax::lexemes::boolean;
use quartet_services::Services;

use crate::text::LONGEST_STRING;

pub(crate) type Fallible<T = ()> = Result<T, Fault>;

/// The value that an operand points at. One that points at none is unset.
pub(crate) fn argument(given: &[Value], at: impl Into<Option<ArgumentIndex>>) -> &Value {
    at.into().and_then(|at| given.get(at.index())).unwrap_or(&Value::Unset)
}

pub(crate) fn type_name(value: &Value) -> &'static str {
    match value {
        Value::Text(_) => "a string",
        Value::Boolean(_) => "a boolean",
        Value::Object(_) => "a complex variable",
        Value::Unset => "no value",
        _ => "an integer",
    }
}

#[cold]
pub(crate) fn wrong_type(wanted: &str, found: &Value) -> Fault {
    semantic("wrong-type", format!("{wanted} is needed here, not {}", type_name(found)))
}

pub(crate) fn string(value: &Value) -> Fallible<&[u8]> {
    value.as_text().ok_or_else(|| wrong_type("a string", value))
}

pub(crate) fn integer(value: &Value) -> Fallible<i64> {
    value.as_integer().ok_or_else(|| wrong_type("an integer", value))
}

/// `None` for an operand whose keyword was given in place of a value.
pub(crate) fn optional_integer(value: &Value) -> Fallible<Option<i64>> {
    if matches!(value, Value::Unset) { Ok(None) } else { integer(value).map(Some) }
}

pub(crate) fn decoded(services: &Services<'_>, value: &Value) -> Fallible<String> {
    string(value).map(|bytes| services.page().decode(bytes))
}

/// Text of our own making, or text that came from the machine.
pub(crate) fn text(services: &Services<'_>, text: &str) -> Value {
    Value::Text(services.page().encode_known(text))
}

pub(crate) fn accepted(accepts: CellType) -> &'static str {
    match accepts {
        CellType::Integer => "an integer",
        CellType::Text => "a string",
        CellType::Boolean => "a boolean",
        CellType::Object => "a complex variable",
        CellType::Any => "a simple value",
    }
}

/// A simple value as characters.
pub(crate) fn spelt(value: Value, page: CodePage) -> Fallible<Vec<u8>> {
    match value {
        Value::Text(text) => Ok(text),
        Value::Boolean(truth) => Ok(page.encode_known(if truth { "TRUE" } else { "FALSE" })),
        Value::Object(_) | Value::Unset => Err(wrong_type("a simple value", &value)),
        number => Ok(spell_integer(integer(&number)?, &mut [0; _]).to_vec()),
    }
}

#[cold]
pub(crate) fn too_long() -> Fault {
    semantic("text-too-long", format!("a string holds at most {LONGEST_STRING} characters"))
}

pub(crate) fn bounded(value: Value) -> Fallible<Value> {
    if value.as_text().is_some_and(|text| text.len() > LONGEST_STRING) {
        Err(too_long())
    } else {
        Ok(value)
    }
}

/// An optional sign and digits, within 32 bits.
pub(crate) fn parse_integer(text: &[u8]) -> Option<i32> {
    const PLUS: u8 = 0x4E;
    let (sign, digits) = match quartet_base::code_page::trim(text) {
        [MINUS, digits @ ..] => (-1, digits),
        [PLUS, digits @ ..] | digits => (1, digits),
    };
    let add = |sum: i32, byte: &u8| {
        let digit = byte.checked_sub(ZERO).filter(|digit| *digit < 10)?;
        sum.checked_mul(10)?.checked_add(sign * i32::from(digit))
    };
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty())
}

/// The value that an argument, a reply or a record stands for in a variable of this type.
pub(crate) fn from_characters(
    text: &[u8],
    accepts: CellType,
    page: CodePage,
) -> Result<Value, String> {
    let value = match accepts {
        CellType::Integer => parse_integer(text).map(|number| Value::Integer(number.into())),
        CellType::Boolean => boolean(&page.decode(text).trim().to_uppercase()).map(Value::Boolean),
        _ => return Ok(Value::Text(text.to_vec())),
    };
    value.ok_or_else(|| format!("'{}' is not {}", page.decode(text), accepted(accepts)))
}
