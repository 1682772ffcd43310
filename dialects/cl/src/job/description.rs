//! What the system notes of an object or a member, beside its contents.

use quartet_base::fault::Fault;
use quartet_cl_front::dates::timestamp;
use quartet_services::Services;
use serde::{Deserialize, Serialize};

use super::objects::{put_object, stored};
use crate::object_name::{ObjectName, ObjectType};
use crate::operands::{Done, Operands};

const KIND: &str = "description";

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ObjectDescription {
    pub text: String,
    /// Such as `CLLE`; a member's source type.
    pub attribute: String,
    /// `CYYMMDDHHMMSS`. Empty for what was there before any run.
    pub created: String,
    /// The file and the member that it was compiled from.
    pub source: Option<(ObjectName, String)>,
    /// A member's place in the order of creation. For a file, that of its newest member.
    pub sequence: u32,
    /// The logical files that were made over a physical one.
    pub dependents: Vec<ObjectName>,
}

fn key(kind: ObjectType, name: &ObjectName) -> ObjectName {
    ObjectName::new(&name.library, &format!("{} {kind}", name.name))
}

impl ObjectDescription {
    pub(crate) fn dated(services: &mut Services<'_>) -> ObjectDescription {
        ObjectDescription { created: timestamp(services.now()), ..ObjectDescription::default() }
    }

    /// That of an object which a command is making, with its TEXT.
    pub(crate) fn new(
        services: &mut Services<'_>,
        operands: Operands<'_>,
    ) -> Result<ObjectDescription, Fault> {
        let text = given_text(services, operands)?.unwrap_or_default();
        Ok(ObjectDescription { text, ..ObjectDescription::dated(services) })
    }

    pub(crate) fn of(
        services: &mut Services<'_>,
        kind: ObjectType,
        name: &ObjectName,
    ) -> Result<ObjectDescription, Fault> {
        Ok(stored(services, KIND, &key(kind, name))?.flatten().unwrap_or_default())
    }

    pub(crate) fn put(
        &self,
        services: &mut Services<'_>,
        kind: ObjectType,
        name: &ObjectName,
    ) -> Done {
        put_object(services, KIND, &key(kind, name), Some(self))
    }

    pub(crate) fn remove(services: &mut Services<'_>, kind: ObjectType, name: &ObjectName) -> Done {
        put_object::<ObjectDescription>(services, KIND, &key(kind, name), None)
    }

    pub(crate) fn change(
        services: &mut Services<'_>,
        kind: ObjectType,
        name: &ObjectName,
        change: impl FnOnce(&mut ObjectDescription),
    ) -> Done {
        let mut description = ObjectDescription::of(services, kind, name)?;
        change(&mut description);
        description.put(services, kind, name)
    }
}

/// `None` if TEXT says to leave it as it is.
pub(crate) fn given_text(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<Option<String>, Fault> {
    Ok(match operands.string(services, "TEXT")?.as_deref() {
        None | Some("*SAME" | "*SRCMBRTXT" | "*ENTMODTXT" | "*CMDPMT") => None,
        Some("*BLANK") => Some(String::new()),
        Some(text) => Some(text.chars().take(50).collect()),
    })
}
