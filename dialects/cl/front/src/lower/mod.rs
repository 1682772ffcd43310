//! Checks a CL source and lowers it to the core's form.

mod assign;
mod call;
mod declare;
mod declare_file;
mod executed;
mod expr;
mod flow;
mod formats;
mod functions;
mod labels;
mod lowerer;
mod monitor;
mod operands;
mod program;
mod service;
mod sources;
mod terms;
mod typed;
mod user_command;
mod value;

pub use program::compile;
pub use typed::{typed_arguments, typed_command};
