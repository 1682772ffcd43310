//! The operations in which SOUL differs from the core's: rounded sums, and division by zero.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::number::Scale;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_ir::{Domain, Expr, Operator};
use quartet_services::Services;

use super::conditions::count_error;
use super::convert::{LARGEST_FLOAT, rounded};
use super::{Arguments, Outcome, operation};

pub(crate) fn float(operator: Operator, left: Expr, right: Expr) -> Expr {
    operation(format!("float {operator}"), vec![left, right], move |services, arguments| {
        let [left, right] = [0, 1].map(|index| arguments.float(index).unwrap_or(0.0));
        // A sum keeps the 15 digits of its larger operand, so that decimal sums compare equal.
        let sum = |sum: f64| rounded(sum, sum.abs().max(left.abs()).max(right.abs()));
        let result = match operator {
            Operator::Add => sum(left + right),
            Operator::Subtract => sum(left - right),
            Operator::Multiply => left * right,
            _ if right == 0.0 => return divided_by_zero(services).map(|()| Value::Float(0.0)),
            _ => left / right,
        };
        if result.abs() > LARGEST_FLOAT {
            return Err(Fault::trap(TrapKind::Overflow, "the result is too large for a FLOAT"));
        }
        Ok(Value::Float(result))
    })
}

pub(crate) fn quotient(scale: Scale, left: Expr, right: Expr) -> Expr {
    if matches!(&right, Expr::Constant(divisor) if divisor.value().as_float() != Some(0.0)) {
        return Expr::arithmetic(Operator::Divide(scale), Domain::Decimal, left, right);
    }
    operation(format!("divide dp {}", scale.0), vec![left, right], move |services, arguments| {
        let [left, right] = [0, 1].map(|index| arguments.take(index).as_decimal());
        let Some((left, right)) = left.zip(right.filter(|right| !right.is_zero())) else {
            return divided_by_zero(services).map(|()| Value::scaled(0, scale));
        };
        let too_large = || Fault::trap(TrapKind::Overflow, "the quotient is too large");
        left.checked_div(right, scale).map(Value::Decimal).ok_or_else(too_large)
    })
}

fn divided_by_zero(services: &mut Services<'_>) -> Outcome<()> {
    let code = TrapKind::DivisionByZero.code();
    count_error(
        services,
        Diagnostic::warning(code, Span::NOWHERE, "division by zero; the quotient is 0"),
    )
}
