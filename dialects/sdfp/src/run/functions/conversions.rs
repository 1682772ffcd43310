//! Functions that convert between types, and between strings and the literals that spell them.

use quartet_base::code_page::CodePage;
use quartet_base::format::CellType;
use quartet_base::value::Value;
use quartet_sdfp_front::codes::semantic;
use quartet_sdfp_front::syntax::functions::Function;

use super::arguments::Arguments;
use crate::run::values::{Fallible, from_characters, parse_integer, spelt};
use crate::text::literals::{from_c_literal, from_x_literal, to_c_literal, to_x_literal};

pub(crate) fn call(page: CodePage, given: &mut Arguments<'_>) -> Fallible<Value> {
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
