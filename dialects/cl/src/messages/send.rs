//! SNDPGMMSG, SNDMSG and SNDBRKMSG.

use std::borrow::Cow;

use quartet_base::code_page::trim_end;
use quartet_base::condition::{Condition, MessageId};
use quartet_base::fault::Fault;
use quartet_base::value::{Depth, Value};
use quartet_host::journal::EntryKind;
use quartet_ir::Linkage;
use quartet_services::Services;

use super::address::{Address, Entry, NO_SUCH_QUEUE, Relation};
use super::draft::Draft;
use crate::job::message_queues::post;
use crate::journal;
use crate::operands::{Done, Operands, Prepared};
use crate::queues::message::{Message, MessageType};
use crate::queues::posting::diagnose;
use crate::queues::queue::QueueId;
use crate::stack::{is_command_processor, program_frame};

const NO_SUCH_ENTRY: &str = "CPF247A";

pub(super) fn print(services: &mut Services<'_>, message: &Message) -> Done {
    let line = services.page().decode(trim_end(&message.text(services.page())));
    services.write_line(&line)
}

fn destinations(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<Vec<Address>, Fault> {
    match operands.get("TOUSR").or(operands.get("TOMSGQ")).filter(|queues| !queues.is("*TOPGMQ")) {
        None => Ok(vec![Address::of_entry(services, operands.get("TOPGMQ"), Relation::Previous)?]),
        Some(queues) => queues.elements().map(|queue| Address::named(services, queue)).collect(),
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
        let first = reached(services, address, program)?;
        if self.gives_key {
            operands.set(services, "KEYVAR", Value::Text(message.key.0.to_be_bytes().to_vec()))?;
        }
        if let (MessageType::Escape, &QueueId::Program(target)) = (message.kind, &first) {
            // Only an entry that is asked for by name can be other than a program.
            return Err(match address {
                Address::Entry(_, Entry::Own)
                    if program.caller() == Some(target)
                        && message.content.id != Some(REFUSED_BY_CHECKER) =>
                {
                    message.escape_through(services, target, target)
                }
                _ => escape(services, message, program, target),
            });
        }
        let others = others.iter().map(|other| reached(services, other, program));
        let queues: Vec<_> = [Ok(first)].into_iter().chain(others).collect::<Result<_, _>>()?;
        if queues.iter().any(|queue| leaves_the_job(message.kind, queue)) {
            journal::enter(services, operands, EntryKind::Message)?;
        }
        let reply_to = match operands.get("RPYMSGQ").filter(|queue| !queue.is("*PGMQ")) {
            Some(queue) => {
                let address = Address::named(services, queue)?;
                reached(services, &address, program)?
            }
            None => QueueId::Program(program),
        };
        deliver(services, message, &queues, &reply_to)
    }
}

#[inline(always)]
fn reached(
    services: &mut Services<'_>,
    address: &Address,
    program: Depth,
) -> Result<QueueId, Fault> {
    address.queue(services, program, NO_SUCH_ENTRY).map_err(|fault| {
        match (address, fault.is_condition()) {
            (Address::Named(name), true) => {
                diagnose(
                    services,
                    Some(NO_SUCH_QUEUE),
                    &format!("there is no message queue {name}"),
                );
                Condition::new("CPF2469", "the message cannot be sent").into()
            }
            _ => fault,
        }
    })
}

/// With this a validity checker refuses its command.
const REFUSED_BY_CHECKER: MessageId = MessageId::new("CPF0002");

/// Sends an escape from the program at `sender`. Two things may stand between that and `target`: the
/// command that `sender` checks, and QCAPCMD.
#[inline(never)]
pub(crate) fn escape(
    services: &mut Services<'_>,
    message: Message,
    sender: Depth,
    target: Depth,
) -> Fault {
    let caller = sender.caller().filter(|caller| *caller >= target);
    if let Some(caller) = caller
        && message.content.id == Some(REFUSED_BY_CHECKER)
        && services.linkage(caller) == Linkage::Validating
    {
        return Fault::raise_at(
            caller,
            Condition::new("CPF0001", "the command's validity checker has refused it"),
        );
    }
    let mut between = sender.downwards().take_while(|depth| *depth > target);
    let interceptor = between.find(|&depth| is_command_processor(services, depth));
    message.escape(services, interceptor.unwrap_or(target))
}

/// What is printed for the job's own user is output, and what goes to a program is its own affair.
pub(crate) fn leaves_the_job(kind: MessageType, queue: &QueueId) -> bool {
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
/// Any message but an escape for a program. `reply_to` is where an inquiry's reply is to go.
#[inline(never)]
pub(crate) fn deliver(
    services: &mut Services<'_>,
    message: Message,
    queues: &[QueueId],
    reply_to: &QueueId,
) -> Done {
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
            let text = services.page().decode(trim_end(&message.text(services.page())));
            services.show(&format!("inquiry: {text}"));
            // The reply is asked for when the program receives it, by way of this copy.
            post(services, reply_to, Message { kind: MessageType::Copy, ..message.clone() });
            let named = queues
                .iter()
                .filter(|queue| matches!(queue, QueueId::Named(_)) && *queue != reply_to);
            named.for_each(|queue| post(services, queue, message.clone()));
            return Ok(());
        }
        (MessageType::Information | MessageType::Completion | MessageType::Diagnostic, _) => {
            print(services, &message)?
        }
        _ => {}
    }
    queues.iter().for_each(|queue| post(services, queue, message.clone()));
    Ok(())
}
