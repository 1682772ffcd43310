//! Named objects other than files, and where they are kept.

use quartet_base::fault::Fault;
use quartet_services::Services;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::state::Job;
use crate::object_name::{ObjectKind, ObjectName, damaged};
use crate::operands::Done;

impl ObjectName {
    /// The same name in each library that its qualifier stands for.
    pub(crate) fn candidates(&self, services: &mut Services<'_>) -> Vec<ObjectName> {
        let libraries = services.state::<Job>().libraries.searched(&self.library);
        libraries.iter().map(|library| ObjectName::new(library, &self.name)).collect()
    }

    /// The name with `*CURLIB` resolved.
    pub(crate) fn for_creating(&self, services: &mut Services<'_>) -> ObjectName {
        ObjectName::new(&services.state::<Job>().libraries.for_creating(&self.library), &self.name)
    }
}

/// What the job or the store holds under exactly this name. `Some(None)` is an object that was
/// deleted, which hides one that `quartet.toml` seeds.
fn stored<T: DeserializeOwned>(
    services: &mut Services<'_>,
    kind: ObjectKind,
    name: &ObjectName,
) -> Result<Option<Option<T>>, Fault> {
    let bytes = match name.is_temporary() {
        true => services.state::<Job>().temporary.get(&(kind, name.name.clone())).cloned(),
        false => services.records().object(kind.stored_as(), &name.to_string())?,
    };
    bytes
        .map(|bytes| serde_json::from_slice(&bytes))
        .transpose()
        .map_err(|error| damaged(name, error))
}

/// Looks through the libraries that `name` stands for, and then for an object that `seed` gives
/// without a library.
pub(crate) fn find_object<T: DeserializeOwned>(
    services: &mut Services<'_>,
    kind: ObjectKind,
    name: &ObjectName,
    seed: fn(&mut Services<'_>, &ObjectName) -> Result<Option<T>, Fault>,
) -> Result<Option<(ObjectName, T)>, Fault> {
    let anywhere = (!name.is_temporary()).then(|| ObjectName::new("", &name.name));
    for candidate in name.candidates(services).into_iter().chain(anywhere) {
        let found = match stored(services, kind, &candidate)? {
            Some(found) => found,
            None => seed(services, &candidate)?,
        };
        if let Some(object) = found {
            return Ok(Some((candidate, object)));
        }
    }
    Ok(None)
}

/// Stores an object under exactly this name; `None` deletes it.
pub(crate) fn put_object<T: Serialize>(
    services: &mut Services<'_>,
    kind: ObjectKind,
    name: &ObjectName,
    object: Option<&T>,
) -> Done {
    let bytes = serde_json::to_vec(&object).map_err(|error| damaged(name, error))?;
    if !name.is_temporary() {
        return Ok(services.records().put_object(kind.stored_as(), &name.to_string(), &bytes)?);
    }
    services.charge(bytes.len())?;
    let replaced = services.state::<Job>().temporary.insert((kind, name.name.clone()), bytes);
    services.refund(replaced.map_or(0, |bytes| bytes.len()));
    Ok(())
}
