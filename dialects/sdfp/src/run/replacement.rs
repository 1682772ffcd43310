//! The values that `&` pastes into text.

use quartet_base::value::Value;
use quartet_sdfp_front::operations::values::Pasted;
use quartet_sdfp_front::path::{Path, Step};
use quartet_services::{Services, TextTest};

use super::job::Job;
use super::values::{Fallible, spelt};
use super::{job_variables, options, variables};
use crate::text::literals::is_inert_in_literal;

/// Whether pasting a text here leaves the command's syntax as it is.
pub(crate) fn inertness(pasted: &Pasted) -> TextTest {
    match pasted {
        Pasted::InLiteral(_) => |text, _| is_inert_in_literal(text),
        Pasted::InName(_) => |text, page| {
            let in_name = |it| matches!(it, 'A'..='Z' | '0'..='9' | '.' | '-' | '#' | '@' | '$');
            !text.is_empty() && text.iter().all(|byte| in_name(page.character(*byte)))
        },
    }
}

/// Until [`end`], an error is one of replacement.
pub(crate) fn begin(services: &mut Services<'_>) {
    services.state::<Job>().replacing = true;
}

pub(crate) fn end(services: &mut Services<'_>, value: Value) -> Fallible<Value> {
    let text = spelt(value, services.page())?;
    services.state::<Job>().replacing = false;
    Ok(Value::Text(text))
}

/// The replacement for a variable or, where the procedure allows it, a job variable.
pub(crate) fn of_name(
    services: &mut Services<'_>,
    path: &Path,
    variable: &Value,
) -> Fallible<Value> {
    let known =
        variable.as_reference().filter(|_| path.steps.is_empty()).and_then(|it| services.peek(it));
    if let Some(value @ (Value::Text(_) | Value::Integer(_))) = known {
        return spelt(value, services.page()).map(Value::Text);
    }
    begin(services);
    let is_job_variable = options::current(services).job_variable_replacement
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
