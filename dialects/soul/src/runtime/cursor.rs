//! A loop's way through a set of records, and the fields of the record that it is at.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use quartet_base::code_page::CodePage;
use quartet_base::fault::Fault;
use quartet_base::value::{Object, Value};
use quartet_host::records::{Record, RecordNumber};
use quartet_services::{Implementation, Services};
use quartet_soul_front::catalog::Files;

use super::arguments::{Arguments, count_value, text_value};
use super::others::Use;
use super::session::Session;
use super::sets::{Entry, RecordAddress, RecordSet};
use super::{files, others};

/// What `$CURREC` and `$CURFILE` give.
#[derive(Debug, Default)]
pub(crate) struct CurrentRecord(pub(crate) Option<RecordAddress>);

#[derive(Debug)]
struct Cursor {
    set: Value,
    passes_left: Cell<usize>,
    /// Where to look next: an entry of a sorted set, or else a part and a record number in it.
    next: Cell<(usize, u32)>,
    at: RefCell<Option<Entry>>,
    /// The current record before the loop began.
    outer: Option<RecordAddress>,
}

impl Object for Cursor {
    fn show(&self, _: &str, _: CodePage, _: &mut Vec<(String, String)>) {}
}

impl Cursor {
    /// The next entry, and where to look for the one after it.
    fn peek(&self, set: &RecordSet) -> Option<(Entry, (usize, u32))> {
        let (index, number) = self.next.get();
        if let Some(entries) = &set.sorted {
            return Some((entries.get(index)?.clone(), (index + 1, 0)));
        }
        set.parts.iter().enumerate().skip(index).find_map(|(part, (member, numbers))| {
            let number = numbers.range(if part == index { number } else { 0 }..).next()?;
            let place = RecordAddress { member: member.clone(), number: RecordNumber(number) };
            Some((
                Entry { place, copy: None },
                number.checked_add(1).map_or((part + 1, 0), |next| (part, next)),
            ))
        })
    }
}

pub(crate) fn start() -> Implementation {
    Implementation::function(|services, arguments| {
        Ok(Value::object(Cursor {
            passes_left: Cell::new(arguments.count(1).unwrap_or(usize::MAX)),
            set: arguments.take(0),
            next: Cell::default(),
            at: RefCell::default(),
            outer: services.part::<CurrentRecord>().0.clone(),
        }))
    })
}

fn cursor_in(arguments: &[Value]) -> Option<&Cursor> {
    arguments.first()?.as_object()
}

pub(crate) fn advance() -> Implementation {
    Implementation::function(|services, arguments| {
        let cursor = cursor_in(arguments).filter(|cursor| cursor.passes_left.get() > 0);
        let set = RecordSet::of(services, cursor.map(|cursor| &cursor.set));
        let Some((cursor, set)) = cursor.zip(set) else { return Ok(Value::Boolean(false)) };
        while let Some((entry, next)) = cursor.peek(set) {
            // If the file is missing the cursor stays where it is, so that RETRY loses no record.
            let is_there = entry.copy.is_some()
                || (others::reach(services, &entry.place.member)?
                    && files::record(services, &entry.place)?.is_some());
            cursor.next.set(next);
            if is_there {
                cursor.passes_left.update(|passes| passes - 1);
                services.part::<CurrentRecord>().0 = Some(entry.place.clone());
                cursor.at.replace(Some(entry));
                return Ok(Value::Boolean(true));
            }
        }
        Ok(Value::Boolean(false))
    })
}

pub(crate) fn finish() -> Implementation {
    Implementation::command(|services, arguments| {
        if let Some(cursor) = cursor_in(arguments) {
            services.part::<CurrentRecord>().0.clone_from(&cursor.outer);
        }
        Ok(())
    })
}

pub(crate) fn numbered(files: Rc<Files>) -> Implementation {
    Implementation::function(move |services, arguments| {
        let number =
            arguments.integer(0).and_then(|number| u32::try_from(number).ok()?.checked_add(1));
        let mut parts = Vec::new();
        if let Some((member, number)) = files.members.first().zip(number) {
            let numbers = [number].into();
            others::reach(services, member)?;
            others::lock(services, &member.file, &numbers, Use::Read)?;
            parts.push((member.clone(), numbers));
        }
        Ok(Value::object(RecordSet::new(services, parts)))
    })
}

/// The entry that the cursor among the arguments is at.
pub(crate) fn entry(arguments: &[Value]) -> Option<Entry> {
    cursor_in(arguments)?.at.borrow().clone()
}

/// The record that the cursor among the arguments is at, unless it has been deleted.
pub(crate) fn current(
    services: &mut Services<'_>,
    arguments: &[Value],
) -> Result<Option<(RecordAddress, Rc<Record>)>, Fault> {
    let Some(Entry { place, copy }) = entry(arguments) else { return Ok(None) };
    let record = if copy.is_some() { copy } else { files::record(services, &place)? };
    Ok(record.map(|record| (place, record)))
}

pub(crate) fn as_set() -> Implementation {
    Implementation::function(|services, arguments| {
        let part =
            entry(arguments).map(|Entry { place, .. }| (place.member, [place.number.0].into()));
        Ok(Value::object(RecordSet::new(services, part.into_iter().collect())))
    })
}

/// An operation on the values of one field, given the cursor, the name and perhaps an occurrence.
fn on_field(result: fn(CodePage, &mut dyn Iterator<Item = &str>) -> Value) -> Implementation {
    Implementation::function(move |services, arguments| {
        let page = services.page();
        let field = arguments.string(1, page);
        let skipped = arguments.count(2).unwrap_or(1).saturating_sub(1);
        let record = current(services, arguments)?;
        let values = record.iter().flat_map(|(_, record)| record.values(&field));
        Ok(result(page, &mut values.skip(skipped)))
    })
}

pub(crate) fn value() -> Implementation {
    on_field(|page, values| text_value(page, values.next().unwrap_or_default()))
}

pub(crate) fn is_present() -> Implementation {
    on_field(|_, values| Value::Boolean(values.next().is_some()))
}

pub(crate) fn occurrences() -> Implementation {
    on_field(|_, values| count_value(values.count()))
}

pub(crate) fn every_value() -> Implementation {
    on_field(|page, values| text_value(page, &values.collect::<Vec<_>>().join(" ")))
}
