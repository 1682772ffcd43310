//! SNDPGMMSG, SNDUSRMSG, SNDMSG and SNDBRKMSG.

use std::borrow::Cow;

use quartet_base::code_page::trim_end;
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::value::{Depth, Value};
use quartet_host::journal::EntryKind;
use quartet_services::Services;

use super::address::{Address, Entry, Relation};
use super::draft::Draft;
use crate::journal;
use crate::operands::{Done, Element, Operands, Prepared};
use crate::queues::message::{Message, MessageType};
use crate::queues::queue::QueueId;
use crate::stack::program_frame;

const NO_SUCH_ENTRY: &str = "CPF247A";

fn print(services: &mut Services<'_>, message: &Message) -> Done {
    let line = services.page().decode(trim_end(&message.text(services.page())));
    services.write_line(&line)
}

fn destinations(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<Vec<Address>, Fault> {
    match operands.get("TOUSR").or(operands.get("TOMSGQ")).filter(|queues| !queues.is("*TOPGMQ")) {
        None => Ok(vec![Address::of_entry(services, operands.get("TOPGMQ"), Relation::Previous)?]),
        Some(queues) => queues
            .elements()
            .map(|queue| {
                Ok(Address::Named(
                    queue.object(services, "")?.name.replace("*SYSOPR", "QSYSOPR").into(),
                ))
            })
            .collect(),
    }
}

/// SNDPGMMSG, SNDMSG or SNDBRKMSG.
pub(crate) struct Sending {
    draft: Draft,
    destinations: Option<Vec<Address>>,
    gives_key: bool,
    /// Its own frame is the sender's, as that of a typed command is not.
    is_in_program: bool,
}

impl Prepared for Sending {
    fn prepare(services: &mut Services<'_>, operands: Operands<'_>) -> Sending {
        let is_in_program = program_frame(services) == services.depth();
        let draft = Draft::new(services, operands, "*INFO");
        Sending {
            draft: if is_in_program { draft.with_fixed_content(services, operands) } else { draft },
            destinations: operands
                .constant("TOUSR TOMSGQ TOPGMQ", |ahead| destinations(services, ahead)),
            gives_key: operands.get("KEYVAR").is_some(),
            is_in_program,
        }
    }

    fn run(&self, services: &mut Services<'_>, operands: Operands<'_>) -> Done {
        let program = if self.is_in_program { services.depth() } else { program_frame(services) };
        let message = self.draft.message(services, operands, program)?;
        let addresses: Cow<'_, [Address]> = match &self.destinations {
            Some(addresses) => addresses.into(),
            None => destinations(services, operands)?.into(),
        };
        let Some((address, others)) = addresses.split_first() else { return Ok(()) };
        let first = address.queue(services, program, NO_SUCH_ENTRY)?;
        if self.gives_key {
            operands.set(services, "KEYVAR", Value::Text(message.key.0.to_be_bytes().to_vec()))?;
        }
        if let (MessageType::Escape, &QueueId::Program(target)) = (message.kind, &first) {
            // Only an entry that is asked for by name can be other than a program.
            return Err(match address {
                Address::Entry(_, Entry::Own) => message.escape_through(services, target, target),
                _ => message.escape(services, target),
            });
        }
        let others = others.iter().map(|other| other.queue(services, program, NO_SUCH_ENTRY));
        let queues = [Ok(first)].into_iter().chain(others).collect::<Result<_, _>>()?;
        deliver(services, operands, message, queues)
    }
}

/// What is printed for the job's own user is output, and what goes to a program is its own affair.
fn leaves_the_job(kind: MessageType, queue: &QueueId) -> bool {
    let is_printed = matches!(
        kind,
        MessageType::Information | MessageType::Completion | MessageType::Diagnostic
    );
    match queue {
        QueueId::Named(_) => true,
        QueueId::External => !is_printed,
        QueueId::Program(Depth::LAUNCHER) => !is_printed && kind != MessageType::Status,
        QueueId::Program(_) => kind == MessageType::Inquiry,
    }
}
/// Any message but an escape for a program.
#[inline(never)]
fn deliver(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    mut message: Message,
    mut queues: Vec<QueueId>,
) -> Done {
    if queues.iter().any(|queue| leaves_the_job(message.kind, queue)) {
        journal::enter(services, operands, EntryKind::Message)?;
    }
    match (message.kind, queues.first()) {
        (MessageType::Escape, _) => {
            return Err(
                Condition::new("CPF2409", "an *ESCAPE message can go only to a program").into()
            );
        }
        (MessageType::Status | MessageType::Notify, Some(&QueueId::Program(target)))
            if services.handler_for(target, &message.condition()).is_some() =>
        {
            return Err(message.escape(services, target));
        }
        (MessageType::Status, _) => return Ok(()),
        (MessageType::Inquiry, _) => {
            // The reply is asked for when the program receives it, by way of this copy.
            message.kind = MessageType::Copy;
            queues = match operands.get("RPYMSGQ").filter(|queue| !queue.is("*PGMQ")) {
                Some(queue) => vec![QueueId::Named(queue.object(services, "")?.name)],
                None => vec![QueueId::Program(program_frame(services))],
            };
        }
        (MessageType::Information | MessageType::Completion | MessageType::Diagnostic, _) => {
            print(services, &message)?
        }
        _ => {}
    }
    queues.iter().for_each(|queue| queue.queue(services).push(message.clone()));
    Ok(())
}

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
