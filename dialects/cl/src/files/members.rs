//! Commands that add, empty, describe and remove members.

use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::need::Need;
use quartet_cl_front::settings::seed;
use quartet_services::Services;

use super::catalog::{absent, find_file, find_target, lacking_member, open_member};
use super::create::{data_members, failed};
use super::file::{File, Holder};
use super::overrides::applied;
use super::records::{Order, count, read_all};
use super::state::store;
use super::writer::{Writer, Writing};
use crate::job::description::{ObjectDescription, given_text};
use crate::job::libraries::absence;
use crate::job::objects::{put_object, stored};
use crate::job::state::Job;
use crate::object_name::{ObjectName, ObjectType, is_matched};
use crate::operands::{Done, Operands};
use crate::queues::posting::complete_for;

/// The file that FILE names; `None` once a dry run has passed over its absence.
fn named(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    name: &ObjectName,
    escape: &str,
) -> Result<Option<File>, Fault> {
    match find_target(services, name)? {
        None => operands
            .missing(services, name, |services| absent(services, escape, name))
            .map(|()| None),
        found => Ok(found),
    }
}

/// The same, with the member that MBR names.
fn with_member(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    escape: &str,
) -> Result<Option<(File, String)>, Fault> {
    let name = operands.object(services, "FILE", "*LIBL")?;
    let Some(file) = named(services, operands, &name, escape)? else { return Ok(None) };
    let wanted = operands.word(services, "MBR", "*FIRST")?;
    match file.member(services, &wanted)? {
        Some(member) => Ok(Some((file, member))),
        None => operands
            .missing(services, &name, |services| lacking_member(services, escape, &name, &wanted))
            .map(|()| None),
    }
}

pub(crate) fn clear(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let written = operands.object(services, "FILE", "*LIBL")?;
    let (name, how) = applied(services, &written);
    let Some(file) = named(services, operands, &name, "CPF3142")? else { return Ok(()) };
    if file.physical().is_some() {
        return Err(name
            .condition(services, "CPF3136", format!("{name} is a logical file"))
            .into());
    }
    let wanted = how.member.map_or_else(|| operands.word(services, "MBR", "*FIRST"), Ok)?;
    let members = match wanted.as_str() {
        "*ALL" => file.members(services)?,
        wanted => file.member(services, wanted)?.into_iter().collect(),
    };
    if members.is_empty() {
        let id = if file.members(services)?.is_empty() { "CPF3133" } else { "CPF3141" };
        return operands
            .missing(services, &name, |services| lacking_member(services, id, &name, &wanted));
    }
    for member in members {
        let key = file.open(services, &member)?;
        store(services, &file.name).clear(&key)?;
        complete_for(
            services,
            "CPC3101",
            &name,
            format!("the member {member} of {name} has been cleared"),
        );
    }
    Ok(())
}

/// Deleted records take no room here, so only KEYFILE changes anything.
pub(crate) fn reorganize(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const NOT_REORGANIZED: &str = "CPF2981";
    let Some((file, member)) = with_member(services, operands, NOT_REORGANIZED)? else {
        return Ok(());
    };
    let mut ordered = file.clone();
    match operands.word(services, "KEYFILE", "*NONE")?.as_str() {
        "*NONE" | "*RPLDLTRCD" => return Ok(()),
        "*FILE" => {}
        _ => {
            let name = operands.object(services, "KEYFILE", "*LIBL")?;
            let Some(logical) = named(services, operands, &name, NOT_REORGANIZED)? else {
                return Ok(());
            };
            ordered.format.keys = logical.format.keys;
        }
    }
    let records = read_all(services, &ordered, &member, Order::Keyed)?;
    let mut writer = Writer::new(services, &file, &member, Writing::Replace)?;
    records.into_iter().try_for_each(|record| writer.write(services, record).map(drop))
}

fn source_type(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<Option<String>, Fault> {
    let given = operands.word(services, "SRCTYPE", "*SAME")?;
    Ok((given != "*SAME").then(|| given.replace("*NONE", "")))
}

pub(crate) fn add(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const NOT_ADDED: &str = "CPF7306";
    let name = operands.object(services, "FILE", "*LIBL")?;
    let member = operands.word(services, "MBR", "")?;
    let Some(mut file) = named(services, operands, &name, NOT_ADDED)? else { return Ok(()) };
    if file.member(services, &member)?.is_some() {
        let text = format!("{name} has a member {member} already");
        return Err(failed(services, &name, (Some("CPF5812"), NOT_ADDED), text).into());
    }
    if let Holder::Physical(physical, members) = &mut file.holder {
        if file.first_member.is_some() {
            return Err(Fault::unsupported(format!("a second member of the logical file {name}")));
        }
        *members = data_members(services, operands, physical)?;
    }
    let attribute = source_type(services, operands)?.unwrap_or_default();
    let description =
        ObjectDescription { attribute, ..ObjectDescription::new(services, operands)? };
    complete_for(
        services,
        "CPC7305",
        &name,
        format!("the member {member} has been added to {name}"),
    );
    file.add_member(services, &member, description)
}

pub(crate) fn change(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let Some((file, member)) = with_member(services, operands, "CPF3288")? else { return Ok(()) };
    let mut description = file.member_description(services, &member)?;
    description.text = given_text(services, operands)?.unwrap_or(description.text);
    description.attribute = source_type(services, operands)?.unwrap_or(description.attribute);
    description.put(services, ObjectType::MEMBER, &file.member_name(&member))
}

pub(crate) fn rename(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const NOT_RENAMED: &str = "CPF3178";
    let Some((mut file, member)) = with_member(services, operands, NOT_RENAMED)? else {
        return Ok(());
    };
    let new = operands.word(services, "NEWMBR", "")?;
    if file.member(services, &new)?.is_some() {
        let text = format!("{} has a member {new} already", file.name);
        return Err(failed(services, &file.name, (None, NOT_RENAMED), text).into());
    }
    let description = file.member_description(services, &member)?;
    if file.first_member.as_ref() != Some(&member) {
        let key = file.open(services, &member)?;
        store(services, &file.name).rename(&key, &file.key(&new))?;
    } else if file.name.library.is_empty() {
        return Err(Fault::unsupported(format!(
            "renaming the first member of {}, which comes from the folders,",
            file.name
        )));
    } else {
        file.first_member = Some(new.to_string());
        file.describe(services)?;
    }
    ObjectDescription::remove(services, ObjectType::MEMBER, &file.member_name(&member))?;
    description.put(services, ObjectType::MEMBER, &file.member_name(&new))
}

pub(crate) fn remove(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const NOT_REMOVED: &str = "CPF7310";
    let name = operands.object(services, "FILE", "*LIBL")?;
    let wanted = operands.word(services, "MBR", "")?;
    let Some(mut file) = find_file(services, &name)? else {
        return operands.missing(services, &name, |services| absent(services, NOT_REMOVED, &name));
    };
    let mut members = file.members(services)?;
    members.retain(|member| is_matched(&wanted, member));
    if members.is_empty() && wanted != "*ALL" {
        return operands.missing(services, &name, |services| {
            lacking_member(services, NOT_REMOVED, &name, &wanted)
        });
    }
    for member in members {
        file.remove_member(services, &member)?;
        complete_for(
            services,
            "CPC7309",
            &name,
            format!("the member {member} has been removed from {name}"),
        );
    }
    Ok(())
}

/// The member that RTVMBRD's MBR names, or the escape for its absence.
fn described_member(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    file: &File,
) -> Result<Result<String, Condition>, Fault> {
    let parts = operands.words(services, "MBR")?;
    let wanted = parts.first().map_or("*FIRST", |part| part.as_str());
    let mut members = file.members(services)?;
    members.sort();
    let found = match wanted.strip_suffix('*') {
        Some(_) => members.iter().find(|member| is_matched(wanted, member)).cloned(),
        None => file.member(services, wanted)?,
    };
    let Some(member) = found else {
        let id = if members.is_empty() { "CPF3019" } else { "CPF9815" };
        return Ok(Err(lacking_member(services, id, &file.name, wanted)));
    };
    let relative = match parts.get(1).map(|part| part.as_str()) {
        Some("*NEXT") => members.into_iter().find(|other| *other > member),
        Some("*PRV") => members.into_iter().rfind(|other| *other < member),
        _ => Some(member),
    };
    Ok(relative.ok_or_else(|| {
        file.name.condition(services, "CPF3049", format!("{} has no further member", file.name))
    }))
}

pub(crate) fn describe(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.object(services, "FILE", "*LIBL")?;
    let found = match find_file(services, &name)? {
        Some(file) => described_member(services, operands, &file)?.map(|member| (file, member)),
        None => Err(absence(services, &name, ObjectType::FILE, ["CPF9812", "CPF9810"])?),
    };
    let (file, member) = match found {
        Ok(found) => found,
        Err(condition) => {
            return operands
                .missing(services, &name, |_| condition)
                .and_then(|()| operands.clear_results(services));
        }
    };
    let records =
        if operands.get("NBRCURRCD").is_some() { count(services, &file, &member)? } else { 0 };
    let description = file.member_description(services, &member)?;
    let library = match file.name.library.as_str() {
        "" => services.state::<Job>().libraries.home(&name.library, &[]),
        own => own.to_owned(),
    };
    operands.set_results(services, |keyword| {
        Some(match keyword {
            "NBRCURRCD" => records.to_string(),
            "NBRDLTRCD" => "0".to_owned(),
            "NBRDTAMBRS" => {
                if let Holder::Physical(_, members) = &file.holder { members.len() } else { 0 }
                    .to_string()
            }
            "RTNLIB" => library.clone(),
            "RTNMBR" => member.clone(),
            "FILEATR" => if file.physical().is_some() { "*LF" } else { "*PF" }.to_owned(),
            "FILETYPE" => if file.format.is_source() { "*SRC" } else { "*DATA" }.to_owned(),
            "RTNSYSTEM" => "*LCL".to_owned(),
            "SHARE" => "*NO".to_owned(),
            "EXPDATE" => "*NONE".to_owned(),
            "SRCTYPE" => description.attribute.clone(),
            "TEXT" => description.text.clone(),
            "CRTDATE" if !description.created.is_empty() => description.created.clone(),
            _ => return None,
        })
    })
}

/// RCVNETF. A network file that the settings give is there until it has been received.
pub(crate) fn receive_network_file(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const RECEIVED: &str = "network-file";
    let from = ObjectName::new("", &operands.word(services, "FROMFILE", "")?);
    let seeded = seed(services.settings()).network_files.get(&from.name);
    let is_received = stored::<bool>(services, RECEIVED, &from)?.is_some();
    let Some(lines) = seeded.filter(|_| !is_received) else {
        let need = Need::Seed {
            table: "network-files",
            key: from.name.to_string(),
            value: "[]".to_owned(),
        };
        return operands.missing(services, &from, |services| {
            from.absent(services, "CPF8060", "network file", Some(need))
        });
    };
    let to = match operands.word(services, "TOFILE", "*FROMFILE")?.as_str() {
        "*FROMFILE" => ObjectName::new("*LIBL", &from.name),
        _ => operands.object(services, "TOFILE", "*LIBL")?,
    };
    let member = operands.word(services, "TOMBR", "*FIRST")?.replace("*FROMMBR", "*FIRST");
    let Some(opened) = open_member(services, operands, &to, &member, ["CPF9812"; 2])? else {
        return Ok(());
    };
    let writing = Writing::named(&operands.word(services, "MBROPT", "*REPLACE")?);
    Writer::new(services, &opened.file, &opened.member, writing)?.add_lines(services, lines)?;
    put_object(services, RECEIVED, &from, Some(&true))
}
