//! COBOL's intrinsic functions, and the small operations that statements lower to.

use std::cmp::Ordering;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::number::{Decimal, Scale};
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_host::settings::Settings;
use quartet_jazz_front::operations::WORKING_DECIMALS;
use quartet_services::{Services, Stack};

use crate::arguments::{abend, decimal_at, too_large};

const ONE: Decimal = Decimal::new(1, Scale(0));

pub(crate) fn power(arguments: &[Value]) -> Result<Value, Fault> {
    let base = decimal_at(arguments, 0)?.trimmed();
    let exponent = decimal_at(arguments, 1)?.trimmed();
    if base.is_zero() && (exponent.is_zero() || exponent.is_negative()) {
        return Err(abend("invalid-argument", "zero has no such power"));
    }
    let times = exponent
        .to_integer()
        .filter(|times| exponent.scale() == Scale(0) && times.unsigned_abs() <= 256);
    let power =
        times.and_then(|times| (0..times.abs()).try_fold(ONE, |power, _| power.checked_mul(base)));
    match power {
        Some(power) if exponent.is_negative() => exact(ONE.checked_div(power, WORKING_DECIMALS)),
        Some(power) => exact(Some(power)),
        None => real(base.to_float().powf(exponent.to_float())),
    }
}

pub(crate) fn modulo(arguments: &[Value]) -> Result<Value, Fault> {
    let rest = remainder(arguments)?;
    let divisor = decimal_at(arguments, 1)?;
    let has_other_sign = !rest.is_zero() && rest.is_negative() != divisor.is_negative();
    exact(if has_other_sign { rest.checked_add(divisor) } else { Some(rest) })
}

pub(crate) fn refuse_recursion(stack: &dyn Stack) -> Result<(), Fault> {
    let running = stack.frame(stack.depth()).unit;
    let mut callers = stack.depth().downwards().skip(1);
    if callers.any(|depth| std::ptr::eq(stack.frame(depth).unit, running)) {
        return Err(abend("recursive-call", "this subprogram is called while it is still running"));
    }
    Ok(())
}

/// That of the latest program to have ended.
pub(crate) struct ReturnCode(pub i64);

impl From<&Settings> for ReturnCode {
    fn from(_: &Settings) -> ReturnCode {
        ReturnCode(0)
    }
}

pub(crate) fn report_return_code(services: &mut Services<'_>, code: i64) {
    *services.state() = ReturnCode(code);
    if code != 0 {
        let text = format!("the program ended with return code {code}");
        services.report(Diagnostic::warning("return-code", Span::NOWHERE, text));
    }
}

pub(crate) fn exact(result: Option<Decimal>) -> Result<Value, Fault> {
    result.map(Value::Decimal).ok_or_else(too_large)
}

pub(crate) fn real(result: f64) -> Result<Value, Fault> {
    match result {
        _ if result.is_nan() => {
            Err(abend("invalid-argument", "a negative number has no such root"))
        }
        _ if result.is_infinite() => Err(too_large()),
        _ => Ok(Value::Float(result)),
    }
}

pub(crate) fn floor(number: Decimal) -> Result<Value, Fault> {
    let whole = number.with_scale(Scale(0));
    exact(whole.and_then(|whole| if whole > number { whole.checked_sub(ONE) } else { Some(whole) }))
}

pub(crate) fn remainder(arguments: &[Value]) -> Result<Decimal, Fault> {
    let divisor = decimal_at(arguments, 1)?;
    if divisor.is_zero() {
        return Err(Fault::trap(TrapKind::DivisionByZero, "division by zero"));
    }
    decimal_at(arguments, 0)?.checked_rem(divisor).ok_or_else(too_large)
}

pub(crate) fn extreme(arguments: &[Value], better: Ordering) -> Result<Value, Fault> {
    let mut best = decimal_at(arguments, 0)?;
    for position in 1..arguments.len() {
        let next = decimal_at(arguments, position)?;
        if next.cmp(&best) == better {
            best = next;
        }
    }
    Ok(Value::Decimal(best))
}
