//! Finds a database file by name, loading it from its CSV on first use.
//!
//! The store knows a file that a program made as `LIBRARY/NAME`, and a further member of it as
//! `LIBRARY/NAME(MEMBER)`. A CSV is in no library, so it is `NAME` and is found through any but
//! QTEMP; only where several CSVs share a name does each belong to the folder that it is in.

use std::rc::Rc;

use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_cl_front::dds::{FileDefinition, FileKind, Unknown, find_definition, find_member};
use quartet_cl_front::needs;
use quartet_host::library::Member;
use quartet_host::records::FileStatus;
use quartet_host::settings::Settings;
use quartet_services::Services;
use rustc_hash::FxHashMap;

use super::file::{File, StoredFile};
use super::records::load;
use super::state::store;
use crate::object_name::{ObjectName, damaged};

/// What the folders hold, so that each source is read once.
#[derive(Default)]
struct Sources {
    definitions: FxHashMap<(String, String), Rc<Result<FileDefinition, Unknown>>>,
    tables: Option<FxHashMap<String, Vec<Member>>>,
}

impl From<&Settings> for Sources {
    fn from(_: &Settings) -> Sources {
        Sources::default()
    }
}

/// A file's definition from the folders. `folder` is preferred where several have the name.
pub(super) fn definition(
    services: &mut Services<'_>,
    name: &str,
    folder: &str,
) -> Rc<Result<FileDefinition, Unknown>> {
    let environment = services.environment();
    let from = environment.sources.file(services.span().file);
    let find = || {
        Rc::new(find_definition(
            name,
            &[folder],
            from.as_ref().map(|file| file.path.as_path()),
            environment,
        ))
    };
    Rc::clone(
        services
            .state::<Sources>()
            .definitions
            .entry((name.to_owned(), folder.to_owned()))
            .or_insert_with(find),
    )
}

fn tables_named(services: &mut Services<'_>, name: &str) -> Vec<Member> {
    let library = services.environment().library;
    let index = || {
        let mut tables = FxHashMap::<String, Vec<Member>>::default();
        for member in library.members().iter().filter(|member| member.ending == "csv") {
            tables.entry(member.short_name().to_owned()).or_default().push(member.clone());
        }
        tables
    };
    services
        .state::<Sources>()
        .tables
        .get_or_insert_with(index)
        .get(name)
        .cloned()
        .unwrap_or_default()
}

pub(crate) fn has_device_file(services: &mut Services<'_>, name: &ObjectName) -> bool {
    !name.is_temporary()
        && find_member(&name.name, &["dspf", "prtf"], &[], None, services.environment()).is_some()
}

pub(crate) fn find_file(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<File>, Fault> {
    let tables = tables_named(services, &name.name);
    for candidate in name.candidates(services) {
        let is_there = |table: &&Member| {
            tables.len() > 1
                && table.folders.last().is_some_and(|folder| *folder == candidate.library)
        };
        let table = tables.iter().find(is_there).filter(|_| !candidate.is_temporary());
        if let Some(file) = exactly(services, &candidate, table)? {
            return Ok(Some(file));
        }
    }
    if name.is_temporary() {
        return Ok(None);
    }
    let anywhere = ObjectName::new("", &name.name);
    if let [first, second, ..] = tables.as_slice()
        && name.library.starts_with('*')
    {
        let text = format!("{name} may be {} or {}", first.path.display(), second.path.display());
        let hint = "put the folder of the right one into the library list:\n[job]\nlibrary-list = [\"FOLDER\", \"QTEMP\"]";
        return Err(Fault::fatal(
            Diagnostic::error("ambiguous-file", Span::NOWHERE, text).with_hint(hint),
        ));
    }
    match exactly(services, &anywhere, tables.first().filter(|_| tables.len() == 1))? {
        Some(file) => Ok(Some(file)),
        None if store(services, &anywhere).status(&anywhere.to_string())?
            == FileStatus::Dropped =>
        {
            Ok(None)
        }
        None => logical(services, name),
    }
}

/// The file that the store has under this name, or that `table` gives it.
pub(super) fn exactly(
    services: &mut Services<'_>,
    name: &ObjectName,
    table: Option<&Member>,
) -> Result<Option<File>, Fault> {
    let key = name.to_string();
    let status = store(services, name).status(&key)?;
    if status == FileStatus::Dropped || status == FileStatus::Unknown && table.is_none() {
        return Ok(None);
    }
    let stored = if status == FileStatus::Present && table.is_none() && !name.library.is_empty() {
        store(services, name).description(&key)?
    } else {
        String::new()
    };
    if !stored.is_empty() {
        let StoredFile { format, first_member } =
            serde_json::from_str(&stored).map_err(|error| damaged(name, error))?;
        let file = File { name: name.clone(), format, first_member, physical: None };
        file.declare(services);
        return Ok(Some(file));
    }
    let format = match &*definition(services, &name.name, &name.library) {
        Ok(definition) => definition.formats[0].clone(),
        Err(unknown) => {
            let text = format!("the fields of {name} are not known: {unknown}");
            return Err(Fault::fatal(Diagnostic::error("missing-file", Span::NOWHERE, text)));
        }
    };
    let file = File {
        name: name.clone(),
        format,
        first_member: Some(name.name.to_string()),
        physical: None,
    };
    file.declare(services);
    if let (FileStatus::Unknown, Some(table)) = (status, table) {
        load(services, &file, table)?;
    }
    Ok(Some(file))
}

fn logical(services: &mut Services<'_>, name: &ObjectName) -> Result<Option<File>, Fault> {
    let found = definition(services, &name.name, &name.library);
    let Some(FileDefinition { formats, .. }) =
        (*found).as_ref().ok().filter(|definition| definition.kind == FileKind::Logical)
    else {
        return Ok(None);
    };
    let mut format = formats[0].clone();
    let Some(base) = format.based_on.first().map(|base| ObjectName::new(&name.library, base))
    else {
        return Ok(None);
    };
    if formats.len() > 1 || format.based_on.len() > 1 {
        format.unsupported = Some("more than one physical file".to_owned());
    }
    let is_physical = matches!(
        &*definition(services, &base.name, &base.library),
        Ok(FileDefinition { kind: FileKind::Physical, .. })
    );
    let physical = if is_physical { find_file(services, &base)? } else { None };
    let over = |physical| File {
        name: ObjectName::new("", &name.name),
        format,
        first_member: Some(name.name.to_string()),
        physical: Some(Box::new(physical)),
    };
    Ok(physical.map(over))
}

/// A file that the folders define but hold no records of, as an empty one. Commands that only
/// write to a file, or copy its definition, can use that.
pub(super) fn find_or_define(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<File>, Fault> {
    if let Some(file) = find_file(services, name)? {
        return Ok(Some(file));
    }
    let anywhere = ObjectName::new("", &name.name);
    let is_new = !name.is_temporary()
        && store(services, &anywhere).status(&anywhere.to_string())? == FileStatus::Unknown;
    match &*definition(services, &name.name, &name.library) {
        Ok(FileDefinition { kind: FileKind::Physical, formats, .. })
            if is_new && tables_named(services, &name.name).is_empty() =>
        {
            let file = File {
                name: anywhere,
                format: formats[0].clone(),
                first_member: Some(name.name.to_string()),
                physical: None,
            };
            file.declare(services);
            file.create_member(services, &name.name)?;
            store(services, &file.name).note_loaded(&file.name.to_string());
            Ok(Some(file))
        }
        _ => Ok(None),
    }
}

/// The escape `id` for a file that is not there.
pub(super) fn absent(services: &Services<'_>, id: &str, name: &ObjectName) -> Condition {
    name.absent(services, id, "file", needs::file(&name.name, services.environment()))
}
