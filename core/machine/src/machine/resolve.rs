//! Turns a place into a reference. Nothing is read here but a based variable's pointer.

use super::frame::Frame;
use super::{Depth, Machine, Reference, Slot, View};
use crate::code::{Anchor, PlaceCode, SliceCode, SlotIndex};
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_base::format::{Bytes, Format, LENGTH_PREFIX};
use quartet_base::value::operations::wrong_kind;
use quartet_base::value::{CellRef, Kind, Pointer, Value};
use quartet_ir::{Home, Unit, Variable, VariableId};

/// Pointers that are themselves based may chain this far; further is taken for a cycle.
const LONGEST_CHAIN: usize = 64;

impl Machine<'_> {
    /// `operands` are the subscripts, then a computed slice's start and length.
    #[inline]
    pub(super) fn resolve(
        &self,
        place: &PlaceCode,
        operands: &[Value],
    ) -> Result<Reference, Fault> {
        if let Anchor::Named(symbol) = place.anchor {
            let found = self.look_up(symbol).map(|(_, cell)| cell.clone());
            return Ok(Reference::Named(symbol, found));
        }
        let mut view = self.whole_view(self.depth(), place.variable, place.anchor, 0)?;
        let (subscripts, slice) =
            operands.split_at(usize::from(place.subscripts).min(operands.len()));
        if !subscripts.is_empty() {
            view = self.element(view, subscripts)?;
        }
        Ok(Reference::View(match (place.slice, slice) {
            (SliceCode::Fixed(offset, format), _) => view.part(offset, format),
            (SliceCode::Computed(format), [start, length, ..]) => {
                self.slice(view, start, length, format)?
            }
            _ => view,
        }))
    }

    /// The cell of a place that is all of a named variable, or of a lone cell in an area.
    #[inline(always)]
    pub(super) fn whole_cell(&self, place: &PlaceCode, unit: &Unit) -> Option<&CellRef> {
        match (place.anchor, place.slice) {
            (Anchor::Named(symbol), _) => self.look_up(symbol).map(|(_, cell)| cell),
            (Anchor::Area { slot, offset }, SliceCode::None)
                if place.subscripts == 0 && unit.variable(place.variable).format.is_cell() =>
            {
                let first = self.slots[self.top().slots as usize + slot.index()].address;
                self.cells.get(first as usize + offset.get())
            }
            _ => None,
        }
    }

    /// A variable of a frame's unit, as that frame sees it; `None` if it cannot.
    pub(super) fn reference(&self, depth: Depth, variable: VariableId) -> Option<Reference> {
        let Frame { code, procedure, sees_from, .. } = &self.frames[depth.index()];
        match code.layout.anchor(&code.unit, variable, *procedure) {
            Anchor::Named(symbol) => {
                let found = self
                    .names
                    .bindings(symbol)
                    .iter()
                    .rfind(|(at, _)| (*sees_from..=depth).contains(at));
                Some(Reference::Named(symbol, found.map(|(_, cell)| cell.clone())))
            }
            anchor => self.whole_view(depth, variable, anchor, 0).ok().map(Reference::View),
        }
    }

    #[inline]
    fn whole_view(
        &self,
        depth: Depth,
        id: VariableId,
        anchor: Anchor,
        chain: usize,
    ) -> Result<View, Fault> {
        let frame = &self.frames[depth.index()];
        let variable = frame.code.unit.variable(id);
        let slot = |index: SlotIndex| self.slots[frame.slots as usize + index.index()];
        let size = variable.size();
        let format = variable.format;
        let view = |address, room| View {
            address,
            room,
            size,
            format,
            variable: id,
            shape: id,
            frame: depth,
        };
        Ok(match anchor {
            Anchor::Area { slot: index, offset } => view(slot(index).address + offset.0, size.0),
            Anchor::Argument { slot: index, offset, open } => {
                let Slot { address, room, shape, .. } = slot(index);
                if open && address < Slot::NOWHERE {
                    opened(view(address, room), variable, shape, &frame.code.unit)
                } else if matches!(variable.home, Home::Within { .. }) {
                    view(address, room).within(offset, size)
                } else {
                    view(address, room)
                }
            }
            Anchor::Based { pointer, offset } => {
                let (address, room) = self.follow(depth, pointer, chain)?;
                view(address, room).within(offset, size)
            }
            Anchor::Named(_) | Anchor::OutOfReach => {
                return Err(Fault::unsupported(format!(
                    "using {} outside its procedure",
                    variable.name
                )));
            }
        })
    }

    /// Where a pointer variable points, and how much room there is.
    fn follow(&self, depth: Depth, id: VariableId, chain: usize) -> Result<(u32, u32), Fault> {
        let Frame { code, procedure, .. } = &self.frames[depth.index()];
        if chain > LONGEST_CHAIN {
            return Ok((Slot::NOWHERE, 0));
        }
        let anchor = code.layout.anchor(&code.unit, id, *procedure);
        let view = self.whole_view(depth, id, anchor, chain + 1)?;
        let pointer = self.peek_view(&view).map_or(Pointer::NULL, Pointer::decode);
        if pointer.is_null() {
            return Ok((Slot::NOWHERE, 0));
        }
        let room = self
            .room_at(pointer)
            .ok_or_else(|| super::explain::dangling(code.unit.variable(id)))?;
        Ok((pointer.address.min(Slot::NOWHERE - 1), room))
    }

    fn element(&self, array: View, subscripts: &[Value]) -> Result<View, Fault> {
        let unit = &self.top().code.unit;
        let mut offset = Bytes(0);
        for (subscript, dimension) in subscripts.iter().zip(&unit.variable(array.shape).dimensions)
        {
            let index = whole_number(subscript)?;
            if !(1..=dimension.extent.into()).contains(&index) {
                let variable = unit.variable(array.variable);
                let extent = dimension.extent;
                let text =
                    format!("subscript {index} of {} is outside 1 to {extent}", variable.name);
                return Err(declared(
                    Trap::new(TrapKind::Subscript, text),
                    unit.variable(array.shape),
                ));
            }
            offset = offset + Bytes(dimension.stride.0.saturating_mul(index as u32 - 1));
        }
        Ok(array.part(offset, array.format))
    }

    fn slice(
        &self,
        view: View,
        start: &Value,
        length: &Value,
        format: Option<Format>,
    ) -> Result<View, Fault> {
        let start = whole_number(start)?;
        let length = whole_number(length)?;
        let fits =
            start >= 1 && length >= 1 && (start - 1).saturating_add(length) <= view.size.0.into();
        let format = format.unwrap_or(Format::Text(Bytes(length as u32)));
        if !fits || i64::from(format.size().0) != length {
            let variable = self.top().code.unit.variable(view.variable);
            let name = &variable.name;
            let size = view.size;
            let text =
                format!("start {start} and length {length} do not lie within the {size} of {name}");
            return Err(declared(Trap::new(TrapKind::Slice, text), variable));
        }
        Ok(view.part(Bytes(start as u32 - 1), format))
    }
}

/// An open parameter has its argument's bounds or length.
fn opened(view: View, variable: &Variable, shape: VariableId, unit: &Unit) -> View {
    let format = match variable.format {
        _ if !variable.dimensions.is_empty() => {
            let array = unit.variable(shape);
            return View { shape, format: array.format, size: array.size(), ..view };
        }
        Format::Text(_) => Format::Text(Bytes(view.room)),
        Format::Varying(_) => Format::Varying(Bytes(view.room.saturating_sub(LENGTH_PREFIX.0))),
        other => other,
    };
    View { format, size: format.size(), ..view }
}

fn whole_number(value: &Value) -> Result<i64, Fault> {
    match value.as_integer() {
        Some(integer) => Ok(integer),
        None if value.kind() == Some(Kind::Number) => Ok(i64::MAX),
        None => Err(wrong_kind(Kind::Number, value)),
    }
}

#[cold]
fn declared(trap: Trap, variable: &Variable) -> Fault {
    trap.explained(|diagnostic| diagnostic.with_related(variable.span, "declared here")).into()
}
