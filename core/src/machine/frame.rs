//! The call stack.

use std::any::Any;
use std::rc::Rc;

use super::Machine;
use super::bind::CopyBack;
use crate::code::{Code, Pc};
use crate::condition::Class;
use crate::convention::Convention;
use crate::extension::Runtime;
use crate::fault::Fault;
use crate::ir::{Procedure, ProcedureId, Transfer, Unit, VariableId};
use crate::observer::{Departure, Observer};
use crate::source::Span;

/// A frame's place on the stack.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Depth(u32);

impl Depth {
    /// The frame that stands for whoever started the job.
    pub const LAUNCHER: Depth = Depth(0);

    pub fn new(index: usize) -> Depth {
        Depth(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn caller(self) -> Option<Depth> {
        self.0.checked_sub(1).map(Depth)
    }

    /// This depth and all below it, from the top down.
    pub fn downwards(self) -> impl Iterator<Item = Depth> {
        (0..self.0 + 1).rev().map(Depth)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FrameKind {
    Launcher,
    Procedure,
    /// A procedure that sees its caller's named variables.
    Included,
    Late,
    /// An armed handler, running above the frame that it interrupted.
    Handler,
}

impl From<Transfer> for FrameKind {
    fn from(transfer: Transfer) -> FrameKind {
        if transfer == Transfer::Include { FrameKind::Included } else { FrameKind::Procedure }
    }
}

/// The start of an area, or an argument.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slot {
    /// `address` if all that the callee declares lies within `room`, else [`Slot::NOWHERE`]. The
    /// bounds check that every access needs anyway then sends overruns to the slow path for free.
    pub checked: u32,
    pub address: u32,
    /// How many bytes belong to what was passed.
    pub room: u32,
    /// The variable whose bounds an open array parameter takes.
    pub shape: VariableId,
}

impl Slot {
    /// Beyond all memory.
    pub(crate) const NOWHERE: u32 = 1 << 31;
    pub(crate) const NULL: Slot = Slot::area(Slot::NOWHERE, 0);

    pub(crate) const fn area(address: u32, size: u32) -> Slot {
        Slot { checked: address, address, room: size, shape: VariableId::new(0) }
    }

    #[inline]
    pub(crate) fn argument(address: u32, room: u32, declared: u32, shape: VariableId) -> Slot {
        Slot {
            checked: if declared <= room { address } else { Slot::NOWHERE },
            address,
            room,
            shape,
        }
    }
}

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
    pub gosubs: Vec<Pc>,
    /// `None` hides what a caller has armed.
    pub armed: Vec<(Class, Option<Armed>)>,
    pub copy_backs: Vec<CopyBack>,
    pub states: Vec<super::services::State>,
    pub notify: bool,
    pub shows_values: bool,
    /// It took the place of the frame that its caller called.
    pub transferred: bool,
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

/// What a built-in or an observer may know of a frame.
#[derive(Debug, Clone, Copy)]
pub struct FrameInfo<'m> {
    pub unit: &'m Unit,
    pub procedure: &'m Procedure,
    /// Its convention, as a what-if may have changed it.
    pub convention: &'m Convention,
    pub kind: FrameKind,
    /// No two frames of a run have the same.
    pub serial: u64,
    /// The frame whose code it is part of: itself, unless it is late text or a handler.
    pub host: Depth,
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
    pub fn depth(&self) -> Depth {
        Depth::new(self.frames.len() - 1)
    }

    pub(super) fn runtime(&self) -> &'static dyn Runtime {
        self.top().code.unit.runtime
    }

    #[inline]
    pub fn frame(&self, depth: Depth) -> FrameInfo<'_> {
        let frame = &self.frames[depth.index()];
        FrameInfo {
            unit: &frame.code.unit,
            procedure: frame.code.unit.procedure(frame.procedure),
            convention: frame.convention(),
            kind: frame.kind,
            serial: frame.serial,
            host: frame.host,
        }
    }

    /// The marks of the call that made this frame.
    pub fn call_marks(&self, depth: Depth) -> u32 {
        let caller = depth.caller().map(|caller| &self.frames[caller.index()]);
        caller.and_then(|caller| caller.code.site_before(caller.pc)).map_or(0, |site| site.marks)
    }

    /// The place of the statement that a frame is in, or of the nearest below it that has one.
    pub fn span_at(&self, depth: Depth) -> Span {
        let mut spans = self.frames[..=depth.index()].iter().rev().map(Frame::span);
        spans.find(|span| !span.is_nowhere()).unwrap_or(Span::NOWHERE)
    }

    /// The place of the running statement.
    #[inline(always)]
    pub fn span(&self) -> Span {
        let own = self.top().span();
        if own.is_nowhere() { self.span_at(self.depth()) } else { own }
    }

    /// A dialect's own state for one frame, made on first use and dropped with the frame.
    #[inline(always)]
    pub fn frame_state<T: Any + Default>(&mut self, depth: Depth) -> &mut T {
        super::services::state_in(&mut self.frames[depth.index()].extra().states, T::default)
    }

    /// That state, if it has been made.
    pub fn existing_frame_state<T: Any>(&self, depth: Depth) -> Option<&T> {
        let extra = self.frames[depth.index()].extra.as_ref()?;
        extra.states.iter().find_map(|(_, state)| state.downcast_ref())
    }

    /// Asks for [`Runtime::leave`] when this frame ends.
    pub fn notify_on_leave(&mut self, depth: Depth) {
        self.frames[depth.index()].extra().notify = true;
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
        let (pc, serial, slots) =
            (code.procedures[procedure.index()].entry, self.serial, floor.slots);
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
            let (notify, shows_values) = (std::mem::take(&mut extra.notify), extra.shows_values);
            if shows_values {
                self.log.note_values(self.values(self.depth()), self.top().kind);
            }
            if notify {
                self.runtime().leave(self)?;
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
