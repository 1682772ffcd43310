//! Variables whose value lies elsewhere: parameters that prompt, and those kept in a job variable.
//!
//! Such a cell is unset, so the machine asks us when it is read. Its marks say where to look.

use quartet_core::format::CellType;
use quartet_core::machine::{Machine, Reference};
use quartet_core::value::{Cell, Value};

use super::codes::{detailed, semantic};
use super::declarations::{Existence, IMPORTABLE};
use super::job::Job;
use super::runtime::from_characters;
use super::{Outcome, decoded, job_variables, replacement, string};
use crate::text::literals::from_c_literal;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Proxy {
    Prompt { question: String, default: Option<Vec<u8>> },
    JobVariable(String),
}

fn mark(machine: &mut Machine<'_>, proxy: Proxy) -> u32 {
    let known = &mut machine.state::<Job>().proxies;
    let index = known.iter().position(|other| *other == proxy).unwrap_or_else(|| {
        known.push(proxy);
        known.len() - 1
    });
    (index as u32 + 1) * (IMPORTABLE + 1)
}

fn proxy(machine: &mut Machine<'_>, variable: &Reference) -> Option<Proxy> {
    let marks = machine.cell(variable).ok()?.read(|cell| cell.marks);
    let index = (marks / (IMPORTABLE + 1)).checked_sub(1)?;
    machine.state::<Job>().proxies.get(index as usize).cloned()
}

/// Makes a parameter that was given no argument ask for its value when it is first read.
pub(crate) fn prompt(
    machine: &mut Machine<'_>,
    name: &str,
    question: &Value,
    default: &Value,
) -> Outcome {
    let question = if matches!(question, Value::Unset) {
        name.to_owned()
    } else {
        decoded(machine, question)?
    };
    let default = match default {
        Value::Unset => None,
        value => Some(replacement::spelt(value.clone(), machine.page())?),
    };
    let marks = mark(machine, Proxy::Prompt { question, default });
    if let Some(cell) = super::variables::visible(machine, name) {
        cell.update(|cell| cell.marks = marks);
    }
    Ok(())
}

/// Makes a variable that is being declared into another name for a job variable.
pub(crate) fn contain(
    machine: &mut Machine<'_>,
    cell: &mut Cell,
    name: String,
    existence: Existence,
) -> Outcome {
    if cell.accepts != CellType::Text {
        return Err(semantic("wrong-type", "a variable kept in a job variable needs TYPE=*STRING"));
    }
    let exists = job_variables::find(machine, &name)?.is_some();
    existence.check(exists, &name)?;
    let initial = std::mem::take(&mut cell.value);
    if !exists {
        job_variables::put(machine, &name, initial.as_text().unwrap_or_default())?;
    }
    // Being constant makes the machine hand each assignment to us.
    (cell.constant, cell.marks) = (true, mark(machine, Proxy::JobVariable(name)));
    Ok(())
}

pub(super) fn is_job_variable(machine: &mut Machine<'_>, variable: &Reference) -> bool {
    matches!(proxy(machine, variable), Some(Proxy::JobVariable(_)))
}

pub(super) fn read(machine: &mut Machine<'_>, variable: &Reference) -> Outcome<Option<Value>> {
    let (question, default) = match proxy(machine, variable) {
        None => return Ok(None),
        Some(Proxy::JobVariable(name)) => {
            return job_variables::get(machine, &name).map(Value::Text).map(Some);
        }
        Some(Proxy::Prompt { question, default }) => (question, default),
    };
    let reply =
        if machine.state::<Job>().is_batch { None } else { machine.ask(&format!("{question} ")) };
    let Some(reply) = reply else {
        let text = format!(
            "{} has no value, and there is no reply to its prompt",
            machine.name_of(variable)
        );
        return Err(detailed(machine, "SDP0219", "no-reply", text));
    };
    let (page, typed) = (machine.page(), machine.encode(&reply.to_uppercase()));
    let characters = match default {
        Some(default) if typed.is_empty() => default,
        _ => from_c_literal(&typed, page).unwrap_or(typed),
    };
    let cell = machine.cell(variable)?;
    let value = from_characters(&characters, cell.read(|cell| cell.accepts), page)
        .map_err(|text| semantic("not-convertible", text))?;
    cell.update(|cell| cell.value = value.clone());
    Ok(Some(value))
}

/// Whether the variable is kept in a job variable, which has then taken the value.
pub(super) fn write(
    machine: &mut Machine<'_>,
    variable: &Reference,
    value: &Value,
) -> Outcome<bool> {
    let Some(Proxy::JobVariable(name)) = proxy(machine, variable) else { return Ok(false) };
    job_variables::put(machine, &name, string(value)?).map(|()| true)
}
