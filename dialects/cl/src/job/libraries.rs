//! Libraries, the library list, and the commands that change them.

use std::sync::{Arc, OnceLock};

use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::need::Need;
use quartet_base::source::Span;
use quartet_cl_front::conventions::NAME;
use quartet_cl_front::needs;
use quartet_cl_front::settings::seed;
use quartet_cl_front::spelling::is_name;
use quartet_host::settings::Settings;
use quartet_services::CompiledProgram;
use quartet_services::Services;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::description::ObjectDescription;
use super::objects::{stored, stored_names};
use super::state::{GENERAL, Job, LibraryList, SYSTEM_PART};
use crate::object_name::is_generic;
use crate::object_name::{ObjectName, ObjectType, TEMPORARY};
use crate::operands::{Done, Operands};
use crate::queues::posting::complete;
use crate::queues::queue::JobMessages;

const LONGEST_USER_PART: usize = 250;

/// The libraries that exist before the job makes any, beside the folders.
struct Known {
    named: FxHashSet<String>,

    /// Whether the store may say that one of them has been deleted.
    may_be_deleted: bool,
    /// The programs that runs have compiled or deleted.
    compiled: Option<Vec<CompiledProgram>>,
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
        let objects = seed
            .data_areas
            .iter()
            .map(|(name, _)| name)
            .chain(seed.data_queues.iter().map(|(name, _)| name))
            .chain(seed.message_files.iter().map(|(name, _)| name))
            .chain(seed.message_queues.iter().map(|(name, _)| name))
            .chain(seed.user_spaces.iter().map(|(name, _)| name))
            .chain(seed.objects.iter().flat_map(|(_, names)| names).map(String::as_str));
        let of_objects = objects.filter_map(|name| Some(name.split_once('/')?.0));
        let named =
            SYSTEM_PART.into_iter().chain([GENERAL, TEMPORARY]).chain(listed).chain(of_objects);
        Known {
            named: named.map(str::to_uppercase).collect(),
            may_be_deleted: settings.state.is_some(),
            compiled: settings.state.is_none().then(Vec::new),
        }
    }
}

const KIND: &str = "library";
/// What the store has for a library that was deleted. For one that was made it has nothing.
const DELETED: &[u8] = b"null";

#[derive(Default)]
struct FolderNames(OnceLock<FxHashSet<String>>);

fn folder_names(services: &Services<'_>) -> Arc<FolderNames> {
    let library = services.environment().library;
    let names = library.derived().get::<FolderNames>();
    names.0.get_or_init(|| {
        library.members().iter().flat_map(|member| member.folders.iter().cloned()).collect()
    });
    names
}

/// Whether the settings or the folders give it.
pub(crate) fn is_given(services: &mut Services<'_>, name: &str) -> bool {
    services.state::<Known>().named.contains(name)
        || folder_names(services).0.get().is_some_and(|names| names.contains(name))
}
pub(crate) fn library_exists(services: &mut Services<'_>, name: &str) -> Result<bool, Fault> {
    if matches!(name, "*LIBL" | "*CURLIB" | "*USRLIBL" | "*ALL" | "*ALLUSR" | TEMPORARY) {
        return Ok(true);
    }
    let is_given = is_given(services, name);
    if is_given && !services.state::<Known>().may_be_deleted {
        return Ok(true);
    }
    Ok(services.records().object(KIND, name)?.map_or(is_given, |bytes| bytes != DELETED))
}

/// Whether a run has made it, so that it holds only what runs have put there.
pub(crate) fn was_made(services: &mut Services<'_>, name: &str) -> Result<bool, Fault> {
    Ok(services.records().object(KIND, name)?.is_some())
}

/// Every name that is a library, or was.
pub(crate) fn library_names(services: &mut Services<'_>) -> Result<Vec<String>, Fault> {
    let mut names = services.records().objects(KIND)?;
    names.extend(services.state::<Known>().named.iter().cloned());
    names.extend(
        folder_names(services).0.get().into_iter().flatten().filter(|name| is_name(name)).cloned(),
    );
    Ok(names)
}

pub(crate) fn make_library(services: &mut Services<'_>, name: &str) -> Done {
    Ok(services.records().put_object(KIND, name, &[])?)
}

pub(crate) fn unmake_library(services: &mut Services<'_>, name: &str) -> Done {
    services.state::<Known>().may_be_deleted = true;
    Ok(services.records().put_object(KIND, name, DELETED)?)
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

pub(crate) fn require(services: &mut Services<'_>, operands: Operands<'_>, name: &str) -> Done {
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
    publish(services);
    changed
}

/// What is stored for a program or a module.
#[derive(Serialize, Deserialize)]
pub(crate) struct Compiled {
    /// The member of the folders that it runs.
    pub source: String,
}

/// A program has been compiled, moved or deleted.
pub(crate) fn note_programs_changed(services: &mut Services<'_>) -> Done {
    let kind = ObjectType::PROGRAM.stored_as();
    let mut compiled = Vec::new();
    for name in stored_names(services, kind)? {
        let source = stored::<Compiled>(services, kind, &name)?.flatten().map(|it| it.source);
        if source.is_some() || !name.is_temporary() {
            compiled.push(CompiledProgram {
                qualifier: name.library.into(),
                name: name.name.into(),
                source,
            });
        }
    }
    services.state::<Known>().compiled = Some(compiled);
    publish(services);
    Ok(())
}

/// Tells the machine where calls look for programs, when a job starts or goes on.
pub(crate) fn publish_search_path(services: &mut Services<'_>) {
    let is_plain = services.state::<Known>().compiled.as_ref().is_some_and(Vec::is_empty)
        && services.state::<Job>().temporary.is_empty();
    // A store that cannot be read fails again where the run needs it.
    if is_plain || note_programs_changed(services).is_err() {
        publish(services);
    }
}

fn publish(services: &mut Services<'_>) {
    let compiled = services.state::<Known>().compiled.clone().unwrap_or_default();
    let libraries = &services.state::<Job>().libraries;
    let special = ["", "*LIBL", "*CURLIB", "*USRLIBL"]
        .map(|it| (it.to_owned(), Some(libraries.searched(it))));
    // No member of the folders is in QTEMP.
    let special = special.into_iter().chain([(TEMPORARY.to_owned(), None)]).collect();
    let path = quartet_services::SearchPath {
        unqualified: libraries.searched("*LIBL"),
        special,
        compiled,
    };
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
    complete(
        services,
        "CPC2196",
        format!("{name} has been added to the library list"),
        &format!("{name:10}"),
    );
    edit(services, |list| drop(list.user.splice(replaced, [name])));
    Ok(())
}

pub(crate) fn remove(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.word(services, "LIB", "")?;
    let removed = edit(services, |list| {
        list.user.iter().position(|each| *each == name).map(|at| list.user.remove(at))
    });
    match removed {
        Some(_) => {
            complete(
                services,
                "CPC2197",
                format!("{name} has been removed from the library list"),
                &format!("{name:10}"),
            );
            Ok(())
        }
        None => operands.missing(services, &ObjectName::new("QSYS", &name), |_| {
            Condition::new("CPF2104", format!("{name} is not in the library list"))
        }),
    }
}

pub(crate) fn replace(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let list = operands.get("LIBL").or(operands.get("USRLIBL"));
    if let Some(list) =
        list.filter(|list| !["*SAME", "*CURUSR", "*SYSVAL"].iter().any(|same| list.is(same)))
    {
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
        "*SAME" | "*CURUSR" => return Ok(()),
        "*CRTDFT" => None,
        name => require(services, operands, name).map(|()| Some(name.to_owned()))?,
    };
    if operands.name == "CHGCURLIB" {
        let name = current.as_deref().unwrap_or("*CRTDFT");
        complete(
            services,
            "CPC2198",
            format!("the current library is now {name}"),
            &format!("{name:10}"),
        );
    }
    edit(services, |list| list.current = current);
    Ok(())
}

pub(crate) fn create(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.word(services, "LIB", "")?;
    if library_exists(services, &name)? {
        return Err(Condition::new("CPF2111", format!("the library {name} exists already")).into());
    }
    let attribute = operands.word(services, "TYPE", "*PROD")?.replace('*', "");
    let description =
        ObjectDescription { attribute, ..ObjectDescription::new(services, operands)? };
    description.put(services, ObjectType::LIBRARY, &ObjectName::new("QSYS", &name))?;
    complete(
        services,
        "CPC2102",
        format!("the library {name} has been created"),
        &format!("{name:10}"),
    );
    make_library(services, &name)
}

/// The escape for an object that is not there: `id`, or `library_id` if its library is not either.
pub(crate) fn absence(
    services: &mut Services<'_>,
    name: &ObjectName,
    kind: ObjectType,
    [id, library_id]: [&str; 2],
) -> Result<Condition, Fault> {
    if !library_exists(services, &name.library)? {
        return Ok(library_missing(services, library_id, &name.library));
    }
    let need = match kind {
        _ if is_generic(&name.name) => None,
        ObjectType::FILE if name.is_temporary() => {
            Some(needs::object_of_type(&name.to_string(), kind.name()))
        }
        ObjectType::FILE => needs::file(&name.name, services.environment()),
        ObjectType::LIBRARY => Some(needs::library(&name.name)),
        ObjectType::DATA_AREA if !name.is_temporary() => Some(needs::data_area(&name.name, &[])),
        ObjectType::PROGRAM => Some(Need::Program(name.name.to_string())),
        _ if name.is_temporary() => None,
        _ => Some(needs::object_of_type(&name.name, kind.name())),
    };
    let what = if kind == ObjectType::FILE { "file".to_owned() } else { format!("{kind} object") };
    Ok(name.absent(services, id, &what, need))
}

impl Operands<'_> {
    /// [`Operands::missing`] with the escape of [`absence`].
    pub(crate) fn lacks(
        self,
        services: &mut Services<'_>,
        name: &ObjectName,
        kind: ObjectType,
        ids: [&str; 2],
    ) -> Done {
        let condition = absence(services, name, kind, ids)?;
        self.missing(services, name, |_| condition)
    }

    /// The name of the object that the command makes, once its library is known to exist.
    pub(crate) fn new_object(
        self,
        services: &mut Services<'_>,
        keyword: &str,
        no_library: &str,
    ) -> Result<ObjectName, Fault> {
        let name = self.object(services, keyword, "*CURLIB")?.for_creating(services);
        if !library_exists(services, &name.library)? {
            self.missing(services, &name, |services| {
                library_missing(services, no_library, &name.library)
            })?;
        }
        Ok(name)
    }
}
