//! Stream files. Their tree lies in the record store, and has nothing to do with this machine's.

pub(crate) mod commands;
pub(crate) mod copies;
pub(crate) mod import_files;
pub(crate) mod tree;
