//! Message queues, and how commands name them.

use std::collections::VecDeque;

use compact_str::CompactString;
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::value::Depth;
use quartet_services::{FrameKind, Services};

use super::{Message, MessageKey};
use crate::commands::{Operand, Operands};
use crate::conventions::Model;
use crate::job::Job;

/// A fuller queue drops its oldest message, as a job log that wraps does.
const LONGEST_QUEUE: usize = 10_000;

#[derive(Debug, Default)]
pub(super) struct Queue {
    pub messages: VecDeque<Message>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum QueueId {
    Program(Depth),
    External,
    /// A message queue object, or a user's queue. Any name is taken to exist.
    Named(CompactString),
}

impl Queue {
    #[inline(always)]
    pub(super) fn push(&mut self, message: Message) {
        if self.messages.len() == LONGEST_QUEUE {
            self.messages.pop_front();
        }
        self.messages.push_back(message);
    }

    /// Where the newest such message is.
    #[inline(always)]
    pub(super) fn latest(&self, is_wanted: impl Fn(&Message) -> bool) -> Option<usize> {
        match self.messages.back() {
            Some(last) if is_wanted(last) => Some(self.messages.len() - 1),
            _ => self.messages.iter().rposition(is_wanted),
        }
    }

    #[inline]
    pub(super) fn position(&self, key: MessageKey) -> Option<usize> {
        self.latest(|message| message.key == key)
    }

    pub(super) fn remove(&mut self, key: MessageKey) -> Option<Message> {
        self.remove_at(self.position(key)?)
    }

    #[inline(always)]
    pub(super) fn remove_at(&mut self, index: usize) -> Option<Message> {
        if index + 1 == self.messages.len() {
            self.messages.pop_back()
        } else {
            self.messages.remove(index)
        }
    }
}

impl QueueId {
    #[inline(always)]
    pub(super) fn queue<'m>(&self, services: &'m mut Services<'_>) -> &'m mut Queue {
        match self {
            QueueId::Program(depth) => services.frame_state(*depth),
            QueueId::External => &mut services.state::<Job>().messages.external,
            QueueId::Named(name) => named_queue(services, name),
        }
    }
}

fn named_queue<'m>(services: &'m mut Services<'_>, name: &CompactString) -> &'m mut Queue {
    services.state::<Job>().messages.named.entry(name.clone()).or_default()
}

/// A queue as a command names it, before the call stack is looked at.
#[derive(Debug, Clone)]
pub(super) enum Address {
    /// That of a call stack entry, or of the one before it.
    Entry(Relation, Entry),
    External,
    Named(CompactString),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    Same,
    Previous,
}

#[derive(Debug, Clone)]
pub(super) enum Entry {
    Own,
    Called(CompactString),
}

impl Address {
    /// What PGMQ or TOPGMQ gives: a relation and an entry, or `*EXT`.
    pub(super) fn of_entry(
        services: &mut Services<'_>,
        operand: Option<Operand<'_>>,
        default: Relation,
    ) -> Result<Address, Fault> {
        let mut parts = operand.into_iter().flat_map(Operand::elements);
        let mut word = || parts.next().map(|part| part.word(services)).transpose();
        let (relation, entry) = (word()?, word()?);
        let relation = match relation.as_deref() {
            None => default,
            Some("*EXT") => return Ok(Address::External),
            Some("*SAME") => Relation::Same,
            Some("*PRV") => Relation::Previous,
            Some(other) => return Err(Fault::unsupported(format!("the message queue {other}"))),
        };
        Ok(Address::Entry(
            relation,
            entry.filter(|name| name != "*").map_or(Entry::Own, Entry::Called),
        ))
    }

    /// The queue that MSGQ names if it names one, else that of PGMQ.
    pub(super) fn to_read(
        services: &mut Services<'_>,
        operands: Operands<'_>,
    ) -> Result<Address, Fault> {
        match operands.get("MSGQ").filter(|queue| !queue.is("*PGMQ")) {
            Some(queue) => Ok(Address::Named(queue.object(services, "")?.name)),
            None => Address::of_entry(services, operands.get("PGMQ"), Relation::Same),
        }
    }

    /// `own` is the running program's frame, and `missing` the escape for an entry that is not on
    /// the stack.
    #[inline(always)]
    pub(super) fn queue(
        &self,
        services: &Services<'_>,
        own: Depth,
        missing: &str,
    ) -> Result<QueueId, Fault> {
        let (relation, base) = match self {
            Address::External => return Ok(QueueId::External),
            Address::Named(name) => return Ok(QueueId::Named(name.clone())),
            Address::Entry(relation, Entry::Own) => (relation, own),
            Address::Entry(relation, Entry::Called(name)) => {
                let absent = || Condition::new(missing, format!("{name} is not on the call stack"));
                (relation, find_entry(services, name).ok_or_else(absent)?)
            }
        };
        Ok(QueueId::Program(if *relation == Relation::Previous {
            previous(services, base)
        } else {
            base
        }))
    }
}

/// Late text and the system's own programs have no queue: they work on that of their caller.
#[inline(always)]
pub(super) fn program_at_or_below(services: &Services<'_>, mut depth: Depth) -> Depth {
    let is_program = |depth: Depth| {
        let kind = services.frame(depth).kind;
        let is_supplied = services.attributes(depth).of(crate::NAME) == Some(&Model::Supplied);
        kind != FrameKind::Late && kind != FrameKind::Handler && !is_supplied
    };
    while !is_program(depth)
        && let Some(caller) = depth.caller()
    {
        depth = caller;
    }
    depth
}

/// The frame of the running program.
#[inline(always)]
pub(crate) fn program_frame(services: &Services<'_>) -> Depth {
    program_at_or_below(services, services.depth())
}

#[inline(always)]
pub(super) fn previous(services: &Services<'_>, depth: Depth) -> Depth {
    depth.caller().map_or(Depth::LAUNCHER, |caller| program_at_or_below(services, caller))
}

/// The newest entry of the call stack that a name stands for.
pub(super) fn find_entry(services: &Services<'_>, name: &str) -> Option<Depth> {
    let mut entries = program_frame(services).downwards();
    match name {
        "*" => entries.next(),
        "*PGMBDY" | "*CTLBDY" => entries.find(|&depth| !crate::runtime::is_bound(services, depth)),
        _ => entries.find(|&depth| services.frame(depth).procedure.name == name),
    }
}
