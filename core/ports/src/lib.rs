//! Lets a program in any language take part in a job, in JSON lines. `docs/protocol.md` defines them.
//!
//! Internal to quartet: embed it through `quartet-dialects`. `docs/architecture.md` is the map.
#![doc(hidden)]

mod carry_out;
mod connections;
mod process;
mod requests;
mod server;
mod variables;
pub mod wire;

pub use carry_out::{Declared, Lowering, Screening};
pub use process::{Command, end_all, uninterrupted};
pub use server::{Exited, Server};
