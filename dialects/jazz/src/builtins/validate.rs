//! Reads text into a field's kind and checks it, for ACCEPT and for the cells of a CSV.

use std::cmp::Ordering;
use std::sync::Arc;

use quartet_base::code_page::{self, CodePage};
use quartet_base::convention::Overflow;
use quartet_base::fault::Fault;
use quartet_base::format::Format;
use quartet_base::number::Decimal;
use quartet_base::value::Value;
use quartet_host::records::cell::{self, DateOrder, DecimalMark};
use quartet_ir::Constant;
use quartet_services::Builtin;
use quartet_services::Services;

use super::picture::DatePicture;
use super::style::{code_name, is_same, named_code};
use super::{calendar, wrong_arguments};
use crate::shape::{Category, LetterCase, Shape};

/// As [`read_exactly`], but a code may also be given by its name.
pub(super) fn read(
    text: &str,
    shape: &Shape,
    order: Option<DateOrder>,
    page: CodePage,
) -> Result<Value, String> {
    let value = read_exactly(text, shape, order, page);
    let is_code = value.as_ref().is_ok_and(|value| code_name(&shape.domain, value).is_some());
    named_code(&shape.domain, text).filter(|_| !is_code).map_or(value, |code| Ok(code.value()))
}

/// What `text` means in a field of this shape, where numbers are plain decimals. Blank is zero.
pub(super) fn read_exactly(
    text: &str,
    shape: &Shape,
    order: Option<DateOrder>,
    page: CodePage,
) -> Result<Value, String> {
    let word = text.trim();
    match shape.category {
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
            calendar::read(word, shape.category, order).map(Value::Integer)
        }
    }
}

/// Whether the format holds `value` without any loss.
pub(crate) fn fits(value: &Value, format: Format) -> bool {
    match (value, format) {
        (_, Format::Float(_)) => true,
        (Value::Text(text), Format::Text(room) | Format::Varying(room)) => {
            code_page::trim_end(text).len() <= room.get()
        }
        _ => format
            .encoded(value, Overflow::Fail)
            .and_then(|bytes| format.decode(&bytes))
            .is_ok_and(|held| is_same(&held, value)),
    }
}

/// One assignment of an ACCEPT. Its arguments are the value, the target, `$Error`, and the field
/// for the message if there is one.
pub(crate) struct Validate(pub Arc<Shape>);

impl Validate {
    fn reading(&self, given: &Value, page: CodePage) -> Result<Value, &'static str> {
        let (shape, Value::Text(bytes)) = (&*self.0, given) else { return Ok(given.clone()) };
        let text = page.decode(bytes);
        let pattern = shape.domain.picture.as_deref().and_then(DatePicture::parse);
        let text =
            match (shape.category, shape.domain.case, pattern) {
                (Category::Text, Some(LetterCase::Upper), _) => page
                    .decode(&bytes.iter().map(|&byte| page.upper_case(byte)).collect::<Vec<_>>()),
                (Category::Text, Some(LetterCase::Lower), _) => page
                    .decode(&bytes.iter().map(|&byte| page.lower_case(byte)).collect::<Vec<_>>()),
                (Category::Number, ..) => {
                    cell::decimal(&text.replacen('$', "", 1), Some(DecimalMark::Point), None)
                        .unwrap_or(text)
                }
                (Category::Date, _, Some(pattern)) if !text.trim().is_empty() => {
                    let date = jiff::civil::Date::strptime(pattern.directives(), text.trim());
                    date.map_err(|_| "is not a date")?.to_string()
                }
                _ => text,
            };
        read(&text, shape, None, page).map_err(|_| match shape.category {
            Category::Number if shape.domain.codes.is_empty() => "is not a number",
            Category::Number => "is not one of its codes",
            Category::Boolean => "is neither true nor false",
            Category::Time => "is not a time",
            _ => "is not a date",
        })
    }

    fn checked(&self, given: &Value, page: CodePage) -> Result<Value, &'static str> {
        let (value, Shape { domain, category, format, .. }) =
            (self.reading(given, page)?, &*self.0);
        if given.as_text().is_some_and(|text| code_page::trim(text).is_empty()) {
            return if domain.is_required { Err("is required") } else { Ok(value) };
        }
        let order = |bound: &Constant| match (&value, bound) {
            (Value::Text(text), Constant::Text(bound)) => {
                code_page::trim_end(text).cmp(code_page::trim_end(bound))
            }
            _ => value.as_decimal().cmp(&bound.value().as_decimal()),
        };
        let is_within =
            |(low, high): &(Constant, Constant)| order(low).is_ge() && order(high).is_le();
        let stored = value.as_integer().filter(|&stored| stored != 0);
        Err(match category {
            _ if !domain.codes.is_empty() && code_name(domain, &value).is_none() => {
                "is not one of its codes"
            }
            _ if !fits(&value, *format) => "does not fit",
            Category::Date if stored.is_some_and(|date| calendar::date_of(date).is_none()) => {
                "is not a date"
            }
            Category::Time if stored.is_some_and(|time| calendar::time_of(time).is_none()) => {
                "is not a time"
            }
            _ if !domain.ranges.is_empty() && !domain.ranges.iter().any(is_within) => {
                "is out of range"
            }
            _ if domain.least.as_ref().map(order) == Some(Ordering::Less) => "is too small",
            _ if domain.most.as_ref().map(order) == Some(Ordering::Greater) => "is too large",
            _ => return Ok(value),
        })
    }
}

impl Builtin for Validate {
    fn name(&self) -> &str {
        "ACCEPT"
    }

    fn call(&self, services: &mut Services<'_>, arguments: &mut [Value]) -> Result<Value, Fault> {
        let [given, Value::Reference(target), Value::Reference(flag), message @ ..] = &*arguments
        else {
            return Err(wrong_arguments());
        };
        match self.checked(given, services.page()) {
            Ok(value) => services.store(target, value)?,
            Err(fault) => {
                let is_first = services.load(flag)?.as_boolean() != Some(true);
                services.store(flag, Value::Boolean(true))?;
                if let ([Value::Reference(message)], true) = (message, is_first) {
                    let text = services.page().encode_known(&format!("{} {fault}", self.0.name));
                    services.store(message, Value::Text(text))?;
                }
            }
        }
        Ok(Value::Unset)
    }
}
