//! RMVMSG, SNDRPY, CRTMSGQ and CLRMSGQ.

use std::sync::Arc;

use quartet_base::condition::Condition;
use quartet_host::journal::EntryKind;
use quartet_services::Services;

use super::receive::{key_in, key_of, queue_to_read, unknown_key};
use crate::job::description::ObjectDescription;
use crate::job::message_queues::{StoredMessage, forget, open_queue, seeded};
use crate::job::objects::{object_at, put_object};
use crate::journal;
use crate::object_name::ObjectType;
use crate::operands::{Done, Operands};
use crate::queues::content::Content;
use crate::queues::message::{Message, MessageType};
use crate::queues::posting::complete_for;
use crate::queues::queue::{JobMessages, NamedQueues, Queue, QueueId};

const KIND: ObjectType = ObjectType::MESSAGE_QUEUE;

pub(crate) fn remove(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    if operands.get("PGMQ").is_some_and(|queue| queue.is("*ALLINACT")) {
        services.state::<JobMessages>().log.borrow_mut().clear();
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
        "*KEEPUNANS" => queue.messages.retain(is_unanswered),
        "*KEEPRQS" => queue.messages.retain(|message| message.kind == MessageType::Request),
        _ => queue.messages.clear(),
    }
    Ok(())
}

fn is_unanswered(message: &Message) -> bool {
    message.kind == MessageType::Copy || message.kind == MessageType::Inquiry && !message.is_handled
}

pub(crate) fn create_queue(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.new_object(services, "MSGQ", "CPF2402")?;
    if object_at(services, KIND, &name, &|services, name| Ok(seeded(services, name)))?.is_some() {
        return Err(name
            .condition(services, "CPF2112", format!("the message queue {name} exists already"))
            .into());
    }
    forget(services, &name);
    ObjectDescription::new(services, operands)?.put(services, KIND, &name)?;
    complete_for(services, "CPC9801", &name, format!("the message queue {name} has been created"));
    put_object(services, KIND.stored_as(), &name, Some(&Vec::<StoredMessage>::new()))
}

pub(crate) fn clear_queue(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.object(services, "MSGQ", "*LIBL")?;
    let Some(queue) = open_queue(services, &name)? else {
        return Err(name.absent(services, "CPF2357", "message queue", None).into());
    };
    let keeps_unanswered = operands.word(services, "CLEAR", "*ALL")? == "*KEEPUNANS";
    queue.queue(services).messages.retain(|message| keeps_unanswered && is_unanswered(message));
    Ok(())
}

/// The reply takes the place of the sender's copy, which has the inquiry's key.
pub(crate) fn reply(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let source = queue_to_read(services, operands)?;
    let key = operands.bytes(services, "MSGKEY")?.and_then(|key| key_in(&key));
    let Some((key, index)) = key.and_then(|key| Some((key, source.queue(services).position(key)?)))
    else {
        return if services.is_dry_run() { Ok(()) } else { Err(unknown_key()) };
    };
    let inquiry = &mut source.queue(services).messages[index];
    match (inquiry.kind, std::mem::replace(&mut inquiry.is_handled, true)) {
        (MessageType::Inquiry | MessageType::Copy, false) => {}
        (MessageType::Inquiry, true) => {
            return Err(Condition::new("CPF2420", "the inquiry has been answered already").into());
        }
        _ => return Err(Condition::new("CPF2432", "only an inquiry can be answered").into()),
    }
    let text = operands
        .string(services, "RPY")?
        .filter(|text| text != "*DFT")
        .unwrap_or_else(|| "*N".to_owned());
    let content = Arc::new(Content::free(services.encode(&text), "QCL".into()));
    let answer = |queue: &mut Queue| {
        for copy in
            queue.messages.iter_mut().filter(|it| it.key == key && it.kind == MessageType::Copy)
        {
            copy.kind = MessageType::Reply;
            copy.content = Arc::clone(&content);
        }
    };
    services.state::<NamedQueues>().0.values_mut().for_each(answer);
    services.depth().downwards().for_each(|depth| answer(QueueId::Program(depth).queue(services)));
    if operands.word(services, "RMV", "*YES")? == "*YES" {
        source
            .queue(services)
            .messages
            .retain(|it| it.key != key || it.kind != MessageType::Inquiry);
    }
    Ok(())
}
