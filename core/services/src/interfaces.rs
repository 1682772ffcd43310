//! What the machine offers to operations and observers, one interface for each concern.
//!
//! An operation that is not pure is handed [`Services`]. That turns into any one interface where
//! it is passed on, so a function that needs less says so: `fn today(time: &mut dyn Time)`.

use std::any::Any;
use std::cmp::Ordering;
use std::ops::Range;
use std::rc::Rc;

use jiff::SignedDuration;
use jiff::civil::DateTime;
use quartet_base::code_page::CodePage;
use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, Trap};
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_base::value::{CellRef, Depth, Pointer, ProxyId, Reference, Symbol, Value, View};
use quartet_host::Environment;
use quartet_host::journal::{Entry, Ignored};
use quartet_host::programs::Resolution;
use quartet_host::records::RecordStore;
use quartet_host::settings::{Described, Settings};
use quartet_ir::{Action, Declaring, Linkage, Matcher, Padding, Variable, VariableId};

use crate::frame::{Attributes, FrameInfo, LooseArgument, Owner};
use crate::names::{Names, Scope};
use crate::outside::{EffectKind, SearchPath, Settable};
use crate::states::States;
use crate::usual::Watch;

/// All that an operation can reach.
pub type Services<'h> = dyn AllServices<'h> + 'h;

/// All that an observer can reach.
pub type Inspection<'h> = dyn Watching<'h> + 'h;

pub trait AllServices<'h>:
    Watching<'h>
    + Variables
    + NamedVariables
    + Console
    + Time
    + Reports
    + Limits
    + Outside
    + Journal
    + State<'h>
{
}

pub trait Watching<'h>: Setup<'h> + Stack + Peek {}

/// What the run was started with.
pub trait Setup<'h> {
    fn environment(&self) -> Environment<'h>;

    fn settings(&self) -> &'h Settings;

    fn page(&self) -> CodePage;

    /// Whether what we do not have is to be recorded instead of stopping the run.
    fn is_dry_run(&self) -> bool;

    /// The entry procedure's arguments, as the command line gave them.
    fn arguments(&self) -> &[String];

    fn is_submitted_job(&self) -> bool;
}

/// The calls that are running.
pub trait Stack {
    fn depth(&self) -> Depth;

    /// The frame that a binding of this scope belongs to.
    fn scope_depth(&self, scope: Scope) -> Depth;

    fn frame(&self, depth: Depth) -> FrameInfo<'_>;

    fn attributes(&self, depth: Depth) -> &Attributes;

    /// That of the call which a frame is making.
    fn linkage(&self, caller: Depth) -> Linkage;

    /// The place of the running statement.
    fn span(&self) -> Span;

    /// The place of the statement that a frame is in, or of the nearest below it that has one.
    fn span_at(&self, depth: Depth) -> Span;

    /// What the catch matches that would take the condition at a frame's present statement.
    fn handler_for(&self, depth: Depth, condition: &Condition) -> Option<&Matcher>;

    /// The arguments of a frame whose procedure declares no parameters.
    fn loose_arguments(&self, depth: Depth) -> &[LooseArgument];
}

/// Looks at variables, with no check, no warning and no change.
pub trait Peek {
    /// A variable of a frame's unit, as that frame sees it; `None` if it cannot.
    fn reference(&self, depth: Depth, variable: VariableId) -> Option<Reference>;

    /// `None` if it has no valid value.
    fn peek(&self, reference: &Reference) -> Option<Value>;

    fn peek_bytes(&self, reference: &Reference) -> Option<&[u8]>;

    fn name_of<'m>(&'m self, reference: &Reference) -> &'m str;

    /// The declaration through which a view is seen.
    fn declaration(&self, view: &View) -> &Variable;

    /// Who owns the bytes of `range` that lie in the segment where it starts, in order.
    fn owners(&self, range: Range<u32>) -> Vec<Owner>;
}

/// Reads and writes the variables that an operation is handed.
pub trait Variables: Peek {
    /// A named variable with no value is a trap; any other empty cell gives [`Value::Unset`].
    fn load(&mut self, reference: &Reference) -> Result<Value, Fault>;

    /// Assigns as the running dialect does.
    fn store(&mut self, reference: &Reference, value: Value) -> Result<(), Fault>;

    fn read_bytes(&mut self, view: &View) -> Result<&[u8], Fault>;

    /// Overwrites the first bytes of a view. Surplus bytes are cut.
    fn write_bytes(&mut self, view: &View, bytes: &[u8]) -> Result<(), Fault>;
    /// Storage that no variable owns, and that lasts to the end of the run.
    fn allocate(&mut self, bytes: &[u8]) -> Result<Pointer, Fault>;
    /// All of the storage that [`Variables::allocate`] has given.
    fn allocated(&mut self, pointer: Pointer) -> &mut [u8];

    /// The cell behind a reference that is no view of bytes.
    fn cell(&self, reference: &Reference) -> Result<CellRef, Fault>;

    /// Converts by [`Value::converted`], and refuses to cut the digits of a number.
    fn convert_neutrally(&self, value: Value, target: Format) -> Result<Value, Fault>;

    /// Orders two texts as the running code's comparisons do.
    fn compare_text(&self, left: &[u8], right: &[u8], padding: Padding) -> Ordering;
}

/// The variables that are found by name.
pub trait NamedVariables {
    fn names(&self) -> &Names;

    fn names_mut(&mut self) -> &mut Names;

    /// The binding of a name that the running code sees, and the frame that made it.
    fn look_up(&self, symbol: Symbol) -> Option<&(Depth, CellRef)>;

    fn visible_names(&self) -> Vec<Symbol>;

    /// For the rest of the running procedure.
    fn set_declaring(&mut self, declaring: Declaring);

    /// It lasts to the end of the run.
    fn add_proxy(&mut self, proxy: Rc<dyn Proxy>) -> ProxyId;
}

/// The user's terminal.
pub trait Console {
    /// Writes a line of the procedure's output.
    fn write_line(&mut self, line: &str) -> Result<(), Fault>;

    /// Shows text that is not the procedure's output, such as a screen.
    fn show(&mut self, text: &str);

    /// Reads a reply; `None` when there are no more.
    fn ask(&mut self, prompt: &str) -> Option<String>;

    /// Reads a reply, and ends the run if there is none.
    fn require_reply(&mut self, prompt: &str) -> Result<String, Fault>;
}

/// The job's clock.
pub trait Time {
    fn now(&mut self) -> DateTime;

    fn wait(&mut self, delay: SignedDuration);

    /// How long the job has waited in all.
    fn waited(&self) -> SignedDuration;
}

/// The run's messages. Each is listed once.
pub trait Reports {
    /// One without a place gets that of the running statement.
    fn report(&mut self, diagnostic: Diagnostic);

    /// Reports a message of the guest system that changes nothing.
    fn note(&mut self, id: Option<&str>, text: &str);

    /// Encodes text from outside, and warns of a character that the code page lacks.
    fn encode(&mut self, text: &str) -> Vec<u8>;
}

/// Counts work and memory against the run's limits.
pub trait Limits {
    /// An operation that loops charges for its passes.
    fn charge_steps(&mut self, steps: u64) -> Result<(), Fault>;

    /// Refuses a value or a collection of this many bytes if it would not fit.
    fn check_size(&self, size: usize) -> Result<(), Fault>;

    /// Counts bytes that a dialect holds.
    fn charge(&mut self, size: usize) -> Result<(), Fault>;

    fn refund(&mut self, size: usize);

    /// Notes that cells may hold `size` bytes more than they did. No cell may be borrowed.
    fn note_growth(&mut self, size: usize) -> Result<(), Fault>;

    /// Counts a cell for as long as anything holds it, whether or not a name is bound to it.
    fn keep_counting(&mut self, cell: &CellRef);
}

/// Other programs, other jobs, and the commands that we do not have.
pub trait Outside {
    /// Looks for a program of the library as a call from the running code would.
    fn resolve_program(&self, name: &str, qualifier: Option<&str>) -> Resolution;

    /// Call sites look for their callees again.
    fn set_search_path(&mut self, dialect: &'static str, path: SearchPath);

    fn is_described(&self, program: &str) -> bool;

    /// The error for a program that is nowhere to be found.
    fn unknown_program(&self, name: &str, qualifier: Option<&str>) -> Trap;

    fn record_effect(&mut self, kind: EffectKind, name: &str, text: String) -> Result<(), Fault>;

    /// Runs a command that the dialect does not have: as described, as a dry run, or not at all.
    fn external_command(
        &mut self,
        name: &str,
        text: String,
        operands: &[Settable],
    ) -> Result<(), Fault>;

    /// The one of a description's answers whose turn it is.
    fn next_answer<'d>(&mut self, described: &'d Described) -> &'d Described;

    /// Does what a description says: sets operands, prints, and fails.
    fn act_as_described(
        &mut self,
        name: &str,
        described: &Described,
        operands: &[Settable],
    ) -> Result<(), Fault>;

    /// Assigns a value that `source`, something the user described, gives. One that does not fit is
    /// a fault of the description, not something for the guest to handle.
    fn set_from_outside(
        &mut self,
        source: &str,
        variable: &Reference,
        value: Value,
    ) -> Result<(), Fault>;

    /// Queues actions, which name no variable and no definition, to run as a job of its own when
    /// the present job ends. Nothing comes back.
    fn submit(&mut self, name: &str, start: Start, actions: Vec<Action>) -> Result<(), Fault>;
    /// Runs the jobs that wait, above the running one. The dialect must set its own job's state
    /// aside. Only the first job can wait so, and only while all its calls are in one dialect.
    fn run_waiting_jobs(&mut self) -> Result<(), Fault>;
}

/// The journal. The machine enters each command from its signature and its operands, so these are
/// for what only the run can tell.
pub trait Journal {
    /// Whether anything looks at entries. If not, none need be made.
    fn makes_entries(&self) -> bool;
    /// What is left out of it; `None` if no journal is kept.
    fn journal_filter(&self) -> Option<&Ignored>;

    /// Enters what the running operation is about to do, such as sending a message out of the job,
    /// in place of the operation's own entry if it has one. It fails if a test says so.
    fn journal(&mut self, entry: Entry) -> Result<(), Fault>;
}

/// What a dialect keeps from one operation to the next.
pub trait State<'h> {
    /// Its open transaction is committed when the run ends, unless it ends at a limit; a dialect
    /// whose failures back out does that itself.
    fn records(&mut self) -> &mut dyn RecordStore;

    /// A new store, which nothing outlasts.
    fn scratch_records(&self) -> Box<dyn RecordStore>;

    fn states(&mut self) -> (&mut States, &'h Settings);

    fn frame_states(&mut self, depth: Depth) -> &mut States;

    fn existing_frame_states(&self, depth: Depth) -> Option<&States>;

    /// Runs `tidy` when this frame is about to end, normally or not.
    fn on_leave(&mut self, depth: Depth, tidy: OnLeave);

    fn note_quiet(&mut self, watch: Watch);

    fn disturb(&mut self, watch: Watch);
}

/// Makes the dialect's state that of a new job.
pub type Start = Box<dyn FnOnce(&mut Services<'_>)>;

pub type OnLeave = fn(&mut Services<'_>) -> Result<(), Fault>;

/// Stands in for a cell whose value lies elsewhere.
pub trait Proxy {
    /// The value of a named variable whose cell is unset.
    fn load(&self, variable: &Reference, services: &mut Services<'_>) -> Result<Value, Fault>;

    /// Takes a value that is assigned to a constant cell, and tells whether it did.
    fn store(&self, _: &Value, _: &mut Services<'_>) -> Result<bool, Fault> {
        Ok(false)
    }
}

impl Services<'_> {
    /// A dialect's own state for the whole run, made from the settings on first use.
    #[inline(always)]
    pub fn state<T: Any + for<'s> From<&'s Settings>>(&mut self) -> &mut T {
        let (states, settings) = self.states();
        states.get_or_make(|| T::from(settings))
    }

    /// A dialect's own state for one frame, made on first use and dropped with the frame.
    #[inline(always)]
    pub fn frame_state<T: Any + Default>(&mut self, depth: Depth) -> &mut T {
        self.frame_states(depth).get_or_make(T::default)
    }

    /// That state, if it has been made.
    pub fn existing_frame_state<T: Any>(&self, depth: Depth) -> Option<&T> {
        self.existing_frame_states(depth)?.get()
    }
}
