//! The host's services, as operations reach them.

use std::rc::Rc;

use jiff::SignedDuration;
use jiff::civil::DateTime;
use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_base::value::ProxyId;
use quartet_host::Environment;
use quartet_host::records::RecordStore;
use quartet_host::settings::{Settings, Unknown};
use quartet_host::terminal::Terminal;
use quartet_ir::{Padding, Resource};
use quartet_services::{Names, Proxy, States, Watch};

use super::Machine;

impl<'h> Machine<'h> {
    pub(super) fn environment(&self) -> Environment<'h> {
        self.host.environment
    }

    pub(super) fn settings(&self) -> &'h Settings {
        self.host.environment.settings
    }

    #[inline]
    pub(super) fn page(&self) -> CodePage {
        self.settings().ccsid
    }

    /// Whether what we do not have is to be recorded instead of stopping the run.
    pub(super) fn is_dry_run(&self) -> bool {
        self.settings().unknown == Unknown::Record
    }

    /// The entry procedure's arguments, as the command line gave them.
    pub(super) fn arguments(&self) -> &[String] {
        &self.options.arguments
    }

    pub(super) fn scratch_records(&self) -> Box<dyn RecordStore> {
        (self.host.scratch_records)()
    }

    pub(super) fn states(&mut self) -> (&mut States, &'h Settings) {
        (&mut self.states, self.host.environment.settings)
    }

    pub(super) fn names(&self) -> &Names {
        &self.names
    }

    pub(super) fn names_mut(&mut self) -> &mut Names {
        &mut self.names
    }

    pub(super) fn add_proxy(&mut self, proxy: Rc<dyn Proxy>) -> ProxyId {
        self.proxies.push(proxy);
        ProxyId::new(self.proxies.len() - 1)
    }

    pub(super) fn note_quiet(&mut self, watch: Watch) {
        self.watches.note_quiet(watch);
    }

    pub(super) fn disturb(&mut self, watch: Watch) {
        self.watches.disturb(watch);
    }

    /// Encodes text from outside, and warns of a character that the code page lacks.
    pub(super) fn encode(&mut self, text: &str) -> Vec<u8> {
        let (bytes, unmappable) = self.page().encode_substituting(text);
        if let Some(unmappable) = unmappable {
            self.report(unmappable.warning(Span::NOWHERE));
        }
        bytes
    }

    /// Orders two texts as the running code's comparisons do.
    pub(super) fn compare_text(
        &self,
        left: &[u8],
        right: &[u8],
        padding: Padding,
    ) -> std::cmp::Ordering {
        let collation = self.top().convention().collation;
        quartet_base::value::operations::compare_text(left, right, padding, collation, self.page())
    }

    /// Writes a line of the procedure's output.
    pub(super) fn write_line(&mut self, line: &str) -> Result<(), Fault> {
        if let Some(output) = self.levels.output() {
            return Ok(output.write_line(line)?);
        }
        self.observe(|observer, machine| observer.output(line, machine));
        self.audit_use(&Resource::OUTPUT);
        Ok(self.host.terminal.write_line(line)?)
    }

    /// Shows text that is not the procedure's output, such as a screen.
    pub(super) fn show(&mut self, text: &str) {
        self.audit_use(&Resource::OUTPUT);
        self.host.terminal.show(text);
    }

    /// Reads a reply; `None` when there are no more.
    pub(super) fn ask(&mut self, prompt: &str) -> Option<String> {
        self.audit_use(&Resource::REPLIES);
        self.levels.replies.pop_front().or_else(|| self.host.terminal.ask(prompt))
    }

    /// Reads a reply, and ends the run if there is none.
    pub(super) fn require_reply(&mut self, prompt: &str) -> Result<String, Fault> {
        self.ask(prompt).ok_or_else(|| {
            let text = format!("the job asks \"{}\", and there are no more replies", prompt.trim());
            let error = Diagnostic::error("no-reply", Span::NOWHERE, text);
            Fault::fatal(error.with_hint("give the replies on standard input, one a line"))
        })
    }

    pub(super) fn now(&mut self) -> DateTime {
        self.audit_use(&Resource::CLOCK);
        self.host.clock.now()
    }

    /// Moves the job's clock on.
    pub(super) fn wait(&mut self, delay: SignedDuration) {
        self.audit_use(&Resource::CLOCK);
        self.host.clock.wait(delay);
    }

    /// How long the job has waited in all.
    pub(super) fn waited(&self) -> SignedDuration {
        self.host.clock.waited()
    }

    /// The record store. Its open transaction is committed when the run ends, unless it ends at a
    /// limit; a dialect whose failures back out does that itself.
    pub(super) fn records(&mut self) -> &mut dyn RecordStore {
        self.host.records
    }
}
