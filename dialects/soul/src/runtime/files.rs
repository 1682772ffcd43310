//! The job's record files: loading them, reading a record, and ending transactions.

use std::rc::Rc;
use std::sync::Arc;

use quartet_core::diagnostic::Diagnostic;
use quartet_core::fault::Fault;
use quartet_core::ir::Expr;
use quartet_core::machine::Machine;
use quartet_core::records::csv::Table;
use quartet_core::records::{FileStatus, Record, RecordStore, StoreError};
use quartet_core::source::Span;
use quartet_core::value::Value;

use super::conditions::cancel;
use super::convert::LONGEST_STRING;
use super::host::with_level;
use super::sets::Place;
use super::{Arguments, Outcome, Session, Status, operation, text_value};
use crate::level::{FieldTraits, Fields, Files, Level, UNKNOWN_FILE, csv_member};
use crate::syntax::command::context_in;

#[derive(Debug, Default)]
struct Transaction {
    /// The record last read, since a loop's body reads it again for each field.
    latest: Option<(Place, Rc<Record>)>,
    /// Files loaded in the middle of it, which a back out would lose.
    loaded: Vec<String>,
}

pub(super) fn store_error(error: StoreError) -> Diagnostic {
    Diagnostic::error("record-store", Span::NOWHERE, error.to_string())
}

/// Works on the store. No ON unit can mend a failure of it.
pub(super) fn with_store<T>(
    machine: &mut Machine<'_>,
    work: impl FnOnce(&mut dyn RecordStore) -> Result<T, StoreError>,
) -> Outcome<T> {
    work(machine.records()).map_err(Fault::from)
}

/// Like [`with_store`], for work that changes records.
pub(super) fn change<T>(
    machine: &mut Machine<'_>,
    work: impl FnOnce(&mut dyn RecordStore) -> Result<T, StoreError>,
) -> Outcome<T> {
    machine.part::<Transaction>().latest = None;
    with_store(machine, work)
}

pub(super) fn record(machine: &mut Machine<'_>, place: &Place) -> Outcome<Option<Rc<Record>>> {
    if let Some((latest, record)) = &machine.part::<Transaction>().latest
        && (latest.number, &latest.member.file) == (place.number, &place.member.file)
    {
        return Ok(Some(Rc::clone(record)));
    }
    let record =
        with_store(machine, |store| store.read(&place.member.file, place.number))?.map(Rc::new);
    machine.part::<Transaction>().latest = record.clone().map(|record| (place.clone(), record));
    Ok(record)
}

pub(super) fn definition(machine: &mut Machine<'_>, file: &str) -> Arc<Fields> {
    machine.part::<Level>().catalog.definition(file).cloned().unwrap_or_default()
}

pub(super) fn traits(machine: &mut Machine<'_>, file: &str, field: &str) -> FieldTraits {
    definition(machine, file).0.get(field).cloned().unwrap_or_default()
}

/// Makes sure that the store has the file, if the library has its CSV. Tells whether it exists.
pub(super) fn load(machine: &mut Machine<'_>, file: &str) -> Result<bool, Diagnostic> {
    machine.part::<Transaction>().latest = None;
    let environment = machine.environment();
    let store = machine.records();
    let status = store.status(file).map_err(store_error)?;
    let Some(member) =
        csv_member(environment.library, file).filter(|_| status == FileStatus::Unknown)
    else {
        return Ok(status == FileStatus::Present);
    };
    let invalid = |error: &dyn std::error::Error| {
        Diagnostic::error("bad-csv", Span::NOWHERE, error.to_string())
    };
    let text = environment.library.data(&member).map_err(|error| invalid(&error))?;
    let table = Table::read(&member.path, &text, &[], environment.settings.csv);
    let is_in_transaction = store.has_uncommitted_changes();
    let names: Vec<Arc<str>> = table.header().iter().map(|name| name.as_str().into()).collect();
    store
        .create(file, &names.iter().map(|name| &**name).collect::<Vec<_>>())
        .map_err(store_error)?;
    let comma_numbers = table.comma_number_columns();
    for row in table.rows() {
        let mut row = row.map_err(|error| invalid(&error))?;
        for &column in &comma_numbers {
            let number = table.decimal(&row, column).map_err(|error| invalid(&error))?;
            row.cells[column] = number.unwrap_or_default();
        }
        for (column, cell) in row.cells.iter().enumerate() {
            let fault = match environment.page().encode(cell) {
                Err(unmappable) => format!("{unmappable}; choose the job's code page with --ccsid"),
                Ok(bytes) if bytes.len() > LONGEST_STRING => {
                    "a field holds at most 255 bytes".to_owned()
                }
                Ok(_) => continue,
            };
            return Err(invalid(&table.error(&row, column, fault)));
        }
        let present = names.iter().cloned().zip(row.cells).filter(|(_, cell)| !cell.is_empty());
        store.append(file, &present.collect()).map_err(store_error)?;
    }
    if is_in_transaction {
        machine.part::<Transaction>().loaded.push(file.to_owned());
    } else {
        store.commit().map_err(store_error)?;
    }
    if let Some(warning) = table.footer() {
        machine.report(warning);
    }
    Ok(true)
}

pub(super) fn keep(machine: &mut Machine<'_>) -> Outcome<()> {
    machine.part::<Transaction>().loaded.clear();
    with_store(machine, |store| store.commit())
}

pub(super) fn undo(machine: &mut Machine<'_>) -> Outcome<()> {
    change(machine, |store| store.back_out())?;
    let loaded = std::mem::take(&mut machine.part::<Transaction>().loaded);
    loaded.iter().try_for_each(|file| load(machine, file).map(drop).map_err(Fault::fatal))
}

pub(crate) fn commit() -> Expr {
    operation("COMMIT", Vec::new(), |machine, _| keep(machine).map(|()| Value::Unset))
}

pub(crate) fn back_out() -> Expr {
    operation("BACKOUT", Vec::new(), |machine, _| undo(machine).map(|()| Value::Unset))
}

/// `$STATUS` is then 0, or 1 if there is no such file.
pub(crate) fn open(name: Expr) -> Expr {
    operation("OPEN", vec![name], |machine, arguments| {
        let context = context_in(&arguments.string(0, machine));
        let opened = context
            .map(|context| with_level(machine, |level, host| level.catalog.open(&context, host)));
        let code = match opened {
            Some(Ok(_)) => 0,
            Some(Err(error)) if error.code != Some(UNKNOWN_FILE) => {
                return Err(Fault::fatal(error));
            }
            _ => 1,
        };
        *machine.part() = Status { code, detail: 0 };
        Ok(Value::Unset)
    })
}

pub(crate) fn close(name: Expr) -> Expr {
    operation("CLOSE", vec![name], |machine, arguments| {
        if let Some(context) = context_in(&arguments.string(0, machine)) {
            machine.part::<Level>().catalog.close(Some(&context));
        }
        Ok(Value::Unset)
    })
}

/// The field that `%%variable` names, which must exist.
pub(crate) fn field_named(name: Expr, files: Arc<Files>, is_read: bool) -> Expr {
    operation("%%", vec![name], move |machine, arguments| {
        let name = arguments.string(0, machine).trim().to_uppercase();
        let traits =
            machine.part::<Level>().catalog.field(&files, &name, Span::NOWHERE).map_err(cancel)?;
        if is_read && traits.is_some_and(|traits| traits.is_invisible()) {
            let error = Diagnostic::error(
                "invisible-field",
                Span::NOWHERE,
                format!("{name} is INVISIBLE, so it cannot be read"),
            );
            return Err(cancel(error.with_id("M204.0560")));
        }
        Ok(text_value(machine, &name))
    })
}
