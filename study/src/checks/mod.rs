//! The hazard checks. Each has a file of its own, with its rule, its example and its code.

mod aliased_arguments;
mod flow;
mod lossy_conversion;
mod missing_callee;
mod overlay;
mod parameter_count;
mod parameter_format;
mod parameter_overrun;
mod parameter_short;
mod policy;
mod reference;
mod static_local;
mod submitted_parameter;
mod swallowed_error;

use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::source::Span;
use rayon::prelude::*;
use serde::Serialize;

pub use self::policy::{Level, Policy, UnknownCode};
pub use self::reference::reference;
use crate::diagram::Diagram;
use crate::model::{Code, Model, Origins, Pair, Reach, RoutineId, Site, Usage, components};

pub const CHECKS: [&Check; 10] = [
    &parameter_overrun::CHECK,
    &parameter_short::CHECK,
    &parameter_format::CHECK,
    &parameter_count::CHECK,
    &submitted_parameter::CHECK,
    &aliased_arguments::CHECK,
    &static_local::CHECK,
    &lossy_conversion::CHECK,
    &swallowed_error::CHECK,
    &missing_callee::CHECK,
];

pub struct Check {
    pub code: &'static str,
    /// One line, without a full stop.
    pub summary: &'static str,
    /// What is reported and how its harm is judged, in Markdown.
    pub rule: &'static str,
    /// Names and texts of files in which it finds one hazard.
    pub example: &'static [(&'static str, &'static str)],
    /// Text of the example, and what to put in its place to mend it.
    pub mend: (&'static str, &'static str),
    scope: Scope,
}

/// What a check looks at, one at a time.
enum Scope {
    Argument(fn(&Context<'_>, &Pair<'_>) -> Option<Finding>),
    Call(fn(&Context<'_>, Code<'_>, &Site<'_>, &[Pair<'_>]) -> Vec<Finding>),
    Routine(fn(&Context<'_>, RoutineId, Code<'_>) -> Vec<Finding>),
    Library(fn(&Context<'_>) -> Vec<Finding>),
}

impl Check {
    pub fn with_code(code: &str) -> Option<&'static Check> {
        CHECKS.into_iter().find(|check| check.code == code)
    }
}

/// How much a hazard can cost.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Harm {
    /// Often meant, but a port must know of it. It is a note.
    Low,
    /// A wrong value or a hidden failure, for some data.
    Medium,
    /// Storage is damaged or misread, or the call fails.
    High,
}

impl Harm {
    pub fn name(self) -> &'static str {
        match self {
            Harm::Low => "low",
            Harm::Medium => "medium",
            Harm::High => "high",
        }
    }
}

#[derive(Debug, Clone)]
pub struct Finding {
    pub diagnostic: Diagnostic,
    pub harm: Harm,
    pub diagram: Option<Diagram>,
    /// A comment on any of its lines can allow or deny the finding.
    statement: Span,
    pub(crate) routine: Option<RoutineId>,
    pub(crate) callee: Option<RoutineId>,
}

impl Finding {
    fn new(check: &Check, harm: Harm, span: Span, text: String) -> Finding {
        let severity = if harm == Harm::Low { Severity::Note } else { Severity::Warning };
        let diagnostic = Diagnostic { severity, ..Diagnostic::warning(check.code, span, text) };
        Finding { diagnostic, harm, diagram: None, statement: span, routine: None, callee: None }
    }

    pub fn code(&self) -> &'static str {
        self.diagnostic.code.unwrap_or_default()
    }

    fn related(self, span: Span, text: impl Into<String>) -> Finding {
        Finding { diagnostic: self.diagnostic.with_related(span, text), ..self }
    }

    fn note(self, note: impl Into<String>) -> Finding {
        Finding { diagnostic: self.diagnostic.with_note(note), ..self }
    }

    fn fix(self, hint: impl Into<String>) -> Finding {
        Finding { diagnostic: self.diagnostic.with_hint(hint), ..self }
    }
}

/// What the checks know of the library.
struct Context<'m> {
    model: &'m Model<'m>,
    policy: &'m Policy,
    usage: Usage,
    origins: Origins<'m>,
    /// For each routine, a number that it shares with those that can both call it and be called by it.
    circle: Vec<usize>,
    is_called: Vec<bool>,
}

fn circles_and_callees(model: &Model<'_>) -> (Vec<usize>, Vec<bool>) {
    let count = model.routines.len();
    let calls = model.ids().flat_map(|id| {
        model.routine(id).sites.iter().filter_map(move |site| Some((id.0, site.callee?.0)))
    });
    let mut circle = vec![0; count];
    let mut is_called = vec![false; count];
    let circles = components(count, calls.inspect(|(_, callee)| is_called[*callee] = true));
    for (number, members) in circles.into_iter().enumerate() {
        members.into_iter().for_each(|member| circle[member] = number);
    }
    (circle, is_called)
}

impl<'m> Context<'m> {
    fn new(model: &'m Model<'m>, policy: &'m Policy) -> Context<'m> {
        let ((usage, origins), (circle, is_called)) = rayon::join(
            || rayon::join(|| Usage::of(model), || Origins::of(model)),
            || circles_and_callees(model),
        );
        Context { model, policy, usage, origins, circle, is_called }
    }

    fn reach(&self, pair: &Pair<'_>) -> Option<Reach> {
        self.usage.reach(self.model, pair)
    }

    fn name(&self, routine: RoutineId) -> &str {
        self.model.routine(routine).name
    }

    fn check_routine(&self, id: RoutineId, checks: &[&Check]) -> Vec<Finding> {
        let routine = self.model.routine(id);
        let mut found = Vec::new();
        let Some(code) = routine.code() else { return found };
        for site in routine.sites.iter().filter(|site| !site.is_faulty) {
            let pairs = self.model.pairs(code, site);
            let first = found.len();
            for check in checks {
                match check.scope {
                    Scope::Argument(run) => {
                        found.extend(pairs.iter().filter_map(|it| run(self, it)))
                    }
                    Scope::Call(run) => found.extend(run(self, code, site, &pairs)),
                    Scope::Routine(_) | Scope::Library(_) => {}
                }
            }
            for finding in &mut found[first..] {
                (finding.statement, finding.callee) = (site.call.span, site.callee);
            }
        }
        for check in checks {
            if let Scope::Routine(run) = check.scope {
                found.extend(run(self, id, code));
            }
        }
        found.iter_mut().for_each(|finding| finding.routine = Some(id));
        found
    }
}

/// The hazards of the programs being studied, in the order of their files and lines.
pub(crate) fn run(model: &Model<'_>, policy: &Policy) -> Vec<Finding> {
    let context = Context::new(model, policy);
    let sources = &model.workspace.sources;
    let routines = (0..model.studied_routines()).into_par_iter().map(RoutineId);
    let of_routines = routines.flat_map_iter(|id| context.check_routine(id, &CHECKS));
    let of_library = CHECKS.into_par_iter().flat_map_iter(|check| match check.scope {
        Scope::Library(run) => run(&context),
        _ => Vec::new(),
    });
    let kept = of_routines.chain(of_library).filter_map(|finding| policy.apply(finding, sources));
    let mut kept: Vec<_> = kept.filter(|it| !it.diagnostic.span.is_nowhere()).collect();
    // File ids depend on which thread read first, so they must not decide the order.
    kept.par_sort_by_cached_key(|finding| {
        let span = finding.diagnostic.span;
        (sources.file(span.file).map(|file| file.path.clone().into_os_string()), span.range().start)
    });
    // Text that several files include is lowered once for each.
    kept.dedup_by(|later, earlier| later.diagnostic == earlier.diagnostic);
    kept
}
