//! IBM i CL before it runs: its syntax, its operations as data, and its lowering.
//!
//! Internal to quartet: embed it through `quartet-dialects`.
#![doc(hidden)]

pub mod apis;
pub mod commands;
pub mod conventions;
pub mod dates;
pub mod dds;
pub mod lower;
mod mentions;
pub mod needs;
pub mod operations;
pub mod requests;
pub mod settings;
pub mod spelling;
mod supplied;
pub mod switches;
mod syntax;

pub use mentions::is_included;
pub use supplied::supplied;
pub use syntax::recognises;
