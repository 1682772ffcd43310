//! What runs BS2000 SDF-P: the code of its operations, and its ways with errors.
//!
//! Internal to quartet: embed it through `quartet-dialects`.
#![doc(hidden)]

mod link;
mod readers;
mod run;
mod runtime;
mod text;

pub use quartet_sdfp_front::dialect::{CONVENTION, ENDINGS, recognises};
pub use quartet_sdfp_front::lower::compile;
pub use quartet_sdfp_front::settings::take_settings;

pub static RUNTIME: &dyn quartet_services::Runtime = &runtime::SdfP;
