//! The form of a fixed operand.

use std::fmt::Display;

use quartet_base::index::VariableId;
use quartet_base::source::Span;
use serde::{Deserialize, Serialize};

pub(crate) use crate::ids::Name;
use crate::ids::{ArgumentIndex, DefinitionId};
use crate::spelling;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Operand {
    /// `None` if it was given by position.
    pub name: Option<Name>,
    pub term: Term,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub enum Term {
    #[default]
    Absent,
    Boolean(bool),
    Integer(i64),
    /// Any other number, or one whose spelling matters.
    Number(Name),
    /// A name, a keyword, or text that is in no code page.
    Word(Name),
    /// In the job's code page.
    Text(#[serde(with = "spelling::text")] Vec<u8>),
    /// What one of the operation's arguments gives when it runs.
    Argument(ArgumentIndex),
    Variable(VariableId),
    Definition(DefinitionId),
    Span(Span),
    List(Vec<Term>),
    /// The parts of a qualified name, outermost first.
    Qualified(Vec<Term>),
    Record(Vec<Operand>),
    /// One of several forms, or a keyword, with what it holds.
    Tagged(Box<Operand>),
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct TermError(String);

impl Operand {
    /// A named operand that is absent, false or an empty list says nothing.
    pub fn says_something(&self) -> bool {
        match &self.term {
            _ if self.name.is_none() => true,
            Term::Absent | Term::Boolean(false) => false,
            Term::List(terms) => !terms.is_empty(),
            _ => true,
        }
    }
    pub fn named(name: impl Into<Name>, term: Term) -> Operand {
        Operand { name: Some(name.into()), term }
    }

    pub fn is(&self, name: &str) -> bool {
        self.name.as_deref() == Some(name)
    }
}

impl Term {
    /// Visits this term and all within it.
    pub fn walk<'t>(&'t self, visit: &mut impl FnMut(&'t Term)) {
        visit(self);
        match self {
            Term::List(terms) | Term::Qualified(terms) => {
                terms.iter().for_each(|term| term.walk(visit))
            }
            Term::Record(operands) => operands.iter().for_each(|operand| operand.term.walk(visit)),
            Term::Tagged(operand) => operand.term.walk(visit),
            _ => {}
        }
    }
}

impl serde::ser::Error for TermError {
    fn custom<T: Display>(reason: T) -> TermError {
        TermError(reason.to_string())
    }
}

impl serde::de::Error for TermError {
    fn custom<T: Display>(reason: T) -> TermError {
        TermError(reason.to_string())
    }
}
