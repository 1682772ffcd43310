//! The values that a FOR loop has still to go through. All are fixed when the loop is entered.

use std::collections::VecDeque;

use quartet_base::code_page::CodePage;
use quartet_base::value::{Object, Value};
use quartet_services::Services;

use super::codes::semantic;
use super::complex::WriteMode;
use super::variables::{assign, list_items};
use super::{Outcome, integer};
use crate::syntax::lexemes::Path;
use crate::text::strings::Direction;

/// One item of the value list. A counter takes three arguments, the others one.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Item {
    Value,
    List(Direction),
    Counter,
}

#[derive(Debug, Clone)]
enum Pending {
    Value(Value),
    Counter { next: i64, last: i64, step: i64 },
}

#[derive(Debug, Clone)]
struct Iteration {
    variable: std::rc::Rc<Path>,
    pending: VecDeque<Pending>,
}

impl Object for Iteration {
    fn size(&self) -> usize {
        let held = |pending: &Pending| match pending {
            Pending::Value(value) => super::complex::extent(value).1,
            Pending::Counter { .. } => size_of::<Pending>(),
        };
        self.pending.iter().map(held).sum()
    }

    fn show(&self, _: &str, _: CodePage, _: &mut Vec<(String, String)>) {}
}

pub(crate) fn begin(variable: &Path, items: &[Item], arguments: &mut [Value]) -> Outcome<Value> {
    let mut arguments = arguments.iter_mut().map(std::mem::take);
    let mut argument = || arguments.next().unwrap_or_default();
    let mut pending = VecDeque::new();
    for item in items {
        match item {
            Item::Value => pending.push_back(Pending::Value(argument())),
            Item::List(direction) => {
                let list = argument();
                let values =
                    list_items(&list)?.iter().map(|cell| Pending::Value(cell.value.clone()));
                match direction {
                    Direction::Forward => pending.extend(values),
                    Direction::Reverse => pending.extend(values.rev()),
                }
            }
            Item::Counter => {
                let (next, last, step) =
                    (integer(&argument())?, integer(&argument())?, integer(&argument())?);
                if step == 0 {
                    return Err(semantic(
                        "zero-increment",
                        "the increment of a counter cannot be 0",
                    ));
                }
                pending.push_back(Pending::Counter { next, last, step });
            }
        }
    }
    Ok(Value::object(Iteration { variable: variable.clone().into(), pending }))
}

impl Iteration {
    fn next_value(&mut self) -> Option<Value> {
        loop {
            match self.pending.pop_front()? {
                Pending::Value(value) => return Some(value),
                Pending::Counter { next, last, step } if (last - next) * step.signum() >= 0 => {
                    self.pending.push_front(Pending::Counter { next: next + step, last, step });
                    return Some(Value::Integer(next));
                }
                Pending::Counter { .. } => {}
            }
        }
    }
}

/// Gives the loop's variable its next value, if there is one.
pub(crate) fn advance(services: &mut Services<'_>, holder: &Value) -> Outcome<bool> {
    let Some(holder) = holder.as_reference() else { return Ok(false) };
    let next = services.cell(holder)?.update(|cell| {
        let iteration = cell.value.as_object_mut::<Iteration>()?;
        Some((iteration.next_value()?, iteration.variable.clone()))
    });
    let Some((value, variable)) = next else { return Ok(false) };
    assign(services, &variable, value, WriteMode::Replace).map(|()| true)
}
