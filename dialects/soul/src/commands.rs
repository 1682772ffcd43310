//! What the commands do in a run, beside what they do to the command level.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_host::journal::{Entry, EntryKind};
use quartet_ir::Operation;
use quartet_services::{CommandUse, EffectKind, Services};
use quartet_soul_front::catalog::Temporary;
use quartet_soul_front::level::Level;
use quartet_soul_front::operations::commands::PLACES;
use quartet_soul_front::syntax::ast::Destination;
use quartet_soul_front::syntax::command::Command;

use crate::runtime::carry::Kept;
use crate::runtime::host::with_level;
use crate::runtime::print;
use crate::runtime::print::Printer;
use crate::runtime::session::Session;

/// Whether a command of ours changes something that other users of the host would see.
pub(crate) fn outlasts_the_job(command: &Command) -> bool {
    match command {
        Command::Procedure { name, .. } | Command::DeleteProcedure { name, .. } => {
            Temporary::numbered(&name.text).is_none()
        }
        Command::CreateFile { .. }
        | Command::CreateGroup(_)
        | Command::DeleteGroup { .. }
        | Command::DefineField { .. }
        | Command::Initialize { .. } => true,
        _ => false,
    }
}

pub(crate) fn journal(
    services: &mut Services<'_>,
    operation: &Operation,
    command: &Command,
) -> Result<(), Fault> {
    if !services.makes_entries() {
        return Ok(());
    }
    let used = CommandUse { name: operation.name(), operands: &operation.operands, arguments: &[] };
    let mut entry = used.entry(services);
    entry.operands.retain(|key, _| key != PLACES);
    if let Command::Procedure { lines: Some(lines), .. } = command
        && let Some(file) = services.environment().sources.file(lines.file)
    {
        let text = file.text.get(lines.range()).unwrap_or_default();
        entry.operands.insert("lines".to_owned(), text.trim_end().to_owned());
    }
    services.journal(entry)
}
pub(crate) fn obey(services: &mut Services<'_>, command: &Command) -> Result<(), Fault> {
    let span = services.span();
    with_level(services, |level, host| level.obey(command, span, host)).map_err(Fault::fatal)?;
    match command {
        Command::ClearGlobals => services.part::<Kept>().clear_globals(),
        Command::UseProcedure { number, appends } => {
            let level = services.part::<Level>();
            let Some(temporary) =
                Temporary::numbered(&number.text).filter(|it| !level.is_including(*it))
            else {
                let text =
                    "USE PROC needs a temporary procedure, 0 to -4, that is not being included";
                return Err(Fault::fatal(Diagnostic::error("invalid-use", number.span, text)));
            };
            if !appends {
                level.procedures.temporary(temporary).clear();
            }
            services.part::<Printer>().diverted = Some(temporary);
        }
        Command::DisplayProcedure { file, name } => {
            let found =
                with_level(services, |level, host| level.procedure(file.as_ref(), name, host));
            for line in found.map_err(Fault::fatal)?.text().lines() {
                let line = services.encode(line);
                print::write(services, Destination::Output, &line)?;
            }
            services.part::<Printer>().diverted = None;
        }
        Command::Password { word, .. }
            if services.settings().commands.get(&word.text).is_none() =>
        {
            let warning = Diagnostic::warning(
                "password-line",
                word.span,
                "this is taken as the file's password, and ignored",
            );
            services.report(
                warning
                    .with_hint("if it is a command, describe it under [commands] in quartet.toml"),
            );
        }
        Command::Other { word: name, text } | Command::Password { word: name, text } => {
            if matches!(command, Command::Password { .. }) {
                let entry = Entry::new(EntryKind::Command, &name.text).with("text", text);
                services.journal(Entry { text: text.clone(), ..entry })?;
            }
            // What a described command prints is the output that USE PROC is waiting for.
            let diverted = services.part::<Printer>().diverted.take();
            match diverted.zip(services.settings().commands.get(&name.text)) {
                Some((number, described)) => {
                    services.record_effect(EffectKind::Command, &name.text, text.to_owned())?;
                    services
                        .next_answer(described)
                        .prints
                        .iter()
                        .try_for_each(|line| print::add_to_procedure(services, number, line))?;
                }
                None => services.external_command(&name.text, text.to_owned(), &[])?,
            }
        }
        _ => {}
    }
    Ok(())
}
