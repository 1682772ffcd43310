//! Runs one case in fresh state.

use std::path::{Component, Path};
use std::sync::Arc;

use indexmap::IndexMap;
use quartet_base::source::{SourceMap, Span};
use quartet_dialects::internal::{FrontEnd, OpenError, Overlay, Program, Run, Workspace};
use quartet_host::journal::Ignored;
use quartet_host::records::{Record, RecordStore, StoreError};
use quartet_host::settings::{Scalar, Settings};
use quartet_host::terminal::Capture;
use quartet_local::folders::shortest;
use quartet_local::{CASE_FILE, Listings, SqliteStore};
use quartet_machine::{FinalValue, Options, Report};
use quartet_services::Observer;

use crate::case::Case;
use crate::error::CaseError;
use crate::trial::Trial;

/// A case that loops must fail, not hang.
pub(crate) const DEFAULT_STEPS: u64 = 10_000_000;

/// What a run did.
#[derive(Debug, Clone)]
pub struct Observed {
    pub report: Report,
    pub output: Vec<String>,
    /// The files that the case asks about, under its spelling of their names.
    pub records: IndexMap<String, ObservedFile>,
    /// What the report points into.
    pub sources: Arc<SourceMap>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct ObservedFile {
    pub records: Vec<Record>,
    pub fields: Vec<String>,
    /// `None` if its fields have no types.
    pub number_fields: Option<Vec<String>>,
}

/// Two runs are the same if they did the same.
impl PartialEq for Observed {
    fn eq(&self, other: &Observed) -> bool {
        self.report == other.report && self.output == other.output && self.records == other.records
    }
}
impl Observed {
    pub fn value(&self, name: &str) -> Option<&str> {
        self.final_value(name).map(|value| value.text.as_str())
    }

    pub(crate) fn final_value(&self, name: &str) -> Option<&FinalValue> {
        self.report.values.iter().find(|value| value.name.eq_ignore_ascii_case(name))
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

    /// The file, the line's number and its text.
    pub(crate) fn line_at(&self, span: Span) -> Option<String> {
        let file = self.sources.file(span.file)?;
        let number = file.position(span.range().start).line;
        let line = file.text.lines().nth(number as usize - 1)?.trim();
        Some(format!("{}:{number}: {line:.200}", file.path.display()))
    }
}

impl Case {
    /// The library of the case in `folder`, and its entry procedure.
    pub fn open(
        &self,
        folder: &Path,
        listings: &Arc<Listings>,
        adjust: impl FnOnce(&mut Settings),
    ) -> Result<(Workspace, Program), OpenError> {
        self.open_for(&shortest(&folder.join(&self.main)), folder, listings, adjust)
    }

    /// The same with another procedure in the place of its `main`. The case's own clock wins over
    /// what `adjust` sets.
    pub fn open_for(
        &self,
        main: &Path,
        folder: &Path,
        listings: &Arc<Listings>,
        adjust: impl FnOnce(&mut Settings),
    ) -> Result<(Workspace, Program), OpenError> {
        let is_down = |rest: &Path| rest.components().all(|part| part != Component::ParentDir);
        let is_within = main.strip_prefix(shortest(folder)).is_ok_and(is_down);
        // A case that tests a procedure kept elsewhere still brings its own settings and files.
        let paths = &[folder.to_owned(), main.to_owned()][usize::from(is_within)..];
        let overlay = Overlay { path: &folder.join(CASE_FILE), text: &self.text, listings };
        let workspace = Workspace::open_overlaid(paths, Some(overlay), |settings| {
            adjust(settings);
            settings.state = None;
            settings.now = self.now.or(settings.now);
            settings.max_steps.get_or_insert(DEFAULT_STEPS);
        })?;
        let program = workspace.entry_at(main)?;
        Ok((workspace, program))
    }

    /// As they must stand on a command line. A number reaches its parameter whatever type that has.
    pub fn arguments(&self, program: &Program) -> Vec<String> {
        let unit = program.compiled.unit.as_deref();
        let format =
            |at: usize| Some(unit?.variable(unit?.entry().parameters.get(at)?.variable).format);
        let typed = |(at, argument): (usize, &Scalar)| match (argument, format(at)) {
            (Scalar::Text(_), _) | (_, None) => argument.to_string(),
            (Scalar::Boolean(truth), Some(format)) if !format.is_cell() => {
                program.dialect.typed_number(&u8::from(*truth).to_string(), format)
            }
            (number, Some(format)) => program.dialect.typed_number(&number.to_string(), format),
        };
        self.args.iter().enumerate().map(typed).collect()
    }

    /// The options of a run that shows all that the case expects.
    pub(crate) fn options(&self, program: &Program, trial: Trial) -> Options {
        let options = trial.options(self.arguments(program));
        let is_journalled = self.expect.journal.is_some()
            || self.expect.changes.is_some()
            || trial == Trial::Audited;
        Options { journal: is_journalled.then(|| self.ignored()), ..options }
    }

    pub(crate) fn ignored(&self) -> Ignored {
        Ignored::new(self.ignore.clone())
    }

    pub(crate) fn run(
        &self,
        workspace: &Workspace,
        program: &Program,
        options: Options,
        observer: Option<&mut dyn Observer>,
    ) -> Result<Observed, CaseError> {
        let (mut observed, mut store) = observe(workspace, program, options, &self.stdin, observer);
        for wanted in self.expect.records.keys() {
            if let Some(file) = file_named(&mut store, wanted)? {
                observed.records.insert(wanted.clone(), file);
            }
        }
        Ok(observed)
    }
}

pub fn run_case(case: &Case, folder: &Path, trial: Trial) -> Result<Observed, CaseError> {
    let (workspace, program) = case.open(folder, &Arc::default(), |_| {})?;
    case.run(&workspace, &program, case.options(&program, trial), None)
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
    let sources = Arc::clone(&workspace.sources);
    (Observed { report, output: terminal.lines, records: IndexMap::new(), sources }, store)
}

/// A file may be named without the library or the member that the store keeps it under.
fn file_named(store: &mut SqliteStore, wanted: &str) -> Result<Option<ObservedFile>, StoreError> {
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
    let number_fields = store.number_fields(file).map(<[String]>::to_vec);
    Ok(Some(ObservedFile { records, fields: store.fields(file)?, number_fields }))
}
