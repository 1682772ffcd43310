//! The job's record files: loading them, reading a record, and ending transactions.

use std::rc::Rc;
use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_host::records::csv::Table;
use quartet_host::records::{FileStatus, Record, RecordStore, StoreError};
use quartet_ir::Expr;
use quartet_services::Services;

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
    services: &mut Services<'_>,
    work: impl FnOnce(&mut dyn RecordStore) -> Result<T, StoreError>,
) -> Outcome<T> {
    work(services.records()).map_err(Fault::from)
}

/// Like [`with_store`], for work that changes records.
pub(super) fn change<T>(
    services: &mut Services<'_>,
    work: impl FnOnce(&mut dyn RecordStore) -> Result<T, StoreError>,
) -> Outcome<T> {
    services.part::<Transaction>().latest = None;
    with_store(services, work)
}

pub(super) fn record(services: &mut Services<'_>, place: &Place) -> Outcome<Option<Rc<Record>>> {
    if let Some((latest, record)) = &services.part::<Transaction>().latest
        && (latest.number, &latest.member.file) == (place.number, &place.member.file)
    {
        return Ok(Some(Rc::clone(record)));
    }
    let record =
        with_store(services, |store| store.read(&place.member.file, place.number))?.map(Rc::new);
    services.part::<Transaction>().latest = record.clone().map(|record| (place.clone(), record));
    Ok(record)
}

pub(super) fn definition(services: &mut Services<'_>, file: &str) -> Arc<Fields> {
    services.part::<Level>().catalog.definition(file).cloned().unwrap_or_default()
}

pub(super) fn traits(services: &mut Services<'_>, file: &str, field: &str) -> FieldTraits {
    definition(services, file).0.get(field).cloned().unwrap_or_default()
}

/// Makes sure that the store has the file, if the library has its CSV. Tells whether it exists.
pub(super) fn load(services: &mut Services<'_>, file: &str) -> Result<bool, Diagnostic> {
    services.part::<Transaction>().latest = None;
    let environment = services.environment();
    let store = services.records();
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
        services.part::<Transaction>().loaded.push(file.to_owned());
    } else {
        store.commit().map_err(store_error)?;
    }
    if let Some(warning) = table.footer() {
        services.report(warning);
    }
    Ok(true)
}

pub(super) fn keep(services: &mut Services<'_>) -> Outcome<()> {
    services.part::<Transaction>().loaded.clear();
    with_store(services, |store| store.commit())
}

pub(super) fn undo(services: &mut Services<'_>) -> Outcome<()> {
    change(services, |store| store.back_out())?;
    let loaded = std::mem::take(&mut services.part::<Transaction>().loaded);
    loaded.iter().try_for_each(|file| load(services, file).map(drop).map_err(Fault::fatal))
}

pub(crate) fn commit() -> Expr {
    operation("COMMIT", Vec::new(), |services, _| keep(services).map(|()| Value::Unset))
}

pub(crate) fn back_out() -> Expr {
    operation("BACKOUT", Vec::new(), |services, _| undo(services).map(|()| Value::Unset))
}

/// `$STATUS` is then 0, or 1 if there is no such file.
pub(crate) fn open(name: Expr) -> Expr {
    operation("OPEN", vec![name], |services, arguments| {
        let context = context_in(&arguments.string(0, services));
        let opened = context
            .map(|context| with_level(services, |level, host| level.catalog.open(&context, host)));
        let code = match opened {
            Some(Ok(_)) => 0,
            Some(Err(error)) if error.code != Some(UNKNOWN_FILE) => {
                return Err(Fault::fatal(error));
            }
            _ => 1,
        };
        *services.part() = Status { code, detail: 0 };
        Ok(Value::Unset)
    })
}

pub(crate) fn close(name: Expr) -> Expr {
    operation("CLOSE", vec![name], |services, arguments| {
        if let Some(context) = context_in(&arguments.string(0, services)) {
            services.part::<Level>().catalog.close(Some(&context));
        }
        Ok(Value::Unset)
    })
}

/// The field that `%%variable` names, which must exist.
pub(crate) fn field_named(name: Expr, files: Arc<Files>, is_read: bool) -> Expr {
    operation("%%", vec![name], move |services, arguments| {
        let name = arguments.string(0, services).trim().to_uppercase();
        let traits =
            services.part::<Level>().catalog.field(&files, &name, Span::NOWHERE).map_err(cancel)?;
        if is_read && traits.is_some_and(|traits| traits.is_invisible()) {
            let error = Diagnostic::error(
                "invisible-field",
                Span::NOWHERE,
                format!("{name} is INVISIBLE, so it cannot be read"),
            );
            return Err(cancel(error.with_id("M204.0560")));
        }
        Ok(text_value(services, &name))
    })
}
