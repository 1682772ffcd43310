//! How commands name message queues.

use compact_str::CompactString;
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::value::Depth;
use quartet_services::Services;

use crate::job::message_queues::open_queue;
use crate::object_name::ObjectName;
use crate::operands::{Element, Operands};
use crate::queues::queue::QueueId;
use crate::stack::{find_entry, previous};

/// A queue as a command names it, before the call stack is looked at.
#[derive(Debug, Clone)]
pub(crate) enum Address {
    /// That of a call stack entry, or of the one before it.
    Entry(Relation, Entry),
    External,
    Named(ObjectName),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Relation {
    Same,
    Previous,
}

#[derive(Debug, Clone)]
pub(crate) enum Entry {
    Own,
    Called(CompactString),
}

impl Address {
    /// What PGMQ or TOPGMQ gives: a relation and an entry, or `*EXT`.
    pub(crate) fn of_entry(
        services: &mut Services<'_>,
        operand: Option<Element<'_>>,
        default: Relation,
    ) -> Result<Address, Fault> {
        let mut parts = operand.into_iter().flat_map(Element::elements);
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

    /// A queue or a user, as an operand gives it.
    pub(crate) fn named(
        services: &mut Services<'_>,
        operand: Element<'_>,
    ) -> Result<Address, Fault> {
        let name = operand.object(services, "*LIBL")?;
        Ok(Address::Named(match name.name.as_str() {
            "*SYSOPR" => ObjectName::new("QSYS", "QSYSOPR"),
            "*HSTLOG" => ObjectName::new("QSYS", "QHST"),
            _ => name,
        }))
    }
    /// The queue that MSGQ names if it names one, else that of PGMQ.
    pub(crate) fn to_read(
        services: &mut Services<'_>,
        operands: Operands<'_>,
    ) -> Result<Address, Fault> {
        match operands.get("MSGQ").filter(|queue| !queue.is("*PGMQ")) {
            Some(queue) => Ok(Address::named(services, queue)?),
            None => Address::of_entry(services, operands.get("PGMQ"), Relation::Same),
        }
    }

    /// `own` is the running program's frame, and `missing` the escape for an entry that is not on
    /// the stack.
    #[inline(always)]
    pub(crate) fn queue(
        &self,
        services: &mut Services<'_>,
        own: Depth,
        missing: &str,
    ) -> Result<QueueId, Fault> {
        let (relation, base) = match self {
            Address::External => return Ok(QueueId::External),
            Address::Named(name) => return existing_queue(services, name),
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

pub(crate) const NO_SUCH_QUEUE: &str = "CPF2403";

#[inline(never)]
fn existing_queue(services: &mut Services<'_>, name: &ObjectName) -> Result<QueueId, Fault> {
    open_queue(services, name)?
        .ok_or_else(|| name.absent(services, NO_SUCH_QUEUE, "message queue", None).into())
}
