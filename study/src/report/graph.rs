//! The call graph, and what follows from it: entry points, cycles and an order of migration.

use std::collections::BTreeMap;

use quartet_dialects::internal::{FrontEnd, Program};
use quartet_ir::ProcedureId;
use rayon::prelude::*;
use serde::Serialize;

use crate::model::{Kind, Model, RoutineId, Timing, components};

#[derive(Debug, Serialize)]
pub(super) struct Graph {
    pub procedures: Vec<Procedure>,
    calls: Vec<Edge>,
    /// Programs that nothing calls and that take no parameters.
    entry_points: Vec<usize>,
    /// What nothing calls, though it needs a caller.
    uncalled: Vec<usize>,
    /// The most called first.
    missing: Vec<usize>,
    cycles: Vec<Vec<usize>>,
    /// Waves of procedures. Each calls only those of earlier waves, and those of its own cycle.
    order: Vec<Vec<usize>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Sort {
    Program,
    Subroutine,
    /// In a language that we do not run.
    Foreign,
    Missing,
}

#[derive(Debug, Serialize)]
pub(super) struct Procedure {
    name: String,
    kind: Sort,
    /// The dialect, or a foreign member's ending.
    language: Option<String>,
    file: Option<String>,
    line: Option<u32>,
    /// The size of a program's file.
    pub lines: Option<usize>,
    /// `None` if they cannot be determined.
    parameters: Option<Vec<Parameter>>,
    /// Its calls of names that are made at run time, which the graph lacks.
    dynamic_calls: usize,
}

#[derive(Debug, Serialize)]
struct Parameter {
    name: String,
    #[serde(rename = "type")]
    shape: Option<String>,
}

#[derive(Debug, Serialize)]
struct Edge {
    from: usize,
    to: usize,
    count: usize,
    /// Whether any of them is made from text, as by SBMJOB.
    submitted: bool,
}

impl Graph {
    /// The graph, and for each routine the procedure that it is or is a part of.
    pub(super) fn new(model: &Model<'_>, programs: &[Program]) -> (Graph, Vec<Option<usize>>) {
        let mut vertices = Vec::with_capacity(model.routines.len());
        let mut own = Vec::new();
        for id in model.ids() {
            let routine = model.routine(id);
            vertices.push(match routine.code() {
                _ if routine.is_supplied() => None,
                Some(code) if code.id == ProcedureId::ENTRY && code.program != id => {
                    vertices[code.program.0]
                }
                _ => {
                    own.push(id);
                    Some(own.len() - 1)
                }
            });
        }
        let program = |id: RoutineId| {
            programs.get(model.studied.binary_search_by_key(&id.0, |range| range.start).ok()?)
        };
        let mut procedures: Vec<_> =
            own.par_iter().with_max_len(64).map(|&id| describe(model, id, program(id))).collect();
        let mut edges = BTreeMap::new();
        for (routine, from) in model.routines.iter().zip(&vertices) {
            let Some(from) = *from else { continue };
            for site in &routine.sites {
                procedures[from].dynamic_calls += usize::from(site.callee.is_none());
                let Some(to) = site.callee.and_then(|callee| vertices[callee.0]) else { continue };
                let edge = edges.entry((from, to)).or_insert(Edge {
                    from,
                    to,
                    count: 0,
                    submitted: false,
                });
                edge.count += 1;
                edge.submitted |= site.timing == Timing::Deferred;
            }
        }
        (Graph::ordered(procedures, edges.into_values().collect()), vertices)
    }

    /// `calls` are sorted by caller.
    fn ordered(procedures: Vec<Procedure>, calls: Vec<Edge>) -> Graph {
        let count = procedures.len();
        let mut times_called = vec![0; count];
        calls.iter().filter(|it| it.from != it.to).for_each(|it| times_called[it.to] += it.count);
        let callees = |from| {
            let first = calls.partition_point(|edge| edge.from < from);
            calls[first..].iter().take_while(move |edge| edge.from == from).map(|edge| edge.to)
        };
        let mut waves = vec![None::<usize>; count];
        let mut order = Vec::<Vec<_>>::new();
        let mut cycles = Vec::new();
        for members in components(count, calls.iter().map(|edge| (edge.from, edge.to))) {
            if procedures[members[0]].kind == Sort::Missing {
                continue;
            }
            let below =
                members.iter().flat_map(|member| callees(*member)).filter_map(|to| waves[to]);
            let wave = below.max().map_or(0, |highest| highest + 1);
            members.iter().for_each(|member| waves[*member] = Some(wave));
            order.resize_with(order.len().max(wave + 1), Vec::new);
            order[wave].extend(&members);
            if members.len() > 1 || callees(members[0]).any(|to| to == members[0]) {
                cycles.push(members);
            }
        }
        let most_called = |list: &mut Vec<usize>| {
            list.sort_by_key(|at| (std::cmp::Reverse(times_called[*at]), *at))
        };
        order.iter_mut().for_each(most_called);
        cycles.sort_by(|left, right| (right.len(), left).cmp(&(left.len(), right)));
        let mut missing = (0..count).filter(|at| procedures[*at].kind == Sort::Missing).collect();
        most_called(&mut missing);
        let can_start = |at: &usize| {
            procedures[*at].kind == Sort::Program
                && procedures[*at].parameters.as_ref().is_none_or(Vec::is_empty)
        };
        let (entry_points, uncalled) =
            (0..count).filter(|at| times_called[*at] == 0).partition(can_start);
        Graph { procedures, calls, entry_points, uncalled, missing, cycles, order }
    }
}

fn line_count(text: &str) -> usize {
    let ended = memchr::memchr_iter(b'\n', text.as_bytes()).count();
    ended + usize::from(!text.is_empty() && !text.ends_with('\n'))
}

fn describe(model: &Model<'_>, id: RoutineId, program: Option<&Program>) -> Procedure {
    let routine = model.routine(id);
    let library = model.workspace.library();
    let file = model.workspace.sources.file(routine.span().file);
    let (kind, language, member) = match routine.kind {
        Kind::Lowered(code) if code.id != ProcedureId::ENTRY => {
            (Sort::Subroutine, Some(crate::model::dialect_name(code.unit)), None)
        }
        Kind::Lowered(code) => (
            Sort::Program,
            Some(crate::model::dialect_name(code.unit)),
            program.map(|it| &it.member),
        ),
        Kind::Unreadable => {
            (Sort::Program, program.map(|it| it.dialect.name()), program.map(|it| &it.member))
        }
        Kind::Foreign(member) => (Sort::Foreign, Some(member.ending.as_str()), Some(member)),
        Kind::Missing => (Sort::Missing, None, None),
    };
    let line = file.as_ref().map(|file| file.position(routine.span().range().start).line);
    let file = file.filter(|file| member.is_none_or(|it| it.path == file.path));
    let lines = match (kind, &file) {
        (Sort::Subroutine, _) => None,
        (Sort::Program, Some(file)) => Some(line_count(&file.text)),
        _ => member.and_then(|member| library.data(member).ok()).map(|text| line_count(&text)),
    };
    let parameters = routine.signature.as_ref().map(|signature| {
        let receivers = signature.receivers.iter();
        receivers
            .map(|it| Parameter { name: it.name.clone(), shape: it.shape.map(|it| it.to_string()) })
            .collect()
    });
    Procedure {
        name: member
            .filter(|_| routine.name.is_empty())
            .map_or(routine.name, |it| it.short_name())
            .to_owned(),
        kind,
        language: language.map(str::to_owned),
        file: file
            .as_ref()
            .map(|it| &it.path)
            .or(member.map(|it| &it.path))
            .map(|it| it.to_string_lossy().into_owned()),
        line,
        lines,
        parameters,
        dynamic_calls: 0,
    }
}
