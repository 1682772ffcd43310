//! OVRDBF and DLTOVR.

use std::collections::BTreeSet;

use compact_str::CompactString;
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_services::Services;

use super::state::{JobFiles, Override, Overrides};
use crate::object_name::ObjectName;
use crate::operands::{Done, Operands};
use crate::stack::program_frame;

/// The file that `name` stands for here, and how it is to be opened. Overrides apply from the
/// innermost call outwards and then from the job, so an outer one has the last word.
pub(super) fn applied(services: &mut Services<'_>, name: &ObjectName) -> (ObjectName, Override) {
    let levels = services
        .depth()
        .downwards()
        .filter_map(|depth| services.existing_frame_state::<Overrides>(depth));
    let mut levels: Vec<_> = levels.map(|level| level.0.clone()).collect();
    levels.push(services.state::<JobFiles>().overrides.0.clone());
    let mut name = name.clone();
    let mut merged = Override::default();
    for level in levels {
        let Some(found) = level.into_iter().find(|each| each.file == name.name) else { continue };
        name = found.to.unwrap_or(name);
        merged.member = found.member.or(merged.member);
        merged.checks_level = found.checks_level.or(merged.checks_level);
        if !found.position.is_empty() {
            merged.position = found.position;
        }
        if found.is_secure {
            break;
        }
    }
    (name, merged)
}

/// Each file that has an override here, in order of name, with what that makes of it.
pub(crate) fn in_force(services: &mut Services<'_>) -> Vec<(CompactString, String)> {
    let names =
        |level: &Overrides| -> Vec<_> { level.0.iter().map(|it| it.file.clone()).collect() };
    let depths = services.depth().downwards();
    let levels = depths.filter_map(|depth| services.existing_frame_state::<Overrides>(depth));
    let mut files: BTreeSet<_> = levels.flat_map(names).collect();
    files.extend(names(&services.state::<JobFiles>().overrides));
    let described = |file: CompactString| {
        let (target, how) = applied(services, &ObjectName::new("*LIBL", &file));
        let mut text = target.to_string();
        text.extend(how.member.map(|member| format!(" MBR({member})")));
        if !how.position.is_empty() {
            text += &format!(" POSITION({})", how.position.join(" "));
        }
        text.extend((how.checks_level == Some(false)).then_some(" LVLCHK(*NO)"));
        (file, text)
    };
    files.into_iter().map(described).collect()
}

fn level<'m>(
    services: &'m mut Services<'_>,
    operands: Operands<'_>,
    keyword: &str,
) -> Result<&'m mut Vec<Override>, Fault> {
    Ok(match operands.word(services, keyword, "")?.as_str() {
        "*JOB" => &mut services.state::<JobFiles>().overrides.0,
        _ => &mut services.frame_state::<Overrides>(program_frame(services)).0,
    })
}

pub(crate) fn add(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let position = operands.get("POSITION").into_iter().flat_map(|position| position.elements());
    let new = Override {
        position: position.map(|part| part.word(services)).collect::<Result<_, _>>()?,
        file: operands.word(services, "FILE", "")?,
        to: operands
            .get("TOFILE")
            .filter(|to| !to.is("*FILE"))
            .map(|to| to.object(services, "*LIBL"))
            .transpose()?,
        member: operands.get("MBR").map(|member| member.word(services)).transpose()?,
        checks_level: operands.get("LVLCHK").map(|check| !check.is("*NO")),
        is_secure: operands.word(services, "SECURE", "*NO")? == "*YES",
    };
    let level = level(services, operands, "OVRSCOPE")?;
    level.retain(|old| old.file != new.file);
    level.push(new);
    Ok(())
}

pub(crate) fn delete(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let names = operands.get("FILE").into_iter().flat_map(|files| files.elements());
    let names = names.map(|name| name.word(services)).collect::<Result<Vec<_>, _>>()?;
    // Overrides of printer and display files are not ours, so we cannot tell whether one stands.
    let others_may_stand = services.is_dry_run()
        || ["OVRPRTF", "OVRDSPF"]
            .iter()
            .any(|other| services.settings().commands.get(other).is_some());
    let level = level(services, operands, "LVL")?;
    let unknown = names
        .iter()
        .find(|name| !name.starts_with('*') && !level.iter().any(|each| each.file == name));
    level.retain(|each| !names.iter().any(|name| name == "*ALL" || each.file == name));
    match unknown {
        Some(_) if others_may_stand => operands.record(services),
        Some(name) => {
            Err(Condition::new("CPF9841", format!("{name} has no override at this level")).into())
        }
        None => Ok(()),
    }
}
