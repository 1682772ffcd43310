//! Any serializable value as a term.

use compact_str::{ToCompactString, format_compact};
use serde::{Deserialize, Serialize, ser};

use super::tree::{Name, Operand, Term, TermError};

/// The tag that tells `Some(None)` from `None`.
pub(super) const PRESENT: &str = "Some";

pub(super) struct Writer;

type Written = Result<Term, TermError>;

fn tagged(tag: &'static str, term: Term) -> Term {
    Term::Tagged(Box::new(Operand::named(Name::const_new(tag), term)))
}

macro_rules! integers {
    ($($method:ident($type:ty)),*) => {$(
        fn $method(self, integer: $type) -> Written {
            Ok(i64::try_from(i128::from(integer))
                .map_or_else(|_| Term::Number(integer.to_compact_string()), Term::Integer))
        }
    )*};
}

impl ser::Serializer for Writer {
    type Ok = Term;
    type Error = TermError;
    type SerializeSeq = Parts<Term>;
    type SerializeTuple = Parts<Term>;
    type SerializeTupleStruct = Parts<Term>;
    type SerializeTupleVariant = Parts<Term>;
    type SerializeMap = Parts<Term>;
    type SerializeStruct = Parts<Operand>;
    type SerializeStructVariant = Parts<Operand>;

    integers! {
        serialize_i8(i8), serialize_i16(i16), serialize_i32(i32), serialize_i64(i64),
        serialize_u8(u8), serialize_u16(u16), serialize_u32(u32), serialize_u64(u64)
    }

    fn is_human_readable(&self) -> bool {
        false
    }

    fn serialize_bool(self, truth: bool) -> Written {
        Ok(Term::Boolean(truth))
    }

    fn serialize_f32(self, float: f32) -> Written {
        self.serialize_f64(float.into())
    }

    fn serialize_f64(self, float: f64) -> Written {
        Ok(Term::Number(format_compact!("{float:?}")))
    }

    fn serialize_char(self, character: char) -> Written {
        Ok(Term::Word(character.to_compact_string()))
    }

    fn serialize_str(self, text: &str) -> Written {
        Ok(Term::Word(text.into()))
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Written {
        Ok(Term::Text(bytes.to_vec()))
    }

    fn serialize_none(self) -> Written {
        Ok(Term::Absent)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Written {
        let term = value.serialize(self)?;
        let is_mistakable = match &term {
            Term::Tagged(operand) => operand.is(PRESENT),
            other => *other == Term::Absent,
        };
        Ok(if is_mistakable { tagged(PRESENT, term) } else { term })
    }

    fn serialize_unit(self) -> Written {
        Ok(Term::Absent)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Written {
        Ok(Term::Absent)
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Written {
        Ok(Term::Word(Name::const_new(variant)))
    }

    /// The types that have a term of their own are known by their names.
    fn serialize_newtype_struct<T>(self, name: &'static str, value: &T) -> Written
    where
        T: Serialize + ?Sized,
    {
        Ok(match (name, value.serialize(self)?) {
            ("ArgumentIndex", term) => Term::Argument(Deserialize::deserialize(&term)?),
            ("VariableId", term) => Term::Variable(Deserialize::deserialize(&term)?),
            ("DefinitionId", term) => Term::Definition(Deserialize::deserialize(&term)?),
            ("Span", term) => Term::Span(Deserialize::deserialize(&term)?),
            ("Decimal", Term::Word(digits)) => Term::Number(digits),
            (_, term) => term,
        })
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Written {
        Ok(tagged(variant, value.serialize(self)?))
    }

    fn serialize_seq(self, count: Option<usize>) -> Result<Parts<Term>, TermError> {
        Ok(Parts::new(None, count.unwrap_or(0)))
    }

    fn serialize_tuple(self, count: usize) -> Result<Parts<Term>, TermError> {
        Ok(Parts::new(None, count))
    }

    fn serialize_tuple_struct(self, _: &str, count: usize) -> Result<Parts<Term>, TermError> {
        Ok(Parts::new(None, count))
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        count: usize,
    ) -> Result<Parts<Term>, TermError> {
        Ok(Parts::new(Some(variant), count))
    }

    fn serialize_map(self, count: Option<usize>) -> Result<Parts<Term>, TermError> {
        Ok(Parts::new(None, count.unwrap_or(0)))
    }

    fn serialize_struct(self, _: &str, count: usize) -> Result<Parts<Operand>, TermError> {
        Ok(Parts::new(None, count))
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        count: usize,
    ) -> Result<Parts<Operand>, TermError> {
        Ok(Parts::new(Some(variant), count))
    }
}

/// A list or a record that is being written, and the variant that it belongs to.
pub(super) struct Parts<T> {
    variant: Option<&'static str>,
    parts: Vec<T>,
}

impl<T> Parts<T> {
    fn new(variant: Option<&'static str>, count: usize) -> Parts<T> {
        Parts { variant, parts: Vec::with_capacity(count) }
    }

    fn finish(self, join: fn(Vec<T>) -> Term) -> Written {
        Ok(match self.variant {
            Some(variant) => tagged(variant, join(self.parts)),
            None => join(self.parts),
        })
    }
}

macro_rules! lists {
    ($($kind:ident::$method:ident),*) => {$(
        impl ser::$kind for Parts<Term> {
            type Ok = Term;
            type Error = TermError;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), TermError> {
                value.serialize(Writer).map(|term| self.parts.push(term))
            }

            fn end(self) -> Written {
                self.finish(Term::List)
            }
        }
    )*};
}

lists! {
    SerializeSeq::serialize_element, SerializeTuple::serialize_element,
    SerializeTupleStruct::serialize_field, SerializeTupleVariant::serialize_field
}

macro_rules! records {
    ($($kind:ident),*) => {$(
        impl ser::$kind for Parts<Operand> {
            type Ok = Term;
            type Error = TermError;

            fn serialize_field<T>(&mut self, name: &'static str, value: &T) -> Result<(), TermError>
            where
                T: Serialize + ?Sized,
            {
                self.parts.push(Operand::named(Name::const_new(name), value.serialize(Writer)?));
                Ok(())
            }

            fn end(self) -> Written {
                self.finish(Term::Record)
            }
        }
    )*};
}

records!(SerializeStruct, SerializeStructVariant);

/// A map is a list of pairs.
impl ser::SerializeMap for Parts<Term> {
    type Ok = Term;
    type Error = TermError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), TermError> {
        key.serialize(Writer).map(|key| self.parts.push(key))
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), TermError> {
        let key = self.parts.pop().unwrap_or_default();
        value.serialize(Writer).map(|value| self.parts.push(Term::List(vec![key, value])))
    }

    fn end(self) -> Written {
        self.finish(Term::List)
    }
}
