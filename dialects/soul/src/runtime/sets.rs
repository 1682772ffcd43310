//! Found sets and lists: a bitmap of record numbers for each file.

use std::rc::Rc;

use quartet_base::code_page::CodePage;
use quartet_base::value::{Object, Value};
use quartet_host::records::{Record, RecordNumber};
use quartet_ir::Expr;
use quartet_services::Services;
use roaring::RoaringBitmap;

use super::{Arguments, Session, count_value, operation};
use crate::level::Member;
use crate::syntax::ast::ListChange;

/// RELEASE ALL RECORDS starts a new epoch, in which the sets of earlier ones are empty.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Epoch(u64);

#[derive(Debug, Clone, Default)]
pub(super) struct RecordSet {
    epoch: Epoch,
    pub(super) parts: Vec<(Member, RoaringBitmap)>,
    /// The order of a sorted set.
    pub(super) sorted: Option<Vec<Entry>>,
}

#[derive(Debug, Clone)]
pub(super) struct Entry {
    pub(super) place: Place,
    /// The record as it was when it was sorted, unless only keys were.
    pub(super) copy: Option<Rc<Record>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Place {
    pub(crate) member: Member,
    pub(crate) number: RecordNumber,
}

impl Place {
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
    pub(super) fn new(
        services: &mut Services<'_>,
        parts: Vec<(Member, RoaringBitmap)>,
    ) -> RecordSet {
        RecordSet { epoch: *services.part::<Epoch>(), parts, sorted: None }
    }

    /// The set that a value holds; `None` if it holds none, or one that was released.
    pub(super) fn of<'v>(
        services: &mut Services<'_>,
        value: Option<&'v Value>,
    ) -> Option<&'v RecordSet> {
        value?.as_object::<RecordSet>().filter(|set| set.epoch == *services.part::<Epoch>())
    }

    pub(super) fn part(&self, file: &str) -> Option<&RoaringBitmap> {
        self.parts.iter().find(|(member, _)| &*member.file == file).map(|(_, numbers)| numbers)
    }

    pub(super) fn places(&self) -> impl Iterator<Item = Place> {
        self.parts.iter().flat_map(|(member, numbers)| {
            numbers
                .iter()
                .map(|number| Place { member: member.clone(), number: RecordNumber(number) })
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

pub(crate) fn empty() -> Expr {
    operation("no records", Vec::new(), |_, _| Ok(Value::object(RecordSet::default())))
}

pub(crate) fn count(set: Expr) -> Expr {
    operation("COUNT RECORDS", vec![set], |services, arguments| {
        Ok(count_value(RecordSet::of(services, arguments.given(0)).map_or(0, RecordSet::count)))
    })
}

pub(crate) fn release_all() -> Expr {
    operation("RELEASE ALL RECORDS", Vec::new(), |services, _| {
        services.part::<Epoch>().0 += 1;
        Ok(Value::Unset)
    })
}

pub(crate) fn change_list(change: ListChange, list: Expr, records: Expr) -> Expr {
    let name = if change == ListChange::Place { "PLACE" } else { "REMOVE" };
    operation(name, vec![list, records], move |services, arguments| {
        let records = RecordSet::of(services, arguments.given(1));
        let Some((list, records)) = arguments.given(0).and_then(Value::as_reference).zip(records)
        else {
            return Ok(Value::Unset);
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
        services.store(list, value).map(|()| Value::Unset)
    })
}
