//! One action on the world.

use indexmap::IndexMap;
use quartet_base::code_page::{CodePage, to_hex, trim_end};
use quartet_base::source::Span;
use quartet_base::value::Value;
use serde::{Deserialize, Serialize};

use super::digest::Digest;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum EntryKind {
    Command,
    /// A call of a program outside the library.
    Program,
    /// A message that leaves the job, or the escape that ends it.
    Message,
    Screen,
    /// A submitted job starts. What it does follows.
    Job,
    /// Stands last, for the entries that there was no room to keep.
    Summary,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entry {
    pub kind: EntryKind,
    pub name: String,
    /// By keyword or, where there is none, by position from 1. See [`spelt`].
    pub operands: IndexMap<String, String>,
    /// As it could be typed. It is only ever shown.
    pub text: String,
    /// The id of the condition that it ended with, or else our code for it.
    pub raised: Option<String>,
    pub span: Span,
}

impl EntryKind {
    pub fn name(self) -> &'static str {
        match self {
            EntryKind::Command => "command",
            EntryKind::Program => "program",
            EntryKind::Message => "message",
            EntryKind::Screen => "screen",
            EntryKind::Job => "job",
            EntryKind::Summary => "summary",
        }
    }
}

impl Entry {
    /// The machine gives it its place, and its text if it has none.
    pub fn new(kind: EntryKind, name: impl Into<String>) -> Entry {
        Entry {
            kind,
            name: name.into(),
            operands: IndexMap::new(),
            text: String::new(),
            raised: None,
            span: Span::NOWHERE,
        }
    }

    /// An operand that is given twice keeps both values.
    pub fn with(mut self, operand: impl Into<String>, value: impl Into<String>) -> Entry {
        let operand = operand.into();
        let mut key = operand.clone();
        for number in 2.. {
            if !self.operands.contains_key(&key) {
                break;
            }
            key = format!("{operand}#{number}");
        }
        self.operands.insert(key, value.into());
        self
    }

    /// Whether an operand of a call says where it is made, such as its library or an override, and
    /// is no argument. Such a key is in lower case.
    pub fn is_context(operand: &str) -> bool {
        operand.starts_with(|first: char| first.is_ascii_lowercase())
    }
    /// Entries compare by kind, name, operands in any order, and what they raised.
    pub fn is_same(&self, other: &Entry) -> bool {
        self.kind == other.kind
            && self.name == other.name
            && self.operands == other.operands
            && self.raised == other.raised
    }

    /// The first operand in which it differs from an entry of the same name, as each has it.
    pub fn first_other_operand<'e>(
        &'e self,
        other: &'e Entry,
    ) -> Option<(&'e str, [Option<&'e str>; 2])> {
        let is_alike = self.kind == other.kind && self.name == other.name;
        let keys = self.operands.keys().chain(other.operands.keys()).filter(|_| is_alike);
        let both = |key: &'e String| {
            (key.as_str(), [self, other].map(|entry| entry.operands.get(key).map(String::as_str)))
        };
        keys.map(both).find(|(_, [own, others])| own != others)
    }
    /// All that is compared, on one line.
    pub fn brief(&self) -> String {
        let operands = self.operands.iter().map(|(key, value)| format!(" {key}({value})"));
        let raised = self.raised.iter().map(|id| format!(", which raised {id}"));
        format!("{} {}{}", self.kind.name(), self.name, operands.chain(raised).collect::<String>())
    }

    pub fn add_to(&self, digest: &mut Digest) {
        let mut operands: Vec<_> = self.operands.iter().collect();
        operands.sort_unstable();
        digest.add(self.kind.name());
        digest.add(&self.name);
        digest.add(&operands.len().to_string());
        for (key, value) in operands {
            digest.add(key);
            digest.add(value);
        }
        digest.add(self.raised.as_deref().unwrap_or_default());
    }
}

/// A value in the one spelling that the journal has for it: text without its trailing blanks, or in
/// hexadecimal if it holds control characters; a number without surplus zeros; truth as 1 or 0.
pub fn spelt(value: &Value, page: CodePage) -> String {
    match value {
        Value::Text(bytes) => {
            let text = page.decode(trim_end(bytes));
            if text.contains(char::is_control) {
                format!("X'{}'", to_hex(trim_end(bytes)))
            } else {
                text
            }
        }
        Value::Decimal(number) => number.trimmed().to_string(),
        Value::Boolean(truth) => u8::from(*truth).to_string(),
        // An address says nothing that another run would share.
        Value::Pointer(pointer) => if pointer.is_null() { "null" } else { "pointer" }.to_owned(),
        other => other.show(page),
    }
}
