//! What a run leaves for anyone to see, and how two runs differ in that.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use quartet_base::format::Format;
use quartet_base::number::Decimal;
use quartet_base::source::SourceMap;

use quartet_ir::{Home, Procedure, Unit, VariableId};
use quartet_local::SqliteStore;
use quartet_machine::{FinalValue, Outcome, Report};

use super::deeds::{end_states, first_entry};
use super::wording::place;
use super::{Aspect, Contrast, Scope, Shown};

/// Beyond this a list of differing variables helps nobody.
const MOST_VALUES: usize = 10;

pub(super) struct Behaviour {
    pub report: Report,
    pub output: Vec<String>,
    pub store: RefCell<SqliteStore>,
}

/// The first line in which two lists differ, trailing blanks apart, and its index.
pub(super) fn first_line(
    what: &str,
    left: &[String],
    right: &[String],
) -> Option<(usize, Contrast)> {
    let line = |lines: &[String], index: usize| {
        lines.get(index).map_or(Shown::bare("missing"), |line| Shown::text(line))
    };
    let index = (0..left.len().max(right.len())).find(|&at| line(left, at) != line(right, at))?;
    let what = format!("{what} {}", index + 1);
    Some((index, Contrast::new(what, &line(left, index), &line(right, index))))
}

pub(super) fn outcomes(left: Outcome, right: Outcome) -> Option<Contrast> {
    let shown = |outcome: Outcome| Shown::bare(outcome.name());
    (left != right).then(|| Contrast::new("the outcome", &shown(left), &shown(right)))
}

impl Behaviour {
    /// How another run of the same program differs. `machinery` names variables that do not count.
    pub(super) fn contrasts(
        &self,
        other: &Behaviour,
        scope: &Scope,
        machinery: &HashSet<String>,
        sources: &SourceMap,
    ) -> Vec<Contrast> {
        let mut contrasts = Vec::new();
        if scope.has(Aspect::Output) {
            contrasts.extend(first_line("output line", &self.output, &other.output).map(|it| it.1));
        }
        if scope.has(Aspect::Journal) {
            let [left, right] = [self, other].map(|run| {
                let counted =
                    run.report.effects.iter().filter(|it| !scope.ignored.touches(&it.name));
                counted.map(|effect| effect.text.clone()).collect::<Vec<_>>()
            });
            let entry = || first_entry(&self.report.journal, &other.report.journal);
            contrasts.extend(first_line("effect", &left, &right).or_else(entry).map(|it| it.1));
        }
        match (self.report.outcome, other.report.outcome) {
            (Outcome::Ok, Outcome::Ok) if scope.has(Aspect::Parameters) => {
                contrasts.extend(self.values(other, machinery))
            }
            _ if !scope.has(Aspect::Outcome) => {}
            // The variables of a job that has failed are of no use to anyone.
            (Outcome::Failed, Outcome::Failed) => {
                let left = self.failure(sources);
                let right = other.failure(sources);
                contrasts
                    .extend((left != right).then(|| Contrast::new("the error", &left, &right)));
            }
            (left, right) => contrasts.extend(outcomes(left, right)),
        }
        if scope.has(Aspect::Changes) {
            contrasts.extend(end_states(self, other, &scope.ignored));
        }
        contrasts
    }

    fn failure(&self, sources: &SourceMap) -> Shown {
        let error = self.report.messages.iter().find(|message| message.is_error());
        let at = error.and_then(|error| place(error.span, sources));
        Shown::bare(at.map_or("at the start".to_owned(), |at| format!("at {at}")))
    }

    fn values(&self, other: &Behaviour, machinery: &HashSet<String>) -> Vec<Contrast> {
        let [left, right] = [self, other].map(|run| {
            run.report
                .values
                .iter()
                .map(|value| (value.name.as_str(), value))
                .collect::<HashMap<_, _>>()
        });
        let shown = |value: Option<&&FinalValue>| match value {
            Some(value) if Decimal::parse(&value.text).is_some() => Shown::bare(&value.text),
            Some(value) => Shown::text(&value.text),
            None => Shown::bare("unset"),
        };
        let added = other.report.values.iter().filter(|it| !left.contains_key(it.name.as_str()));
        let names = self.report.values.iter().chain(added).map(|value| value.name.as_str());
        let counts = |name: &&str| !machinery.contains(name.split('(').next().unwrap_or(name));
        let contrast = |name: &str| {
            let left = shown(left.get(name));
            let right = shown(right.get(name));
            (left.plain() != right.plain())
                .then(|| Contrast::worded(name.to_owned(), "ends as", "", &left, &right))
        };
        names.filter(counts).filter_map(contrast).take(MOST_VALUES).collect()
    }
}

/// The variables whose last value is a trace of how calls were made, and not a result: pointers,
/// and the fields through which arguments are copied.
pub(super) fn machinery(unit: &Unit) -> HashSet<String> {
    let inner = unit.procedures.iter().skip(1).flat_map(|procedure| &procedure.parameters);
    let arguments = unit.procedures.iter().flat_map(Procedure::calls).flat_map(|it| &it.arguments);
    let prototypes = arguments.filter_map(|argument| Some(argument.prototype?.variable));
    let carriers: HashSet<_> = inner.map(|it| it.variable).chain(prototypes).collect();
    let base = |id: &VariableId| match unit.variable(*id).home {
        Home::Within { base, .. } => Some(base),
        _ => None,
    };
    let is_machinery = |id: &VariableId| {
        unit.variable(*id).format == Format::Pointer
            || std::iter::successors(Some(*id), base).any(|outer| carriers.contains(&outer))
    };
    unit.variable_ids().filter(is_machinery).map(|id| unit.variable(id).name.clone()).collect()
}
