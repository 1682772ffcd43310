//! QMHMOVPM and QMHRSNEM, with which an error handler hands its messages to its caller.

use quartet_base::code_page::trim;
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::format::{Bytes, Format};
use quartet_base::value::{Reference, Value};
use quartet_services::Services;

use super::call::report;
use crate::messages::receive::key_in;
use crate::messages::send::escape;
use crate::operands::Done;
use crate::queues::message::{Message, MessageType};
use crate::queues::queue::QueueId;
use crate::stack::{find_entry, previous, program_frame};

const NAME: Bytes = Bytes(10);

/// Only the bytes that the program needs are read, since callers pass no more than that.
fn part(argument: &Value, offset: Bytes, format: Format) -> Option<Reference> {
    Some(Reference::View(argument.as_reference()?.as_bytes()?.part(offset, format)))
}

fn word(
    services: &mut Services<'_>,
    argument: &Value,
    offset: Bytes,
    length: Bytes,
) -> Result<String, Fault> {
    let text = part(argument, offset, Format::Text(length))
        .map(|part| services.load(&part))
        .transpose()?
        .unwrap_or_default();
    Ok(services.page().decode(trim(text.as_text().unwrap_or_default())))
}

fn finish(services: &mut Services<'_>, error_code: &Value, failure: Option<Condition>) -> Done {
    report(services, error_code.as_reference().and_then(Reference::as_bytes).copied(), failure)
}

fn refuse_optional(name: &str, given: &Value, required: i64) -> Result<(), Fault> {
    match given.as_integer() {
        Some(count) if count > required => {
            Err(Fault::unsupported(format!("{name} with its optional parameters")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn move_messages(services: &mut Services<'_>, arguments: &mut [Value]) -> Done {
    let [key, types, count, entry, counter, error_code, given] = &*arguments else {
        return Ok(());
    };
    refuse_optional("QMHMOVPM", given, 6)?;
    let key = key.as_text().and_then(key_in);
    let listed = (0..count.as_integer().unwrap_or(0).clamp(0, 4) as u32)
        .map(|index| word(services, types, Bytes(index * NAME.0), NAME));
    let kinds: Vec<_> = listed
        .collect::<Result<Vec<_>, _>>()?
        .iter()
        .filter_map(|name| MessageType::named(name))
        .collect();
    let entry = word(services, entry, Bytes(0), NAME)?;
    let Some(base) = find_entry(services, &entry) else {
        let text = format!("{entry} is not on the call stack");
        return finish(services, error_code, Some(Condition::new("CPF247A", text)));
    };
    let steps = counter.as_integer().unwrap_or(0).min(services.depth().index() as i64);
    let target = QueueId::Program((0..steps).fold(base, |depth, _| previous(services, depth)));
    let own = QueueId::Program(program_frame(services)).queue(services);
    let is_moved =
        |message: &Message| key.map_or(kinds.contains(&message.kind), |key| message.key == key);
    let (moved, kept): (Vec<_>, Vec<_>) = own.messages.drain(..).partition(is_moved);
    own.messages = kept.into();
    let failure = (key.is_some() && moved.is_empty())
        .then(|| Condition::new("CPF2410", "the queue has no message with that key"));
    for message in moved {
        // An escape that is moved ends nothing, so it becomes a diagnostic.
        let kind = if message.kind == MessageType::Escape {
            MessageType::Diagnostic
        } else {
            message.kind
        };
        target.queue(services).push(Message { kind, is_new: true, ..message });
    }
    finish(services, error_code, failure)
}

pub(crate) fn resend_escape(services: &mut Services<'_>, arguments: &mut [Value]) -> Done {
    let [key, error_code, given] = &*arguments else { return Ok(()) };
    refuse_optional("QMHRSNEM", given, 2)?;
    let key = key.as_text().and_then(key_in);
    let own = program_frame(services);
    let is_wanted = |message: &&Message| {
        message.kind == MessageType::Escape && key.map_or(message.is_new, |key| message.key == key)
    };
    match QueueId::Program(own).queue(services).messages.iter().rfind(is_wanted).cloned() {
        Some(message) => {
            let caller = previous(services, own);
            Err(escape(
                services,
                Message { is_new: true, is_handled: false, ..message },
                own,
                caller,
            ))
        }
        None => finish(
            services,
            error_code,
            Some(Condition::new("CPF24BC", "there is no escape message to send again")),
        ),
    }
}
