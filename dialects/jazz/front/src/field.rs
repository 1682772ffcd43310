//! What a field may hold.

use quartet_base::code_page;
use quartet_base::convention::Overflow;
use quartet_base::format::Format;
use quartet_base::value::Value;
use quartet_ir::Constant;
use serde::{Deserialize, Serialize};

use crate::syntax::tree::Name;

/// What a field holds, as the language checks it. Dates and times are stored as integers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Category {
    Number,
    Text,
    Boolean,
    Date,
    Time,
    DateTime,
    /// Bytes of any kind and length.
    Unspecified,
}

impl std::fmt::Display for Category {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Category::Number => "a number",
            Category::Text => "a string",
            Category::Boolean => "a BOOLEAN",
            Category::Date => "a DATE",
            Category::Time => "a TIME",
            Category::DateTime => "a DATETIME",
            Category::Unspecified => "UNSPECIFIED",
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum LetterCase {
    Upper,
    Lower,
}

/// How a value is shown and validated. LIKE copies all of it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Domain {
    /// Each code's stored value and its name.
    pub codes: Vec<(Constant, String)>,
    pub is_money: bool,
    pub picture: Option<String>,
    pub heading: Option<String>,
    pub ranges: Vec<(Constant, Constant)>,
    pub least: Option<Constant>,
    pub most: Option<Constant>,
    pub case: Option<LetterCase>,
    pub is_required: bool,
    /// A rule that ACCEPT would have to apply, and cannot.
    #[serde(skip)]
    pub(crate) foreign_rule: Option<Name>,
}

pub fn is_same(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Text(left), Value::Text(right)) => {
            code_page::trim_end(left) == code_page::trim_end(right)
        }
        (Value::Boolean(left), Value::Boolean(right)) => left == right,
        _ => left.as_decimal() == right.as_decimal(),
    }
}

/// Whether the format holds `value` without any loss.
pub fn fits(value: &Value, format: Format) -> bool {
    match (value, format) {
        (_, Format::Float(_)) => true,
        (Value::Text(text), Format::Text(room) | Format::Varying(room)) => {
            code_page::trim_end(text).len() <= room.get()
        }
        _ => format
            .encoded(value, Overflow::Fail)
            .and_then(|bytes| format.decode(&bytes))
            .is_ok_and(|held| is_same(&held, value)),
    }
}

impl Domain {
    /// Its codes, and none of its other rules.
    pub(crate) fn only_codes(&self) -> Domain {
        Domain { codes: self.codes.clone(), ..Domain::default() }
    }

    pub fn code_name(&self, value: &Value) -> Option<&str> {
        let found = self.codes.iter().find(|(code, _)| is_same(&code.value(), value));
        found.map(|(_, name)| name.as_str())
    }

    pub fn named_code(&self, name: &str) -> Option<&Constant> {
        let found = self.codes.iter().find(|(_, known)| known.eq_ignore_ascii_case(name.trim()));
        found.map(|(code, _)| code)
    }
}

/// As a heading has them: `(3)` or `(1,2)`.
pub fn subscript_text(subscripts: &[u32]) -> String {
    let list: Vec<_> = subscripts.iter().map(u32::to_string).collect();
    if list.is_empty() { String::new() } else { format!("({})", list.join(",")) }
}
