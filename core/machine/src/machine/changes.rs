//! Takes snapshots of the dialects' resources, to tell how a run has changed them.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, FaultKind};
use quartet_base::source::Span;
use quartet_host::journal::Snapshot;
use quartet_services::{Extent, Runtime};

use super::{Machine, Outcome};

/// Each dialect adds to these when it starts.
#[derive(Default)]
pub(super) struct AtStart {
    job: Snapshot,
    system: Snapshot,
}

impl Machine<'_> {
    pub(super) fn note_start(&mut self, runtime: &'static dyn Runtime) -> Result<(), Fault> {
        if self.options.journal.is_none() {
            return Ok(());
        }
        let mut start = std::mem::take(&mut self.at_start);
        let taken = runtime
            .snapshot(Extent::Job, &mut start.job, self)
            .and_then(|()| runtime.snapshot(Extent::System, &mut start.system, self));
        self.at_start = start;
        taken
    }

    pub(super) fn note_changes(&mut self, extent: Extent) {
        if self.options.journal.is_none() {
            return;
        }
        let mut now = Snapshot::default();
        for runtime in self.started.clone() {
            if let Err(fault) = runtime.snapshot(extent, &mut now, self) {
                return self.lose_changes(fault);
            }
        }
        let start = match extent {
            Extent::Job => &mut self.at_start.job,
            Extent::System => &mut self.at_start.system,
        };
        self.log.report.changes.extend(std::mem::take(start).changes_to(now));
    }

    pub(super) fn finish_dialects(&mut self) {
        for runtime in self.started.clone() {
            if let Err(fault) = runtime.finish(self) {
                self.lose_changes(fault);
            }
        }
    }
    /// Changes that cannot be told must not pass for none.
    fn lose_changes(&mut self, fault: Fault) {
        if self.log.report.outcome == Outcome::Ok {
            self.log.report.outcome = Outcome::Failed;
            self.report(match *fault.0 {
                FaultKind::Fatal(error) | FaultKind::Limit(error) => error,
                _ => {
                    Diagnostic::error("record-store", Span::NOWHERE, "the end state cannot be read")
                }
            });
        }
    }
}
