//! What specialized instructions may see of the machine.

use std::rc::Rc;

use super::storage::Addresses;
use crate::code::entry::Entry;
use crate::code::{Code, DIRECT_SLOTS, Pc, SiteId};
use crate::machine::{Depth, Names, Symbol};
use crate::watches::WatchSet;
use quartet_base::code_page::CodePage;
use quartet_base::value::{CellRef, Value};

/// What changes seldom, and so need not be in registers.
pub(super) struct Context<'m> {
    pub caller: &'m Code,
    /// The code that runs: the caller's, or that of a callee without a frame.
    pub code: &'m Code,
    pub names: &'m Names,
    pub cells: &'m [CellRef],
    pub quiet: WatchSet,
    pub sees_from: Depth,
    pub page: CodePage,
    pub programs: &'m [Rc<Code>],
    pub epoch: u64,
    /// Where a callee's area would start; `None` if the stack may not grow.
    pub top: Option<u32>,
    pub steps_left: u64,
    /// The latest call, whose addresses still stand.
    pub latest: Option<Prepared<'m>>,
    pub call: Pc,
}

#[derive(Clone, Copy)]
pub(super) struct Prepared<'m> {
    pub site: SiteId,
    pub callee: &'m Code,
    pub entry: Pc,
    /// Where the callee's own variables lie, and what they start as.
    pub area: u32,
    pub image: &'m [u8],
}

impl<'m> Context<'m> {
    #[inline(always)]
    pub(super) fn cell(&self, symbol: Symbol) -> Option<&CellRef> {
        let (depth, cell) = self.names.bindings(symbol).last()?;
        (*depth >= self.sees_from).then_some(cell)
    }

    #[inline(always)]
    pub(super) fn integer(&self, symbol: Symbol) -> Option<i64> {
        self.cell(symbol)?.read(|cell| {
            if let Value::Integer(integer) = cell.value { Some(integer) } else { None }
        })
    }

    /// A cell that holds an integer accepts one of 32 bits.
    #[inline(always)]
    pub(super) fn change_integer(
        &self,
        symbol: Symbol,
        change: impl FnOnce(i64) -> Option<i64>,
    ) -> Option<()> {
        self.cell(symbol)?.update(|cell| match &mut cell.value {
            Value::Integer(held) if !cell.constant => {
                i32::try_from(change(*held)?).ok().map(|new| *held = new.into())
            }
            _ => None,
        })
    }

    /// Sets the addresses of a callee that can run without a frame.
    #[inline(never)]
    pub(super) fn prepare(&mut self, site: SiteId, addresses: &mut Addresses) -> Option<()> {
        let cache = self.caller.sites[site.index()].cache.borrow();
        let cached = cache.as_ref().filter(|cached| cached.epoch == self.epoch)?;
        let Entry::ByAddresses(shortcut) = &cached.entry else { return None };
        let handed = shortcut.frameless()?;
        let area = self.top?;
        let (callers, callees) = addresses.split_at_mut(DIRECT_SLOTS.into());
        for &(own, slot, offset) in handed {
            *callees.get_mut(own.index())? = callers.get(slot.index())?.saturating_add(offset);
        }
        let callee = cached.program.map_or(self.caller, |index| &self.programs[index]);
        let layout = &callee.layout.procedures[cached.procedure.index()];
        *callees.get_mut(layout.first_slot)? = area;
        let entry = callee.procedures[cached.procedure.index()].entry;
        self.latest = Some(Prepared { site, callee, entry, area, image: &layout.area.image });
        Some(())
    }
}
