//! What the commands and functions do, and the state that they share. The core's machine runs the
//! procedure; nothing here does.

pub(crate) mod codes;
pub(crate) mod complex;
pub(crate) mod declarations;
pub(crate) mod files;
pub(crate) mod functions;
pub(crate) mod host_commands;
pub(crate) mod iteration;
pub(crate) mod job;
pub(crate) mod job_variables;
pub(crate) mod journal;
mod lms;
pub(crate) mod options;
pub(crate) mod programs;
pub(crate) mod proxies;
pub(crate) mod reading;
pub(crate) mod replacement;
pub(crate) mod show;
pub(crate) mod structure_text;
pub(crate) mod system_files;
pub(crate) mod values;
pub(crate) mod variables;
