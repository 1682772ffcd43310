//! Libraries, the library list, and the commands that change them.

use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_cl_front::conventions::NAME;
use quartet_cl_front::needs;
use quartet_cl_front::settings::seed;
use quartet_host::settings::Settings;
use quartet_services::Services;
use rustc_hash::FxHashSet;

use super::state::{GENERAL, Job, LibraryList, SYSTEM_PART};
use crate::object_name::{ObjectKind, ObjectName, TEMPORARY};
use crate::operands::{Done, Operands};
use crate::queues::queue::JobMessages;

const LONGEST_USER_PART: usize = 250;

/// The libraries that exist before the job makes any. The folders are listed when first needed.
struct Known {
    named: FxHashSet<String>,
    folders: Option<FxHashSet<String>>,
}

impl From<&Settings> for Known {
    fn from(settings: &Settings) -> Known {
        let seed = seed(settings);
        let listed = seed
            .libraries
            .iter()
            .chain(seed.library_list.iter().flatten())
            .chain(&seed.current_library)
            .chain(seed.objects.get("*LIB").into_iter().flatten())
            .map(String::as_str);
        let of_areas = seed.data_areas.iter().filter_map(|(name, _)| Some(name.split_once('/')?.0));
        let named =
            SYSTEM_PART.into_iter().chain([GENERAL, TEMPORARY]).chain(listed).chain(of_areas);
        Known { named: named.map(str::to_uppercase).collect(), folders: None }
    }
}

pub(crate) fn library_exists(services: &mut Services<'_>, name: &str) -> Result<bool, Fault> {
    let library = services.environment().library;
    let Known { named, folders } = services.state::<Known>();
    let list_folders =
        || library.members().iter().flat_map(|member| member.folders.iter().cloned()).collect();
    if matches!(name, "*LIBL" | "*CURLIB" | "*USRLIBL")
        || named.contains(name)
        || folders.get_or_insert_with(list_folders).contains(name)
    {
        return Ok(true);
    }
    Ok(services.records().object(ObjectKind::Library.stored_as(), name)?.is_some())
}

/// The escape `id` for a library that does not exist.
pub(crate) fn library_missing(services: &Services<'_>, id: &str, name: &str) -> Condition {
    let error =
        Diagnostic::error("missing-object", Span::NOWHERE, format!("there is no library {name}"))
            .with_id(id);
    let hint = format!(
        "a folder of that name is a library; or list it in quartet.toml:\n[job]\nlibraries = [{name:?}]"
    );
    Condition {
        data: services.page().encode_known(&format!("{name:10}")),
        ..error.with_hint(hint).needing(needs::library(name)).into()
    }
}

fn require(services: &mut Services<'_>, operands: Operands<'_>, name: &str) -> Done {
    if library_exists(services, name)? {
        return Ok(());
    }
    operands.missing(services, &ObjectName::new("QSYS", name), |services| {
        library_missing(services, "CPF2110", name)
    })
}

fn edit<T>(services: &mut Services<'_>, change: impl FnOnce(&mut LibraryList) -> T) -> T {
    services.state::<JobMessages>().forget_descriptions();
    let changed = change(&mut services.state::<Job>().libraries);
    publish_search_path(services);
    changed
}

/// Tells the machine where calls look for programs.
pub(crate) fn publish_search_path(services: &mut Services<'_>) {
    let libraries = &services.state::<Job>().libraries;
    let special = ["", "*LIBL", "*CURLIB", "*USRLIBL"]
        .map(|it| (it.to_owned(), Some(libraries.searched(it))));
    // No command that we run puts a program into QTEMP.
    let special = special.into_iter().chain([(TEMPORARY.to_owned(), None)]).collect();
    let path = quartet_services::SearchPath { unqualified: libraries.searched("*LIBL"), special };
    services.set_search_path(NAME, path);
}

pub(crate) fn add(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.word(services, "LIB", "")?.to_string();
    let position = operands.get("POSITION").into_iter().flat_map(|position| position.elements());
    let position = position.map(|part| part.word(services)).collect::<Result<Vec<_>, _>>()?;
    let user = &services.state::<Job>().libraries.user;
    if user.contains(&name) || SYSTEM_PART.contains(&name.as_str()) {
        return Err(
            Condition::new("CPF2103", format!("{name} is in the library list already")).into()
        );
    }
    let anchor =
        position.get(1).and_then(|other| user.iter().position(|each| each == other.as_str()));
    let replaced = match (position.first().map(|place| place.as_str()), anchor) {
        _ if user.len() >= LONGEST_USER_PART => None,
        (None | Some("*FIRST"), _) => Some(0..0),
        (Some("*LAST"), _) => Some(user.len()..user.len()),
        (Some("*BEFORE"), Some(at)) => Some(at..at),
        (Some("*AFTER"), Some(at)) => Some(at + 1..at + 1),
        (Some("*REPLACE"), Some(at)) => Some(at..at + 1),
        _ => None,
    };
    let replaced = replaced.ok_or_else(|| {
        operands.faulty(services, format!("the library list has no such place for {name}"))
    })?;
    require(services, operands, &name)?;
    edit(services, |list| drop(list.user.splice(replaced, [name])));
    Ok(())
}

pub(crate) fn remove(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.word(services, "LIB", "")?;
    let removed = edit(services, |list| {
        list.user.iter().position(|each| *each == name).map(|at| list.user.remove(at))
    });
    match removed {
        Some(_) => Ok(()),
        None => operands.missing(services, &ObjectName::new("QSYS", &name), |_| {
            Condition::new("CPF2104", format!("{name} is not in the library list"))
        }),
    }
}

pub(crate) fn replace(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    if let Some(list) = operands.get("LIBL").filter(|list| !list.is("*SAME")) {
        let mut names = Vec::new();
        for element in list.elements() {
            let name = element.word(services)?.to_string();
            if !name.is_empty() && name != "*NONE" {
                require(services, operands, &name)?;
                names.push(name);
            }
        }
        edit(services, |list| list.user = names);
    }
    change_current(services, operands)
}

pub(crate) fn change_current(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let current = match operands.word(services, "CURLIB", "*SAME")?.as_str() {
        "*SAME" => return Ok(()),
        "*CRTDFT" => None,
        name => require(services, operands, name).map(|()| Some(name.to_owned()))?,
    };
    edit(services, |list| list.current = current);
    Ok(())
}

pub(crate) fn create(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.word(services, "LIB", "")?;
    if library_exists(services, &name)? {
        return Err(Condition::new("CPF2111", format!("the library {name} exists already")).into());
    }
    Ok(services.records().put_object(ObjectKind::Library.stored_as(), &name, &[])?)
}
