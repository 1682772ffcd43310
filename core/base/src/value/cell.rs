//! Storage for values whose bytes no program can see.

use std::cell::RefCell;
use std::rc::Rc;

use super::Value;
use crate::format::CellType;

#[derive(Debug, Clone, Default)]
pub struct Cell {
    pub value: Value,
    pub accepts: CellType,
    pub constant: bool,
    pub sharing: Sharing,
    /// What stands in for it while it is unset or constant.
    pub proxy: Option<ProxyId>,
}

/// Whether a procedure that does not see a named variable may ask for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Sharing {
    #[default]
    Private,
    Importable,
}

crate::index_types! {
    /// One of a run's proxies.
    pub ProxyId,
}

/// A shared cell: two names for one variable hold the same `CellRef`.
#[derive(Debug, Clone, Default)]
pub struct CellRef(Rc<RefCell<Cell>>);

impl CellRef {
    pub fn new(accepts: CellType, value: Value) -> CellRef {
        CellRef(Rc::new(RefCell::new(Cell { value, accepts, ..Cell::default() })))
    }

    #[inline]
    pub fn read<T>(&self, read: impl FnOnce(&Cell) -> T) -> T {
        read(&self.0.borrow())
    }

    /// Changes the cell with no check of its type. `change` must not reach this cell again.
    #[inline]
    pub fn update<T>(&self, change: impl FnOnce(&mut Cell) -> T) -> T {
        change(&mut self.0.borrow_mut())
    }

    pub fn value(&self) -> Value {
        self.read(|cell| cell.value.clone())
    }

    /// How many names and slots have it.
    pub fn holders(&self) -> usize {
        Rc::strong_count(&self.0)
    }

    /// Tells it from every other cell that exists.
    pub fn identity(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    pub fn is(&self, other: &CellRef) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}
