//! A whole library as routines and the calls between them: what the checks and the report read.

mod cycles;
mod link;
mod origins;
mod pairs;
pub(crate) mod signature;
pub(crate) mod touch;
mod usage;

use std::borrow::Cow;
use std::ops::Range;

use quartet_base::source::Span;
use quartet_dialects::internal::{Dialect, FrontEnd, Workspace};
use quartet_host::library::Member;
use quartet_ir::{Call, Callee, Compiled, Procedure, ProcedureId, Unit};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub(crate) use self::cycles::components;
pub(crate) use self::link::Linked;
use self::link::{Source, Target, units_of};
pub(crate) use self::origins::Origins;
pub(crate) use self::pairs::{Offer, Pair};
use self::signature::Signature;
pub(crate) use self::usage::{Reach, Usage};

/// A position in [`Model::routines`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RoutineId(pub usize);

/// Anything that can call or be called.
pub(crate) struct Routine<'l> {
    pub name: &'l str,
    pub kind: Kind<'l>,
    /// `None` if it cannot be determined.
    pub signature: Option<Cow<'l, Signature>>,
    pub sites: Vec<Site<'l>>,
}

#[derive(Clone, Copy)]
pub(crate) enum Kind<'l> {
    Lowered(Code<'l>),
    /// A file of which nothing could be lowered.
    Unreadable,
    /// A member in a language that we do not run.
    Foreign(&'l Member),
    Missing,
}

#[derive(Clone, Copy)]
pub(crate) struct Code<'l> {
    pub unit: &'l Unit,
    pub id: ProcedureId,
    /// The entry procedure of its unit.
    pub entry: RoutineId,
    /// The routine that a call of its file runs.
    pub program: RoutineId,
}

impl<'l> Code<'l> {
    pub(crate) fn procedure(&self) -> &'l Procedure {
        self.unit.procedure(self.id)
    }
}

pub(crate) struct Site<'l> {
    pub call: &'l Call,
    pub timing: Timing,
    /// `None` if its name is made at run time.
    pub callee: Option<RoutineId>,
    /// It has a compile error, so its arguments are not as they were meant.
    pub is_faulty: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Timing {
    Direct,
    /// The call is made from text, so its variables become constants.
    Deferred,
}

impl<'l> Routine<'l> {
    pub(crate) fn code(&self) -> Option<Code<'l>> {
        if let Kind::Lowered(code) = self.kind { Some(code) } else { None }
    }

    /// Whether it is a program of the host system that a dialect supplies.
    pub(crate) fn is_supplied(&self) -> bool {
        let is_program =
            |code: Code<'_>| code.id == ProcedureId::ENTRY && code.entry == code.program;
        let has_unwritten_parameters =
            |it: &Signature| it.receivers.first().is_some_and(|it| it.span.is_nowhere());
        self.code().is_some_and(is_program)
            && self.span().is_nowhere()
            && self.signature.as_deref().is_some_and(has_unwritten_parameters)
    }

    pub(crate) fn span(&self) -> Span {
        let listed = self.signature.as_ref().map(|signature| signature.span);
        self.code().map(|code| code.procedure().span).or(listed).unwrap_or(Span::NOWHERE)
    }
}

pub(crate) struct Model<'l> {
    pub workspace: &'l Workspace,
    pub routines: Vec<Routine<'l>>,
    /// For each program being studied, its routines. They come before all others.
    pub studied: Vec<Range<usize>>,
}

impl<'l> Model<'l> {
    /// The first `studied` sources of `linked` are those that were asked for.
    pub(crate) fn new(workspace: &'l Workspace, linked: &'l Linked, studied: usize) -> Model<'l> {
        let mut ranges = Vec::new();
        for source in &linked.sources {
            let start = ranges.last().map_or(0, |last: &Range<usize>| last.end);
            let count: usize = units_of(&source.compiled).map(|unit| unit.procedures.len()).sum();
            ranges.push(start..start + count.max(1));
        }
        let first_outsider = ranges.last().map_or(0, |last| last.end);
        let mut outsiders = Vec::with_capacity(linked.targets.len());
        let mut known = FxHashMap::default();
        known.reserve(linked.targets.len());
        let mut outsider = |name, path, kind, signature: Option<&'l Signature>| {
            *known.entry((name, path)).or_insert_with(|| {
                let signature = signature.map(Cow::Borrowed);
                outsiders.push(Routine { name, kind, signature, sites: Vec::new() });
                RoutineId(first_outsider + outsiders.len() - 1)
            })
        };
        let targets = linked.targets.iter().map(|target| match target {
            Target::Source(index) => RoutineId(ranges[*index].start),
            Target::Foreign(member, signature) => {
                let path = Some(member.path.as_os_str());
                outsider(member.short_name(), path, Kind::Foreign(member), signature.as_ref())
            }
            Target::Missing(name) => outsider(name, None, Kind::Missing, None),
        });
        let targets: Vec<_> = targets.collect();
        let mut routines: Vec<_> = (linked.sources.par_iter().zip(&ranges))
            .flat_map_iter(|(source, range)| routines_of(source, RoutineId(range.start), &targets))
            .collect();
        routines.extend(outsiders);
        ranges.truncate(studied);
        Model { workspace, routines, studied: ranges }
    }

    pub(crate) fn routine(&self, id: RoutineId) -> &Routine<'l> {
        &self.routines[id.0]
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = RoutineId> + use<> {
        (0..self.routines.len()).map(RoutineId)
    }

    /// How many routines belong to the programs being studied.
    pub(crate) fn studied_routines(&self) -> usize {
        self.studied.last().map_or(0, |last| last.end)
    }

    /// A span's text as it was written.
    pub(crate) fn written(&self, span: Span) -> Option<String> {
        Some(self.workspace.sources.file(span.file)?.text.get(span.range())?.to_owned())
    }
}

fn routines_of<'l>(
    source: &'l Source,
    program: RoutineId,
    targets: &[RoutineId],
) -> Vec<Routine<'l>> {
    let mut routines = Vec::new();
    let mut links = source.links.iter();
    let errors = source.compiled.diagnostics.iter().filter(|it| it.is_error());
    let mut errors: Vec<_> = errors.map(|error| error.span).collect();
    errors.sort_unstable();
    for unit in units_of(&source.compiled) {
        let entry = RoutineId(program.0 + routines.len());
        for (index, procedure) in unit.procedures.iter().enumerate() {
            let direct = procedure.calls().map(|call| (call, Timing::Direct));
            let deferred = procedure.deferred_calls.iter().map(|call| (call, Timing::Deferred));
            let sites = direct.chain(deferred).zip(&mut links).map(|((call, timing), link)| {
                let callee = match call.callee {
                    Callee::Local(id) if id.index() < unit.procedures.len() => {
                        Some(RoutineId(entry.0 + id.index()))
                    }
                    _ => link.map(|link| targets[link]),
                };
                let is_faulty = errors
                    .get(errors.partition_point(|error| *error < call.span))
                    .is_some_and(|error| {
                        error.file == call.span.file && error.range().start < call.span.range().end
                    });
                Site { call, timing, callee, is_faulty }
            });
            // The entry of an inner unit is a part of its file's program, and has no name of its own.
            let named = source.compiled.unit.as_deref().filter(|_| index == 0).map(Unit::entry);
            let is_whole = index > 0 || has_whole_heading(&source.compiled, procedure);
            routines.push(Routine {
                name: &named.unwrap_or(procedure).name,
                kind: Kind::Lowered(Code { unit, id: ProcedureId::new(index), entry, program }),
                signature: is_whole.then(|| Cow::Owned(Signature::of(procedure, unit))),
                sites: sites.collect(),
            });
        }
    }
    if routines.is_empty() {
        let sites = Vec::new();
        routines.push(Routine { name: "", kind: Kind::Unreadable, signature: None, sites });
    }
    routines
}

/// An error among the declarations may have cost the procedure a parameter.
fn has_whole_heading(compiled: &Compiled, procedure: &Procedure) -> bool {
    let mut errors = compiled.diagnostics.iter().filter(|it| it.is_error());
    let mut written = None;
    if errors.clone().next().is_some() {
        procedure.for_each_written(|span| written = written.or(Some(span)));
    }
    errors.all(|error| {
        written.is_some_and(|first| first.file == error.span.file && first <= error.span)
    })
}

/// The name of a unit's dialect, in a form that outlasts the unit.
pub(crate) fn dialect_name(unit: &Unit) -> &'static str {
    let mut names = Dialect::ALL.iter().map(FrontEnd::name);
    names.find(|name| *name == unit.dialect()).unwrap_or_default()
}
