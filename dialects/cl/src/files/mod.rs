//! Database and display files: where they are, how they are read, and the commands on them.

mod catalog;
mod copy;
mod declared;
mod manage;
mod overrides;
mod records;
mod screen;
mod selection;

use quartet_host::records::RecordStore;
use rustc_hash::FxHashMap;

pub(crate) use catalog::{find_file, has_device_file};
pub(crate) use declared::{
    BinaryFields, DeclaredFile, FileOperation, Operation, RequireDefinition,
};
pub(crate) use manage::check_member;

use crate::commands::Definition;

pub(crate) const COMMANDS: &[&[Definition]] =
    &[copy::COMMANDS, manage::COMMANDS, overrides::COMMANDS];

#[derive(Default)]
pub(crate) struct JobFiles {
    /// QTEMP's files have a store of their own, so they never reach a state file.
    temporary: Option<Box<dyn RecordStore>>,
    overrides: overrides::Overrides,
    /// How many times each screen has been read.
    screens_read: FxHashMap<String, usize>,
}
