//! What is known of a file: its kind, and the fields of its record formats.

use std::path::PathBuf;

use quartet_base::format::{Bytes, FloatWidth, Format, Signedness, Width};
use quartet_base::number::{Digits, Scale, Signing};
use serde::{Deserialize, Serialize};

use crate::conventions::packed;
use crate::dates::DateFormat;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum FileKind {
    Physical,
    Logical,
    Display,
}

#[derive(Debug, Clone)]
pub struct FileDefinition {
    pub kind: FileKind,
    pub formats: Vec<RecordFormat>,
    pub origin: Origin,
}

#[derive(Debug, Clone)]
pub enum Origin {
    Source,
    Header(PathBuf),
}

/// A file that a program creates is stored with [`RecordFormat::physical`].
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct RecordFormat {
    pub name: String,
    pub fields: Vec<Field>,
    pub keys: Vec<Key>,
    /// The file was made with LVLCHK(*NO), so a program may read it with another format.
    pub is_unchecked: bool,
    /// No two records may have one key.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_unique: bool,
    /// Its fields are guessed from the values of a CSV, or not known at all.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_inferred: bool,
    /// The indicators that a display format uses, ascending.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub indicators: Vec<u8>,
    /// Those of them that a read of the screen sets.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub response_indicators: Vec<u8>,
    /// For a logical file: the physical files beneath it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub based_on: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub selections: Vec<Selection>,
    /// What it uses that we cannot read records through.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unsupported: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    pub kind: FieldKind,
    /// In characters or digits.
    pub length: u32,
    pub decimals: u8,
    /// For a field of a logical file that has another name in the physical one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub renames: Option<String>,
    /// For a date that is not in the ISO form.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub date_form: Option<DateForm>,
    /// For a column that SQL has made.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub column: Option<Box<Column>>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Column {
    /// Its name in SQL.
    pub name: String,
    /// A null is a record without the field.
    pub is_nullable: bool,
    /// As the store has it; `None` for null, or if a value is required.
    pub default: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct DateForm {
    pub format: DateFormat,
    pub separator: char,
}
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FieldKind {
    Text,
    Varying,
    Zoned,
    Packed,
    Binary,
    Float,
    /// Text. The store has it in the ISO form.
    Date,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Key {
    pub field: String,
    pub descends: bool,
}

/// A select or omit rule: it applies if all its tests hold.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Selection {
    pub selects: bool,
    pub tests: Vec<Test>,
}

/// A field, a relation such as `EQ`, `VALUES` or `RANGE`, and the constants to compare with.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Test {
    pub field: String,
    pub relation: String,
    pub values: Vec<String>,
}

/// What DCLF makes of a binary field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BinaryFields {
    Decimal,
    Integer,
}

impl Field {
    pub fn new(name: &str, kind: FieldKind, length: u32, decimals: u8) -> Field {
        Field {
            name: name.to_owned(),
            kind,
            length,
            decimals,
            renames: None,
            date_form: None,
            column: None,
        }
    }
    pub fn is_numeric(&self) -> bool {
        matches!(
            self.kind,
            FieldKind::Zoned | FieldKind::Packed | FieldKind::Binary | FieldKind::Float
        )
    }

    /// How it lies in a record.
    pub fn record_format(&self) -> Format {
        let (digits, scale) = (Digits(self.length.min(38) as u8), Scale(self.decimals));
        match self.kind {
            FieldKind::Text | FieldKind::Date => Format::Text(Bytes(self.length)),
            FieldKind::Varying => Format::Varying(Bytes(self.length)),
            FieldKind::Zoned => Format::Zoned { digits, scale, signing: Signing::PlusF },
            FieldKind::Packed => packed(digits, scale),
            FieldKind::Float => {
                Format::Float(if self.length > 9 { FloatWidth::Double } else { FloatWidth::Single })
            }
            FieldKind::Binary => {
                let width = [(4, Width::Two), (9, Width::Four)]
                    .into_iter()
                    .find(|(most, _)| self.length <= *most)
                    .map_or(Width::Eight, |(_, width)| width);
                Format::Binary { width, signedness: Signedness::Signed, scale }
            }
        }
    }

    /// The variable that DCLF declares for it.
    pub fn variable_format(&self, binary: BinaryFields) -> Format {
        match self.record_format() {
            own @ Format::Binary { scale: Scale(0), .. }
                if binary == BinaryFields::Integer && self.length <= 9 =>
            {
                own
            }
            own @ (Format::Text(_) | Format::Varying(_) | Format::Float(_)) => {
                Format::Text(own.size())
            }
            _ if self.length > 15 => Format::Text(Bytes(self.length / 2 + 1)),
            _ => packed(Digits(self.length as u8), Scale(self.decimals)),
        }
    }
}

/// Why a file's fields are not known.
#[derive(Debug, Clone)]
pub enum Unknown {
    Absent,
    Faulty(String),
}

impl std::fmt::Display for Unknown {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Unknown::Absent => "the library has neither DDS nor a CSV for it",
            Unknown::Faulty(reason) => reason,
        })
    }
}
