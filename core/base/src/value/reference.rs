//! A variable itself, as an operation or a callee is handed it.

use std::ops::Range;

use super::CellRef;
use crate::format::{Bytes, CellType, Format};
use crate::index::{Depth, Symbol, VariableId};

/// A variable, an element or a slice. It is good until the frame that made it ends.
#[derive(Debug, Clone)]
pub enum Reference {
    View(View),
    /// A named variable, and its cell if it has been declared.
    Named(Symbol, Option<CellRef>),
}

/// A run of bytes or of cells, and how it is read.
#[derive(Debug, Clone, Copy)]
pub struct View {
    pub address: u32,
    /// How many bytes from `address` on belong to the variable that is really there.
    pub room: u32,
    /// More than the format's size if it is a whole array.
    pub size: Bytes,
    pub format: Format,
    pub variable: VariableId,
    /// The variable whose dimensions it has.
    pub shape: VariableId,
    pub frame: Depth,
}

impl View {
    /// An address beyond all memory.
    pub const NOWHERE: u32 = 1 << 31;

    #[inline]
    pub fn address(&self) -> u32 {
        self.address
    }

    #[inline]
    pub fn size(&self) -> Bytes {
        self.size
    }

    /// How many of its bytes were really passed; more than its size for a short receiver.
    #[inline]
    pub fn room(&self) -> Bytes {
        Bytes(self.room)
    }

    #[inline]
    pub fn is_null(&self) -> bool {
        self.address >= View::NOWHERE
    }

    #[inline]
    pub fn within(self, offset: Bytes, size: Bytes) -> View {
        let room = self.room.saturating_sub(offset.0).min(size.0);
        View { address: self.address.saturating_add(offset.0), room, size, ..self }
    }

    /// Some of its bytes, read in another format. Going beyond what was passed is an overrun.
    #[inline]
    pub fn part(self, offset: Bytes, format: Format) -> View {
        View { format, ..self.within(offset, format.size()) }
    }

    /// A whole array of bytes is read and written as one text.
    #[inline]
    pub fn flat_format(&self) -> Format {
        let is_single = self.size == self.format.size() || self.format.is_cell();
        if is_single { self.format } else { Format::Text(self.size) }
    }

    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.address as usize..self.address as usize + self.size.get()
    }
}

impl Reference {
    #[inline]
    pub fn format(&self) -> Format {
        match self {
            Reference::View(view) => view.flat_format(),
            Reference::Named(_, cell) => Format::Cell(
                cell.as_ref().map_or(CellType::Any, |cell| cell.read(|cell| cell.accepts)),
            ),
        }
    }

    /// Its bytes, if it has any.
    #[inline]
    pub fn as_bytes(&self) -> Option<&View> {
        match self {
            Reference::View(view) if !view.format.is_cell() => Some(view),
            _ => None,
        }
    }
}
