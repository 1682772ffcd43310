//! RCVMSG and RMVMSG.

use std::sync::Arc;

use quartet_base::code_page::{BLANK, trim_end};
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_host::journal::EntryKind;
use quartet_services::Services;

use super::address::Address;
use super::descriptions::set_with_length;
use crate::job::attributes::attribute;
use crate::job::dates::timestamp;
use crate::journal;
use crate::operands::{Done, Element, Operands, Position, Prepared};
use crate::queues::content::Content;
use crate::queues::message::{Message, MessageKey, MessageType};
use crate::queues::queue::{Queue, QueueId};
use crate::stack::program_frame;

const NO_SUCH_ENTRY: &str = "CPF2479";

/// `None` for blanks, and a key before all others for `*TOP`.
pub(super) fn key_in(bytes: &[u8]) -> Option<MessageKey> {
    bytes
        .first_chunk()
        .filter(|key| **key != [BLANK; 4])
        .map(|key| MessageKey(u32::from_be_bytes(*key)))
}

const TOP: MessageKey = MessageKey(0);

fn key_of(services: &mut Services<'_>, operand: Element<'_>) -> Result<Option<MessageKey>, Fault> {
    let bytes = operand.bytes(services)?;
    Ok(if services.page().decode(&bytes) == "*TOP" { Some(TOP) } else { key_in(&bytes) })
}

pub(super) fn unknown_key() -> Fault {
    Condition::new("CPF2410", "the queue has no message with that key").into()
}

/// Which message RCVMSG wants.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Selection {
    First,
    Last,
    Next,
    Previous,
    Any,
    Exception,
    Reply,
    OfType(MessageType),
}

impl Selection {
    fn read(services: &mut Services<'_>, operands: Operands<'_>) -> Result<Selection, Fault> {
        Ok(match operands.word(services, "MSGTYPE", "*ANY")?.as_str() {
            "*FIRST" => Selection::First,
            "*LAST" => Selection::Last,
            "*NEXT" => Selection::Next,
            "*PRV" => Selection::Previous,
            "*ANY" => Selection::Any,
            "*EXCP" => Selection::Exception,
            "*RPY" => Selection::Reply,
            name @ ("*NXTJLMSG" | "*PRVJLMSG") => {
                return Err(Fault::unsupported(format!("RCVMSG MSGTYPE({name})")));
            }
            name => Selection::OfType(MessageType::named(name).ok_or_else(|| {
                operands.faulty(services, format!("{name} is not a message type"))
            })?),
        })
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
enum Fate {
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
                address.queue(services, services.depth(), NO_SUCH_ENTRY)?
            }
            _ => queue_to_read(services, operands)?,
        };
        let selection = self.selection.map_or_else(|| Selection::read(services, operands), Ok)?;
        let key = if let Some(key) = self.key { key_of(services, operands.at(key))? } else { None };
        let fate = self.fate.map_or_else(|| Fate::read(services, operands), Ok)?;
        if matches!(source, QueueId::Named(_)) && fate == Fate::Removed {
            journal::enter(services, operands, EntryKind::Command)?;
        }
        let mut queue = source.queue(services);
        let Some(index) = selection.within(queue, key)? else {
            return nothing_received(services, operands, &source);
        };
        if matches!(selection, Selection::Reply | Selection::Any)
            && queue.messages[index].kind == MessageType::Copy
        {
            answer(services, &source, index)?;
            queue = source.queue(services);
        }
        queue.messages[index].is_new = false;
        let message = match fate {
            Fate::Removed => queue.remove_at(index),
            Fate::Kept => queue.messages.get(index).cloned(),
        };
        match message {
            Some(message) if self.has_results => {
                set_results(services, operands, &message, &source, fate)
            }
            _ => Ok(()),
        }
    }
}

fn queue_to_read(services: &mut Services<'_>, operands: Operands<'_>) -> Result<QueueId, Fault> {
    Address::to_read(services, operands)?.queue(services, program_frame(services), NO_SUCH_ENTRY)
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

#[inline(never)]
fn set_results(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    message: &Message,
    source: &QueueId,
    fate: Fate,
) -> Done {
    let page = services.page();
    let description = message.content.description();
    let library = message.content.file.as_ref().map_or("", |file| &file.library);
    for (keyword, operand) in operands.iter() {
        match keyword {
            // A message that was removed has no key any more.
            "KEYVAR" if fate == Fate::Kept => operands.set(
                services,
                keyword,
                Value::Text(message.key.0.to_be_bytes().to_vec()),
            )?,
            "KEYVAR" => operand.clear(services)?,
            "MSG" | "MSGLEN" => {
                set_with_length(services, operands, "MSG", "MSGLEN", message.text(page))?
            }
            "SECLVL" | "SECLVLLEN" => {
                let help = description
                    .map(|description| description.second_level(&message.content.data, page));
                set_with_length(
                    services,
                    operands,
                    "SECLVL",
                    "SECLVLLEN",
                    help.unwrap_or_default(),
                )?
            }
            "MSGDTA" => set_data(services, operand, &message.content.data)?,
            "MSGDTALEN" => operands.set(
                services,
                keyword,
                Value::Integer(message.content.data.len() as i64),
            )?,
            "MSGID" => operands.set_text(
                services,
                keyword,
                message.content.id.unwrap_or_default().as_str(),
            )?,
            "SEV" => {
                let usual = if message.kind.is_exception() { 40 } else { 0 };
                operands.set(
                    services,
                    keyword,
                    Value::Integer(
                        description.map_or(usual, |description| description.severity.into()),
                    ),
                )?
            }
            "SENDER" => {
                operands.refuse(services, &[("SENDERFMT", "*SHORT")])?;
                let sender = sender(services, message, source);
                operands.set_text(services, keyword, &sender)?
            }
            "RTNTYPE" => operands.set_text(services, keyword, type_code(message))?,
            "ALROPT" => operands.set_text(services, keyword, "*NO")?,
            "MSGF" => operands.set_text(
                services,
                keyword,
                message.content.file.as_ref().map_or("", |file| &file.name),
            )?,
            "MSGFLIB" | "SNDMSGFLIB" => operands.set_text(services, keyword, library)?,
            "TXTCCSID" | "DTACCSID" => {
                operands.set(services, keyword, Value::Integer(page.ccsid().into()))?
            }
            _ => {}
        }
    }
    Ok(())
}

/// The data are bytes, whatever the variable's type.
fn set_data(services: &mut Services<'_>, operand: Element<'_>, data: &[u8]) -> Done {
    operand.clear(services)?;
    operand
        .variable()
        .and_then(|variable| variable.as_bytes())
        .map_or(Ok(()), |view| services.write_bytes(view, data))
}

fn sender(services: &mut Services<'_>, message: &Message, source: &QueueId) -> String {
    let [job, user, number] =
        ["JOB", "USER", "NBR"].map(|keyword| attribute(services, keyword).unwrap_or_default());
    let sent = services.now().saturating_sub(services.waited() - message.waited);
    let receiver =
        if let QueueId::Program(depth) = source { entry_name(services, *depth) } else { "" };
    format!(
        "{job:10.10}{user:10.10}{number:6.6}{:12.12}0000{}{receiver:10.10}0000",
        message.content.sender,
        timestamp(sent)
    )
}

/// The host's command line is a program too.
fn entry_name<'m>(services: &'m Services<'_>, depth: quartet_base::value::Depth) -> &'m str {
    if depth == quartet_base::value::Depth::LAUNCHER {
        "QCMD"
    } else {
        &services.frame(depth).procedure.name
    }
}

fn type_code(message: &Message) -> &'static str {
    match (message.kind, message.is_handled) {
        (MessageType::Completion, _) => "01",
        (MessageType::Diagnostic, _) => "02",
        (MessageType::Information, _) => "04",
        (MessageType::Inquiry, _) => "05",
        (MessageType::Copy, _) => "06",
        (MessageType::Request, _) => "08",
        (MessageType::Notify, true) => "14",
        (MessageType::Notify, false) => "16",
        (MessageType::Escape | MessageType::Status, true) => "15",
        (MessageType::Escape | MessageType::Status, false) => "17",
        (MessageType::Reply, _) => "21",
    }
}

pub(crate) fn remove(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    // The queues of programs that have ended are gone already.
    if operands.get("PGMQ").is_some_and(|queue| queue.is("*ALLINACT")) {
        return Ok(());
    }
    let source = queue_to_read(services, operands)?;
    let key = operands
        .position_of_value("MSGKEY")
        .map_or(Ok(None), |key| key_of(services, operands.at(key)))?;
    if matches!(source, QueueId::Named(_)) {
        journal::enter(services, operands, EntryKind::Command)?;
    }
    let clearing = operands.word(services, "CLEAR", "*BYKEY")?;
    let queue = source.queue(services);
    match clearing.as_str() {
        "*BYKEY" => drop(key.and_then(|key| queue.remove(key)).ok_or_else(unknown_key)?),
        "*OLD" => queue.messages.retain(|message| message.is_new),
        "*NEW" => queue.messages.retain(|message| !message.is_new),
        "*KEEPUNANS" => queue.messages.retain(|message| message.kind == MessageType::Copy),
        "*KEEPRQS" => queue.messages.retain(|message| message.kind == MessageType::Request),
        _ => queue.messages.clear(),
    }
    Ok(())
}
