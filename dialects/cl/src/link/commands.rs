//! The code of the system's commands, and what is done for every one of them.

use std::cell::OnceCell;

use quartet_base::fault::{Fault, FaultKind};
use quartet_base::need::Need;
use quartet_cl_front::commands::marks::Marked;
use quartet_cl_front::commands::system::{self, SystemCommand};
use quartet_ir::{Name, Operand, Operation, Term};
use quartet_services::{Implementation, Linker, Services};

use super::defined::check_values;
use crate::files::{copy, create, members, overrides, sort, spool};
use crate::job::convert_date::convert_date;
use crate::job::{self, attributes, environment, libraries, profiles};
use crate::messages::{self, descriptions, inquire, job_log, receive, send};
use crate::objects::{
    self, check, data_area, data_queue, describe, describe_files, locks, manage, save,
};
use crate::operands::{Done, Operands, Prepared};
use crate::query::{open, sql};
use crate::readers::lower_or_refuse;
use crate::streams::{commands as tree, copies, import_files};
use crate::submit::submit;
use crate::waiting;

enum Code {
    Direct(fn(&mut Services<'_>, Operands<'_>) -> Done),
    /// It does what the command's definition says.
    General(fn(&mut Services<'_>, Operands<'_>, &SystemCommand) -> Done),
    Prepared(fn(&'static str, Vec<Operand>) -> Implementation),
}

fn code_of(command: &SystemCommand) -> Option<Code> {
    let says = |word| command.says(word).next().is_some();
    Some(Code::Direct(match command.name {
        "SNDPGMMSG" | "SNDMSG" | "SNDBRKMSG" => {
            return Some(Code::Prepared(prepared::<send::Sending>));
        }
        "RCVMSG" => return Some(Code::Prepared(prepared::<receive::Receiving>)),
        "SNDUSRMSG" => inquire::send_user_message,
        "RMVMSG" => messages::manage::remove,
        "SNDRPY" => messages::manage::reply,
        "CRTMSGQ" => messages::manage::create_queue,
        "CLRMSGQ" => messages::manage::clear_queue,
        "DSPJOBLOG" => job_log::display,
        "CRTMSGF" => descriptions::create,
        "ADDMSGD" => descriptions::add,
        "CHGMSGD" => descriptions::change,
        "RMVMSGD" => descriptions::remove,
        "RTVMSG" => descriptions::retrieve,
        "RTVJOBA" => attributes::retrieve,
        "CHGJOB" => attributes::change,
        "DLYJOB" => waiting::delay,
        "SIGNOFF" => waiting::sign_off,
        "SBMJOB" => |services, operands| submit(services, operands, lower_or_refuse),
        "RTVSYSVAL" => job::system::retrieve,
        "RTVNETA" => profiles::retrieve_network,
        "RTVUSRPRF" => profiles::retrieve_profile,
        "CHGUSRPRF" => profiles::change_profile,
        "RTVCLSRC" => describe::retrieve_source,
        "RTVLIBD" => describe::retrieve_library,
        "CVTDAT" => convert_date,
        "ADDENVVAR" => environment::add,
        "CHGENVVAR" => environment::change,
        "RMVENVVAR" => environment::remove,
        "CRTLIB" => libraries::create,
        "ADDLIBLE" => libraries::add,
        "RMVLIBLE" => libraries::remove,
        "CHGLIBL" | "SETASPGRP" => libraries::replace,
        "CHGCURLIB" => libraries::change_current,
        "CLRLIB" | "DLTLIB" => manage::clear_library,
        "CPYLIB" => manage::copy_library,
        "CHKOBJ" => check::check_object,
        "RTVOBJD" => describe::retrieve,
        "DSPOBJD" => describe::display,
        "CHGOBJD" => manage::change_description,
        "RNMOBJ" | "MOVOBJ" => manage::rename_or_move,
        "CRTDUPOBJ" => manage::duplicate,
        "DLTOBJ" => manage::delete_any,
        "ALCOBJ" => locks::allocate,
        "DLCOBJ" => locks::deallocate,
        "CRTDTAARA" => data_area::create,
        "CHGDTAARA" => data_area::change,
        "RTVDTAARA" => data_area::retrieve,
        "CRTDTAQ" => data_queue::create,
        "CRTSAVF" => objects::create::create_save_file,
        "CLRSAVF" => save::clear,
        "SAVOBJ" | "SAVCHGOBJ" | "SAVLIB" => save::save,
        "RSTOBJ" | "RSTLIB" => save::restore,
        "CPYF" | "CPYSRCF" => copy::copy,
        "CRTPF" | "CRTSRCPF" => create::create_physical,
        "CRTLF" => create::create_logical,
        "CHGPF" => create::change_physical,
        "CLRPFM" => members::clear,
        "RGZPFM" => members::reorganize,
        "ADDPFM" | "ADDLFM" => members::add,
        "CHGPFM" => members::change,
        "RNMM" => members::rename,
        "RMVM" => members::remove,
        "RTVMBRD" => members::describe,
        "RCVNETF" => members::receive_network_file,
        "DSPFD" => describe_files::display_description,
        "DSPFFD" => describe_files::display_fields,
        "OVRDBF" | "OVRPRTF" | "OVRDSPF" | "OVRTAPF" | "OVRDKTF" | "OVRSAVF" | "OVRICFF"
        | "OVRMSGF" => overrides::add,
        "DLTOVR" => overrides::delete,
        "RCLACTGRP" => overrides::reclaim_group,
        "OPNDBF" => open::open_file,
        "OPNQRYF" => open::open_query,
        "CLOF" => open::close,
        "CPYFRMQRYF" => open::copy,
        "FMTDTA" => sort::sort,
        "RUNSQL" => sql::run_text,
        "RUNSQLSTM" => sql::run_source,
        "CPYSPLF" => copies::from_spool,
        "DLTSPLF" => spool::delete,
        "CRTDIR" => tree::create_directory,
        "RMVDIR" => tree::remove_directory,
        "CHGCURDIR" => tree::change_directory,
        "RTVCURDIR" => tree::retrieve_directory,
        "RMVLNK" => tree::remove_link,
        "CPY" | "MOV" | "RNM" => tree::transfer,
        "CPYTOSTMF" => copies::to_stream,
        "CPYFRMSTMF" => copies::from_stream,
        "CPYTOIMPF" => import_files::export,
        "CPYFRMIMPF" => import_files::import,

        _ if says("MAKES(") => return Some(Code::General(objects::create::compile)),
        _ if says("CREATES(") => return Some(Code::General(objects::create::create)),
        _ if says("DELETES(") => return Some(Code::General(manage::delete)),
        _ => return None,
    }))
}

fn prepared<P: Prepared>(name: &'static str, given: Vec<Operand>) -> Implementation {
    let prepared = OnceCell::new();
    Implementation::command(move |services, arguments| {
        let operands = Operands::new(name, &given, arguments);
        prepared.get_or_init(|| P::prepare(services, operands)).run(services, operands)
    })
}

/// The operands that are a variable, and may have only some values. RTVSYSVAL has its own escape.
fn restricted(command: &SystemCommand, operands: &[Operand]) -> Vec<Operand> {
    let is_restricted = |operand: &&Operand| {
        let parameter = || command.definition().parameter(operand.name.as_deref()?);
        matches!(operand.term, Term::Argument(_))
            && command.name != "RTVSYSVAL"
            && parameter().is_some_and(|it| it.rule.is_restricted)
    };
    operands.iter().filter(is_restricted).cloned().collect()
}

pub(super) fn performed(
    operation: &Operation,
    command: &'static SystemCommand,
) -> Result<Implementation, Fault> {
    let marked = Marked::of(&operation.operands);
    let given = marked.given();
    let code =
        match code_of(command).ok_or_else(|| Linker::unlinkable(command.name, "it has no code"))? {
            Code::Prepared(link) => return Ok(link(command.name, given)),
            code => code,
        };
    let checked = restricted(command, &given);
    let listed = command.is_listed().then(|| (Name::new(operation.name()), marked.written()));
    Ok(Implementation::command(move |services, arguments| {
        if let Some((name, written)) = &listed {
            Operands::new(name, written, arguments).list(services)?;
        }
        if !checked.is_empty() && !services.is_dry_run() {
            check_values(services, command.name, command.definition(), &checked, arguments)?;
        }
        let operands = Operands::new(command.name, &given, arguments);
        let done = match code {
            Code::Direct(run) => run(services, operands),
            Code::General(run) => run(services, operands, command),
            Code::Prepared(_) => Ok(()),
        };
        match (&listed, done) {
            (Some((name, _)), Err(fault)) => beyond_us(services, name, fault),
            (_, done) => done,
        }
    }))
}

/// A use of a listed command that we cannot perform is one that we do not have: a dry run goes on
/// with a warning, and any other needs a description. In a dry run, values that the command would
/// refuse may be blank only because nothing has set them.
fn beyond_us(services: &mut Services<'_>, name: &str, mut fault: Fault) -> Done {
    match &mut *fault.0 {
        FaultKind::Fatal(error) if matches!(error.code, Some("unsupported" | "missing-file")) => {
            if services.is_dry_run() {
                let text = format!("{name} is only recorded: {}", error.text);
                services.report(quartet_base::diagnostic::Diagnostic::warning(
                    "only-recorded",
                    error.span,
                    text,
                ));
                return Ok(());
            }
            error.need.get_or_insert_with(|| Need::Command(name.to_owned()).into());
        }
        FaultKind::Raise { condition, .. }
            if condition.has_id("CPF0001") && services.is_dry_run() =>
        {
            return Ok(());
        }
        _ => {}
    }
    Err(fault)
}

/// A command whose result no program can see.
pub(super) fn journalled(operation: &Operation) -> Implementation {
    let name = Name::new(operation.name());
    let marked = Marked::of(&operation.operands);
    let written = marked.written();
    let checked =
        system::find(&name).map(|command| (command, restricted(command, marked.operands)));
    Implementation::command(move |services, arguments| {
        Operands::new(&name, &written, arguments).list(services)?;
        match checked.as_ref().filter(|_| !services.is_dry_run()) {
            Some((command, checked)) => {
                check_values(services, &name, command.definition(), checked, arguments)
            }
            None => Ok(()),
        }
    })
}

/// A command that we do not have, that the user has described, or that prompts.
pub(super) fn outside(operation: &Operation) -> Implementation {
    let name = Name::new(operation.name());
    let marked = Marked::of(&operation.operands);
    let prompts = marked.prompts;
    let written = marked.written();
    Implementation::command(move |services, arguments| {
        if prompts && !services.is_dry_run() && services.settings().commands.get(&name).is_none() {
            return Err(Fault::unsupported(format!("prompting for {name}")));
        }
        Operands::new(&name, &written, arguments).run_externally(services)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use quartet_cl_front::commands::system::Handling;

    #[test]
    fn every_performed_command_has_code() {
        let performed =
            system::all().filter(|(_, command)| command.handling == Handling::Performed);
        let without: Vec<_> = performed
            .filter(|(_, command)| code_of(command).is_none())
            .map(|(name, _)| name)
            .collect();
        assert_eq!(without, [""; 0]);
    }
}
