//! What several commands make of their operands.

use quartet_base::format::CellType;
use quartet_ir::{ArgumentIndex, Expr};

use super::lowerer::Lowered;
use crate::codes::Refusal;
use crate::operations::variables::WriteMode;
use crate::path::Path;
use crate::syntax::operands::{BoundOperand, Operands, Value};

/// The arguments of one operation, while its operands are made.
#[derive(Default)]
pub(super) struct Arguments(pub Vec<Expr>);

impl Arguments {
    pub(super) fn add(&mut self, argument: Expr) -> ArgumentIndex {
        self.0.push(argument);
        ArgumentIndex::new(self.0.len() - 1)
    }

    /// `None` if a keyword was given in place of a value.
    pub(super) fn optional(&mut self, argument: Expr) -> Option<ArgumentIndex> {
        (argument != Expr::UNSET).then(|| self.add(argument))
    }
}

pub(super) fn path(operand: &BoundOperand) -> Lowered<Path> {
    operand.variable().cloned().ok_or_else(|| Refusal::syntax("a variable is needed here"))
}

pub(super) fn simple_name(operand: &BoundOperand) -> Lowered<String> {
    match path(operand)? {
        Path { root, steps } if steps.is_empty() => Ok(root),
        Path { root, .. } => {
            Err(Refusal::unsupported(format!("naming a single element of {root} here")))
        }
    }
}

pub(super) fn simple_type(operand: &BoundOperand) -> CellType {
    match operand.keyword() {
        Some("*STRING") => CellType::Text,
        Some("*INTEGER") => CellType::Integer,
        Some("*BOOLEAN") => CellType::Boolean,
        _ => CellType::Any,
    }
}

pub(super) fn write_mode(operand: &BoundOperand) -> WriteMode {
    match operand.keyword() {
        Some("*MERGE") => WriteMode::Merge,
        Some("*EXTEND") => WriteMode::Extend,
        Some("*PREFIX") => WriteMode::Prefix,
        _ => WriteMode::Replace,
    }
}

/// For an operand whose other values would change the result in a way that we do not have.
pub(super) fn require_default(operands: &Operands, name: &str) -> Lowered<()> {
    match &operands.get(name).value {
        Value::Text(other) => Err(Refusal::unsupported(format!("{name}={other}"))),
        _ => Ok(()),
    }
}

pub(super) fn switches(operand: &BoundOperand) -> Vec<i32> {
    operand.each().iter().filter_map(BoundOperand::integer).collect()
}
