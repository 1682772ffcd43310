//! Runs one program again and again, each time with the same clock, replies and records.

use quartet_base::diagnostic::Diagnostic;
use quartet_dialects::internal::{Program, Run, Workspace};
use quartet_host::clock::{Clock, JobClock};
use quartet_host::settings::Moment;
use quartet_host::terminal::{Capture, Terminal, TerminalError};
use quartet_ir::Variable;
use quartet_local::SqliteStore;
use quartet_machine::{Options, Report};
use quartet_ports::uninterrupted;
use quartet_services::Observer;

use super::behaviour::Behaviour;
use super::{CompareError, Scope};

pub struct Bench {
    pub workspace: Workspace,
    pub program: Program,
    pub scope: Scope,
}

/// The user is asked only once; every later run hears the same replies.
pub struct Replies<'r> {
    user: Option<&'r mut dyn Terminal>,
    pub(super) given: Vec<String>,
}

impl<'r> Replies<'r> {
    pub fn asked_of(user: &'r mut dyn Terminal) -> Replies<'r> {
        Replies { user: Some(user), given: Vec::new() }
    }

    pub fn of_lines(text: &str) -> Replies<'r> {
        Replies { user: None, given: text.lines().map(str::to_owned).collect() }
    }
}

struct Replay<'a, 'r> {
    output: Capture,
    replies: &'a mut Replies<'r>,
    next: usize,
}

impl Terminal for Replay<'_, '_> {
    fn write_line(&mut self, line: &str) -> Result<(), TerminalError> {
        self.output.write_line(line)
    }

    fn ask(&mut self, prompt: &str) -> Option<String> {
        let Replies { user, given } = &mut *self.replies;
        if self.next == given.len() {
            let Some(reply) = user.as_mut()?.ask(prompt) else {
                *user = None;
                return None;
            };
            given.push(reply);
        }
        self.next += 1;
        given.get(self.next - 1).cloned()
    }
}

impl Bench {
    /// Stops the clock, unless the settings have.
    pub fn new(mut workspace: Workspace, program: Program, scope: Scope) -> Bench {
        workspace.settings.now.get_or_insert_with(|| Moment(JobClock::new(None).now()));
        Bench { workspace, program, scope }
    }

    pub fn parameters(&self) -> Vec<&Variable> {
        let Some(unit) = &self.program.compiled.unit else { return Vec::new() };
        unit.entry().parameters.iter().map(|parameter| unit.variable(parameter.variable)).collect()
    }

    pub(super) fn run(
        &self,
        options: Options,
        replies: &mut Replies<'_>,
        observer: Option<&mut dyn Observer>,
    ) -> Result<Behaviour, CompareError> {
        self.in_fresh_job(options, replies, observer, |run| self.workspace.run(&self.program, run))
    }

    /// A state file is only read: the job works on a copy.
    pub(super) fn in_fresh_job(
        &self,
        options: Options,
        replies: &mut Replies<'_>,
        observer: Option<&mut dyn Observer>,
        work: impl FnOnce(Run<'_>) -> Report,
    ) -> Result<Behaviour, CompareError> {
        let mut store = match self.workspace.settings.state.as_ref().filter(|state| state.exists())
        {
            Some(state) => uninterrupted(|| SqliteStore::on_copy_of(state))?,
            None => self.workspace.record_store(None),
        };
        let mut terminal = Replay { output: Capture::default(), replies, next: 0 };
        let mut run = Run::new(Vec::new(), &mut terminal);
        run.options = Options { journal: Some(self.scope.ignored.clone()), ..options };
        run.observer = observer.map(|observer| observer as &mut dyn Observer);
        run.records = Some(&mut store);
        let report = work(run);
        let is_unusable = |error: &&Diagnostic| error.code == Some("record-store");
        if let Some(error) = report.messages.iter().find(is_unusable) {
            return Err(CompareError::Unusable(error.text.clone()));
        }
        Ok(Behaviour { report, output: terminal.output.lines, store: store.into() })
    }
}
