//! The job: its attributes, libraries and objects, and the commands that work on them.

pub(crate) mod attributes;
pub(crate) mod convert_date;
pub(crate) mod data_area;
pub(crate) mod dates;
pub(crate) mod libraries;
pub(crate) mod objects;
pub(crate) mod state;
pub(crate) mod system;
