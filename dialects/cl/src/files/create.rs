//! CRTPF, CRTSRCPF, CRTLF and CHGPF.

use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_cl_front::dds::{FileDefinition, FileKind, RecordFormat};
use quartet_services::Services;
use serde::de::IgnoredAny;

use super::catalog::{absent, definition, exactly, find_target};
use super::file::{File, Holder};
use super::mapping::by_name;
use super::records::numbered;
use super::state::store;
use crate::job::description::{ObjectDescription, given_text};
use crate::job::objects::stored;
use crate::object_name::{ObjectName, ObjectType};
use crate::operands::{Done, Operands};
use crate::queues::posting::{complete_for, diagnose};

pub(crate) const NOT_CREATED: &str = "CPF7302";

/// A diagnostic that gives the reason, and then the escape that ends the command.
pub(crate) fn failed(
    services: &mut Services<'_>,
    name: &ObjectName,
    (diagnostic, escape): (Option<&str>, &str),
    reason: String,
) -> Condition {
    diagnose(services, diagnostic, &reason);
    name.condition(services, escape, reason)
}

/// Whether a file of any kind has exactly this name.
pub(crate) fn is_taken(services: &mut Services<'_>, name: &ObjectName) -> Result<bool, Fault> {
    let device = stored::<IgnoredAny>(services, ObjectType::FILE.stored_as(), name)?.flatten();
    Ok(device.is_some() || exactly(services, name, None)?.is_some())
}

/// The name that FILE gives, unless a file has it.
pub(crate) fn new_file_name(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<ObjectName, Fault> {
    let name = operands.new_object(services, "FILE", NOT_CREATED)?;
    if is_taken(services, &name)? {
        return Err(failed(
            services,
            &name,
            (Some("CPF5813"), NOT_CREATED),
            format!("the file {name} exists already"),
        )
        .into());
    }
    Ok(name)
}

/// The formats in the DDS that SRCMBR names; `None` once a dry run has passed over its absence.
fn compiled(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    name: &ObjectName,
    wanted: FileKind,
    escape: &str,
) -> Result<Option<Vec<RecordFormat>>, Fault> {
    let source = operands.word(services, "SRCMBR", "*FILE")?;
    let source = if source == "*FILE" { name.name.clone() } else { source };
    let folder = operands.object(services, "SRCFILE", "")?.name;
    match &*definition(services, &source, &folder) {
        Ok(FileDefinition { kind, formats, .. }) if *kind == wanted => Ok(Some(formats.clone())),
        Ok(_) => Err(name
            .condition(services, escape, format!("{source} is the source of another kind of file"))
            .into()),
        Err(unknown) => {
            let condition = name.condition(
                services,
                escape,
                format!("the fields of {source} are not known: {unknown}"),
            );
            operands
                .missing(services, &ObjectName::new(&folder, &source), |_| condition)
                .map(|()| None)
        }
    }
}

fn finish(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    mut file: File,
    usual_member: &str,
) -> Done {
    let name = file.name.clone();
    file.format.is_unchecked = operands.word(services, "LVLCHK", "*YES")? == "*NO";
    file.first_member = match operands.word(services, "MBR", usual_member)?.as_str() {
        "*NONE" => None,
        "*FILE" => Some(name.name.to_string()),
        member => Some(member.to_owned()),
    };
    let description = ObjectDescription::new(services, operands)?;
    let file = file.create(services, &description)?;
    complete_for(services, "CPC7301", &name, format!("the file {name} has been created"));
    if let Some(member) = &file.first_member {
        description.put(services, ObjectType::MEMBER, &file.member_name(member))?;
        complete_for(
            services,
            "CPC7305",
            &name,
            format!("the member {member} has been added to {name}"),
        );
    }
    Ok(())
}

pub(crate) fn create_physical(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = new_file_name(services, operands)?;
    let is_command_for_sources = operands.name == "CRTSRCPF";
    let is_source =
        is_command_for_sources || operands.word(services, "FILETYPE", "*DATA")? == "*SRC";
    let format = match operands
        .integer(services, "RCDLEN")?
        .or(is_command_for_sources.then_some(92))
    {
        Some(length @ 13..=32_766) if is_source => RecordFormat::source(&name.name, length as u32),
        Some(length @ 1..=32_766) if !is_source => RecordFormat::flat(&name.name, length as u32),
        Some(length) => {
            return Err(
                operands.faulty(services, format!("a record cannot be {length} bytes long"))
            );
        }
        None => match compiled(services, operands, &name, FileKind::Physical, NOT_CREATED)? {
            Some(mut formats) => formats.swap_remove(0),
            None => return Ok(()),
        },
    };
    finish(
        services,
        operands,
        File::new(name, format, None),
        if is_command_for_sources { "*NONE" } else { "*FILE" },
    )
}

/// The members of a physical file that DTAMBRS names for a logical one; all, if it names none.
pub(super) fn data_members(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    physical: &File,
) -> Result<Vec<String>, Fault> {
    let named = operands.entries("DTAMBRS").first().and_then(|entry| entry.elements().nth(1));
    match named.filter(|members| !members.is("*NONE")) {
        Some(members) => Ok(members.words(services)?.into_iter().map(String::from).collect()),
        None => physical.members_by_age(services),
    }
}

pub(crate) fn create_logical(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = new_file_name(services, operands)?;
    let Some(formats) = compiled(services, operands, &name, FileKind::Logical, NOT_CREATED)? else {
        return Ok(());
    };
    let mut format = formats[0].clone();
    if formats.len() > 1 || format.based_on.len() > 1 {
        format.unsupported = Some("more than one physical file".to_owned());
    }
    let base = match operands.entries("DTAMBRS").first().filter(|entry| !entry.is("*ALL")) {
        Some(entry) => entry.object(services, "*LIBL")?,
        None => ObjectName::new("*LIBL", format.based_on.first().map_or("", String::as_str)),
    };
    let base = ObjectName::new(&base.library.replace("*CURRENT", &name.library), &base.name);
    let found = match find_target(services, &base)? {
        None => exactly(services, &ObjectName::new(&name.library, &base.name), None)?,
        found => found,
    };
    let Some(physical) = found.filter(|file| file.physical().is_none()) else {
        return operands.missing(services, &base, |services| absent(services, NOT_CREATED, &base));
    };
    let members = data_members(services, operands, &physical)?;
    let holder = Holder::Physical(Box::new(physical), members);
    finish(services, operands, File { holder, ..File::new(name, format, None) }, "*FILE")
}

/// Gives a physical file another format, and its records with it.
pub(crate) fn reformat(
    services: &mut Services<'_>,
    file: &File,
    format: RecordFormat,
    complete: impl Fn(&mut quartet_host::records::Record),
) -> Done {
    if file.name.library.is_empty() {
        return Err(Fault::unsupported(format!(
            "changing the fields of {}, which comes from the folders,",
            file.name
        )));
    }
    for member in file.members(services)? {
        let key = file.open(services, &member)?;
        for (number, record) in numbered(services, file, &member)? {
            let mut new = by_name(&record, &file.format, &format, services.page());
            let is_null = |name: &str| {
                format
                    .field(name)
                    .and_then(|it| it.column.as_ref())
                    .is_some_and(|it| it.is_nullable)
                    && record.get(name).is_none()
            };
            format
                .fields
                .iter()
                .filter(|field| is_null(&field.name))
                .for_each(|field| new.remove_all(&field.name));
            complete(&mut new);
            store(services, &file.name).replace(&key, number, &new)?;
        }
    }
    let changed = File { format, ..file.clone() };
    changed.declare(services);
    changed.describe(services)
}

pub(crate) fn change_physical(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const NOT_CHANGED: &str = "CPF7304";
    let name = operands.object(services, "FILE", "*LIBL")?;
    let Some(mut file) = find_target(services, &name)? else {
        return operands.missing(services, &name, |services| absent(services, NOT_CHANGED, &name));
    };
    if let Some(text) = given_text(services, operands)? {
        ObjectDescription::change(services, ObjectType::FILE, &file.name, |it| it.text = text)?;
    }
    let check = operands.word(services, "LVLCHK", "*SAME")?;
    if check != "*SAME" && !file.name.library.is_empty() {
        file.format.is_unchecked = check == "*NO";
        file.describe(services)?;
    }
    if operands.word(services, "SRCFILE", "*NONE")? == "*NONE" {
        return Ok(());
    }
    match compiled(services, operands, &name, FileKind::Physical, NOT_CHANGED)? {
        Some(formats) if !formats[0].is_like(&file.format) => {
            reformat(services, &file, formats[0].clone(), |_| {})
        }
        _ => Ok(()),
    }
}
