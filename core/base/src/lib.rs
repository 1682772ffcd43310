//! What every layer shares: sources and diagnostics, numbers and formats, values and conditions.
//!
//! Internal to quartet: embed it through `quartet-dialects`. `docs/architecture.md` is the map.
#![doc(hidden)]

pub mod abbreviation;
pub mod code_page;
pub mod condition;
pub mod convention;
pub mod diagnostic;
pub mod fault;
pub mod format;
pub mod index;
pub mod need;
pub mod number;
pub mod operator;
pub mod source;
mod span;
pub mod suggest;
pub mod value;
