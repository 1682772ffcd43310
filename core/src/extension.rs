//! What a dialect gives the machine beside its lowered form: built-ins, the lowering of late text,
//! and its wording of errors. None of these runs guest statements.

use std::fmt;

use crate::condition::Condition;
use crate::convention::{Convention, Mode};
use crate::fault::{Fault, Trap, TrapKind};
use crate::format::Format;
use crate::ir::{Argument, Expr, Matcher, Passed, Unit};
use crate::machine::{Machine, Reference};
use crate::source::Span;
use crate::value::Value;

/// A function or a command of a dialect. What is known while lowering is kept in `self`.
pub trait Builtin: Send + Sync {
    fn name(&self) -> &str;

    /// `arguments` are its own to take apart. One lowered as [`Expr::Refer`] is a
    /// [`Value::Reference`].
    fn call(&self, machine: &mut Machine<'_>, arguments: &mut [Value]) -> Result<Value, Fault>;

    /// The same, where nothing reads the result.
    fn perform(&self, machine: &mut Machine<'_>, arguments: &mut [Value]) -> Result<(), Fault> {
        self.call(machine, arguments).map(drop)
    }

    fn role(&self) -> Role {
        Role::Function
    }
}

/// What an analysis may assume of a built-in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Part of the language.
    Function,
    /// A service of the host system that we supply, and that a port must replace.
    Command,
    /// A service of the host system that we do not have.
    ExternalCommand,
    /// A statement for another program, whose failure raises nothing.
    SilentStatement,
    /// A function that tells whether such a statement has failed.
    FailureProbe,
}

impl fmt::Debug for dyn Builtin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

pub type NativeFunction = fn(&mut Machine<'_>, &mut [Value]) -> Result<Value, Fault>;

/// A built-in that is a plain function.
#[derive(Clone, Copy)]
pub struct Native(pub &'static str, pub NativeFunction);

impl Builtin for Native {
    fn name(&self) -> &str {
        self.0
    }

    fn call(&self, machine: &mut Machine<'_>, arguments: &mut [Value]) -> Result<Value, Fault> {
        (self.1)(machine, arguments)
    }
}

/// A part of a dialect's state that is mostly in a condition which leaves some built-in nothing to
/// do. That built-in says when it finds it so ([`Machine::note_quiet`]), and whatever ends the
/// condition must say that too ([`Machine::disturb`]).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Watch(pub &'static str);

/// Lowers text that is made at run time.
pub trait LateText: fmt::Debug + Send + Sync {
    /// `text` is in the job's code page. A fault is raised at the statement that made the text.
    /// Statements without a span of their own are reported at that statement too.
    fn lower(&self, text: &[u8], machine: &mut Machine<'_>) -> Result<Unit, Fault>;

    fn reuse(&self) -> Reuse {
        Reuse::ByText
    }

    /// Whether its variables, when it ends, are the run's final values.
    fn shows_values(&self) -> bool {
        false
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reuse {
    /// The same text at the same statement lowers to the same unit, so it is cached.
    ByText,
    /// The lowering depends on the state of the job.
    Never,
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
    pub(crate) fn converting(entry: &Unit, machine: &mut Machine<'_>) -> Launch {
        let texts = machine.arguments().to_vec();
        let word = |text: &String| Passed::Word(Expr::text(machine.encode(text)));
        let arguments = texts.iter().map(word).map(|word| Argument::new(Span::NOWHERE, word));
        let convention =
            Convention { output: entry.entry().convention.output, ..Convention::MODERN };
        Launch { arguments: arguments.collect(), convention }
    }
}

/// A dialect's part in a run. The machine asks the runtime of the top frame's unit.
pub trait Runtime: Sync {
    /// The dialect's name, as `--dialect` spells it.
    fn dialect(&self) -> &'static str;

    /// Whether all its code is late text, compiled only when a run reaches it. What its front end
    /// found beforehand is then a forecast, which a run neither reports nor stops for.
    fn compiles_late(&self) -> bool {
        false
    }

    /// Whether its programs declare no parameters, and take whatever they are passed as text:
    /// see [`Machine::loose_arguments`].
    fn takes_any_arguments(&self) -> bool {
        false
    }

    /// The dialect's condition for a failure that the core detected, or a fault that ends the run.
    fn trap(&self, trap: Trap, machine: &mut Machine<'_>) -> Result<Condition, Fault>;

    /// The condition has reached the top frame, whose handlers are searched next. One from another
    /// dialect, or from a described program, is put into this dialect's terms here.
    fn arrive(&self, _condition: &mut Condition, _machine: &mut Machine<'_>) -> Result<(), Fault> {
        Ok(())
    }

    /// A handler is about to run. The top frame is still the one that was interrupted.
    fn handled(&self, _condition: &Condition, _machine: &mut Machine<'_>) -> Result<(), Fault> {
        Ok(())
    }

    fn unhandled(&self, _: &Condition, _machine: &mut Machine<'_>) -> Result<Escalation, Fault> {
        Ok(Escalation::PassOn)
    }

    /// Whether a handler with this matcher takes errors of any kind, and not one that was expected.
    fn is_catch_all(&self, matcher: &Matcher) -> bool {
        matcher.ids.is_empty() && matcher.data.is_empty() && matcher.class.is_none()
    }

    /// Makes `value` into the kind that `target` holds, for an assignment between kinds.
    fn convert(
        &self,
        value: Value,
        target: Format,
        machine: &mut Machine<'_>,
    ) -> Result<Value, Fault> {
        machine.convert_neutrally(value, target)
    }

    /// Whether assigning to a name that is not bound declares it.
    fn declares_implicitly(&self, _machine: &mut Machine<'_>) -> bool {
        true
    }

    /// The value of a named variable whose cell is empty, if the dialect keeps it elsewhere.
    fn load_unset(&self, _: &Reference, _: &mut Machine<'_>) -> Result<Option<Value>, Fault> {
        Ok(None)
    }

    /// Takes a value that is assigned to a constant cell, and tells whether it did.
    fn store_constant(&self, _: &Reference, _: &Value, _: &mut Machine<'_>) -> Result<bool, Fault> {
        Ok(false)
    }

    /// What a [`Passed::Word`] means for a parameter of this mode: a value for INPUT, otherwise a
    /// [`Value::Reference`]. The caller is the top frame. It must change nothing. The machine need
    /// not ask about a word that is exactly the name of a variable with a simple value.
    fn resolve_word(
        &self,
        word: &[u8],
        _: Mode,
        _parameter: Format,
        _machine: &mut Machine<'_>,
    ) -> Result<Value, Fault> {
        Ok(Value::Text(word.to_vec()))
    }

    /// Which of a callee's parameters a keyword names.
    fn match_keyword(&self, keyword: &str, parameters: &[&str]) -> Result<usize, Fault> {
        parameters.iter().position(|name| name.eq_ignore_ascii_case(keyword)).ok_or_else(|| {
            Trap::new(TrapKind::ArgumentName, format!("the callee has no parameter {keyword}"))
                .explained(|diagnostic| diagnostic.suggesting(keyword, parameters))
                .into()
        })
    }

    /// The folders to prefer when looking for a callee; `None` if the library cannot hold it.
    /// Call [`Machine::forget_callees`] when the answer changes.
    fn search_order(&self, qualifier: Option<&str>, _: &mut Machine<'_>) -> Option<Vec<String>> {
        Some(qualifier.into_iter().map(str::to_owned).collect())
    }

    /// A call as the list of effects shows it. The arguments are literals already.
    fn call_text(&self, callee: &str, arguments: &[String], _marks: u32) -> String {
        format!("{callee}({})", arguments.join(", "))
    }

    /// The top frame is about to end, normally or not, and had called [`Machine::notify_on_leave`].
    fn leave(&self, _machine: &mut Machine<'_>) -> Result<(), Fault> {
        Ok(())
    }

    /// How the command line's arguments reach `entry`. By default each is converted to its
    /// parameter's type. [`Machine::arguments`] has them too.
    fn launch(&self, entry: &Unit, machine: &mut Machine<'_>) -> Result<Launch, Fault> {
        Ok(Launch::converting(entry, machine))
    }
}

impl fmt::Debug for dyn Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.dialect())
    }
}
