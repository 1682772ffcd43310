//! Statements that change records, and the constraints that can refuse them.

use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_host::records::{Record, RecordNumber};
use quartet_ir::Expr;
use quartet_services::Services;

use super::conditions::{cancel, raise};
use super::convert::Number;
use super::cursor::{self, CurrentRecord};
use super::files::{self, with_store};
use super::others::{self, Use};
use super::sets::{Place, RecordSet};
use super::{Arguments, Outcome, Session, operation};
use crate::level::Files;
use crate::syntax::ast::Unit;
use crate::syntax::command::FieldAttribute;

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
    fn check(&self, services: &mut Services<'_>, field: &str, value: &str) -> Outcome<()> {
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

fn misfit(text: String) -> quartet_base::fault::Fault {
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

/// `pairs` are the name and then the value of each field. An empty value stores nothing.
pub(crate) fn store(files: Arc<Files>, pairs: Vec<Expr>) -> Expr {
    operation("STORE RECORD", pairs, move |services, arguments| {
        let Some(member) = files.members.first() else { return Ok(Value::Unset) };
        others::reach(services, member)?;
        let mut record = Record::new();
        for index in
            (0..arguments.len()).step_by(2).filter(|index| !arguments.text(index + 1).is_empty())
        {
            let (field, value) =
                (arguments.string(index, services), arguments.string(index + 1, services));
            let value = as_stored(services, &member.file, &field, value);
            record.push(field.as_str(), value.as_str());
            Proposal { statement: "STORE", file: &member.file, number: None, record: &record }
                .check(services, &field, &value)?;
        }
        let number = files::change(services, |store| store.append(&member.file, &record))?;
        services.part::<CurrentRecord>().0 = Some(Place { member: member.clone(), number });
        Ok(Value::Unset)
    })
}

/// The operands are the cursor, the field, the occurrence, the old value and the new value.
pub(crate) fn field(update: Update, operands: [Expr; 5]) -> Expr {
    let statement = match update {
        Update::Add => "ADD",
        Update::Insert => "INSERT",
        Update::Change => "CHANGE",
        Update::Delete => "DELETE",
        Update::DeleteEach => "DELETE EACH",
    };
    operation(statement, operands.into(), move |services, arguments| {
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
        let (file, field) = (&*place.member.file, arguments.string(1, services));
        if !others::reach(services, &place.member)? {
            return Ok(Value::Unset);
        }
        others::lock(services, file, &[place.number.0].into(), Use::Update)?;
        let [old, new] = [3, 4].map(|index| {
            arguments.given(index)?;
            let value = arguments.string(index, services);
            Some(as_stored(services, file, &field, value))
        });
        let nth = match old {
            Some(old) => record.values(&field).position(|value| value == old).unwrap_or(usize::MAX),
            None => arguments.count(2).unwrap_or(1).saturating_sub(1),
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
        files::change(services, |store| store.replace(file, place.number, &record))
            .map(|_| Value::Unset)
    })
}

pub(crate) fn delete(set: Expr) -> Expr {
    operation("DELETE RECORDS", vec![set], |services, arguments| {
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
        Ok(Value::Unset)
    })
}

/// Follows the end of an ON FCC unit: the `$UPD` functions are blank elsewhere.
pub(crate) fn forget_conflict() -> Expr {
    operation("conflict over", Vec::new(), |services, _| {
        services.part::<LatestConflict>().0 = None;
        Ok(Value::Unset)
    })
}
