//! The host's services on files, job variables and job switches.

use quartet_base::code_page::to_hex;
use quartet_base::value::Value;
use quartet_sdfp_front::codes::semantic;
use quartet_sdfp_front::operations::catalogue::{NewValue, OnCatalogue};
use quartet_sdfp_front::operations::input_output::Output;
use quartet_services::{Implementation, Services};

use super::values::on_text;
use crate::run::job::{FileName, Job};
use crate::run::values::{Fallible, argument, decoded, string, text};
use crate::run::{files, job_variables, system_files};
use crate::text::strings::substring;

pub(super) fn link(operation: OnCatalogue) -> Implementation {
    match operation {
        OnCatalogue::ShowFileAttributes => on_text(show_attributes),
        OnCatalogue::CreateFile { suppresses_errors } => on_text(move |services, name| {
            let file = FileName::new(name, None);
            match file.exists(services)? {
                false => file.create(services),
                true if suppresses_errors => Ok(()),
                true => Err(semantic("already-exists", format!("the file {file} exists already"))),
            }
        }),
        OnCatalogue::DeleteFile { suppresses_errors } => on_text(move |services, name| {
            let found = files::matching(services, name)?;
            if found.is_empty() && !suppresses_errors {
                return Err(FileName::new(name, None).missing());
            }
            found.iter().try_for_each(|file| file.delete(services))
        }),
        OnCatalogue::CreateJv => on_text(job_variables::create),
        OnCatalogue::DeleteJv => on_text(job_variables::delete),
        OnCatalogue::ModifyJv { name, part, to } => {
            Implementation::command(move |services, given| {
                let name = decoded(services, argument(given, name))?;
                let value = match to {
                    NewValue::Text(at) => string(argument(given, at))?.to_vec(),
                    NewValue::CopyOf(at) => {
                        let source = decoded(services, argument(given, at))?;
                        job_variables::get(services, &source)?
                    }
                };
                job_variables::modify(services, &name, part, &value)
            })
        }
        OnCatalogue::ShowJv { part, in_hexadecimal } => on_text(move |services, name| {
            let value = job_variables::get(services, name)?;
            let shown =
                part.map_or(&value[..], |it| substring(&value, it.position as i64, it.length).0);
            let line = if in_hexadecimal { to_hex(shown) } else { services.page().decode(shown) };
            system_files::write_out(services, &line)
        }),
        OnCatalogue::ModifyJobSwitches { on, off, invert } => {
            Implementation::command(move |services, _| {
                let job = services.state::<Job>();
                on.iter().for_each(|number| job.set_switch(*number, true));
                off.iter().for_each(|number| job.set_switch(*number, false));
                invert.iter().for_each(|number| job.set_switch(*number, !job.switch(*number)));
                Ok(())
            })
        }
        OnCatalogue::SwitchesAre { on, off } => Implementation::function(move |services, _| {
            let job = services.state::<Job>();
            let is_on = |number: &i32| job.switch(*number);
            Ok(Value::Boolean(on.iter().all(is_on) && !off.iter().any(is_on)))
        }),
    }
}

fn show_attributes(services: &mut Services<'_>, pattern: &str) -> Fallible {
    let found = files::matching(services, pattern)?;
    if found.is_empty() {
        return Err(FileName::new(pattern, None).missing());
    }
    for file in found {
        let records = file.read(services)?.len();
        system_files::write_out(services, &format!("{records:>9} {file}"))?;
        let owned = format!("${}.{file}", services.settings().job.user());
        let fields = [
            ("F-NAME", text(services, &owned)),
            ("SHORT-F-NAME", text(services, &file.name)),
            ("F-SIZE", Value::Integer(records as i64)),
        ];
        system_files::write_structure(services, Output::Structures, &fields)?;
    }
    Ok(())
}
