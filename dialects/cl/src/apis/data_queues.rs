//! QSNDDTAQ, QRCVDTAQ and QCLRDTAQ.

use jiff::SignedDuration;
use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_cl_front::spelling::relation;
use quartet_host::journal::EntryKind;
use quartet_ir::Relation;
use quartet_services::Services;

use super::call::{Call, refusal};
use crate::job::attributes::{attribute, qualified_job};
use crate::job::libraries::absence;
use crate::object_name::{ObjectName, ObjectType};
use crate::objects::data_queue::{DataQueue, QueueEntry, open};
use crate::operands::Done;
use crate::waiting::let_others_run;

fn name_of(services: &mut Services<'_>, call: Call<'_>) -> Result<ObjectName, Fault> {
    Ok(ObjectName::new(&call.word(services, "library")?, &call.word(services, "queue")?))
}

/// `None` if a dry run passes over its absence.
fn opened<'s>(
    services: &'s mut Services<'_>,
    name: &ObjectName,
    key: &[u8],
) -> Result<Option<&'s mut DataQueue>, Fault> {
    match open(services, name)?.map(|queue| queue.key_length) {
        None if services.is_dry_run() => Ok(None),
        None => {
            Err(absence(services, name, ObjectType::DATA_QUEUE, ["CPF9801", "CPF9810"])?.into())
        }
        Some(length) if length == key.len() => open(services, name),
        Some(0) => Err(refusal("CPF9502", format!("{name} has no keys"))),
        Some(_) if key.is_empty() => Err(refusal("CPF9501", format!("{name} needs a key"))),
        Some(length) => Err(refusal("CPF9506", format!("the keys of {name} have {length} bytes"))),
    }
}

fn key_of(services: &mut Services<'_>, call: Call<'_>) -> Result<Vec<u8>, Fault> {
    let length = if call.has("key_length") { call.length(services, "key_length")? } else { 0 };
    call.bytes(services, "key", length)
}

/// Whether an entry has a key that the call asks for.
fn wanted(
    services: &mut Services<'_>,
    call: Call<'_>,
    key: &[u8],
) -> Result<impl Fn(&QueueEntry) -> bool + use<>, Fault> {
    let order = if key.is_empty() {
        Some(Relation::Equal)
    } else {
        relation(&call.word(services, "order")?)
    };
    let order = order.ok_or_else(|| {
        refusal("CPF9504", "the search order is none of EQ, NE, GT, GE, LT and LE")
    })?;
    let page: CodePage = services.page();
    let key = key.to_vec();
    Ok(move |entry: &QueueEntry| {
        key.is_empty() || order.holds(page.encode_known(&entry.key).cmp(&key))
    })
}

pub(crate) fn send(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let page = services.page();
    let name = name_of(services, call)?;
    let length = call.length(services, "length")?;
    let data = call.bytes(services, "data", length)?;
    let key = key_of(services, call)?;
    call.enter(
        services,
        EntryKind::Program,
        &name.to_string(),
        &[("DATA", &data), ("LENGTH", &page.encode_known(&length.to_string())), ("KEY", &key)],
    )?;
    let sender = format!(
        "{}{:10}",
        qualified_job(services),
        attribute(services, "CURUSER").unwrap_or_default()
    );
    services.charge(size_of::<QueueEntry>() + length)?;
    let Some(queue) = opened(services, &name, &key)? else { return Ok(()) };
    if !(1..=queue.longest).contains(&length) {
        return Err(refusal(
            "CPF2498",
            format!("an entry of {name} has 1 to {} bytes", queue.longest),
        ));
    }
    let place = match queue.is_last_in_first_out {
        true => 0,
        false => queue
            .entries
            .partition_point(|entry| key.is_empty() || page.encode_known(&entry.key) <= key),
    };
    let sender = if queue.keeps_senders { sender } else { String::new() };
    queue
        .entries
        .insert(place, QueueEntry { key: page.decode(&key), data: page.decode(&data), sender });
    Ok(())
}

pub(crate) fn receive(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let page = services.page();
    let name = name_of(services, call)?;
    let key = key_of(services, call)?;
    let is_wanted = wanted(services, call, &key)?;
    let wait = call.integer(services, "wait")?;
    let removes = call.optional_word(services, "remove", "*YES")? != "*NO";
    if removes {
        call.enter(services, EntryKind::Program, &name.to_string(), &[("KEY", &key)])?;
    }
    let take = |services: &mut Services<'_>| {
        let entries = opened(services, &name, &key)?.map(|queue| &mut queue.entries);
        Ok::<_, Fault>(entries.and_then(|entries| {
            let at = entries.iter().position(&is_wanted)?;
            if removes { entries.remove(at) } else { entries.get(at).cloned() }
        }))
    };
    let mut entry = take(services)?;
    if entry.is_none() && wait != 0 {
        let_others_run(services)?;
        entry = take(services)?;
    }
    let Some(entry) = entry else {
        if wait < 0 && !services.is_dry_run() {
            let text = format!(
                "QRCVDTAQ would wait for ever: {name} has no such entry, and no other job runs"
            );
            return Err(Fault::fatal(Diagnostic::error("endless-wait", Span::NOWHERE, text)));
        }
        services.wait(SignedDuration::from_secs(wait.max(0)));
        return call.set(services, "length", Value::Integer(0));
    };
    let mut data = page.encode_known(&entry.data);
    services.refund(if removes { size_of::<QueueEntry>() + data.len() } else { 0 });
    call.set(services, "length", Value::Integer(data.len() as i64))?;
    if call.has("room") {
        data.truncate(call.length(services, "room")?);
    }
    call.write(services, "data", &data)?;
    call.write(services, "key", &page.encode_known(&entry.key))?;
    let room = if call.has("sender_length") { call.length(services, "sender_length")? } else { 0 };
    // The bytes returned and the bytes available are packed here.
    let available = 8 + entry.sender.chars().count();
    let mut sender = vec![0; 8];
    for (bytes, count) in sender.chunks_mut(4).zip([available.min(room), available]) {
        quartet_base::number::packed::encode(
            count as i128,
            quartet_base::number::Signing::PlusF,
            bytes,
        );
    }
    sender.extend(page.encode_known(&entry.sender));
    sender.truncate(room);
    call.write(services, "sender", &sender)
}

pub(crate) fn clear(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let name = name_of(services, call)?;
    let key = key_of(services, call)?;
    let is_wanted = wanted(services, call, &key)?;
    call.enter(services, EntryKind::Program, &name.to_string(), &[("KEY", &key)])?;
    let queue = if key.is_empty() && open(services, &name)?.is_some() {
        open(services, &name)?
    } else {
        opened(services, &name, &key)?
    };
    queue.into_iter().for_each(|queue| queue.entries.retain(|entry| !is_wanted(entry)));
    Ok(())
}
