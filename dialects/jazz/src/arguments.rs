//! Reads an operation's arguments, and words its failures.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::number::Decimal;
use quartet_base::source::Span;
use quartet_base::value::Value;

/// An error that ends a COBOL program. A caller in another dialect may handle it.
pub(crate) fn abend(code: &'static str, text: impl Into<String>) -> Fault {
    quartet_base::condition::Condition::from(Diagnostic::error(code, Span::NOWHERE, text)).into()
}

/// Lowering checks every argument, so this marks a fault of our own.
pub(crate) fn wrong_arguments() -> Fault {
    Fault::trap(TrapKind::WrongType, "an operation was given the wrong arguments")
}

pub(crate) fn decimal_at(arguments: &[Value], position: usize) -> Result<Decimal, Fault> {
    arguments.get(position).and_then(Value::as_decimal).ok_or_else(too_large)
}

pub(crate) fn integer_at(arguments: &[Value], position: usize) -> Result<i64, Fault> {
    arguments.get(position).and_then(Value::as_integer).ok_or_else(too_large)
}

pub(crate) fn text_at(arguments: &[Value], position: usize) -> Result<&[u8], Fault> {
    arguments.get(position).and_then(Value::as_text).ok_or_else(wrong_arguments)
}

pub(crate) fn too_large() -> Fault {
    Fault::trap(TrapKind::Overflow, "a number is too large for this operation")
}
