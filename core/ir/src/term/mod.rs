//! Operands that are fixed in the source, in one form for every dialect.
//!
//! A dialect keeps its own Rust types for them. [`Term::of`] and [`Term::read`] carry any type that
//! derives serde's traits into this form and back, so it needs no code for either way.

mod read;
mod tree;
mod write;

pub use crate::ids::Name;
pub(crate) use read::Variant;
use serde::Serialize;
use serde::de::DeserializeOwned;
pub use tree::{Operand, Term, TermError};

impl Term {
    /// A struct becomes a record, a variant a word or a tagged term, and a sequence a list.
    pub fn of(value: &(impl Serialize + ?Sized)) -> Term {
        // Only a hand-written `Serialize` can fail. Reading the term then fails too, by name.
        value.serialize(write::Writer).unwrap_or_else(|error| Term::Word(error.to_string().into()))
    }

    pub fn read<T: DeserializeOwned>(&self) -> Result<T, TermError> {
        T::deserialize(self)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use quartet_base::format::{Bytes, Format};
    use quartet_base::number::{Decimal, Scale};
    use quartet_base::source::{SourceMap, Span};
    use serde::Deserialize;

    use super::*;
    use crate::{ArgumentIndex, DefinitionId, Text, VariableId};

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Criterion {
        All,
        Not(Box<Criterion>),
        Equal(String, ArgumentIndex),
        Range { low: Option<i32>, high: Option<i32> },
    }

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Everything {
        criteria: Vec<Criterion>,
        text: Text,
        empty: Text,
        numbers: (u64, f64, f64, Decimal, Scale),
        format: Format,
        places: [Span; 2],
        links: (VariableId, DefinitionId),
        table: BTreeMap<String, char>,
        nested: [Option<Option<bool>>; 3],
        range: std::ops::Range<u8>,
    }

    #[test]
    fn a_value_is_read_back_as_it_was_also_through_json() {
        let file = SourceMap::default().add("a", "text".to_owned());
        let value = Everything {
            criteria: vec![
                Criterion::Not(Box::new(Criterion::All)),
                Criterion::Equal("NAME".to_owned(), ArgumentIndex::new(2)),
                Criterion::Range { low: None, high: Some(-4) },
            ],
            text: Text(vec![0, 0xC1, 0xFF]),
            empty: Text::default(),
            numbers: (u64::MAX, 0.1, f64::INFINITY, Decimal::new(-150, Scale(2)), Scale(3)),
            format: Format::Text(Bytes(7)),
            places: [file.span(1..3), Span::NOWHERE],
            links: (VariableId::new(4), DefinitionId::new(5)),
            table: BTreeMap::from([("KEY".to_owned(), '&')]),
            nested: [None, Some(None), Some(Some(false))],
            range: 1..9,
        };
        let json = serde_json::to_string(&Term::of(&value)).unwrap();
        let read: Everything = serde_json::from_str::<Term>(&json).unwrap().read().unwrap();
        assert_eq!(read, value);
        assert_eq!(read.numbers.3.to_string(), "-1.50");
    }

    #[test]
    fn links_to_the_rest_of_the_unit_keep_their_type() {
        let term = Term::of(&Criterion::Equal("NAME".to_owned(), ArgumentIndex::new(2)));
        let parts = vec![Term::Word("NAME".into()), Term::Argument(ArgumentIndex::new(2))];
        assert_eq!(term, Term::Tagged(Box::new(Operand::named("Equal", Term::List(parts)))));
    }

    #[test]
    fn a_term_of_another_shape_is_an_error() {
        assert!(Term::Word("Some".into()).read::<Criterion>().is_err());
        assert!(Term::Integer(300).read::<u8>().is_err());
    }
}
