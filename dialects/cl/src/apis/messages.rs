//! QMHSNDPM and QMHRCVPM.

use std::sync::Arc;

use jiff::SignedDuration;
use quartet_base::code_page::{BLANK, trim};
use quartet_base::condition::MessageId;
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_cl_front::spelling::is_message_id;
use quartet_host::journal::EntryKind;
use quartet_services::Services;

use super::call::{Call, binary, refusal};
use crate::messages::draft::predefined;
use crate::messages::receive::{Fate, Selection, key_in};
use crate::messages::results::{Sender, data_ccsid, severity, type_code};
use crate::messages::send::{deliver, escape, leaves_the_job};
use crate::operands::Done;
use crate::queues::content::Content;
use crate::queues::message::{Message, MessageType};
use crate::queues::queue::QueueId;
use crate::stack::{find_entry, previous, program_frame};

/// The queue of a call stack entry, or of one that many before it.
fn queue_of(services: &mut Services<'_>, call: Call<'_>) -> Result<QueueId, Fault> {
    let length = if call.has("entry_length") { call.length(services, "entry_length")? } else { 10 };
    let bytes = call.bytes(services, "entry", length.min(call.size("entry")?))?;
    let entry = services.page().decode(trim(&bytes));
    if entry == "*EXT" {
        return Ok(QueueId::External);
    }
    let base = find_entry(services, &entry)
        .ok_or_else(|| refusal("CPF247A", format!("{entry} is not on the call stack")))?;
    let steps = call.length(services, "counter")?.min(services.depth().index());
    Ok(QueueId::Program((0..steps).fold(base, |depth, _| previous(services, depth))))
}

pub(crate) fn send(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let own = program_frame(services);
    let sender = services.frame(own).procedure.name.as_str().into();
    let id = call.word(services, "id")?;
    let length = call.length(services, "length")?.min(32_767);
    let data = call.bytes(services, "data", length)?;
    let name = call.word(services, "type")?;
    let kind = MessageType::named(&name).filter(|kind| !id.is_empty() || !kind.is_exception());
    let kind =
        kind.ok_or_else(|| refusal("CPF24B3", format!("{name} is not a type for this message")))?;
    let queue = queue_of(services, call)?;
    if kind != MessageType::Escape && leaves_the_job(kind, &queue) {
        call.enter(services, EntryKind::Message, &format!("{name} {id}"), &[("DATA", &data)])?;
    }
    let content = match id.as_str() {
        "" => Arc::new(Content::free(data, sender)),
        id if is_message_id(id) => {
            let file = call.object(services, "file")?;
            predefined(services, MessageId::new(id), Arc::new(file), data, sender)?
        }
        id => return Err(refusal("CPF2499", format!("'{id}' is not a message id"))),
    };
    let message = Message::new(services, kind, content);
    call.set(services, "key", Value::Text(message.key.0.to_be_bytes().to_vec()))?;
    match (kind, &queue) {
        (MessageType::Escape, &QueueId::Program(target)) => {
            call.finish(services, Ok(()))?;
            Err(escape(services, message, own, target))
        }
        _ => deliver(services, message, &[queue], &QueueId::Program(own)),
    }
}

/// All that follows the bytes returned and the bytes available, for a receiver of `room` bytes.
fn laid_out(
    services: &mut Services<'_>,
    format: &str,
    message: &Message,
    source: &QueueId,
    key: [u8; 4],
    room: usize,
) -> Result<Vec<u8>, Fault> {
    let page = services.page();
    let text = |text: String| page.encode_known(&text);
    let content = &message.content;
    let (file, library) =
        content.file.as_ref().map_or(("", ""), |file| (file.name.as_str(), file.library.as_str()));
    let files = text(format!("{file:10.10}{library:10.10}{library:10.10}"));
    let sender = Sender::of(services, message, source);
    let help = content
        .description()
        .map(|description| description.second_level(&content.data, page))
        .unwrap_or_default();
    let own_text = if content.id.is_some() { message.text(page) } else { Vec::new() };
    let ccsids =
        [binary(page.ccsid() as usize), binary(data_ccsid(message, page.ccsid()) as usize)];
    let mut bytes = [
        &binary(severity(message) as usize),
        text(format!("{:7}{}", content.id.unwrap_or_default().as_str(), type_code(message)))
            .as_slice(),
        &key,
    ]
    .concat();
    let mut parts = vec![content.data.clone()];
    match format {
        "RCVM0100" => bytes.extend([[BLANK; 7].as_slice(), &binary(0), &ccsids[1]].concat()),
        "RCVM0200" => {
            let Sender { job, sent, from, to } = &sender;
            let entries = text(format!(
                "{job}{:12.12}0000{sent}{:10.10}0000{}{} ",
                from.program,
                to.program,
                from.type_code(),
                to.type_code()
            ));
            bytes.extend(
                [files, entries, vec![0; 8], text(format!("{:9}", "*NO")), ccsids.concat()]
                    .concat(),
            );
            parts.extend([own_text, help]);
        }
        "RCVM0300" => {
            bytes.extend(
                [files, text(format!("{:9}", "*NO")), vec![0; 8], [ccsids[1], ccsids[0]].concat()]
                    .concat(),
            );
            // Its two counts of statement numbers are binary here.
            let mut long = text(sender.long());
            [320..324, 640..644].into_iter().for_each(|range| long[range].fill(0));
            parts.extend([own_text, help, long]);
        }
        other => return Err(refusal("CPF3C21", format!("{other} is not a format of this API"))),
    }
    let mut left = room.saturating_sub(8 + bytes.len() + 8 * parts.len());
    for part in &parts {
        let returned = part.len().min(left);
        left -= returned;
        bytes.extend([binary(returned), binary(part.len())].concat());
    }
    Ok([bytes, parts.concat()].concat())
}

pub(crate) fn receive(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let source = queue_of(services, call)?;
    let name = call.word(services, "type")?;
    let selection = Selection::named(&name)
        .ok_or_else(|| refusal("CPF24B3", format!("{name} is not a message type")))?;
    let key = call.whole(services, "key")?;
    let key = if services.page().decode(&key) == "*TOP" { None } else { key_in(&key) };
    let action = call.word(services, "action")?;
    let fate = if action == "*REMOVE" { Fate::Removed } else { Fate::Kept };
    let new: Vec<_> = source
        .queue(services)
        .messages
        .iter()
        .filter(|it| action == "*SAME" && it.is_new)
        .map(|it| it.key)
        .collect();
    let Some(message) = selection.take(services, &source, key, fate)? else {
        let wait = call.integer(services, "wait")?;
        services.wait(SignedDuration::from_secs(wait.max(0)));
        return call.give(services, &[]);
    };
    source
        .queue(services)
        .messages
        .iter_mut()
        .filter(|it| it.key == message.key)
        .for_each(|it| it.is_new = new.contains(&it.key));
    let key = if fate == Fate::Kept { message.key.0.to_be_bytes() } else { [BLANK; 4] };
    let format = call.word(services, "format")?;
    let room = call.length(services, "length")?;
    let bytes = laid_out(services, &format, &message, &source, key, room)?;
    call.give(services, &bytes)
}
