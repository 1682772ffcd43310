//! Variables whose value lies elsewhere: parameters that prompt, and those kept in a job variable.
//!
//! Such a cell is unset, so the machine asks us when it is read. Its marks say where to look.

use quartet_base::format::CellType;
use quartet_base::value::Reference;
use quartet_base::value::{Cell, ProxyId, Value};
use quartet_services::Services;

use super::codes::{detailed, semantic};
use super::declarations::Existence;
use super::job::Job;
use super::runtime::from_characters;
use super::{Outcome, decoded, job_variables, replacement, string};
use crate::text::literals::from_c_literal;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Proxy {
    Prompt { question: String, default: Option<Vec<u8>> },
    JobVariable(String),
}

fn mark(services: &mut Services<'_>, proxy: Proxy) -> Option<ProxyId> {
    if let Some((_, id)) = services.state::<Job>().proxies.iter().find(|(it, _)| *it == proxy) {
        return Some(*id);
    }
    let id = services.add_proxy(std::rc::Rc::new(proxy.clone()));
    services.state::<Job>().proxies.push((proxy, id));
    Some(id)
}

fn proxy(services: &mut Services<'_>, variable: &Reference) -> Option<Proxy> {
    let id = services.cell(variable).ok()?.read(|cell| cell.proxy)?;
    let known = services.state::<Job>().proxies.iter().find(|(_, other)| *other == id);
    known.map(|(proxy, _)| proxy.clone())
}

impl quartet_services::Proxy for Proxy {
    fn load(&self, variable: &Reference, services: &mut Services<'_>) -> Outcome<Value> {
        read(services, variable, self.clone())
    }

    fn store(&self, value: &Value, services: &mut Services<'_>) -> Outcome<bool> {
        let Proxy::JobVariable(name) = self else { return Ok(false) };
        job_variables::put(services, name, string(value)?).map(|()| true)
    }
}

/// Makes a parameter that was given no argument ask for its value when it is first read.
pub(crate) fn prompt(
    services: &mut Services<'_>,
    name: &str,
    question: &Value,
    default: &Value,
) -> Outcome {
    let question = if matches!(question, Value::Unset) {
        name.to_owned()
    } else {
        decoded(services, question)?
    };
    let default = match default {
        Value::Unset => None,
        value => Some(replacement::spelt(value.clone(), services.page())?),
    };
    let marks = mark(services, Proxy::Prompt { question, default });
    if let Some(cell) = super::variables::visible(services, name) {
        cell.update(|cell| cell.proxy = marks);
    }
    Ok(())
}

/// Makes a variable that is being declared into another name for a job variable.
pub(crate) fn contain(
    services: &mut Services<'_>,
    cell: &mut Cell,
    name: String,
    existence: Existence,
) -> Outcome {
    if cell.accepts != CellType::Text {
        return Err(semantic("wrong-type", "a variable kept in a job variable needs TYPE=*STRING"));
    }
    let exists = job_variables::find(services, &name)?.is_some();
    existence.check(exists, &name)?;
    let initial = std::mem::take(&mut cell.value);
    if !exists {
        job_variables::put(services, &name, initial.as_text().unwrap_or_default())?;
    }
    // Being constant makes the machine hand each assignment to us.
    (cell.constant, cell.proxy) = (true, mark(services, Proxy::JobVariable(name)));
    Ok(())
}

pub(super) fn is_job_variable(services: &mut Services<'_>, variable: &Reference) -> bool {
    matches!(proxy(services, variable), Some(Proxy::JobVariable(_)))
}

fn read(services: &mut Services<'_>, variable: &Reference, proxy: Proxy) -> Outcome<Value> {
    let (question, default) = match proxy {
        Proxy::JobVariable(name) => return job_variables::get(services, &name).map(Value::Text),
        Proxy::Prompt { question, default } => (question, default),
    };
    let reply =
        if services.state::<Job>().is_batch { None } else { services.ask(&format!("{question} ")) };
    let Some(reply) = reply else {
        let text = format!(
            "{} has no value, and there is no reply to its prompt",
            services.name_of(variable)
        );
        return Err(detailed(services, "SDP0219", "no-reply", text));
    };
    let (page, typed) = (services.page(), services.encode(&reply.to_uppercase()));
    let characters = match default {
        Some(default) if typed.is_empty() => default,
        _ => from_c_literal(&typed, page).unwrap_or(typed),
    };
    let cell = services.cell(variable)?;
    let value = from_characters(&characters, cell.read(|cell| cell.accepts), page)
        .map_err(|text| semantic("not-convertible", text))?;
    cell.update(|cell| cell.value = value.clone());
    Ok(value)
}
