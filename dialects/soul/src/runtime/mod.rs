//! The code of the operations that requests use, but for the $functions.

pub(crate) mod arguments;
pub(crate) mod arithmetic;
pub(crate) mod carry;
pub(crate) mod conditions;
pub(crate) mod convert;
pub(crate) mod cursor;
pub(crate) mod dialogue;
pub(crate) mod errors;
pub(crate) mod files;
pub(crate) mod find;
pub(crate) mod host;
pub(crate) mod image;
pub(crate) mod others;
pub(crate) mod panel;
pub(crate) mod print;
pub(crate) mod session;
pub(crate) mod sets;
pub(crate) mod sort;
pub(crate) mod update;
pub(crate) mod values;
