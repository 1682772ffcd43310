//! BS2000 SDF-P from source text to the lowered form: its syntax, its operations and its lowering.
//!
//! Internal to quartet: embed it through `quartet-dialects`.
#![doc(hidden)]

pub mod codes;
pub mod dialect;
pub mod lower;
pub mod operations;
pub mod options;
pub mod path;
pub mod settings;
pub mod syntax;
