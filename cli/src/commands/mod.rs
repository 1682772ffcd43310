//! One module for each command.

pub(crate) mod ask;
pub(crate) mod check;
pub(crate) mod compare;
pub(crate) mod completions;
pub(crate) mod explain;
pub(crate) mod host;
pub(crate) mod init;
pub(crate) mod lower;
pub(crate) mod matrix;
pub(crate) mod run;
pub(crate) mod study;
pub(crate) mod test;
pub(crate) mod trace;
