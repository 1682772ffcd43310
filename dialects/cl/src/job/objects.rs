//! Where named objects other than database files are kept: those of QTEMP with the job, and the
//! others in the record store. Each is JSON, and `null` hides one that the settings give.

use quartet_base::fault::Fault;
use quartet_services::Services;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::state::{Job, JobSerial};
use crate::object_name::{ObjectName, ObjectType, TEMPORARY, damaged};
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

    /// Whether the settings can give it. Their QTEMP is that of the first job.
    pub(crate) fn may_be_seeded(&self, services: &mut Services<'_>) -> bool {
        !self.is_temporary() || services.state::<Job>().serial == JobSerial::FIRST
    }

    /// What tells it from every other object of its type in this run.
    pub(crate) fn identity(&self, services: &mut Services<'_>) -> Identity {
        (self.is_temporary().then(|| services.state::<Job>().serial), self.clone())
    }
}

pub(crate) type Identity = (Option<JobSerial>, ObjectName);

/// What is kept under exactly this name. `Some(None)` is an object that was deleted.
pub(crate) fn stored<T: DeserializeOwned>(
    services: &mut Services<'_>,
    kind: &'static str,
    name: &ObjectName,
) -> Result<Option<Option<T>>, Fault> {
    let bytes = match name.is_temporary() {
        true => services.state::<Job>().temporary.get(&(kind, name.name.to_string())).cloned(),
        false => services.records().object(kind, &name.to_string())?,
    };
    bytes
        .map(|bytes| serde_json::from_slice(&bytes))
        .transpose()
        .map_err(|error| damaged(name, error))
}

/// Gives the object that the settings or the folders have under exactly this name.
pub(crate) type Seeder<'s, T> =
    &'s dyn Fn(&mut Services<'_>, &ObjectName) -> Result<Option<T>, Fault>;

pub(crate) fn object_at<T: DeserializeOwned>(
    services: &mut Services<'_>,
    kind: ObjectType,
    name: &ObjectName,
    seed: Seeder<'_, T>,
) -> Result<Option<T>, Fault> {
    match stored(services, kind.stored_as(), name)? {
        Some(found) => Ok(found),
        None if name.may_be_seeded(services) => seed(services, name),
        None => Ok(None),
    }
}

/// The names that `name` can mean, in order: one in each library, and then one in none.
pub(crate) fn search_order(services: &mut Services<'_>, name: &ObjectName) -> Vec<ObjectName> {
    let mut names = name.candidates(services);
    names.extend((!name.is_temporary()).then(|| ObjectName::new("", &name.name)));
    names
}

/// An object that is in no library is not found through one from which it has been deleted.
pub(crate) fn find_object<T: DeserializeOwned>(
    services: &mut Services<'_>,
    kind: ObjectType,
    name: &ObjectName,
    seed: Seeder<'_, T>,
) -> Result<Option<(ObjectName, T)>, Fault> {
    let mut was_deleted = false;
    for candidate in search_order(services, name) {
        let found = match stored(services, kind.stored_as(), &candidate)? {
            _ if was_deleted && candidate.library.is_empty() => None,
            Some(found) => {
                was_deleted |= !candidate.is_temporary();
                found
            }
            None if candidate.may_be_seeded(services) => seed(services, &candidate)?,
            None => None,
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
    kind: &'static str,
    name: &ObjectName,
    object: Option<&T>,
) -> Done {
    let bytes = serde_json::to_vec(&object).map_err(|error| damaged(name, error))?;
    if !name.is_temporary() {
        return Ok(services.records().put_object(kind, &name.to_string(), &bytes)?);
    }
    services.charge(bytes.len())?;
    let replaced = services.state::<Job>().temporary.insert((kind, name.name.to_string()), bytes);
    services.refund(replaced.map_or(0, |bytes| bytes.len()));
    Ok(())
}

/// Every name under which something of this kind is kept, or was.
pub(crate) fn stored_names(
    services: &mut Services<'_>,
    kind: &'static str,
) -> Result<Vec<ObjectName>, Fault> {
    let mut names: Vec<_> =
        services.records().objects(kind)?.iter().map(|it| ObjectName::parse(it)).collect();
    let temporary = services.state::<Job>().temporary.keys().filter(|(own, _)| *own == kind);
    names.extend(temporary.map(|(_, name)| ObjectName::new(TEMPORARY, name)));
    Ok(names)
}

/// The kinds of which something is kept, in QTEMP or elsewhere.
pub(crate) fn stored_kinds(
    services: &mut Services<'_>,
    are_temporary: bool,
) -> Result<Vec<String>, Fault> {
    if are_temporary {
        return Ok(services
            .state::<Job>()
            .temporary
            .keys()
            .map(|(kind, _)| (*kind).to_owned())
            .collect());
    }
    Ok(services.records().object_kinds()?)
}
