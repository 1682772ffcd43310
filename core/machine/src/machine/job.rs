//! A run from start to end: its first job, then the jobs that were submitted.

use std::collections::VecDeque;
use std::mem::take;
use std::rc::Rc;
use std::sync::Arc;

use super::execute::Registers;
use super::memory::Memory;
use super::report::Log;
use super::unwind::Stopped;
use super::{Depth, FrameKind, Machine, Options, Outcome, Passing, Report, Slot};
use crate::journal::Journal;
use crate::options::Host;
use quartet_base::convention::Convention;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, FaultKind};
use quartet_base::source::Span;
use quartet_host::journal::{Entry, EntryKind};
use quartet_host::records::Tracked;
use quartet_host::settings::Settings;
use quartet_ir::{Action, Call, Callee, Procedure, ProcedureId, Resource, Statement, Unit};
use quartet_services::Departure;
use quartet_services::{Extent, Observer};
use quartet_services::{Launch, Runtime, Start};

/// What a waiting job counts for against the memory limit.
const SUBMITTED_JOB_COST: usize = 4096;

/// What a call takes beside its variables, so that a high depth limit cannot fill memory.
const FRAME_COST: u64 = 256;

pub(super) struct Submitted {
    name: String,
    span: Span,
    runtime: &'static dyn Runtime,
    start: Start,
    actions: Vec<Action>,
}

/// Runs `entry` as the command line calls it.
pub fn run(entry: &Arc<Unit>, host: Host<'_>, options: Options) -> Report {
    let _span = tracing::info_span!("run", procedure = entry.entry().name).entered();
    run_jobs(entry.dialect(), host, options, &mut |machine| {
        let launch = match machine.options.passing {
            Passing::AsTyped => machine.runtime().launch(entry, machine)?,
            Passing::Converted => Launch::converting(entry, machine),
        };
        let callee = Callee::Unit(Arc::clone(entry));
        Ok(vec![Call::new(Span::NOWHERE, callee, launch.arguments, launch.convention).into()])
    })
}

/// Gives the actions that a job starts with.
pub(super) type Launcher<'l> = dyn FnMut(&mut Machine<'_>) -> Result<Vec<Action>, Fault> + 'l;

pub(super) fn run_jobs(
    dialect: &str,
    host: Host<'_>,
    options: Options,
    launch: &mut Launcher<'_>,
) -> Report {
    let Some(runtime) = (host.runtime_of)(dialect) else {
        let error = Diagnostic::error(
            "cannot-link",
            Span::NOWHERE,
            format!("there is no dialect {dialect}"),
        );
        return Report::new(Outcome::Rejected, vec![error]);
    };
    let Some(ignored) = options.journal.clone() else {
        return Machine::new(host, options).run_jobs(runtime, launch);
    };
    let mut records = Tracked::new(host.records, ignored.clone());
    // The host is put together anew, since the tracked store does not last as long as the rest.
    let tracked = Host {
        environment: host.environment,
        runtime_of: host.runtime_of,
        programs: host.programs,
        externals: host.externals,
        ports: host.ports,
        terminal: host.terminal,
        clock: host.clock,
        records: &mut records,
        scratch_records: host.scratch_records,
        observer: host.observer.map(|observer| observer as &mut dyn Observer),
    };
    let mut report = Machine::new(tracked, options).run_jobs(runtime, launch);
    match records.changes(&Resource::RECORDS.kind) {
        Ok(changes) => report.changes.extend(changes),
        Err(_) if report.outcome != Outcome::Ok => {}
        Err(error) => {
            report.outcome = Outcome::Failed;
            report.messages.push(Diagnostic::error(
                "record-store",
                Span::NOWHERE,
                error.to_string(),
            ));
        }
    }
    report.changes.retain(|change| !ignored.has(&change.name));
    report.changes.sort_by(|left, right| (&left.kind, &left.name).cmp(&(&right.kind, &right.name)));
    report
}

fn launcher(runtime: &'static dyn Runtime, actions: Vec<Action>) -> Arc<Unit> {
    let body = vec![Statement::of_actions(Span::NOWHERE, actions)];
    let procedure = Procedure::new("the command line", Span::NOWHERE, Convention::MODERN, body);
    Arc::new(Unit { procedures: vec![procedure], ..Unit::new(runtime.vocabulary()) })
}

impl<'h> Machine<'h> {
    fn new(host: Host<'h>, options: Options) -> Machine<'h> {
        let settings = host.environment.settings;
        let memory = settings.max_memory.unwrap_or(Settings::DEFAULT_MEMORY).0;
        let mut journalling = super::journal::Journalling::default();
        journalling.journal = options.journal.clone().map(Journal::new);
        Machine {
            is_watched: options.audit.is_some()
                || options.journal.is_some()
                || !settings.failures.is_empty(),
            journalling,
            at_start: Default::default(),
            turns: Default::default(),
            options,
            names: Default::default(),
            watches: Default::default(),
            memory: Memory::new(usize::try_from(memory).unwrap_or(usize::MAX)),
            cells: Vec::new(),
            census: Default::default(),
            slots: Vec::new(),
            frames: Vec::new(),
            serial: 0,
            steps_left: settings.max_steps.unwrap_or(u64::MAX),
            steps_in_reserve: 0,
            deadline: None,
            levels: Default::default(),
            deepest: u64::from(settings.max_depth.unwrap_or(Settings::DEFAULT_DEPTH))
                .min(memory / FRAME_COST) as usize,
            returned: Default::default(),
            programs: Vec::new(),
            callees: Default::default(),
            pending_copies: VecDeque::new(),
            spare_bindings: Vec::new(),
            spare_cells: Vec::new(),
            late_texts_cached: 0,
            failure: Default::default(),
            log: Log::new(),
            states: Default::default(),
            proxies: Vec::new(),
            started: Vec::new(),
            search_paths: Vec::new(),
            audited: Default::default(),
            submitted: VecDeque::new(),
            host,
        }
    }

    fn run_jobs(mut self, runtime: &'static dyn Runtime, launch: &mut Launcher<'_>) -> Report {
        let mut registers = Registers::default();
        let stopped = self.run_job(runtime, &mut registers, |machine| launch(machine));
        if !self.levels.has_ended_job {
            self.after_first_job(stopped, &mut registers);
        }
        self.finish_dialects();
        self.note_changes(Extent::System);
        self.commit();
        self.log.report.journal = self.journalling.journal.map(Journal::finish).unwrap_or_default();
        self.log.report
    }

    pub(super) fn after_first_job(
        &mut self,
        stopped: Result<(), Stopped>,
        registers: &mut Registers,
    ) {
        match stopped {
            Err(Stopped::Run(outcome)) => self.log.report.outcome = outcome,
            Err(Stopped::Job) => self.log.report.outcome = Outcome::Failed,
            Ok(()) => {}
        }
        self.note_changes(Extent::Job);
        if !matches!(stopped, Err(Stopped::Run(_))) {
            self.run_submitted(registers);
        }
    }

    /// Queues actions, which name no variable, to run as a job of its own when the present job
    /// ends. Nothing comes back.
    pub(super) fn submit(
        &mut self,
        name: &str,
        start: Start,
        actions: Vec<Action>,
    ) -> Result<(), Fault> {
        self.audit_use(&Resource::JOBS);
        self.charge(SUBMITTED_JOB_COST)?;
        self.submitted.push_back(Submitted {
            name: name.to_owned(),
            span: self.span(),
            runtime: self.runtime(),
            start,
            actions,
        });
        Ok(())
    }

    pub(super) fn is_submitted_job(&self) -> bool {
        self.log.values_are_final
    }

    /// The waiting job's calls are set aside, so that each of the others starts on an empty stack.
    pub(super) fn run_waiting_jobs(&mut self) -> Result<(), Fault> {
        let dialect = self.top().code.dialect;
        let is_of_one_dialect = self.frames.iter().all(|frame| frame.code.dialect == dialect);
        if self.submitted.is_empty() || self.is_submitted_job() || !is_of_one_dialect {
            return Ok(());
        }
        let frames = take(&mut self.frames);
        let levels = take(&mut self.levels.open);
        let failure = take(&mut self.failure);
        let audited = self.audited.take();
        self.run_submitted(&mut Registers::default());
        self.frames = frames;
        self.levels.open = levels;
        self.failure = failure;
        self.audited.replace(audited);
        self.log.values_are_final = false;
        match self.log.report.outcome {
            Outcome::Ok => Ok(()),
            outcome => {
                self.levels.stopped = Some(Stopped::Run(outcome));
                Err(Fault(Box::new(FaultKind::Stopped)))
            }
        }
    }

    fn run_job(
        &mut self,
        runtime: &'static dyn Runtime,
        registers: &mut Registers,
        launch: impl FnOnce(&mut Self) -> Result<Vec<Action>, Fault>,
    ) -> Result<(), Stopped> {
        let floor = self.floor();
        // The dialect may report while it prepares the launch, so a frame must stand already.
        let empty = match self.link(launcher(runtime, Vec::new())).map_err(|fault| *fault.0) {
            Ok(empty) => empty,
            Err(FaultKind::Fatal(error)) => {
                self.report(error);
                return Err(Stopped::Run(Outcome::Failed));
            }
            Err(_) => return Err(Stopped::Run(Outcome::Limit)),
        };
        self.slots.push(Slot::area(floor.memory, 0));
        self.push_frame(Rc::new(empty), ProcedureId::ENTRY, FrameKind::Launcher, 0, floor);
        let mut next = launch(self).and_then(|actions| {
            if self.frames.is_empty() {
                return Ok(());
            }
            self.top_mut().code = Rc::new(self.link(launcher(runtime, actions))?);
            self.execute(registers)
        });
        let ended = loop {
            let Err(fault) = next else { break Ok(()) };
            if let Err(stopped) = self.recover(fault) {
                break Err(stopped);
            }
            next = self.execute(registers);
        };
        self.end_job();
        ended
    }

    /// Takes all of a job off the stack, unless its port has done that.
    pub(super) fn end_job(&mut self) {
        let Some(floor) = self.frames.first().map(|launcher| launcher.floor) else { return };
        while self.depth() > Depth::LAUNCHER {
            // A frame that fails to leave is not asked again, so the next try takes it off.
            let _ = self.pop_frame(Departure::Unwound);
        }
        self.unbind_frame();
        self.frames.clear();
        self.release(floor);
    }

    /// A submitted job's failure is its own, unless it is one that no guest could have handled.
    fn run_submitted(&mut self, registers: &mut Registers) {
        self.log.values_are_final = true;
        while let Some(Submitted { name, span, runtime, start, actions }) =
            self.submitted.pop_front()
        {
            self.refund(SUBMITTED_JOB_COST);
            let text = format!("the job {name} starts");
            self.journal_event(Entry { text, span, ..Entry::new(EntryKind::Job, &name) });
            let launch = |machine: &mut Self| {
                start(machine);
                Ok(actions)
            };
            match self.run_job(runtime, registers, launch) {
                Ok(()) => {}
                Err(Stopped::Run(outcome)) => return self.log.report.outcome = outcome,
                Err(Stopped::Job) => {
                    let failed = Entry::new(EntryKind::Job, &name).with("outcome", "failed");
                    self.journal_event(Entry {
                        text: format!("the job {name} has failed"),
                        span,
                        ..failed
                    });
                    let text = format!("the submitted job {name} ended in error");
                    self.report(Diagnostic::warning("submitted-job-failed", span, text));
                }
            }
        }
    }

    fn commit(&mut self) {
        let records = &mut *self.host.records;
        if self.log.report.outcome != Outcome::Limit
            && records.has_uncommitted_changes()
            && let Err(error) = records.commit()
        {
            self.log.report.outcome = Outcome::Failed;
            self.report(Diagnostic::error("record-store", Span::NOWHERE, error.to_string()));
        }
    }
}
