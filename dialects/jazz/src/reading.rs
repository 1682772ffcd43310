//! Reads text into a field's kind, for ACCEPT and for the cells of a CSV.

use std::rc::Rc;

use quartet_base::code_page::CodePage;
use quartet_base::format::Format;
use quartet_base::number::Decimal;
use quartet_base::value::Value;
use quartet_host::records::cell::DateOrder;
use quartet_jazz_front::calendar;
use quartet_jazz_front::field::{Category, Domain};

pub(crate) struct FieldType {
    pub name: String,
    pub format: Format,
    pub category: Category,
    pub domain: Rc<Domain>,
}

/// As [`read_exactly`], but a code may also be given by its name.
pub(crate) fn read(
    text: &str,
    field: &FieldType,
    order: Option<DateOrder>,
    page: CodePage,
) -> Result<Value, String> {
    let value = read_exactly(text, field, order, page);
    let is_code = value.as_ref().is_ok_and(|value| field.domain.code_name(value).is_some());
    field.domain.named_code(text).filter(|_| !is_code).map_or(value, |code| Ok(code.value()))
}

/// What `text` means in a field of this type, where numbers are plain decimals. Blank is zero.
pub(crate) fn read_exactly(
    text: &str,
    field: &FieldType,
    order: Option<DateOrder>,
    page: CodePage,
) -> Result<Value, String> {
    let word = text.trim();
    match field.category {
        Category::Text | Category::Unspecified => {
            page.encode(text).map(Value::Text).map_err(|error| error.to_string())
        }
        Category::Number if word.is_empty() => Ok(Value::Integer(0)),
        Category::Number => Decimal::parse(word)
            .map(Value::Decimal)
            .ok_or_else(|| format!("`{word}` is not a number")),
        Category::Boolean => match word.to_ascii_uppercase().as_str() {
            "Y" | "YES" | "TRUE" | "1" => Ok(Value::Boolean(true)),
            "N" | "NO" | "FALSE" | "0" | "" => Ok(Value::Boolean(false)),
            _ => Err(format!("`{word}` is neither true nor false")),
        },
        Category::Date | Category::Time | Category::DateTime => {
            calendar::read(word, field.category, order).map(Value::Integer)
        }
    }
}
