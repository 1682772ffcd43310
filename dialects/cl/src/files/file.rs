//! A database file in the store, and its members.

use quartet_base::fault::Fault;
use quartet_cl_front::dds::RecordFormat;
use quartet_services::Services;
use serde::{Deserialize, Serialize};

use super::state::store;
use crate::object_name::{ObjectName, damaged};
use crate::operands::Done;

#[derive(Debug, Clone)]
pub(crate) struct File {
    /// The name under which the store has it.
    pub name: ObjectName,
    pub format: RecordFormat,
    /// The name of the member that the store has under the file's own name; `None` if it has none.
    pub first_member: Option<String>,
    /// For a logical file, the physical one that holds the records.
    pub physical: Option<Box<File>>,
}

/// What is stored with a file that a program made.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredFile {
    pub format: RecordFormat,
    pub first_member: Option<String>,
}

impl File {
    /// Makes a new file in the store.
    pub(super) fn create(
        services: &mut Services<'_>,
        name: ObjectName,
        format: RecordFormat,
        first_member: Option<String>,
    ) -> Result<File, Fault> {
        let file = File { name, format, first_member, physical: None };
        let fields: Vec<_> = file.format.fields.iter().map(|field| field.name.as_str()).collect();
        store(services, &file.name).create(&file.name.to_string(), &fields)?;
        file.declare(services);
        file.describe(services).map(|()| file)
    }

    /// Tells the store which of its fields are numbers.
    pub(super) fn declare(&self, services: &mut Services<'_>) {
        let numbers = self.format.fields.iter().filter(|field| field.is_numeric());
        let mut names = numbers.map(|field| field.name.as_str());
        store(services, &self.name).declare_numbers(&self.name.to_string(), &mut names);
    }

    pub(super) fn describe(&self, services: &mut Services<'_>) -> Done {
        let description =
            StoredFile { format: self.format.physical(), first_member: self.first_member.clone() };
        let text =
            serde_json::to_string(&description).map_err(|error| damaged(&self.name, error))?;
        Ok(store(services, &self.name).describe(&self.name.to_string(), &text)?)
    }

    /// The store's name for a member.
    pub(super) fn key(&self, member: &str) -> String {
        if self.first_member.as_deref() == Some(member) {
            self.name.to_string()
        } else {
            format!("{}({member})", self.name)
        }
    }

    pub(super) fn create_member(&self, services: &mut Services<'_>, member: &str) -> Done {
        let fields: Vec<_> = self.format.fields.iter().map(|field| field.name.as_str()).collect();
        Ok(store(services, &self.name).create(&self.key(member), &fields)?)
    }

    /// The first member, then the others by name.
    pub(super) fn members(&self, services: &mut Services<'_>) -> Result<Vec<String>, Fault> {
        let prefix = format!("{}(", self.name);
        let keys = store(services, &self.name).files()?;
        let others = keys
            .iter()
            .filter_map(|key| Some(key.strip_prefix(&prefix)?.strip_suffix(')')?.to_owned()));
        Ok(self.first_member.iter().cloned().chain(others).collect())
    }

    /// The member that a name or a special value such as `*FIRST` stands for.
    pub(super) fn member(
        &self,
        services: &mut Services<'_>,
        wanted: &str,
    ) -> Result<Option<String>, Fault> {
        let mut members = self.members(services)?.into_iter();
        Ok(match wanted {
            "*FIRST" => members.next(),
            "*FIRSTMBR" => members.min(),
            "*LAST" => members.next_back(),
            "*LASTMBR" => members.max(),
            "*FILE" => members.find(|member| *member == self.name.name),
            _ => members.find(|member| member == wanted),
        })
    }
}
