//! What an expression yields.

mod cell;
mod codec;
pub mod operations;
mod pointer;
mod reference;

use std::any::Any;
use std::rc::Rc;

pub use cell::{Cell, CellRef, ProxyId, Sharing};
pub use pointer::Pointer;
pub use reference::{Reference, View};

use crate::code_page::{CodePage, trim};
pub use crate::format::Kind;
pub use crate::index::{Depth, Symbol};
use crate::number::{Decimal, Scale};

/// The memory limit counts a text by its length, so a short one may not inherit more room than this.
const REUSED_TEXT: usize = 64;

#[derive(Debug, Clone, Default)]
// With a tag of a whole word, a value moves as whole words.
#[repr(u64)]
pub enum Value {
    /// No value: an empty cell, an argument left out, or the result of an operation that has none.
    #[default]
    Unset,
    Boolean(bool),
    /// A number of scale zero. Any number may also arrive as [`Value::Decimal`].
    Integer(i64),
    Decimal(Decimal),
    Float(f64),
    /// Bytes in the job's code page.
    Text(Vec<u8>),
    Pointer(Pointer),
    /// A variable itself, handed to an operation or a callee.
    Reference(Reference),
    /// A dialect's own value, such as a list or a record set. It is copied when first changed.
    Object(Rc<dyn Object>),
}

/// A value that only its dialect's operations understand.
pub trait Object: Any + std::fmt::Debug {
    /// Adds what a report should show of a variable called `name`: a name and a text for each leaf.
    fn show(&self, name: &str, page: CodePage, leaves: &mut Vec<(String, String)>);

    /// About how many bytes it holds, if that grows with the job's data.
    fn size(&self) -> usize {
        0
    }
}

impl Value {
    pub fn scaled(coefficient: i128, scale: Scale) -> Value {
        match (i64::try_from(coefficient), scale) {
            (Ok(integer), Scale(0)) => Value::Integer(integer),
            _ => Value::Decimal(Decimal::new(coefficient, scale)),
        }
    }

    pub fn object(object: impl Object) -> Value {
        Value::Object(Rc::new(object))
    }

    /// Text goes into the room that this has already.
    #[inline]
    pub fn copy_from(&mut self, source: &Value) {
        match (self, source) {
            (Value::Text(own), Value::Text(text))
                if text.len() <= own.capacity() && own.capacity() <= REUSED_TEXT =>
            {
                own.clone_from(text)
            }
            (own, _) => *own = source.clone(),
        }
    }

    pub fn kind(&self) -> Option<Kind> {
        match self {
            Value::Unset | Value::Reference(_) => None,
            Value::Boolean(_) => Some(Kind::Boolean),
            Value::Integer(_) | Value::Decimal(_) | Value::Float(_) => Some(Kind::Number),
            Value::Text(_) => Some(Kind::Text),
            Value::Pointer(_) => Some(Kind::Pointer),
            Value::Object(_) => Some(Kind::Object),
        }
    }

    pub fn as_boolean(&self) -> Option<bool> {
        if let Value::Boolean(truth) = self { Some(*truth) } else { None }
    }

    /// The whole part of any number, if it fits.
    pub fn as_integer(&self) -> Option<i64> {
        match self {
            Value::Integer(integer) => Some(*integer),
            _ => self.as_decimal()?.to_integer(),
        }
    }

    pub fn as_decimal(&self) -> Option<Decimal> {
        match self {
            Value::Integer(integer) => Some(Decimal::from(*integer)),
            Value::Decimal(decimal) => Some(*decimal),
            Value::Float(float) => Decimal::from_float(*float),
            _ => None,
        }
    }

    pub fn as_float(&self) -> Option<f64> {
        match self {
            Value::Integer(integer) => Some(*integer as f64),
            Value::Decimal(decimal) => Some(decimal.to_float()),
            Value::Float(float) => Some(*float),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&[u8]> {
        if let Value::Text(text) = self { Some(text) } else { None }
    }

    pub fn as_reference(&self) -> Option<&Reference> {
        if let Value::Reference(reference) = self { Some(reference) } else { None }
    }

    pub fn as_object<T: Object>(&self) -> Option<&T> {
        let Value::Object(object) = self else { return None };
        (&**object as &dyn Any).downcast_ref()
    }

    /// The object to change, copied first if another value shares it.
    pub fn as_object_mut<T: Object + Clone>(&mut self) -> Option<&mut T> {
        let Value::Object(object) = self else { return None };
        if Rc::strong_count(object) > 1 {
            *object = Rc::new((&**object as &dyn Any).downcast_ref::<T>()?.clone());
        }
        (Rc::get_mut(object)? as &mut dyn Any).downcast_mut()
    }

    /// The value as reports show it: text without quotes, every decimal, `true` or `false`.
    pub fn show(&self, page: CodePage) -> String {
        match self {
            Value::Unset | Value::Reference(_) => String::new(),
            Value::Boolean(truth) => truth.to_string(),
            Value::Integer(integer) => integer.to_string(),
            Value::Decimal(decimal) => decimal.to_string(),
            Value::Float(float) => float.to_string(),
            Value::Text(text) => page.decode(text),
            Value::Pointer(pointer) => pointer.to_string(),
            Value::Object(object) => {
                let mut leaves = Vec::new();
                object.show("", page, &mut leaves);
                let leaves: Vec<_> = leaves.into_iter().map(|(_, text)| text).collect();
                format!("({})", leaves.join(", "))
            }
        }
    }

    /// The value as a literal: text in apostrophes and without its trailing blanks, or in
    /// hexadecimal if it holds control characters.
    pub fn show_quoted(&self, page: CodePage) -> String {
        let Value::Text(bytes) = self else { return self.show(page) };
        let kept = crate::code_page::trim_end(bytes).len().max(1).min(bytes.len());
        let text = page.decode(&bytes[..kept]);
        if text.contains(char::is_control) {
            format!("X'{}'", crate::code_page::to_hex(&bytes[..kept]))
        } else {
            format!("'{}'", text.replace('\'', "''"))
        }
    }

    /// The dialect-neutral conversion: numbers as plain decimals, truth as 1 and 0 or by name.
    pub fn converted(&self, kind: Kind, page: CodePage) -> Option<Value> {
        if self.kind() == Some(kind) {
            return Some(self.clone());
        }
        match (self, kind) {
            (Value::Text(text), Kind::Number) => {
                Decimal::parse(&page.decode(trim(text))).map(Value::Decimal)
            }
            (Value::Text(text), Kind::Boolean) => {
                match page.decode(trim(text)).to_uppercase().as_str() {
                    "1" | "TRUE" | "Y" | "YES" | "ON" => Some(Value::Boolean(true)),
                    "0" | "FALSE" | "N" | "NO" | "OFF" => Some(Value::Boolean(false)),
                    _ => None,
                }
            }
            (Value::Boolean(truth), Kind::Number) => Some(Value::Integer((*truth).into())),
            (Value::Boolean(truth), Kind::Text) => {
                Value::Integer((*truth).into()).converted(Kind::Text, page)
            }
            (_, Kind::Text) if self.kind() == Some(Kind::Number) => {
                Some(Value::Text(page.encode_known(&self.show(page))))
            }
            (_, Kind::Boolean) => Some(Value::Boolean(!self.as_decimal()?.is_zero())),
            _ => None,
        }
    }
}
