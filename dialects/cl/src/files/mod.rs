//! Database and display files: where they are, how they are read, and the commands on them.

pub(crate) mod catalog;
pub(crate) mod copy;
pub(crate) mod declared;
mod file;
pub(crate) mod manage;
pub(crate) mod overrides;
mod records;
pub(crate) mod screen;
mod selection;
pub(crate) mod shared;
pub(crate) mod state;
