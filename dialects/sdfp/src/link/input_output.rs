//! Operations that read and write lines, and that assign the system files.

use quartet_sdfp_front::operations::input_output::{Destination, InputOutput, Medium, Output};
use quartet_services::Implementation;

use super::values::on_text;
use crate::run::job::Read;
use crate::run::values::{argument, decoded};
use crate::run::{show, system_files};

pub(super) fn link(operation: InputOutput) -> Implementation {
    match operation {
        InputOutput::WriteText { to } => {
            on_text(move |services, line| system_files::sink(services, to).write(services, line))
        }
        InputOutput::ShowVariable { variables, style, to } => {
            Implementation::command(move |services, given| {
                let lines = show::lines(services, &variables, style)?;
                let sink = system_files::open(services, &to, given)?;
                lines.iter().try_for_each(|line| sink.write(services, line))
            })
        }
        InputOutput::ReadVariable { into, removes_quotes, from, prompt } => {
            let read = Read { into, removes_quotes };
            Implementation::command(move |services, given| {
                let source = match from {
                    Medium::Sysdta => None,
                    _ => Some(system_files::source(services, &from, given)?),
                };
                let prompt = prompt.map(|at| decoded(services, argument(given, at))).transpose()?;
                read.clone().start(services, source, prompt)
            })
        }
        InputOutput::AssignSysout { to } => assign(Output::Sysout, to),
        InputOutput::AssignSyslst { to } => assign(Output::Syslst, to),
        InputOutput::AssignSysdta { to } => Implementation::command(move |services, given| {
            let source = system_files::source(services, &to, given)?;
            system_files::assign_sysdta(services, source);
            Ok(())
        }),
        InputOutput::Capture { output, to } => Implementation::command(move |services, given| {
            let sink = system_files::open(services, &to, given)?;
            system_files::capture(services, output, sink);
            Ok(())
        }),
    }
}

fn assign(output: Output, to: Destination) -> Implementation {
    Implementation::command(move |services, given| {
        let sink = system_files::open(services, &to, given)?;
        system_files::assign(services, output, sink);
        Ok(())
    })
}
