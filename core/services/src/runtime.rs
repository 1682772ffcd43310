//! What a dialect gives the machine beside its lowered form: the code of its operations, and its
//! ways with errors. None of it runs guest statements.

use std::sync::Arc;

use quartet_base::condition::Condition;
use quartet_base::convention::Convention;
use quartet_base::fault::{Fault, Trap};
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_base::value::{Depth, Value};
use quartet_host::journal::{Entry, Snapshot};
use quartet_ir::{Argument, Expr, Linkage, Operation, Passed, Unit, Vocabulary};

use crate::entries::CommandUse;
use crate::files::{RecordFile, UntypedFile};
use crate::implementation::{Implementation, Linker};
use crate::interfaces::Services;
use crate::ports::Message;
use crate::states::States;

/// A dialect's part in a run. The machine asks the runtime of the top frame's unit.
pub trait Runtime: Sync {
    fn vocabulary(&self) -> &'static Arc<Vocabulary>;

    /// The code of one use of an operation. It is asked for when its unit is first called, so what
    /// fails only if it is reached must fail in the code, and not here.
    fn link(&self, operation: &Operation, linker: &Linker<'_>) -> Result<Implementation, Fault>;

    /// The run is about to link its first unit of this dialect.
    fn start(&self, _: &mut Services<'_>) {}

    /// The last job has ended. What is only in memory, and is to last, goes into the store now.
    fn finish(&self, _: &mut Services<'_>) -> Result<(), Fault> {
        Ok(())
    }
    /// How the command line's arguments reach `entry`.
    fn launch(&self, entry: &Unit, services: &mut Services<'_>) -> Result<Launch, Fault> {
        Ok(Launch::converting(entry, services))
    }

    /// Makes `value` into the kind that `target` holds, for an assignment between kinds.
    fn convert(
        &self,
        value: Value,
        target: Format,
        services: &mut Services<'_>,
    ) -> Result<Value, Fault> {
        services.convert_neutrally(value, target)
    }

    /// A call as the list of effects shows it. The arguments are literals already.
    fn call_text(&self, callee: &str, arguments: &[String], _: Linkage) -> String {
        format!("{callee}({})", arguments.join(", "))
    }

    /// Whether a call of this program, which the dialect supplies, is listed among the effects.
    fn lists_calls_of(&self, _program: &str) -> bool {
        false
    }

    /// What of a frame's state goes on to the callee that takes its place.
    fn hand_on(&self, _: &mut States) -> States {
        States::default()
    }
    /// The journal's entry for a command, in the dialect's one spelling of it.
    fn command_entry(&self, command: CommandUse<'_>, services: &mut Services<'_>) -> Entry {
        command.entry(services)
    }

    /// Adds what else a program outside the library is called with.
    fn complete_call_entry(&self, _: &mut Entry, _: &mut Services<'_>) {}

    /// Adds the present value of each resource of the dialect, but for files in the record store.
    fn snapshot(&self, _: Extent, _: &mut Snapshot, _: &mut Services<'_>) -> Result<(), Fault> {
        Ok(())
    }

    /// The file that a name means to the running code, for a stand-in or a port of a program.
    /// `declarer` is a unit that may declare it.
    fn open_file(
        &self,
        name: &str,
        may_be_new: bool,
        _declarer: &Unit,
        services: &mut Services<'_>,
    ) -> Result<Box<dyn RecordFile>, Fault> {
        Ok(Box::new(UntypedFile::open(name, may_be_new, services)?))
    }

    /// The messages that wait for a frame, oldest first, each with a number that no other has had.
    fn messages(&self, _: Depth, _: &mut Services<'_>) -> Vec<(u32, Message)> {
        Vec::new()
    }

    /// The dialect's condition for a failure that the core detected, or a fault that ends the run.
    fn trap(&self, trap: Trap, services: &mut Services<'_>) -> Result<Condition, Fault>;

    /// The condition has reached the top frame, whose handlers are searched next. One from another
    /// dialect, or from a described program, is put into this dialect's terms here.
    fn arrive(&self, _: &mut Condition, _: &mut Services<'_>) -> Result<(), Fault> {
        Ok(())
    }

    /// A handler is about to run. The top frame is still the one that was interrupted.
    fn handled(&self, _: &Condition, _: &mut Services<'_>) -> Result<(), Fault> {
        Ok(())
    }

    fn unhandled(&self, _: &Condition, _: &mut Services<'_>) -> Result<Escalation, Fault> {
        Ok(Escalation::PassOn)
    }
}

/// What becomes of a condition that no handler of the top frame takes.
#[derive(Debug)]
pub enum Escalation {
    /// The frame ends, and the condition is raised in its caller.
    PassOn,
    /// The frame ends, and this is raised in its caller.
    PassOnAs(Condition),
    /// This is raised at the same statement.
    Replace(Condition),
    /// The frame goes on after the statement.
    Continue,
    Retry,
    /// The frame ends, and its caller goes on after the call. The condition is reported as an
    /// error, and the run counts as failed.
    Abandon,
    /// The run ends as failed.
    Stop,
}

/// The arguments and convention with which the command line calls a unit.
#[derive(Debug)]
pub struct Launch {
    pub arguments: Vec<Argument>,
    pub convention: Convention,
}

impl Launch {
    /// Each argument is converted to its parameter's type.
    pub fn converting(entry: &Unit, services: &mut Services<'_>) -> Launch {
        let texts = services.arguments().to_vec();
        let word = |text: &String| Passed::Word(Expr::text(services.encode(text)));
        let arguments = texts.iter().map(word).map(|word| Argument::new(Span::NOWHERE, word));
        let convention =
            Convention { output: entry.entry().convention.output, ..Convention::MODERN };
        Launch { arguments: arguments.collect(), convention }
    }
}

/// How far a resource is shared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// Each job has its own. Only those of the first job count as changes.
    Job,
    System,
}
