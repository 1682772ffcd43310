//! Arithmetic and comparison of values.

use std::cmp::Ordering;

use super::Value;
use crate::code_page::{BLANK, CodePage};
use crate::convention::Collation;
use crate::fault::{Fault, TrapKind};
use crate::operator::{Domain, Operator, Padding};

pub fn arithmetic(
    operator: Operator,
    domain: Domain,
    left: &Value,
    right: &Value,
) -> Result<Value, Fault> {
    match domain {
        Domain::Decimal => decimal(operator, left, right),
        Domain::Int32 => int32(operator, left, right),
        Domain::Float => float(operator, left, right),
    }
}

fn decimal(operator: Operator, left: &Value, right: &Value) -> Result<Value, Fault> {
    if let (Value::Integer(left), Value::Integer(right)) = (left, right) {
        let result = match operator {
            Operator::Add => left.checked_add(*right),
            Operator::Subtract => left.checked_sub(*right),
            Operator::Multiply => left.checked_mul(*right),
            Operator::Divide(_) | Operator::Remainder => None,
        };
        if let Some(result) = result {
            return Ok(Value::Integer(result));
        }
    }
    let (Some(a), Some(b)) = (left.as_decimal(), right.as_decimal()) else {
        return Err(not_numbers(operator, left, right));
    };
    let result = match operator {
        Operator::Divide(_) | Operator::Remainder if b.is_zero() => return Err(division_by_zero()),
        Operator::Add => a.checked_add(b),
        Operator::Subtract => a.checked_sub(b),
        Operator::Multiply => a.checked_mul(b),
        Operator::Divide(scale) => a.checked_div(b, scale),
        Operator::Remainder => a.checked_rem(b),
    };
    result.map(Value::Decimal).ok_or_else(|| too_large(operator, a, b, "76 digits"))
}

fn int32(operator: Operator, left: &Value, right: &Value) -> Result<Value, Fault> {
    let (Some(a), Some(b)) = (left.as_integer(), right.as_integer()) else {
        return Err(not_numbers(operator, left, right));
    };
    let result = match operator {
        Operator::Divide(_) | Operator::Remainder if b == 0 => return Err(division_by_zero()),
        Operator::Add => a.checked_add(b),
        Operator::Subtract => a.checked_sub(b),
        Operator::Multiply => a.checked_mul(b),
        Operator::Divide(_) => a.checked_div(b),
        Operator::Remainder => a.checked_rem(b),
    };
    match result {
        Some(result) if i32::try_from(result).is_ok() => Ok(Value::Integer(result)),
        _ => Err(too_large(operator, a, b, "32 bits")),
    }
}

fn float(operator: Operator, left: &Value, right: &Value) -> Result<Value, Fault> {
    let (Some(a), Some(b)) = (left.as_float(), right.as_float()) else {
        return Err(not_numbers(operator, left, right));
    };
    let result = match operator {
        Operator::Divide(_) | Operator::Remainder if b == 0.0 => return Err(division_by_zero()),
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide(_) => a / b,
        Operator::Remainder => a % b,
    };
    if result.is_finite() {
        Ok(Value::Float(result))
    } else {
        Err(too_large(operator, a, b, "a float"))
    }
}

#[cold]
pub fn division_by_zero() -> Fault {
    Fault::trap(TrapKind::DivisionByZero, "division by zero")
}

#[cold]
fn too_large<T: std::fmt::Display>(operator: Operator, left: T, right: T, room: &str) -> Fault {
    Fault::trap(TrapKind::Overflow, format!("{left} {operator} {right} does not fit {room}"))
}

fn kind_name(value: &Value) -> String {
    value.kind().map_or_else(|| "no value".to_owned(), |kind| kind.to_string())
}

#[cold]
fn not_numbers(operator: Operator, left: &Value, right: &Value) -> Fault {
    let left = kind_name(left);
    let right = kind_name(right);
    Fault::trap(TrapKind::WrongType, format!("`{operator}` needs numbers, not {left} and {right}"))
}

#[cold]
pub fn wrong_kind(wanted: super::Kind, found: &Value) -> Fault {
    Fault::trap(TrapKind::WrongType, format!("{wanted} is needed here, not {}", kind_name(found)))
}

#[inline]
pub fn compare(
    left: &Value,
    right: &Value,
    padding: Padding,
    collation: Collation,
    page: CodePage,
) -> Result<Ordering, Fault> {
    let order = match (left, right) {
        (Value::Integer(left), Value::Integer(right)) => Some(left.cmp(right)),
        (Value::Text(left), Value::Text(right)) => {
            Some(compare_text(left, right, padding, collation, page))
        }
        (Value::Boolean(left), Value::Boolean(right)) => Some(left.cmp(right)),
        (Value::Pointer(left), Value::Pointer(right)) => {
            Some((!left.is_null(), left.address).cmp(&(!right.is_null(), right.address)))
        }
        (Value::Float(_), _) | (_, Value::Float(_)) => {
            left.as_float().zip(right.as_float()).and_then(|(a, b)| a.partial_cmp(&b))
        }
        _ => left.as_decimal().zip(right.as_decimal()).map(|(a, b)| a.cmp(&b)),
    };
    order.ok_or_else(|| {
        let left = kind_name(left);
        let right = kind_name(right);
        Fault::trap(TrapKind::WrongType, format!("{left} cannot be compared with {right}"))
    })
}

#[inline]
pub fn compare_text(
    left: &[u8],
    right: &[u8],
    padding: Padding,
    collation: Collation,
    page: CodePage,
) -> Ordering {
    let order = |left: u8, right: u8| match collation {
        Collation::Ebcdic => left.cmp(&right),
        Collation::Unicode => page.character(left).cmp(&page.character(right)),
    };
    if let Some((&left, &right)) = left.iter().zip(right).find(|(left, right)| left != right) {
        return order(left, right);
    }
    if padding == Padding::None {
        return left.len().cmp(&right.len());
    }
    let shared = left.len().min(right.len());
    let first_mark = |rest: &[u8]| rest.iter().copied().find(|&b| b != BLANK).unwrap_or(BLANK);
    order(first_mark(&left[shared..]), first_mark(&right[shared..]))
}
