//! Where SYSOUT and SYSLST go, and where SYSDTA comes from.
//!
//! An assignment belongs to a frame and lapses with it, so a return has nothing to restore.

use std::cell::RefCell;
use std::rc::Rc;

use quartet_base::format::CellType;
use quartet_base::value::{Cell, Depth, Value};
use quartet_sdfp_front::operations::input_output::{Destination, Medium, Output};
use quartet_sdfp_front::operations::variables::WriteMode;
use quartet_sdfp_front::path::{Path, Step};
use quartet_services::{Console, Scope, Services};

use super::complex::{Complex, Growth, Key, find};
use super::job::{Assignments, FileName, Job, Sink, Source};
use super::values::{Fallible, decoded, text};
use super::{options, variables};

pub(crate) fn open(
    services: &mut Services<'_>,
    to: &Destination,
    given: &[Value],
) -> Fallible<Sink> {
    Ok(match &to.medium {
        Medium::Terminal | Medium::Sysdta | Medium::Syscmd => Sink::Terminal,
        Medium::Dummy => Sink::Dummy,
        Medium::Sysout => sink(services, Output::Sysout),
        Medium::Syslst => sink(services, Output::Syslst),
        Medium::File(file) => {
            let file = FileName::of(*file, given, services)?;
            if to.extends { file.open_to_extend(services) } else { file.create(services) }?;
            Sink::File(file)
        }
        Medium::List(path) => {
            variables::change_list(services, path, |_, items| {
                if !to.extends {
                    items.clear();
                }
                Ok(())
            })?;
            let fixed = |key| match key {
                Key::Field(name) => Step::Field(name.to_owned()),
                Key::Index(index) => Step::Index(index),
            };
            let steps = variables::keys(services, path)?.into_iter().map(fixed).collect();
            let root = variables::visible(services, &path.root).unwrap_or_default();
            Sink::List(root, Rc::new(Path { root: path.root.clone(), steps }))
        }
    })
}

/// Those of a file or a list. Anything else has none beforehand.
pub(crate) fn records(
    services: &mut Services<'_>,
    from: &Medium,
    given: &[Value],
) -> Fallible<Vec<String>> {
    match from {
        Medium::File(file) => FileName::of(*file, given, services)?.read(services),
        Medium::List(path) => {
            let list = variables::read(services, path)?;
            variables::list_items(&list)?.iter().map(|it| decoded(services, &it.value)).collect()
        }
        _ => Ok(Vec::new()),
    }
}

pub(crate) fn source(
    services: &mut Services<'_>,
    from: &Medium,
    given: &[Value],
) -> Fallible<Source> {
    Ok(match from {
        Medium::Syscmd => Source::Procedure,
        Medium::Terminal => Source::Terminal,
        _ => Source::Records(Rc::new(RefCell::new(records(services, from, given)?.into()))),
    })
}

impl Sink {
    pub(crate) fn write(&self, services: &mut Services<'_>, line: &str) -> Fallible {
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

    fn extend(&self, services: &mut Services<'_>, value: Value) -> Fallible {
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
    while options::at(services, procedure).callers_system_files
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
pub(crate) fn sysdta(services: &mut Services<'_>) -> Source {
    let assigned = in_force(services).and_then(|it| it.sysdta);
    assigned.filter(|(owner, _)| *owner == context(services)).map(|(_, it)| it).unwrap_or_default()
}

impl Source {
    pub(crate) fn next(&self, console: &mut dyn Console, prompt: &str) -> Option<String> {
        match self {
            Source::Procedure => None,
            Source::Terminal => console.ask(prompt),
            Source::Records(records) => records.borrow_mut().pop_front(),
        }
    }
}

pub(crate) fn sink(services: &mut Services<'_>, output: Output) -> Sink {
    in_force(services).map(|it| it.outputs[output as usize].clone()).unwrap_or_default()
}

pub(crate) fn write_out(services: &mut Services<'_>, line: &str) -> Fallible {
    sink(services, Output::Sysout).write(services, line)
}

pub(crate) fn write_structure(
    services: &mut Services<'_>,
    output: Output,
    fields: &[(&str, Value)],
) -> Fallible {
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
