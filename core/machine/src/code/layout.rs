//! Where each variable of a unit lives.
//!
//! A frame reaches all storage through its slots, each the address of an area or of an argument.
//! The first are the unit's (its area, its cells, the entry procedure's parameters); a procedure
//! other than the entry copies those and adds its own in the same order.

use crate::budget::Budget;
use quartet_base::convention::{Binding, Convention, Locals, Overflow};
use quartet_base::fault::Fault;
use quartet_base::format::Bytes;
use quartet_base::value::Kind;
use quartet_base::value::Symbol;
use quartet_ir::{Home, Initial, Lifetime, ProcedureId, Unit, VariableId, Visibility};
use quartet_services::Names;

/// What one cell counts for against the memory limit, apart from its contents.
pub(crate) const CELL_COST: usize = 96;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct SlotIndex(pub u16);

impl SlotIndex {
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}

/// How a procedure reaches a variable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Anchor {
    /// Within an area, of bytes or of cells as the variable's format says.
    Area {
        slot: SlotIndex,
        offset: Bytes,
    },
    /// Within an argument. An `open` one takes its shape from the slot.
    Argument {
        slot: SlotIndex,
        offset: Bytes,
        open: bool,
    },
    Based {
        pointer: VariableId,
        offset: Bytes,
    },
    Named(Symbol),
    /// A local or parameter of another procedure.
    OutOfReach,
}

#[derive(Debug, Default)]
pub(crate) struct Area {
    /// The bytes that a fresh copy starts with.
    pub image: Vec<u8>,
    /// The size of the segment; hidden variables lie beyond it.
    pub segment: Bytes,
    /// The variables with bytes of their own, by ascending offset.
    pub members: Vec<(Bytes, VariableId)>,
    /// The variables that are cells, in the order of their cells.
    pub cells: Vec<VariableId>,
}

#[derive(Debug, Default)]
pub(crate) struct ProcedureLayout {
    /// For the entry procedure, the unit's area.
    pub area: Area,
    /// Its area's slot. That of its cells follows if the unit has any, then its parameters'.
    pub first_slot: usize,
    pub first_parameter: usize,
}

#[derive(Debug, Clone, Copy, Default)]
struct Placement {
    /// The procedure whose area holds it, and where.
    own: Option<(ProcedureId, Bytes)>,
    parameter: Option<(ProcedureId, usize)>,
    /// It is a parameter that its procedure reaches in its own storage, not through a slot.
    copied_in_place: bool,
    open: bool,
    symbol: Option<Symbol>,
}

#[derive(Debug)]
pub(crate) struct Layout {
    pub procedures: Vec<ProcedureLayout>,
    pub has_cells: bool,
    /// How many of its caller's slots a procedure other than the entry copies.
    pub inherited_slots: usize,
    placements: Vec<Placement>,
    /// The views that lie directly or indirectly within each variable.
    views: Vec<Vec<VariableId>>,
}

impl Layout {
    pub(crate) fn new(
        unit: &Unit,
        conventions: &[Convention],
        names: &mut Names,
        budget: Budget,
    ) -> Result<Layout, Fault> {
        let has_cells = unit.variables.iter().any(|v| v.format.is_cell() && v.home != Home::Named);
        let area_slots = 1 + usize::from(has_cells);
        let inherited_slots = area_slots + unit.entry().parameters.len();
        let mut layout = Layout {
            procedures: Vec::new(),
            has_cells,
            inherited_slots,
            placements: vec![Placement::default(); unit.variables.len()],
            views: vec![Vec::new(); unit.variables.len()],
        };
        for (index, procedure) in unit.procedures.iter().enumerate() {
            let first_slot = if index == 0 { 0 } else { inherited_slots };
            let first_parameter = first_slot + area_slots;
            if first_parameter + procedure.parameters.len() > u16::MAX.into() {
                return Err(Fault::unsupported("a procedure with over 65,000 parameters"));
            }
            layout.procedures.push(ProcedureLayout {
                first_slot,
                first_parameter,
                ..Default::default()
            });
            layout.note_parameters(unit, ProcedureId::new(index), &conventions[index]);
        }
        let mut seen_first: Vec<_> = unit.variable_ids().collect();
        seen_first.sort_by_key(|&id| unit.variable(id).visibility == Visibility::Hidden);
        let mut sizes = vec![(Bytes(0), Bytes(0)); unit.procedures.len()];
        for id in seen_first {
            layout.place(unit, id, conventions, names, &mut sizes);
        }
        let cost = |(bytes, cells): &(Bytes, Bytes)| bytes.get() + cells.get() * CELL_COST;
        budget.check(sizes.iter().map(cost).sum())?;
        for (index, (size, _)) in sizes.into_iter().enumerate() {
            let mut image = vec![0; size.get()];
            for &(offset, id) in &layout.procedures[index].area.members {
                layout.initialize(unit, id, &mut image[offset.get()..]);
            }
            layout.procedures[index].area.image = image;
        }
        Ok(layout)
    }

    fn note_parameters(&mut self, unit: &Unit, id: ProcedureId, convention: &Convention) {
        for (position, parameter) in unit.procedure(id).parameters.iter().enumerate() {
            let variable = unit.variable(parameter.variable);
            let binding = convention.bindings.of(parameter.mode);
            let is_text =
                variable.format.kind() == Some(Kind::Text) && variable.dimensions.is_empty();
            let placement = &mut self.placements[parameter.variable.index()];
            placement.parameter = Some((id, position));
            // Where each call has its own locals, a field of the whole unit cannot serve as one.
            let is_own = match variable.home {
                Home::Own(Lifetime::Unit) => {
                    id == ProcedureId::ENTRY || convention.locals == Locals::Static
                }
                home => matches!(home, Home::Own(_)),
            };
            placement.copied_in_place = binding == Binding::Copy && is_own;
            placement.open =
                variable.home == Home::OpenParameter || binding == Binding::Reference && is_text;
        }
    }

    fn place(
        &mut self,
        unit: &Unit,
        id: VariableId,
        conventions: &[Convention],
        names: &mut Names,
        sizes: &mut [(Bytes, Bytes)],
    ) {
        let variable = unit.variable(id);
        let placement = &mut self.placements[id.index()];
        let owner = match variable.home {
            Home::Own(Lifetime::Local(owner))
                if conventions[owner.index()].locals == Locals::Fresh =>
            {
                owner
            }
            Home::Own(_) => ProcedureId::ENTRY,
            Home::Named => return placement.symbol = Some(names.symbol(&variable.name)),
            Home::Within { .. } => return self.views[unit.root(id).0.index()].push(id),
            Home::Parameter | Home::OpenParameter | Home::Based { .. } => return,
        };
        let (area, (bytes, cells)) =
            (&mut self.procedures[owner.index()].area, &mut sizes[owner.index()]);
        let used = if variable.format.is_cell() { cells } else { bytes };
        placement.own = Some((owner, *used));
        if variable.format.is_cell() {
            area.cells.push(id);
        } else {
            area.members.push((*used, id));
        }
        *used = *used + variable.size();
        if !variable.format.is_cell() && variable.visibility != Visibility::Hidden {
            area.segment = *used;
        }
    }

    /// Writes the initial values of a variable and of the views within it, from `bytes[0]` on.
    pub(crate) fn initialize(&self, unit: &Unit, id: VariableId, bytes: &mut [u8]) {
        let (root, start) = unit.root(id);
        let base = |view: &VariableId| match unit.variable(*view).home {
            Home::Within { base, .. } => Some(base),
            _ => None,
        };
        let is_inside =
            |view: &&VariableId| std::iter::successors(base(view), base).any(|outer| outer == id);
        for &each in [&id].into_iter().chain(self.views[root.index()].iter().filter(is_inside)) {
            let variable = unit.variable(each);
            if matches!(variable.initial, Initial::Inherited) && each != id {
                continue;
            }
            let offset = unit.root(each).1.get() - start.get();
            for (number, element) in variable.element_offsets().enumerate() {
                let at = offset + element.get();
                let Some(element) = bytes.get_mut(at..at + variable.format.size().get()) else {
                    break;
                };
                variable.format.clear(element);
                if let Some(value) = variable.initial.of_element(number) {
                    // Front ends refuse initial values that do not fit, or mean them to be cut.
                    let _ = variable.format.encode(&value.value(), Overflow::Cut, element);
                }
            }
        }
    }

    pub(crate) fn anchor(&self, unit: &Unit, id: VariableId, within: ProcedureId) -> Anchor {
        let (root, offset) = unit.root(id);
        let placement = self.placements[root.index()];
        let reachable = |owner| owner == within || owner == ProcedureId::ENTRY;
        let slot = |index: usize| SlotIndex(index as u16);
        match (placement, unit.variable(root).home) {
            (Placement { symbol: Some(symbol), .. }, _) => Anchor::Named(symbol),
            (_, Home::Based { pointer }) => Anchor::Based { pointer, offset },
            (Placement { parameter: Some((owner, position)), copied_in_place: false, .. }, _)
                if reachable(owner) =>
            {
                let slot = slot(self.procedures[owner.index()].first_parameter + position);
                Anchor::Argument { slot, offset, open: placement.open && root == id }
            }
            (Placement { own: Some((owner, start)), .. }, _) if reachable(owner) => {
                let cells = usize::from(unit.variable(root).format.is_cell());
                let slot = slot(self.procedures[owner.index()].first_slot + cells);
                Anchor::Area { slot, offset: start + offset }
            }
            _ => Anchor::OutOfReach,
        }
    }

    /// The position of the parameter that `id` is, or lies within.
    pub(crate) fn parameter(&self, unit: &Unit, id: VariableId) -> Option<usize> {
        self.placements[unit.root(id).0.index()].parameter.map(|(_, position)| position)
    }

    pub(crate) fn views(&self, root: VariableId) -> &[VariableId] {
        &self.views[root.index()]
    }
}
