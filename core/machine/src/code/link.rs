//! The one step from a lowered unit to code: its procedures are flattened, its variables laid out,
//! and its dialect gives each operation an implementation.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use quartet_base::convention::Substitution;
use quartet_base::fault::Fault;
use quartet_host::Environment;
use quartet_ir::{Operation, ProcedureId, Unit};
use quartet_services::{Linker, Names, Runtime, Work};

use super::emitter::Emitter;
use super::operations::Operations;
use super::{Code, Layout};
use crate::budget::Budget;
use crate::options::Tuning;
use crate::watches::Watches;

/// What linking needs of the run.
pub(crate) struct Surroundings<'s> {
    pub runtime: &'static dyn Runtime,
    pub environment: Environment<'s>,
    pub budget: Budget,
    pub names: &'s mut Names,
    pub watches: &'s mut Watches,
    pub substitution: Option<&'s Substitution>,
    pub is_observed: bool,
    pub is_watched: bool,
    pub tuning: Tuning,
}

pub(crate) fn link(unit: Arc<Unit>, run: Surroundings<'_>) -> Result<Code, Fault> {
    let effective = |written| Substitution::apply(run.substitution, written);
    let conventions: Vec<_> = unit.procedures.iter().map(|it| effective(it.convention)).collect();
    let layout = Layout::new(&unit, &conventions, run.names, run.budget)?;
    let linker = Linker::new(&unit, run.environment);
    let (operations, linked) = Operations::link(run.runtime, &linker, run.is_watched)?;
    let word_reader = match &unit.vocabulary.word_reader {
        Some(name) => {
            match run.runtime.link(&Operation::named(name.clone(), Vec::new()), &linker)?.work {
                Work::WordReader(reader) => Some(reader),
                _ => return Err(Linker::unlinkable(name, "it reads no words")),
            }
        }
        None => None,
    };
    let code = Code {
        unit: Arc::clone(&unit),
        runtime: run.runtime,
        dialect: &run.runtime.vocabulary().dialect,
        layout,
        ops: Vec::new(),
        origins: Vec::new(),
        statements: Vec::new(),
        procedures: Vec::new(),
        places: Vec::new(),
        fields: Vec::new(),
        texts: Vec::new(),
        constants: Vec::new(),
        operations: linked,
        word_reader,
        guards: Vec::new(),
        sites: Vec::new(),
        lates: Vec::new(),
        registers: 1,
        statics: Cell::default(),
        kept: RefCell::default(),
    };
    let mut emitter = Emitter {
        unit: &unit,
        code,
        page: run.environment.page(),
        operations: &operations,
        watches: run.watches,
        substitution: run.substitution,
        observed: run.is_observed,
        specialized: run.tuning == Tuning::Specialized,
        procedure: ProcedureId::ENTRY,
        conventions: &conventions,
        fallbacks: Vec::new(),
        copy_backs: Vec::new(),
    };
    (0..conventions.len()).for_each(|index| emitter.procedure(ProcedureId::new(index)));
    Ok(emitter.code)
}
