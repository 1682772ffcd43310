//! Between a record's bytes and the record store, which holds each field as text.

use std::rc::Rc;

use quartet_base::code_page::{self, CodePage};
use quartet_base::convention::Overflow;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::format::{Bytes, Format};
use quartet_base::need::Need;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_host::records::Record;
use quartet_host::records::cell::DateOrder;
use quartet_host::records::csv::{CsvError, Row, Table};
use quartet_ir::Unit;
use quartet_ir::{Home, Variable};
use quartet_jazz_front::field::{Category, fits, subscript_text};
use quartet_jazz_front::operations::Jazz;
use quartet_jazz_front::operations::{FileField, FileLayout, Organisation, SortField};

use crate::arguments::abend;
use crate::reading::{self, FieldType};

#[derive(serde::Deserialize)]
#[serde(from = "FileLayout")]
pub(crate) struct Layout {
    pub name: String,
    pub organisation: Organisation,
    pub initial: Vec<u8>,
    pub columns: Vec<Column>,
    pub keys: Vec<SortField>,
}

/// One element of one field.
pub(crate) struct Column {
    /// As the header of a CSV has it: `NAME`, or `SALES(3)`.
    pub name: String,
    pub offset: Bytes,
    pub field: Rc<FieldType>,
}

impl From<FileLayout> for Layout {
    fn from(FileLayout { name, organisation, fields, keys, initial }: FileLayout) -> Layout {
        let columns = fields.into_iter().flat_map(columns_of).collect();
        Layout { name, organisation, initial: initial.0, columns, keys }
    }
}

fn columns_of(written: FileField) -> Vec<Column> {
    let FileField { name, offset: start, format, category, dimensions, codes } = written;
    let array =
        Variable { dimensions, ..Variable::new("", Span::NOWHERE, format, Home::Parameter) };
    let field =
        Rc::new(FieldType { name, format, category, domain: codes.unwrap_or_default().into() });
    let column = |(offset, number)| {
        let offset: Bytes = start + offset;
        let name = match is_filler(&field) {
            true => format!("FILLER@{}", offset.0 + 1),
            false => field.name.to_ascii_uppercase() + &subscript_text(&array.subscripts(number)),
        };
        Column { name, offset, field: Rc::clone(&field) }
    };
    array.element_offsets().zip(0..).map(column).collect()
}

pub(crate) fn is_filler(field: &FieldType) -> bool {
    field.name.eq_ignore_ascii_case("FILLER")
}

pub(crate) fn range(offset: Bytes, format: Format) -> std::ops::Range<usize> {
    offset.get()..(offset + format.size()).get()
}

pub(crate) fn value_at(bytes: &[u8], offset: Bytes, format: Format) -> Option<Value> {
    format.decode(bytes.get(range(offset, format))?).ok()
}

pub(crate) fn put_at(bytes: &mut [u8], offset: Bytes, format: Format, value: &Value) -> Option<()> {
    format.encode(value, Overflow::Cut, bytes.get_mut(range(offset, format))?).ok()
}

impl Column {
    /// The text that the store holds for this column of a record.
    pub(crate) fn stored(&self, bytes: &[u8], page: CodePage) -> Result<String, Fault> {
        Ok(match value_at(bytes, self.offset, self.field.format) {
            Some(Value::Text(text)) if matches!(self.field.format, Format::Text(_)) => {
                page.decode(code_page::trim_end(&text))
            }
            Some(Value::Boolean(truth)) => if truth { "Y" } else { "N" }.to_owned(),
            Some(value) => value.show(page),
            None => {
                return Err(Fault::trap(
                    TrapKind::InvalidData,
                    format!("the bytes of {} are not valid", self.field.name),
                ));
            }
        })
    }

    fn put(&self, value: &Value, text: &str, bytes: &mut [u8]) -> Result<(), String> {
        let format = self.field.format;
        let put = fits(value, format).then(|| put_at(bytes, self.offset, format, value));
        put.flatten().ok_or_else(|| format!("`{text}` does not fit the field, which is {format}"))
    }

    /// A program may have stored a date that is none, so the stored integers are taken as they are.
    pub(crate) fn restore(
        &self,
        text: &str,
        bytes: &mut [u8],
        page: CodePage,
    ) -> Result<(), String> {
        let value = match (self.field.category, text.parse(), self.field.format) {
            (Category::Date | Category::Time | Category::DateTime, Ok(stored), _) => {
                Value::Integer(stored)
            }
            (_, _, Format::Float(_)) if let Ok(float) = text.parse() => Value::Float(float),
            _ => reading::read_exactly(text, &self.field, None, page)?,
        };
        self.put(&value, text, bytes)
    }
}

impl Layout {
    pub(crate) fn need(&self) -> Need {
        let named = self.columns.iter().filter(|column| !is_filler(&column.field));
        Need::Table { file: self.name.clone(), columns: named.map(|it| it.name.clone()).collect() }
    }
    /// Puts the fields of `bytes` into `record`, which keeps any that this layout lacks.
    pub(crate) fn fill(
        &self,
        record: &mut Record,
        bytes: &[u8],
        page: CodePage,
    ) -> Result<(), Fault> {
        self.columns.iter().try_for_each(|column| {
            column.stored(bytes, page).map(|text| record.set(&column.name, text))
        })
    }

    pub(crate) fn bytes(&self, record: &Record, page: CodePage) -> Result<Vec<u8>, Fault> {
        let mut bytes = self.initial.clone();
        for column in &self.columns {
            let Some(text) = record.get(&column.name) else { continue };
            let fault = |reason| {
                abend(
                    "invalid-record",
                    format!("{}.{} cannot be read: {reason}", self.name, column.field.name),
                )
            };
            column.restore(text, &mut bytes, page).map_err(fault)?;
        }
        Ok(bytes)
    }

    /// A row's bytes. `places` has, for each column, its position in the table.
    pub(crate) fn row_bytes(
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
            let field = &column.field;
            let cell = row.cell(place);
            let is_number =
                field.category == Category::Number && field.domain.named_code(cell).is_none();
            let plain = if is_number { table.decimal(row, place)? } else { None };
            let value = reading::read(plain.as_deref().unwrap_or(cell), field, order, page);
            value
                .and_then(|value| column.put(&value, cell, &mut bytes))
                .map_err(|reason| table.error(row, place, reason))?;
        }
        Ok(bytes)
    }
}

/// The files that some of a job's units read.
pub fn needs(units: &[&Unit]) -> Vec<(Span, Need)> {
    let mut needs = Vec::new();
    for unit in units {
        unit.for_each_operation(|span, operation| {
            if let Ok(Jazz::Open { file, may_create: false, .. }) = operation.read()
                && let Ok(layout) = unit.definitions[file.index()].term.read::<Layout>()
            {
                needs.push((span, layout.need()));
            }
        });
    }
    needs
}
