//! The machine: one loop and its own frame stack, so guest recursion never uses Rust's.

mod access;
mod audit;
mod bind;
mod call;
mod census;
mod changes;
mod execute;
mod explain;
mod external;
mod frame;
mod general;
mod interfaces;
mod job;
mod journal;
mod levels;
mod link;
mod memory;
mod names;
mod ports;
mod report;
mod resolve;
mod services;
mod specialized;
mod unwind;

use std::collections::VecDeque;
use std::rc::Rc;

pub use job::run;
pub use ports::run_port;
use quartet_base::value::{CellRef, Depth, Reference, Symbol, Value, View};
use quartet_services::{
    Effect, EffectKind, FrameKind, Names, Owner, Proxy, Runtime, Scope, SearchPath, States,
};

use crate::code::Code;
use crate::options::{Host, Options, Passing, Tuning};
use crate::report::{Outcome, Report, StackEntry};
use crate::slot::Slot;
use crate::watches::Watches;

struct Machine<'h> {
    host: Host<'h>,
    options: Options,
    names: Names,
    watches: Watches,
    memory: memory::Memory,
    cells: Vec<CellRef>,
    census: census::Census,
    slots: Vec<Slot>,
    frames: Vec<frame::Frame>,
    /// The serial number of the latest frame or lasting area.
    serial: u64,
    steps_left: u64,
    /// The steps that are held back, so that the deadline is looked at now and then.
    steps_in_reserve: u64,
    deadline: Option<std::time::Instant>,
    levels: levels::Levels,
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
    states: States,
    proxies: Vec<Rc<dyn Proxy>>,
    /// The dialects that have had a unit linked.
    started: Vec<&'static dyn Runtime>,
    search_paths: Vec<(&'static str, SearchPath)>,
    /// Whether operations are audited, journalled or made to fail.
    is_watched: bool,
    journalling: journal::Journalling,
    at_start: changes::AtStart,
    /// How often each description with several answers has been asked, by its address.
    turns: rustc_hash::FxHashMap<usize, usize>,
    audited: std::cell::RefCell<audit::Audited>,
    submitted: VecDeque<job::Submitted>,
}
