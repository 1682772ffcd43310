//! Operations that load a program, and that hand it the procedure's lines.

use quartet_ir::Operation;
use quartet_sdfp_front::operations::programs::{OnProgram, ProgramInput};
use quartet_services::{Implementation, Linker, Usual};

use super::values::on_text;
use crate::run::job::INPUT;
use crate::run::programs;
use crate::run::values::Fallible;

pub(super) fn link(operation: &Operation, linker: &Linker<'_>) -> Fallible<Implementation> {
    let id = operation.id.clone();
    Ok(match linker.read(operation)? {
        OnProgram::StartExecutable | OnProgram::Start | OnProgram::StartLms => {
            on_text(move |services, name| {
                programs::load(services, name, id.name())?;
                programs::resume(services)
            })
        }
        OnProgram::LoadExecutable | OnProgram::Load => {
            on_text(move |services, name| programs::load(services, name, id.name()))
        }
        OnProgram::Hold => Implementation::command(|services, _| programs::hold(services)),
        OnProgram::Resume { only_if_loaded } => Implementation::command(move |services, _| {
            if only_if_loaded && !programs::is_loaded(services) {
                return Ok(());
            }
            programs::resume(services)
        }),
        OnProgram::SendData => on_text(programs::give_data),
        OnProgram::SendStatement { input } => on_text(move |services, text| {
            programs::statement(services, text.trim_start_matches('/'), input)
        }),
        OnProgram::EndOfFile => {
            Implementation::command(|services, _| programs::end_of_file(services))
        }
        OnProgram::Statement => {
            on_text(|services, text| programs::statement(services, text, ProgramInput::Separate))
        }
        OnProgram::PropagatedStatement => {
            on_text(|services, text| programs::statement(services, text, ProgramInput::Propagated))
        }
        OnProgram::Data => on_text(programs::data_line),
        OnProgram::EndInput { of_program } => Implementation::command(move |services, _| {
            programs::command_reached(services, of_program)
        })
        .usually(Usual::IdleWhileQuiet(INPUT)),
    })
}
