//! Carries variables from one request to a later one: GLOBAL objects, and all that END MORE keeps.

use quartet_base::value::{Reference, Value};
use quartet_services::Implementation;
use quartet_soul_front::operations::request::{Carried, Key};
use rustc_hash::FxHashMap;

use super::arguments::Arguments;
use super::session::Session;

/// By key and element.
#[derive(Debug, Default)]
pub(crate) struct Kept(FxHashMap<(Key, usize), Value>);

impl Kept {
    pub(crate) fn clear_globals(&mut self) {
        self.0.retain(|(key, _), _| !matches!(key, Key::Global(_)));
    }
}

/// Each part of each variable, under the key that it is kept by.
fn parts<'a>(
    variables: &'a [Carried],
    arguments: &'a [Value],
) -> impl Iterator<Item = ((Key, usize), &'a Reference)> {
    variables.iter().flat_map(move |Carried { key, parts }| {
        parts.iter().enumerate().filter_map(move |(element, part)| {
            Some(((key.clone(), element), arguments.given(part.index())?.as_reference()?))
        })
    })
}

pub(crate) fn save(variables: Vec<Carried>) -> Implementation {
    Implementation::command(move |services, arguments| {
        for (key, part) in parts(&variables, arguments) {
            let value = services.load(part)?;
            services.part::<Kept>().0.insert(key, value);
        }
        Ok(())
    })
}

pub(crate) fn restore(variables: Vec<Carried>) -> Implementation {
    Implementation::command(move |services, arguments| {
        for (key, part) in parts(&variables, arguments) {
            if let Some(value) = services.part::<Kept>().0.get(&key).cloned() {
                services.store(part, value)?;
            }
        }
        Ok(())
    })
}
