//! Hazards across calls, what-if comparison and reports. Internal to quartet.
#![doc(hidden)]

pub mod checks;
pub mod compare;
pub mod diagram;
pub mod init;
mod library;
mod model;
pub mod report;
mod rpg;
pub mod trace;

pub use library::Library;
