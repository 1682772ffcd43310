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
use quartet_cl_front::dds::models::model;
use quartet_cl_front::dds::{
    FileDefinition, FileKind, RecordFormat, Unknown, find_definition, find_member,
};
use quartet_cl_front::needs;
use quartet_host::library::Member;
use quartet_host::records::FileStatus;
use quartet_host::settings::Settings;
use quartet_services::Services;
use rustc_hash::FxHashMap;

use super::file::{File, Holder, StoredFile};
use super::overrides::applied;
use super::records::{lines_of, load};
use super::state::store;
use crate::job::provided::{listed, source_of};
use crate::object_name::TEMPORARY;
use crate::object_name::{ObjectName, ObjectType, damaged};
use crate::operands::{Element, Operands};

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
pub(crate) fn definition(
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
    if name.is_temporary()
        || !name.library.is_empty()
            && store(services, name).status(&name.to_string())? == FileStatus::Dropped
    {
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
        None => Ok(logical(services, name)?
            .or_else(|| of_the_system(&anywhere))
            .or_else(|| folder(services, &anywhere))),
    }
}

/// The file that the store has, or will have, under this name.
pub(crate) fn file_at(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<File>, Fault> {
    let tables = tables_named(services, &name.name);
    let table = match tables.as_slice() {
        [only] => Some(only).filter(|_| name.library.is_empty()),
        several => several
            .iter()
            .find(|table| table.folders.last().is_some_and(|folder| *folder == name.library)),
    };
    match exactly(services, name, table.filter(|_| !name.is_temporary()))? {
        None if name.library.is_empty()
            && store(services, name).status(&name.to_string())? == FileStatus::Unknown =>
        {
            Ok(logical(services, &ObjectName::new("*LIBL", &name.name))?
                .or_else(|| folder(services, name)))
        }
        found => Ok(found),
    }
}

/// A model file, which has no member.
fn of_the_system(name: &ObjectName) -> Option<File> {
    model(&name.name).map(|format| File::new(name.clone(), format, None))
}

fn is_folder_of_sources(name: &str) -> bool {
    name.contains("SRC") || name.contains("SOURCE")
}

fn folder(services: &Services<'_>, name: &ObjectName) -> Option<File> {
    const LONGEST_LINE: u32 = 240;
    let members =
        is_folder_of_sources(&name.name).then(|| services.environment().library.members())?;
    let is_within = |member: &&Member| {
        member.folders.last().is_some_and(|folder| *folder == name.name) && member.ending != "csv"
    };
    let sources: Rc<[Member]> = members.iter().filter(is_within).cloned().collect();
    let file = File::new(name.clone(), RecordFormat::source(&name.name, 12 + LONGEST_LINE), None);
    (!sources.is_empty()).then(|| File { holder: Holder::Folder(sources), ..file })
}

/// The name of everything that may be a database file, with the folders that it lies in.
pub(crate) fn file_names(
    services: &mut Services<'_>,
) -> Result<Vec<(ObjectName, Vec<String>)>, Fault> {
    let mut keys = services.records().files()?;
    keys.extend(store(services, &ObjectName::new(TEMPORARY, "")).files()?);
    let stored = keys.iter().filter(|key| key.contains('/') && !key.contains([':', '(']));
    let mut names: Vec<_> = stored.map(|key| (ObjectName::parse(key), Vec::new())).collect();
    for member in services.environment().library.members() {
        let own = member.folders.last().map_or("", String::as_str);
        let name = match member.ending.as_str() {
            "csv" if tables_named(services, member.short_name()).len() > 1 => {
                ObjectName::new(own, member.short_name())
            }
            "csv" | "lf" | "pf" => ObjectName::new("", member.short_name()),
            _ => continue,
        };
        names.push((name, member.folders.to_vec()));
    }
    let folders = services
        .environment()
        .library
        .members()
        .iter()
        .filter_map(|member| member.folders.split_last());
    let mut folders: Vec<_> = folders.filter(|(own, _)| is_folder_of_sources(own)).collect();
    folders.dedup();
    names
        .extend(folders.into_iter().map(|(own, above)| (ObjectName::new("", own), above.to_vec())));
    Ok(names)
}

/// The lines of a source member: from its file if that is known, else from any member of the folders
/// that has its name and one of these endings.
pub(crate) fn source_lines(
    services: &mut Services<'_>,
    file: &ObjectName,
    member: &str,
    endings: &[&str],
) -> Result<Option<Vec<String>>, Fault> {
    if let Some(found) = find_file(services, file)?
        && let Some(member) = found.member(services, member)?
    {
        return lines_of(services, &found, &member).map(Some);
    }
    let source = find_member(member, endings, &[&file.name], None, services.environment())
        .filter(|_| !file.is_temporary());
    let text = source.map(|source| services.environment().library.data(&source)).transpose()?;
    Ok(text.map(|text| text.lines().map(str::to_owned).collect()))
}

/// Whether the settings say that it exists, and it is no device file.
fn is_seeded(services: &mut Services<'_>, name: &ObjectName) -> bool {
    listed(services.settings(), ObjectType::FILE).contains(name)
        && name.may_be_seeded(services)
        && source_of(services, ObjectType::FILE, &name.name).is_none()
}

/// The format of a file of which only the name is known.
pub(crate) fn assumed_format(services: &mut Services<'_>, name: &ObjectName) -> RecordFormat {
    match &*definition(services, &name.name, &name.library) {
        Ok(FileDefinition { kind: FileKind::Physical, formats, .. }) => formats[0].clone(),
        _ => RecordFormat { is_inferred: true, ..RecordFormat::flat(&name.name, 1) },
    }
}

/// The file that the store has under this name, or that `table` or the settings give it.
pub(crate) fn exactly(
    services: &mut Services<'_>,
    name: &ObjectName,
    table: Option<&Member>,
) -> Result<Option<File>, Fault> {
    let key = name.to_string();
    let status = store(services, name).status(&key)?;
    let is_seeded = table.is_none() && is_seeded(services, name);
    if status == FileStatus::Dropped
        || status == FileStatus::Unknown && table.is_none() && !is_seeded
    {
        return Ok(None);
    }
    let is_described = status == FileStatus::Present && !name.library.is_empty();
    let stored =
        if is_described { store(services, name).description(&key)? } else { String::new() };
    if !stored.is_empty() {
        let stored = serde_json::from_str(&stored).map_err(|error| damaged(name, error))?;
        let file = from_stored(services, name, stored)?;
        file.declare(services);
        return Ok(Some(file));
    }
    let format = match &*definition(services, &name.name, &name.library) {
        _ if is_seeded => assumed_format(services, name),
        Ok(definition) => definition.formats[0].clone(),
        Err(unknown) => {
            let text = format!("the fields of {name} are not known: {unknown}");
            return Err(Fault::fatal(Diagnostic::error("missing-file", Span::NOWHERE, text)));
        }
    };
    let file = File::new(name.clone(), format, Some(name.name.to_string()));
    file.declare(services);
    match (status, table) {
        (FileStatus::Unknown, Some(table)) => load(services, &file, table)?,
        (FileStatus::Unknown, None) => make_empty(services, &file)?,
        _ => {}
    }
    Ok(Some(file))
}

pub(super) fn from_stored(
    services: &mut Services<'_>,
    name: &ObjectName,
    StoredFile { format, first_member, over }: StoredFile,
) -> Result<File, Fault> {
    let mut file = File::new(name.clone(), format, first_member);
    if let Some((physical, members)) = over {
        let found = if physical == *name { None } else { file_at(services, &physical)? };
        let found =
            found.ok_or_else(|| damaged(name, format!("its physical file {physical} has gone")))?;
        file.holder = Holder::Physical(Box::new(found), members);
    }
    Ok(file)
}

/// Makes a file that counts as having been there before the run.
fn make_empty(services: &mut Services<'_>, file: &File) -> Result<(), Fault> {
    let key = file.name.to_string();
    file.create_key(services, &key)?;
    store(services, &file.name).note_loaded(&key);
    Ok(())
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
    let over = |physical: File| {
        let members = physical.first_member.iter().cloned().collect();
        let file = File::new(ObjectName::new("", &name.name), format, Some(name.name.to_string()));
        File { holder: Holder::Physical(Box::new(physical), members), ..file }
    };
    Ok(physical.map(over))
}

/// A file that a command only writes to, or whose definition it copies.
pub(crate) fn find_target(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<File>, Fault> {
    if services.is_dry_run() { find_or_define(services, name) } else { find_file(services, name) }
}

/// A file that the folders define but hold no records of is made, as an empty one.
pub(crate) fn find_or_define(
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
            let file = File::new(anywhere, formats[0].clone(), Some(name.name.to_string()));
            file.declare(services);
            make_empty(services, &file).map(|()| Some(file))
        }
        _ => Ok(None),
    }
}

/// The escape `id` for a file that is not there.
pub(crate) fn absent(services: &Services<'_>, id: &str, name: &ObjectName) -> Condition {
    let need = match name.is_temporary() {
        true => Some(needs::object_of_type(&name.to_string(), ObjectType::FILE.name())),
        false => needs::file(&name.name, services.environment()),
    };
    name.absent(services, id, "file", need)
}

/// A member of a file, as a command reaches it.
pub(crate) struct Opened {
    pub file: File,
    pub member: String,
}

/// Follows the overrides to a member. `None` once a dry run has passed over its absence; `ids` are
/// the escapes for a missing file and for a missing member.
pub(crate) fn open_member(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    name: &ObjectName,
    wanted: &str,
    [no_file, no_member]: [&str; 2],
) -> Result<Option<Opened>, Fault> {
    let (name, how) = applied(services, name);
    let Some(file) = find_file(services, &name)? else {
        return operands
            .missing(services, &name, |services| absent(services, no_file, &name))
            .map(|()| None);
    };
    let wanted = how.member.as_deref().unwrap_or(wanted);
    match file.member(services, wanted)? {
        Some(member) => Ok(Some(Opened { file, member })),
        None => operands
            .missing(services, &name, |services| lacking_member(services, no_member, &name, wanted))
            .map(|()| None),
    }
}

/// The same, for an operand that is a file and perhaps a member.
pub(crate) fn open_element(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    element: Element<'_>,
    ids: [&str; 2],
) -> Result<Option<Opened>, Fault> {
    let name = element.object(services, "*LIBL")?;
    let member = element.elements().nth(1).map(|member| member.word(services)).transpose()?;
    open_member(
        services,
        operands,
        &name,
        member.as_deref().filter(|it| *it != "*N").unwrap_or("*FIRST"),
        ids,
    )
}

pub(crate) fn lacking_member(
    services: &Services<'_>,
    id: &str,
    file: &ObjectName,
    member: &str,
) -> Condition {
    file.condition(services, id, format!("{file} has no member {member}"))
}
