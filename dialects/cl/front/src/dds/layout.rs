//! Between the text that the store has of a record, and its values and bytes.

use jiff::civil::Date;
use quartet_base::code_page::{BLANK, CodePage, from_hex, to_hex, trim_end};
use quartet_base::convention::Overflow;
use quartet_base::number::Decimal;
use quartet_base::value::Value;
use quartet_host::records::Record;

use super::definition::{Field, FieldKind, RecordFormat};

impl Field {
    /// Its value in a record; `None` if a numeric field holds no number.
    pub fn value(&self, record: &Record, page: CodePage) -> Option<Value> {
        let text = record.get(self.renames.as_ref().unwrap_or(&self.name)).unwrap_or_default();
        match (self.kind, text) {
            (FieldKind::Date, _) => Some(Value::Text(page.encode_known(&self.shown_date(text)))),
            (_, "") if self.is_numeric() => Some(Value::Integer(0)),
            _ if self.is_numeric() => Decimal::parse(text).map(Value::Decimal),
            _ => Some(Value::Text(page.encode_known(text))),
        }
    }

    /// Its bytes in a record. Bytes that were copied in unchecked come back as they were.
    pub fn bytes(&self, record: &Record, page: CodePage) -> Vec<u8> {
        let format = self.record_format();
        let invalid =
            || record.get(&self.name).and_then(|text| from_hex(text.strip_prefix(INVALID)?));
        let bytes =
            self.value(record, page).and_then(|value| format.encoded(&value, Overflow::Cut).ok());
        bytes.or_else(invalid).unwrap_or_else(|| vec![BLANK; format.size().get()])
    }

    /// A date that is written in this field's own form, if that is not the ISO one.
    pub fn read_date(&self, text: &str) -> Option<Date> {
        self.date_form?.format.read(text)
    }

    fn shown_date(&self, stored: &str) -> String {
        let Some(form) = self.date_form else {
            return if stored.is_empty() { "0001-01-01" } else { stored }.to_owned();
        };
        let first = if self.length < 10 {
            *form.format.range().start()
        } else {
            jiff::civil::date(1, 1, 1)
        };
        let date = if stored.is_empty() { Some(first) } else { stored.parse().ok() };
        date.map_or_else(|| stored.to_owned(), |date| form.format.write(date, Some(form.separator)))
    }

    /// What the store keeps for these bytes of it.
    pub fn stored(&self, bytes: &[u8], page: CodePage) -> String {
        match self.record_format().decode(bytes) {
            Ok(Value::Text(text)) if let Some(date) = self.read_date(&page.decode(&text)) => {
                date.to_string()
            }
            Ok(Value::Text(text)) if self.kind != FieldKind::Varying => {
                page.decode(trim_end(&text))
            }
            Ok(value) => value.show(page),
            Err(_) => format!("{INVALID}{}", to_hex(bytes)),
        }
    }
}

/// What stands before the hexadecimal bytes of a numeric field that holds no number.
const INVALID: &str = "X'";

impl RecordFormat {
    /// A format with no fields of its own: only a length.
    pub fn flat(name: &str, length: u32) -> RecordFormat {
        let field = Field::new(name, FieldKind::Text, length, 0);
        RecordFormat { name: name.to_owned(), fields: vec![field], ..RecordFormat::default() }
    }

    /// That of a source file whose records have this length.
    pub fn source(name: &str, length: u32) -> RecordFormat {
        let fields = vec![
            Field::new("SRCSEQ", FieldKind::Zoned, 6, 2),
            Field::new("SRCDAT", FieldKind::Zoned, 6, 0),
            Field::new("SRCDTA", FieldKind::Text, length.saturating_sub(12).max(1), 0),
        ];
        RecordFormat { name: name.to_owned(), fields, ..RecordFormat::default() }
    }

    pub fn is_source(&self) -> bool {
        self.fields.iter().map(|field| field.name.as_str()).eq(["SRCSEQ", "SRCDAT", "SRCDTA"])
    }

    /// Whether it has only a length, and no fields of its own.
    pub fn is_flat(&self) -> bool {
        matches!(self.fields.as_slice(), [only] if only.name == self.name)
    }

    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }

    pub fn length(&self) -> usize {
        self.fields.iter().map(|field| field.record_format().size().get()).sum()
    }

    /// Whether records of the two have the same fields in the same places.
    pub fn is_like(&self, other: &RecordFormat) -> bool {
        let layout = |field: &Field| (field.name.clone(), field.record_format());
        self.fields.iter().map(layout).eq(other.fields.iter().map(layout))
    }

    pub fn image(&self, record: &Record, page: CodePage) -> Vec<u8> {
        self.fields.iter().flat_map(|field| field.bytes(record, page)).collect()
    }

    /// The record that these bytes are. A field that they do not reach keeps its default.
    pub fn record(&self, mut image: &[u8], page: CodePage) -> Record {
        let mut record = Record::new();
        for field in &self.fields {
            let format = field.record_format();
            let mut bytes = vec![0; format.size().get()];
            format.clear(&mut bytes);
            let given = image.split_off(..bytes.len().min(image.len())).unwrap_or_default();
            bytes[..given.len()].copy_from_slice(given);
            record.push(field.name.as_str(), field.stored(&bytes, page));
        }
        record
    }

    pub fn value_of(&self, name: &str, record: &Record, page: CodePage) -> Option<Value> {
        self.fields.iter().find(|field| field.name == name)?.value(record, page)
    }

    /// As much of it as a physical file has.
    pub fn physical(&self) -> RecordFormat {
        let fields = self.fields.iter().map(|field| Field { renames: None, ..field.clone() });
        RecordFormat {
            name: self.name.clone(),
            fields: fields.collect(),
            keys: self.keys.clone(),
            is_unchecked: self.is_unchecked,
            is_unique: self.is_unique,
            is_inferred: self.is_inferred,
            ..RecordFormat::default()
        }
    }
}
