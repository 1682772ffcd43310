//! Found sets and lists: a bitmap of record numbers for each file.

use std::rc::Rc;

use quartet_base::code_page::CodePage;
use quartet_base::value::{Object, Value};
use quartet_host::records::{Record, RecordNumber};
use quartet_services::{Implementation, Services};
use quartet_soul_front::catalog::Member;
use quartet_soul_front::syntax::ast::ListChange;
use roaring::RoaringBitmap;

use super::arguments::{Arguments, count_value};
use super::session::Session;

/// RELEASE ALL RECORDS starts a new epoch, in which the sets of earlier ones are empty.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Epoch(u64);

#[derive(Debug, Clone, Default)]
pub(crate) struct RecordSet {
    epoch: Epoch,
    pub(crate) parts: Vec<(Member, RoaringBitmap)>,
    /// The order of a sorted set.
    pub(crate) sorted: Option<Vec<Entry>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub(crate) place: RecordAddress,
    /// The record as it was when it was sorted, unless only keys were.
    pub(crate) copy: Option<Rc<Record>>,
}

#[derive(Debug, Clone)]
pub(crate) struct RecordAddress {
    pub(crate) member: Member,
    pub(crate) number: RecordNumber,
}

impl RecordAddress {
    /// The host counts records from 0.
    pub(crate) fn host_number(&self) -> i64 {
        i64::from(self.number.0) - 1
    }
}

impl Object for RecordSet {
    fn size(&self) -> usize {
        let numbers: usize = self.parts.iter().map(|(_, numbers)| numbers.serialized_size()).sum();
        let copied = |entry: &Entry| entry.copy.as_ref().map_or(0, |record| record.size());
        let entries = self.sorted.iter().flatten().map(|entry| size_of::<Entry>() + copied(entry));
        numbers + entries.sum::<usize>()
    }

    fn show(&self, name: &str, _: CodePage, leaves: &mut Vec<(String, String)>) {
        leaves.push((name.to_owned(), format!("{} records", self.count())));
    }
}

impl RecordSet {
    pub(crate) fn new(
        services: &mut Services<'_>,
        parts: Vec<(Member, RoaringBitmap)>,
    ) -> RecordSet {
        RecordSet { epoch: *services.part::<Epoch>(), parts, sorted: None }
    }

    /// The set that a value holds; `None` if it holds none, or one that was released.
    pub(crate) fn of<'v>(
        services: &mut Services<'_>,
        value: Option<&'v Value>,
    ) -> Option<&'v RecordSet> {
        value?.as_object::<RecordSet>().filter(|set| set.epoch == *services.part::<Epoch>())
    }

    pub(crate) fn part(&self, file: &str) -> Option<&RoaringBitmap> {
        self.parts.iter().find(|(member, _)| &*member.file == file).map(|(_, numbers)| numbers)
    }

    pub(crate) fn places(&self) -> impl Iterator<Item = RecordAddress> {
        self.parts.iter().flat_map(|(member, numbers)| {
            numbers.iter().map(|number| RecordAddress {
                member: member.clone(),
                number: RecordNumber(number),
            })
        })
    }

    fn count(&self) -> u64 {
        let unsorted = || self.parts.iter().map(|(_, numbers)| numbers.len()).sum();
        self.sorted.as_ref().map_or_else(unsorted, |entries| entries.len() as u64)
    }

    fn change(&mut self, change: ListChange, records: &RecordSet) {
        for (member, numbers) in &records.parts {
            match (self.parts.iter_mut().find(|part| part.0.file == member.file), change) {
                (Some((_, listed)), ListChange::Place) => *listed |= numbers,
                (Some((_, listed)), ListChange::Remove) => *listed -= numbers,
                (None, ListChange::Place) => {
                    let place = self.parts.partition_point(|part| part.0.rank <= member.rank);
                    self.parts.insert(place, (member.clone(), numbers.clone()));
                }
                (None, ListChange::Remove) => {}
            }
        }
    }
}

pub(crate) fn empty() -> Implementation {
    Implementation::pure(|_, _| Ok(Value::object(RecordSet::default())))
}

pub(crate) fn count() -> Implementation {
    Implementation::function(|services, arguments| {
        Ok(count_value(RecordSet::of(services, arguments.given(0)).map_or(0, RecordSet::count)))
    })
}

pub(crate) fn release_all() -> Implementation {
    Implementation::command(|services, _| {
        services.part::<Epoch>().0 += 1;
        Ok(())
    })
}

pub(crate) fn change_list(change: ListChange) -> Implementation {
    Implementation::command(move |services, arguments| {
        let records = RecordSet::of(services, arguments.given(1));
        let Some((list, records)) = arguments.given(0).and_then(Value::as_reference).zip(records)
        else {
            return Ok(());
        };
        // Taking the list out of its cell lets it change in place.
        let mut value = services.load(list)?;
        services.store(list, Value::Integer(0))?;
        if RecordSet::of(services, Some(&value)).is_none() {
            value = Value::object(RecordSet::new(services, Vec::new()));
        }
        if let Some(listed) = value.as_object_mut::<RecordSet>() {
            listed.change(change, records);
        }
        services.store(list, value)
    })
}
