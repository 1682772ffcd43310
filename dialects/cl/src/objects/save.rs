//! Saving and restoring. A save file, or a tape that a run has written, holds whole objects. Of any
//! other tape we know nothing, so what is restored from it is only made to exist.

use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_cl_front::needs;
use quartet_services::Services;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::catalog::{Exported, Object, contents, matching, replace};
use super::check::types;
use super::manage::contents_of;
use crate::files::catalog::assumed_format;
use crate::files::export::Extent;
use crate::files::file::File;
use crate::job::description::ObjectDescription;
use crate::job::libraries::{library_exists, library_missing, make_library};
use crate::job::objects::{put_object, stored};
use crate::job::state::Job;
use crate::object_name::{ObjectName, ObjectType, damaged, is_generic, is_matched};
use crate::operands::{Done, Operands};
use crate::queues::posting::complete;

const TAPE: &str = "tape";
const NO_LIBRARY: &str = "CPF3781";
const NO_OBJECTS: &str = "CPF3770";

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Saved {
    /// `None` if we do not know what it holds.
    libraries: Option<Vec<SavedLibrary>>,
}

#[derive(Serialize, Deserialize)]
struct SavedLibrary {
    name: String,
    /// Each with its name and its type.
    objects: Vec<(String, String, Exported)>,
}

/// Where a save goes.
struct Medium {
    kind: &'static str,
    key: ObjectName,
    saved: Saved,
}

fn save_file(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    keyword: &str,
) -> Result<Option<Medium>, Fault> {
    let name = operands.object(services, keyword, "*LIBL")?;
    let Some((key, held)) = contents(services, ObjectType::FILE, &name)? else {
        let need = needs::object_of_type(
            &if name.is_temporary() { name.to_string() } else { name.name.to_string() },
            ObjectType::FILE.name(),
        );
        return operands
            .missing(services, &name, |services| {
                name.absent(services, "CPF9812", "save file", Some(need))
            })
            .map(|()| None);
    };
    let saved = serde_json::from_value(held).map_err(|error| damaged(&key, error))?;
    Ok(Some(Medium { kind: ObjectType::FILE.stored_as(), key, saved }))
}

fn medium(services: &mut Services<'_>, operands: Operands<'_>) -> Result<Option<Medium>, Fault> {
    match operands.word(services, "DEV", "")?.as_str() {
        "*SAVF" => save_file(services, operands, "SAVF"),
        device => {
            let key = ObjectName::new("", device);
            Ok(Some(Medium {
                kind: TAPE,
                saved: stored(services, TAPE, &key)?.flatten().unwrap_or_default(),
                key,
            }))
        }
    }
}

pub(crate) fn clear(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let Some(Medium { kind, key, .. }) = save_file(services, operands, "FILE")? else {
        return Ok(());
    };
    put_object(services, kind, &key, Some(&Saved { libraries: Some(Vec::new()) }))
}

fn chosen(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    library: &str,
) -> Result<Vec<Object>, Fault> {
    let mut objects = contents_of(services, library)?;
    if operands.get("OBJ").is_some() {
        let kinds = types(services, operands)?;
        objects.clear();
        for name in operands.words(services, "OBJ")? {
            objects.extend(
                matching(services, &kinds, &ObjectName::new(library, &name))?
                    .into_iter()
                    .filter(|it| !it.kind.is_only_in_qsys()),
            );
        }
    }
    for entry in operands.entries("OMITOBJ") {
        let omitted = entry.object(services, "*ALL")?;
        let kind = entry.elements().nth(1).map_or(Ok("*ALL".into()), |kind| kind.word(services))?;
        objects.retain(|it| {
            !(is_matched(&omitted.library, library)
                && is_matched(&omitted.name, &it.name.name)
                && is_matched(&kind, it.kind.name()))
        });
    }
    Ok(objects)
}

/// SAVLIB, SAVOBJ and SAVCHGOBJ, which takes every object to have changed.
pub(crate) fn save(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let Some(Medium { kind, key, saved }) = medium(services, operands)? else { return Ok(()) };
    let is_tape = kind == TAPE;
    let mut libraries = saved.libraries.filter(|_| is_tape).unwrap_or_default();
    let mut count = 0;
    for name in operands.words(services, "LIB")? {
        let name = services.state::<Job>().libraries.for_creating(&name);
        // No program can see a tape that it does not read, so what we do not know is passed over.
        if is_generic(&name) || name.starts_with('*') || !library_exists(services, &name)? {
            if !is_tape {
                operands.missing(services, &ObjectName::new("QSYS", &name), |services| {
                    library_missing(services, NO_LIBRARY, &name)
                })?;
            }
            continue;
        }
        let mut objects = Vec::new();
        for object in
            chosen(services, operands, &name)?.into_iter().filter(|object| object.key != key)
        {
            objects.push((
                object.name.name.to_string(),
                object.kind.to_string(),
                object.export(services, Extent::WithRecords)?,
            ));
        }
        if objects.is_empty() && !is_tape && operands.name != "SAVLIB" {
            return operands.missing(services, &key, |_| {
                Condition::new(NO_OBJECTS, format!("{name} has none of these objects"))
            });
        }
        count += objects.len();
        let mut earlier: Vec<_> = libraries
            .extract_if(.., |library| library.name == name)
            .flat_map(|library| library.objects)
            .collect();
        earlier.retain(|(own, kind, _)| !objects.iter().any(|new| new.0 == *own && new.1 == *kind));
        objects.extend(earlier);
        libraries.push(SavedLibrary { name, objects });
    }
    complete(services, "CPC3722", format!("{count} objects have been saved"), "");
    put_object(services, kind, &key, Some(&Saved { libraries: Some(libraries) }))
}

/// Makes an object exist whose contents are on a medium that we cannot read.
fn assume(services: &mut Services<'_>, kind: ObjectType, name: &ObjectName) -> Done {
    if Object::find(services, kind, name)?.is_some() {
        return Ok(());
    }
    let description = ObjectDescription::dated(services);
    match kind {
        ObjectType::FILE => {
            File::new(name.clone(), assumed_format(services, name), Some(name.name.to_string()))
                .create(services, &description)
                .map(drop)
        }
        ObjectType::PROGRAM | ObjectType::MODULE => {
            replace(services, kind, name, Some(&json!({ "source": name.name })))
        }
        _ if kind.stored_as() == kind.name() => replace(services, kind, name, Some(&json!({}))),
        _ => Ok(()),
    }
}

/// RSTLIB and RSTOBJ.
pub(crate) fn restore(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let Some(Medium { kind: medium_kind, key, saved }) = medium(services, operands)? else {
        return Ok(());
    };
    let from = operands.word(services, "SAVLIB", "")?;
    let to = operands.word(services, "RSTLIB", "*SAVLIB")?.replace("*SAVLIB", &from);
    let names = if operands.get("OBJ").is_some() {
        operands.words(services, "OBJ")?
    } else {
        vec!["*ALL".into()]
    };
    let kinds = types(services, operands)?;
    let is_known = saved.libraries.is_some() && medium_kind != TAPE;
    let library = saved.libraries.into_iter().flatten().find(|library| library.name == from);
    let is_wanted = |name: &str, kind| {
        names.iter().any(|pattern| is_matched(pattern, name)) && kinds.contains(&kind)
    };
    let objects = library.map(|it| it.objects).map(|objects| {
        objects
            .into_iter()
            .filter_map(|(name, kind, exported)| Some((name, ObjectType::named(&kind)?, exported)))
    });
    let objects: Option<Vec<_>> =
        objects.map(|objects| objects.filter(|(name, kind, _)| is_wanted(name, *kind)).collect());
    let has_nothing =
        objects.as_ref().is_none_or(|objects| objects.is_empty() && operands.name == "RSTOBJ");
    if has_nothing && is_known {
        return operands.missing(services, &key, |_| {
            Condition::new(NO_OBJECTS, format!("{key} holds none of these objects of {from}"))
        });
    }
    if !library_exists(services, &to)? {
        match operands.name {
            "RSTLIB" => make_library(services, &to)?,
            _ => operands
                .missing(services, &key, |services| library_missing(services, NO_LIBRARY, &to))?,
        }
    }
    if has_nothing {
        let text = format!("what {key} holds of {from} is not known, so nothing gets new contents");
        services.report(Diagnostic::warning("unknown-contents", Span::NOWHERE, text));
        let [kind] = kinds[..] else { return Ok(()) };
        return names
            .iter()
            .filter(|name| !is_generic(name))
            .try_for_each(|name| assume(services, kind, &ObjectName::new(&to, name)));
    }
    let option = operands.word(services, "OPTION", "*ALL")?;
    let mut objects = objects.unwrap_or_default();
    objects.sort_by_key(|(.., exported)| exported.is_logical());
    for (name, kind, mut exported) in objects {
        let name = ObjectName::new(&to, &name);
        let old = Object::find(services, kind, &name)?;
        if option == "*NEW" && old.is_some() || option == "*OLD" && old.is_none() {
            continue;
        }
        exported.description.dependents = ObjectDescription::of(services, kind, &name)?.dependents;
        old.filter(|old| old.key == name).map_or(Ok(()), |old| old.delete(services))?;
        if let super::catalog::Contents::File(file) = &mut exported.contents {
            file.prefer_library(services, &to)?;
        }
        exported.import(services, kind, &name)?;
    }
    complete(services, "CPC3703", format!("objects of {from} have been restored to {to}"), "");
    Ok(())
}
