//! Counts what cells hold against the memory limit.
//!
//! Cells are shared, and change in place, so no running total is kept. A store only notes how much
//! it may have added, and the cells are counted when those notes could have filled the room left.

use rustc_hash::FxHashSet;

use super::Machine;
use crate::code::CELL_COST;
use quartet_base::fault::Fault;
use quartet_base::value::{CellRef, Value};

/// At least this part of the limit is stored between two counts, so counting stays a small part of
/// a run that lives near its limit.
const LEAST_INTERVAL: usize = 16;

#[derive(Default)]
pub(super) struct Census {
    /// How much may be stored before the next count.
    allowance: usize,
    /// Cells that a dialect keeps beyond the frames and names.
    elsewhere: Vec<CellRef>,
}

impl Machine<'_> {
    /// Notes that cells may hold `size` bytes more than they did. No cell may be borrowed.
    #[inline]
    pub(super) fn note_growth(&mut self, size: usize) -> Result<(), Fault> {
        match self.census.allowance.checked_sub(size) {
            Some(left) => self.census.allowance = left,
            None => self.count_cells()?,
        }
        Ok(())
    }

    /// Counts a cell for as long as anything holds it, whether or not a name is bound to it.
    pub(super) fn keep_counting(&mut self, cell: &CellRef) {
        self.census.elsewhere.push(cell.clone());
    }

    #[cold]
    fn count_cells(&mut self) -> Result<(), Fault> {
        self.census.elsewhere.retain(|cell| cell.holders() > 1);
        let budget = self.memory_budget();
        let names = self.names.entries().map(|(name, _)| CELL_COST + 2 * name.len());
        let named = self.names.entries().flat_map(|(_, bindings)| bindings).map(|(_, cell)| cell);
        // The budget has the cost of each frame's cells already, but not that of their values.
        let framed = self.cells.iter().map(|cell| (cell, 0));
        let others = named.chain(&self.census.elsewhere).map(|cell| (cell, CELL_COST));
        let mut seen = FxHashSet::default();
        let cells = framed
            .chain(others)
            .filter(|(cell, _)| cell.holders() == 1 || seen.insert(cell.identity()))
            .map(|(cell, cost)| cost + cell.read(|cell| held_by(&cell.value)));
        let mut sizes = names.chain(cells);
        let left = sizes.try_fold(budget.left, usize::checked_sub);
        let left = left.ok_or_else(|| budget.exhausted())?;
        self.census.allowance = left.max(budget.limit / LEAST_INTERVAL);
        Ok(())
    }
}

fn held_by(value: &Value) -> usize {
    match value {
        Value::Text(text) => text.len(),
        Value::Object(object) => object.size(),
        _ => 0,
    }
}
