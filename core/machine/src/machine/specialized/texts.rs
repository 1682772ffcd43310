//! The buffer in which specialized instructions put text together.

use std::mem::take;
use std::ops::Range;

use super::Context;
use super::storage::Storage;
use crate::code::TextSource;
use quartet_base::code_page::{spell_integer, trim_end};
use quartet_base::format::write_padded;
use quartet_base::value::{CellRef, Value};

/// Longer text is left to the general instructions.
const CAPACITY: usize = 8192;

pub(super) struct TextBuffer {
    bytes: [u8; CAPACITY],
    pub filled: usize,
    /// Where the right side of a comparison starts.
    pub split: usize,
}

impl Default for TextBuffer {
    fn default() -> TextBuffer {
        TextBuffer { bytes: [0; CAPACITY], filled: 0, split: 0 }
    }
}

impl TextBuffer {
    #[inline(always)]
    pub(super) fn append(&mut self, text: &[u8]) -> Option<()> {
        self.bytes.get_mut(self.filled..)?.get_mut(..text.len())?.copy_from_slice(text);
        self.filled += text.len();
        Some(())
    }

    /// Appends a text, or a part of it.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        source: &TextSource,
        part: Option<Range<usize>>,
        storage: Storage<'_>,
        context: &Context<'_>,
    ) -> Option<()> {
        let append = |text: &[u8]| self.append(part.map_or(Some(text), |part| text.get(part))?);
        read_text(source, storage, context, append)
    }

    pub(super) fn spell(&mut self, cell: &CellRef) -> Option<()> {
        cell.read(|cell| match &cell.value {
            Value::Integer(integer) => self.append(spell_integer(*integer, &mut [0; _])),
            other => self.append(other.as_text()?),
        })
    }

    /// Empties the buffer, and gives what it held.
    #[inline(always)]
    pub(super) fn take(&mut self) -> Option<&[u8]> {
        self.bytes.get(..take(&mut self.filled))
    }

    pub(super) fn trim(&mut self) -> Option<()> {
        self.filled = trim_end(self.bytes.get(..self.filled)?).len();
        Some(())
    }

    /// Empties the buffer, and gives the two sides of a comparison.
    pub(super) fn take_sides(&mut self) -> Option<(&[u8], &[u8])> {
        let split = self.split;
        self.take()?.split_at_checked(split)
    }

    /// Empties the buffer into a variable.
    #[inline(always)]
    pub(super) fn store(
        &mut self,
        target: &TextSource,
        mut storage: Storage<'_>,
        context: &Context<'_>,
    ) -> Option<()> {
        let text = self.take()?;
        match target {
            TextSource::Fixed { at, length } => {
                write_padded(text, storage.at(at, *length as usize)?)
            }
            TextSource::Varying { at, capacity } => {
                let (length, room) =
                    storage.at(at, usize::from(*capacity) + 2)?.split_first_chunk_mut()?;
                let kept = text.len().min(room.len());
                room[..kept].copy_from_slice(&text[..kept]);
                *length = (kept as u16).to_be_bytes();
            }
            TextSource::Named(symbol) => overwrite(context.cell(*symbol)?, text)?,
            TextSource::Cell { at } => overwrite(context.cells.get(storage.start(at))?, text)?,
        }
        Some(())
    }
}

#[inline(always)]
pub(super) fn read_text(
    source: &TextSource,
    mut storage: Storage<'_>,
    context: &Context<'_>,
    read: impl FnOnce(&[u8]) -> Option<()>,
) -> Option<()> {
    match source {
        TextSource::Fixed { at, length } => read(storage.at(at, *length as usize)?),
        TextSource::Varying { at, capacity } => {
            let (length, text) = storage.at(at, usize::from(*capacity) + 2)?.split_first_chunk()?;
            read(text.get(..u16::from_be_bytes(*length).into())?)
        }
        TextSource::Named(symbol) => {
            context.cell(*symbol)?.read(|cell| read(cell.value.as_text()?))
        }
        TextSource::Cell { at } => {
            context.cells.get(storage.start(at))?.read(|cell| read(cell.value.as_text()?))
        }
    }
}

/// A cell that holds text accepts text. One that must grow is counted against the limit.
#[inline(always)]
fn overwrite(cell: &CellRef, text: &[u8]) -> Option<()> {
    cell.update(|cell| match &mut cell.value {
        Value::Text(held) if !cell.constant && text.len() <= held.capacity() => {
            text.clone_into(held);
            Some(())
        }
        _ => None,
    })
}
