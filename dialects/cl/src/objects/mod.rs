//! Objects of any type, and the commands on them.

pub(crate) mod catalog;
pub(crate) mod check;
pub(crate) mod create;
pub(crate) mod data_area;
pub(crate) mod data_queue;
pub(crate) mod describe;
pub(crate) mod describe_files;
pub(crate) mod locks;
pub(crate) mod manage;
mod outfile;
pub(crate) mod save;
pub(crate) mod user_space;
