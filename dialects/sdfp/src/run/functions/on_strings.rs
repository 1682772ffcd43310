//! Functions that search, shape and choose strings.

use quartet_base::code_page::CodePage;
use quartet_base::value::Value;
use quartet_sdfp_front::syntax::functions::Function;
use quartet_services::{Reports, Services};

use super::arguments::{Arguments, count};
use crate::run::codes::detailed;
use crate::run::values::{Fallible, too_long};
use crate::text::strings::{self, Direction, Quoted, Shortfall, Side};
use crate::text::{LONGEST_STRING, sdf_list, wildcard};

pub(crate) fn call(page: CodePage, given: &mut Arguments<'_>) -> Fallible<Value> {
    if given.function == Function::TranslateBoolean {
        let truth = given.value(0).as_boolean().ok_or_else(|| given.mistyped(0, "a boolean"))?;
        return given.simple(if truth { 1 } else { 2 });
    }
    let text = given.text(0)?;
    let direction = |at| {
        if given.keyword(at) == Some("*REVERSE") { Direction::Reverse } else { Direction::Forward }
    };
    let side = |at| match given.keyword(at) {
        Some("*LEFT") => Side::Left,
        Some("*RIGHT") => Side::Right,
        _ => Side::Both,
    };
    let within_a_string =
        |number: usize| if number > LONGEST_STRING + 1 { Err(too_long()) } else { Ok(number) };
    Ok(match given.function {
        Function::Length => count(text.len()),
        Function::Index => {
            let first = given.at_least(3, 1)?;
            let last = given.optional(4, 1)?.unwrap_or(usize::MAX);
            count(strings::index(text, given.text(1)?, direction(2), first, last))
        }
        Function::Verify => count(strings::verify(text, given.text(1)?, direction(2))),
        Function::UpperCase | Function::LowerCase => {
            let part = match given.keyword(1) {
                Some("*OUTSIDE-QUOTES-ONLY") => Quoted::Outside,
                Some("*INSIDE-QUOTES-ONLY") => Quoted::Inside,
                _ => Quoted::Either,
            };
            let raises = given.function == Function::UpperCase;
            Value::Text(strings::convert(text, part, |it| {
                if raises { page.upper_case(it) } else { page.lower_case(it) }
            }))
        }
        Function::Trim => Value::Text(strings::trim(text, side(1), given.first_byte(2)?).to_vec()),
        Function::Fill => Value::Text(strings::fill(
            text,
            within_a_string(given.at_least(1, 0)?)?,
            side(2),
            given.first_byte(3)?,
        )),
        Function::Replace => {
            let start = within_a_string(given.at_least(1, 1)?)?;
            let new = given.text(2)?;
            let usual =
                if given.keyword(3) == Some("*REST-LENGTH") { usize::MAX } else { new.len() };
            Value::Text(strings::replace(text, start, new, given.optional(3, 0)?.unwrap_or(usual)))
        }
        Function::ExtractField => {
            let separator = if given.keyword(2).is_some() { None } else { Some(given.text(2)?) };
            Value::Text(strings::field(text, given.at_least(1, 1)?, separator).to_vec())
        }
        Function::Wildcard => {
            let fits = wildcard::matches(text, given.text(1)?);
            Value::Boolean(fits.ok_or_else(|| given.refuse(1, "has a `<` without its `>`"))?)
        }
        Function::Translate => return translate(given),
        _ => Value::Boolean(sdf_list::elements(text).is_some()),
    })
}

/// Cuts the first argument in place, by the start and length that follow it.
pub(crate) fn substring(reports: &mut dyn Reports, given: &mut Arguments<'_>) -> Fallible<Value> {
    let text = given.text(0)?;
    let start = given.integer(1)?;
    let (part, shortfall) = strings::substring(text, start, given.optional(2, 0)?);
    match shortfall {
        Some(Shortfall::Start) => reports
            .note(Some("SDP0412"), "the start lies outside the string, so the result is empty"),
        Some(Shortfall::Length) => reports
            .note(Some("SDP0414"), "the length reaches past the string, so the rest is taken"),
        None => {}
    }
    let length = part.len();
    let from = if part.is_empty() { 0 } else { start as usize - 1 };
    let mut value = given.replace(0, Value::Unset);
    if let Value::Text(text) = &mut value {
        text.copy_within(from..from + length, 0);
        text.truncate(length);
    }
    Ok(value)
}

fn translate(given: &mut Arguments<'_>) -> Fallible<Value> {
    let otherwise = given.terms.len() - 1;
    for when in (1..otherwise).step_by(2) {
        if given.keyword(when).is_none() && given.text(when)? == given.text(0)? {
            return given.simple(when + 1);
        }
    }
    given.simple(if given.keyword(otherwise).is_some() { 0 } else { otherwise })
}

pub(crate) fn on_sdf_list(
    services: &mut Services<'_>,
    given: &mut Arguments<'_>,
) -> Fallible<Value> {
    let mut refuse = |id, text: &str| {
        detailed(services, id, "bad-argument", format!("{}(): {text}", given.function.name()))
    };
    let mut elements = sdf_list::elements(given.text(0)?)
        .ok_or_else(|| refuse("SDP0447", "the string is no SDF list"))?;
    let offset = |position: i64| usize::try_from(position - 1).ok();
    Ok(match given.function {
        Function::SublistNumber => count(elements.len()),
        Function::Sublist => {
            let element = offset(given.integer(1)?).and_then(|at| elements.get(at));
            Value::Text(
                element.ok_or_else(|| refuse("SDP0448", "the list has no such element"))?.to_vec(),
            )
        }
        _ => {
            let at = match given.keyword(2) {
                Some("*FIRST") => 0,
                Some(_) => elements.len(),
                None => offset(given.integer(2)?)
                    .ok_or_else(|| refuse("SDP0481", "POSITION must be above 0"))?,
            };
            elements.insert(at.min(elements.len()), given.text(1)?);
            Value::Text(sdf_list::of(&elements))
        }
    })
}
