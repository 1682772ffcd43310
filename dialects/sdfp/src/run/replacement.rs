//! The values that `&` pastes into text.

use quartet_base::code_page::{CodePage, spell_integer};
use quartet_base::value::Value;
use quartet_services::Services;
use quartet_services::TextTest;

use super::job::Job;
use super::options::{Options, Setting};
use super::{Outcome, integer, job_variables, variables, wrong_type};
use crate::syntax::lexemes::{Path, Step};
use crate::text::literals::is_inert_in_literal;

/// Where a replacement stands in its command.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Position {
    InLiteral,
    InName,
}

impl Position {
    /// Whether pasting a text here leaves the command's syntax as it is.
    pub(crate) fn inertness(self) -> TextTest {
        match self {
            Position::InLiteral => |text, _| is_inert_in_literal(text),
            Position::InName => |text, page| {
                let in_name = |byte: &u8| matches!(page.character(*byte), 'A'..='Z' | '0'..='9' | '.' | '-' | '#' | '@' | '$');
                !text.is_empty() && text.iter().all(in_name)
            },
        }
    }
}

/// A simple value as characters.
pub(crate) fn spelt(value: Value, page: CodePage) -> Outcome<Vec<u8>> {
    match value {
        Value::Text(text) => Ok(text),
        Value::Boolean(truth) => Ok(page.encode_known(if truth { "TRUE" } else { "FALSE" })),
        Value::Object(_) | Value::Unset => Err(wrong_type("a simple value", &value)),
        number => Ok(spell_integer(integer(&number)?, &mut [0; _]).to_vec()),
    }
}

/// Until [`end`], an error is one of replacement.
pub(crate) fn begin(services: &mut Services<'_>) {
    services.state::<Job>().replacing = true;
}

pub(crate) fn end(services: &mut Services<'_>, value: Value) -> Outcome<Value> {
    let text = spelt(value, services.page())?;
    services.state::<Job>().replacing = false;
    Ok(Value::Text(text))
}

/// The replacement for a variable or, where the procedure allows it, a job variable.
pub(crate) fn of_name(
    services: &mut Services<'_>,
    path: &Path,
    variable: &Value,
) -> Outcome<Value> {
    let known =
        variable.as_reference().filter(|_| path.steps.is_empty()).and_then(|it| services.peek(it));
    if let Some(value @ (Value::Text(_) | Value::Integer(_))) = known {
        return spelt(value, services.page()).map(Value::Text);
    }
    begin(services);
    let is_job_variable = Options::current(services).has(Setting::JobVariableReplacement)
        && path.steps.iter().all(|step| matches!(step, Step::Field(_)))
        && variables::visible(services, &path.root).is_none();
    let value = if is_job_variable {
        let name = variables::spelt(&path.root, &variables::keys(services, path)?);
        Value::Text(job_variables::get(services, &name)?)
    } else {
        variables::read(services, path)?
    };
    end(services, value)
}
