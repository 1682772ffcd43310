//! One use of an operation: anything that a dialect does beside the core's own actions.

use serde::de::DeserializeOwned;
use serde::de::value::EnumAccessDeserializer;
use serde::{Deserialize, Serialize};

use crate::expr::Expr;
use crate::ids::OperationId;
use crate::statement::Action;
use crate::term::{Name, Operand, Term, TermError, Variant};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Operation {
    pub id: OperationId,
    /// What the source fixes. One may hold an argument: see [`Term::Argument`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub operands: Vec<Operand>,
    /// Evaluated in this order each time it runs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub arguments: Vec<Expr>,
    /// What it has run later, in another frame or job. These name no variable.
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    pub deferred: Box<[Action]>,
}

impl Operation {
    /// `fixed` is a variant of an enum that [`operations!`](crate::operations) has declared. Its
    /// name is the id, and its fields are the operands.
    pub fn new(fixed: &impl Serialize, arguments: Vec<Expr>) -> Operation {
        let (name, operands) = match Term::of(fixed) {
            Term::Word(name) => (name, Vec::new()),
            Term::Tagged(variant) => match variant.term {
                Term::Record(operands) => (variant.name.unwrap_or_default(), operands),
                term => (variant.name.unwrap_or_default(), vec![Operand { name: None, term }]),
            },
            term => (Name::default(), vec![Operand { name: None, term }]),
        };
        Operation::of(OperationId::Supplied(name), operands, arguments)
    }

    /// A supplied operation that has arguments only.
    pub fn named(name: impl Into<Name>, arguments: Vec<Expr>) -> Operation {
        Operation::of(OperationId::Supplied(name.into()), Vec::new(), arguments)
    }

    pub fn of(id: OperationId, operands: Vec<Operand>, arguments: Vec<Expr>) -> Operation {
        Operation { id, operands, arguments, deferred: Box::default() }
    }

    /// The variant that [`Operation::new`] was given.
    pub fn read<T: DeserializeOwned>(&self) -> Result<T, TermError> {
        T::deserialize(EnumAccessDeserializer::new(Variant::of_fields(self.name(), &self.operands)))
    }

    pub fn name(&self) -> &str {
        self.id.name()
    }

    pub fn is_outside(&self) -> bool {
        matches!(self.id, OperationId::Outside(_))
    }

    pub fn operand(&self, name: &str) -> Option<&Term> {
        self.operands.iter().find(|operand| operand.is(name)).map(|operand| &operand.term)
    }

    /// The arguments that no operand holds. They meet the signature's parameters in order.
    pub fn free_arguments(&self) -> impl Iterator<Item = &Expr> {
        self.free_positions().map(|index| &self.arguments[index])
    }

    pub fn free_positions(&self) -> impl Iterator<Item = usize> + use<> {
        let mut is_held = vec![false; self.arguments.len()];
        for operand in &self.operands {
            operand.term.walk(&mut |term| {
                if let Term::Argument(index) = term
                    && let Some(is_held) = is_held.get_mut(index.index())
                {
                    *is_held = true;
                }
            });
        }
        (0..is_held.len()).filter(move |index| !is_held[*index])
    }
}
