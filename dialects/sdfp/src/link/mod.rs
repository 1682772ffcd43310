//! Gives each use of an operation its code. The operands are read here, once.

mod catalogue;
mod functions;
mod input_output;
mod procedure;
mod programs;
mod values;
mod variables;

use std::collections::HashMap;
use std::sync::LazyLock;

use quartet_ir::{Name, Operation, Signature};
use quartet_sdfp_front::operations::catalogue::OnCatalogue;
use quartet_sdfp_front::operations::input_output::InputOutput;
use quartet_sdfp_front::operations::late::LateText;
use quartet_sdfp_front::operations::procedure::OnProcedure;
use quartet_sdfp_front::operations::programs::OnProgram;
use quartet_sdfp_front::operations::values::OnValues;
use quartet_sdfp_front::operations::variables::OnVariables;
use quartet_sdfp_front::syntax::functions::Function;
use quartet_services::{Implementation, Linker};

use crate::readers;
use crate::run::host_commands;
use crate::run::values::Fallible;

type Link = fn(&Operation, &Linker<'_>) -> Fallible<Implementation>;

static LINKS: LazyLock<HashMap<Name, Link>> = LazyLock::new(|| {
    let areas: [(Vec<Signature>, Link); _] = [
        (OnCatalogue::signatures(), |it, linker| linker.read(it).map(catalogue::link)),
        (InputOutput::signatures(), |it, linker| linker.read(it).map(input_output::link)),
        (OnValues::signatures(), |it, linker| linker.read(it).map(values::link)),
        (OnVariables::signatures(), |it, linker| linker.read(it).map(variables::link)),
        (OnProgram::signatures(), programs::link),
        (OnProcedure::signatures(), procedure::link),
        (LateText::signatures(), readers::link),
    ];
    let named =
        |(all, link): (Vec<Signature>, Link)| all.into_iter().map(move |it| (it.name, link));
    areas.into_iter().flat_map(named).collect()
});

pub(crate) fn link(operation: &Operation, linker: &Linker<'_>) -> Fallible<Implementation> {
    let name = operation.name();
    if operation.is_outside() {
        let name = name.to_owned();
        return Ok(values::on_text(move |services, operands| {
            host_commands::run(services, &name, operands.trim())
        }));
    }
    match (Function::named(name), LINKS.get(name)) {
        (Some(function), _) => Ok(functions::link(function, operation)),
        (_, Some(link)) => link(operation, linker),
        _ => Err(Linker::unlinkable(name, "there is no such operation")),
    }
}
