//! SNDUSRMSG.

use quartet_base::code_page::trim_end;
use quartet_base::value::Value;
use quartet_host::journal::EntryKind;
use quartet_services::Services;

use super::draft::Draft;
use super::send::print;
use crate::journal;
use crate::operands::{Done, Element, Operands};
use crate::queues::message::MessageType;
use crate::stack::program_frame;

pub(crate) fn send_user_message(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let sender = program_frame(services);
    let message = Draft::new(services, operands, "*INQ").message(services, operands, sender)?;
    let is_own = |queue: Element<'_>| ["*", "*EXT", "*REQUESTER"].iter().any(|own| queue.is(own));
    let is_for_others = !operands.get("TOMSGQ").or(operands.get("TOUSR")).is_none_or(is_own);
    if message.kind == MessageType::Inquiry || is_for_others {
        journal::enter(services, operands, EntryKind::Message)?;
    }
    if message.kind != MessageType::Inquiry {
        return print(services, &message);
    }
    let allowed = operands
        .get("VALUES")
        .filter(|values| !values.is("*NONE"))
        .into_iter()
        .flat_map(Element::elements);
    let allowed = allowed.map(|value| value.word(services)).collect::<Result<Vec<_>, _>>()?;
    let default = operands
        .get("DFT")
        .filter(|default| !default.is("*MSGDFT"))
        .map(|default| default.word(services))
        .transpose()?;
    let keeps_case = operands.word(services, "TRNTBL", "")? == "*NONE";
    let mut prompt = services.page().decode(trim_end(&message.text(services.page())));
    prompt.extend((!allowed.is_empty()).then(|| format!(" ({})", allowed.join(" "))));
    let reply = loop {
        services.charge_steps(1)?;
        let typed = match &default {
            Some(_) => services.ask(&prompt).unwrap_or_default(),
            None => services.require_reply(&prompt)?,
        };
        let reply = if keeps_case { typed.trim().to_owned() } else { typed.trim().to_uppercase() };
        if reply.is_empty() && (default.is_some() || allowed.is_empty()) {
            break default.map_or_else(|| "*N".to_owned(), String::from);
        }
        if allowed.is_empty() || allowed.iter().any(|value| *value == reply) {
            break reply;
        }
        services.show(&format!("the reply must be one of {}", allowed.join(", ")));
    };
    let reply = Value::Text(services.encode(&reply));
    operands.set(services, "MSGRPY", reply)
}
