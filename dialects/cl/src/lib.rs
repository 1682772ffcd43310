//! The IBM i CL front end. Internal to quartet: embed it through `quartet-dialects`.
#![doc(hidden)]

mod commands;
mod conventions;
mod convert;
mod dds;
mod files;
mod functions;
mod job;
mod lower;
mod messages;
mod runtime;
mod supplied;
mod syntax;
mod typed;

pub use conventions::{CALL as CONVENTION, CALL_RULES, ENDINGS};
pub use lower::compile;
pub use supplied::supplied;
pub use syntax::recognises;

/// The dialect's name, as `--dialect` spells it.
pub const NAME: &str = "cl";

pub static RUNTIME: &dyn quartet_services::Runtime = &runtime::ClRuntime;
