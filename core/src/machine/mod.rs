//! The machine: one loop and its own frame stack, so guest recursion never uses Rust's.
//!
//! Its public methods are what a dialect's built-ins may do.

mod access;
mod bind;
mod call;
mod census;
mod execute;
mod explain;
mod external;
mod frame;
mod general;
mod job;
mod memory;
mod names;
mod report;
mod resolve;
mod services;
mod specialized;
mod unwind;
mod watches;

use std::collections::VecDeque;
use std::rc::Rc;

pub use access::{Reference, View};
pub use bind::LooseArgument;
pub(crate) use call::CachedCallee;
pub use external::Operand;
pub(crate) use frame::Slot;
pub use frame::{Depth, FrameInfo, FrameKind};
pub use job::run;
pub(crate) use memory::Budget;
pub use memory::Owner;
pub use names::{Names, Scope, Symbol};
pub use report::{Effect, EffectKind, Outcome, Report, StackEntry};
pub(crate) use watches::{WatchSet, Watches};

use crate::code::Code;
use crate::convention::Substitution;
use crate::host::Host;
use crate::value::{CellRef, Value};

/// How a run differs from the usual one.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The entry procedure's arguments, as the command line gives them.
    pub arguments: Vec<String>,
    pub passing: Passing,
    pub tuning: Tuning,
    pub substitution: Option<Substitution>,
}

/// How the entry procedure gets its arguments.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Passing {
    /// As its host's command line would pass them.
    #[default]
    AsTyped,
    /// Each converted to its parameter's type, so that they mean the same in every dialect.
    Converted,
}

/// Which instructions the machine uses. The results are the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Tuning {
    #[default]
    Specialized,
    /// Only the general ones, as a run with an observer does.
    Plain,
}

pub struct Machine<'h> {
    pub(crate) host: Host<'h>,
    pub(crate) options: Options,
    pub(crate) names: Names,
    pub(crate) watches: Watches,
    memory: memory::Memory,
    cells: Vec<CellRef>,
    census: census::Census,
    slots: Vec<Slot>,
    frames: Vec<frame::Frame>,
    /// The serial number of the latest frame or lasting area.
    serial: u64,
    steps_left: u64,
    deepest: usize,
    returned: Value,
    /// Every program called so far. Call sites hold indexes, so recursion makes no cycle.
    programs: Vec<Rc<Code>>,
    callees: call::Callees,
    pending_copies: VecDeque<bind::CarriedBack>,
    spare_bindings: Vec<bind::Bound>,
    spare_cells: Vec<CellRef>,
    late_texts_cached: usize,
    failure: unwind::Failure,
    log: report::Log,
    states: Vec<services::State>,
    submitted: VecDeque<job::Submitted>,
}
