//! Statements that change records, and the constraints that can refuse them.

use std::rc::Rc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_host::records::{Record, RecordNumber};
use quartet_services::{Implementation, Services};
use quartet_soul_front::catalog::Files;
use quartet_soul_front::number::Number;
use quartet_soul_front::operations::records::{FieldChange, FieldValue};
use quartet_soul_front::syntax::ast::Unit;
use quartet_soul_front::syntax::command::FieldAttribute;

use super::arguments::Arguments;
use super::cursor::CurrentRecord;
use super::errors::{cancel, raise};
use super::files::with_store;
use super::others::Use;
use super::session::Session;
use super::sets::{RecordAddress, RecordSet};
use super::{cursor, files, others};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Update {
    Add,
    Insert,
    Change,
    Delete,
    DeleteEach,
}

/// The constraint that the latest update broke, for the `$UPD` functions.
#[derive(Debug, Default)]
pub(crate) struct LatestConflict(pub(crate) Option<Conflict>);

#[derive(Debug, Clone)]
pub(crate) struct Conflict {
    pub(crate) statement: &'static str,
    pub(crate) file: String,
    pub(crate) field: String,
    pub(crate) value: String,
    /// The record being updated, counted from 0; -1 if it is still to be stored.
    pub(crate) record: i64,
    pub(crate) breach: Breach,
}

#[derive(Debug, Clone)]
pub(crate) enum Breach {
    /// This other record has the value.
    Unique(i64),
    /// The record already has this value.
    AtMostOne(String),
}

/// A record as a statement is about to leave it.
struct Proposal<'a> {
    statement: &'static str,
    file: &'a str,
    number: Option<RecordNumber>,
    record: &'a Record,
}

impl Proposal<'_> {
    /// Checks one value that the statement adds.
    fn check(&self, services: &mut Services<'_>, field: &str, value: &str) -> Result<(), Fault> {
        for attribute in files::traits(services, self.file, field).0 {
            let occurrences = self.record.values(field).count();
            let (breach, text) = match attribute {
                FieldAttribute::Unique => {
                    let holders =
                        with_store(services, |store| store.find_equal(self.file, field, value))?;
                    let Some(other) =
                        holders.iter().find(|&holder| Some(RecordNumber(holder)) != self.number)
                    else {
                        continue;
                    };
                    let other = i64::from(other) - 1;
                    (
                        Breach::Unique(other),
                        format!("{field} is UNIQUE, and record {other} already has '{value}'"),
                    )
                }
                FieldAttribute::AtMostOne if occurrences > 1 => {
                    let old = self.record.values(field).find(|old| *old != value).unwrap_or(value);
                    (
                        Breach::AtMostOne(old.to_owned()),
                        format!("{field} is AT-MOST-ONE, and the record already has '{old}'"),
                    )
                }
                FieldAttribute::Occurs(most) if occurrences > most as usize => {
                    return Err(misfit(format!("{field} may occur at most {most} times")));
                }
                FieldAttribute::Length(most)
                    if value.chars().count() > most as usize
                        && !is_float(services, self.file, field) =>
                {
                    return Err(misfit(format!(
                        "'{value}' is longer than {field}'s LENGTH of {most}"
                    )));
                }
                _ => continue,
            };
            let mut error = Diagnostic::error("field-constraint", Span::NOWHERE, text);
            if let Breach::Unique(_) = breach {
                error = error.with_id("M204.1702");
            }
            services.part::<LatestConflict>().0 = Some(Conflict {
                statement: self.statement,
                file: self.file.to_owned(),
                field: field.to_owned(),
                value: value.to_owned(),
                record: self.number.map_or(-1, |number| i64::from(number.0) - 1),
                breach,
            });
            return Err(raise(Unit::FieldConstraint, error));
        }
        Ok(())
    }
}

fn misfit(text: String) -> Fault {
    cancel(Diagnostic::error("field-attribute", Span::NOWHERE, text))
}

fn is_float(services: &mut Services<'_>, file: &str, field: &str) -> bool {
    files::traits(services, file, field).has(FieldAttribute::Float)
}

/// A FLOAT field keeps a number, not its spelling.
fn as_stored(services: &mut Services<'_>, file: &str, field: &str, value: String) -> String {
    let number = is_float(services, file, field).then(|| Number::parse(&value)).flatten();
    number.map_or(value, |number| Number::Float(number.to_float()).plain())
}

pub(crate) fn store(files: Rc<Files>, fields: Vec<FieldValue>) -> Implementation {
    Implementation::command(move |services, arguments| {
        let Some(member) = files.members.first() else { return Ok(()) };
        others::reach(services, member)?;
        let mut record = Record::new();
        for pair in fields.iter().filter(|pair| !arguments.text(pair.value.index()).is_empty()) {
            let [field, value] =
                [pair.field, pair.value].map(|it| arguments.string(it.index(), services.page()));
            let value = as_stored(services, &member.file, &field, value);
            record.push(field.as_str(), value.as_str());
            Proposal { statement: "STORE", file: &member.file, number: None, record: &record }
                .check(services, &field, &value)?;
        }
        let number = files::change(services, |store| store.append(&member.file, &record))?;
        services.part::<CurrentRecord>().0 = Some(RecordAddress { member: member.clone(), number });
        Ok(())
    })
}

pub(crate) fn field(update: Update, change: FieldChange) -> Implementation {
    let statement = match update {
        Update::Add => "ADD",
        Update::Insert => "INSERT",
        Update::Change => "CHANGE",
        Update::Delete => "DELETE",
        Update::DeleteEach => "DELETE EACH",
    };
    Implementation::command(move |services, arguments| {
        if cursor::entry(arguments).is_some_and(|entry| entry.copy.is_some()) {
            let error = Diagnostic::error(
                "sorted-copy",
                Span::NOWHERE,
                "a sorted set holds copies, which cannot be updated",
            );
            return Err(cancel(error.with_hint(
                "sort with SORT RECORD KEYS, or update through FOR RECORD NUMBER $CURREC",
            )));
        }
        let Some((place, record)) = cursor::current(services, arguments)? else {
            return Err(cancel(Diagnostic::error(
                "deleted-record",
                Span::NOWHERE,
                "this record has been deleted",
            )));
        };
        let file = &*place.member.file;
        let field = arguments.string(change.field.index(), services.page());
        if !others::reach(services, &place.member)? {
            return Ok(());
        }
        others::lock(services, file, &[place.number.0].into(), Use::Update)?;
        let [old, new] = [change.old, change.new].map(|value| {
            let value = arguments.string(value?.index(), services.page());
            Some(as_stored(services, file, &field, value))
        });
        let nth = match old {
            Some(old) => record.values(&field).position(|value| value == old).unwrap_or(usize::MAX),
            None => change
                .occurrence
                .and_then(|it| arguments.count(it.index()))
                .unwrap_or(1)
                .saturating_sub(1),
        };
        let mut record = Record::clone(&record);
        match (update, new.as_deref()) {
            (Update::Add, Some(new)) => record.push(field.as_str(), new),
            (Update::Insert, Some(new)) => record.insert_nth(&field, nth, new),
            (Update::Change, Some(new)) => record.set_nth(&field, nth, new),
            (Update::DeleteEach, _) => record.remove_all(&field),
            _ => drop(record.remove_nth(&field, nth)),
        }
        if let Some(new) = new {
            Proposal { statement, file, number: Some(place.number), record: &record }
                .check(services, &field, &new)?;
        }
        files::change(services, |store| store.replace(file, place.number, &record)).map(drop)
    })
}

pub(crate) fn delete() -> Implementation {
    Implementation::command(|services, arguments| {
        let mut reached = Vec::new();
        for (member, numbers) in
            RecordSet::of(services, arguments.given(0)).iter().flat_map(|set| &set.parts)
        {
            if others::reach(services, member)? {
                others::lock(services, &member.file, numbers, Use::Update)?;
                reached.extend(numbers.iter().map(|number| (&member.file, RecordNumber(number))));
            }
        }
        files::change(services, |store| {
            reached.iter().try_for_each(|(file, number)| store.delete(file, *number).map(drop))
        })?;
        Ok(())
    })
}

pub(crate) fn forget_conflict() -> Implementation {
    Implementation::command(|services, _| {
        services.part::<LatestConflict>().0 = None;
        Ok(())
    })
}
