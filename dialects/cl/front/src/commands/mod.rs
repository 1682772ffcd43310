//! Commands as data: the system's, and those that a library defines.
//!
//! A command lowers to an operation of its own name, with one operand for each keyword that was
//! given. A variable or an expression in an operand is a `Term::Argument`. A keyword within a value
//! is `Term::Tagged`, and so is a command within a command, which holds a `Term::Record`.

pub mod binder;
mod definition;
mod layout;
pub mod marks;
mod reader;
pub mod system;
pub(crate) mod user;

pub use definition::{CommandDefinition, Parameter, Rule, ValueType};

pub use reader::OBJECT_TYPES;
