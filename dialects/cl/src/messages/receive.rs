//! RCVMSG.

use std::sync::Arc;

use quartet_base::code_page::{BLANK, trim_end};
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;

use quartet_host::journal::EntryKind;
use quartet_services::Services;

use super::address::Address;
use super::job_log::job_log;
use super::results::set_results;
use crate::journal;
use crate::operands::{Done, Element, Operands, Position, Prepared};
use crate::queues::content::Content;
use crate::queues::message::{Message, MessageKey, MessageType};
use crate::queues::queue::{Queue, QueueId};
use crate::stack::program_frame;
use crate::waiting::let_others_run;

const NO_SUCH_ENTRY: &str = "CPF2479";

/// `None` for blanks, and a key before all others for `*TOP`.
pub(crate) fn key_in(bytes: &[u8]) -> Option<MessageKey> {
    bytes
        .first_chunk()
        .filter(|key| **key != [BLANK; 4])
        .map(|key| MessageKey(u32::from_be_bytes(*key)))
}

const TOP: MessageKey = MessageKey(0);

pub(super) fn key_of(
    services: &mut Services<'_>,
    operand: Element<'_>,
) -> Result<Option<MessageKey>, Fault> {
    let bytes = operand.bytes(services)?;
    Ok(if services.page().decode(&bytes) == "*TOP" { Some(TOP) } else { key_in(&bytes) })
}

pub(crate) fn unknown_key() -> Fault {
    Condition::new("CPF2410", "the queue has no message with that key").into()
}

/// Which message RCVMSG wants.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Selection {
    First,
    Last,
    Next,
    Previous,
    Any,
    Exception,
    Reply,
    OfType(MessageType),
    /// Through the whole job log.
    NextInLog,
    PreviousInLog,
}

impl Selection {
    fn read(services: &mut Services<'_>, operands: Operands<'_>) -> Result<Selection, Fault> {
        let name = operands.word(services, "MSGTYPE", "*ANY")?;
        Selection::named(&name)
            .ok_or_else(|| operands.faulty(services, format!("{name} is not a message type")))
    }

    pub(crate) fn named(name: &str) -> Option<Selection> {
        Some(match name {
            "*FIRST" => Selection::First,
            "*LAST" => Selection::Last,
            "*NEXT" => Selection::Next,
            "*PRV" => Selection::Previous,
            "*ANY" => Selection::Any,
            "*EXCP" => Selection::Exception,
            "*RPY" => Selection::Reply,
            "*NXTJLMSG" => Selection::NextInLog,
            "*PRVJLMSG" => Selection::PreviousInLog,
            name => Selection::OfType(MessageType::named(name)?),
        })
    }

    /// Takes the wanted message from a queue, or marks it as old.
    #[inline(always)]
    pub(crate) fn take(
        self,
        services: &mut Services<'_>,
        source: &QueueId,
        key: Option<MessageKey>,
        fate: Fate,
    ) -> Result<Option<Message>, Fault> {
        if matches!(self, Selection::NextInLog | Selection::PreviousInLog) {
            return Ok(self.neighbour_in_log(services, key));
        }
        let mut queue = source.queue(services);
        let Some(index) = self.within(queue, key)? else { return Ok(None) };
        if matches!(self, Selection::Reply | Selection::Any)
            && queue.messages[index].kind == MessageType::Copy
        {
            answer(services, source, index)?;
            queue = source.queue(services);
        }
        queue.messages[index].is_new = false;
        Ok(match fate {
            Fate::Removed => queue.remove_at(index),
            Fate::Kept => queue.messages.get(index).cloned(),
        })
    }

    #[inline(never)]
    fn neighbour_in_log(
        self,
        services: &mut Services<'_>,
        key: Option<MessageKey>,
    ) -> Option<Message> {
        let mut log = job_log(services).into_iter();
        let key = key.filter(|key| *key != TOP);
        match self {
            Selection::NextInLog => log.find(|message| Some(message.key) > key),
            _ => log.rfind(|message| key.is_none_or(|key| message.key < key)),
        }
    }

    /// Where in the queue the wanted message is, if there is one.
    #[inline(always)]
    fn within(self, queue: &Queue, key: Option<MessageKey>) -> Result<Option<usize>, Fault> {
        let messages = &queue.messages;
        let at = |key| queue.position(key).ok_or_else(unknown_key);
        let is_wanted = |message: &Message| match self {
            Selection::Exception => message.kind.is_exception(),
            Selection::Reply => matches!(message.kind, MessageType::Reply | MessageType::Copy),
            Selection::OfType(kind) => message.kind == kind,
            _ => message.kind != MessageType::Copy,
        };
        let is_new = |message: &Message| message.is_new && is_wanted(message);
        Ok(match (self, key) {
            (Selection::First, _) | (Selection::Next, None | Some(TOP)) => Some(0),
            (Selection::Last, _) | (Selection::Previous, None | Some(TOP)) => {
                messages.len().checked_sub(1)
            }
            (Selection::Next, Some(key)) => Some(at(key)? + 1),
            (Selection::Previous, Some(key)) => at(key)?.checked_sub(1),
            (Selection::Any, Some(key)) => Some(at(key)?),
            (_, Some(key)) => Some(
                at(key)
                    .ok()
                    .filter(|&index| is_wanted(&messages[index]))
                    .ok_or_else(unknown_key)?,
            ),
            (Selection::Exception, None) => queue.latest(is_new),
            (_, None) => messages.iter().position(is_new),
        }
        .filter(|index| *index < messages.len()))
    }
}

/// What becomes of a message that has been received.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fate {
    Removed,
    Kept,
}

impl Fate {
    fn read(services: &mut Services<'_>, operands: Operands<'_>) -> Result<Fate, Fault> {
        Ok(if operands.word(services, "RMV", "*YES")? == "*YES" {
            Fate::Removed
        } else {
            Fate::Kept
        })
    }
}

/// RCVMSG, with those of its choices that are constant.
pub(crate) struct Receiving {
    source: Option<Address>,
    selection: Option<Selection>,
    fate: Option<Fate>,
    key: Option<Position>,
    has_results: bool,
    /// Its own frame is the receiver's, as that of a port's request is not.
    is_in_program: bool,
}

impl Prepared for Receiving {
    fn prepare(services: &mut Services<'_>, operands: Operands<'_>) -> Receiving {
        Receiving {
            source: operands.constant("MSGQ PGMQ", |ahead| Address::to_read(services, ahead)),
            selection: operands.constant("MSGTYPE", |ahead| Selection::read(services, ahead)),
            fate: operands.constant("RMV", |ahead| Fate::read(services, ahead)),
            key: operands.position_of_value("MSGKEY"),
            has_results: operands.results().next().is_some(),
            is_in_program: program_frame(services) == services.depth(),
        }
    }

    fn run(&self, services: &mut Services<'_>, operands: Operands<'_>) -> Done {
        let source = match &self.source {
            Some(address) if self.is_in_program => {
                let own = services.depth();
                address.queue(services, own, NO_SUCH_ENTRY)?
            }
            _ => queue_to_read(services, operands)?,
        };
        let selection = self.selection.map_or_else(|| Selection::read(services, operands), Ok)?;
        let key = if let Some(key) = self.key { key_of(services, operands.at(key))? } else { None };
        let fate = self.fate.map_or_else(|| Fate::read(services, operands), Ok)?;
        if matches!(source, QueueId::Named(_)) && fate == Fate::Removed {
            journal::enter(services, operands, EntryKind::Command)?;
        }
        let mut message = selection.take(services, &source, key, fate)?;
        if message.is_none() && operands.word(services, "WAIT", "0")? != "0" {
            let_others_run(services)?;
            message = selection.take(services, &source, key, fate)?;
        }
        match message {
            None => nothing_received(services, operands, &source),
            Some(message) if self.has_results => {
                set_results(services, operands, &message, &source, fate == Fate::Kept)
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn queue_to_read(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<QueueId, Fault> {
    let own = program_frame(services);
    Address::to_read(services, operands)?.queue(services, own, NO_SUCH_ENTRY)
}

/// Asks for the reply to an inquiry, and puts it in the place of the sender's copy.
fn answer(services: &mut Services<'_>, source: &QueueId, index: usize) -> Done {
    let page = services.page();
    let prompt = page.decode(trim_end(&source.queue(services).messages[index].text(page)));
    let reply = services.require_reply(&prompt)?;
    let data = services.encode(if reply.trim().is_empty() { "*N" } else { reply.trim_end() });
    let copy = &mut source.queue(services).messages[index];
    copy.kind = MessageType::Reply;
    copy.content = Arc::new(Content::free(data, copy.content.sender.clone()));
    Ok(())
}

fn nothing_received(services: &mut Services<'_>, operands: Operands<'_>, source: &QueueId) -> Done {
    match operands.word(services, "WAIT", "0")?.as_str() {
        // Nothing else runs, so nothing can arrive.
        "*MAX" if matches!(source, QueueId::Named(_)) && services.is_dry_run() => {
            operands.record(services)?
        }
        "*MAX" => {
            let text =
                "RCVMSG would wait for ever: the queue has no such message, and no other job runs";
            return Err(Fault::fatal(quartet_base::diagnostic::Diagnostic::error(
                "endless-wait",
                quartet_base::source::Span::NOWHERE,
                text,
            )));
        }
        seconds => services.wait(jiff::SignedDuration::from_secs(seconds.parse().unwrap_or(0))),
    }
    operands.clear_results(services)
}
