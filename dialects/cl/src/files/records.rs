//! Records: from a CSV into the store, and out of it in their order.

use quartet_base::code_page::CodePage;
use quartet_base::fault::Fault;
use quartet_base::number::{Decimal, Scale};
use quartet_cl_front::dds::{Field, FieldKind};
use quartet_host::library::Member;
use quartet_host::records::Record;
use quartet_host::records::csv::{CsvError, Row, Table};
use quartet_services::Services;

use super::file::File;
use super::selection::{is_selected, sort};
use super::state::store;
use crate::operands::Done;

/// Loads all of a CSV, or none of it.
pub(super) fn load(services: &mut Services<'_>, file: &File, member: &Member) -> Done {
    let text = services.environment().library.data(member)?;
    let fields = &file.format.fields;
    let names: Vec<_> = fields.iter().map(|field| field.name.as_str()).collect();
    let table = Table::read(&member.path, &text, &names, services.settings().csv);
    if let Some(column) =
        table.header().iter().position(|name| !name.is_empty() && !names.contains(&name.as_str()))
    {
        let text = format!("the file has no such field; it has {}", names.join(", "));
        return Err(table.header_error(column, text).into());
    }
    for warning in table.lacking(names.iter().copied()).into_iter().chain(table.footer()) {
        services.report(warning);
    }
    let columns: Vec<_> =
        fields.iter().filter_map(|field| Some((field, table.column(&field.name)?))).collect();
    let mut records = Vec::new();
    for row in table.rows() {
        let row = row?;
        let mut record = Record::new();
        for &(field, column) in &columns {
            record.push(field.name.as_str(), cell(&table, &row, column, field, services.page())?);
        }
        records.push(record);
    }
    let key = file.name.to_string();
    let store = store(services, &file.name);
    store.create(&key, &names)?;
    records.iter().try_for_each(|record| store.append(&key, record).map(drop))?;
    store.note_loaded(&key);
    Ok(())
}

fn cell(
    table: &Table<'_>,
    row: &Row,
    column: usize,
    field: &Field,
    page: CodePage,
) -> Result<String, CsvError> {
    let text = match field.kind {
        FieldKind::Date => {
            table.date(row, column)?.map(|date| date.to_string()).unwrap_or_default()
        }
        _ if field.is_numeric() => table.decimal(row, column)?.unwrap_or_default(),
        _ => row.cell(column).trim_end_matches(' ').to_owned(),
    };
    checked(text, field, page).map_err(|reason| table.error(row, column, reason))
}

/// The text, if the field has room for it.
pub(super) fn checked(text: String, field: &Field, page: CodePage) -> Result<String, String> {
    let bytes = page.encode(&text).map_err(|it| format!("{it}; choose another with --ccsid"))?;
    let fits = match Decimal::parse(&text).filter(|_| field.is_numeric()) {
        Some(number) => {
            number.trimmed().scale() <= Scale(field.decimals)
                && u32::from(number.whole_digits().0) + u32::from(field.decimals) <= field.length
        }
        None => bytes.len() <= field.length as usize,
    };
    if fits || field.kind == FieldKind::Float {
        Ok(text)
    } else {
        Err(format!("{text} does not fit the field, which is {}", field.record_format()))
    }
}

/// The records of a member in the order in which it is read.
pub(super) fn read_all(
    services: &mut Services<'_>,
    file: &File,
    member: &str,
    order: Order,
) -> Result<Vec<Record>, Fault> {
    if let Some(construct) = &file.format.unsupported {
        return Err(Fault::unsupported(format!("reading {}, which uses {construct},", file.name)));
    }
    let (holder, key) = match &file.physical {
        Some(physical) => (&physical.name, physical.name.to_string()),
        None => (&file.name, file.key(member)),
    };
    let mut records = Vec::new();
    let mut last = None;
    while let Some((number, record)) = store(services, holder).read_next(&key, last)? {
        last = Some(number);
        services.charge_steps(1)?;
        if is_selected(services, &file.format, &record) {
            records.push(record);
        }
    }
    if order == Order::Keyed {
        sort(services, &file.format, &mut records);
    }
    Ok(records)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    /// By its keys, if it has any.
    Keyed,
    Arrival,
}
