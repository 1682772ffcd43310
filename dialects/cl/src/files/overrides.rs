//! Overrides of every kind, and their scopes.

use std::collections::BTreeSet;

use compact_str::CompactString;
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::value::Depth;
use quartet_cl_front::conventions::ACTIVATION_GROUP;
use quartet_services::{Services, Stack, States};

use super::state::{JobFiles, Override, OverrideKind, Overrides};
use crate::object_name::ObjectName;
use crate::operands::{Done, Operands};
use crate::queues::message::MessageType;
use crate::queues::posting::tell;
use crate::queues::queue::JobMessages;
use crate::stack::{is_bound, previous, program_frame};

/// The activation group of the program at `depth`; `None` for the default one.
fn group_at(stack: &dyn Stack, mut depth: Depth) -> Option<String> {
    while depth > Depth::LAUNCHER {
        let frame = stack.frame(depth);
        let own = frame.unit.definitions.iter().find(|it| it.name == ACTIVATION_GROUP);
        match own.and_then(|it| it.term.read::<String>().ok()).as_deref() {
            _ if is_bound(stack, depth) => {}
            Some("*CALLER") => {}
            Some("*NEW") => return Some(format!("*NEW {}", frame.serial)),
            group => return group.map(str::to_owned),
        }
        depth = previous(stack, depth);
    }
    None
}

/// The overrides in force, in the order in which they apply: from the innermost call outwards, with
/// those of the activation group after its oldest call, and then those of the job.
fn levels(services: &mut Services<'_>) -> Vec<Vec<Override>> {
    let has_groups = !services.state::<JobFiles>().group_overrides.is_empty();
    let group = has_groups.then(|| group_at(services, program_frame(services))).flatten();
    let members = services
        .depth()
        .downwards()
        .filter(|&depth| group.is_some() && group_at(services, depth) == group);
    let oldest = members.last();
    let mut levels = Vec::new();
    for depth in services.depth().downwards() {
        levels
            .extend(services.existing_frame_state::<Overrides>(depth).map(|level| level.0.clone()));
        if let Some(group) = group.as_ref().filter(|_| oldest == Some(depth)) {
            levels.extend(
                services
                    .state::<JobFiles>()
                    .group_overrides
                    .get(group)
                    .map(|level| level.0.clone()),
            );
        }
    }
    levels.push(services.state::<JobFiles>().overrides.0.clone());
    levels
}

/// Overrides merge by keyword, and an outer one has the last word.
fn merged(
    levels: &[Vec<Override>],
    name: &ObjectName,
    is_of_messages: bool,
) -> (ObjectName, Override) {
    let mut name = name.clone();
    let mut merged = Override::default();
    for level in levels {
        let applies = |each: &&Override| {
            each.file == name.name && is_of_messages == (each.kind == OverrideKind::Messages)
        };
        let Some(found) = level.iter().find(applies).cloned() else { continue };
        if found.kind != merged.kind {
            merged = Override { kind: found.kind, ..Override::default() };
        }
        name = found.to.unwrap_or(name);
        merged.member = found.member.or(merged.member);
        merged.others.extend(found.others);
        if !found.position.is_empty() {
            merged.position = found.position;
        }
        if found.is_secure {
            break;
        }
    }
    (name, merged)
}

/// The file that `name` stands for here, and how it is to be opened.
pub(crate) fn applied(services: &mut Services<'_>, name: &ObjectName) -> (ObjectName, Override) {
    merged(&levels(services), name, false)
}

/// The message file to look in before this one.
pub(crate) fn overridden_messages(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Option<ObjectName> {
    Some(merged(&levels(services), name, true).0).filter(|other| other != name)
}

/// Each file that has an override here, in order of name, with what that makes of it.
pub(crate) fn in_force(services: &mut Services<'_>) -> Vec<(CompactString, String)> {
    let levels = levels(services);
    let files: BTreeSet<_> = levels
        .iter()
        .flatten()
        .map(|it| (it.file.clone(), it.kind == OverrideKind::Messages))
        .collect();
    let described = |(file, is_of_messages): (CompactString, bool)| {
        let (target, how) = merged(&levels, &ObjectName::new("*LIBL", &file), is_of_messages);
        let mut text = target.to_string();
        text.extend(how.member.map(|member| format!(" MBR({member})")));
        if !how.position.is_empty() {
            text += &format!(" POSITION({})", how.position.join(" "));
        }
        text.extend(how.others.iter().map(|(keyword, value)| format!(" {keyword}({value})")));
        (file, text)
    };
    files.into_iter().map(described).collect()
}

/// A program that transfers control leaves its overrides to the next.
pub(crate) fn hand_on(ending: &mut States) -> States {
    let mut states = States::default();
    if ending.get::<Overrides>().is_some() {
        states.get_or_make(|| std::mem::take(ending.get_or_make(Overrides::default)));
    }
    states
}

fn level<'m>(
    services: &'m mut Services<'_>,
    operands: Operands<'_>,
    keyword: &str,
) -> Result<&'m mut Vec<Override>, Fault> {
    let program = program_frame(services);
    let scope = operands.word(services, keyword, "*ACTGRPDFN")?;
    let group = (scope == "*ACTGRPDFN" && operands.name != "OVRMSGF")
        .then(|| group_at(services, program))
        .flatten();
    Ok(match group {
        Some(group) => {
            &mut services.state::<JobFiles>().group_overrides.entry(group).or_default().0
        }
        None if scope == "*JOB" => &mut services.state::<JobFiles>().overrides.0,
        None => &mut services.frame_state::<Overrides>(program).0,
    })
}

pub(crate) fn add(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let kind = match operands.name {
        "OVRDBF" => OverrideKind::Database,
        "OVRPRTF" => OverrideKind::Printer,
        "OVRMSGF" => OverrideKind::Messages,
        _ => OverrideKind::OtherDevice,
    };
    let mut new = Override { kind, ..Override::default() };
    for (keyword, operand) in operands.iter() {
        match keyword {
            "FILE" | "MSGF" => new.file = operand.word(services)?,
            "TOFILE" if operand.is("*FILE") => {}
            "TOFILE" | "TOMSGF" => new.to = Some(operand.object(services, "*LIBL")?),
            "MBR" => new.member = Some(operand.word(services)?),
            "POSITION" => new.position = operand.words(services)?,
            "SECURE" => new.is_secure = operand.word(services)? == "*YES",
            "OVRSCOPE" => {}
            _ => drop(new.others.insert(keyword.to_owned(), operand.shown(services)?)),
        }
    }
    if kind == OverrideKind::Messages {
        services.state::<JobMessages>().forget_descriptions();
    }
    let level = level(services, operands, "OVRSCOPE")?;
    level.retain(|old| old.file != new.file);
    level.push(new);
    Ok(())
}

pub(crate) fn delete(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let names = operands.words(services, "FILE")?;
    // What a description stands for makes no override, so we cannot tell whether one stands.
    let is_described =
        services.settings().commands.iter().any(|(name, _)| name.to_uppercase().starts_with("OVR"));
    let others_may_stand = services.is_dry_run() || is_described;
    let level = level(services, operands, "LVL")?;
    let kind_of =
        |name: &CompactString| level.iter().find(|each| each.file == name).map(|each| each.kind);
    let unknown = names.iter().find(|name| *name != "*ALL" && kind_of(name).is_none());
    let is_of_a_device = names
        .iter()
        .any(|name| !name.starts_with('*') && kind_of(name) != Some(OverrideKind::Database));
    let was_empty = level.is_empty();
    level.retain(|each| !names.iter().any(|name| name == "*ALL" || each.file == name));
    if is_of_a_device && (others_may_stand || unknown.is_none()) {
        operands.record(services)?;
    }
    match unknown {
        Some(name) if !others_may_stand => {
            return Err(
                Condition::new("CPF9841", format!("{name} has no override at this level")).into()
            );
        }
        None if was_empty => tell(
            services,
            MessageType::Information,
            "CPF5809",
            "there is no override at this level",
            Vec::new(),
        ),
        _ => {}
    }
    Ok(())
}

pub(crate) fn reclaim_group(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let wanted = operands.word(services, "ACTGRP", "")?;
    let active: Vec<_> =
        services.depth().downwards().filter_map(|depth| group_at(services, depth)).collect();
    let is_kept =
        |group: &String| active.contains(group) || wanted != "*ELIGIBLE" && wanted != *group;
    services.state::<JobFiles>().group_overrides.retain(|group, _| is_kept(group));
    Ok(())
}
