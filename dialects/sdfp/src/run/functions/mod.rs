//! The predefined functions.

mod conversions;
mod environment;
mod on_strings;
mod on_variables;

use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_services::Services;

use super::codes::semantic;
use super::{Outcome, type_name};
use crate::syntax::functions::Function;
use crate::text::LONGEST_STRING;

/// The arguments of one call, by position. Where a keyword was given, the value is unset.
struct Arguments<'a> {
    function: Function,
    values: &'a mut [Value],
    keywords: &'a [Option<&'static str>],
}

/// `values` and `keywords` have one entry for each parameter in the function's table row.
pub(crate) fn call(
    services: &mut Services<'_>,
    function: Function,
    keywords: &[Option<&'static str>],
    values: &mut [Value],
) -> Outcome<Value> {
    use Function::*;
    let mut arguments = Arguments { function, values, keywords };
    match function {
        Substring | Index | Verify | Length | UpperCase | LowerCase | Trim | Fill | Replace
        | ExtractField | Wildcard | Translate | TranslateBoolean | Sublist | SublistNumber
        | IsSdfList | ExtendSdfList => on_strings::call(services, &mut arguments),
        String | Integer | Boolean | IsInteger | ToCLiteral | FromCLiteral | IsCLiteral
        | ToXLiteral | FromXLiteral | IsXLiteral | CharacterToInteger | IntegerToCharacter => {
            conversions::call(services, &mut arguments)
        }
        IsDeclared | IsInitialized | Size | Limit | CurrentType | FirstVariableName
        | NextVariableName => on_variables::call(services, &arguments),
        _ => environment::call(services, &mut arguments),
    }
    .and_then(bounded)
}

#[cold]
pub(super) fn too_long() -> Fault {
    semantic("text-too-long", format!("a string holds at most {LONGEST_STRING} characters"))
}

pub(crate) fn bounded(value: Value) -> Outcome<Value> {
    if value.as_text().is_some_and(|text| text.len() > LONGEST_STRING) {
        Err(too_long())
    } else {
        Ok(value)
    }
}

impl Arguments<'_> {
    #[cold]
    fn refuse(&self, at: usize, fault: impl std::fmt::Display) -> Fault {
        let parameter = self.function.parameter_name(at);
        semantic("bad-argument", format!("{parameter} of {}() {fault}", self.function.name()))
    }

    #[cold]
    fn mistyped(&self, at: usize, wanted: &str) -> Fault {
        self.refuse(at, format!("must be {wanted}, not {}", type_name(&self.values[at])))
    }

    fn keyword(&self, at: usize) -> Option<&'static str> {
        self.keywords[at]
    }

    fn text(&self, at: usize) -> Outcome<&[u8]> {
        self.values[at].as_text().ok_or_else(|| self.mistyped(at, "a string"))
    }

    fn name(&self, services: &Services<'_>, at: usize) -> Outcome<String> {
        self.text(at).map(|text| services.page().decode(text))
    }

    fn simple(&mut self, at: usize) -> Outcome<Value> {
        match self.values[at] {
            Value::Object(_) => Err(self.mistyped(at, "a simple value")),
            _ => Ok(std::mem::take(&mut self.values[at])),
        }
    }

    fn integer(&self, at: usize) -> Outcome<i64> {
        self.values[at].as_integer().ok_or_else(|| self.mistyped(at, "an integer"))
    }

    fn at_least(&self, at: usize, least: usize) -> Outcome<usize> {
        let number = usize::try_from(self.integer(at)?).ok().filter(|number| *number >= least);
        number.ok_or_else(|| self.refuse(at, format!("must be at least {least}")))
    }

    /// `None` if a keyword was given.
    fn optional(&self, at: usize, least: usize) -> Outcome<Option<usize>> {
        self.keyword(at).map_or_else(|| self.at_least(at, least).map(Some), |_| Ok(None))
    }

    fn first_byte(&self, at: usize) -> Outcome<u8> {
        self.text(at)?.first().copied().ok_or_else(|| self.refuse(at, "must not be empty"))
    }
}

fn count(number: usize) -> Value {
    Value::Integer(number as i64)
}
