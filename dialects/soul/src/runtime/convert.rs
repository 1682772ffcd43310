//! Conversions between text, exact decimals and floats of 15 digits, and questions about a value.

use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::format::{CellType, Format};
use quartet_base::number::{Decimal, Scale};
use quartet_base::source::Span;
use quartet_base::value::{Kind, Value};
use quartet_services::Implementation;
use quartet_soul_front::number::{FLOAT_DIGITS, LONGEST_STRING, Number, whole};
use quartet_soul_front::operations::values::Extent;
use quartet_soul_front::syntax::ast::Places;

use super::arguments::{Arguments, count_value, text_value};
use super::errors::{cancel, count_error, pattern};

fn to_float(value: &Value, page: CodePage) -> Value {
    match whole(value) {
        Some(whole) if whole.unsigned_abs() < 10_u64.pow(FLOAT_DIGITS as u32) => {
            Value::Float(whole as f64)
        }
        _ => Value::Float(Number::of(value, page).to_float()),
    }
}

fn to_fixed(value: &Value, scale: Scale, page: CodePage) -> Result<Value, Fault> {
    if let (Some(whole), Scale(0)) = (whole(value), scale) {
        return Ok(Value::Integer(whole));
    }
    let number = Number::of(value, page);
    let too_large = || {
        Fault::trap(
            TrapKind::Overflow,
            format!("{} is too large for FIXED arithmetic", number.plain()),
        )
    };
    number.to_decimal(scale).map(Value::Decimal).ok_or_else(too_large)
}

/// The conversion that the core asks for when it copies an argument of another kind.
pub(crate) fn to_format(value: Value, target: Format, page: CodePage) -> Result<Value, Fault> {
    match (target.kind(), target.scale()) {
        (_, Some(scale)) => to_fixed(&value, scale, page),
        (Some(Kind::Number), None) => Ok(to_float(&value, page)),
        (Some(Kind::Text), None) if value.kind() != Some(Kind::Text) => {
            Ok(Value::Text(page.encode_known(&Number::of(&value, page).plain())))
        }
        _ => Ok(value),
    }
}

pub(crate) fn float() -> Implementation {
    Implementation::pure(|locale, arguments| Ok(to_float(&arguments.take(0), locale.page)))
}

pub(crate) fn fixed(scale: Scale) -> Implementation {
    Implementation::pure(move |locale, arguments| to_fixed(&arguments.take(0), scale, locale.page))
}

pub(crate) fn exact() -> Implementation {
    Implementation::pure(|locale, arguments| {
        let value = arguments.take(0);
        Ok(match whole(&value).ok_or_else(|| Number::of(&value, locale.page)) {
            Ok(whole) => Value::Integer(whole),
            Err(Number::Exact(exact)) => Value::Decimal(exact),
            Err(float) => Value::Decimal(Decimal::parse(&float.plain()).unwrap_or(Decimal::ZERO)),
        })
    })
}

pub(crate) fn shown() -> Implementation {
    Implementation::pure(|locale, arguments| {
        to_format(arguments.take(0), Format::Cell(CellType::Text), locale.page)
    })
}

pub(crate) fn formatted(places: Places) -> Implementation {
    Implementation::function(move |services, arguments| {
        let text = Number::of(&arguments.take(0), services.page()).with_places(places);
        let capacity = arguments.count(1).unwrap_or(LONGEST_STRING);
        let whole_part = text.find('.').filter(|_| places == Places::Free).unwrap_or(text.len());
        if whole_part > capacity {
            let text = format!("{text} is too long for a string of length {capacity}, and was cut");
            count_error(services, Diagnostic::warning("number-too-long", Span::NOWHERE, text))?;
        }
        Ok(text_value(services.page(), &text[..text.len().min(capacity)]))
    })
}

pub(crate) fn narrowed() -> Implementation {
    Implementation::pure(|_, arguments| {
        let length = arguments.text(0).len();
        let capacity = arguments.count(1).unwrap_or(LONGEST_STRING);
        if length > capacity {
            let text = format!(
                "a Longstring of {length} bytes does not fit a string of length {capacity}"
            );
            let error = Diagnostic::error("longstring-cut", Span::NOWHERE, text);
            return Err(cancel(error.with_hint("$STR cuts a Longstring without complaint")));
        }
        Ok(arguments.take(0))
    })
}

pub(crate) fn capacity() -> Implementation {
    Implementation::function(|_, arguments| {
        Ok(match arguments.given(0).and_then(Value::as_reference).map(|string| string.format()) {
            Some(Format::Varying(capacity) | Format::Text(capacity)) => count_value(capacity.0),
            _ => Value::Unset,
        })
    })
}

pub(crate) fn like() -> Implementation {
    Implementation::pure(|locale, arguments| {
        Ok(Value::Boolean(pattern(arguments.text(1), locale.page)?.matches(arguments.text(0))))
    })
}

pub(crate) fn array_size(among: Vec<Extent>) -> Implementation {
    Implementation::pure(move |locale, arguments| {
        let array = arguments.string(0, locale.page).trim().to_uppercase();
        let dimension = arguments.count(1).unwrap_or(0);
        let found = among.iter().find(|it| it.array == array && it.dimension == dimension);
        Ok(found.map_or(Value::Integer(0), |extent| arguments.take(extent.size.index())))
    })
}
