//! Variables whose value lies elsewhere: parameters that prompt, and those kept in a job variable.
//!
//! Such a cell is unset, so the machine asks us when it is read. Its proxy says where to look.

use std::rc::Rc;

use quartet_base::format::CellType;
use quartet_base::value::{Cell, ProxyId, Reference, Value};
use quartet_sdfp_front::codes::semantic;
use quartet_sdfp_front::operations::variables::Existence;
use quartet_services::{Proxy, Services};

use super::codes::detailed;
use super::declarations::require;
use super::job::{Elsewhere, Job};
use super::values::{Fallible, decoded, from_characters, spelt, string};
use super::{job_variables, variables};
use crate::text::literals::from_c_literal;

/// Proxies last to the end of the run, so equal ones are made only once.
fn proxy_for(services: &mut Services<'_>, place: Elsewhere) -> ProxyId {
    if let Some((_, id)) = services.state::<Job>().proxies.iter().find(|(it, _)| *it == place) {
        return *id;
    }
    let id = services.add_proxy(Rc::new(place.clone()));
    services.state::<Job>().proxies.push((place, id));
    id
}

impl Proxy for Elsewhere {
    fn load(&self, variable: &Reference, services: &mut Services<'_>) -> Fallible<Value> {
        match self {
            Elsewhere::JobVariable(name) => job_variables::get(services, name).map(Value::Text),
            Elsewhere::Prompt { question, default } => {
                ask(services, variable, question, default.as_deref())
            }
        }
    }

    fn store(&self, value: &Value, services: &mut Services<'_>) -> Fallible<bool> {
        let Elsewhere::JobVariable(name) = self else { return Ok(false) };
        job_variables::put(services, name, string(value)?).map(|()| true)
    }
}

/// Makes a parameter that was given no argument ask for its value when it is first read.
pub(crate) fn prompt(
    services: &mut Services<'_>,
    name: &str,
    question: &Value,
    default: &Value,
) -> Fallible {
    let question = if matches!(question, Value::Unset) {
        name.to_owned()
    } else {
        decoded(services, question)?
    };
    let default = match default {
        Value::Unset => None,
        value => Some(spelt(value.clone(), services.page())?),
    };
    let proxy = proxy_for(services, Elsewhere::Prompt { question, default });
    if let Some(cell) = variables::visible(services, name) {
        cell.update(|cell| cell.proxy = Some(proxy));
    }
    Ok(())
}

/// Makes a variable that is being declared into another name for a job variable.
pub(crate) fn contain(
    services: &mut Services<'_>,
    cell: &mut Cell,
    name: String,
    existence: Existence,
) -> Fallible {
    if cell.accepts != CellType::Text {
        return Err(semantic("wrong-type", "a variable kept in a job variable needs TYPE=*STRING"));
    }
    let exists = job_variables::find(services, &name)?.is_some();
    require(existence, exists, &name)?;
    let initial = std::mem::take(&mut cell.value);
    if !exists {
        job_variables::put(services, &name, initial.as_text().unwrap_or_default())?;
    }
    // Being constant makes the machine hand each assignment to us.
    cell.constant = true;
    cell.proxy = Some(proxy_for(services, Elsewhere::JobVariable(name)));
    Ok(())
}

pub(crate) fn is_job_variable(services: &mut Services<'_>, variable: &Reference) -> bool {
    let proxy = services.cell(variable).ok().and_then(|cell| cell.read(|cell| cell.proxy));
    let mut known = services.state::<Job>().proxies.iter();
    known.any(|(place, id)| Some(*id) == proxy && matches!(place, Elsewhere::JobVariable(_)))
}

/// The reply becomes the variable's value, so it is asked for only once.
fn ask(
    services: &mut Services<'_>,
    variable: &Reference,
    question: &str,
    default: Option<&[u8]>,
) -> Fallible<Value> {
    let reply =
        if services.state::<Job>().is_batch { None } else { services.ask(&format!("{question} ")) };
    let Some(reply) = reply else {
        let text = format!(
            "{} has no value, and there is no reply to its prompt",
            services.name_of(variable)
        );
        return Err(detailed(services, "SDP0219", "no-reply", text));
    };
    let page = services.page();
    let typed = services.encode(&reply.to_uppercase());
    let characters = match default {
        Some(default) if typed.is_empty() => default.to_vec(),
        _ => from_c_literal(&typed, page).unwrap_or(typed),
    };
    let cell = services.cell(variable)?;
    let value = from_characters(&characters, cell.read(|cell| cell.accepts), page)
        .map_err(|text| semantic("not-convertible", text))?;
    cell.update(|cell| cell.value = value.clone());
    Ok(value)
}
