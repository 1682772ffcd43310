//! CHKOBJ.

use quartet_base::need::Need;
use quartet_cl_front::needs;
use quartet_host::programs::Resolution;
use quartet_services::Services;

use crate::files::catalog::{find_file, has_device_file};
use crate::files::manage::check_member;
use crate::job::data_area::find_data_area;
use crate::job::libraries::{library_exists, library_missing};
use crate::messages::descriptions::message_file_exists;
use crate::operands::{Done, Operands};
use crate::stack::is_monitored_by_name;

pub(crate) fn check_object(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let object = operands.object(services, "OBJ", "*LIBL")?;
    let kind = operands.word(services, "OBJTYPE", "")?;
    let exists = match kind.as_str() {
        "*FILE" => match find_file(services, &object)? {
            Some(file) => return check_member(services, operands, &file),
            None => has_device_file(services, &object),
        },
        "*LIB" => library_exists(services, &object.name)?,
        "*DTAARA" => find_data_area(services, &object)?.is_some(),
        "*MSGF" => message_file_exists(services, &object)?,
        "*PGM" => {
            services.is_described(&object.name)
                || !matches!(
                    services.resolve_program(&object.name, Some(&object.library)),
                    Resolution::Missing
                )
        }
        // No command that we run makes an object of another type, so only QTEMP is known to have none.
        _ if object.is_temporary() => false,
        _ if services.is_dry_run() && !services.is_described(operands.name) => false,
        _ => return operands.run_externally(services),
    };
    if exists {
        return Ok(());
    }
    // A dry run takes an object to exist, unless the program asks whether it does.
    if services.is_dry_run() && !object.is_temporary() {
        operands.record(services)?;
        let absent = object.absent(services, "CPF9801", &format!("{kind} object"), None);
        let is_asked = is_monitored_by_name(services, &absent);
        return if is_asked { Err(absent.into()) } else { Ok(()) };
    }
    let condition = match library_exists(services, &object.library)? {
        true => {
            let need = match kind.as_str() {
                "*FILE" => needs::file(&object.name, services.environment()),
                "*LIB" => Some(needs::library(&object.name)),
                "*DTAARA" => Some(needs::data_area(&object.name, &[])),
                "*PGM" => Some(Need::Program(object.name.to_string())),
                _ => None,
            };
            object.absent(services, "CPF9801", &format!("{kind} object"), need)
        }
        false => library_missing(services, "CPF9810", &object.library),
    };
    operands.missing(services, &object, |_| condition)
}
