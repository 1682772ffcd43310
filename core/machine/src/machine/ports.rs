//! A job as a port drives it, and calls out to ports.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, FaultKind};
use quartet_base::format::{CellType, Format};
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_host::records::{Record, RecordNumber};
use quartet_host::settings::Described;
use quartet_ir::{Procedure, ProcedureId, Transfer, Unit, Visibility};
use quartet_services::ports::{
    Content, Ending, Escape, FileAction, Held, Job, Message, Ran, Refusal, Request, Returned,
};
use quartet_services::{Departure, RecordFile, Settable};

use super::execute::Registers;
use super::job::run_jobs;
use super::levels::{Caught, Level};
use super::{Depth, FrameKind, Machine, Reference, Report};
use crate::code::{Code, Op, Site};
use crate::options::{Host, Options};

/// A call out to a port waits on Rust's own stack, so few may be open at once.
const MOST_CALLS_OUT: usize = 24;

/// Runs a job whose program is a port of `original`. `serve` carries out the port's requests, and
/// gives its output and how it ends.
pub fn run_port(
    original: &Unit,
    host: Host<'_>,
    options: Options,
    serve: &mut dyn FnMut(&mut dyn Job) -> Result<Returned, Fault>,
) -> Report {
    run_jobs(original.dialect(), host, options, &mut |machine| {
        machine.serve(&original.entry().name, original, &[], serve).map(|()| Vec::new())
    })
}

impl Machine<'_> {
    /// Gives a port a call level for as long as it runs. The level has the attributes of the entry
    /// procedure of `like`, and the definitions of that unit.
    fn serve(
        &mut self,
        name: &str,
        like: &Unit,
        operands: &[Settable],
        serve: &mut dyn FnMut(&mut dyn Job) -> Result<Returned, Fault>,
    ) -> Result<(), Fault> {
        if self.levels.outputs.len() >= MOST_CALLS_OUT {
            let text = format!("calls out to ports are nested more than {MOST_CALLS_OUT} deep");
            return Err(Fault::limit(
                "depth-limit",
                text,
                "let the port call its own programs directly",
            ));
        }
        let outer = self.levels.open.len();
        self.push_level(name, like, false)?;
        self.levels.outputs.push(Default::default());
        let returned = serve(self);
        let untaken = self.levels.outputs.pop().unwrap_or_default();
        // The port may have registered programs, which go with it.
        self.forget_callees();
        let returned = returned.inspect_err(|_| self.drop_levels(outer))?;
        let escape = self.end_levels(outer, &returned.ending);
        returned.output.iter().chain(&untaken.lines).try_for_each(|line| self.write_line(line))?;
        if self.levels.stopped.is_some() {
            return Err(Fault(Box::new(FaultKind::Stopped)));
        }
        for (operand, content) in operands.iter().zip(returned.arguments) {
            match (&operand.variable, content) {
                (Some(variable), Some(Content::Value(value))) => {
                    self.set_from_outside(name, variable, value)?
                }
                (Some(variable), Some(bytes)) => self.fill(variable, bytes)?,
                _ => {}
            }
        }
        escape.map_or(Ok(()), |escape| Err(escape.into()))
    }

    fn push_level(&mut self, name: &str, like: &Unit, was_entered: bool) -> Result<(), Fault> {
        let entry = like.entry();
        let empty = Procedure::new(name, Span::NOWHERE, entry.convention, Vec::new());
        let unit = Unit {
            procedures: vec![Procedure { attributes: entry.attributes.clone(), ..empty }],
            definitions: like.definitions.clone(),
            ..Unit::new(&like.vocabulary)
        };
        let mut code = self.link(Arc::new(unit))?;
        code.ops.fill(Op::Pause);
        let code = Rc::new(code);
        let floor = self.floor();
        self.push_areas(&code, ProcedureId::ENTRY)?;
        self.push_frame(code, ProcedureId::ENTRY, FrameKind::Procedure, 0, floor);
        let depth = self.depth();
        let level = Level {
            depth,
            was_entered,
            monitors: Vec::new(),
            caught: None,
            sent_past: None,
            told: 0,
        };
        self.levels.open.push(level);
        self.observe(|observer, machine| observer.entered(&[], machine));
        Ok(())
    }

    /// Ends all levels but the first `kept`, and gives the escape that the lowest ends with.
    fn end_levels(&mut self, kept: usize, ending: &Ending) -> Option<Condition> {
        let ended = self.levels.open.get(kept..)?;
        let sent_past = ended.first()?.sent_past.clone();
        let latest = ended.last()?.caught.clone();
        let name = self.frame(ended.first()?.depth).procedure.name.clone();
        self.drop_levels(kept);
        sent_past.or_else(|| match (ending, latest) {
            (Ending::Normal, _) => None,
            (Ending::Failed(_), Some(Caught { cause, .. })) => {
                Some(Condition { token: 0, ..cause })
            }
            (Ending::Failed(text), None) => {
                let error = Diagnostic::error("port-failed", Span::NOWHERE, text);
                Some(Condition { dialect: super::external::OUTSIDE, ..error.into() })
            }
            (Ending::Escape { id, data }, _) => Some(self.outside_condition(&name, id, data)),
        })
    }

    fn drop_levels(&mut self, kept: usize) {
        if let Some(depth) = self.levels.open.get(kept).map(|level| level.depth) {
            self.levels.open.truncate(kept);
            self.pop_frames_from(depth);
        }
    }

    fn pop_frames_from(&mut self, depth: Depth) {
        while self.depth() >= depth {
            // A frame that fails to leave is not asked again, so the next try takes it off.
            let _ = self.pop_frame(Departure::Returned);
        }
    }

    /// A program that a port has registered stands for one of the library, so it is no effect.
    pub(super) fn call_registered(
        &mut self,
        code: &Code,
        site: &Site,
        values: &mut [Value],
        name: &str,
    ) -> Result<(), Fault> {
        let Some(ports) = self.host.ports else { return Ok(()) };
        let (operands, values) = self.operands_of(code, site, values)?;
        let arguments = self.held_arguments(&operands, values);
        let caller = self.caller_unit();
        self.serve(name, &caller, &operands, &mut |job| ports.call_back(name, &arguments, job))?;
        if site.transfer == Transfer::Replace { self.return_and_copy_back() } else { Ok(()) }
    }

    pub(super) fn exec_stand_in(
        &mut self,
        name: &str,
        described: &Described,
        operands: &[Settable],
        values: Vec<Value>,
    ) -> Result<(), Fault> {
        let Some(ports) = self.host.ports.filter(|_| self.settings().allows_exec) else {
            let text = format!("the description of {name} starts a program of this computer");
            let error = Diagnostic::error("exec-not-allowed", Span::NOWHERE, text);
            return Err(Fault::fatal(error.with_hint("if you trust that file, give --allow-exec")));
        };
        let arguments = self.held_arguments(operands, values);
        let caller = self.caller_unit();
        self.serve(name, &caller, operands, &mut |job| ports.exec(name, described, &arguments, job))
    }

    /// That of the nearest frame which is a program of its own. A system's program is none.
    fn caller_unit(&self) -> Arc<Unit> {
        let is_level = |depth| self.levels.open.iter().any(|level| level.depth == depth);
        let is_program = |depth: &Depth| {
            let frame = &self.frames[depth.index()];
            frame.host == *depth && (is_level(*depth) || !frame.code.unit.is_supplied())
        };
        let depth = self.depth().downwards().find(is_program).unwrap_or(self.depth());
        Arc::clone(&self.frames[depth.index()].code.unit)
    }

    fn held_arguments(&self, operands: &[Settable], values: Vec<Value>) -> Vec<Held> {
        let held = |(operand, value): (&Settable, Value)| match &operand.variable {
            Some(variable) => self.held(variable),
            None => Held {
                name: String::new(),
                format: Format::Cell(CellType::Any),
                value,
                bytes: None,
            },
        };
        operands.iter().zip(values).map(held).collect()
    }

    fn held(&self, variable: &Reference) -> Held {
        Held {
            name: self.name_of(variable).to_owned(),
            format: variable.format(),
            value: self.peek(variable).unwrap_or_default(),
            bytes: self.peek_bytes(variable).map(<[u8]>::to_vec),
        }
    }

    pub(super) fn keep_request_variables(&mut self) {
        let unit = &self.top().code.unit;
        let seen =
            unit.variable_ids().filter(|id| unit.variable(*id).visibility != Visibility::Hidden);
        let held = seen.filter_map(|id| Some((id, self.held(&self.reference(self.depth(), id)?))));
        self.levels.variables = held.collect();
    }

    fn fill(&mut self, variable: &Reference, content: Content) -> Result<(), Fault> {
        match (content, variable.as_bytes()) {
            (Content::Bytes(bytes), Some(view)) => self.write_bytes(view, &bytes),
            (Content::Bytes(bytes), None) => self.store_neutrally(variable, Value::Text(bytes)),
            (Content::Value(value), _) => self.store_neutrally(variable, value),
        }
    }

    /// The latest level, if the job still takes requests.
    fn ready(&mut self) -> Result<&mut Level, Refusal> {
        let is_running = self.levels.stopped.is_none();
        let level = self.levels.open.last_mut().filter(|_| is_running);
        level.ok_or(Refusal {
            code: "job-ended",
            text: "the job has ended".to_owned(),
            is_final: true,
        })
    }

    /// Runs until the latest level is the top frame again.
    fn settle(&mut self, level: Depth, mut next: Result<(), Fault>) -> Result<(), Refusal> {
        let mut registers = Registers::default();
        loop {
            if let Err(stopped) = next.or_else(|fault| self.recover(fault)) {
                self.levels.stopped = Some(stopped);
                self.pop_frames_from(Depth::new(level.index() + 1));
                let error = self.log.report.messages.iter().rfind(|message| message.is_error());
                let code = error.and_then(|error| error.code).unwrap_or("job-ended");
                let text = error.map(|error| error.text.clone()).unwrap_or_default();
                return Err(Refusal { code, text, is_final: true });
            }
            let frame = &mut self.frames[level.index()];
            frame.pc = frame.code.procedures[0].entry;
            next = self.execute(&mut registers);
            if next.is_ok() {
                return Ok(());
            }
        }
    }

    fn latest_escape(&self) -> Option<Escape> {
        let Caught { condition, ends_level, .. } = self.levels.open.last()?.caught.as_ref()?;
        Some(Escape {
            id: condition.id.map(|id| id.to_string()),
            text: condition.text(self.page()),
            data: condition.data().to_vec(),
            ends_level: *ends_level,
        })
    }

    fn act_on(
        &mut self,
        file: &dyn RecordFile,
        action: FileAction,
    ) -> Result<Vec<(RecordNumber, Record)>, Refusal> {
        let name = file.name();
        let unfit = |reason| Refusal::harmless("bad-record", reason);
        let failed = |error: quartet_host::records::StoreError| {
            Refusal::harmless("record-store", error.to_string())
        };
        let missing = |number: RecordNumber| {
            Refusal::harmless("no-such-record", format!("{name} has no record {}", number.0))
        };
        if file.is_view() && !matches!(action, FileAction::Read { .. }) {
            return Err(Refusal::harmless(
                "unsupported",
                format!("{name} is a view, which a port can only read"),
            ));
        }
        let mut records = Vec::new();
        match action {
            FileAction::Read { mut after, most } => {
                while records.len() < most
                    && let Some(found) = file.store(self).read_next(name, after).map_err(failed)?
                {
                    after = Some(found.0);
                    records.push(found);
                }
            }
            FileAction::Write(record) => {
                let record = file.fitted(record, self).map_err(unfit)?;
                records.push((file.store(self).append(name, &record).map_err(failed)?, record));
            }
            FileAction::Update(number, fields) => {
                let mut record = file
                    .store(self)
                    .read(name, number)
                    .map_err(failed)?
                    .ok_or_else(|| missing(number))?;
                fields.iter().for_each(|(field, _)| record.remove_all(&field.to_uppercase()));
                fields.iter().for_each(|(field, value)| record.push(field.to_uppercase(), value));
                let record = file.fitted(record, self).map_err(unfit)?;
                file.store(self).replace(name, number, &record).map_err(failed)?;
                records.push((number, record));
            }
            FileAction::Delete(number) => {
                file.store(self)
                    .delete(name, number)
                    .map_err(failed)?
                    .then_some(())
                    .ok_or_else(|| missing(number))?;
            }
        }
        Ok(records)
    }
}

/// A fault that the request itself has caused, before anything has run.
fn harmless(fault: Fault) -> Refusal {
    let error = match *fault.0 {
        FaultKind::Trap(trap) => trap.diagnostic,
        FaultKind::Fatal(error) | FaultKind::Limit(error) => error,
        FaultKind::Raise { condition, .. } => {
            condition.diagnostic(quartet_base::diagnostic::Severity::Error, Default::default())
        }
        _ => return Refusal::harmless("bad-request", "the request cannot be carried out"),
    };
    Refusal::harmless(error.code.unwrap_or("bad-request"), error.text)
}

impl Job for Machine<'_> {
    fn dialect(&self) -> &'static str {
        self.frames.last().map_or("", |frame| frame.code.dialect)
    }

    fn run(&mut self, request: Request) -> Result<Ran, Refusal> {
        let level = self.ready()?;
        level.monitors = request.monitors;
        level.caught = None;
        let depth = level.depth;
        // The port may have registered a program since the last request.
        self.forget_callees();
        let code = self.link(Arc::new(request.unit)).map_err(harmless)?;
        self.enter_late(Rc::new(code)).map_err(harmless)?;
        self.top_mut().extra().is_request = true;
        for (id, content) in request.given {
            let variable = self.reference(self.depth(), id);
            if let Some(Err(fault)) = variable.map(|variable| self.fill(&variable, content)) {
                self.pop_frames_from(self.depth());
                return Err(harmless(fault));
            }
        }
        self.levels.replies.extend(request.replies);
        self.settle(depth, Ok(()))?;
        Ok(Ran {
            variables: std::mem::take(&mut self.levels.variables),
            escape: self.latest_escape(),
        })
    }

    fn file(
        &mut self,
        name: &str,
        action: FileAction,
    ) -> Result<Vec<(RecordNumber, Record)>, Refusal> {
        self.ready()?.caught = None;
        let code = Rc::clone(&self.top().code);
        let may_be_new = matches!(action, FileAction::Write(_));
        let file = code.runtime.open_file(name, may_be_new, &code.unit, self).map_err(harmless)?;
        self.act_on(&*file, action)
    }

    fn enter(&mut self, program: &str) -> Result<(), Refusal> {
        self.ready()?;
        let like = Arc::clone(&self.top().code.unit);
        self.push_level(program, &like, true).map_err(harmless)
    }

    fn leave(&mut self, ending: Ending) -> Result<Option<Escape>, Refusal> {
        if !self.ready()?.was_entered {
            return Err(Refusal::harmless("bad-request", "no call level has been entered"));
        }
        let escape = self.end_levels(self.levels.open.len() - 1, &ending);
        let caller = self.ready()?;
        caller.caught = None;
        let depth = caller.depth;
        self.settle(depth, escape.map_or(Ok(()), |escape| Err(escape.into())))?;
        Ok(self.latest_escape())
    }

    fn take_output(&mut self) -> Vec<String> {
        self.levels.output().map(|output| std::mem::take(output).lines).unwrap_or_default()
    }

    fn take_earlier_output(&mut self) -> Vec<String> {
        let earlier = self.levels.outputs.iter_mut().nth_back(1);
        earlier.map(|output| std::mem::take(output).lines).unwrap_or_default()
    }

    fn take_messages(&mut self) -> Vec<Message> {
        let Some(&Level { depth, told, .. }) = self.levels.open.last() else { return Vec::new() };
        let mut messages = self.runtime().messages(depth, self);
        messages.retain(|(number, _)| *number > told);
        if let Some(level) = self.levels.open.last_mut() {
            level.told = messages.iter().map(|(number, _)| *number).fold(told, u32::max);
        }
        messages.into_iter().map(|(_, message)| message).collect()
    }

    fn stop_at(&mut self, deadline: Option<Instant>) -> Option<Instant> {
        let earlier = std::mem::replace(&mut self.deadline, deadline);
        // Drawing no step cannot fail.
        let _ = self.draw_on_reserve(0);
        earlier
    }

    fn end(&mut self, ending: Ending) -> Result<(), Refusal> {
        self.ready()?;
        let is_the_job = self.levels.outputs.len() == 1
            && self
                .levels
                .open
                .first()
                .is_some_and(|first| first.depth.caller() == Some(Depth::LAUNCHER));
        if !is_the_job || self.levels.has_ended_job || self.is_submitted_job() {
            return Err(Refusal::harmless("bad-request", "only the job's own program can end it"));
        }
        let escape = self.end_levels(0, &ending);
        let stopped = escape.map_or(Ok(()), |escape| self.recover(escape.into()));
        self.end_job();
        self.levels.has_ended_job = true;
        self.after_first_job(stopped, &mut Registers::default());
        // What a submitted job has met is in the report already.
        self.levels.stopped = None;
        Ok(())
    }
}
