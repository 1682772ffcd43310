//! IBM i CL while it runs: the code of the operations that `quartet-cl-front` declares.
//!
//! Internal to quartet: embed it through `quartet-dialects`.
#![doc(hidden)]

mod apis;
mod convert;
mod files;
mod functions;
mod job;
mod journal;
mod link;
mod messages;
mod object_name;
mod objects;
mod operands;
mod query;
mod queues;
mod readers;
mod runtime;
mod snapshot;
mod stack;
mod streams;
mod submit;
mod waiting;

pub use quartet_cl_front::conventions::{CALL_RULES, ENDINGS, NAME};
pub use quartet_cl_front::lower::compile;
pub use quartet_cl_front::needs::needs;
pub use quartet_cl_front::settings::take_settings;
pub use quartet_cl_front::{is_included, recognises, requests, supplied};

pub static RUNTIME: &dyn quartet_services::Runtime = &runtime::ClRuntime;
