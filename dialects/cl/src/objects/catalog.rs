//! Finds, lists, copies and deletes objects, whatever their type.

use quartet_base::fault::Fault;
use quartet_host::programs::Resolution;
use quartet_services::Services;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::{data_area, data_queue, user_space};
use crate::files::catalog::{file_at, file_names, find_file};
use crate::files::export::{ExportedFile, Extent};
use crate::files::file::File;
use crate::job::description::ObjectDescription;
use crate::job::libraries::{
    Compiled, library_exists, library_names, note_programs_changed, was_made,
};
use crate::job::message_queues;
use crate::job::objects::{find_object, object_at, put_object, stored_names};
use crate::job::provided::{is_provided, listed, of_the_system, source_of, sources};
use crate::job::state::{Job, SYSTEM_PART};
use crate::messages::descriptions;
use crate::object_name::{ObjectName, ObjectType, TEMPORARY, damaged, is_generic, is_matched};
use crate::operands::Done;
use crate::queues::queue::JobMessages;

#[derive(Clone)]
pub(crate) struct Object {
    pub kind: ObjectType,
    /// The name under which it is kept. Its library is empty if it is in every one.
    pub key: ObjectName,
    /// The name that a program is told.
    pub name: ObjectName,
    /// If it is a database file.
    pub file: Option<File>,
}

/// A whole object as data.
#[derive(Serialize, Deserialize)]
pub(crate) struct Exported {
    pub description: ObjectDescription,
    pub contents: Contents,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Contents {
    File(Box<ExportedFile>),
    Other(Json),
}

fn seeded(
    services: &mut Services<'_>,
    kind: ObjectType,
    name: &ObjectName,
) -> Result<Option<Json>, Fault> {
    fn json(name: &ObjectName, contents: Option<impl Serialize>) -> Result<Option<Json>, Fault> {
        contents.map(serde_json::to_value).transpose().map_err(|error| damaged(name, error))
    }
    match kind {
        ObjectType::DATA_AREA => json(name, data_area::seeded(services, name)?),
        ObjectType::DATA_QUEUE => json(name, data_queue::seeded(services, name)?),
        ObjectType::USER_SPACE => json(name, user_space::seeded(services, name)?),
        ObjectType::MESSAGE_FILE => json(name, descriptions::seeded(services, name)),
        ObjectType::MESSAGE_QUEUE => json(name, message_queues::seeded(services, name)),
        ObjectType::PROGRAM | ObjectType::MODULE => {
            let is_callable = || {
                services.is_described(&name.name)
                    || !matches!(
                        services.resolve_program(&name.name, Some("QSYS")),
                        Resolution::Missing
                    )
            };
            let exists = is_provided(services, kind, name)
                || kind == ObjectType::PROGRAM && name.library.is_empty() && is_callable();
            json(name, exists.then(|| Compiled { source: name.name.to_string() }))
        }
        _ => Ok(is_provided(services, kind, name).then(|| serde_json::json!({}))),
    }
}

/// Puts into the store what is only in memory.
pub(crate) fn write_back(services: &mut Services<'_>) -> Done {
    message_queues::write_back(services, false)?;
    data_queue::write_back(services)?;
    user_space::write_back(services)
}

/// What is stored for an object that is neither a library nor a database file.
pub(crate) fn contents(
    services: &mut Services<'_>,
    kind: ObjectType,
    name: &ObjectName,
) -> Result<Option<(ObjectName, Json)>, Fault> {
    let found = find_object(services, kind, name, &|services, name| seeded(services, kind, name))?;
    // A library that a run has made starts empty.
    let is_foreign = found.as_ref().is_some_and(|(key, _)| key.library.is_empty())
        && kind != ObjectType::DATA_AREA
        && was_made(services, &name.library)?;
    Ok(found.filter(|_| !is_foreign))
}

pub(crate) fn contents_at(
    services: &mut Services<'_>,
    kind: ObjectType,
    key: &ObjectName,
) -> Result<Option<Json>, Fault> {
    object_at(services, kind, key, &|services, name| seeded(services, kind, name))
}

impl Object {
    fn new(
        services: &mut Services<'_>,
        kind: ObjectType,
        key: ObjectName,
        qualifier: &str,
        file: Option<File>,
    ) -> Object {
        let mut name = key.clone();
        if name.library.is_empty() {
            let folders = source_of(services, kind, &key.name)
                .map(|source| source.folders)
                .unwrap_or_default();
            name.library = services.state::<Job>().libraries.home(qualifier, &folders).into();
        }
        Object { kind, key, name, file }
    }

    /// The first that a name stands for.
    pub(crate) fn find(
        services: &mut Services<'_>,
        kind: ObjectType,
        name: &ObjectName,
    ) -> Result<Option<Object>, Fault> {
        if kind.is_only_in_qsys() {
            return Object::at(services, kind, &ObjectName::new("QSYS", &name.name), "");
        }
        let file = if kind == ObjectType::FILE { find_file(services, name)? } else { None };
        let key = match &file {
            Some(file) => Some(file.name.clone()),
            None => contents(services, kind, name)?.map(|(key, _)| key),
        };
        Ok(key.map(|key| Object::new(services, kind, key, &name.library, file)))
    }

    /// The one that is kept under exactly this name.
    pub(crate) fn at(
        services: &mut Services<'_>,
        kind: ObjectType,
        key: &ObjectName,
        qualifier: &str,
    ) -> Result<Option<Object>, Fault> {
        let file = if kind == ObjectType::FILE { file_at(services, key)? } else { None };
        let exists = match kind {
            ObjectType::LIBRARY => {
                !key.name.starts_with('*') && library_exists(services, &key.name)?
            }
            _ => file.is_some() || contents_at(services, kind, key)?.is_some(),
        };
        Ok(exists.then(|| Object::new(services, kind, key.clone(), qualifier, file)))
    }

    pub(crate) fn description(
        &self,
        services: &mut Services<'_>,
    ) -> Result<ObjectDescription, Fault> {
        let mut description = ObjectDescription::of(services, self.kind, &self.key)?;
        match (&self.file, source_of(services, self.kind, &self.key.name)) {
            (Some(file), _) => {
                description.attribute =
                    if file.physical().is_some() { "LF" } else { "PF" }.to_owned()
            }
            (None, Some(source))
                if self.key.library.is_empty()
                    && matches!(self.kind, ObjectType::PROGRAM | ObjectType::FILE) =>
            {
                description.attribute = source.ending.trim_start_matches("sql").to_uppercase();
            }
            _ => {}
        }
        Ok(description)
    }

    pub(crate) fn export(
        &self,
        services: &mut Services<'_>,
        extent: Extent,
    ) -> Result<Exported, Fault> {
        write_back(services)?;
        let contents = match &self.file {
            Some(file) => Contents::File(Box::new(ExportedFile::of(services, file, extent)?)),
            None => {
                Contents::Other(contents_at(services, self.kind, &self.key)?.unwrap_or_default())
            }
        };
        Ok(Exported { description: self.description(services)?, contents })
    }

    /// It is no library.
    pub(crate) fn delete(&self, services: &mut Services<'_>) -> Done {
        if let Some(file) = &self.file {
            return file.delete(services);
        }
        ObjectDescription::remove(services, self.kind, &self.key)?;
        replace(services, self.kind, &self.key, None)
    }
}

/// Stores or deletes an object that is no database file, and drops all that is remembered of it.
pub(crate) fn replace(
    services: &mut Services<'_>,
    kind: ObjectType,
    key: &ObjectName,
    contents: Option<&Json>,
) -> Done {
    put_object(services, kind.stored_as(), key, contents)?;
    match kind {
        ObjectType::DATA_QUEUE => data_queue::forget(services, key),
        ObjectType::USER_SPACE => user_space::forget(services, key),
        ObjectType::MESSAGE_QUEUE => message_queues::forget(services, key),
        ObjectType::MESSAGE_FILE => services.state::<JobMessages>().forget_descriptions(),
        ObjectType::PROGRAM => note_programs_changed(services)?,
        _ => {}
    }
    Ok(())
}

impl Exported {
    /// Nothing may have the name.
    pub(crate) fn import(
        self,
        services: &mut Services<'_>,
        kind: ObjectType,
        name: &ObjectName,
    ) -> Done {
        match self.contents {
            Contents::File(file) => file.import(services, name, &self.description),
            Contents::Other(contents) => {
                self.description.put(services, kind, name)?;
                replace(services, kind, name, Some(&contents))
            }
        }
    }

    pub(crate) fn is_logical(&self) -> bool {
        matches!(&self.contents, Contents::File(file) if file.is_logical())
    }
}

/// Every name that may be an object of this type, with the folders that it lies in.
fn names(
    services: &mut Services<'_>,
    kind: ObjectType,
) -> Result<Vec<(ObjectName, Vec<String>)>, Fault> {
    if kind == ObjectType::LIBRARY {
        return Ok(library_names(services)?
            .iter()
            .map(|name| (ObjectName::new("QSYS", name), Vec::new()))
            .collect());
    }
    let mut names = if kind == ObjectType::FILE { file_names(services)? } else { Vec::new() };
    let others = stored_names(services, kind.stored_as())?
        .into_iter()
        .chain(listed(services.settings(), kind))
        .chain(of_the_system(kind));
    names.extend(others.filter(|name| !name.name.starts_with('*')).map(|name| (name, Vec::new())));
    names.extend(
        sources(services, kind)
            .map(|source| (ObjectName::new("", source.short_name()), source.folders.to_vec())),
    );
    Ok(names)
}

/// The objects of these types that a name, a generic name or `*ALL` stands for, by library and name.
///
/// An object that is in every library is among `*ALL` of one only if its folder is that library. So
/// clearing a work library does not take the whole application with it.
pub(crate) fn matching(
    services: &mut Services<'_>,
    kinds: &[ObjectType],
    pattern: &ObjectName,
) -> Result<Vec<Object>, Fault> {
    let is_everywhere = matches!(pattern.library.as_str(), "*ALL" | "*ALLUSR");
    let is_one_library = !pattern.library.starts_with('*') || pattern.library == "*CURLIB";
    let libraries = services.state::<Job>().libraries.searched(&pattern.library);
    let takes_unplaced = !is_one_library
        || pattern.name != "*ALL" && !pattern.is_temporary() && !was_made(services, &libraries[0])?;
    let mut objects = Vec::new();
    for &kind in kinds {
        if !is_generic(&pattern.name) && !is_everywhere {
            objects.extend(Object::find(services, kind, pattern)?);
            continue;
        }
        for (key, folders) in names(services, kind)? {
            let is_there = match key.library.as_str() {
                "" => {
                    takes_unplaced
                        || !pattern.is_temporary()
                            && folders.iter().any(|folder| libraries.contains(folder))
                }
                own if pattern.library == "*ALLUSR" => {
                    kind == ObjectType::LIBRARY || own != TEMPORARY && !SYSTEM_PART.contains(&own)
                }
                own => is_everywhere || libraries.iter().any(|library| library == own),
            };
            if is_there && is_matched(&pattern.name, &key.name) {
                objects.extend(Object::at(services, kind, &key, &pattern.library)?);
            }
        }
    }
    // One that a run has made hides the one that is in every library.
    let page = services.page();
    objects.sort_by_cached_key(|it| {
        (
            page.encode_known(&it.name.library),
            page.encode_known(&it.name.name),
            it.kind,
            it.key.library.is_empty(),
        )
    });
    objects.dedup_by(|later, earlier| later.name == earlier.name && later.kind == earlier.kind);
    Ok(objects)
}
