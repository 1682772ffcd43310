//! Between a record's bytes and the record store, which holds each field as text.

use std::sync::Arc;

use quartet_base::code_page::{self, CodePage};
use quartet_base::convention::Overflow;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::format::{Bytes, Format};
use quartet_base::value::Value;
use quartet_host::records::Record;
use quartet_host::records::cell::DateOrder;
use quartet_host::records::csv::{CsvError, Row, Table};

use super::style::named_code;
use super::{abend, validate};
use crate::shape::{Category, Shape};
use crate::syntax::tree::Organisation;

#[derive(Debug)]
pub(crate) struct FileLayout {
    pub name: String,
    pub organisation: Organisation,
    /// The bytes of an initialised record.
    pub initial: Vec<u8>,
    pub columns: Vec<Column>,
    pub keys: Vec<SortField>,
}

/// One element of one field.
#[derive(Debug)]
pub(crate) struct Column {
    /// As the header of a CSV has it: `NAME`, or `SALES(3)`.
    pub name: String,
    pub offset: Bytes,
    pub shape: Arc<Shape>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct SortField {
    pub offset: Bytes,
    pub format: Format,
    pub is_descending: bool,
}

pub(crate) fn subscript_text(subscripts: &[u32]) -> String {
    let list: Vec<_> = subscripts.iter().map(u32::to_string).collect();
    if list.is_empty() { String::new() } else { format!("({})", list.join(",")) }
}

pub(super) fn range(offset: Bytes, format: Format) -> std::ops::Range<usize> {
    offset.get()..(offset + format.size()).get()
}

pub(super) fn value_at(bytes: &[u8], offset: Bytes, format: Format) -> Option<Value> {
    format.decode(bytes.get(range(offset, format))?).ok()
}

pub(super) fn put_at(bytes: &mut [u8], offset: Bytes, format: Format, value: &Value) -> Option<()> {
    format.encode(value, Overflow::Cut, bytes.get_mut(range(offset, format))?).ok()
}

impl Column {
    pub(crate) fn new(shape: &Arc<Shape>, subscripts: &[u32], offset: Bytes) -> Column {
        let name = match shape.is_filler() {
            true => format!("FILLER@{}", offset.0 + 1),
            false => shape.name.key() + &subscript_text(subscripts),
        };
        Column { name, offset, shape: Arc::clone(shape) }
    }

    /// The text that the store holds for this column of a record.
    pub(super) fn stored(&self, bytes: &[u8], page: CodePage) -> Result<String, Fault> {
        Ok(match value_at(bytes, self.offset, self.shape.format) {
            Some(Value::Text(text)) if matches!(self.shape.format, Format::Text(_)) => {
                page.decode(code_page::trim_end(&text))
            }
            Some(Value::Boolean(truth)) => if truth { "Y" } else { "N" }.to_owned(),
            Some(value) => value.show(page),
            None => {
                return Err(Fault::trap(
                    TrapKind::InvalidData,
                    format!("the bytes of {} are not valid", self.shape.name),
                ));
            }
        })
    }

    fn put(&self, value: &Value, text: &str, bytes: &mut [u8]) -> Result<(), String> {
        let format = self.shape.format;
        let put = validate::fits(value, format).then(|| put_at(bytes, self.offset, format, value));
        put.flatten().ok_or_else(|| format!("`{text}` does not fit the field, which is {format}"))
    }

    /// A program may have stored a date that is none, so the stored integers are taken as they are.
    fn restore(&self, text: &str, bytes: &mut [u8], page: CodePage) -> Result<(), String> {
        let value = match (self.shape.category, text.parse(), self.shape.format) {
            (Category::Date | Category::Time | Category::DateTime, Ok(stored), _) => {
                Value::Integer(stored)
            }
            (_, _, Format::Float(_)) if let Ok(float) = text.parse() => Value::Float(float),
            _ => validate::read_exactly(text, &self.shape, None, page)?,
        };
        self.put(&value, text, bytes)
    }
}

impl FileLayout {
    /// Puts the fields of `bytes` into `record`, which keeps any that this layout lacks.
    pub(super) fn fill(
        &self,
        record: &mut Record,
        bytes: &[u8],
        page: CodePage,
    ) -> Result<(), Fault> {
        self.columns.iter().try_for_each(|column| {
            column.stored(bytes, page).map(|text| record.set(&column.name, text))
        })
    }

    pub(super) fn bytes(&self, record: &Record, page: CodePage) -> Result<Vec<u8>, Fault> {
        let mut bytes = self.initial.clone();
        for column in &self.columns {
            let Some(text) = record.get(&column.name) else { continue };
            let fault = |reason| {
                abend(
                    "invalid-record",
                    format!("{}.{} cannot be read: {reason}", self.name, column.shape.name),
                )
            };
            column.restore(text, &mut bytes, page).map_err(fault)?;
        }
        Ok(bytes)
    }

    /// A row's bytes. `places` has, for each column, its position in the table.
    pub(super) fn row_bytes(
        &self,
        table: &Table<'_>,
        row: &Row,
        places: &[Option<usize>],
        order: Option<DateOrder>,
        page: CodePage,
    ) -> Result<Vec<u8>, CsvError> {
        let mut bytes = self.initial.clone();
        for (column, &place) in self.columns.iter().zip(places) {
            let Some(place) = place else { continue };
            let (shape, cell) = (&column.shape, row.cell(place));
            let is_number =
                shape.category == Category::Number && named_code(&shape.domain, cell).is_none();
            let plain = if is_number { table.decimal(row, place)? } else { None };
            let value = validate::read(plain.as_deref().unwrap_or(cell), shape, order, page);
            value
                .and_then(|value| column.put(&value, cell, &mut bytes))
                .map_err(|reason| table.error(row, place, reason))?;
        }
        Ok(bytes)
    }
}
