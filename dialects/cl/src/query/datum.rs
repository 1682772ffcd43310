//! A value within a query, and how it comes from a record and goes into one.

use std::cmp::Ordering;

use quartet_base::code_page::CodePage;
use quartet_base::condition::Condition;
use quartet_base::convention::{Collation, Overflow};
use quartet_base::fault::Fault;
use quartet_base::number::{Decimal, Scale};
use quartet_base::value::Value;
use quartet_base::value::operations::compare_text;
use quartet_cl_front::dates::DateFormat;
use quartet_cl_front::dds::{Field, FieldKind};
use quartet_host::records::Record;
use quartet_ir::Padding;

use crate::convert::bare_digits;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Datum {
    Null,
    Truth(bool),
    Number(Decimal),
    /// A date is text in the ISO form.
    Text(String),
}

pub(super) fn refusal(id: &str, text: impl Into<String>) -> Fault {
    Condition::new(id, text).into()
}

pub(super) fn is_nullable(field: &Field) -> bool {
    field.column.as_ref().is_some_and(|column| column.is_nullable)
}

/// What becomes of text that is too long for its field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Excess {
    Cut,
    Refused,
}

impl Datum {
    pub(super) fn of(field: &Field, record: &Record) -> Result<Datum, Fault> {
        let held = record.get(field.renames.as_ref().unwrap_or(&field.name));
        Ok(match (field.kind, held.unwrap_or_default()) {
            _ if held.is_none() && is_nullable(field) => Datum::Null,
            (_, text) if field.is_numeric() => {
                let number = Decimal::parse(if text.is_empty() { "0" } else { text });
                let number = number.ok_or_else(|| {
                    refusal("SQL0802", format!("the field {} holds no valid number", field.name))
                })?;
                Datum::Number(
                    number
                        .with_scale(Scale(field.decimals))
                        .filter(|_| field.kind != FieldKind::Float)
                        .unwrap_or(number),
                )
            }
            (FieldKind::Date, "") => Datum::Text("0001-01-01".to_owned()),
            (FieldKind::Text, text) => Datum::Text(format!("{text:0$}", field.length as usize)),
            (_, text) => Datum::Text(text.to_owned()),
        })
    }

    pub(super) fn number(&self) -> Result<Decimal, Fault> {
        match self {
            Datum::Number(number) => Ok(*number),
            other => Decimal::parse(other.text().trim())
                .ok_or_else(|| refusal("SQL0420", format!("'{}' is not a number", other.text()))),
        }
    }

    pub(super) fn text(&self) -> String {
        match self {
            Datum::Null => String::new(),
            Datum::Truth(truth) => u8::from(*truth).to_string(),
            Datum::Number(number) => {
                format!("{}{}", if number.is_negative() { "-" } else { "" }, bare_digits(*number))
            }
            Datum::Text(text) => text.clone(),
        }
    }

    /// Nulls are equal, and greater than all else. Text is in the job's order.
    pub(super) fn order(&self, other: &Datum, page: CodePage) -> Result<Ordering, Fault> {
        Ok(match (self, other) {
            (Datum::Null, _) | (_, Datum::Null) => {
                (*self == Datum::Null).cmp(&(*other == Datum::Null))
            }
            (Datum::Text(left), Datum::Text(right)) => compare_text(
                &page.encode_known(left),
                &page.encode_known(right),
                Padding::Blanks,
                Collation::Ebcdic,
                page,
            ),
            _ => self.number()?.cmp(&other.number()?),
        })
    }

    /// Two values of one type are equal if these are.
    pub(super) fn key(&self) -> Option<String> {
        match self {
            Datum::Null => None,
            Datum::Number(number) => Some(number.trimmed().to_string()),
            other => Some(other.text().trim_end_matches(' ').to_owned()),
        }
    }

    /// What the store keeps of it in a field; `None` for a null. Surplus decimals are cut.
    pub(super) fn stored(
        &self,
        field: &Field,
        excess: Excess,
        page: CodePage,
    ) -> Result<Option<String>, Fault> {
        if *self == Datum::Null {
            return Ok(None);
        }
        if field.is_numeric() {
            let number = self.number()?;
            let kept = if field.kind == FieldKind::Float {
                Some(number)
            } else {
                number.with_scale(Scale(field.decimals))
            };
            let fits = |kept: &Decimal| {
                field.record_format().encoded(&Value::Decimal(*kept), Overflow::Fail).is_ok()
            };
            let kept = kept.filter(fits).ok_or_else(|| {
                refusal("SQL0406", format!("{number} does not fit {}", field.name))
            })?;
            return Ok(Some(kept.to_string()));
        }
        let text = self.text();
        if field.kind == FieldKind::Date {
            let form = match text.chars().find(|it| !it.is_ascii_digit()) {
                Some('/') => DateFormat::Usa,
                Some('.') => DateFormat::Eur,
                _ => DateFormat::Iso,
            };
            let date = field
                .read_date(&text)
                .or_else(|| form.read(&text).filter(|_| text.trim().len() >= 8));
            return date
                .map(|date| Some(date.to_string()))
                .ok_or_else(|| refusal("SQL0181", format!("'{text}' is not a date")));
        }
        let kept: String = page
            .decode(&page.encode_substituting(&text).0)
            .chars()
            .take(field.length as usize)
            .collect();
        if excess == Excess::Refused
            && text.trim_end_matches(' ').chars().count() > field.length as usize
        {
            return Err(refusal("SQL0404", format!("'{text}' is too long for {}", field.name)));
        }
        Ok(Some(if field.kind == FieldKind::Varying {
            kept
        } else {
            kept.trim_end_matches(' ').to_owned()
        }))
    }

    pub(super) fn cast(&self, field: &Field, page: CodePage) -> Result<Datum, Fault> {
        match self.stored(field, Excess::Cut, page)? {
            Some(text) => Datum::of(field, &[(field.name.as_str(), text)].into_iter().collect()),
            None => Ok(Datum::Null),
        }
    }
}
