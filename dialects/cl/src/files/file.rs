//! A database file in the store, and its members.

use std::rc::Rc;

use quartet_base::fault::Fault;
use quartet_cl_front::dds::RecordFormat;
use quartet_host::library::Member;
use quartet_host::records::{FileStatus, Record};
use quartet_services::Services;
use serde::{Deserialize, Serialize};

use super::state::store;
use crate::job::description::ObjectDescription;
use crate::object_name::{ObjectName, ObjectType, damaged};
use crate::operands::Done;

#[derive(Debug, Clone)]
pub(crate) struct File {
    /// The name under which the store has it.
    pub name: ObjectName,
    pub format: RecordFormat,
    /// The name of the member that the store has under the file's own name; `None` if it has none.
    pub first_member: Option<String>,
    pub holder: Holder,
}

/// Where a file's records are.
#[derive(Debug, Clone)]
pub(crate) enum Holder {
    Store,
    /// It is a logical file over these members of a physical one.
    Physical(Box<File>, Vec<String>),
    /// It is a folder of sources. Each goes into the store when it is first opened.
    Folder(Rc<[Member]>),
}

/// What is stored with a file that a program made.
#[derive(Serialize, Deserialize)]
pub(super) struct StoredFile {
    pub format: RecordFormat,
    pub first_member: Option<String>,
    /// For a logical file: its physical file, and the members of that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub over: Option<(ObjectName, Vec<String>)>,
}

/// A record of a source file.
pub(crate) fn source_record(number: usize, line: &str) -> Record {
    let sequence = format!("{}.00", number.min(9_999));
    [("SRCSEQ", sequence.as_str()), ("SRCDAT", "0"), ("SRCDTA", line.trim_end_matches(' '))]
        .into_iter()
        .collect()
}

impl File {
    pub(crate) fn new(
        name: ObjectName,
        format: RecordFormat,
        first_member: Option<String>,
    ) -> File {
        File { name, format, first_member, holder: Holder::Store }
    }

    /// Makes it in the store.
    pub(crate) fn create(
        self,
        services: &mut Services<'_>,
        description: &ObjectDescription,
    ) -> Result<File, Fault> {
        self.create_key(services, &self.name.to_string())?;
        self.declare(services);
        description.put(services, ObjectType::FILE, &self.name)?;
        if let Some(physical) = self.physical() {
            ObjectDescription::change(services, ObjectType::FILE, &physical.name, |it| {
                it.dependents.push(self.name.clone())
            })?;
        }
        self.describe(services).map(|()| self)
    }

    pub(crate) fn delete(&self, services: &mut Services<'_>) -> Done {
        for member in self.members(services)? {
            store(services, &self.name).drop_file(&self.key(&member))?;
            ObjectDescription::remove(services, ObjectType::MEMBER, &self.member_name(&member))?;
        }
        if let Some(physical) = self.physical() {
            ObjectDescription::change(services, ObjectType::FILE, &physical.name, |it| {
                it.dependents.retain(|it| *it != self.name)
            })?;
        }
        ObjectDescription::remove(services, ObjectType::FILE, &self.name)?;
        Ok(store(services, &self.name).drop_file(&self.name.to_string())?)
    }

    pub(crate) fn physical(&self) -> Option<&File> {
        if let Holder::Physical(physical, _) = &self.holder { Some(physical) } else { None }
    }

    /// Tells the store which of its fields are numbers.
    pub(super) fn declare(&self, services: &mut Services<'_>) {
        let numbers = self.format.fields.iter().filter(|field| field.is_numeric());
        let mut names = numbers.map(|field| field.name.as_str());
        store(services, &self.name).declare_numbers(&self.name.to_string(), &mut names);
    }

    pub(super) fn as_stored(&self) -> StoredFile {
        let (format, over) = match &self.holder {
            Holder::Physical(physical, members) => {
                (self.format.clone(), Some((physical.name.clone(), members.clone())))
            }
            _ => (self.format.physical(), None),
        };
        StoredFile { format, first_member: self.first_member.clone(), over }
    }

    pub(crate) fn describe(&self, services: &mut Services<'_>) -> Done {
        let text =
            serde_json::to_string(&self.as_stored()).map_err(|error| damaged(&self.name, error))?;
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

    pub(super) fn create_key(&self, services: &mut Services<'_>, key: &str) -> Done {
        let fields: Vec<_> = self.format.fields.iter().map(|field| field.name.as_str()).collect();
        Ok(store(services, &self.name).create(key, &fields)?)
    }

    fn source_of(&self, member: &str) -> Option<&Member> {
        let Holder::Folder(sources) = &self.holder else { return None };
        sources.iter().find(|source| source.short_name() == member)
    }

    /// The store's name for a member, whose records are then there.
    pub(crate) fn open(&self, services: &mut Services<'_>, member: &str) -> Result<String, Fault> {
        let key = self.key(member);
        if let Some(source) = self.source_of(member)
            && store(services, &self.name).status(&key)? == FileStatus::Unknown
        {
            let text = services.environment().library.data(source)?;
            self.create_key(services, &key)?;
            let store = store(services, &self.name);
            for (line, number) in text.lines().zip(1..) {
                store.append(&key, &source_record(number, line))?;
            }
            store.note_loaded(&key);
        }
        Ok(key)
    }

    /// The name under which a member is described.
    pub(crate) fn member_name(&self, member: &str) -> ObjectName {
        ObjectName::new(&self.name.library, &format!("{}({member})", self.name.name))
    }

    pub(crate) fn member_description(
        &self,
        services: &mut Services<'_>,
        member: &str,
    ) -> Result<ObjectDescription, Fault> {
        let mut description =
            ObjectDescription::of(services, ObjectType::MEMBER, &self.member_name(member))?;
        if let Some(source) = self.source_of(member).filter(|_| description.attribute.is_empty()) {
            description.attribute = source.ending.to_uppercase().into();
        }
        Ok(description)
    }

    pub(crate) fn add_member(
        &mut self,
        services: &mut Services<'_>,
        member: &str,
        mut description: ObjectDescription,
    ) -> Done {
        if !self.name.library.is_empty() && self.members(services)?.is_empty() {
            self.first_member = Some(member.to_owned());
            self.describe(services)?;
        } else {
            self.create_key(services, &self.key(member))?;
        }
        ObjectDescription::change(services, ObjectType::FILE, &self.name, |file| {
            file.sequence += 1;
            description.sequence = file.sequence;
        })?;
        description.put(services, ObjectType::MEMBER, &self.member_name(member))
    }

    pub(crate) fn remove_member(&mut self, services: &mut Services<'_>, member: &str) -> Done {
        ObjectDescription::remove(services, ObjectType::MEMBER, &self.member_name(member))?;
        if self.first_member.as_deref() != Some(member) {
            return Ok(store(services, &self.name).drop_file(&self.key(member))?);
        }
        if self.name.library.is_empty() {
            return Err(Fault::unsupported(format!(
                "removing the first member of {}, which comes from the folders,",
                self.name
            )));
        }
        store(services, &self.name).clear(&self.key(member))?;
        self.first_member = None;
        self.describe(services)
    }

    /// The first member, then the others by name.
    pub(crate) fn members(&self, services: &mut Services<'_>) -> Result<Vec<String>, Fault> {
        let prefix = format!("{}(", self.name);
        let store = store(services, &self.name);
        let keys = store.files()?;
        let mut others: Vec<_> = keys
            .iter()
            .filter_map(|key| Some(key.strip_prefix(&prefix)?.strip_suffix(')')?.to_owned()))
            .collect();
        if let Holder::Folder(sources) = &self.holder {
            for source in sources.iter() {
                if store.status(&self.key(source.short_name()))? == FileStatus::Unknown {
                    others.push(source.short_name().to_owned());
                }
            }
            others.sort();
            others.dedup();
        }
        Ok(self.first_member.iter().cloned().chain(others).collect())
    }

    pub(crate) fn members_by_age(&self, services: &mut Services<'_>) -> Result<Vec<String>, Fault> {
        let mut members = Vec::new();
        for member in self.members(services)? {
            members.push((self.member_description(services, &member)?.sequence, member));
        }
        members.sort_by_key(|(sequence, _)| *sequence);
        Ok(members.into_iter().map(|(_, member)| member).collect())
    }

    /// The member that a name or a special value such as `*FIRST` stands for.
    pub(crate) fn member(
        &self,
        services: &mut Services<'_>,
        wanted: &str,
    ) -> Result<Option<String>, Fault> {
        Ok(match wanted {
            "*FIRST" if self.first_member.is_some() => self.first_member.clone(),
            "*FIRST" => self.members_by_age(services)?.into_iter().next(),
            "*LAST" => self.members_by_age(services)?.pop(),
            "*FIRSTMBR" => self.members(services)?.into_iter().min(),
            "*LASTMBR" => self.members(services)?.into_iter().max(),
            _ => {
                let name = if wanted == "*FILE" { &self.name.name } else { wanted };
                let exists = match store(services, &self.name).status(&self.key(name))? {
                    FileStatus::Unknown => self.source_of(name).is_some(),
                    status => status == FileStatus::Present,
                };
                (exists || self.first_member.as_deref() == Some(name)).then(|| name.to_owned())
            }
        })
    }

    /// The same, but one that is missing is added.
    pub(crate) fn member_or_new(
        &mut self,
        services: &mut Services<'_>,
        wanted: &str,
    ) -> Result<String, Fault> {
        if let Some(member) = self.member(services, wanted)? {
            return Ok(member);
        }
        let member =
            if wanted.starts_with('*') { self.name.name.to_string() } else { wanted.to_owned() };
        let description = ObjectDescription::dated(services);
        self.add_member(services, &member, description).map(|()| member)
    }
}
