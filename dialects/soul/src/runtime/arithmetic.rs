//! The operations in which SOUL differs from the core's: rounded sums, and division by zero.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::number::Scale;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_services::{Implementation, Services};
use quartet_soul_front::number::{LARGEST_FLOAT, rounded};

use super::arguments::Arguments;
use super::errors::count_error;

fn float(result: f64) -> Result<Value, Fault> {
    if result.abs() > LARGEST_FLOAT {
        return Err(Fault::trap(TrapKind::Overflow, "the result is too large for a FLOAT"));
    }
    Ok(Value::Float(result))
}

fn floats(arguments: &[Value]) -> [f64; 2] {
    [0, 1].map(|index| arguments.float(index).unwrap_or(0.0))
}

/// `sign` is -1 to subtract.
pub(crate) fn float_sum(sign: f64) -> Implementation {
    Implementation::pure(move |_, arguments| {
        let [left, right] = floats(arguments);
        let sum = left + sign * right;
        float(rounded(sum, sum.abs().max(left.abs()).max(right.abs())))
    })
}

pub(crate) fn float_product() -> Implementation {
    Implementation::pure(|_, arguments| float(floats(arguments).iter().product()))
}

pub(crate) fn float_quotient() -> Implementation {
    Implementation::function(|services, arguments| match floats(arguments) {
        [_, 0.0] => divided_by_zero(services).map(|()| Value::Float(0.0)),
        [left, right] => float(left / right),
    })
}

pub(crate) fn quotient(scale: Scale) -> Implementation {
    Implementation::function(move |services, arguments| {
        let [left, right] = [0, 1].map(|index| arguments.take(index).as_decimal());
        let Some((left, right)) = left.zip(right.filter(|right| !right.is_zero())) else {
            return divided_by_zero(services).map(|()| Value::scaled(0, scale));
        };
        let too_large = || Fault::trap(TrapKind::Overflow, "the quotient is too large");
        left.checked_div(right, scale).map(Value::Decimal).ok_or_else(too_large)
    })
}

fn divided_by_zero(services: &mut Services<'_>) -> Result<(), Fault> {
    let code = TrapKind::DivisionByZero.code();
    count_error(
        services,
        Diagnostic::warning(code, Span::NOWHERE, "division by zero; the quotient is 0"),
    )
}
