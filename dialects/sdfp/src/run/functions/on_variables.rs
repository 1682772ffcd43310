//! Functions that take a variable's name as a string.

use quartet_base::value::Value;
use quartet_sdfp_front::syntax::functions::Function;
use quartet_sdfp_front::syntax::lexemes::{exactly, input, path};
use quartet_services::Services;

use super::arguments::{Arguments, count};
use crate::run::codes::detailed;
use crate::run::complex::{Complex, Key, find};
use crate::run::declarations::{importable, task_variable};
use crate::run::proxies;
use crate::run::values::{Fallible, text};
use crate::run::variables::{self, spelt};

pub(crate) fn call(services: &mut Services<'_>, given: &mut Arguments<'_>) -> Fallible<Value> {
    let name = given.name(services.page(), 0)?;
    let Some(path) = exactly(input(&name), path) else {
        return Err(detailed(
            services,
            "SDP1101",
            "bad-argument",
            format!("'{name}' is not a variable name"),
        ));
    };
    let root = match given.keyword(1) {
        Some("*TASK") => task_variable(services, &path.root),
        Some("*CALLING-PROCEDURES") => importable(services, &path.root),
        _ => variables::visible(services, &path.root),
    };
    let keys = if root.is_some() { variables::keys(services, &path)? } else { Vec::new() };
    let value_at =
        |keys: &[Key<'_>]| root.as_ref()?.read(|cell| Some(find(cell, keys)?.value.clone()));
    let variable = variables::reference(services, &path.root);
    let held = match value_at(&keys) {
        Some(Value::Unset) if proxies::is_job_variable(services, &variable) => {
            Some(services.load(&variable)?)
        }
        held => held,
    };
    let existing =
        || held.as_ref().ok_or_else(|| given.refuse(0, format!("names no variable: {name}")));
    let named = |keys: &[Key<'_>], last: Option<Key<'_>>| {
        text(
            services,
            &last.map_or("*END".to_owned(), |last| format!("{}{last}", spelt(&path.root, keys))),
        )
    };
    Ok(match given.function {
        Function::IsDeclared => Value::Boolean(held.is_some()),
        Function::IsInitialized => {
            Value::Boolean(!matches!(held, None | Some(Value::Unset | Value::Object(_))))
        }
        Function::Size => count(
            existing()?
                .as_object()
                .map(Complex::len)
                .ok_or_else(|| given.refuse(0, "names a simple variable"))?,
        ),
        Function::Limit => match existing()?.as_object() {
            Some(Complex::List { limit, .. }) => count(limit.unwrap_or(i32::MAX as usize)),
            _ => return Err(given.refuse(0, "names no list")),
        },
        Function::CurrentType => {
            let name = match existing()? {
                Value::Text(_) => "*STRING",
                Value::Boolean(_) => "*BOOLEAN",
                Value::Unset | Value::Object(_) => "*NONE",
                _ => "*INTEGER",
            };
            text(services, name)
        }
        Function::FirstVariableName => named(
            &keys,
            existing()?.as_object::<Complex>().and_then(|it| it.parts().next()).map(|(key, _)| key),
        ),
        _ => match keys.split_last() {
            Some((last, outer)) => {
                let holder = value_at(outer).unwrap_or_default();
                named(outer, holder.as_object::<Complex>().and_then(|it| it.key_after(*last)))
            }
            None => named(&keys, None),
        },
    })
}
