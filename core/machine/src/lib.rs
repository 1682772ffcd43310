//! The machine: the only code that executes. It links a unit on its first call, and runs it.
//!
//! Internal to quartet: embed it through `quartet-dialects`. `docs/architecture.md` is the map.
#![doc(hidden)]

mod budget;
mod code;
mod journal;
mod machine;
mod options;
mod report;
mod slot;
mod watches;

pub use machine::{run, run_port};
pub use options::{Audit, Host, Options, Passing, Tuning};
pub use report::{FinalValue, Gap, Outcome, Report, StackEntry};
