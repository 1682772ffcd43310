//! Message queues: those of the programs, and those of the job.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use quartet_base::condition::MessageId;
use quartet_base::value::Depth;
use quartet_host::settings::Settings;
use quartet_services::Services;
use rustc_hash::FxHashMap;

use super::description::Description;
use super::message::{Message, MessageKey};
use crate::object_name::ObjectName;

/// A fuller queue drops its oldest message, as a job log that wraps does.
const LONGEST_QUEUE: usize = 10_000;

#[derive(Debug, Default)]
pub(crate) struct Queue {
    pub messages: VecDeque<Message>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum QueueId {
    Program(Depth),
    External,
    Named(Arc<QueueName>),
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct QueueName {
    /// The serial number of the job in whose QTEMP it is.
    pub job: Option<u32>,
    pub name: ObjectName,
}

/// The message queue objects that the run has used.
#[derive(Default)]
pub(crate) struct NamedQueues(pub BTreeMap<QueueName, Queue>);

impl From<&Settings> for NamedQueues {
    fn from(_: &Settings) -> NamedQueues {
        NamedQueues::default()
    }
}

type Described = (Arc<ObjectName>, Arc<Description>);

#[derive(Default)]
pub(crate) struct JobMessages {
    pub last_key: u32,
    external: Queue,
    /// The messages of the programs that have ended.
    pub log: Rc<RefCell<VecDeque<Message>>>,
    /// What we last said under each of the system's ids, for a program that sends one again.
    pub wordings: FxHashMap<MessageId, Vec<u8>>,
    /// By id and file, as a command names them.
    pub descriptions: FxHashMap<MessageId, Vec<Described>>,
}

impl JobMessages {
    /// A message file or the library list has changed.
    pub(crate) fn forget_descriptions(&mut self) {
        self.descriptions.clear();
    }
}

impl From<&Settings> for JobMessages {
    fn from(_: &Settings) -> JobMessages {
        JobMessages::default()
    }
}

/// What a program leaves on its queue stays in the job log.
impl Drop for Queue {
    fn drop(&mut self) {
        let Some(log) = self.messages.front().and_then(|message| message.log.upgrade()) else {
            return;
        };
        let mut log = log.borrow_mut();
        log.append(&mut self.messages);
        let surplus = log.len().saturating_sub(LONGEST_QUEUE);
        log.drain(..surplus);
    }
}
impl Queue {
    #[inline(always)]
    pub(crate) fn push(&mut self, message: Message) {
        if self.messages.len() == LONGEST_QUEUE {
            self.messages.pop_front();
        }
        self.messages.push_back(message);
    }

    /// Where the newest such message is.
    #[inline(always)]
    pub(crate) fn latest(&self, is_wanted: impl Fn(&Message) -> bool) -> Option<usize> {
        match self.messages.back() {
            Some(last) if is_wanted(last) => Some(self.messages.len() - 1),
            _ => self.messages.iter().rposition(is_wanted),
        }
    }

    #[inline]
    pub(crate) fn position(&self, key: MessageKey) -> Option<usize> {
        self.latest(|message| message.key == key)
    }

    pub(crate) fn remove(&mut self, key: MessageKey) -> Option<Message> {
        self.remove_at(self.position(key)?)
    }

    #[inline(always)]
    pub(crate) fn remove_at(&mut self, index: usize) -> Option<Message> {
        if index + 1 == self.messages.len() {
            self.messages.pop_back()
        } else {
            self.messages.remove(index)
        }
    }
}

impl QueueId {
    #[inline(always)]
    pub(crate) fn queue<'m>(&self, services: &'m mut Services<'_>) -> &'m mut Queue {
        match self {
            QueueId::Program(depth) => services.frame_state(*depth),
            QueueId::External => &mut services.state::<JobMessages>().external,
            QueueId::Named(name) => named_queue(services, name),
        }
    }
}

fn named_queue<'m>(services: &'m mut Services<'_>, name: &QueueName) -> &'m mut Queue {
    services.state::<NamedQueues>().0.entry(name.clone()).or_default()
}
