//! Records: from a CSV into the store, and between the store's text and a record's bytes.

use quartet_base::code_page::{CodePage, trim_end};
use quartet_base::convention::Overflow;
use quartet_base::fault::Fault;
use quartet_base::number::{Decimal, Scale};
use quartet_base::value::Value;
use quartet_host::library::Member;
use quartet_host::records::Record;
use quartet_host::records::csv::{CsvError, Row, Table};
use quartet_services::Services;

use super::catalog::{File, store};
use crate::commands::Done;
use crate::dds::{Field, FieldKind, RecordFormat};

/// Loads all of a CSV, or none of it.
pub(super) fn load(services: &mut Services<'_>, file: &File, member: &Member) -> Done {
    let (text, fields) = (services.environment().library.data(member)?, &file.format.fields);
    let names: Vec<_> = fields.iter().map(|field| field.name.as_str()).collect();
    let table = Table::read(&member.path, &text, &names, services.settings().csv);
    if let Some(column) =
        table.header().iter().position(|name| !name.is_empty() && !names.contains(&name.as_str()))
    {
        return Err(table
            .header_error(
                column,
                format!("the file has no such field; it has {}", names.join(", ")),
            )
            .into());
    }
    for warning in table.lacking(names.iter().copied()).into_iter().chain(table.footer()) {
        services.report(warning);
    }
    let columns: Vec<_> =
        fields.iter().filter_map(|field| Some((field, table.column(&field.name)?))).collect();
    let mut records = Vec::new();
    for row in table.rows() {
        let (row, mut record) = (row?, Record::new());
        for &(field, column) in &columns {
            record.push(field.name.as_str(), cell(&table, &row, column, field, services.page())?);
        }
        records.push(record);
    }
    let (key, store) = (file.name.to_string(), store(services, &file.name));
    store.create(&key, &names)?;
    records.iter().try_for_each(|record| Ok(store.append(&key, record).map(drop)?))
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
    let bytes = page.encode(&text).map_err(|unmappable| {
        table.error(row, column, format!("{unmappable}; choose another with --ccsid"))
    })?;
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
        Err(table.error(
            row,
            column,
            format!("{text} does not fit the field, which is {}", field.record_format()),
        ))
    }
}

impl Field {
    /// Its value in a record; `None` if a numeric field holds no number.
    pub(super) fn value(&self, record: &Record, page: CodePage) -> Option<Value> {
        let text = record.get(self.renames.as_ref().unwrap_or(&self.name)).unwrap_or_default();
        match (self.kind, text) {
            (FieldKind::Date, "") => Some(Value::Text(page.encode_known("0001-01-01"))),
            (_, "") if self.is_numeric() => Some(Value::Integer(0)),
            _ if self.is_numeric() => Decimal::parse(text).map(Value::Decimal),
            _ => Some(Value::Text(page.encode_known(text))),
        }
    }

    /// Its bytes in a record. Bytes that were copied in unchecked come back as they were.
    pub(super) fn bytes(&self, record: &Record, page: CodePage) -> Vec<u8> {
        let format = self.record_format();
        let invalid = || {
            record
                .get(&self.name)
                .and_then(|text| quartet_base::code_page::from_hex(text.strip_prefix(INVALID)?))
        };
        let bytes =
            self.value(record, page).and_then(|value| format.encoded(&value, Overflow::Cut).ok());
        bytes
            .or_else(invalid)
            .unwrap_or_else(|| vec![quartet_base::code_page::BLANK; format.size().get()])
    }

    fn stored(&self, bytes: &[u8], page: CodePage) -> String {
        match self.record_format().decode(bytes) {
            Ok(Value::Text(text)) if self.kind != FieldKind::Varying => {
                page.decode(trim_end(&text))
            }
            Ok(value) => value.show(page),
            Err(_) => format!("{INVALID}{}", quartet_base::code_page::to_hex(bytes)),
        }
    }
}

/// What stands before the hexadecimal bytes of a numeric field that holds no number.
const INVALID: &str = "X'";

impl RecordFormat {
    /// A format with no fields of its own: only a length.
    pub(super) fn flat(name: &str, length: u32) -> RecordFormat {
        let field = Field {
            name: name.to_owned(),
            kind: FieldKind::Text,
            length,
            decimals: 0,
            renames: None,
        };
        RecordFormat { name: name.to_owned(), fields: vec![field], ..RecordFormat::default() }
    }

    pub(super) fn length(&self) -> usize {
        self.fields.iter().map(|field| field.record_format().size().get()).sum()
    }

    /// Whether records of the two have the same fields in the same places.
    pub(super) fn is_like(&self, other: &RecordFormat) -> bool {
        let layout = |field: &Field| (field.name.clone(), field.record_format());
        self.fields.iter().map(layout).eq(other.fields.iter().map(layout))
    }

    pub(super) fn image(&self, record: &Record, page: CodePage) -> Vec<u8> {
        self.fields.iter().flat_map(|field| field.bytes(record, page)).collect()
    }

    /// The record that these bytes are. A field that they do not reach keeps its default.
    pub(super) fn record(&self, mut image: &[u8], page: CodePage) -> Record {
        let mut record = Record::new();
        for field in &self.fields {
            let (format, mut bytes) =
                (field.record_format(), vec![0; field.record_format().size().get()]);
            format.clear(&mut bytes);
            let given = image.split_off(..bytes.len().min(image.len())).unwrap_or_default();
            bytes[..given.len()].copy_from_slice(given);
            record.push(field.name.as_str(), field.stored(&bytes, page));
        }
        record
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
    let (mut records, mut last) = (Vec::new(), None);
    while let Some((number, record)) = store(services, holder).read_next(&key, last)? {
        last = Some(number);
        services.charge_steps(1)?;
        if super::selection::is_selected(services, &file.format, &record) {
            records.push(record);
        }
    }
    if order == Order::Keyed {
        super::selection::sort(services, &file.format, &mut records);
    }
    Ok(records)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    /// By its keys, if it has any.
    Keyed,
    Arrival,
}
