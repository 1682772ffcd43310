//! Functions that convert between types, and between strings and the literals that spell them.

use quartet_base::format::CellType;
use quartet_base::value::Value;
use quartet_services::Services;

use super::Arguments;
use crate::run::Outcome;
use crate::run::codes::semantic;
use crate::run::replacement::spelt;
use crate::run::runtime::{from_characters, parse_integer};
use crate::syntax::functions::Function;
use crate::text::literals::{from_c_literal, from_x_literal, to_c_literal, to_x_literal};

pub(super) fn call(services: &mut Services<'_>, given: &mut Arguments<'_>) -> Outcome<Value> {
    let page = services.page();
    let read = |text: Vec<u8>, accepts| {
        from_characters(&text, accepts, page).map_err(|it| semantic("not-convertible", it))
    };
    Ok(match given.function {
        Function::String => Value::Text(spelt(given.simple(0)?, page)?),
        Function::Integer => match given.simple(0)? {
            Value::Text(text) => read(text, CellType::Integer)?,
            Value::Boolean(truth) => Value::Integer(truth.into()),
            number => number,
        },
        Function::Boolean => match given.simple(0)? {
            Value::Text(text) => read(text, CellType::Boolean)?,
            other => Value::Boolean(other.as_boolean().unwrap_or(other.as_integer() != Some(0))),
        },
        Function::IsInteger => Value::Boolean(parse_integer(given.text(0)?).is_some()),
        Function::ToCLiteral => Value::Text(to_c_literal(given.text(0)?)),
        Function::ToXLiteral => Value::Text(to_x_literal(given.text(0)?, page)),
        Function::IsCLiteral => Value::Boolean(from_c_literal(given.text(0)?, page).is_some()),
        Function::IsXLiteral => Value::Boolean(from_x_literal(given.text(0)?, page).is_some()),
        Function::FromCLiteral => Value::Text(
            from_c_literal(given.text(0)?, page)
                .ok_or_else(|| given.refuse(0, "is no C literal"))?,
        ),
        Function::FromXLiteral => Value::Text(
            from_x_literal(given.text(0)?, page)
                .ok_or_else(|| given.refuse(0, "is no X literal"))?,
        ),
        Function::CharacterToInteger => Value::Integer(given.first_byte(0)?.into()),
        _ => {
            let byte = u8::try_from(given.integer(0)?)
                .map_err(|_| given.refuse(0, "must be from 0 to 255"))?;
            Value::Text(vec![byte])
        }
    })
}
