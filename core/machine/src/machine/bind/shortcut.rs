//! A call whose arguments are all fixed places passed by address needs nothing but its slots.

use std::cell::Cell;
use std::rc::Rc;

use super::{Crossing, resets};
use crate::code::entry::{Handed, HandedSlot, Shortcut};
use crate::code::{
    Anchor, ArgumentSource, Code, DIRECT_SLOTS, Site, SiteArgument, SliceCode, SlotIndex,
};
use crate::machine::{Depth, FrameKind, Machine, Slot, Tuning};
use quartet_base::convention::{Binding, Locals};
use quartet_base::fault::Fault;
use quartet_ir::{Home, Parameter, ProcedureId, Transfer};

impl Machine<'_> {
    /// Whether nothing watches or varies the call, so that a quicker way than the binder's will do.
    pub(super) fn is_unwatched_call(
        &self,
        code: &Code,
        site: &Site,
        callee: &Code,
        id: ProcedureId,
    ) -> bool {
        let keeps_names = || {
            callee.procedures[id.index()].convention.locals == Locals::Static
                && callee.unit.variables.iter().any(|variable| variable.home == Home::Named)
        };
        self.options.tuning == Tuning::Specialized
            && self.host.observer.is_none()
            && site.convention == site.written
            && self.depth() != Depth::LAUNCHER
            && Crossing::of(code, callee) == Crossing::Within
            && !keeps_names()
    }

    pub(in crate::machine) fn shortcut(
        &self,
        code: &Code,
        site: &Site,
        callee: &Code,
        id: ProcedureId,
    ) -> Option<Shortcut> {
        let parameters = &callee.unit.procedure(id).parameters;
        let is_plain = self.is_unwatched_call(code, site, callee, id)
            && site.transfer == Transfer::Call
            && parameters.len() == site.arguments.len();
        let pairs = is_plain.then(|| site.arguments.iter().zip(parameters))?;
        let each = |(argument, parameter): (&SiteArgument, _)| match argument.source {
            ArgumentSource::Staged => Some(None),
            _ => handed(code, site, argument, callee, id, parameter).map(Some),
        };
        let handed: Box<[_]> = pairs.map(each).collect::<Option<_>>()?;
        Some(Shortcut {
            frameless: frameless(&handed, callee, id),
            handed,
            late_frames: Cell::new(0),
        })
    }

    #[inline(always)]
    pub(in crate::machine) fn enter_directly(
        &mut self,
        callee: Rc<Code>,
        id: ProcedureId,
        shortcut: &Shortcut,
    ) -> Result<(), Fault> {
        let floor = self.floor();
        let caller = self.top().slots as usize;
        self.push_areas(&callee, id)?;
        for handed in &shortcut.handed {
            let Some(handed) = handed else {
                self.slots.push(Slot::NULL);
                continue;
            };
            let from = self.slots[caller + handed.slot.index()];
            let room = from.room.saturating_sub(handed.offset).min(handed.size);
            self.slots.push(Slot::argument(
                from.address.saturating_add(handed.offset),
                room,
                handed.declared,
                handed.shape,
            ));
        }
        self.push_frame(callee, id, FrameKind::Procedure, shortcut.handed.len() as u16, floor);
        Ok(())
    }
}

fn frameless(
    handed: &[Option<Handed>],
    callee: &Code,
    id: ProcedureId,
) -> Option<Box<[HandedSlot]>> {
    let layout = &callee.layout.procedures[id.index()];
    let code = &callee.procedures[id.index()];
    let has_fresh_area = id != ProcedureId::ENTRY || code.convention.locals == Locals::Fresh;
    let is_simple = has_fresh_area
        && layout.area.cells.is_empty()
        && layout.first_parameter + handed.len() <= DIRECT_SLOTS.into()
        && handed.iter().flatten().all(|each| each.is_covered)
        && callee.unit.variables.iter().all(|variable| variable.home != Home::Named);
    let slot = |index: usize| SlotIndex(index as u16);
    let inherited = (0..layout.first_slot).map(|index| (slot(index), slot(index), 0));
    let passed = handed.iter().zip(layout.first_parameter..).filter_map(|(each, index)| {
        each.as_ref().map(|each| (slot(index), each.slot, each.offset))
    });
    is_simple.then(|| inherited.chain(passed).collect())
}

fn handed(
    code: &Code,
    site: &Site,
    argument: &SiteArgument,
    callee: &Code,
    id: ProcedureId,
    parameter: &Parameter,
) -> Option<Handed> {
    let ArgumentSource::Place(place) = argument.source else { return None };
    let place = code.places[place.index()];
    let from = code.unit.variable(place.variable);
    let to = callee.unit.variable(parameter.variable);
    let binding = site.convention.bindings.of(parameter.mode);
    let shares = match binding {
        Binding::Address => true,
        Binding::Reference | Binding::AddressOrCopy => {
            from.format == to.format && from.dimensions == to.dimensions
        }
        Binding::Copy => false,
    };
    let is_simple = argument.keyword.is_none()
        && argument.prototype.is_none()
        && matches!(place.slice, SliceCode::None);
    let has_slot = matches!(
        callee.layout.anchor(&callee.unit, parameter.variable, id),
        Anchor::Argument { .. }
    );
    let has_bytes = !from.format.is_cell() && !to.format.is_cell();
    if !shares || resets(&site.convention, parameter.mode) || !is_simple || !has_slot || !has_bytes
    {
        return None;
    }
    let (slot, offset, size) = match (place.anchor, from.home) {
        (Anchor::Area { slot, offset }, _)
        | (Anchor::Argument { slot, offset, .. }, Home::Within { .. }) => {
            (slot, offset.0, from.size().0)
        }
        (Anchor::Argument { slot, open: false, .. }, _) if binding == Binding::Reference => {
            (slot, 0, from.size().0)
        }
        (Anchor::Argument { slot, open: false, .. }, _) => (slot, 0, u32::MAX),
        _ => return None,
    };
    let shape = if std::ptr::eq(code, callee) { place.variable } else { parameter.variable };
    Some(Handed {
        slot,
        offset,
        size,
        declared: to.size().0,
        is_covered: to.size() <= from.size(),
        shape,
    })
}
