//! Runs one program again and again, each time with the same clock, replies and records.

use quartet_dialects::internal::{Program, Run, Workspace};
use quartet_host::clock::{Clock, JobClock};
use quartet_host::settings::Moment;
use quartet_host::terminal::{Capture, Terminal, TerminalError};
use quartet_machine::Options;
use quartet_services::Observer;

use super::CompareError;
use super::behaviour::{Behaviour, fingerprints};

pub struct Bench {
    pub workspace: Workspace,
    pub program: Program,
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
    pub fn new(mut workspace: Workspace, program: Program) -> Bench {
        workspace.settings.now.get_or_insert_with(|| Moment(JobClock::new(None).now()));
        Bench { workspace, program }
    }

    /// The names of the entry procedure's parameters.
    pub fn parameters(&self) -> Vec<&str> {
        let Some(unit) = &self.program.compiled.unit else { return Vec::new() };
        let parameters = unit.entry().parameters.iter();
        parameters.map(|parameter| unit.variable(parameter.variable).name.as_str()).collect()
    }

    /// A state file is only read: the run works on a copy.
    pub(super) fn run(
        &self,
        options: Options,
        replies: &mut Replies<'_>,
        observer: Option<&mut dyn Observer>,
    ) -> Result<Behaviour, CompareError> {
        let settings = &self.workspace.settings;
        let scratch;
        let state = match settings.state.as_ref().filter(|state| state.exists()) {
            Some(state) => {
                let failed = |error| CompareError::Io(format!("copy {}", state.display()), error);
                scratch = tempfile::tempdir().map_err(failed)?;
                let copy = scratch.path().join("state");
                let mut from = std::fs::File::open(state).map_err(failed)?;
                let mut to = std::fs::File::create(&copy).map_err(failed)?;
                std::io::copy(&mut from, &mut to).map_err(failed)?;
                Some(copy)
            }
            None => None,
        };
        let mut store = self.workspace.record_store(state.as_deref());
        let mut terminal = Replay { output: Capture::default(), replies, next: 0 };
        let mut run = Run::new(Vec::new(), &mut terminal);
        run.options = options;
        run.observer = observer.map(|observer| observer as &mut dyn Observer);
        run.records = Some(&mut store);
        let report = self.workspace.run(&self.program, run);
        let is_unusable =
            |error: &&quartet_base::diagnostic::Diagnostic| error.code == Some("record-store");
        if let Some(error) = report.messages.iter().find(is_unusable) {
            return Err(CompareError::Unusable(error.text.clone()));
        }
        Ok(Behaviour { report, output: terminal.output.lines, stored: fingerprints(&mut store)? })
    }
}
