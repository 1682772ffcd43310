//! File definitions: from DDS source, or from the header and values of a CSV.

mod build;
mod inferred;
mod lines;

use std::path::{Path, PathBuf};

use quartet_base::format::{Bytes, Format};
use quartet_base::number::{Digits, Scale, Signing};
use quartet_host::Environment;
use quartet_host::library::{Member, Naming, Search};
use serde::{Deserialize, Serialize};

pub(crate) use inferred::definition_from_csv;

use crate::conventions::packed;
use crate::files::BinaryFields;

pub(crate) const ENDINGS: &[&str] = &["pf", "lf", "dspf", "dds", "pf38", "lf38", "dspf38"];
/// A chain of files that refer to one another may be this long; longer is taken for a cycle.
const LONGEST_CHAIN: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FileKind {
    Physical,
    Logical,
    Display,
}

#[derive(Debug, Clone)]
pub(crate) struct Definition {
    pub kind: FileKind,
    pub formats: Vec<RecordFormat>,
    pub origin: Origin,
}

#[derive(Debug, Clone)]
pub(crate) enum Origin {
    Source,
    Header(PathBuf),
}

/// The part of it that describes a physical file is stored with a file that a program creates.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct RecordFormat {
    pub name: String,
    pub fields: Vec<Field>,
    pub keys: Vec<Key>,
    /// The file was made with LVLCHK(*NO), so a program may read it with another format.
    pub is_unchecked: bool,
    /// The indicators that a display format uses, ascending.
    #[serde(skip)]
    pub indicators: Vec<u8>,
    /// Those of them that a read of the screen sets.
    #[serde(skip)]
    pub response_indicators: Vec<u8>,
    /// For a logical file: the physical files beneath it.
    #[serde(skip)]
    pub based_on: Vec<String>,
    #[serde(skip)]
    pub selections: Vec<Selection>,
    /// What it uses that we cannot read records through.
    #[serde(skip)]
    pub unsupported: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Field {
    pub name: String,
    pub kind: FieldKind,
    /// In characters or digits.
    pub length: u32,
    pub decimals: u8,
    /// For a field of a logical file that has another name in the physical one.
    #[serde(skip)]
    pub renames: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum FieldKind {
    Text,
    Varying,
    Zoned,
    Packed,
    Binary,
    Float,
    /// Text in the ISO form.
    Date,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Key {
    pub field: String,
    pub descends: bool,
}

/// A select or omit rule: it applies if all its tests hold.
#[derive(Debug, Clone)]
pub(crate) struct Selection {
    pub selects: bool,
    pub tests: Vec<Test>,
}

/// A field, a relation such as `EQ`, `VALUES` or `RANGE`, and the constants to compare with.
#[derive(Debug, Clone)]
pub(crate) struct Test {
    pub field: String,
    pub relation: String,
    pub values: Vec<String>,
}

impl Field {
    pub(crate) fn is_numeric(&self) -> bool {
        matches!(
            self.kind,
            FieldKind::Zoned | FieldKind::Packed | FieldKind::Binary | FieldKind::Float
        )
    }

    /// How it lies in a record.
    pub(crate) fn record_format(&self) -> Format {
        use quartet_base::format::{FloatWidth, Signedness, Width};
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
    pub(crate) fn variable_format(&self, binary: BinaryFields) -> Format {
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
pub(crate) enum Unknown {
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

pub(crate) fn find_member(
    name: &str,
    endings: &[&str],
    folders: &[&str],
    from: Option<&Path>,
    environment: Environment<'_>,
) -> Option<Member> {
    let search =
        Search { name, naming: Naming::WholeOrShort, endings, preferred_folders: folders, from };
    environment.library.find(search).map(|found| found.member)
}

/// From DDS if there is any, else from a CSV.
pub(crate) fn find_definition(
    name: &str,
    folders: &[&str],
    from: Option<&Path>,
    environment: Environment<'_>,
) -> Result<Definition, Unknown> {
    definition_within(name, folders, from, environment, 0)
}

fn definition_within(
    name: &str,
    folders: &[&str],
    from: Option<&Path>,
    environment: Environment<'_>,
    chain: usize,
) -> Result<Definition, Unknown> {
    if chain > LONGEST_CHAIN {
        return Err(Unknown::Faulty(format!("{name} refers to itself")));
    }
    if let Some(member) = find_member(name, ENDINGS, folders, from, environment) {
        let source = environment
            .library
            .source(&member)
            .map_err(|error| Unknown::Faulty(error.to_string()))?;
        let mut referenced = |other: &str| {
            definition_within(other, folders, Some(&member.path), environment, chain + 1)
        };
        return build::definition(&source.text, &member, &mut referenced).map_err(
            |(line, reason)| Unknown::Faulty(format!("{}:{line}: {reason}", member.path.display())),
        );
    }
    let member = find_member(name, &["csv"], folders, from, environment).ok_or(Unknown::Absent)?;
    definition_from_csv(&member, environment)
}
