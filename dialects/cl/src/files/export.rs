//! A whole file as data, for duplicating, moving, saving and restoring it.

use quartet_base::fault::Fault;
use quartet_host::records::Record;
use quartet_services::Services;
use serde::{Deserialize, Serialize};

use super::catalog::{exactly, file_at, from_stored};
use super::file::{File, Holder, StoredFile};
use super::records::numbered;
use super::state::store;
use crate::job::description::ObjectDescription;
use crate::object_name::{ObjectName, ObjectType};
use crate::operands::Done;

#[derive(Serialize, Deserialize)]
pub(crate) struct ExportedFile {
    definition: StoredFile,
    members: Vec<ExportedMember>,
}

#[derive(Serialize, Deserialize)]
struct ExportedMember {
    name: String,
    description: ObjectDescription,
    records: Vec<Vec<(String, String)>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    Definition,
    WithRecords,
}

impl ExportedFile {
    pub(crate) fn of(
        services: &mut Services<'_>,
        file: &File,
        extent: Extent,
    ) -> Result<ExportedFile, Fault> {
        let pairs = |record: Record| {
            record.iter().map(|(field, value)| (field.to_owned(), value.to_owned())).collect()
        };
        let mut members = Vec::new();
        for name in file.members_by_age(services)? {
            let has_records = extent == Extent::WithRecords && file.physical().is_none();
            let records = if has_records { numbered(services, file, &name)? } else { Vec::new() };
            let records = records.into_iter().map(|(_, record)| pairs(record)).collect();
            members.push(ExportedMember {
                description: file.member_description(services, &name)?,
                name,
                records,
            });
        }
        Ok(ExportedFile { definition: file.as_stored(), members })
    }

    pub(crate) fn is_logical(&self) -> bool {
        self.definition.over.is_some()
    }

    pub(crate) fn rename_member(&mut self, old: &str, new: &str) {
        self.members
            .iter_mut()
            .filter(|member| member.name == old)
            .for_each(|member| member.name = new.to_owned());
    }

    /// A copy of a logical file lies over the physical file of its own library, if that has one.
    pub(crate) fn prefer_library(&mut self, services: &mut Services<'_>, library: &str) -> Done {
        if let Some((physical, _)) = &mut self.definition.over {
            let near = ObjectName::new(library, &physical.name);
            if exactly(services, &near, None)?.is_some() {
                *physical = near;
            }
        }
        Ok(())
    }

    pub(crate) fn import(
        self,
        services: &mut Services<'_>,
        name: &ObjectName,
        description: &ObjectDescription,
    ) -> Done {
        let definition = StoredFile { first_member: None, ..self.definition };
        let mut file = from_stored(services, name, definition)?.create(services, description)?;
        for ExportedMember { name: member, description, records } in self.members {
            file.add_member(services, &member, description)?;
            let key = file.key(&member);
            for record in records {
                store(services, name).append(&key, &record.into_iter().collect())?;
            }
        }
        Ok(())
    }
}

/// The logical files that were made over a physical one.
pub(crate) fn dependents(
    services: &mut Services<'_>,
    physical: &ObjectName,
) -> Result<Vec<File>, Fault> {
    let names = ObjectDescription::of(services, ObjectType::FILE, physical)?.dependents;
    let found = names.iter().map(|name| file_at(services, name)).collect::<Result<Vec<_>, _>>()?;
    Ok(found
        .into_iter()
        .flatten()
        .filter(|file| file.physical().is_some_and(|it| it.name == *physical))
        .collect())
}

/// Lays logical files over their physical file again, once that has a new name.
pub(crate) fn reattach(
    services: &mut Services<'_>,
    logicals: Vec<File>,
    name: &ObjectName,
) -> Done {
    for mut logical in logicals {
        if let Holder::Physical(physical, _) = &mut logical.holder {
            physical.name = name.clone();
        }
        logical.describe(services)?;
    }
    Ok(())
}
