//! The migration report on a library: its data, which is `study.json`, and the page that shows it.

mod excerpt;
mod graph;
mod page;

use std::collections::BTreeMap;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_dialects::internal::{FrontEnd, Program};
use quartet_ir::Role;
use rayon::prelude::*;
use serde::Serialize;

use self::excerpt::Excerpt;
use self::graph::{Graph, Procedure};
use crate::checks::{CHECKS, Finding, Harm};
use crate::diagram::Diagram;
use crate::model::{Model, Routine, RoutineId};

/// Numbers that stand for procedures are positions in `procedures`. Keys may be added, but never
/// renamed.
#[derive(Debug, Serialize)]
pub struct Report {
    title: String,
    version: &'static str,
    dialects: Vec<Size>,
    checks: Vec<Rule>,
    /// The most harmful first.
    findings: Vec<Reported>,
    /// The first error of each file that does not compile.
    rejected: Vec<Reported>,
    commands: Vec<Command>,
    #[serde(flatten)]
    graph: Graph,
}

#[derive(Debug, Default, Serialize)]
struct Size {
    dialect: &'static str,
    files: usize,
    lines: usize,
    rejected: usize,
}

#[derive(Debug, Serialize)]
struct Rule {
    code: &'static str,
    summary: &'static str,
}

#[derive(Debug, Serialize)]
struct Reported {
    code: &'static str,
    severity: &'static str,
    harm: Option<Harm>,
    text: String,
    #[serde(flatten)]
    at: Excerpt,
    related: Vec<Related>,
    notes: Vec<String>,
    hint: Option<String>,
    diagram: Option<Diagram>,
    procedure: Option<usize>,
    callee: Option<usize>,
}

#[derive(Debug, Serialize)]
struct Related {
    text: String,
    #[serde(flatten)]
    at: Excerpt,
}

/// A service of the host system, which a port must replace.
#[derive(Debug, Serialize)]
struct Command {
    name: String,
    dialect: &'static str,
    /// Whether quartet can run it.
    supplied: bool,
    uses: usize,
    procedures: Vec<usize>,
}

impl Report {
    pub(crate) fn new(
        title: &str,
        model: &Model<'_>,
        programs: &[Program],
        mut found: Vec<Finding>,
    ) -> Report {
        let (graph, vertices) = Graph::new(model, programs);
        let vertex = |id: Option<RoutineId>| vertices[id?.0];
        found.sort_by_key(|it| std::cmp::Reverse((it.diagnostic.severity, it.harm)));
        let findings = found.into_par_iter().map(|finding| Reported {
            harm: Some(finding.harm),
            diagram: finding.diagram,
            procedure: vertex(finding.routine),
            callee: vertex(finding.callee),
            ..Reported::of(finding.diagnostic, model)
        });
        let rejected = programs.iter().zip(&model.studied).filter_map(|(program, routines)| {
            let error = program.compiled.diagnostics.iter().find(|it| it.is_error())?;
            Some(Reported {
                procedure: vertices[routines.start],
                ..Reported::of(error.clone(), model)
            })
        });
        Report {
            title: title.to_owned(),
            version: env!("CARGO_PKG_VERSION"),
            dialects: sizes(programs, model, &graph.procedures, &vertices),
            checks: CHECKS.map(|check| Rule { code: check.code, summary: check.summary }).into(),
            findings: findings.collect(),
            rejected: rejected.collect(),
            commands: commands(model, &vertices),
            graph,
        }
    }

    /// How many findings have this harm.
    pub fn count(&self, harm: Harm) -> usize {
        self.findings.iter().filter(|finding| finding.harm == Some(harm)).count()
    }
}

impl Reported {
    fn of(diagnostic: Diagnostic, model: &Model<'_>) -> Reported {
        let excerpt = |span: Span, around| Excerpt::of(span, around, &model.workspace.sources);
        let related = diagnostic
            .related
            .into_iter()
            .map(|it| Related { text: it.text, at: excerpt(it.span, 0) });
        Reported {
            code: diagnostic.code.unwrap_or_default(),
            severity: diagnostic.severity.name(),
            harm: None,
            text: diagnostic.text,
            at: excerpt(diagnostic.span, 1),
            related: related.collect(),
            notes: diagnostic.notes,
            hint: diagnostic.hint,
            diagram: None,
            procedure: None,
            callee: None,
        }
    }
}

fn sizes(
    programs: &[Program],
    model: &Model<'_>,
    procedures: &[Procedure],
    vertices: &[Option<usize>],
) -> Vec<Size> {
    let mut sizes = BTreeMap::<_, Size>::new();
    for (program, routines) in programs.iter().zip(&model.studied) {
        let dialect = program.dialect.name();
        let size = sizes.entry(dialect).or_insert_with(|| Size { dialect, ..Size::default() });
        size.files += 1;
        size.lines += vertices[routines.start].and_then(|at| procedures[at].lines).unwrap_or(0);
        size.rejected += usize::from(program.compiled.accepted().is_none());
    }
    let mut sizes: Vec<_> = sizes.into_values().collect();
    sizes.sort_by_key(|size| std::cmp::Reverse(size.lines));
    sizes
}

/// The most used first.
fn commands(model: &Model<'_>, vertices: &[Option<usize>]) -> Vec<Command> {
    let routines = model.routines[..model.studied_routines()].par_iter();
    let uses: Vec<_> = routines.map(|routine| services(routine, model)).collect();
    let mut commands = BTreeMap::new();
    for (uses, vertex) in uses.into_iter().zip(vertices) {
        for (name, dialect, supplied) in uses {
            let command = commands.entry((name, dialect)).or_insert_with(|| Command {
                name: name.to_owned(),
                dialect,
                supplied,
                uses: 0,
                procedures: Vec::new(),
            });
            command.uses += 1;
            command.supplied |= supplied;
            command.procedures.extend(vertex.filter(|it| command.procedures.last() != Some(it)));
        }
    }
    let mut commands: Vec<_> = commands.into_values().collect();
    commands.sort_by_key(|command| std::cmp::Reverse(command.uses));
    commands
}

/// Each use of a host command or of a host program: its name, its dialect, and whether we supply it.
fn services<'l>(routine: &Routine<'l>, model: &Model<'l>) -> Vec<(&'l str, &'static str, bool)> {
    let Some(code) = routine.code() else { return Vec::new() };
    let dialect = crate::model::dialect_name(code.unit);
    let mut used = Vec::new();
    code.procedure().for_each_part(|_, part| {
        let Some(operation) = part.as_performed() else { return };
        let role = code.unit.role(operation);
        if matches!(role, Role::Command | Role::ExternalCommand) {
            used.push((operation.name(), dialect, role == Role::Command));
        }
    });
    let callees = routine.sites.iter().filter_map(|site| Some(model.routine(site.callee?)));
    used.extend(callees.filter(|it| it.is_supplied()).map(|it| (it.name, dialect, true)));
    used
}
