//! Expressions. They convert nothing between kinds: operands of the wrong kind are a trap.

use quartet_base::format::{Bytes, Format};
use quartet_base::index::VariableId;
use quartet_base::number::{Decimal, Scale};
use quartet_base::operator::{Domain, Operator, Padding, Relation};
use quartet_base::source::Span;
use quartet_base::value::{Pointer, Value};
use serde::{Deserialize, Serialize};

use crate::operation::Operation;
use crate::signature::Access;
use crate::spelling;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Expr {
    Constant(Constant),
    Load(Place),
    /// The place itself, for an operation to read or write.
    Refer(Place, Access),
    /// A pointer to the place.
    Address(Place),
    /// The extent of an array's dimension, counted from 0.
    Extent {
        array: VariableId,
        dimension: usize,
    },
    Arithmetic(Box<Arithmetic>),
    Compare(Box<Comparison>),
    Not(Box<Expr>),
    /// Both sides are always evaluated.
    Logic(Connective, Box<[Expr; 2]>),
    Concat(Vec<Expr>),
    Operation(Box<Operation>),
    /// How many arguments the running procedure was given.
    ArgumentCount,
    /// What the latest callee or late text returned. It can be read once.
    Returned,
    /// Source text that is not known until the run. Only a forecast holds one.
    Hole(Span),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Constant {
    Unset,
    Boolean(bool),
    Integer(i64),
    Decimal(Box<Decimal>),
    Float(#[serde(with = "spelling::float")] f64),
    /// In the job's code page.
    Text(#[serde(with = "spelling::text")] Vec<u8>),
    Null,
}

/// A variable, an element of it, or some of the bytes of either.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub variable: VariableId,
    /// One for each dimension, or none to mean the whole array.
    pub subscripts: Vec<Expr>,
    pub slice: Option<Box<Slice>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Slice {
    /// Counted from 1.
    pub start: Expr,
    pub length: Expr,
    /// How the bytes are read, if not as text. Its size must be the length.
    pub format: Option<Format>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Arithmetic {
    pub operator: Operator,
    pub domain: Domain,
    pub left: Expr,
    pub right: Expr,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Comparison {
    pub relation: Relation,
    pub padding: Padding,
    pub left: Expr,
    pub right: Expr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Connective {
    And,
    Or,
    Xor,
}

impl Constant {
    pub fn value(&self) -> Value {
        match self {
            Constant::Unset => Value::Unset,
            Constant::Boolean(truth) => Value::Boolean(*truth),
            Constant::Integer(integer) => Value::Integer(*integer),
            Constant::Decimal(decimal) => Value::Decimal(**decimal),
            Constant::Float(float) => Value::Float(*float),
            Constant::Text(text) => Value::Text(text.clone()),
            Constant::Null => Value::Pointer(Pointer::NULL),
        }
    }
}

impl From<Decimal> for Constant {
    fn from(decimal: Decimal) -> Constant {
        match decimal.to_integer() {
            Some(integer) if decimal.scale() == Scale(0) => Constant::Integer(integer),
            _ => Constant::Decimal(Box::new(decimal)),
        }
    }
}

impl From<VariableId> for Place {
    fn from(variable: VariableId) -> Place {
        Place { variable, subscripts: Vec::new(), slice: None }
    }
}

impl Place {
    pub fn sliced(self, start: Expr, length: Expr) -> Place {
        Place { slice: Some(Box::new(Slice { start, length, format: None })), ..self }
    }

    /// Where its slice starts, counted from 0, and how that is read, if both are constant.
    pub fn constant_slice(&self) -> Option<(Bytes, Format)> {
        let slice = self.slice.as_ref()?;
        let offset = u32::try_from(slice.start.as_integer()?.checked_sub(1)?).ok()?;
        let length = u32::try_from(slice.length.as_integer()?).ok()?;
        Some((Bytes(offset), slice.format.unwrap_or(Format::Text(Bytes(length)))))
    }
}

impl Expr {
    pub const UNSET: Expr = Expr::Constant(Constant::Unset);

    pub fn integer(integer: i64) -> Expr {
        Expr::Constant(Constant::Integer(integer))
    }

    pub fn boolean(truth: bool) -> Expr {
        Expr::Constant(Constant::Boolean(truth))
    }

    pub fn text(bytes: Vec<u8>) -> Expr {
        Expr::Constant(Constant::Text(bytes))
    }

    pub fn load(place: impl Into<Place>) -> Expr {
        Expr::Load(place.into())
    }

    pub fn arithmetic(operator: Operator, domain: Domain, left: Expr, right: Expr) -> Expr {
        Expr::Arithmetic(Box::new(Arithmetic { operator, domain, left, right }))
    }

    pub fn compare(relation: Relation, padding: Padding, left: Expr, right: Expr) -> Expr {
        Expr::Compare(Box::new(Comparison { relation, padding, left, right }))
    }

    pub fn logic(connective: Connective, left: Expr, right: Expr) -> Expr {
        Expr::Logic(connective, Box::new([left, right]))
    }

    pub fn negated(self) -> Expr {
        Expr::Not(Box::new(self))
    }

    /// See [`Operation::new`].
    pub fn operation(fixed: &impl Serialize, arguments: Vec<Expr>) -> Expr {
        Operation::new(fixed, arguments).into()
    }

    pub fn as_integer(&self) -> Option<i64> {
        if let Expr::Constant(Constant::Integer(integer)) = self { Some(*integer) } else { None }
    }

    pub fn as_text(&self) -> Option<&[u8]> {
        if let Expr::Constant(Constant::Text(text)) = self { Some(text) } else { None }
    }
}

impl From<Operation> for Expr {
    fn from(operation: Operation) -> Expr {
        Expr::Operation(Box::new(operation))
    }
}
