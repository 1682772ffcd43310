//! The callee's part of a call: how each parameter gets at its argument.

use std::mem::take;

use super::copy::Carried;
use super::{Crossing, Ends, resets};
use crate::code::{Anchor, ArgumentSource};
use crate::machine::{Machine, Reference, Slot, Symbol, View};
use quartet_base::convention::{Binding, Mode};
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_base::format::{CellType, Format};
use quartet_base::value::{CellRef, Value};
use quartet_ir::{Home, Parameter, Presence, Variable};

pub(super) enum Receives {
    Nothing,
    /// The caller's own storage.
    Shared(Reference, Binding),
    /// What the caller has already bound, and reset if need be, by its prototype.
    Prepared(Reference),
    /// Storage of its own that starts at `value`, or at its initial value.
    Copy {
        value: Option<Carried>,
        source: Option<Reference>,
    },
}

impl Machine<'_> {
    /// Runs while the caller is the top frame, so that a failure is the caller's.
    pub(super) fn decide(
        &mut self,
        ends: Ends<'_>,
        parameter: &Parameter,
        index: Option<usize>,
        values: &mut [Value],
    ) -> Result<Receives, Fault> {
        let declared = ends.callee.unit.variable(parameter.variable);
        let Some(index) = index else {
            let has_default =
                parameter.presence == Presence::Optional || declared.home == Home::Named;
            return Ok(if has_default {
                Receives::Copy { value: None, source: None }
            } else {
                Receives::Nothing
            });
        };
        let argument = &ends.site.arguments[index];
        if matches!(argument.source, ArgumentSource::Staged) {
            return Ok(Receives::Nothing);
        }
        let mut value = take(&mut values[index]);
        let mut crossing = ends.crossing;
        if let (ArgumentSource::Word(_), Value::Text(word)) = (argument.source, &value) {
            value = self.meaning(ends, word, parameter.mode, declared.format)?;
            crossing = Crossing::Between;
        }
        let Value::Reference(source) = value else {
            let value = self.converted(value, declared.format, crossing)?;
            return Ok(Receives::Copy { value: Some(Carried::Value(value)), source: None });
        };
        let is_constant =
            matches!(argument.source, ArgumentSource::Value(_)) && argument.prototype.is_none();
        let is_prepared = argument.prototype.is_some() && ends.crossing == Crossing::Within;
        let anchor =
            ends.callee.layout.anchor(&ends.callee.unit, parameter.variable, ends.procedure);
        let can_share = source.as_bytes().is_some() != declared.format.is_cell()
            && !matches!(anchor, Anchor::Area { .. });
        let binding = match ends.convention.bindings.of(parameter.mode) {
            _ if !can_share => Binding::Copy,
            _ if is_prepared => return Ok(Receives::Prepared(source)),
            Binding::AddressOrCopy if fits_exactly(&source, declared) => Binding::Address,
            // An array of cells is too large to copy, and no dialect does.
            Binding::Copy if declared.format.is_cell() && !declared.dimensions.is_empty() => {
                Binding::Reference
            }
            // An array of any size that is only read is shared, so a call does not cost its size.
            Binding::Copy
                if parameter.mode == Mode::Input
                    && declared.home == Home::OpenParameter
                    && !declared.dimensions.is_empty()
                    && ends.crossing == Crossing::Within =>
            {
                Binding::Reference
            }
            Binding::AddressOrCopy => Binding::Copy,
            Binding::Reference if is_constant => Binding::Address,
            binding => binding,
        };
        if binding == Binding::Reference && !types_agree(&source, declared) {
            let text = format!(
                "{} is {}, but {} takes {}",
                self.name_of(&source),
                source.format(),
                declared.name,
                declared.format
            );
            return Err(Trap::new(TrapKind::ArgumentType, text)
                .explained(|d| d.with_related(declared.span, "declared here"))
                .into());
        }
        if binding != Binding::Copy {
            if let Reference::Named(..) = source {
                self.cell(&source)?;
            }
            return Ok(Receives::Shared(source, binding));
        }
        let format = if declared.home == Home::OpenParameter {
            source.format()
        } else {
            flat_format(declared)
        };
        let value = match &source {
            Reference::View(view) if view.is_null() => return Ok(Receives::Nothing),
            _ if resets(ends.convention, parameter.mode) => None,
            Reference::View(_) if is_constant => Some(Carried::Value(self.converted(
                self.peek(&source).unwrap_or_default(),
                format,
                crossing,
            )?)),
            _ => self.carry_if_set(Value::Reference(source.clone()), format, ends.crossing)?,
        };
        Ok(Receives::Copy { value, source: Some(source).filter(|_| !is_constant) })
    }

    /// Before a transfer of control, copies an argument that lies in storage about to be released,
    /// which starts at `ending`. Gives the address of such an argument.
    pub(super) fn rescue(
        &mut self,
        ends: Ends<'_>,
        parameter: &Parameter,
        receives: &mut Receives,
        ending: u32,
    ) -> Result<Option<u32>, Fault> {
        let (Receives::Shared(source, _) | Receives::Copy { source: Some(source), .. }) = receives
        else {
            return Ok(None);
        };
        let view = source.as_bytes().filter(|view| view.address >= ending && !view.is_null());
        let address = view.map(View::address);
        let source = source.clone();
        if address.is_some() && matches!(receives, Receives::Shared(..)) {
            let format = flat_format(ends.callee.unit.variable(parameter.variable));
            let value = self.carry(Value::Reference(source.clone()), format, ends.crossing)?;
            *receives = Receives::Copy { value: Some(value), source: Some(source) };
        }
        Ok(address)
    }

    /// Gives the new top frame one parameter. Returns how it was bound, and to what.
    pub(super) fn install(
        &mut self,
        ends: Ends<'_>,
        parameter: &Parameter,
        receives: Receives,
    ) -> Result<(Binding, Option<Reference>), Fault> {
        match receives {
            Receives::Nothing => {
                self.slots.push(Slot::NULL);
                Ok((Binding::Address, None))
            }
            Receives::Prepared(source) => {
                self.share(ends, parameter, &source, Binding::Address)?;
                Ok((Binding::Address, Some(source)))
            }
            Receives::Shared(source, binding) => {
                self.share(ends, parameter, &source, binding)?;
                if resets(ends.convention, parameter.mode)
                    && let Some(own) = self.reference(self.depth(), parameter.variable)
                {
                    self.reset(&own, &own)?;
                }
                Ok((binding, Some(source)))
            }
            Receives::Copy { value, source } => {
                self.make_room(ends, parameter, source.as_ref())?;
                match (self.reference(self.depth(), parameter.variable), value) {
                    (Some(own), Some(value)) => self.deliver(&own, value)?,
                    (Some(own), None) if own.as_bytes().is_some() => self.reset(&own, &own)?,
                    _ => {}
                }
                Ok((Binding::Copy, source))
            }
        }
    }

    fn share(
        &mut self,
        ends: Ends<'_>,
        parameter: &Parameter,
        source: &Reference,
        binding: Binding,
    ) -> Result<(), Fault> {
        match (
            source,
            ends.callee.layout.anchor(&ends.callee.unit, parameter.variable, ends.procedure),
        ) {
            (_, Anchor::Named(symbol)) => self.bind_named(symbol, self.cell(source)?),
            (Reference::View(view), _) => {
                let room = if binding == Binding::Reference {
                    view.room.min(view.size.0)
                } else {
                    view.room
                };
                self.slots.push(slot(ends, parameter, view.address, room, Some(view)));
            }
            (Reference::Named(..), _) => self.push_cell_slot(self.cell(source)?),
        }
        Ok(())
    }

    /// Makes the storage of a parameter that is a copy, unless it has its own.
    fn make_room(
        &mut self,
        ends: Ends<'_>,
        parameter: &Parameter,
        source: Option<&Reference>,
    ) -> Result<(), Fault> {
        let declared = ends.callee.unit.variable(parameter.variable);
        let accepts =
            if let Format::Cell(accepts) = declared.format { accepts } else { CellType::Any };
        let new_cell = || {
            CellRef::new(
                accepts,
                declared.initial.of_element(0).map(|v| v.value()).unwrap_or_default(),
            )
        };
        match ends.callee.layout.anchor(&ends.callee.unit, parameter.variable, ends.procedure) {
            Anchor::Named(symbol) => self.bind_named(symbol, new_cell()),
            Anchor::Argument { .. } if declared.format.is_cell() => self.push_cell_slot(new_cell()),
            Anchor::Argument { .. } => {
                let like = source
                    .and_then(Reference::as_bytes)
                    .filter(|_| declared.home == Home::OpenParameter);
                let size = like.map_or(declared.size(), |view| view.size);
                let address = self.memory.allocate(size.get())?;
                self.slots.push(slot(ends, parameter, address, size.0, like));
            }
            _ => self.slots.push(Slot::NULL),
        }
        Ok(())
    }

    fn bind_named(&mut self, symbol: Symbol, cell: CellRef) {
        let depth = self.depth();
        self.names.bind(symbol, depth, cell);
        self.slots.push(Slot::NULL);
    }

    fn push_cell_slot(&mut self, cell: CellRef) {
        self.slots.push(Slot::area(self.cells.len() as u32, 1));
        self.cells.push(cell);
    }
}

fn slot(
    ends: Ends<'_>,
    parameter: &Parameter,
    address: u32,
    room: u32,
    like: Option<&View>,
) -> Slot {
    // The shape of an array is a variable of the caller's unit, so only that unit can use it.
    let shape = like.filter(|_| std::ptr::eq(ends.code, &**ends.callee)).map(|view| view.shape);
    let declared = ends.callee.unit.variable(parameter.variable).size();
    Slot::argument(address, room, declared.0, shape.unwrap_or(parameter.variable))
}

fn flat_format(variable: &Variable) -> Format {
    if variable.dimensions.is_empty() || variable.format.is_cell() {
        variable.format
    } else {
        Format::Text(variable.size())
    }
}

fn fits_exactly(source: &Reference, declared: &Variable) -> bool {
    declared.home == Home::OpenParameter || source.format() == flat_format(declared)
}

/// Whether a reference may stand for a parameter. Text may be of any length.
pub(super) fn types_agree(source: &Reference, declared: &Variable) -> bool {
    let format = if let Reference::View(view) = source { view.format } else { source.format() };
    match (format, declared.format) {
        (Format::Text(_), Format::Text(_)) | (Format::Varying(_), Format::Varying(_)) => true,
        (Format::Cell(_), Format::Cell(CellType::Any)) => true,
        (Format::Cell(CellType::Any), wanted @ Format::Cell(_)) => match source {
            Reference::Named(_, Some(cell)) => {
                cell.read(|cell| cell.value.kind().is_none_or(|kind| Some(kind) == wanted.kind()))
            }
            _ => true,
        },
        (found, wanted) => found == wanted,
    }
}
