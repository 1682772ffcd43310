//! The built-ins that lowered statements use, and SOUL's part in a run.

pub(crate) mod arithmetic;
mod called;
pub(crate) mod carry;
pub(crate) mod conditions;
pub(crate) mod convert;
pub(crate) mod cursor;
pub(crate) mod dialogue;
pub(crate) mod driver;
pub(crate) mod files;
pub(crate) mod find;
mod host;
pub(crate) mod image;
pub(crate) mod others;
pub(crate) mod panel;
pub(crate) mod print;
pub(crate) mod sets;
pub(crate) mod sort;
pub(crate) mod update;
pub(crate) mod values;

use quartet_base::condition::Condition;
use quartet_base::fault::{Fault, Trap};
use quartet_base::format::Format;
use quartet_base::value::Value;
use quartet_host::settings::Settings;
use quartet_ir::Expr;
use quartet_ir::Role;
use quartet_ir::Vocabulary;
use quartet_services::Services;
use quartet_services::{Builtin, Escalation, Runtime};
use quartet_services::{Implementation, Linker};
use std::sync::{Arc, LazyLock};

pub(crate) type Outcome<T = Value> = Result<T, Fault>;

pub(crate) struct Soul;

impl Runtime for Soul {
    fn vocabulary(&self) -> &'static Arc<Vocabulary> {
        vocabulary()
    }

    fn link(
        &self,
        operation: &quartet_ir::Operation,
        _: &Linker<'_>,
    ) -> Result<Implementation, Fault> {
        Err(Linker::unlinkable(operation.name(), "there is no such operation"))
    }

    fn trap(&self, trap: Trap, _: &mut Services<'_>) -> Outcome<Condition> {
        conditions::of_trap(trap)
    }

    fn arrive(&self, condition: &mut Condition, services: &mut Services<'_>) -> Outcome<()> {
        conditions::arrive(condition, services)
    }

    fn unhandled(&self, condition: &Condition, services: &mut Services<'_>) -> Outcome<Escalation> {
        conditions::unhandled(condition, services)
    }

    fn convert(&self, value: Value, target: Format, services: &mut Services<'_>) -> Outcome {
        convert::to_format(value, target, services.page())
    }
}

/// The parts of a job's state that SOUL keeps in the machine, each under its own type.
pub(crate) trait Session {
    fn part<T: Default + 'static>(&mut self) -> &mut T;
}

struct Part<T>(T);

impl<T: Default> From<&Settings> for Part<T> {
    fn from(_: &Settings) -> Part<T> {
        Part(T::default())
    }
}

impl Session for Services<'_> {
    fn part<T: Default + 'static>(&mut self) -> &mut T {
        &mut self.state::<Part<T>>().0
    }
}

/// What `$STATUS` and `$STATUSD` give.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Status {
    pub(crate) code: u8,
    pub(crate) detail: u8,
}

struct Operation<F> {
    name: String,
    role: Role,
    run: F,
}

impl<F: Fn(&mut Services<'_>, &mut [Value]) -> Outcome + Send + Sync> Builtin for Operation<F> {
    fn name(&self) -> &str {
        &self.name
    }

    fn call(&self, services: &mut Services<'_>, arguments: &mut [Value]) -> Outcome {
        (self.run)(services, arguments)
    }

    fn role(&self) -> Role {
        self.role
    }
}

/// A call of a built-in. What is known while lowering is captured by `run`.
pub(crate) fn operation(
    name: impl Into<String>,
    arguments: Vec<Expr>,
    run: impl Fn(&mut Services<'_>, &mut [Value]) -> Outcome + Send + Sync + 'static,
) -> Expr {
    quartet_services::legacy::builtin(
        Operation { name: name.into(), role: Role::Function, run },
        arguments,
    )
}

/// Reads a built-in's arguments, which lowering has given their kinds. One that was left out
/// reads as `None` or as empty.
pub(crate) trait Arguments {
    fn given(&self, index: usize) -> Option<&Value>;

    fn take(&mut self, index: usize) -> Value;

    fn text(&self, index: usize) -> &[u8] {
        self.given(index).and_then(Value::as_text).unwrap_or_default()
    }

    fn take_text(&mut self, index: usize) -> Vec<u8> {
        if let Value::Text(text) = self.take(index) { text } else { Vec::new() }
    }

    fn string(&self, index: usize, services: &Services<'_>) -> String {
        services.page().decode(self.text(index))
    }

    fn float(&self, index: usize) -> Option<f64> {
        self.given(index)?.as_float()
    }

    /// Rounded, halves away from zero.
    fn integer(&self, index: usize) -> Option<i64> {
        match self.given(index)? {
            Value::Integer(integer) => Some(*integer),
            other => Some(other.as_float()?.round() as i64),
        }
    }

    /// A count or a position; what is negative is 0.
    fn count(&self, index: usize) -> Option<usize> {
        self.integer(index).map(|count| usize::try_from(count).unwrap_or(0))
    }
}

impl Arguments for [Value] {
    fn given(&self, index: usize) -> Option<&Value> {
        self.get(index).filter(|value| !matches!(value, Value::Unset))
    }

    fn take(&mut self, index: usize) -> Value {
        self.get_mut(index).map(std::mem::take).unwrap_or_default()
    }
}

pub(crate) fn text_value(services: &Services<'_>, text: &str) -> Value {
    Value::Text(services.page().encode_known(text))
}

pub(crate) fn count_value(count: impl TryInto<i64>) -> Value {
    Value::Integer(count.try_into().unwrap_or(i64::MAX))
}

pub(crate) fn vocabulary() -> &'static Arc<Vocabulary> {
    static VOCABULARY: LazyLock<Arc<Vocabulary>> =
        LazyLock::new(|| Arc::new(Vocabulary::new("soul", [])));
    &VOCABULARY
}
