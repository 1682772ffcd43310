//! Finds what each call by name would run. Every distinct request is answered once, in parallel.

use std::ffi::OsStr;
use std::path::Path;
use std::sync::Arc;

use compact_str::CompactString;
use quartet_base::source::{FileId, Span};
use quartet_dialects::internal::{Program, Workspace};
use quartet_host::library::{Member, upper};
use quartet_host::programs::{ProgramRequest, Programs, Resolution};
use quartet_ir::{Call, Callee, Compiled, Constant, Expr, Home, Initial, Unit};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::dialect_name;
use super::signature::Signature;
use super::touch::{Touch, touches};
use crate::rpg;

/// A position in [`Linked::sources`].
pub(super) type SourceIndex = usize;

/// A compiled file: one of those being studied, or one that they call.
pub(super) struct Source {
    pub compiled: Arc<Compiled>,
    /// For each call, in the order of [`calls_of`], its place in [`Linked::targets`]. A call within
    /// the unit has none, nor has one whose callee is named at run time.
    pub links: Vec<Option<usize>>,
}

pub(super) enum Target {
    Source(SourceIndex),
    Foreign(Member, Option<Signature>),
    Missing(CompactString),
}

/// Owns all that a [`Model`](super::Model) borrows.
pub(crate) struct Linked {
    /// The programs being studied come first, in their own order.
    pub(super) sources: Vec<Source>,
    pub(super) targets: Vec<Target>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Request {
    name: CompactString,
    is_outside: bool,
    qualifier: Option<CompactString>,
    dialect: &'static str,
    /// Callers in one folder find the same member.
    folder: Arc<OsStr>,
}

/// The file's own unit, then the units within it.
pub(super) fn units_of(compiled: &Compiled) -> impl Iterator<Item = &Unit> {
    compiled
        .unit
        .iter()
        .flat_map(|unit| std::iter::once(&**unit).chain(unit.inner.iter().map(|it| &**it)))
}

/// Each procedure's calls, then its deferred ones.
fn calls_of(unit: &Unit) -> impl Iterator<Item = &Call> {
    unit.procedures.iter().flat_map(|procedure| procedure.calls().chain(&procedure.deferred_calls))
}

impl Linked {
    pub(crate) fn new(workspace: &Workspace, programs: &[Program]) -> Linked {
        let source = |compiled| Source { compiled, links: Vec::new() };
        let mut sources: Vec<_> = programs.iter().map(|it| source(it.compiled.clone())).collect();
        let mut by_address: FxHashMap<_, _> =
            sources.iter().zip(0..).map(|(it, at)| (Arc::as_ptr(&it.compiled), at)).collect();
        let (mut targets, mut answered) = (Vec::new(), FxHashMap::<Request, usize>::default());
        let mut linked = 0;
        // Each round may reach files that were not asked for, whose own calls are then followed.
        while linked < sources.len() {
            let asked: Vec<_> =
                sources[linked..].par_iter().map(|it| requests(&it.compiled, workspace)).collect();
            let mut fresh = Vec::new();
            answered.reserve(asked.iter().map(Vec::len).sum::<usize>() / 2);
            for requests in asked {
                let mut place = |request: Request| {
                    *answered.entry(request).or_insert_with_key(|request| {
                        fresh.push(request.clone());
                        targets.len() + fresh.len() - 1
                    })
                };
                sources[linked].links = requests.into_iter().map(|it| it.map(&mut place)).collect();
                linked += 1;
            }
            let answers: Vec<_> =
                fresh.par_iter().with_max_len(64).map(|it| answer(it, workspace)).collect();
            targets.reserve(answers.len());
            for (request, answer) in fresh.into_iter().zip(answers) {
                targets.push(match answer {
                    Answer::Compiled(compiled) => Target::Source(
                        *by_address.entry(Arc::as_ptr(&compiled)).or_insert_with(|| {
                            sources.push(source(compiled));
                            sources.len() - 1
                        }),
                    ),
                    Answer::Foreign(member, signature) => Target::Foreign(member, signature),
                    Answer::Missing => Target::Missing(request.name),
                });
            }
        }
        Linked { sources, targets }
    }
}

enum Answer {
    Compiled(Arc<Compiled>),
    Foreign(Member, Option<Signature>),
    Missing,
}

fn answer(request: &Request, workspace: &Workspace) -> Answer {
    if request.is_outside {
        return Answer::Missing;
    }
    let qualifier = request.qualifier.iter().map(CompactString::as_str);
    let preferred: Vec<_> = qualifier.collect();
    let resolution = workspace.resolve(ProgramRequest {
        name: &request.name,
        preferred_folders: &preferred,
        dialect: request.dialect,
        from: Some(&Path::new(&request.folder).join("caller")),
    });
    match resolution {
        Resolution::Found(compiled, _) => Answer::Compiled(compiled),
        Resolution::OtherLanguage(member) => {
            let signature = rpg::signature(&member, workspace.environment());
            Answer::Foreign(member, signature)
        }
        Resolution::Missing => Answer::Missing,
    }
}

fn requests(compiled: &Compiled, workspace: &Workspace) -> Vec<Option<Request>> {
    let mut folders = FxHashMap::<FileId, Arc<OsStr>>::default();
    let mut folder_of = |span: Span| {
        Arc::clone(folders.entry(span.file).or_insert_with(|| {
            let file = workspace.sources.file(span.file);
            file.as_ref()
                .and_then(|file| file.path.parent())
                .map_or(OsStr::new(""), Path::as_os_str)
                .into()
        }))
    };
    let mut found = Vec::new();
    for unit in units_of(compiled) {
        let mut changed = None;
        let mut text = |expr: &Expr| {
            let text = workspace.settings.ccsid.decode(fixed_text(expr, unit, &mut changed)?);
            Some(CompactString::from(text.trim())).filter(|text| !text.is_empty())
        };
        found.extend(calls_of(unit).map(|call| {
            let Callee::Named { name, qualifier } = &call.callee else { return None };
            let written = text(name)?;
            let name = upper(&written);
            // A wrapper is often named after the outside procedure, in mixed case, that it calls.
            let is_outside = name != written && name == unit.entry().name;
            Some(Request {
                name: if is_outside { written } else { name },
                is_outside,
                qualifier: qualifier.as_ref().and_then(&mut text),
                dialect: dialect_name(unit),
                folder: folder_of(call.span),
            })
        }));
    }
    found
}

/// A constant, or the initial value of a variable that nothing can change.
fn fixed_text<'u>(
    expr: &'u Expr,
    unit: &'u Unit,
    changed: &mut Option<FxHashSet<usize>>,
) -> Option<&'u [u8]> {
    let Expr::Load(place) = expr else { return expr.as_text() };
    let variable = unit.variable(place.variable);
    let (Home::Own(_), Initial::Each(Constant::Text(text)), None) =
        (variable.home, &variable.initial, &place.slice)
    else {
        return None;
    };
    let changed = changed.get_or_insert_with(|| {
        let mut changed = FxHashSet::default();
        for procedure in &unit.procedures {
            procedure.for_each_part(|_, part| {
                touches(part, &mut |place, touch| {
                    if touch != Touch::Read {
                        changed.insert(unit.root(place.variable).0.index());
                    }
                })
            });
        }
        changed
    });
    (!changed.contains(&place.variable.index())).then_some(text)
}
