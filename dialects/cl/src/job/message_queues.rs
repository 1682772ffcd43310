//! Message queues that are objects. One is read from the store when it is first used, and written
//! back when the run ends.

use std::sync::Arc;

use compact_str::CompactString;
use jiff::SignedDuration;
use quartet_base::code_page::trim_end;
use quartet_base::condition::MessageId;
use quartet_base::fault::Fault;
use quartet_cl_front::settings::seed;
use quartet_services::Services;
use serde::{Deserialize, Serialize};

use super::attributes::qualified_job;
use super::objects::{put_object, search_order, stored};
use super::provided::is_provided;
use super::state::Job;
use crate::object_name::{ObjectName, ObjectType};
use crate::operands::Done;
use crate::queues::content::{Content, Text};
use crate::queues::message::{Message, MessageType};
use crate::queues::queue::{NamedQueues, Queue, QueueId, QueueName};

const KIND: ObjectType = ObjectType::MESSAGE_QUEUE;

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredMessage {
    #[serde(rename = "type")]
    kind: String,
    id: Option<MessageId>,
    file: Option<ObjectName>,
    text: String,
    data: String,
    program: CompactString,
    job: Option<Arc<str>>,
    is_new: bool,
}

pub(crate) fn seeded(services: &mut Services<'_>, name: &ObjectName) -> Option<Vec<StoredMessage>> {
    let message = |text: &String| StoredMessage {
        kind: MessageType::Information.name().to_owned(),
        id: None,
        file: None,
        text: text.clone(),
        data: text.clone(),
        program: "QCMD".into(),
        job: None,
        is_new: true,
    };
    match seed(services.settings()).message_queues.get(&name.to_string()) {
        Some(texts) => Some(texts.iter().map(message).collect()),
        None => is_provided(services, KIND, name).then(Vec::new),
    }
}

fn loaded(services: &mut Services<'_>, stored: Vec<StoredMessage>) -> Queue {
    let mut queue = Queue::default();
    for message in stored {
        let text = Text::Worded(services.encode(&message.text));
        let data = services.encode(&message.data);
        let content = Content {
            id: message.id,
            file: message.file.map(Arc::new),
            text,
            data,
            sender: message.program,
        };
        let kind = MessageType::named(&message.kind).unwrap_or(MessageType::Information);
        let new = Message::new(services, kind, Arc::new(content));
        queue.push(Message {
            is_new: message.is_new,
            job: message.job,
            waited: SignedDuration::ZERO,
            ..new
        });
    }
    queue
}

fn key(services: &mut Services<'_>, name: &ObjectName) -> QueueName {
    let (job, name) = name.identity(services);
    QueueName { job: job.map(|serial| serial.0), name }
}

/// Each user and each workstation has a queue, and we do not know them all. So a queue exists unless
/// it is known not to: it has been deleted, or its library is QTEMP.
pub(crate) fn open_queue(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<QueueId>, Fault> {
    let mut was_deleted = false;
    let order = search_order(services, name);
    for candidate in &order {
        let key = key(services, candidate);
        if services.state::<NamedQueues>().0.contains_key(&key) {
            return Ok(Some(QueueId::Named(Arc::new(key))));
        }
        let messages = match stored(services, KIND.stored_as(), candidate)? {
            Some(found) => {
                was_deleted |= found.is_none();
                found
            }
            None => seeded(services, candidate).filter(|_| candidate.may_be_seeded(services)),
        };
        if let Some(messages) = messages {
            let queue = loaded(services, messages);
            services.state::<NamedQueues>().0.insert(key.clone(), queue);
            return Ok(Some(QueueId::Named(Arc::new(key))));
        }
    }
    let may_be_made_outside =
        services.is_dry_run() || services.settings().commands.get("CRTMSGQ").is_some();
    let is_absent = (was_deleted || name.is_temporary()) && !may_be_made_outside;
    Ok(order
        .last()
        .filter(|_| !is_absent)
        .map(|last| QueueId::Named(Arc::new(key(services, last)))))
}

/// Puts a message on a queue, with the name of its job if others can read it there.
pub(crate) fn post(services: &mut Services<'_>, queue: &QueueId, mut message: Message) {
    if matches!(queue, QueueId::Named(_)) {
        message.job = Some(qualified_job(services).into());
    }
    queue.queue(services).push(message);
}

pub(crate) fn forget(services: &mut Services<'_>, name: &ObjectName) {
    let key = key(services, name);
    if let Some(mut queue) = services.state::<NamedQueues>().0.remove(&key) {
        queue.messages.clear();
    }
}

/// Writes back the queues that this job can reach. One that was only taken to exist is no object, so
/// it is written only `with_assumed`.
pub(crate) fn write_back(services: &mut Services<'_>, with_assumed: bool) -> Done {
    let page = services.page();
    let own = services.state::<Job>().serial.0;
    let as_stored = |message: &Message| StoredMessage {
        kind: message.kind.name().to_owned(),
        id: message.content.id,
        file: message.content.file.as_deref().cloned(),
        text: page.decode(trim_end(&message.text(page))),
        data: page.decode(&message.content.data),
        program: message.content.sender.clone(),
        job: message.job.clone(),
        is_new: message.is_new,
    };
    let queues = services
        .state::<NamedQueues>()
        .0
        .iter()
        .filter(|(key, _)| key.job.is_none_or(|job| job == own));
    let queues: Vec<_> = queues
        .map(|(key, queue)| {
            (key.name.clone(), queue.messages.iter().map(as_stored).collect::<Vec<_>>())
        })
        .collect();
    for (name, messages) in queues {
        let is_object = is_provided(services, KIND, &name)
            || matches!(
                stored::<serde::de::IgnoredAny>(services, KIND.stored_as(), &name)?,
                Some(Some(_))
            );
        if is_object || with_assumed && !messages.is_empty() {
            put_object(services, KIND.stored_as(), &name, Some(&messages))?;
        }
    }
    Ok(())
}
