//! Commands that make, empty, describe and delete files and members.

use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_cl_front::dds::{FileDefinition, FileKind, RecordFormat};
use quartet_services::Services;

use super::catalog::{absent, definition, exactly, find_file, find_or_define};
use super::file::File;
use super::overrides::applied;
use super::records::{Order, read_all};
use super::state::store;
use crate::job::libraries::{library_exists, library_missing};
use crate::object_name::ObjectName;
use crate::operands::{Done, Operands};
use crate::queues::posting::diagnose;

/// A diagnostic that gives the reason, and then the escape that ends the command.
pub(super) fn failed(
    services: &mut Services<'_>,
    name: &ObjectName,
    (diagnostic, escape): (Option<&str>, &str),
    reason: String,
) -> Condition {
    diagnose(services, diagnostic, &reason);
    name.condition(services, escape, reason)
}

/// Fails unless a new file may be made under this name.
fn make_way(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    name: &ObjectName,
    escape: &str,
) -> Done {
    if !library_exists(services, &name.library)? {
        operands
            .missing(services, name, |services| library_missing(services, escape, &name.library))?;
    }
    match exactly(services, name, None)? {
        Some(_) => Err(failed(
            services,
            name,
            (Some("CPF5813"), escape),
            format!("the file {name} exists already"),
        )
        .into()),
        None => Ok(()),
    }
}

pub(crate) fn create(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const NOT_CREATED: &str = "CPF7302";
    let name = operands.object(services, "FILE", "*CURLIB")?.for_creating(services);
    make_way(services, operands, &name, NOT_CREATED)?;
    let mut format = match operands
        .get("RCDLEN")
        .map(|length| length.integer(services))
        .transpose()?
        .flatten()
    {
        Some(length @ 1..=32_766) => RecordFormat::flat(&name.name, length as u32),
        Some(length) => {
            return Err(
                operands.faulty(services, format!("a record cannot be {length} bytes long"))
            );
        }
        None => {
            let source = operands.word(services, "SRCMBR", "*FILE")?;
            let folder = operands.object(services, "SRCFILE", "")?.name;
            let source = if source == "*FILE" { name.name.clone() } else { source };
            match &*definition(services, &source, &folder) {
                Ok(FileDefinition { kind: FileKind::Physical, formats, .. }) => formats[0].clone(),
                Ok(_) => {
                    let text = format!("{source} is not the source of a physical file");
                    return Err(name.condition(services, NOT_CREATED, text).into());
                }
                Err(unknown) => {
                    let text = format!("the fields of {source} are not known: {unknown}");
                    let condition = name.condition(services, NOT_CREATED, text);
                    return operands
                        .missing(services, &ObjectName::new(&folder, &source), |_| condition);
                }
            }
        }
    };
    format.is_unchecked = operands.word(services, "LVLCHK", "*YES")? == "*NO";
    let member = match operands.word(services, "MBR", "*FILE")?.as_str() {
        "*NONE" => None,
        "*FILE" => Some(name.name.to_string()),
        member => Some(member.to_owned()),
    };
    File::create(services, name, format, member).map(drop)
}

pub(crate) fn duplicate(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const NOT_DUPLICATED: &str = "CPF2130";
    let from = ObjectName::new(
        &operands.word(services, "FROMLIB", "")?,
        &operands.word(services, "OBJ", "")?,
    );
    if operands.word(services, "OBJTYPE", "")? != "*FILE" || from.name.contains('*') {
        return operands.run_externally(services);
    }
    let special = |word: &str, own: &str| {
        if matches!(word, "*SAME" | "*OBJ" | "*FROMLIB") { own.to_owned() } else { word.to_owned() }
    };
    let library = operands.word(services, "TOLIB", "*FROMLIB")?;
    let new = operands.word(services, "NEWOBJ", "*OBJ")?;
    let to = ObjectName::new(&special(&library, &from.library), &special(&new, &from.name))
        .for_creating(services);
    let with_data = operands.word(services, "DATA", "*NO")? == "*YES";
    let Some(source) =
        (if with_data { find_file(services, &from)? } else { find_or_define(services, &from)? })
    else {
        return operands
            .missing(services, &from, |services| absent(services, NOT_DUPLICATED, &from));
    };
    if source.physical.is_some() || to.library.starts_with('*') {
        return operands.run_externally(services);
    }
    make_way(services, operands, &to, NOT_DUPLICATED)?;
    // A member that is named like its file takes the new name.
    let renamed =
        |member: &String| if *member == from.name { to.name.to_string() } else { member.clone() };
    let copy = File::create(
        services,
        to.clone(),
        source.format.clone(),
        source.first_member.as_ref().map(renamed),
    )?;
    for member in source.members(services)? {
        let own = renamed(&member);
        if copy.first_member.as_ref() != Some(&own) {
            copy.create_member(services, &own)?;
        }
        for record in if with_data {
            read_all(services, &source, &member, Order::Arrival)?
        } else {
            Vec::new()
        } {
            store(services, &to).append(&copy.key(&own), &record)?;
        }
    }
    Ok(())
}

pub(crate) fn clear(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let written = operands.object(services, "FILE", "*LIBL")?;
    let (name, how) = applied(services, &written);
    let Some(file) = find_or_define(services, &name)? else {
        return operands.missing(services, &name, |services| absent(services, "CPF3142", &name));
    };
    if file.physical.is_some() {
        return Err(name
            .condition(services, "CPF3136", format!("{name} is a logical file"))
            .into());
    }
    let members =
        match how.member.map_or_else(|| operands.word(services, "MBR", "*FIRST"), Ok)?.as_str() {
            "*ALL" => file.members(services)?,
            wanted => match file.member(services, wanted)? {
                Some(member) => vec![member],
                None => {
                    return operands.missing(services, &name, |services| {
                        no_member(services, "CPF3141", &name, wanted)
                    });
                }
            },
        };
    members.iter().try_for_each(|member| Ok(store(services, &file.name).clear(&file.key(member))?))
}

fn no_member(services: &Services<'_>, id: &str, file: &ObjectName, member: &str) -> Condition {
    file.condition(services, id, format!("{file} has no member {member}"))
}

pub(crate) fn delete(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.object(services, "FILE", "*LIBL")?;
    if name.name.ends_with('*') {
        return operands.run_externally(services);
    }
    let Some(file) = find_file(services, &name)? else {
        let condition = match library_exists(services, &name.library)? {
            true => absent(services, "CPF2105", &name),
            false => library_missing(services, "CPF2110", &name.library),
        };
        return operands.missing(services, &name, |_| condition);
    };
    let keys: Vec<_> = file
        .members(services)?
        .iter()
        .map(|member| file.key(member))
        .chain([file.name.to_string()])
        .collect();
    keys.iter().try_for_each(|key| Ok(store(services, &file.name).drop_file(key)?))
}

pub(crate) fn add_member(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const NOT_ADDED: &str = "CPF7306";
    let name = operands.object(services, "FILE", "*LIBL")?;
    let member = operands.word(services, "MBR", "")?;
    let Some(mut file) = find_or_define(services, &name)? else {
        return operands.missing(services, &name, |services| absent(services, NOT_ADDED, &name));
    };
    if file.member(services, &member)?.is_some() {
        let text = format!("{name} has a member {member} already");
        return Err(failed(services, &name, (Some("CPF5812"), NOT_ADDED), text).into());
    }
    if file.members(services)?.is_empty() {
        file.first_member = Some(member.into());
        return file.describe(services);
    }
    file.create_member(services, &member)
}

pub(crate) fn remove_member(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const NOT_REMOVED: &str = "CPF7310";
    let name = operands.object(services, "FILE", "*LIBL")?;
    let wanted = operands.word(services, "MBR", "")?;
    let Some(mut file) = find_file(services, &name)? else {
        return operands.missing(services, &name, |services| absent(services, NOT_REMOVED, &name));
    };
    let mut members = file.members(services)?;
    members.retain(|member| {
        wanted == "*ALL"
            || wanted.strip_suffix('*').map_or(*member == wanted, |start| member.starts_with(start))
    });
    if members.is_empty() {
        return operands
            .missing(services, &name, |services| no_member(services, NOT_REMOVED, &name, &wanted));
    }
    for member in members {
        if file.first_member.as_ref() != Some(&member) {
            store(services, &file.name).drop_file(&file.key(&member))?;
        } else if file.name.library.is_empty() {
            return Err(Fault::unsupported(format!(
                "removing the first member of {name}, which comes from a CSV,"
            )));
        } else {
            store(services, &file.name).clear(&file.key(&member))?;
            file.first_member = None;
            file.describe(services)?;
        }
    }
    Ok(())
}

/// CHKOBJ's MBR.
pub(crate) fn check_member(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    file: &File,
) -> Done {
    match operands.word(services, "MBR", "*NONE")?.as_str() {
        wanted if wanted == "*NONE" || file.member(services, wanted)?.is_some() => Ok(()),
        wanted => operands.missing(services, &file.name, |services| {
            no_member(services, "CPF9815", &file.name, wanted)
        }),
    }
}

/// The member that RTVMBRD's MBR names, or the escape for its absence.
fn described_member(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    file: &File,
) -> Result<Result<String, Condition>, Fault> {
    let parts = operands.get("MBR").into_iter().flat_map(|member| member.elements());
    let parts = parts.map(|part| part.word(services)).collect::<Result<Vec<_>, _>>()?;
    let wanted = parts.first().map_or("*FIRST", |part| part.as_str());
    let mut members = file.members(services)?;
    let Some(member) = file.member(services, wanted)? else {
        return Ok(Err(no_member(
            services,
            if members.is_empty() { "CPF3019" } else { "CPF9815" },
            &file.name,
            wanted,
        )));
    };
    members.sort();
    let relative = match parts.get(1).map(|part| part.as_str()) {
        Some("*NEXT") => members.into_iter().find(|other| *other > member),
        Some("*PRV") => members.into_iter().rfind(|other| *other < member),
        _ => Some(member),
    };
    Ok(relative.ok_or_else(|| {
        file.name.condition(services, "CPF3049", format!("{} has no further member", file.name))
    }))
}

pub(crate) fn describe_member(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.object(services, "FILE", "*LIBL")?;
    let found = match find_file(services, &name)? {
        Some(file) => described_member(services, operands, &file)?.map(|member| (file, member)),
        None if library_exists(services, &name.library)? => Err(absent(services, "CPF9812", &name)),
        None => Err(library_missing(services, "CPF9810", &name.library)),
    };
    let (file, member) = match found {
        Ok(found) => found,
        Err(condition) => {
            return operands
                .missing(services, &name, |_| condition)
                .and_then(|()| operands.clear_results(services));
        }
    };
    for (keyword, _) in operands.iter().filter(|(keyword, _)| !matches!(*keyword, "FILE" | "MBR")) {
        let text = match keyword {
            "NBRCURRCD" | "NBRDLTRCD" | "NBRDTAMBRS" => {
                let count = match (keyword, &file.physical) {
                    ("NBRCURRCD", None) => store(services, &file.name).count(&file.key(&member))?,
                    ("NBRCURRCD", Some(_)) => {
                        read_all(services, &file, &member, Order::Arrival)?.len() as u64
                    }
                    (_, physical) => u64::from(keyword == "NBRDTAMBRS" && physical.is_some()),
                };
                operands.set(services, keyword, Value::Integer(count as i64))?;
                continue;
            }
            "RTNLIB" if file.name.library.is_empty() => {
                name.for_creating(services).library.replace("*LIBL", "QGPL")
            }
            "RTNLIB" => file.name.library.to_string(),
            "RTNMBR" => member.clone(),
            "FILEATR" => if file.physical.is_some() { "*LF" } else { "*PF" }.to_owned(),
            "FILETYPE" => "*DATA".to_owned(),
            "RTNSYSTEM" => "*LCL".to_owned(),
            "SHARE" => "*NO".to_owned(),
            "SRCTYPE" | "TEXT" => String::new(),
            other => return Err(Fault::unsupported(format!("RTVMBRD {other}"))),
        };
        operands.set_text(services, keyword, &text)?;
    }
    Ok(())
}
