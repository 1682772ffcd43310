//! The commands that only make an object exist, as their definitions say. Nothing is compiled: a
//! program runs the member of the folders that it was made from.

use quartet_base::fault::Fault;
use quartet_cl_front::commands::system::SystemCommand;
use quartet_services::Services;
use serde_json::json;

use super::catalog::{Object, contents, contents_at, replace};
use crate::files::catalog::{exactly, find_file};
use crate::files::create::{NOT_CREATED, new_file_name};
use crate::files::file::Holder;
use crate::job::description::ObjectDescription;
use crate::job::libraries::Compiled;
use crate::job::profiles::change_profile;
use crate::object_name::{ObjectName, ObjectType, damaged};
use crate::operands::{Done, Operands};

const NO_LIBRARY: &str = "CPF2110";

/// The keyword, the type and the third value of MAKES or CREATES.
fn said(
    command: &SystemCommand,
    word: &str,
) -> Result<(&'static str, ObjectType, &'static str), Fault> {
    let mut values = command.says(word);
    let (keyword, kind) = values
        .next()
        .zip(values.next().and_then(ObjectType::named))
        .ok_or_else(|| Fault::unsupported(command.name))?;
    Ok((keyword, kind, values.next().unwrap_or_default()))
}

pub(crate) fn create(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    command: &SystemCommand,
) -> Done {
    let (keyword, kind, taken) = said(command, "CREATES(")?;
    let mut name = operands.new_object(services, keyword, NO_LIBRARY)?;
    if kind.is_only_in_qsys() {
        name.library = "QSYS".into();
    }
    if contents_at(services, kind, &name)?.is_some() {
        return Err(name
            .condition(services, taken, format!("the {kind} object {name} exists already"))
            .into());
    }
    ObjectDescription::new(services, operands)?.put(services, kind, &name)?;
    replace(services, kind, &name, Some(&json!({})))?;
    if kind == ObjectType::USER_PROFILE { change_profile(services, operands) } else { Ok(()) }
}

pub(crate) fn create_save_file(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = new_file_name(services, operands)?;
    ObjectDescription {
        attribute: "SAVF".to_owned(),
        ..ObjectDescription::new(services, operands)?
    }
    .put(services, ObjectType::FILE, &name)?;
    replace(services, ObjectType::FILE, &name, Some(&json!({ "libraries": [] })))
}

/// The member that SRCSTMF or SRCMBR names, if one does.
fn named_source(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<Option<String>, Fault> {
    let of_path = operands
        .string(services, "SRCSTMF")?
        .and_then(|path| Some(path.rsplit('/').next()?.split(['.', '-']).next()?.to_uppercase()));
    let member = operands.word(services, "SRCMBR", "*")?;
    Ok(of_path
        .filter(|name| !name.starts_with('*'))
        .or((!member.starts_with('*')).then(|| member.into())))
}

/// What a program or a module runs.
fn compiled(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    name: &ObjectName,
    member: &str,
) -> Result<Compiled, Fault> {
    if operands.name == "CRTPGM" {
        let named = ["ENTMOD", "MODULE"]
            .into_iter()
            .filter_map(|keyword| operands.get(keyword))
            .map(|it| it.object(services, "*LIBL"));
        let module = named
            .collect::<Result<Vec<_>, _>>()?
            .into_iter()
            .find(|it| !it.name.contains('*'))
            .unwrap_or_else(|| name.clone());
        let made = contents(services, ObjectType::MODULE, &module)?
            .and_then(|(_, json)| serde_json::from_value(json).ok());
        return Ok(made.unwrap_or(Compiled { source: module.name.into() }));
    }
    // Source that a run has written is not what a member of the folders with that name holds.
    let file = operands.object(services, "SRCFILE", "*LIBL")?;
    let written = if file.name.is_empty() {
        None
    } else {
        find_file(services, &file)?.filter(|it| !matches!(it.holder, Holder::Folder(_)))
    };
    let is_written = written.map(|it| it.member(services, member)).transpose()?.flatten().is_some();
    Ok(Compiled {
        source: if is_written { format!("{file}({member})") } else { member.to_owned() },
    })
}

pub(crate) fn compile(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    command: &SystemCommand,
) -> Done {
    let (keyword, usual_kind, attribute) = said(command, "MAKES(")?;
    let kind = ObjectType::named(&operands.word(services, "OBJTYPE", "")?).unwrap_or(usual_kind);
    let source = named_source(services, operands)?;
    let mut name = operands.new_object(services, keyword, NO_LIBRARY)?;
    if name.name.is_empty() || name.name.starts_with('*') {
        name.name = source
            .as_deref()
            .ok_or_else(|| {
                Fault::unsupported(format!(
                    "{} with a name that only its source gives",
                    operands.name
                ))
            })?
            .into();
    }
    let options = operands.words(services, "OPTION")?;
    if options.iter().any(|option| option == "*NOGEN") {
        return Ok(());
    }
    let is_database_file = kind == ObjectType::FILE && exactly(services, &name, None)?.is_some();
    if is_database_file
        || operands.word(services, "REPLACE", "*YES")? == "*NO"
            && Object::at(services, kind, &name, "")?.is_some()
    {
        let escape =
            command.says("RAISES(").next().or((kind == ObjectType::FILE).then_some(NOT_CREATED));
        let escape = escape.ok_or_else(|| {
            Fault::unsupported(format!("{} REPLACE(*NO) of an object that exists", operands.name))
        })?;
        return Err(name.condition(services, escape, format!("{name} exists already")).into());
    }
    let member = source.unwrap_or_else(|| name.name.to_string());
    let contents = match kind {
        ObjectType::PROGRAM | ObjectType::MODULE => {
            serde_json::to_value(compiled(services, operands, &name, &member)?)
                .map_err(|error| damaged(&name, error))?
        }
        _ => json!({}),
    };
    let source = operands
        .get("SRCFILE")
        .map(|file| file.object(services, "*LIBL"))
        .transpose()?
        .map(|file| (file, member));
    ObjectDescription {
        attribute: attribute.to_owned(),
        source,
        ..ObjectDescription::new(services, operands)?
    }
    .put(services, kind, &name)?;
    replace(services, kind, &name, Some(&contents))
}
