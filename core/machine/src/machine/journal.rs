//! Writes the journal, and makes the failures that a test asks for.
//!
//! An entry begins before its action, so that it comes before all that the action causes, and is
//! complete when the action ends. One that fails waits for the condition that the failure becomes.

use quartet_base::condition::{Condition, Wording};
use quartet_base::fault::Fault;

use quartet_base::value::Value;
use quartet_host::journal::{Entry, EntryKind, Ignored, spelt};
use quartet_host::settings::{Failure, Scalar};
use quartet_ir::Name;
use quartet_services::CommandUse;

use super::Machine;
use crate::code::LinkedOperation;
use crate::journal::{Journal, Reserved};

#[derive(Default)]
pub(super) struct Journalling {
    pub journal: Option<Journal>,
    /// The entries of the actions that are running, outermost first.
    open: Vec<(Reserved, Entry)>,
    /// How many of those were open when the running operation began.
    floor: usize,
    running: Running,
    failed: Vec<(Reserved, Entry)>,
    /// For each failure in the settings, how many uses have matched it.
    matched: Vec<u32>,
}

/// What is known of the running operation.
#[derive(Default)]
struct Running {
    /// The name under which its use has been counted, if it is a service.
    name: Option<Name>,
    /// Whether the latest open entry is its own.
    has_entry: bool,
}
impl Machine<'_> {
    pub(super) fn journal_filter(&self) -> Option<&Ignored> {
        self.journalling.journal.as_ref().map(|journal| &journal.ignored)
    }

    /// Whether anything looks at entries.
    pub(super) fn makes_entries(&self) -> bool {
        self.journalling.journal.is_some() || !self.settings().failures.is_empty()
    }

    /// Runs an operation while the run is audited, journalled or made to fail.
    #[cold]
    pub(super) fn operate_watched(
        &mut self,
        operation: &LinkedOperation,
        arguments: &mut [Value],
    ) -> Result<Value, Fault> {
        self.with_entries(|machine| {
            if let Some(service) = operation.service.as_ref().filter(|_| machine.makes_entries()) {
                let command =
                    CommandUse { name: &service.name, operands: &service.operands, arguments };
                let entry = machine.runtime().command_entry(command, machine);
                let entry = machine.placed(entry);
                if service.is_journalled {
                    machine.begin_entry(entry.clone());
                }
                let has_entry = service.is_journalled && machine.journalling.journal.is_some();
                machine.journalling.running =
                    Running { name: Some(service.name.clone()), has_entry };
                machine.fail_if_asked(&entry)?;
            }
            match machine.options.audit {
                Some(_) => machine.operate_audited(operation, arguments),
                None => machine.operate(&operation.work, arguments),
            }
        })
    }

    /// Does some work, and ends the entries that it has begun.
    pub(super) fn with_entries<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let own = &mut self.journalling;
        let outer =
            (std::mem::replace(&mut own.floor, own.open.len()), std::mem::take(&mut own.running));
        let result = work(self);
        let mut begun = self.journalling.open.split_off(self.journalling.floor);
        (self.journalling.floor, self.journalling.running) = outer;
        if result.is_err() {
            self.journalling.failed.extend(begun.pop());
        }
        begun.into_iter().for_each(|(place, entry)| self.complete_entry(&place, entry));
        result
    }

    pub(super) fn journal(&mut self, entry: Entry) -> Result<(), Fault> {
        if !self.makes_entries() {
            return Ok(());
        }
        let own = &mut self.journalling;
        let replaced = std::mem::take(&mut own.running.has_entry).then(|| own.open.pop()).flatten();
        if let (Some((place, _)), Some(journal)) = (&replaced, &mut own.journal) {
            journal.release(place);
        }
        let is_counted = own.running.name.take().is_some_and(|name| name == entry.name);
        let entry = self.placed(entry);
        self.begin_entry(entry.clone());
        if is_counted { Ok(()) } else { self.fail_if_asked(&entry) }
    }

    fn placed(&self, mut entry: Entry) -> Entry {
        if entry.text.is_empty() {
            let operands = entry.operands.iter().map(|(key, value)| format!(" {key}={value}"));
            entry.text = format!("{}{}", entry.name, operands.collect::<String>());
        }
        Entry { span: self.span(), ..entry }
    }

    fn begin_entry(&mut self, entry: Entry) {
        if let Some(journal) = &mut self.journalling.journal {
            self.journalling.open.push((journal.reserve(&entry.name), entry));
        }
    }

    fn complete_entry(&mut self, place: &Reserved, mut entry: Entry) {
        let Some(journal) = &mut self.journalling.journal else { return };
        if journal.complete(place, &mut entry) {
            self.observe(|observer, machine| observer.journalled(&entry, machine));
        }
    }

    /// Enters something that has happened, and that cannot fail.
    pub(super) fn journal_event(&mut self, entry: Entry) {
        if let Some(journal) = &mut self.journalling.journal {
            let place = journal.reserve(&entry.name);
            self.complete_entry(&place, entry);
        }
    }

    #[inline(always)]
    pub(super) fn note_raised(&mut self, condition: &Condition) {
        if !self.journalling.failed.is_empty() {
            let code = || {
                condition.diagnostic(quartet_base::diagnostic::Severity::Error, self.page()).code
            };
            let name = condition.id.map(|id| id.to_string()).or_else(|| code().map(str::to_owned));
            self.complete_failed(name);
        }
    }

    #[cold]
    pub(super) fn complete_failed(&mut self, raised: Option<String>) {
        let raised = raised.unwrap_or_else(|| "error".to_owned());
        for (place, entry) in std::mem::take(&mut self.journalling.failed) {
            self.complete_entry(&place, Entry { raised: Some(raised.clone()), ..entry });
        }
    }

    /// Enters the condition that ends a job or a request. Its wording counts only if guest code gave
    /// it, and one with no id is told by the outcome alone.
    pub(super) fn journal_escape(&mut self, cause: &Condition) {
        let Some(id) = cause.id.filter(|_| self.journalling.journal.is_some()) else { return };
        let mut entry = Entry::new(EntryKind::Message, id.as_str()).with("type", "escape");
        let text = cause.text(self.page());
        let data = spelt(&Value::Text(cause.data().to_vec()), self.page());
        let is_guests = matches!(cause.wording, Wording::Sent(_)) || cause.is_from_outside;
        if is_guests && !data.is_empty() {
            entry = entry.with("data", data);
        }
        entry.text = format!("{id}: {text}");
        entry.span = cause.origin.unwrap_or(entry.span);
        self.journal_event(entry);
    }

    fn fail_if_asked(&mut self, entry: &Entry) -> Result<(), Fault> {
        let failures = &self.settings().failures;
        self.journalling.matched.resize(failures.len(), 0);
        let mut first = None;
        for (failure, count) in failures.iter().zip(&mut self.journalling.matched) {
            if matches(failure, entry) {
                *count = count.saturating_add(1);
                first =
                    first.or(failure.nth.is_none_or(|nth| nth.get() == *count).then_some(failure));
            }
        }
        first.map_or(Ok(()), |Failure { raises, .. }| {
            Err(self.outside_failure(&entry.name, &raises.id, &raises.data))
        })
    }
}

/// An operand that is a qualified name also answers to its last part.
fn matches(failure: &Failure, entry: &Entry) -> bool {
    let has = |(keyword, wanted): (&str, &Scalar)| {
        let wanted = wanted.to_string();
        let mut named = entry.operands.iter().filter(|(own, _)| own.eq_ignore_ascii_case(keyword));
        named.any(|(_, value)| *value == wanted || value.rsplit('/').next() == Some(&wanted))
    };
    failure.name.eq_ignore_ascii_case(&entry.name) && failure.operands.iter().all(has)
}
