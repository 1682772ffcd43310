//! COBOL's intrinsic functions, and the small operations that statements lower to.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use quartet_base::code_page;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::format::Truth;
use quartet_base::number::{Decimal, Scale};
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_services::{Native, NativeFunction};

use super::{abend, decimal_at, integer_at, text_at, too_large, wrong_arguments};
use crate::shape::Category;

/// The decimals of a quotient that is a function's argument or a negative power.
pub(crate) const WORKING_DECIMALS: Scale = Scale(18);
const ONE: Decimal = Decimal::new(1, Scale(0));

/// A function that a program may name.
pub(crate) struct Signature {
    pub native: Native,
    pub arity: RangeInclusive<usize>,
    /// Of its arguments and of its result.
    pub category: Category,
    pub is_float: bool,
    pub is_whole: bool,
}

const fn numeric(
    name: &'static str,
    arity: RangeInclusive<usize>,
    function: NativeFunction,
) -> Signature {
    Signature {
        native: Native(name, function),
        arity,
        category: Category::Number,
        is_float: false,
        is_whole: false,
    }
}

const fn textual(name: &'static str, function: NativeFunction) -> Signature {
    Signature { category: Category::Text, ..numeric(name, 1..=1, function) }
}

static FUNCTIONS: [Signature; 11] = [
    Signature {
        is_float: true,
        ..numeric("SQRT", 1..=1, |_, arguments| real(decimal_at(arguments, 0)?.to_float().sqrt()))
    },
    Signature {
        is_whole: true,
        ..numeric("INTEGER", 1..=1, |_, arguments| floor(decimal_at(arguments, 0)?))
    },
    Signature {
        is_whole: true,
        ..numeric("INTEGER-PART", 1..=1, |_, arguments| {
            exact(decimal_at(arguments, 0)?.with_scale(Scale(0)))
        })
    },
    numeric("ABS", 1..=1, |_, arguments| exact(Some(decimal_at(arguments, 0)?.abs()))),
    numeric("REM", 2..=2, |_, arguments| exact(Some(remainder(arguments)?))),
    numeric("MOD", 2..=2, |_, arguments| {
        let (rest, divisor) = (remainder(arguments)?, decimal_at(arguments, 1)?);
        let has_other_sign = !rest.is_zero() && rest.is_negative() != divisor.is_negative();
        exact(if has_other_sign { rest.checked_add(divisor) } else { Some(rest) })
    }),
    numeric("MAX", 1..=usize::MAX, |_, arguments| extreme(arguments, Ordering::Greater)),
    numeric("MIN", 1..=usize::MAX, |_, arguments| extreme(arguments, Ordering::Less)),
    textual("UPPER-CASE", |services, arguments| {
        Ok(Value::Text(
            text_at(arguments, 0)?.iter().map(|&byte| services.page().upper_case(byte)).collect(),
        ))
    }),
    textual("LOWER-CASE", |services, arguments| {
        Ok(Value::Text(
            text_at(arguments, 0)?.iter().map(|&byte| services.page().lower_case(byte)).collect(),
        ))
    }),
    textual("REVERSE", |_, arguments| {
        Ok(Value::Text(text_at(arguments, 0)?.iter().rev().copied().collect()))
    }),
];

pub(crate) fn named(name: &str) -> Option<&'static Signature> {
    FUNCTIONS.iter().find(|function| function.native.0 == name)
}

pub(crate) const TRIM: Native = Native("trim", |_, arguments| {
    Ok(Value::Text(code_page::trim(text_at(arguments, 0)?).to_vec()))
});
pub(crate) const TRIM_START: Native = Native("ltrim", |_, arguments| {
    Ok(Value::Text(code_page::trim_start(text_at(arguments, 0)?).to_vec()))
});
pub(crate) const TRIM_END: Native = Native("rtrim", |_, arguments| {
    Ok(Value::Text(code_page::trim_end(text_at(arguments, 0)?).to_vec()))
});
pub(crate) const LENGTH: Native =
    Native("$Len", |_, arguments| Ok(Value::Integer(text_at(arguments, 0)?.len() as i64)));

pub(crate) const FLAG_LETTER: Native = Native("flag-letter", |_, arguments| {
    let truth = arguments.first().and_then(Value::as_boolean).ok_or_else(wrong_arguments)?;
    Ok(Value::Text(vec![Truth::YesNo.byte(truth)]))
});

/// IBM COBOL rounds where it stores a floating-point result in a fixed-point field.
pub(crate) const ROUND: Native = Native("round", |_, arguments| {
    exact(decimal_at(arguments, 0)?.rounded(Scale(integer_at(arguments, 1)? as u8)))
});

pub(crate) const POWER: Native = Native("power", |_, arguments| {
    let (base, exponent) =
        (decimal_at(arguments, 0)?.trimmed(), decimal_at(arguments, 1)?.trimmed());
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
});

/// The argument says whether the subprogram was entered and has not returned. It may also have
/// failed, so the stack decides.
pub(crate) const REFUSE_RECURSION: Native = Native("refuse-recursion", |services, arguments| {
    let running = services.frame(services.depth()).unit;
    let mut callers = services.depth().downwards().skip(1);
    let was_entered = arguments.first().and_then(Value::as_boolean) == Some(true);
    if was_entered && callers.any(|depth| std::ptr::eq(services.frame(depth).unit, running)) {
        return Err(abend("recursive-call", "this subprogram is called while it is still running"));
    }
    Ok(Value::Unset)
});

pub(crate) const REPORT_RETURN_CODE: Native = Native("return-code", |services, arguments| {
    let code = integer_at(arguments, 0)?;
    if code != 0 {
        services.report(Diagnostic::warning(
            "return-code",
            Span::NOWHERE,
            format!("the program ended with return code {code}"),
        ));
    }
    Ok(Value::Unset)
});

fn exact(result: Option<Decimal>) -> Result<Value, Fault> {
    result.map(Value::Decimal).ok_or_else(too_large)
}

fn real(result: f64) -> Result<Value, Fault> {
    match result {
        _ if result.is_nan() => {
            Err(abend("invalid-argument", "a negative number has no such root"))
        }
        _ if result.is_infinite() => Err(too_large()),
        _ => Ok(Value::Float(result)),
    }
}

fn floor(number: Decimal) -> Result<Value, Fault> {
    let whole = number.with_scale(Scale(0));
    exact(whole.and_then(|whole| if whole > number { whole.checked_sub(ONE) } else { Some(whole) }))
}

fn remainder(arguments: &[Value]) -> Result<Decimal, Fault> {
    let divisor = decimal_at(arguments, 1)?;
    if divisor.is_zero() {
        return Err(Fault::trap(TrapKind::DivisionByZero, "division by zero"));
    }
    decimal_at(arguments, 0)?.checked_rem(divisor).ok_or_else(too_large)
}

fn extreme(arguments: &[Value], better: Ordering) -> Result<Value, Fault> {
    let mut best = decimal_at(arguments, 0)?;
    for position in 1..arguments.len() {
        let next = decimal_at(arguments, position)?;
        if next.cmp(&best) == better {
            best = next;
        }
    }
    Ok(Value::Decimal(best))
}
