//! CHKOBJ.

use quartet_base::fault::Fault;
use quartet_services::Services;

use super::catalog::Object;
use super::data_area::find_data_area;
use crate::files::catalog::lacking_member;
use crate::job::libraries::absence;
use crate::object_name::ObjectType;
use crate::operands::{Done, Operands};
use crate::stack::is_monitored_by_name;

/// The types that OBJTYPE gives.
pub(super) fn types(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<Vec<ObjectType>, Fault> {
    let names = operands.words(services, "OBJTYPE")?;
    if names.is_empty() || names.iter().any(|name| name == "*ALL") {
        return Ok(ObjectType::all().collect());
    }
    names
        .iter()
        .map(|name| {
            ObjectType::named(name)
                .ok_or_else(|| operands.faulty(services, format!("{name} is not a type of object")))
        })
        .collect()
}

pub(super) fn one_type(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<ObjectType, Fault> {
    match types(services, operands)?[..] {
        [only] => Ok(only),
        _ => Err(operands.faulty(services, "it needs one type of object".to_owned())),
    }
}

pub(crate) fn check_object(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.object(services, "OBJ", "*LIBL")?;
    let kind = match one_type(services, operands) {
        Err(_) if services.is_dry_run() => return operands.record(services),
        kind => kind?,
    };
    if kind == ObjectType::DATA_AREA && find_data_area(services, &name)?.is_some() {
        return Ok(());
    }
    let found = Object::find(services, kind, &name)?;
    let is_usual = matches!(
        kind,
        ObjectType::FILE
            | ObjectType::LIBRARY
            | ObjectType::DATA_AREA
            | ObjectType::MESSAGE_FILE
            | ObjectType::PROGRAM
    );
    let is_guessed = services.is_dry_run() && !name.is_temporary();
    if is_guessed && (found.is_none() || !is_usual) {
        operands.record(services)?;
    }
    match found {
        Some(Object { file: Some(file), .. }) => {
            match operands.word(services, "MBR", "*NONE")?.as_str() {
                wanted if wanted == "*NONE" || file.member(services, wanted)?.is_some() => Ok(()),
                wanted => operands.missing(services, &file.name, |services| {
                    lacking_member(services, "CPF9815", &file.name, wanted)
                }),
            }
        }
        Some(_) => Ok(()),
        // A dry run takes an object to exist, unless the program asks whether it does.
        None if is_guessed => {
            let absent = name.absent(services, "CPF9801", &format!("{kind} object"), None);
            if is_monitored_by_name(services, &absent) { Err(absent.into()) } else { Ok(()) }
        }
        None => {
            let condition = absence(services, &name, kind, ["CPF9801", "CPF9810"])?;
            operands.missing(services, &name, |_| condition)
        }
    }
}
