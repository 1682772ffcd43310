//! The one search for a handler, and the one unwinder.

use std::rc::Rc;

use super::execute::Flow;
use super::frame::{Armed, Frame};
use super::{Depth, FrameKind, Machine, Outcome, StackEntry};
use crate::code::{Code, Handler, Pc};
use quartet_base::condition::{Class, Condition, MessageId};
use quartet_base::convention::Errors;
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::fault::{Fault, FaultKind, TrapKind};
use quartet_base::source::Span;
use quartet_ir::{Exit, Matcher, ProcedureId, Resumption};
use quartet_services::Departure;
use quartet_services::Escalation;

/// What is remembered while a condition looks for a handler, to tell the user if it finds none.
#[derive(Default)]
pub(super) struct Failure {
    /// The conditions that the present one has replaced, oldest first.
    earlier: Vec<Condition>,
    /// The frames that it has ended, innermost first.
    ended: Vec<(Rc<Code>, ProcedureId, Pc)>,
    /// Where the latest handled condition arose, and its id.
    latest_handled: Option<(Option<Span>, Option<MessageId>)>,
}

/// How a job ends before its launcher returns.
#[derive(Clone, Copy)]
pub(super) enum Stopped {
    /// No handler took a condition. Jobs that it submitted still run.
    Job,
    /// Nothing more may run.
    Run(Outcome),
}

enum Search {
    Resumed,
    Unhandled,
}

impl Machine<'_> {
    /// Deals with a fault. On `Ok` the top frame is ready to go on.
    #[inline(never)]
    pub(super) fn recover(&mut self, mut fault: Fault) -> Result<(), Stopped> {
        self.failure.earlier.clear();
        self.failure.ended.clear();
        self.pending_copies.clear();
        loop {
            let searched = match *fault.0 {
                FaultKind::Trap(trap) => {
                    // All that the first launcher does is to pass the arguments.
                    self.log.report.is_unbound |=
                        self.depth() == Depth::LAUNCHER && !self.is_submitted_job();
                    self.runtime()
                        .trap(trap, self)
                        .and_then(|mut condition| self.raise(&mut condition, None))
                }
                FaultKind::Raise { ref mut condition, at } => self.raise(condition, at),
                FaultKind::Fatal(diagnostic) => {
                    return Err(self.stop(Outcome::Failed, vec![diagnostic]));
                }
                FaultKind::Rejected(diagnostics) => {
                    return Err(self.stop(Outcome::Rejected, diagnostics));
                }
                FaultKind::Limit(diagnostic) => {
                    return Err(self.stop(Outcome::Limit, vec![diagnostic]));
                }
                FaultKind::Stopped => return Err(self.levels.stopped.unwrap_or(Stopped::Job)),
                FaultKind::OutputClosed => return Err(Stopped::Run(Outcome::Ok)),
            };
            match searched {
                Ok(Search::Resumed) => return Ok(()),
                Ok(Search::Unhandled) => return Err(Stopped::Job),
                Err(next) => fault = next,
            }
        }
    }

    fn raise(&mut self, condition: &mut Condition, at: Option<Depth>) -> Result<Search, Fault> {
        self.stamp(condition);
        let level = self.levels.latest();
        while at.is_some_and(|at| self.depth() > at) {
            if level == Some(self.depth()) {
                return Ok(self.hand_to_port(condition, true));
            }
            self.unwind_frame()?;
        }
        loop {
            self.charge_steps(1)?;
            if self.depth() == Depth::LAUNCHER {
                break;
            }
            let runtime = self.runtime();
            let dialect = self.top().code.dialect;
            if !std::ptr::eq(condition.dialect, dialect) && condition.dialect != dialect {
                // These mean something only to the dialect that gave them.
                (condition.class, condition.token) = (Class::default(), 0);
            }
            runtime.arrive(condition, self)?;
            condition.dialect = dialect;
            if level == Some(self.depth()) {
                runtime.handled(condition, self)?;
                return Ok(self.hand_to_port(condition, false));
            }
            if self.run_handler(condition)? {
                return Ok(Search::Resumed);
            }
            let escalation = match self.top().convention().errors {
                Errors::Escalated => runtime.unhandled(condition, self)?,
                Errors::PassedOn => Escalation::PassOn,
            };
            let statement = *self.top().code.statement_before(self.top().pc);
            let resume = match escalation {
                Escalation::Stop => break,
                Escalation::PassOn => {
                    self.unwind_frame()?;
                    continue;
                }
                Escalation::Replace(next) => {
                    self.replace(condition, next);
                    continue;
                }
                Escalation::PassOnAs(next) => {
                    self.replace(condition, next);
                    self.unwind_frame()?;
                    continue;
                }
                Escalation::Abandon => {
                    self.report_failure(condition);
                    self.log.report.outcome = Outcome::Failed;
                    self.unwind_frame()?;
                    return Ok(Search::Resumed);
                }
                Escalation::Continue => statement.resume,
                Escalation::Retry => statement.start,
            };
            self.note_handled(condition);
            self.top_mut().pc = resume;
            return Ok(Search::Resumed);
        }
        self.report_failure(condition);
        Ok(Search::Unhandled)
    }

    #[cold]
    fn hand_to_port(&mut self, condition: &Condition, ends_level: bool) -> Search {
        let cause = self.failure.earlier.first().unwrap_or(condition).clone();
        self.levels.catch(condition.clone(), cause, ends_level);
        Search::Resumed
    }

    #[inline(always)]
    fn stamp(&mut self, condition: &mut Condition) {
        condition.origin = condition.origin.or_else(|| Some(self.span()));
        if condition.dialect.is_empty() {
            condition.dialect = self.top().code.dialect;
        }
        self.note_raised(condition);
        self.observe(|observer, machine| observer.raised(condition, machine));
    }

    fn replace(&mut self, condition: &mut Condition, mut next: Condition) {
        self.stamp(&mut next);
        self.failure.earlier.push(std::mem::replace(condition, next));
    }

    #[inline(always)]
    fn unwind_frame(&mut self) -> Result<(), Fault> {
        let frame = self.top();
        let entry = (Rc::clone(&frame.code), frame.procedure, frame.pc);
        self.failure.ended.push(entry);
        self.pop_frame(Departure::Unwound)
    }

    pub(super) fn handler_for(&self, depth: Depth, condition: &Condition) -> Option<&Matcher> {
        match self.search(depth, condition) {
            Some((handler, _)) => Some(&handler.matcher),
            None => self.levels.monitors_at(depth).iter().find(|it| it.matches(condition)),
        }
    }

    /// The catch that would take the condition at a frame's present statement, and how many gosubs
    /// the condition would leave on its way there.
    #[inline(always)]
    fn search(&self, depth: Depth, condition: &Condition) -> Option<(&Handler, usize)> {
        let frame = &self.frames[depth.index()];
        let mut next = frame.code.statement_before(frame.pc).guard;
        let mut left = 0;
        loop {
            let guard = &frame.code.guards[next?.index()];
            if let Some(found) = guard.handlers.iter().find(|it| it.matcher.matches(condition)) {
                return Some((found, left));
            }
            let call = guard.inclusion.and_then(|start| {
                frame.extra.as_ref()?.gosubs.iter().nth_back(left).filter(|it| it.start == start)
            });
            left += usize::from(call.is_some());
            next = call.map_or(guard.outer, |call| frame.code.statement_before(call.back).guard);
        }
    }

    fn armed(&self, class: Class) -> Option<Armed> {
        let code = &self.top().code;
        for frame in self.frames.iter().rev().take_while(|frame| Rc::ptr_eq(&frame.code, code)) {
            let mut entries = frame.extra.iter().flat_map(|extra| &extra.armed);
            if let Some((_, armed)) = entries.find(|(other, _)| *other == class) {
                return *armed;
            }
            if frame.procedure == ProcedureId::ENTRY && frame.kind != FrameKind::Handler {
                break;
            }
        }
        None
    }

    /// What a handler arms outlasts it, so it is kept in the frame that was interrupted.
    pub(super) fn arm(&mut self, class: Class, target: Option<Pc>) {
        let frame = self.top();
        let owner =
            if frame.kind == FrameKind::Handler { self.handler_owner() } else { self.depth() };
        let armed = target.map(|target| Armed { owner, target, span: frame.span() });
        if let Some(holder) = self.frames.iter_mut().rfind(|frame| frame.kind != FrameKind::Handler)
        {
            holder.extra().armed.retain(|(other, _)| *other != class);
            holder.extra().armed.push((class, armed));
        }
    }

    /// The frame whose variables the running handler uses.
    pub(super) fn handler_owner(&self) -> Depth {
        let slots = self.top().slots;
        let owns = |frame: &Frame| frame.slots == slots && frame.kind != FrameKind::Handler;
        Depth::new(self.frames.iter().rposition(owns).unwrap_or_default())
    }

    fn run_handler(&mut self, condition: &Condition) -> Result<bool, Fault> {
        let found = self.search(self.depth(), condition);
        let listed = found.map(|(handler, left)| (handler.span, handler.target, left));
        let armed = if listed.is_none() { self.armed(condition.class) } else { None };
        let Some(span) = listed.map(|(span, ..)| span).or(armed.map(|armed| armed.span)) else {
            return Ok(false);
        };
        self.runtime().handled(condition, self)?;
        self.note_handled(condition);
        self.observe(|observer, machine| observer.handled(condition, span, machine));
        let Some((_, target, left)) = listed else {
            return armed.map_or(Ok(()), |armed| self.enter_handler(armed)).map(|()| true);
        };
        let frame = self.top_mut();
        for _ in 0..left {
            frame.pc = frame.extra().gosubs.pop().map_or(frame.pc, |call| call.back);
        }
        frame.pc = target.unwrap_or_else(|| frame.code.statement_before(frame.pc).resume);
        Ok(true)
    }

    fn enter_handler(&mut self, armed: Armed) -> Result<(), Fault> {
        if self.frames.len() > self.deepest {
            return Err(self.too_deep());
        }
        let owner = &self.frames[armed.owner.index()];
        let code = Rc::clone(&owner.code);
        let procedure = owner.procedure;
        let slots = owner.slots;
        let host = owner.host;
        self.push_frame(code, procedure, FrameKind::Handler, 0, self.floor());
        let frame = self.top_mut();
        (frame.pc, frame.slots, frame.host) = (armed.target, slots, host);
        Ok(())
    }

    /// Ends the running armed handler, by a jump if `target` is given.
    pub(super) fn resume(
        &mut self,
        resumption: Resumption,
        target: Option<Pc>,
    ) -> Result<Flow, Fault> {
        if self.top().kind != FrameKind::Handler {
            return self.leave(Exit::Unit);
        }
        self.charge_steps(1)?;
        if let Some(target) = target {
            let owner = self.handler_owner();
            if self.frames[owner.index() + 1..].iter().any(|frame| frame.kind != FrameKind::Handler)
            {
                let text = "a handler may not jump out when its condition arose in a deeper call";
                return Err(Fault::trap(TrapKind::JumpFromDeeperCall, text));
            }
            while self.depth() > owner {
                self.pop_frame(Departure::Returned)?;
            }
            self.top_mut().pc = target;
            return Ok(Flow::Switch);
        }
        self.pop_frame(Departure::Returned)?;
        let frame = self.top_mut();
        let statement = frame.code.statement_before(frame.pc);
        frame.pc = if resumption == Resumption::Retry { statement.start } else { statement.resume };
        Ok(Flow::Switch)
    }

    /// Lists each handled condition once for each place that raises it.
    #[inline(always)]
    fn note_handled(&mut self, last: &Condition) {
        let key = Some((last.origin, last.id));
        if self.failure.latest_handled != key || !self.failure.earlier.is_empty() {
            self.failure.latest_handled = key;
            self.list_handled(last);
        }
    }

    #[inline(never)]
    fn list_handled(&mut self, last: &Condition) {
        let earlier = std::mem::take(&mut self.failure.earlier);
        for condition in earlier.iter().chain([last]) {
            if self.log.is_new((condition.origin, condition.id)) {
                self.report(
                    condition.diagnostic(Severity::Note, self.page()).with_note("the job went on"),
                );
            }
        }
        self.failure.earlier = earlier;
    }

    /// The first condition is the cause; those that it became are notes.
    fn report_failure(&mut self, last: &Condition) {
        let earlier = std::mem::take(&mut self.failure.earlier);
        self.journal_escape(earlier.first().unwrap_or(last));
        for (index, condition) in earlier.iter().chain([last]).enumerate() {
            let severity = if index == 0 { Severity::Error } else { Severity::Note };
            self.report(condition.diagnostic(severity, self.page()));
        }
        self.log.report.stack = self.stack();
    }

    /// The guest's stack as it was when the present fault arose, innermost first.
    fn stack(&self) -> Vec<StackEntry> {
        let ended = self
            .failure
            .ended
            .iter()
            .map(|(code, id, pc)| (code, *id, code.statement_before(*pc).span));
        let running =
            self.frames[1..].iter().rev().map(|frame| (&frame.code, frame.procedure, frame.span()));
        let written = ended.chain(running).filter(|(.., span)| !span.is_nowhere());
        written
            .map(|(code, id, span)| StackEntry {
                procedure: code.unit.procedure(id).name.clone(),
                span,
            })
            .collect()
    }

    fn stop(&mut self, outcome: Outcome, diagnostics: Vec<Diagnostic>) -> Stopped {
        self.complete_failed(diagnostics.first().and_then(|it| it.code).map(str::to_owned));
        for condition in std::mem::take(&mut self.failure.earlier) {
            self.report(condition.diagnostic(Severity::Note, self.page()));
        }
        diagnostics.into_iter().for_each(|diagnostic| self.report(diagnostic));
        self.log.report.stack = self.stack();
        Stopped::Run(outcome)
    }
}
