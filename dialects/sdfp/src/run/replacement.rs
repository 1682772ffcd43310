//! The values that `&` pastes into text.

use quartet_core::code_page::{CodePage, spell_integer};
use quartet_core::ir::TextTest;
use quartet_core::machine::Machine;
use quartet_core::value::Value;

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
pub(crate) fn begin(machine: &mut Machine<'_>) {
    machine.state::<Job>().replacing = true;
}

pub(crate) fn end(machine: &mut Machine<'_>, value: Value) -> Outcome<Value> {
    let text = spelt(value, machine.page())?;
    machine.state::<Job>().replacing = false;
    Ok(Value::Text(text))
}

/// The replacement for a variable or, where the procedure allows it, a job variable.
pub(crate) fn of_name(machine: &mut Machine<'_>, path: &Path, variable: &Value) -> Outcome<Value> {
    let known =
        variable.as_reference().filter(|_| path.steps.is_empty()).and_then(|it| machine.peek(it));
    if let Some(value @ (Value::Text(_) | Value::Integer(_))) = known {
        return spelt(value, machine.page()).map(Value::Text);
    }
    begin(machine);
    let is_job_variable = Options::current(machine).has(Setting::JobVariableReplacement)
        && path.steps.iter().all(|step| matches!(step, Step::Field(_)))
        && variables::visible(machine, &path.root).is_none();
    let value = if is_job_variable {
        let name = variables::spelt(&path.root, &variables::keys(machine, path)?);
        Value::Text(job_variables::get(machine, &name)?)
    } else {
        variables::read(machine, path)?
    };
    end(machine, value)
}
