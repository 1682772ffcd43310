//! What a call site remembers of its callee, and of the quickest way into it.

use std::cell::Cell;

use quartet_base::format::CellType;
use quartet_base::value::{Symbol, Value};
use quartet_ir::{ProcedureId, VariableId};

use super::layout::SlotIndex;
use super::op::{ConstantId, PlaceId, Reg};

/// What a call site found last time.
pub(crate) struct CachedCallee {
    pub epoch: u64,
    /// An index into the machine's programs; `None` for the caller's own unit.
    pub program: Option<usize>,
    pub procedure: ProcedureId,
    pub entry: Entry,
}

/// The quickest way in which a call site can enter its callee.
pub(crate) enum Entry {
    ByAddresses(Shortcut),
    ByNames(NamedCall),
    General,
}

/// A callee that has turned out to need a frame this often gets one from the start.
const MOST_LATE_FRAMES: u8 = 8;

pub(crate) struct Shortcut {
    /// `None` for an argument that has been staged.
    pub handed: Box<[Option<Handed>]>,
    /// If the callee can start without a frame, which is made only if it leaves specialized code.
    pub frameless: Option<Box<[HandedSlot]>>,
    pub late_frames: Cell<u8>,
}

/// A slot of the callee, as a slot of the caller and a distance from it.
pub(crate) type HandedSlot = (SlotIndex, SlotIndex, u32);

impl Shortcut {
    #[inline(always)]
    pub(crate) fn frameless(&self) -> Option<&[HandedSlot]> {
        self.frameless.as_deref().filter(|_| self.late_frames.get() < MOST_LATE_FRAMES)
    }

    pub(crate) fn note_needed_frame(&self) {
        self.late_frames.set(self.late_frames.get().saturating_add(1));
    }
}

pub(crate) struct Handed {
    pub slot: SlotIndex,
    pub offset: u32,
    /// The most room that the callee gets; a parameter that is passed on keeps all it has.
    pub size: u32,
    pub declared: u32,
    /// The caller declares at least as much as the callee, so what is safe there is safe here.
    pub is_covered: bool,
    pub shape: VariableId,
}

pub(crate) struct NamedCall(pub Box<[NamedParameter]>);

pub(crate) struct NamedParameter {
    pub symbol: Symbol,
    pub variable: VariableId,
    pub accepts: CellType,
    pub source: Source,
}

pub(crate) enum Source {
    /// It was left out.
    Initial(Value),
    /// The value that a word stands for, and the word's register.
    Word(WordSource, Reg),
    /// The caller's variable that a constant word names.
    Shared(Symbol),
}

/// Where a word is. One that is not in its register is read only when the call is made.
#[derive(Debug, Clone, Copy)]
pub(crate) enum WordSource {
    Register,
    Constant(ConstantId),
    Cell(PlaceId),
}
