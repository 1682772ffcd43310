//! A query as data.

use quartet_cl_front::dds::Field;
use quartet_ir::Relation;

use super::datum::Datum;
use crate::object_name::ObjectName;

#[derive(Debug, Clone)]
pub(super) enum Expr {
    Constant(Datum),
    Column {
        table: Option<String>,
        name: String,
    },
    /// A column once it is bound: how many queries out its row is, and its place in that.
    Slot {
        outwards: usize,
        index: usize,
    },
    Apply(Function, Vec<Expr>),
    /// Without an argument it counts rows.
    Aggregate {
        kind: Aggregate,
        is_distinct: bool,
        argument: Option<Box<Expr>>,
    },
    /// The value of its one row, or null.
    Scalar(Box<Select>),
    Exists(Box<Select>),
    Among(Box<Expr>, Box<Select>),
}

#[derive(Debug, Clone)]
pub(super) enum Function {
    And,
    Or,
    Xor,
    Not,
    Compare(Relation),
    IsNull,
    /// With the characters that stand for any one and for any number.
    Like(char, char),
    Contains,
    Add,
    Subtract,
    Multiply,
    /// With the decimals of its result, once it is bound.
    Divide(u8),
    Remainder,
    Negate,
    Absolute,
    Round,
    Concatenate,
    Substring,
    Left,
    Right,
    Trim {
        left: bool,
        right: bool,
    },
    Upper,
    Lower,
    Length,
    Replace,
    /// With the digits and the decimals of its argument, once it is bound.
    Digits(u32, u8),
    Greatest,
    Least,
    Coalesce,
    /// Each condition is followed by its value, and the last argument is the value if none holds.
    Case,
    Cast(Box<Field>),
    /// These characters of a date.
    DatePart(usize, usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Aggregate {
    Count,
    Sum,
    /// With the decimals of its result, once it is bound.
    Average(u8),
    Least,
    Greatest,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Select {
    pub is_distinct: bool,
    pub outputs: Vec<Output>,
    pub sources: Vec<Source>,
    pub filter: Option<Expr>,
    pub groups: Vec<Expr>,
    pub having: Option<Expr>,
    /// Each with whether it descends.
    pub order: Vec<(Expr, bool)>,
    pub limit: Option<usize>,
}

#[derive(Debug, Clone)]
pub(super) enum Output {
    /// Every column, or those of one table.
    All(Option<String>),
    One(Expr, Option<String>),
}

#[derive(Debug, Clone)]
pub(super) struct Source {
    pub table: Table,
    /// The names that it goes by.
    pub aliases: Vec<String>,
    pub join: Join,
    pub on: Option<Expr>,
}

#[derive(Debug, Clone)]
pub(super) enum Table {
    Named(ObjectName),
    Derived(Box<Select>),
    Loaded(std::rc::Rc<Rows>),
}

#[derive(Debug, Clone, Default)]
pub(super) struct Rows {
    pub fields: Vec<Field>,
    pub rows: Vec<Vec<Datum>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Join {
    Inner,
    /// A row without a partner is kept too.
    Left,
    /// Only a row without a partner is kept.
    Exception,
}

impl Expr {
    pub(super) fn of(function: Function, left: Expr, right: Expr) -> Expr {
        Expr::Apply(function, vec![left, right])
    }

    pub(super) fn has_aggregate(&self) -> bool {
        match self {
            Expr::Aggregate { .. } => true,
            Expr::Apply(_, arguments) => arguments.iter().any(Expr::has_aggregate),
            Expr::Among(own, _) => own.has_aggregate(),
            _ => false,
        }
    }
}

impl Select {
    pub(super) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.outputs
            .iter()
            .filter_map(|output| if let Output::One(expr, _) = output { Some(expr) } else { None })
    }

    pub(super) fn is_grouped(&self) -> bool {
        !self.groups.is_empty()
            || self.having.is_some()
            || self.expressions().any(Expr::has_aggregate)
    }
}
