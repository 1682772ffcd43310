//! Data queues. One is read from the store when it is first used, and written back when the run ends.

use std::collections::{BTreeMap, VecDeque};

use quartet_base::fault::Fault;
use quartet_cl_front::settings::seed;
use quartet_host::settings::Settings;
use quartet_services::Services;
use serde::{Deserialize, Serialize};

use crate::job::description::ObjectDescription;
use crate::job::objects::{Identity, object_at, put_object, search_order};
use crate::job::provided::is_provided;
use crate::object_name::{ObjectName, ObjectType};
use crate::operands::{Done, Operands};
use crate::queues::posting::complete_for;

const KIND: ObjectType = ObjectType::DATA_QUEUE;
const LONGEST_ENTRY: usize = 64_512;

/// Bytes are stored as the characters that they are in the job's code page.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct DataQueue {
    pub longest: usize,
    pub is_last_in_first_out: bool,
    /// 0 if it has no keys.
    pub key_length: usize,
    pub keeps_senders: bool,
    /// In the order in which they are received.
    pub entries: VecDeque<QueueEntry>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct QueueEntry {
    pub key: String,
    pub data: String,
    pub sender: String,
}

#[derive(Default)]
struct OpenQueues(BTreeMap<Identity, DataQueue>);

impl From<&Settings> for OpenQueues {
    fn from(_: &Settings) -> OpenQueues {
        OpenQueues::default()
    }
}

pub(super) fn seeded(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<DataQueue>, Fault> {
    let entries =
        seed(services.settings()).data_queues.get(&name.to_string()).into_iter().flatten();
    let entries =
        entries.map(|data| QueueEntry { data: data.clone(), ..QueueEntry::default() }).collect();
    Ok(is_provided(services, KIND, name).then_some(DataQueue {
        longest: LONGEST_ENTRY,
        is_last_in_first_out: false,
        key_length: 0,
        keeps_senders: false,
        entries,
    }))
}

pub(crate) fn open<'s>(
    services: &'s mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<&'s mut DataQueue>, Fault> {
    for candidate in search_order(services, name) {
        let identity = candidate.identity(services);
        if !services.state::<OpenQueues>().0.contains_key(&identity) {
            let Some(queue) = object_at(services, KIND, &candidate, &seeded)? else { continue };
            services.state::<OpenQueues>().0.insert(identity.clone(), queue);
        }
        return Ok(services.state::<OpenQueues>().0.get_mut(&identity));
    }
    Ok(None)
}

pub(super) fn forget(services: &mut Services<'_>, name: &ObjectName) {
    let identity = name.identity(services);
    services.state::<OpenQueues>().0.remove(&identity);
}

pub(super) fn write_back(services: &mut Services<'_>) -> Done {
    for (identity, queue) in services.state::<OpenQueues>().0.clone() {
        if identity == identity.1.identity(services) {
            put_object(services, KIND.stored_as(), &identity.1, Some(&queue))?;
        }
    }
    Ok(())
}

pub(crate) fn create(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    if operands.word(services, "TYPE", "*STD")? == "*DDM" {
        return Err(Fault::unsupported("a data queue on another system"));
    }
    let name = operands.new_object(services, "DTAQ", "CPF9810")?;
    if object_at(services, KIND, &name, &seeded)?.is_some() {
        return Err(name
            .condition(services, "CPF9870", format!("the data queue {name} exists already"))
            .into());
    }
    let sequence = operands.word(services, "SEQ", "*FIFO")?;
    let queue = DataQueue {
        longest: operands
            .integer(services, "MAXLEN")?
            .map_or(LONGEST_ENTRY, |length| length.max(1) as usize),
        is_last_in_first_out: sequence == "*LIFO",
        key_length: operands
            .integer(services, "KEYLEN")?
            .filter(|_| sequence == "*KEYED")
            .map_or(0, |length| length.max(1) as usize),
        keeps_senders: operands.is_yes(services, "SENDERID")?,
        entries: VecDeque::new(),
    };
    ObjectDescription::new(services, operands)?.put(services, KIND, &name)?;
    complete_for(services, "CPC9801", &name, format!("the data queue {name} has been created"));
    put_object(services, KIND.stored_as(), &name, Some(&queue))
}
