//! What a run leaves for anyone to see, and how two runs differ in that.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use quartet_base::format::Format;
use quartet_base::number::Decimal;
use quartet_base::source::SourceMap;
use quartet_host::records::{RecordStore, StoreError};
use quartet_ir::{Home, Procedure, Unit, VariableId};
use quartet_local::SqliteStore;
use quartet_machine::{Outcome, Report};

use super::wording::place;
use super::{Contrast, Shown};

/// Beyond this a list of differing variables helps nobody.
const MOST_VALUES: usize = 10;

pub(super) struct Behaviour {
    pub report: Report,
    pub output: Vec<String>,
    /// A hash of each file and object that the run leaves.
    pub stored: BTreeMap<String, u64>,
}

pub(super) fn fingerprints(store: &mut SqliteStore) -> Result<BTreeMap<String, u64>, StoreError> {
    let mut stored = BTreeMap::new();
    if !store.is_open() {
        return Ok(stored);
    }
    for file in store.files()? {
        let mut hasher = DefaultHasher::new();
        let mut last = None;
        while let Some((number, record)) = store.read_next(&file, last)? {
            record.iter().collect::<Vec<_>>().hash(&mut hasher);
            last = Some(number);
        }
        stored.insert(format!("the file {file}"), hasher.finish());
    }
    for (kind, name, bytes) in store.all_objects()? {
        let mut hasher = DefaultHasher::new();
        bytes.hash(&mut hasher);
        stored.insert(format!("the {kind} {name}"), hasher.finish());
    }
    Ok(stored)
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
        machinery: &HashSet<String>,
        sources: &SourceMap,
    ) -> Vec<Contrast> {
        let effects = |run: &Behaviour| -> Vec<_> {
            run.report.effects.iter().map(|effect| effect.text.clone()).collect()
        };
        let lines = [
            first_line("output line", &self.output, &other.output),
            first_line("effect", &effects(self), &effects(other)),
        ];
        let mut contrasts: Vec<_> = lines.into_iter().flatten().map(|(_, it)| it).collect();
        match (self.report.outcome, other.report.outcome) {
            (Outcome::Ok, Outcome::Ok) => contrasts.extend(self.values(other, machinery)),
            // The variables of a job that has failed are of no use to anyone.
            (Outcome::Failed, Outcome::Failed) => {
                let left = self.failure(sources);
                let right = other.failure(sources);
                contrasts
                    .extend((left != right).then(|| Contrast::new("the error", &left, &right)));
            }
            (left, right) => contrasts.extend(outcomes(left, right)),
        }
        let mut names = self.stored.keys().chain(other.stored.keys());
        let changed = names.find(|name| self.stored.get(*name) != other.stored.get(*name));
        contrasts.extend(changed.map(|name| Contrast {
            what: name.clone(),
            left: "as written".to_owned(),
            right: "other contents".to_owned(),
            text: format!("{name} is left with other contents"),
        }));
        contrasts
    }

    fn failure(&self, sources: &SourceMap) -> Shown {
        let error = self.report.messages.iter().find(|message| message.is_error());
        let at = error.and_then(|error| place(error.span, sources));
        Shown::bare(at.map_or("at the start".to_owned(), |at| format!("at {at}")))
    }

    fn values(&self, other: &Behaviour, machinery: &HashSet<String>) -> Vec<Contrast> {
        let [left, right] = [self, other].map(|run| {
            let values = run.report.values.iter();
            values.map(|(name, value)| (name.as_str(), value.as_str())).collect::<HashMap<_, _>>()
        });
        let shown = |value: Option<&&str>| match value {
            Some(number) if Decimal::parse(number).is_some() => Shown::bare(number),
            Some(text) => Shown::text(text),
            None => Shown::bare("unset"),
        };
        let added =
            other.report.values.iter().filter(|(name, _)| !left.contains_key(name.as_str()));
        let names = self.report.values.iter().chain(added).map(|(name, _)| name.as_str());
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
