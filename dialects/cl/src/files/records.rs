//! Records: from a CSV into the store, and out of it in their order.

use quartet_base::code_page::CodePage;
use quartet_base::code_page::trim_end;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::number::{Decimal, Scale};
use quartet_base::source::Span;
use quartet_cl_front::dds::{Field, FieldKind};
use quartet_host::library::Member;
use quartet_host::records::csv::{CsvError, Row, Table};
use quartet_host::records::{Record, RecordNumber};
use quartet_services::Services;

use super::file::{File, Holder};
use super::mapping::image;
use super::selection::{is_selected, sort};
use super::state::store;
use crate::operands::Done;

/// Loads all of a CSV, or none of it.
pub(super) fn load(services: &mut Services<'_>, file: &File, member: &Member) -> Done {
    let text = services.environment().library.data(member)?;
    let fields = &file.format.fields;
    let names: Vec<_> = fields.iter().map(|field| field.name.as_str()).collect();
    let mut table = Table::read(&member.path, &text, &names, services.settings().csv);
    if is_headerless(&table, &names, services.settings().csv.header) {
        table = table.with_header(&names);
        if services.settings().csv.header.is_none() {
            let text = format!(
                "{} has no header, so its columns are taken to be the fields of its DDS, in order",
                member.path.display()
            );
            let warning = Diagnostic::warning("csv-without-header", Span::NOWHERE, text);
            services.report(warning.with_hint("say so in quartet.toml:\n[csv]\nheader = false"));
        }
    }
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

/// A first row that names no field and is no wider than the record is data, unless the settings say
/// that there is a header.
fn is_headerless(table: &Table<'_>, fields: &[&str], has_header: Option<bool>) -> bool {
    let header = table.header();
    let names_none = !header.iter().any(|name| fields.contains(&name.as_str()));
    !header.is_empty() && names_none && header.len() <= fields.len() && has_header != Some(true)
}
fn cell(
    table: &Table<'_>,
    row: &Row,
    column: usize,
    field: &Field,
    page: CodePage,
) -> Result<String, CsvError> {
    let text = match field.kind {
        FieldKind::Date if let Some(date) = field.read_date(row.cell(column)) => date.to_string(),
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
        None => {
            bytes.len() <= field.length as usize
                || field.kind == FieldKind::Date && text.parse::<jiff::civil::Date>().is_ok()
        }
    };
    if fits || field.kind == FieldKind::Float {
        Ok(text)
    } else {
        Err(format!("{text} does not fit the field, which is {}", field.record_format()))
    }
}

/// The records that the store has of a member of a physical file.
pub(crate) fn numbered(
    services: &mut Services<'_>,
    file: &File,
    member: &str,
) -> Result<Vec<(RecordNumber, Record)>, Fault> {
    let key = file.open(services, member)?;
    let mut records = Vec::<(RecordNumber, Record)>::new();
    while let Some(next) =
        store(services, &file.name).read_next(&key, records.last().map(|last| last.0))?
    {
        services.charge_steps(1)?;
        records.push(next);
    }
    Ok(records)
}

/// The records of a member in the order in which it is read.
pub(crate) fn read_all(
    services: &mut Services<'_>,
    file: &File,
    member: &str,
    order: Order,
) -> Result<Vec<Record>, Fault> {
    if let Some(construct) = &file.format.unsupported {
        return Err(Fault::unsupported(format!("reading {}, which uses {construct},", file.name)));
    }
    let (holder, members) = match &file.holder {
        Holder::Physical(physical, members) => (&**physical, members.clone()),
        _ => (file, vec![member.to_owned()]),
    };
    let mut records = Vec::new();
    for member in members {
        let all = numbered(services, holder, &member)?.into_iter().map(|(_, record)| record);
        records.extend(all.filter(|record| is_selected(services, &file.format, record)));
    }
    if order == Order::Keyed {
        sort(services, &file.format, &mut records);
    }
    Ok(records)
}

pub(crate) fn count(services: &mut Services<'_>, file: &File, member: &str) -> Result<u64, Fault> {
    if file.physical().is_some() {
        return Ok(read_all(services, file, member, Order::Arrival)?.len() as u64);
    }
    let key = file.open(services, member)?;
    Ok(store(services, &file.name).count(&key)?)
}

/// Each record as a line of text, without a source file's sequence number and date.
pub(crate) fn lines_of(
    services: &mut Services<'_>,
    file: &File,
    member: &str,
) -> Result<Vec<String>, Fault> {
    let page = services.page();
    let line = |record: &Record| match file.format.is_source() {
        true => Ok(record.get("SRCDTA").unwrap_or_default().to_owned()),
        false => Ok(page.decode(trim_end(&image(&file.name, &file.format, record, page)?))),
    };
    read_all(services, file, member, Order::Arrival)?.iter().map(line).collect()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    /// By its keys, if it has any.
    Keyed,
    Arrival,
}
