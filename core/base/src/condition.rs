//! A condition: an error that guest code can handle.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;

use crate::code_page::{CodePage, trim_end};
use crate::diagnostic::{Diagnostic, Severity};
use crate::source::Span;

/// A vendor's message id, or the start of one. It is held inline, so raising allocates nothing
/// for it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
#[repr(align(8))]
pub struct MessageId(
    /// The id, then zeros, and its length in the last byte. It moves and compares as two words.
    [u8; MessageId::LONGEST + 1],
);

impl MessageId {
    const LONGEST: usize = 15;

    /// No vendor's id is longer than 15 bytes; what is, is cut.
    pub const fn new(id: &str) -> MessageId {
        let mut length = if id.len() < Self::LONGEST { id.len() } else { Self::LONGEST };
        while !id.is_char_boundary(length) {
            length -= 1;
        }
        let mut bytes = [0; Self::LONGEST + 1];
        bytes.split_at_mut(length).0.copy_from_slice(id.as_bytes().split_at(length).0);
        bytes[Self::LONGEST] = length as u8;
        MessageId(bytes)
    }

    fn length(&self) -> u8 {
        self.0[Self::LONGEST]
    }

    pub fn as_str(&self) -> &str {
        std::str::from_utf8(&self.0[..self.length().into()]).unwrap_or_default()
    }

    #[inline]
    pub fn starts_with(&self, prefix: &MessageId) -> bool {
        let differences = u128::from_le_bytes(self.0) ^ u128::from_le_bytes(prefix.0);
        differences.trailing_zeros() / 8 >= prefix.length().into()
            && self.length() >= prefix.length()
    }
}

impl std::hash::Hash for MessageId {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u128(u128::from_le_bytes(self.0));
    }
}

impl Serialize for MessageId {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_str().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for MessageId {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<MessageId, D::Error> {
        String::deserialize(deserializer).map(|id| MessageId::new(&id))
    }
}

impl fmt::Display for MessageId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl fmt::Debug for MessageId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

/// A number that goes with the id. Only the dialect that gave it knows what it means.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Status(pub u16);

/// A dialect's own grouping of conditions. An armed handler takes one class.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default, Serialize, Deserialize)]
pub struct Class(pub u8);

/// What a condition says. Most are handled and never shown, so it is decoded late.
#[derive(Debug, Clone, Default)]
pub enum Wording {
    #[default]
    None,
    Fixed(&'static str),
    Sent(Arc<dyn Sent>),
    Full(Box<Diagnostic>),
}

/// A message that guest code sent, and that its dialect keeps too. Both parts are in the job's
/// code page.
pub trait Sent: fmt::Debug + Send + Sync {
    fn text(&self, page: CodePage) -> Vec<u8>;

    fn data(&self) -> &[u8];
}

#[derive(Debug, Clone, Default)]
pub struct Condition {
    pub id: Option<MessageId>,
    pub class: Class,
    pub status: Status,
    /// See [`Condition::data`].
    pub data: Vec<u8>,
    pub wording: Wording,
    /// The dialect's own handle on it, such as the key of its message; zero if it has none.
    pub token: u32,
    /// Where it was raised. The machine fills this in.
    pub origin: Option<Span>,
    /// A stand-in or a port has raised it, and has chosen its data.
    pub is_from_outside: bool,
    /// The dialect whose terms it is in. The machine fills this in, and changes it once the
    /// condition has arrived in a frame of another dialect.
    pub dialect: &'static str,
}

impl Condition {
    pub fn new(id: &str, text: impl Into<String>) -> Condition {
        Condition::from(Diagnostic::new(Severity::Error, Span::NOWHERE, text).with_id(id))
    }

    pub fn with_id(self, id: &str) -> Condition {
        Condition { id: Some(MessageId::new(id)), ..self }
    }

    pub fn has_id(&self, id: &str) -> bool {
        self.id == Some(MessageId::new(id))
    }

    /// What a handler may compare, in the job's code page. A message that was sent brings its own.
    pub fn data(&self) -> &[u8] {
        match &self.wording {
            Wording::Sent(sent) if self.data.is_empty() => sent.data(),
            _ => &self.data,
        }
    }

    pub fn text(&self, page: CodePage) -> String {
        match &self.wording {
            Wording::None => "the procedure reported an error".to_owned(),
            Wording::Fixed(text) => (*text).to_owned(),
            Wording::Sent(sent) => page.decode(trim_end(&sent.text(page))),
            Wording::Full(diagnostic) => diagnostic.text.clone(),
        }
    }

    pub fn diagnostic(&self, severity: Severity, page: CodePage) -> Diagnostic {
        let mut diagnostic = match &self.wording {
            Wording::Full(diagnostic) => Diagnostic { severity, ..(**diagnostic).clone() },
            _ => Diagnostic::new(severity, Span::NOWHERE, self.text(page)),
        };
        diagnostic.id = self.id.map(|id| id.to_string());
        if diagnostic.span.is_nowhere() {
            diagnostic.span = self.origin.unwrap_or(Span::NOWHERE);
        }
        diagnostic
    }
}

impl From<Diagnostic> for Condition {
    fn from(diagnostic: Diagnostic) -> Condition {
        Condition {
            id: diagnostic.id.as_deref().map(MessageId::new),
            wording: Wording::Full(Box::new(diagnostic)),
            ..Condition::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::MessageId;

    #[test]
    fn an_id_starts_as_its_text_does() {
        let texts = [
            "",
            "C",
            "CPF",
            "CPF\0",
            "CPF9",
            "CPF9898",
            "CPD9898",
            "SQLSTATE-22003A",
            "SQLSTATE-22003B",
        ];
        for (id, prefix) in texts.into_iter().flat_map(|id| texts.map(|prefix| (id, prefix))) {
            let starts = MessageId::new(id).starts_with(&MessageId::new(prefix));
            assert_eq!(starts, id.starts_with(prefix), "{id:?} {prefix:?}");
        }
    }
}
