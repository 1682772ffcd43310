//! Environment variables: ADDENVVAR, CHGENVVAR and RMVENVVAR.

use std::collections::BTreeMap;

use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_services::Services;

use super::objects::{put_object, stored};
use super::state::Job;
use crate::object_name::ObjectName;
use crate::operands::{Done, Operands};

pub(crate) type Variables = BTreeMap<String, String>;

pub(crate) const KIND: &str = "environment-variable";

/// Those of the system are kept as one object.
fn holder() -> ObjectName {
    ObjectName::new("", "*SYS")
}

pub(crate) fn of_the_system(services: &mut Services<'_>) -> Result<Variables, Fault> {
    Ok(stored(services, KIND, &holder())?.flatten().unwrap_or_default())
}

fn edit(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    change: impl FnOnce(&mut Variables, String, String) -> Result<(), (&'static str, String)>,
) -> Done {
    let name = operands.string(services, "ENVVAR")?.unwrap_or_default();
    let value =
        operands.string(services, "VALUE")?.filter(|value| value != "*NULL").unwrap_or_default();
    services.charge(name.len() + value.len())?;
    let changed = if operands.word(services, "LEVEL", "*JOB")? == "*SYS" {
        let mut variables = of_the_system(services)?;
        let changed = change(&mut variables, name, value);
        put_object(services, KIND, &holder(), Some(&variables))?;
        changed
    } else {
        change(&mut services.state::<Job>().environment, name, value)
    };
    match changed {
        Err((MISSING, text)) => {
            operands.missing(services, &holder(), |_| Condition::new(MISSING, text))
        }
        Err((id, text)) => Err(Condition::new(id, text).into()),
        Ok(()) => Ok(()),
    }
}

const MISSING: &str = "CPFA981";

fn missing(name: &str) -> (&'static str, String) {
    (MISSING, format!("there is no environment variable {name}"))
}

pub(crate) fn add(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let replaces = operands.is_yes(services, "REPLACE")?;
    edit(services, operands, |variables, name, value| {
        if !replaces && variables.contains_key(&name) {
            return Err(("CPFA980", format!("the environment variable {name} exists already")));
        }
        variables.insert(name, value);
        Ok(())
    })
}

pub(crate) fn change(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let keeps = operands.word(services, "VALUE", "*SAME")? == "*SAME";
    edit(services, operands, |variables, name, value| {
        let held = variables.get_mut(&name).ok_or_else(|| missing(&name))?;
        if !keeps {
            *held = value;
        }
        Ok(())
    })
}

pub(crate) fn remove(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    edit(services, operands, |variables, name, _| {
        if name == "*ALL" {
            variables.clear();
            return Ok(());
        }
        variables.remove(&name).map(drop).ok_or_else(|| missing(&name))
    })
}
