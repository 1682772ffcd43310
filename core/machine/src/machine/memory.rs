//! Byte storage: one stack, divided into segments that know who owns each byte.

use std::ops::Range;
use std::rc::Rc;

use super::{Depth, FrameKind, Machine, Owner, Slot};
use crate::budget::{Budget, exhausted};
use crate::code::{Area, Code};
use quartet_base::fault::Fault;
use quartet_base::format::Bytes;
use quartet_base::value::Pointer;
use quartet_ir::{Parameter, ProcedureId, Visibility};

/// Bytes kept beyond the top, so that a short number can be read and written as a whole word.
pub(super) const SLACK: usize = 8;

pub(super) struct Memory {
    /// At least `top` long; it never shrinks.
    pub bytes: Vec<u8>,
    pub top: u32,
    /// The stack never falls below these, so that what was made to last stays.
    lasting_top: u32,
    pub lasting_cells: u32,
    /// The segments that outlive the calls that made them, by ascending address.
    lasting: Vec<Segment>,
    limit: usize,
    /// What is held outside `bytes` and counts against the limit.
    charged: usize,
}

#[derive(Clone)]
pub(super) struct Segment {
    pub range: Range<u32>,
    pub serial: u64,
    pub holds: Holding,
}

#[derive(Clone)]
pub(super) enum Holding {
    Variables(Rc<Code>, ProcedureId),
    Constants(Depth),
    /// What an operation has asked for.
    Allocated,
}

impl Memory {
    pub(super) fn new(limit: usize) -> Memory {
        let lasting = Vec::new();
        Memory {
            bytes: Vec::new(),
            top: 0,
            lasting_top: 0,
            lasting_cells: 0,
            lasting,
            limit,
            charged: 0,
        }
    }

    /// The address of `size` new bytes, which hold whatever was there.
    #[inline(always)]
    pub(super) fn allocate(&mut self, size: usize) -> Result<u32, Fault> {
        let start = self.top;
        let end = self.top as usize + size;
        if end + SLACK > self.bytes.len() {
            self.grow(end + SLACK)?;
        }
        self.top = end as u32;
        Ok(start)
    }

    #[inline(always)]
    pub(super) fn push(&mut self, bytes: &[u8]) -> Result<u32, Fault> {
        if bytes.is_empty() {
            return Ok(self.top);
        }
        let start = self.allocate(bytes.len())?;
        self.bytes[start as usize..self.top as usize].copy_from_slice(bytes);
        Ok(start)
    }

    /// A copy of `range` above the top, with foreign bytes from `end` on. It is good until the next
    /// allocation.
    #[cold]
    pub(super) fn completed(
        &mut self,
        range: Range<usize>,
        end: u32,
    ) -> Result<Range<usize>, Fault> {
        let start = self.allocate(range.len())?;
        self.top = start;
        let copy = start as usize..start as usize + range.len();
        self.bytes[copy.clone()].fill(quartet_base::code_page::FOREIGN);
        if range.start < end as usize {
            self.bytes.copy_within(range.start..end as usize, copy.start);
        }
        Ok(copy)
    }

    #[cold]
    fn grow(&mut self, end: usize) -> Result<(), Fault> {
        let most = self.limit.saturating_sub(self.charged).min(Slot::NOWHERE as usize - 1);
        if end > most || self.bytes.try_reserve(end - self.bytes.len()).is_err() {
            return Err(exhausted(self.limit));
        }
        self.bytes.resize(end, 0);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn release(&mut self, top: u32) {
        self.top = top.max(self.lasting_top);
    }
}

impl Machine<'_> {
    #[inline]
    pub(crate) fn memory_budget(&self) -> Budget {
        let cells = self.cells.len() * crate::code::CELL_COST;
        let used = self.memory.top as usize + self.memory.charged + cells;
        Budget { left: self.memory.limit.saturating_sub(used), limit: self.memory.limit }
    }

    /// Refuses a value or a collection of this many bytes if it would not fit the memory limit.
    #[inline]
    pub(super) fn check_size(&self, size: usize) -> Result<(), Fault> {
        self.memory_budget().check(size)
    }

    /// Counts bytes that a dialect holds against the memory limit.
    pub(super) fn charge(&mut self, size: usize) -> Result<(), Fault> {
        self.check_size(size)?;
        self.memory.charged += size;
        Ok(())
    }

    pub(super) fn refund(&mut self, size: usize) {
        self.memory.charged = self.memory.charged.saturating_sub(size);
    }

    /// Makes all that has been allocated outlive the running calls.
    pub(super) fn make_lasting(&mut self, range: Range<u32>, holds: Holding) -> u64 {
        self.serial += 1;
        self.memory.lasting_top = self.memory.top;
        self.memory.lasting_cells = self.cells.len() as u32;
        self.memory.lasting.push(Segment { range, serial: self.serial, holds });
        self.serial
    }

    pub(super) fn allocate(&mut self, bytes: &[u8]) -> Result<Pointer, Fault> {
        let address = self.memory.push(bytes)?;
        let owner = self.make_lasting(address..self.memory.top, Holding::Allocated);
        Ok(Pointer { owner, address })
    }

    pub(super) fn allocated(&mut self, pointer: Pointer) -> &mut [u8] {
        let segment = self.memory.lasting.iter().find(|segment| segment.serial == pointer.owner);
        let range = segment.map_or(0..0, |segment| segment.range.clone());
        &mut self.memory.bytes[range.start as usize..range.end as usize]
    }

    fn frame_segments(&self, depth: Depth) -> impl Iterator<Item = Segment> {
        let frame = &self.frames[depth.index()];
        let layout = &frame.code.layout.procedures[frame.procedure.index()];
        let segment = |start: u32, size: u32, holds| Segment {
            range: start..start + size,
            serial: frame.serial,
            holds,
        };
        let constants = frame.extra.as_ref().map_or(0, |extra| extra.constants);
        let area = (frame.kind != FrameKind::Handler).then(|| {
            let start = self.slots[frame.slots as usize + layout.first_slot].address;
            segment(
                start,
                layout.area.segment.0,
                Holding::Variables(Rc::clone(&frame.code), frame.procedure),
            )
        });
        [segment(frame.floor.memory, constants, Holding::Constants(depth))].into_iter().chain(area)
    }

    /// The segment that holds the byte at `address`. A copy made for a call is in none.
    pub(super) fn segment_at(&self, address: u32) -> Option<Segment> {
        let lasting = &self.memory.lasting;
        let next = lasting.partition_point(|each| each.range.end <= address);
        if let Some(found) = lasting.get(next).filter(|each| each.range.contains(&address)) {
            return Some(found.clone());
        }
        let above = self.frames.partition_point(|frame| frame.floor.memory <= address);
        let depth = Depth::new(above.checked_sub(1)?);
        self.frame_segments(depth).find(|segment| segment.range.contains(&address))
    }

    /// The serial number that a pointer to `address` carries.
    pub(super) fn owner_serial(&self, address: u32) -> u64 {
        self.segment_at(address).map_or(self.top().serial, |segment| segment.serial)
    }

    /// How many bytes can be reached from a pointer; `None` if its storage has ended.
    pub(super) fn room_at(&self, pointer: Pointer) -> Option<u32> {
        match self.segment_at(pointer.address) {
            Some(segment) if segment.serial == pointer.owner => {
                Some(segment.range.end - pointer.address)
            }
            _ => {
                let in_frame =
                    self.frames.binary_search_by_key(&pointer.owner, |frame| frame.serial);
                let lasts = || self.memory.lasting.iter().any(|each| each.serial == pointer.owner);
                (in_frame.is_ok() || lasts()).then_some(0)
            }
        }
    }

    /// Who owns the bytes of `range` that lie in the segment where it starts, in order.
    pub(super) fn owners(&self, range: Range<u32>) -> Vec<Owner> {
        let Some(segment) = self.segment_at(range.start) else { return Vec::new() };
        self.owners_in(&segment, range)
    }

    pub(super) fn owners_in(&self, segment: &Segment, range: Range<u32>) -> Vec<Owner> {
        let mut owners = match &segment.holds {
            Holding::Variables(code, procedure) => variable_owners(
                code,
                &code.layout.procedures[procedure.index()].area,
                segment.range.start,
            ),
            Holding::Constants(depth) => self.constant_owners(*depth, &segment.range),
            Holding::Allocated => Vec::new(),
        };
        owners.retain(|owner| owner.range.start < range.end && range.start < owner.range.end);
        owners
    }

    /// Each constant is known by the parameter that received it.
    fn constant_owners(&self, depth: Depth, range: &Range<u32>) -> Vec<Owner> {
        let frame = &self.frames[depth.index()];
        let first = frame.code.layout.procedures[frame.procedure.index()].first_parameter;
        let slots = self.slots.iter().skip(frame.slots as usize + first);
        let parameters = frame.code.unit.procedure(frame.procedure).parameters.iter().zip(slots);
        let constants = parameters.filter(|(_, slot)| range.contains(&slot.address));
        let owner = |(parameter, slot): (&Parameter, &Slot)| {
            let variable = frame.code.unit.variable(parameter.variable);
            let name = format!("the constant passed to {}", variable.name);
            Owner { name, span: variable.span, range: slot.address..slot.address + slot.room }
        };
        constants.map(owner).collect()
    }
}

/// The variables of an area; a record is given as its fields.
fn variable_owners(code: &Code, area: &Area, start: u32) -> Vec<Owner> {
    let mut owners = Vec::new();
    for &(offset, id) in &area.members {
        let fields = match code.unit.variable(id).visibility {
            Visibility::Shown => std::slice::from_ref(&id),
            Visibility::Container => code.layout.views(id),
            Visibility::Hidden => continue,
        };
        for &field in fields {
            let variable = code.unit.variable(field);
            if variable.visibility == Visibility::Shown {
                let at = Bytes(start) + offset + code.unit.root(field).1;
                let range = at.0..(at + variable.size()).0;
                owners.push(Owner { name: variable.name.clone(), span: variable.span, range });
            }
        }
    }
    owners
}
