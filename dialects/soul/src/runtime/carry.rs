//! Carries variables from one request to a later one: GLOBAL objects, and all that END MORE keeps.

use quartet_base::value::Value;
use quartet_ir::{Access, Expr, Place, Unit, VariableId};
use rustc_hash::FxHashMap;

use super::{Session, operation};

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Global(String),
    /// A continuation has the same variables under the same numbers.
    Continued(VariableId),
}

pub(crate) type Carried = (Key, VariableId);

/// By key and element.
#[derive(Debug, Default)]
pub(super) struct Kept(FxHashMap<(Key, u32), Value>);

impl Kept {
    pub(super) fn clear_globals(&mut self) {
        self.0.retain(|(key, _), _| !matches!(key, Key::Global(_)));
    }
}

/// An array of bytes is carried whole, and an array of cells an element at a time.
fn parts(carried: Vec<Carried>, unit: &Unit, access: Access) -> (Vec<(Key, u32)>, Vec<Expr>) {
    let parts_of = |(key, id): Carried| {
        let variable = unit.variable(id);
        let is_cell = variable.format.is_cell();
        (0..if is_cell { variable.element_count() } else { 1 }).map(move |element| {
            let subscripts = if is_cell { variable.subscripts(element) } else { Vec::new() };
            let subscripts =
                subscripts.into_iter().map(|subscript| Expr::integer(subscript.into())).collect();
            ((key.clone(), element), Expr::Refer(Place { subscripts, ..id.into() }, access))
        })
    };
    carried.into_iter().flat_map(parts_of).unzip()
}

/// `None` if there is nothing to carry.
pub(crate) fn save(carried: Vec<Carried>, unit: &Unit) -> Option<Expr> {
    let (keys, places) =
        Some(parts(carried, unit, Access::Read)).filter(|parts| !parts.0.is_empty())?;
    Some(operation("save", places, move |services, places| {
        for (key, place) in keys.iter().zip(places.iter().filter_map(Value::as_reference)) {
            let value = services.load(place)?;
            services.part::<Kept>().0.insert(key.clone(), value);
        }
        Ok(Value::Unset)
    }))
}

pub(crate) fn restore(carried: Vec<Carried>, unit: &Unit) -> Option<Expr> {
    let (keys, places) =
        Some(parts(carried, unit, Access::Write)).filter(|parts| !parts.0.is_empty())?;
    Some(operation("restore", places, move |services, places| {
        for (key, place) in keys.iter().zip(places.iter().filter_map(Value::as_reference)) {
            if let Some(value) = services.part::<Kept>().0.get(key).cloned() {
                services.store(place, value)?;
            }
        }
        Ok(Value::Unset)
    }))
}
