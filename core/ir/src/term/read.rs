//! A term as any deserializable value.

use quartet_base::source::Span;
use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeSeed, Error, IntoDeserializer, Visitor};
use serde::{Deserializer, forward_to_deserialize_any};

use super::tree::{Operand, Term, TermError};
use super::write::PRESENT;

fn record<'t, V: Visitor<'t>>(operands: &'t [Operand], visitor: V) -> Result<V::Value, TermError> {
    let fields = operands.iter().map(|it| (it.name.as_deref().unwrap_or_default(), &it.term));
    MapDeserializer::new(fields).deserialize_any(visitor)
}

impl<'t> IntoDeserializer<'t, TermError> for &'t Term {
    type Deserializer = &'t Term;

    fn into_deserializer(self) -> &'t Term {
        self
    }
}

impl<'t> Deserializer<'t> for &'t Term {
    type Error = TermError;

    forward_to_deserialize_any! {
        <W: Visitor<'t>>
        bool i8 i16 i32 i64 u8 u16 u32 char str string bytes byte_buf unit unit_struct seq tuple
        tuple_struct struct identifier ignored_any
    }

    fn is_human_readable(&self) -> bool {
        false
    }

    fn deserialize_any<V: Visitor<'t>>(self, visitor: V) -> Result<V::Value, TermError> {
        match self {
            Term::Absent => visitor.visit_unit(),
            Term::Boolean(truth) => visitor.visit_bool(*truth),
            Term::Integer(integer) => visitor.visit_i64(*integer),
            Term::Number(text) | Term::Word(text) => visitor.visit_borrowed_str(text),
            Term::Text(bytes) => visitor.visit_borrowed_bytes(bytes),
            Term::Argument(id) => visitor.visit_u64(id.index() as u64),
            Term::Variable(id) => visitor.visit_u64(id.index() as u64),
            Term::Definition(id) => visitor.visit_u64(id.index() as u64),
            Term::List(terms) | Term::Qualified(terms) => {
                SeqDeserializer::new(terms.iter()).deserialize_any(visitor)
            }
            Term::Record(operands) => record(operands, visitor),
            Term::Tagged(operand) => record(std::slice::from_ref(operand), visitor),
            Term::Span(_) => Err(Error::custom("a span stands where none is expected")),
        }
    }

    fn deserialize_u64<V: Visitor<'t>>(self, visitor: V) -> Result<V::Value, TermError> {
        let Term::Number(digits) = self else { return self.deserialize_any(visitor) };
        visitor.visit_u64(digits.parse().map_err(Error::custom)?)
    }

    fn deserialize_f32<V: Visitor<'t>>(self, visitor: V) -> Result<V::Value, TermError> {
        self.deserialize_f64(visitor)
    }

    fn deserialize_f64<V: Visitor<'t>>(self, visitor: V) -> Result<V::Value, TermError> {
        let Term::Number(digits) = self else { return self.deserialize_any(visitor) };
        visitor.visit_f64(digits.parse().map_err(Error::custom)?)
    }

    fn deserialize_option<V: Visitor<'t>>(self, visitor: V) -> Result<V::Value, TermError> {
        match self {
            Term::Absent => visitor.visit_none(),
            Term::Tagged(operand) if operand.is(PRESENT) => visitor.visit_some(&operand.term),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V>(self, _: &str, visitor: V) -> Result<V::Value, TermError>
    where
        V: Visitor<'t>,
    {
        let Term::Span(span) = self else { return visitor.visit_newtype_struct(self) };
        let parts = [span.file.index(), span.range().start, span.range().end];
        visitor.visit_newtype_struct(SpanParts((*span != Span::NOWHERE).then_some(parts)))
    }

    fn deserialize_map<V: Visitor<'t>>(self, visitor: V) -> Result<V::Value, TermError> {
        let Term::List(pairs) = self else { return self.deserialize_any(visitor) };
        let entry = |pair: &'t Term| match pair {
            Term::List(both) if let [key, value] = both.as_slice() => Ok((key, value)),
            _ => Err(TermError::custom("a map is a list of pairs")),
        };
        let entries = pairs.iter().map(entry).collect::<Result<Vec<_>, _>>()?;
        MapDeserializer::new(entries.into_iter()).deserialize_any(visitor)
    }

    fn deserialize_enum<V: Visitor<'t>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, TermError> {
        let variant = match self {
            Term::Word(name) => Variant::of_fields(name, &[]),
            Term::Tagged(operand) => Variant {
                name: operand.name.as_deref().unwrap_or_default(),
                content: Content::Term(&operand.term),
            },
            _ => return self.deserialize_any(visitor),
        };
        visitor.visit_enum(variant)
    }
}

/// What a span is written as: nothing, or its file, its start and its end.
struct SpanParts(Option<[usize; 3]>);

impl<'t> Deserializer<'t> for SpanParts {
    type Error = TermError;

    forward_to_deserialize_any! {
        <W: Visitor<'t>>
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
        unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }

    fn deserialize_any<V: Visitor<'t>>(self, visitor: V) -> Result<V::Value, TermError> {
        match self.0 {
            Some(parts) => visitor.visit_some(SeqDeserializer::new(parts.into_iter())),
            None => visitor.visit_none(),
        }
    }
}

/// One variant of an enum, with what it holds.
pub(crate) struct Variant<'t> {
    name: &'t str,
    content: Content<'t>,
}

pub(crate) enum Content<'t> {
    Term(&'t Term),
    Fields(&'t [Operand]),
}

impl<'t> Variant<'t> {
    pub(crate) fn of_fields(name: &'t str, fields: &'t [Operand]) -> Variant<'t> {
        Variant { name, content: Content::Fields(fields) }
    }
}

impl<'t> de::EnumAccess<'t> for Variant<'t> {
    type Error = TermError;
    type Variant = Content<'t>;

    fn variant_seed<S>(self, seed: S) -> Result<(S::Value, Content<'t>), TermError>
    where
        S: DeserializeSeed<'t>,
    {
        Ok((seed.deserialize(de::value::StrDeserializer::new(self.name))?, self.content))
    }
}

impl<'t> Content<'t> {
    fn term(self) -> Result<&'t Term, TermError> {
        match self {
            Content::Term(term) | Content::Fields([Operand { term, .. }]) => Ok(term),
            Content::Fields(_) => Err(Error::custom("exactly one operand is expected")),
        }
    }
}

impl<'t> de::VariantAccess<'t> for Content<'t> {
    type Error = TermError;

    fn unit_variant(self) -> Result<(), TermError> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'t>>(self, seed: S) -> Result<S::Value, TermError> {
        seed.deserialize(self.term()?)
    }

    fn tuple_variant<V: Visitor<'t>>(self, _: usize, visitor: V) -> Result<V::Value, TermError> {
        self.term()?.deserialize_any(visitor)
    }

    fn struct_variant<V>(self, _: &[&str], visitor: V) -> Result<V::Value, TermError>
    where
        V: Visitor<'t>,
    {
        match self {
            Content::Term(term) => term.deserialize_any(visitor),
            Content::Fields(operands) => record(operands, visitor),
        }
    }
}
