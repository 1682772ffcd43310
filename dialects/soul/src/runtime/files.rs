//! The job's record files: loading them, reading a record, and ending transactions.

use std::rc::Rc;
use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_host::records::csv::Table;
use quartet_host::records::{FileStatus, Record, RecordStore, StoreError};
use quartet_services::{Implementation, Services};
use quartet_soul_front::catalog::{FieldTraits, Fields, Files, csv_member};
use quartet_soul_front::level::Level;
use quartet_soul_front::number::LONGEST_STRING;

use super::arguments::{Arguments, text_value};
use super::errors::cancel;
use super::session::Session;
use super::sets::RecordAddress;

#[derive(Debug, Default)]
struct Transaction {
    /// The record last read, since a loop's body reads it again for each field.
    latest: Option<(RecordAddress, Rc<Record>)>,
    /// Files loaded in the middle of it, which a back out would lose.
    loaded: Vec<String>,
}

pub(crate) fn store_error(error: StoreError) -> Diagnostic {
    Diagnostic::error("record-store", Span::NOWHERE, error.to_string())
}

/// Works on the store. No ON unit can mend a failure of it.
pub(crate) fn with_store<T>(
    services: &mut Services<'_>,
    work: impl FnOnce(&mut dyn RecordStore) -> Result<T, StoreError>,
) -> Result<T, Fault> {
    work(services.records()).map_err(Fault::from)
}

/// Like [`with_store`], for work that changes records.
pub(crate) fn change<T>(
    services: &mut Services<'_>,
    work: impl FnOnce(&mut dyn RecordStore) -> Result<T, StoreError>,
) -> Result<T, Fault> {
    services.part::<Transaction>().latest = None;
    with_store(services, work)
}

pub(crate) fn record(
    services: &mut Services<'_>,
    place: &RecordAddress,
) -> Result<Option<Rc<Record>>, Fault> {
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

pub(crate) fn definition(services: &mut Services<'_>, file: &str) -> Arc<Fields> {
    services.part::<Level>().catalog.definition(file).cloned().unwrap_or_default()
}

pub(crate) fn traits(services: &mut Services<'_>, file: &str, field: &str) -> FieldTraits {
    definition(services, file).0.get(field).cloned().unwrap_or_default()
}

/// Makes sure that the store has the file, if the library has its CSV. Tells whether it exists.
pub(crate) fn load(services: &mut Services<'_>, file: &str) -> Result<bool, Diagnostic> {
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
    store.note_loaded(file);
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

pub(crate) fn keep(services: &mut Services<'_>) -> Result<(), Fault> {
    services.part::<Transaction>().loaded.clear();
    with_store(services, |store| store.commit())
}

pub(crate) fn undo(services: &mut Services<'_>) -> Result<(), Fault> {
    change(services, |store| store.back_out())?;
    let loaded = std::mem::take(&mut services.part::<Transaction>().loaded);
    loaded.iter().try_for_each(|file| load(services, file).map(drop).map_err(Fault::fatal))
}

pub(crate) fn commit() -> Implementation {
    Implementation::command(|services, _| keep(services))
}

pub(crate) fn back_out() -> Implementation {
    Implementation::command(|services, _| undo(services))
}

pub(crate) fn field_named(files: Rc<Files>, is_read: bool) -> Implementation {
    Implementation::function(move |services, arguments| {
        let name = arguments.string(0, services.page()).trim().to_uppercase();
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
        Ok(text_value(services.page(), &name))
    })
}
