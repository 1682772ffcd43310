//! Commands that delete, rename, move and duplicate objects, one by one or a library at a time.

use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_cl_front::commands::system::SystemCommand;
use quartet_services::Services;

use super::catalog::{Contents, Object, matching};
use super::check::{one_type, types};
use crate::files::catalog::find_target;
use crate::files::create::failed;
use crate::files::export::{Extent, dependents, reattach};
use crate::job::description::{ObjectDescription, given_text};
use crate::job::libraries::{
    absence, library_exists, library_missing, make_library, require, unmake_library,
};
use crate::job::state::{GENERAL, Job, SYSTEM_PART};
use crate::object_name::{ObjectName, ObjectType, TEMPORARY, is_generic};
use crate::operands::{Done, Operands};
use crate::queues::posting::{complete, complete_for};

const NOT_FOUND: [&str; 2] = ["CPF2105", "CPF2110"];

fn logicals_first(objects: &mut [Object]) {
    objects.sort_by_key(|object| object.file.as_ref().is_none_or(|file| file.physical().is_none()));
}

fn delete_matching(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    kinds: &[ObjectType],
    name: &ObjectName,
) -> Done {
    let mut objects = matching(services, kinds, name)?;
    if is_generic(&name.name) {
        operands.record(services)?;
    }
    match (objects.is_empty(), is_generic(&name.name)) {
        (true, true) if services.is_dry_run() => return Ok(()),
        (true, true) => {
            return Err(absence(services, name, kinds[0], ["CPF2125", "CPF2110"])?.into());
        }
        (true, false) => return operands.lacks(services, name, kinds[0], NOT_FOUND),
        _ => logicals_first(&mut objects),
    }
    for object in objects {
        if object.kind == ObjectType::LIBRARY {
            return Err(Fault::unsupported("DLTOBJ of a library"));
        }
        if let Some(logical) = object
            .file
            .as_ref()
            .map(|file| dependents(services, &file.name))
            .transpose()?
            .and_then(|mut all| all.pop())
        {
            return Err(object
                .name
                .condition(
                    services,
                    "CPF3219",
                    format!("the logical file {} lies over {}", logical.name, object.name),
                )
                .into());
        }
        object.delete(services)?;
        complete_for(
            services,
            "CPC2191",
            &object.name,
            format!("the {} object {} has been deleted", object.kind, object.name),
        );
    }
    Ok(())
}

/// A command whose definition says what it DELETES.
pub(crate) fn delete(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    command: &SystemCommand,
) -> Done {
    let mut values = command.says("DELETES(");
    let (keyword, kind) = values
        .next()
        .zip(values.next().and_then(ObjectType::named))
        .ok_or_else(|| Fault::unsupported(command.name))?;
    let name = operands.object(services, keyword, "*LIBL")?;
    delete_matching(services, operands, &[kind], &name)
}

pub(crate) fn delete_any(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.object(services, "OBJ", "*LIBL")?;
    let kinds = types(services, operands)?;
    delete_matching(services, operands, &kinds, &name)
}

pub(crate) fn change_description(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.object(services, "OBJ", "*LIBL")?;
    let kinds = types(services, operands)?;
    let objects = matching(services, &kinds, &name)?;
    if objects.is_empty() {
        return operands.lacks(
            services,
            &name,
            kinds[0],
            if is_generic(&name.name) { ["CPF2123", "CPF2110"] } else { NOT_FOUND },
        );
    }
    let Some(text) = given_text(services, operands)? else { return Ok(()) };
    objects.iter().try_for_each(|object| {
        ObjectDescription::change(services, object.kind, &object.key, |it| {
            it.text.clone_from(&text)
        })
    })
}

fn relocate(services: &mut Services<'_>, object: &Object, to: &ObjectName) -> Done {
    let logicals = dependents(services, &object.key)?;
    let mut exported = object.export(services, Extent::WithRecords)?;
    exported.description.dependents = logicals.iter().map(|logical| logical.name.clone()).collect();
    object.delete(services)?;
    exported.import(services, object.kind, to)?;
    reattach(services, logicals.into_iter().filter(|_| object.file.is_some()).collect(), to)
}

/// Every object in one library, physical files before logical ones.
pub(super) fn contents_of(
    services: &mut Services<'_>,
    library: &str,
) -> Result<Vec<Object>, Fault> {
    let kinds: Vec<_> = ObjectType::all().filter(|kind| !kind.is_only_in_qsys()).collect();
    let mut objects = matching(services, &kinds, &ObjectName::new(library, "*ALL"))?;
    objects
        .sort_by_key(|object| object.file.as_ref().is_some_and(|file| file.physical().is_some()));
    Ok(objects)
}

/// RNMOBJ and MOVOBJ.
pub(crate) fn rename_or_move(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.object(services, "OBJ", "*LIBL")?;
    let kind = one_type(services, operands)?;
    let Some(object) = Object::find(services, kind, &name)? else {
        return operands.lacks(services, &name, kind, NOT_FOUND);
    };
    let to = ObjectName::new(
        &operands.word(services, "TOLIB", &object.name.library)?,
        &operands.word(services, "NEWOBJ", &name.name)?,
    )
    .for_creating(services);
    if operands.get("TOLIB").is_some() {
        require(services, operands, &to.library)?;
    }
    if to == object.name || Object::at(services, kind, &to, "")?.is_some() {
        let id = match kind {
            ObjectType::FILE if object.file.is_some() => "CPF3201",
            ObjectType::LIBRARY => "CPF2111",
            _ => "CPF2112",
        };
        return Err(to
            .condition(services, id, format!("the {kind} object {to} exists already"))
            .into());
    }
    if kind != ObjectType::LIBRARY {
        return relocate(services, &object, &to);
    }
    make_library(services, &to.name)?;
    object.description(services)?.put(services, kind, &to)?;
    for member in contents_of(services, &name.name)? {
        // A logical file is looked up again, since its physical file has moved.
        if let Some(member) = Object::at(services, member.kind, &member.key, &name.name)? {
            relocate(services, &member, &ObjectName::new(&to.name, &member.name.name))?;
        }
    }
    unmake_library(services, &name.name)
}

/// Whether it was done, which it is not if the name is taken.
fn duplicated(
    services: &mut Services<'_>,
    object: &Object,
    to: &ObjectName,
    extent: Extent,
) -> Result<bool, Fault> {
    if Object::at(services, object.kind, to, "")?.is_some() {
        return Ok(false);
    }
    let mut exported = object.export(services, extent)?;
    exported.description = ObjectDescription {
        created: ObjectDescription::dated(services).created,
        dependents: Vec::new(),
        ..exported.description
    };
    match (&mut exported.contents, object.kind) {
        (Contents::File(file), _) => {
            file.rename_member(&object.name.name, &to.name);
            file.prefer_library(services, &to.library)?;
        }
        (_, ObjectType::DATA_QUEUE) => return Err(Fault::unsupported("duplicating a data queue")),
        (Contents::Other(messages), ObjectType::MESSAGE_QUEUE) => *messages = serde_json::json!([]),
        _ => {}
    }
    exported.import(services, object.kind, to).map(|()| true)
}

pub(crate) fn duplicate(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const NOT_DUPLICATED: &str = "CPF2130";
    let from = ObjectName::new(
        &operands.word(services, "FROMLIB", "")?,
        &operands.word(services, "OBJ", "")?,
    );
    let kinds = types(services, operands)?;
    let extent =
        if operands.is_yes(services, "DATA")? { Extent::WithRecords } else { Extent::Definition };
    let is_one_file = kinds == [ObjectType::FILE] && !is_generic(&from.name);
    if is_one_file && extent == Extent::Definition {
        find_target(services, &from)?;
    }
    let mut objects = matching(services, &kinds, &from)?;
    let is_listed = !is_one_file
        || objects
            .iter()
            .any(|object| object.file.as_ref().is_none_or(|file| file.physical().is_some()));
    if is_listed {
        operands.record(services)?;
    }
    if objects.is_empty() && !(is_listed && services.is_dry_run()) {
        return operands.lacks(
            services,
            &from,
            kinds[0],
            [if is_generic(&from.name) { "CPF2123" } else { NOT_DUPLICATED }, NOT_DUPLICATED],
        );
    }
    logicals_first(&mut objects);
    let library = operands.word(services, "TOLIB", "*FROMLIB")?;
    let new = operands.word(services, "NEWOBJ", "*OBJ")?;
    let mut taken = None;
    for object in objects.iter().rev() {
        let library = if matches!(library.as_str(), "*SAME" | "*FROMLIB") {
            &object.name.library
        } else {
            &library
        };
        let to =
            ObjectName::new(library, if new.starts_with('*') { &object.name.name } else { &new })
                .for_creating(services);
        let is_passed_over = is_listed && services.is_dry_run();
        if !is_passed_over && !library_exists(services, &to.library)? {
            operands.missing(services, &to, |services| {
                library_missing(services, NOT_DUPLICATED, &to.library)
            })?;
        }
        if !duplicated(services, object, &to, extent)? {
            taken = Some((to, object.kind));
        }
    }
    if let Some((to, kind)) = taken {
        let reason = if kind == ObjectType::FILE { "CPF5813" } else { "CPD2104" };
        return Err(failed(
            services,
            &to,
            (Some(reason), NOT_DUPLICATED),
            format!("the {kind} object {to} exists already"),
        )
        .into());
    }
    complete(services, "CPC2130", format!("{} objects have been duplicated", objects.len()), "");
    Ok(())
}

/// CLRLIB and DLTLIB.
pub(crate) fn clear_library(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.word(services, "LIB", "")?;
    let name = services.state::<Job>().libraries.for_creating(&name);
    let deletes = operands.name == "DLTLIB";
    if !library_exists(services, &name)? {
        return require(services, operands, &name);
    }
    if SYSTEM_PART.contains(&name.as_str())
        || deletes && [GENERAL, TEMPORARY].contains(&name.as_str())
    {
        return Err(Condition::new("CPF2129", format!("{name} is a library of the system")).into());
    }
    if deletes && services.state::<Job>().libraries.searched("*LIBL").contains(&name) {
        return Err(Condition::new("CPF2167", format!("{name} is in the library list")).into());
    }
    contents_of(services, &name)?.iter().rev().try_for_each(|object| object.delete(services))?;
    if deletes { unmake_library(services, &name) } else { Ok(()) }
}

pub(crate) fn copy_library(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let from = operands.word(services, "FROMLIB", "")?;
    let to = operands.word(services, "TOLIB", "")?;
    require(services, operands, &from)?;
    if operands.word(services, "CRTLIB", "*YES")? == "*YES" && !library_exists(services, &to)? {
        make_library(services, &to)?;
    }
    require(services, operands, &to)?;
    let extent = if operands.word(services, "DATA", "*YES")? == "*YES" {
        Extent::WithRecords
    } else {
        Extent::Definition
    };
    let mut is_whole = true;
    for object in contents_of(services, &from)? {
        is_whole &=
            duplicated(services, &object, &ObjectName::new(&to, &object.name.name), extent)?;
    }
    if is_whole {
        Ok(())
    } else {
        Err(Condition::new("CPF2358", format!("{to} has some of the objects of {from} already"))
            .into())
    }
}
