//! Where SYSOUT and SYSLST go, and where SYSDTA comes from.
//!
//! An assignment belongs to a frame and lapses with it, so a return has nothing to restore.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use quartet_base::format::CellType;
use quartet_base::value::Depth;
use quartet_base::value::{Cell, CellRef, Value};
use quartet_services::{Scope, Services};

use super::complex::{Complex, Growth, WriteMode, find};
use super::files::FileName;
use super::job::Job;
use super::options::{Options, Setting};
use super::{Outcome, decoded, text, variables};
use crate::syntax::lexemes::{Path, Step};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Output {
    Sysout,
    Syslst,
    /// The structured output that EXECUTE-CMD can take.
    Structures,
    /// The error messages that EXECUTE-CMD can take.
    Messages,
}

/// A file or a list, as a command names it. A file's name is in the built-in's arguments.
#[derive(Debug, Clone)]
pub(crate) enum Medium {
    Primary,
    Dummy,
    Same(Output),
    File,
    List(Path),
}

#[derive(Debug, Clone, Default)]
pub(crate) enum Sink {
    #[default]
    Terminal,
    Dummy,
    File(FileName),
    /// The list stays the same although a called procedure cannot see its name.
    List(CellRef, Rc<Path>),
}

#[derive(Debug, Clone, Default)]
pub(crate) enum Source {
    /// The lines of the procedure.
    #[default]
    Procedure,
    Terminal,
    Records(Rc<RefCell<VecDeque<String>>>),
}

#[derive(Clone)]
pub(super) struct Assignments {
    owner: Depth,
    serial: u64,
    outputs: [Sink; 4],
    sysdta: Option<(Depth, Source)>,
}

/// `arguments` are the name, and the library if there is one.
pub(crate) fn file_named(services: &Services<'_>, arguments: &[Value]) -> Outcome<FileName> {
    let mut names = arguments.iter().map(|value| decoded(services, value));
    let name = names.next().transpose()?.unwrap_or_default();
    Ok(FileName::new(&name, names.next().transpose()?.as_deref()))
}

impl Medium {
    pub(crate) fn open(
        &self,
        services: &mut Services<'_>,
        arguments: &[Value],
        mode: WriteMode,
    ) -> Outcome<Sink> {
        Ok(match self {
            Medium::Primary => Sink::Terminal,
            Medium::Dummy => Sink::Dummy,
            Medium::Same(output) => sink(services, *output),
            Medium::File => {
                let file = file_named(services, arguments)?;
                if mode == WriteMode::Extend {
                    file.open_to_extend(services)
                } else {
                    file.create(services)
                }?;
                Sink::File(file)
            }
            Medium::List(path) => {
                variables::change_list(services, path, |_, items| {
                    if mode != WriteMode::Extend {
                        items.clear();
                    }
                    Ok(())
                })?;
                let steps = variables::keys(services, path)?.into_iter().map(Step::from).collect();
                let root = variables::visible(services, &path.root).unwrap_or_default();
                Sink::List(root, Rc::new(Path { root: path.root.clone(), steps }))
            }
        })
    }

    pub(crate) fn records(
        &self,
        services: &mut Services<'_>,
        arguments: &[Value],
    ) -> Outcome<Vec<String>> {
        let Medium::List(path) = self else {
            return file_named(services, arguments)?.read(services);
        };
        let list = variables::read(services, path)?;
        variables::list_items(&list)?.iter().map(|cell| decoded(services, &cell.value)).collect()
    }
}

impl From<super::complex::Key<'_>> for Step {
    fn from(key: super::complex::Key<'_>) -> Step {
        match key {
            super::complex::Key::Field(name) => Step::Field(name.to_owned()),
            super::complex::Key::Index(index) => Step::Index(index),
        }
    }
}

impl Sink {
    pub(crate) fn write(&self, services: &mut Services<'_>, line: &str) -> Outcome {
        match self {
            Sink::Terminal => services.write_line(line),
            Sink::Dummy => Ok(()),
            Sink::File(file) => file.append(services, line.to_owned()),
            Sink::List(..) => {
                let line = text(services, line);
                self.extend(services, line)
            }
        }
    }

    fn extend(&self, services: &mut Services<'_>, value: Value) -> Outcome {
        let Sink::List(root, path) = self else { return Ok(()) };
        let keys = variables::keys(services, path)?;
        if root.read(|cell| find(cell, &keys).is_none()) {
            return Ok(());
        }
        variables::assign_within(services, root, &keys, value, WriteMode::Extend)
    }
}

/// The assignments in force, once those of ended frames have been dropped.
fn in_force(services: &mut Services<'_>) -> Option<Assignments> {
    loop {
        let latest = services.state::<Job>().assignments.last()?.clone();
        if latest.owner <= services.depth() && services.frame(latest.owner).serial == latest.serial
        {
            return Some(latest);
        }
        services.state::<Job>().assignments.pop();
    }
}

fn reassign(services: &mut Services<'_>, owner: Depth, change: impl Fn(&mut Assignments)) {
    in_force(services);
    let serial = services.frame(owner).serial;
    let all = &mut services.state::<Job>().assignments;
    let at = all.partition_point(|other| other.owner < owner);
    if all.get(at).is_none_or(|other| other.owner != owner) {
        let (outputs, sysdta) = match at.checked_sub(1).and_then(|below| all.get(below)) {
            Some(below) => (below.outputs.clone(), below.sysdta.clone()),
            None => Default::default(),
        };
        all.insert(at, Assignments { owner, serial, outputs, sysdta });
    }
    all[at..].iter_mut().for_each(change);
}

/// The procedure whose system files the running one uses.
fn context(services: &Services<'_>) -> Depth {
    let mut procedure = services.scope_depth(Scope::Current);
    while Options::at(services, procedure).has(Setting::CallersSystemFiles)
        && let Some(caller) = procedure.caller().map(|caller| services.frame(caller).host)
        && services.frame(caller).dialect == services.frame(procedure).dialect
    {
        procedure = caller;
    }
    procedure
}

pub(crate) fn assign(services: &mut Services<'_>, output: Output, sink: Sink) {
    let depth = context(services);
    reassign(services, depth, |it| it.outputs[output as usize] = sink.clone());
}

/// Assigns only until the running late text ends.
pub(crate) fn capture(services: &mut Services<'_>, output: Output, sink: Sink) {
    let depth = services.depth();
    reassign(services, depth, |it| it.outputs[output as usize] = sink.clone());
}

pub(crate) fn assign_sysdta(services: &mut Services<'_>, source: Source) {
    let owner = context(services);
    reassign(services, owner, |it| it.sysdta = Some((owner, source.clone())));
}

/// A called procedure starts by reading its own lines, whatever its caller reads.
pub(super) fn sysdta(services: &mut Services<'_>) -> Source {
    let assigned = in_force(services).and_then(|it| it.sysdta);
    assigned.filter(|(owner, _)| *owner == context(services)).map(|(_, it)| it).unwrap_or_default()
}

impl Source {
    pub(crate) fn of(records: Vec<String>) -> Source {
        Source::Records(Rc::new(RefCell::new(records.into())))
    }

    pub(super) fn next(&self, services: &mut Services<'_>, prompt: &str) -> Option<String> {
        match self {
            Source::Procedure => None,
            Source::Terminal => services.ask(prompt),
            Source::Records(records) => records.borrow_mut().pop_front(),
        }
    }
}

pub(crate) fn sink(services: &mut Services<'_>, output: Output) -> Sink {
    in_force(services).map(|it| it.outputs[output as usize].clone()).unwrap_or_default()
}

pub(crate) fn write_out(services: &mut Services<'_>, line: &str) -> Outcome {
    sink(services, Output::Sysout).write(services, line)
}

pub(super) fn write_structure(
    services: &mut Services<'_>,
    output: Output,
    fields: &[(&str, Value)],
) -> Outcome {
    let field = |(name, value): &(&str, Value)| {
        (
            (*name).to_owned(),
            Cell { value: value.clone(), accepts: CellType::Any, ..Cell::default() },
        )
    };
    let fields = fields.iter().map(field).collect();
    let structure = Value::object(Complex::Structure { growth: Growth::Dynamic, fields });
    sink(services, output).extend(services, structure)
}
