//! Expressions. They convert nothing between kinds: operands of the wrong kind are a trap.

use std::cmp::Ordering;
use std::sync::Arc;

use super::VariableId;
use crate::code_page::CodePage;
use crate::extension::{Builtin, Watch};
use crate::format::{Bytes, Format};
use crate::number::{Decimal, Scale};
use crate::value::{Pointer, Value};

#[derive(Debug, Clone)]
pub enum Expr {
    Constant(Constant),
    Load(Place),
    /// The place itself, for a built-in to read or write.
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
    Builtin(BuiltinCall),
    /// How many arguments the running procedure was given.
    ArgumentCount,
    /// What the latest callee or late text returned. It can be read once.
    Returned,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Constant {
    Unset,
    Boolean(bool),
    Integer(i64),
    Decimal(Box<Decimal>),
    Float(f64),
    /// In the job's code page.
    Text(Vec<u8>),
    Null,
}

/// A variable, an element of it, or some of the bytes of either.
#[derive(Debug, Clone)]
pub struct Place {
    pub variable: VariableId,
    /// One for each dimension, or none to mean the whole array.
    pub subscripts: Vec<Expr>,
    pub slice: Option<Box<Slice>>,
}

#[derive(Debug, Clone)]
pub struct Slice {
    /// Counted from 1.
    pub start: Expr,
    pub length: Expr,
    /// How the bytes are read, if not as text. Its size must be the length.
    pub format: Option<Format>,
}

/// What a built-in does with a place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    Update,
}

#[derive(Debug, Clone)]
pub struct Arithmetic {
    pub operator: Operator,
    pub domain: Domain,
    pub left: Expr,
    pub right: Expr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// A decimal quotient is cut to this scale.
    Divide(Scale),
    Remainder,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Domain {
    /// Exact.
    Decimal,
    /// Whole numbers; a result outside 32 bits is an overflow.
    Int32,
    Float,
}

#[derive(Debug, Clone)]
pub struct Comparison {
    pub relation: Relation,
    pub padding: Padding,
    pub left: Expr,
    pub right: Expr,
}

/// Each value has a bit for each outcome that satisfies it: less, equal, greater.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Less = 0b001,
    Equal = 0b010,
    LessOrEqual = 0b011,
    Greater = 0b100,
    NotEqual = 0b101,
    GreaterOrEqual = 0b110,
}

/// How texts of unequal length compare.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Padding {
    Blanks,
    /// A proper prefix is the smaller.
    None,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
    Xor,
}

#[derive(Debug, Clone)]
pub struct BuiltinCall {
    pub builtin: Arc<dyn Builtin>,
    pub arguments: Vec<Expr>,
    pub usually: Option<Box<Usual>>,
}

/// What a built-in is known to give in its usual case, so that the machine need not call it then.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Usual {
    /// Given a text, a start from 1 and a positive length that lie within it: that part.
    Part,
    /// Given a text of at most this length: that text.
    TextUpTo(Bytes),
    /// Given a text: that text without its trailing blanks.
    WithoutTrailingBlanks,
    /// Given a number: that number.
    SameNumber,
    /// Given a named variable that holds text: that text. If it holds an integer: its digits, after
    /// a minus if it is negative.
    Spelt,
    /// Given texts that each pass their own test, and are at most this long in all: true.
    AllPass(Vec<TextTest>, Bytes),
    /// Given nothing, while this is quiet: false, and no effect.
    IdleWhileQuiet(Watch),
}

pub type TextTest = fn(&[u8], CodePage) -> bool;

impl Relation {
    #[inline]
    pub fn holds(self, order: Ordering) -> bool {
        self as u8 >> (order as i8 + 1) & 1 == 1
    }

    pub fn negated(self) -> Relation {
        match self {
            Relation::Less => Relation::GreaterOrEqual,
            Relation::Equal => Relation::NotEqual,
            Relation::LessOrEqual => Relation::Greater,
            Relation::Greater => Relation::LessOrEqual,
            Relation::NotEqual => Relation::Equal,
            Relation::GreaterOrEqual => Relation::Less,
        }
    }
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

    pub fn builtin(builtin: impl Builtin + 'static, arguments: Vec<Expr>) -> Expr {
        Expr::Builtin(BuiltinCall { builtin: Arc::new(builtin), arguments, usually: None })
    }

    /// Says what this call of a built-in usually gives.
    pub fn usually(mut self, usual: Usual) -> Expr {
        if let Expr::Builtin(call) = &mut self {
            call.usually = Some(Box::new(usual));
        }
        self
    }

    pub fn as_integer(&self) -> Option<i64> {
        if let Expr::Constant(Constant::Integer(integer)) = self { Some(*integer) } else { None }
    }

    pub fn as_text(&self) -> Option<&[u8]> {
        if let Expr::Constant(Constant::Text(text)) = self { Some(text) } else { None }
    }
}
