//! Runs one case in fresh state.

use std::path::{Component, Path};

use indexmap::IndexMap;
use quartet_dialects::internal::{OpenError, Program, Run, Workspace};
use quartet_host::records::{Record, RecordStore, StoreError};
use quartet_host::settings::Settings;
use quartet_host::terminal::Capture;
use quartet_local::SqliteStore;
use quartet_machine::{Options, Report};
use quartet_services::Observer;

use crate::case::Case;
use crate::error::CaseError;
use crate::trial::Trial;

/// A case that loops must fail, not hang.
pub(crate) const DEFAULT_STEPS: u64 = 10_000_000;

/// What a run did.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Observed {
    pub report: Report,
    pub output: Vec<String>,
    /// The files that the case asks about, under its spelling of their names.
    pub records: IndexMap<String, Vec<Record>>,
}

impl Observed {
    pub fn value(&self, name: &str) -> Option<&str> {
        let found = self.report.values.iter().find(|(other, _)| other.eq_ignore_ascii_case(name));
        found.map(|(_, value)| value.as_str())
    }

    pub fn has_id(&self, id: &str) -> bool {
        self.report.messages.iter().any(|message| message.id.as_deref() == Some(id))
    }

    pub fn has_code(&self, code: &str) -> bool {
        self.report.messages.iter().any(|message| message.code == Some(code))
    }

    pub(crate) fn effects(&self) -> Vec<String> {
        self.report.effects.iter().map(|effect| effect.text.clone()).collect()
    }
}

impl Case {
    /// The library of the case in `folder`, and its entry procedure. The case's own clock wins over
    /// what `adjust` sets.
    pub fn open(
        &self,
        folder: &Path,
        adjust: impl FnOnce(&mut Settings),
    ) -> Result<(Workspace, Program), OpenError> {
        let main = folder.join(&self.main);
        let is_within = Path::new(&self.main)
            .components()
            .all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
        // A case that tests a procedure kept elsewhere still brings its own settings and files.
        let paths = [folder.to_owned(), main.clone()];
        let workspace = Workspace::open(&paths[usize::from(is_within)..], |settings| {
            adjust(settings);
            settings.state = None;
            settings.now = self.now.or(settings.now);
            settings.max_steps.get_or_insert(DEFAULT_STEPS);
        })?;
        let program = workspace.entry_at(&main)?;
        Ok((workspace, program))
    }

    pub(crate) fn run(
        &self,
        workspace: &Workspace,
        program: &Program,
        trial: Trial,
        observer: Option<&mut dyn Observer>,
    ) -> Result<Observed, CaseError> {
        let options = trial.options(self.args.clone());
        let (mut observed, mut store) = observe(workspace, program, options, &self.stdin, observer);
        for wanted in self.expect.records.keys() {
            if let Some(records) = records_of(&mut store, wanted)? {
                observed.records.insert(wanted.clone(), records);
            }
        }
        Ok(observed)
    }
}

pub fn run_case(case: &Case, folder: &Path, trial: Trial) -> Result<Observed, CaseError> {
    let (workspace, program) = case.open(folder, |_| {})?;
    case.run(&workspace, &program, trial, None)
}

pub(crate) fn observe(
    workspace: &Workspace,
    program: &Program,
    options: Options,
    replies: &str,
    observer: Option<&mut dyn Observer>,
) -> (Observed, SqliteStore) {
    let mut store = workspace.record_store(workspace.settings.state.as_deref());
    let mut terminal = Capture::answering(replies);
    let mut run = Run::new(Vec::new(), &mut terminal);
    run.options = options;
    run.observer = observer.map(|observer| observer as &mut dyn Observer);
    run.records = Some(&mut store);
    let report = workspace.run(program, run);
    (Observed { report, output: terminal.lines, records: IndexMap::new() }, store)
}

/// A file may be named without the library or the member that the store keeps it under.
fn records_of(store: &mut SqliteStore, wanted: &str) -> Result<Option<Vec<Record>>, StoreError> {
    let is_wanted = |name: &str| name.eq_ignore_ascii_case(wanted);
    let files = store.files()?;
    let whole = files.iter().find(|file| is_wanted(file));
    let by_part = || files.iter().find(|file| file.split(['/', '(', ')']).any(is_wanted));
    let Some(file) = whole.or_else(by_part) else { return Ok(None) };
    let mut records = Vec::new();
    let mut last = None;
    while let Some((number, record)) = store.read_next(file, last)? {
        records.push(record);
        last = Some(number);
    }
    Ok(Some(records))
}
