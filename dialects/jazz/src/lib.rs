//! The code of Jazz's operations. Internal to quartet: embed it through `quartet-dialects`.
#![doc(hidden)]

mod arguments;
mod cics;
mod dates;
mod files;
mod functions;
mod layout;
mod reading;
mod report;
mod runtime;
mod shared;
mod style;
mod validate;

pub use layout::needs;
pub use quartet_jazz_front::{compile, conventions, recognises};

pub static RUNTIME: &dyn quartet_services::Runtime = &runtime::JazzRuntime;
