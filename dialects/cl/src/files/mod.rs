//! Database, display and printer files: where they are, how they are read and written, and the
//! commands on them.

pub(crate) mod catalog;
pub(crate) mod copy;
mod copy_selection;
pub(crate) mod create;
pub(crate) mod declared;
pub(crate) mod export;
pub(crate) mod file;
pub(crate) mod mapping;
pub(crate) mod members;
pub(crate) mod overrides;
pub(crate) mod records;
pub(crate) mod screen;
mod selection;
pub(crate) mod shared;
pub(crate) mod sort;
mod sort_specification;
pub(crate) mod spool;
pub(crate) mod state;
pub(crate) mod writer;
