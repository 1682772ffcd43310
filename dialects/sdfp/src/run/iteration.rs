//! The values that a FOR loop has still to go through. All are fixed when the loop is entered.

use std::collections::VecDeque;
use std::rc::Rc;

use quartet_base::code_page::CodePage;
use quartet_base::value::{Object, Value};
use quartet_sdfp_front::codes::semantic;
use quartet_sdfp_front::operations::variables::{Item, WriteMode};
use quartet_sdfp_front::path::Path;
use quartet_services::Services;

use super::values::{Fallible, argument, integer};
use super::variables::{assign, list_items};

#[derive(Debug, Clone)]
enum Pending {
    Value(Value),
    Counter { next: i64, last: i64, step: i64 },
}

#[derive(Debug, Clone)]
struct Iteration {
    variable: Rc<Path>,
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

pub(crate) fn begin(variable: &Rc<Path>, items: &[Item], given: &[Value]) -> Fallible<Value> {
    let elements = |list| {
        let cells = list_items(argument(given, list))?.iter();
        Fallible::Ok(cells.map(|cell| Pending::Value(cell.value.clone())))
    };
    let number = |at| integer(argument(given, at));
    let mut pending = VecDeque::new();
    for item in items {
        match *item {
            Item::Value(at) => pending.push_back(Pending::Value(argument(given, at).clone())),
            Item::List(list) => pending.extend(elements(list)?),
            Item::ReversedList(list) => pending.extend(elements(list)?.rev()),
            Item::Counter { from, to, increment } => {
                let next = number(from)?;
                let last = number(to)?;
                let step = number(increment)?;
                if step == 0 {
                    let text = "the increment of a counter cannot be 0";
                    return Err(semantic("zero-increment", text));
                }
                pending.push_back(Pending::Counter { next, last, step });
            }
        }
    }
    Ok(Value::object(Iteration { variable: Rc::clone(variable), pending }))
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
pub(crate) fn advance(services: &mut Services<'_>, holder: &Value) -> Fallible<bool> {
    let Some(holder) = holder.as_reference() else { return Ok(false) };
    let next = services.cell(holder)?.update(|cell| {
        let iteration = cell.value.as_object_mut::<Iteration>()?;
        Some((iteration.next_value()?, iteration.variable.clone()))
    });
    let Some((value, variable)) = next else { return Ok(false) };
    assign(services, &variable, value, WriteMode::Replace).map(|()| true)
}
