//! The machine behind the interfaces that operations and observers see.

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
use quartet_services::*;

use super::Machine;

/// Implements each method by the machine's own of that name.
macro_rules! forward {
    () => {};
    (fn $name:ident(&self $(, $argument:ident: $type:ty)*) $(-> $result:ty)?; $($rest:tt)*) => {
        fn $name(&self $(, $argument: $type)*) $(-> $result)? {
            Machine::$name(self $(, $argument)*)
        }
        forward!($($rest)*);
    };
    (fn $name:ident(&mut self $(, $argument:ident: $type:ty)*) $(-> $result:ty)?; $($rest:tt)*) => {
        fn $name(&mut self $(, $argument: $type)*) $(-> $result)? {
            Machine::$name(self $(, $argument)*)
        }
        forward!($($rest)*);
    };
}

impl<'h> AllServices<'h> for Machine<'h> {}

impl<'h> Watching<'h> for Machine<'h> {}

impl<'h> Setup<'h> for Machine<'h> {
    forward! {
        fn environment(&self) -> Environment<'h>;
        fn settings(&self) -> &'h Settings;
        fn page(&self) -> CodePage;
        fn is_dry_run(&self) -> bool;
        fn arguments(&self) -> &[String];
        fn is_submitted_job(&self) -> bool;
    }
}

impl Stack for Machine<'_> {
    forward! {
        fn depth(&self) -> Depth;
        fn scope_depth(&self, scope: Scope) -> Depth;
        fn frame(&self, depth: Depth) -> FrameInfo<'_>;
        fn attributes(&self, depth: Depth) -> &Attributes;
        fn linkage(&self, caller: Depth) -> Linkage;
        fn span(&self) -> Span;
        fn span_at(&self, depth: Depth) -> Span;
        fn handler_for(&self, depth: Depth, condition: &Condition) -> Option<&Matcher>;
        fn loose_arguments(&self, depth: Depth) -> &[LooseArgument];
    }
}

impl Peek for Machine<'_> {
    forward! {
        fn reference(&self, depth: Depth, variable: VariableId) -> Option<Reference>;
        fn peek(&self, reference: &Reference) -> Option<Value>;
        fn peek_bytes(&self, reference: &Reference) -> Option<&[u8]>;
        fn name_of(&self, reference: &Reference) -> &str;
        fn declaration(&self, view: &View) -> &Variable;
        fn owners(&self, range: Range<u32>) -> Vec<Owner>;
    }
}

impl Variables for Machine<'_> {
    forward! {
        fn load(&mut self, reference: &Reference) -> Result<Value, Fault>;
        fn store(&mut self, reference: &Reference, value: Value) -> Result<(), Fault>;
        fn read_bytes(&mut self, view: &View) -> Result<&[u8], Fault>;
        fn write_bytes(&mut self, view: &View, bytes: &[u8]) -> Result<(), Fault>;
        fn allocate(&mut self, bytes: &[u8]) -> Result<Pointer, Fault>;
        fn allocated(&mut self, pointer: Pointer) -> &mut [u8];
        fn cell(&self, reference: &Reference) -> Result<CellRef, Fault>;
        fn convert_neutrally(&self, value: Value, target: Format) -> Result<Value, Fault>;
        fn compare_text(&self, left: &[u8], right: &[u8], padding: Padding) -> Ordering;
    }
}

impl NamedVariables for Machine<'_> {
    forward! {
        fn names(&self) -> &Names;
        fn names_mut(&mut self) -> &mut Names;
        fn look_up(&self, symbol: Symbol) -> Option<&(Depth, CellRef)>;
        fn visible_names(&self) -> Vec<Symbol>;
        fn set_declaring(&mut self, declaring: Declaring);
        fn add_proxy(&mut self, proxy: Rc<dyn Proxy>) -> ProxyId;
    }
}

impl Console for Machine<'_> {
    forward! {
        fn write_line(&mut self, line: &str) -> Result<(), Fault>;
        fn show(&mut self, text: &str);
        fn ask(&mut self, prompt: &str) -> Option<String>;
        fn require_reply(&mut self, prompt: &str) -> Result<String, Fault>;
    }
}

impl Time for Machine<'_> {
    forward! {
        fn now(&mut self) -> DateTime;
        fn wait(&mut self, delay: SignedDuration);
        fn waited(&self) -> SignedDuration;
    }
}

impl Reports for Machine<'_> {
    forward! {
        fn report(&mut self, diagnostic: Diagnostic);
        fn note(&mut self, id: Option<&str>, text: &str);
        fn encode(&mut self, text: &str) -> Vec<u8>;
    }
}

impl Limits for Machine<'_> {
    forward! {
        fn charge_steps(&mut self, steps: u64) -> Result<(), Fault>;
        fn check_size(&self, size: usize) -> Result<(), Fault>;
        fn charge(&mut self, size: usize) -> Result<(), Fault>;
        fn refund(&mut self, size: usize);
        fn note_growth(&mut self, size: usize) -> Result<(), Fault>;
        fn keep_counting(&mut self, cell: &CellRef);
    }
}

impl Outside for Machine<'_> {
    fn next_answer<'d>(&mut self, described: &'d Described) -> &'d Described {
        Machine::next_answer(self, described)
    }

    forward! {
        fn resolve_program(&self, name: &str, qualifier: Option<&str>) -> Resolution;
        fn set_search_path(&mut self, dialect: &'static str, path: SearchPath);
        fn is_described(&self, program: &str) -> bool;
        fn unknown_program(&self, name: &str, qualifier: Option<&str>) -> Trap;
        fn record_effect(&mut self, kind: EffectKind, name: &str, text: String) -> Result<(), Fault>;
        fn external_command(&mut self, name: &str, text: String, operands: &[Settable]) -> Result<(), Fault>;
        fn act_as_described(&mut self, name: &str, described: &Described, operands: &[Settable]) -> Result<(), Fault>;
        fn set_from_outside(&mut self, source: &str, variable: &Reference, value: Value) -> Result<(), Fault>;
        fn submit(&mut self, name: &str, start: Start, actions: Vec<Action>) -> Result<(), Fault>;
        fn run_waiting_jobs(&mut self) -> Result<(), Fault>;
    }
}

impl<'h> State<'h> for Machine<'h> {
    forward! {
        fn records(&mut self) -> &mut dyn RecordStore;
        fn scratch_records(&self) -> Box<dyn RecordStore>;
        fn states(&mut self) -> (&mut States, &'h Settings);
        fn frame_states(&mut self, depth: Depth) -> &mut States;
        fn existing_frame_states(&self, depth: Depth) -> Option<&States>;
        fn on_leave(&mut self, depth: Depth, tidy: OnLeave);
        fn note_quiet(&mut self, watch: Watch);
        fn disturb(&mut self, watch: Watch);
    }
}

impl Journal for Machine<'_> {
    forward! {
        fn journal_filter(&self) -> Option<&Ignored>;
        fn makes_entries(&self) -> bool;
        fn journal(&mut self, entry: Entry) -> Result<(), Fault>;
    }
}
