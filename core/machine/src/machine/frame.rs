//! The call stack.

use std::rc::Rc;

use super::bind::CopyBack;
use super::{Depth, FrameKind, Machine};
use crate::code::{Code, Pc};
use quartet_base::condition::Class;
use quartet_base::convention::Convention;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_ir::{Declaring, Linkage, ProcedureId};
use quartet_services::{Attributes, FrameInfo, OnLeave, Runtime, States};
use quartet_services::{Departure, Observer};

pub(super) struct Frame {
    pub code: Rc<Code>,
    pub procedure: ProcedureId,
    /// The instruction after the one that is running.
    pub pc: Pc,
    pub kind: FrameKind,
    pub arguments: u16,
    pub serial: u64,
    /// The index of its first slot.
    pub slots: u32,
    /// The tops of the three stacks before the call. Its constants lie at the memory floor.
    pub floor: Floor,
    /// The lowest frame whose named variables it sees.
    pub sees_from: Depth,
    /// The frame whose code it is part of: itself, unless it is late text or a handler.
    pub host: Depth,
    pub extra: Option<Box<Extra>>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Floor {
    pub memory: u32,
    pub cells: u32,
    pub slots: u32,
}

/// What few frames need.
#[derive(Default)]
pub(super) struct Extra {
    /// The size of its segment of constants.
    pub constants: u32,
    pub gosubs: Vec<OpenGosub>,
    /// `None` hides what a caller has armed.
    pub armed: Vec<(Class, Option<Armed>)>,
    pub copy_backs: Vec<CopyBack>,
    pub states: States,
    pub on_leave: Option<OnLeave>,
    /// Only once it has been changed from its procedure's.
    pub declaring: Option<Declaring>,
    pub shows_values: bool,
    /// It is a port's request, whose variables go back to the port.
    pub is_request: bool,
    /// It took the place of the frame that its caller called.
    pub transferred: bool,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct OpenGosub {
    /// The start of its subroutine.
    pub start: Pc,
    pub back: Pc,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Armed {
    pub owner: Depth,
    pub target: Pc,
    pub span: Span,
}

impl Frame {
    pub(super) fn extra(&mut self) -> &mut Extra {
        self.extra.get_or_insert_default()
    }

    pub(super) fn convention(&self) -> &Convention {
        &self.code.procedures[self.procedure.index()].convention
    }

    pub(super) fn span(&self) -> Span {
        self.code.statement_before(self.pc).span
    }
}

impl<'h> Machine<'h> {
    #[inline(always)]
    pub(super) fn top(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    #[inline(always)]
    pub(super) fn top_mut(&mut self) -> &mut Frame {
        let last = self.frames.len() - 1;
        &mut self.frames[last]
    }

    #[inline]
    pub(super) fn depth(&self) -> Depth {
        Depth::new(self.frames.len() - 1)
    }

    pub(super) fn runtime(&self) -> &'static dyn Runtime {
        self.top().code.runtime
    }

    #[inline]
    pub(super) fn frame(&self, depth: Depth) -> FrameInfo<'_> {
        let frame = &self.frames[depth.index()];
        FrameInfo {
            dialect: frame.code.dialect,
            unit: &frame.code.unit,
            procedure: frame.code.unit.procedure(frame.procedure),
            convention: frame.convention(),
            kind: frame.kind,
            serial: frame.serial,
            host: frame.host,
        }
    }

    pub(super) fn linkage(&self, caller: Depth) -> Linkage {
        let caller = &self.frames[caller.index()];
        caller.code.site_before(caller.pc).map_or(Linkage::Usual, |site| site.linkage)
    }

    pub(super) fn attributes(&self, depth: Depth) -> &Attributes {
        let frame = &self.frames[depth.index()];
        &frame.code.procedures[frame.procedure.index()].attributes
    }

    pub(super) fn declaring(&self) -> Declaring {
        let frame = &self.frames[self.top().host.index()];
        let changed = frame.extra.as_ref().and_then(|extra| extra.declaring);
        changed.unwrap_or(frame.code.unit.procedure(frame.procedure).declaring)
    }

    pub(super) fn set_declaring(&mut self, declaring: Declaring) {
        let host = self.top().host;
        self.frames[host.index()].extra().declaring = Some(declaring);
    }

    /// The place of the statement that a frame is in, or of the nearest below it that has one.
    pub(super) fn span_at(&self, depth: Depth) -> Span {
        let mut spans = self.frames[..=depth.index()].iter().rev().map(Frame::span);
        spans.find(|span| !span.is_nowhere()).unwrap_or(Span::NOWHERE)
    }

    /// The place of the running statement.
    #[inline(always)]
    pub(super) fn span(&self) -> Span {
        let own = self.top().span();
        if own.is_nowhere() { self.span_at(self.depth()) } else { own }
    }

    pub(super) fn frame_states(&mut self, depth: Depth) -> &mut States {
        &mut self.frames[depth.index()].extra().states
    }

    pub(super) fn existing_frame_states(&self, depth: Depth) -> Option<&States> {
        Some(&self.frames[depth.index()].extra.as_ref()?.states)
    }

    pub(super) fn on_leave(&mut self, depth: Depth, tidy: OnLeave) {
        self.frames[depth.index()].extra().on_leave = Some(tidy);
    }

    #[inline(always)]
    pub(super) fn floor(&self) -> Floor {
        Floor {
            memory: self.memory.top,
            cells: self.cells.len() as u32,
            slots: self.slots.len() as u32,
        }
    }

    #[inline(always)]
    pub(super) fn release(&mut self, floor: Floor) {
        self.memory.release(floor.memory);
        self.slots.truncate(floor.slots as usize);
        if self.cells.len() > floor.cells as usize {
            self.cells.truncate(floor.cells.max(self.memory.lasting_cells) as usize);
        }
    }

    #[inline(always)]
    pub(super) fn push_frame(
        &mut self,
        code: Rc<Code>,
        procedure: ProcedureId,
        kind: FrameKind,
        arguments: u16,
        floor: Floor,
    ) {
        let own = Depth::new(self.frames.len());
        let (sees_from, host) = match kind {
            FrameKind::Launcher | FrameKind::Procedure => (own, own),
            FrameKind::Included => (self.top().sees_from, own),
            FrameKind::Late | FrameKind::Handler => (self.top().sees_from, self.top().host),
        };
        self.serial += 1;
        let pc = code.procedures[procedure.index()].entry;
        let serial = self.serial;
        let slots = floor.slots;
        self.frames.push(Frame {
            code,
            procedure,
            pc,
            kind,
            arguments,
            serial,
            slots,
            floor,
            sees_from,
            host,
            extra: None,
        });
    }

    /// Takes the top frame off the stack, with all that was its own.
    #[inline(always)]
    pub(super) fn pop_frame(&mut self, how: Departure) -> Result<(), Fault> {
        let frame = self.top();
        let floor = frame.floor;
        if frame.extra.is_some() || self.host.observer.is_some() {
            self.tidy_frame(how)?;
        } else if self.names.any_bound_from(self.depth()) || !frame.code.kept.borrow().is_empty() {
            self.unbind_frame();
        }
        // Unlike `pop`, this drops the frame where it lies.
        self.frames.truncate(self.frames.len() - 1);
        self.release(floor);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn tidy_frame(&mut self, how: Departure) -> Result<(), Fault> {
        if let Some(extra) = &mut self.top_mut().extra {
            let on_leave = extra.on_leave.take();
            let shows_values = extra.shows_values;
            if std::mem::take(&mut extra.is_request) {
                self.keep_request_variables();
            }
            if shows_values {
                self.log.note_values(self.values(self.depth()), self.top().kind);
            }
            if let Some(tidy) = on_leave {
                tidy(self)?;
            }
        }
        if self.top().kind != FrameKind::Handler {
            self.observe(|observer, machine| observer.leaving(how, machine));
        }
        self.unbind_frame();
        Ok(())
    }

    #[inline]
    pub(super) fn observe(&mut self, tell: impl FnOnce(&mut dyn Observer, &Machine<'h>)) {
        if let Some(observer) = self.host.observer.take() {
            tell(observer, self);
            self.host.observer = Some(observer);
        }
    }
}
