//! Checks a request and lowers it to one unit of the core, and likewise a command.

mod calls;
mod commands;
mod control;
mod declare;
mod expression;
mod find;
mod foreign;
mod holes;
mod images;
mod labels;
mod loops;
mod lowerer;
mod marks;
mod panels;
mod records;
mod request;
mod scope;
mod statement;
mod types;

pub use commands::{call_action, command_action, command_unit};
pub(crate) use holes::STAND_IN;
pub use request::LoweredRequest;
pub(crate) use request::{Continuation, lower};
pub(crate) use types::Defaults;
