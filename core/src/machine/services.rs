//! The host's services, as built-ins reach them.

use std::any::{Any, TypeId};

use jiff::SignedDuration;
use jiff::civil::DateTime;

use super::Machine;
use crate::code_page::CodePage;
use crate::diagnostic::Diagnostic;
use crate::fault::{Fault, FaultKind};
use crate::host::Environment;
use crate::host::library::ReadError;
use crate::host::terminal::{Capture, TerminalError};
use crate::ir::Padding;
use crate::records::csv::CsvError;
use crate::records::{RecordStore, StoreError};
use crate::settings::{Settings, Unknown};
use crate::source::Span;

#[inline(always)]
pub(super) fn state_in<T: Any>(states: &mut Vec<State>, make: impl FnOnce() -> T) -> &mut T {
    #[cold]
    fn add<T: Any>(states: &mut Vec<State>, make: impl FnOnce() -> T) -> usize {
        states.push((TypeId::of::<T>(), Box::new(make())));
        states.len() - 1
    }
    let is_sought = |(kind, _): &State| *kind == TypeId::of::<T>();
    let at = match states.first().is_some_and(is_sought) {
        true => 0,
        false => states.iter().position(is_sought).unwrap_or_else(|| add(states, make)),
    };
    #[expect(clippy::expect_used, reason = "the entry was just found or made by its type")]
    states[at].1.downcast_mut().expect("a state of the type sought")
}

/// A dialect's state, with its type beside it so that a search makes no virtual calls.
pub(super) type State = (TypeId, Box<dyn Any>);

impl<'h> Machine<'h> {
    pub fn environment(&self) -> Environment<'h> {
        self.host.environment
    }

    pub fn settings(&self) -> &'h Settings {
        self.host.environment.settings
    }

    #[inline]
    pub fn page(&self) -> CodePage {
        self.settings().ccsid
    }

    /// Whether what we do not have is to be recorded instead of stopping the run.
    pub fn is_dry_run(&self) -> bool {
        self.settings().unknown == Unknown::Record
    }

    /// The entry procedure's arguments, as the command line gave them.
    pub fn arguments(&self) -> &[String] {
        &self.options.arguments
    }

    /// A dialect's own state for the whole run, made from the settings on first use.
    pub fn state<T: Any + for<'s> From<&'s Settings>>(&mut self) -> &mut T {
        let settings = self.settings();
        state_in(&mut self.states, || T::from(settings))
    }

    /// Encodes text from outside, and warns of a character that the code page lacks.
    pub fn encode(&mut self, text: &str) -> Vec<u8> {
        let (bytes, unmappable) = self.page().encode_substituting(text);
        if let Some(unmappable) = unmappable {
            self.report(unmappable.warning(Span::NOWHERE));
        }
        bytes
    }

    /// Orders two texts as the running code's comparisons do.
    pub fn compare_text(&self, left: &[u8], right: &[u8], padding: Padding) -> std::cmp::Ordering {
        let collation = self.top().convention().collation;
        crate::value::operations::compare_text(left, right, padding, collation, self.page())
    }

    /// Writes a line of the procedure's output.
    pub fn write_line(&mut self, line: &str) -> Result<(), Fault> {
        self.observe(|observer, machine| observer.output(line, machine));
        self.host.terminal.write_line(line).map_err(|error| match error {
            TerminalError::Closed => Fault(Box::new(FaultKind::OutputClosed)),
            TerminalError::Full => {
                let text = format!("the job has written more than {} MiB", Capture::LIMIT >> 20);
                Fault::limit(
                    "output-limit",
                    text,
                    "only captured output is limited: run it without --json",
                )
            }
            TerminalError::Failed(reason) => {
                host_failure("cannot-write", format!("cannot write the output: {reason}"))
            }
        })
    }

    /// Shows text that is not the procedure's output, such as a screen.
    pub fn show(&mut self, text: &str) {
        self.host.terminal.show(text);
    }

    /// Reads a reply; `None` when there are no more.
    pub fn ask(&mut self, prompt: &str) -> Option<String> {
        self.host.terminal.ask(prompt)
    }

    /// Reads a reply, and ends the run if there is none.
    pub fn require_reply(&mut self, prompt: &str) -> Result<String, Fault> {
        self.ask(prompt).ok_or_else(|| {
            let text = format!("the job asks \"{}\", and there are no more replies", prompt.trim());
            let error = Diagnostic::error("no-reply", Span::NOWHERE, text);
            Fault::fatal(error.with_hint("give the replies on standard input, one a line"))
        })
    }

    pub fn now(&mut self) -> DateTime {
        self.host.clock.now()
    }

    /// Moves the job's clock on.
    pub fn wait(&mut self, delay: SignedDuration) {
        self.host.clock.wait(delay);
    }

    /// How long the job has waited in all.
    pub fn waited(&self) -> SignedDuration {
        self.host.clock.waited()
    }

    /// The record store. Its open transaction is committed when the run ends, unless it ends at a
    /// limit; a dialect whose failures back out does that itself.
    pub fn records(&mut self) -> &mut dyn RecordStore {
        self.host.records
    }
}

fn host_failure(code: &'static str, text: impl ToString) -> Fault {
    Fault::fatal(Diagnostic::error(code, Span::NOWHERE, text.to_string()))
}

impl From<StoreError> for Fault {
    fn from(error: StoreError) -> Fault {
        match error {
            StoreError::OutOfMemory => Fault::limit(
                "memory-limit",
                error.to_string(),
                "raise the limit with --max-memory, or keep the records on disk with --state",
            ),
            _ => host_failure("record-store", error),
        }
    }
}

impl From<CsvError> for Fault {
    fn from(error: CsvError) -> Fault {
        host_failure("bad-csv", error)
    }
}

impl From<ReadError> for Fault {
    fn from(error: ReadError) -> Fault {
        host_failure("cannot-read", error)
    }
}
