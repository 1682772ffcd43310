//! What lowered procedures call at run time: one built-in for each command and function, and the
//! state that they share. The core's machine runs the procedure; nothing here does.

pub(crate) mod codes;
pub(crate) mod complex;
pub(crate) mod declarations;
pub(crate) mod files;
pub(crate) mod functions;
pub(crate) mod host_commands;
pub(crate) mod iteration;
pub(crate) mod job;
pub(crate) mod job_variables;
mod lms;
pub(crate) mod options;
pub(crate) mod programs;
pub(crate) mod proxies;
pub(crate) mod reading;
pub(crate) mod replacement;
pub(crate) mod runtime;
pub(crate) mod show;
mod structure_text;
pub(crate) mod system_files;
pub(crate) mod variables;

use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_ir::Role;
use quartet_ir::{Action, Expr};
use quartet_services::Builtin;
use quartet_services::Services;

use self::codes::semantic;

pub(crate) type Outcome<T = ()> = Result<T, Fault>;

struct Closure<F> {
    name: std::borrow::Cow<'static, str>,
    role: Role,
    work: F,
}

impl<F> Builtin for Closure<F>
where
    F: Fn(&mut Services<'_>, &mut [Value]) -> Outcome<Value> + Send + Sync,
{
    fn name(&self) -> &str {
        &self.name
    }

    fn call(&self, services: &mut Services<'_>, arguments: &mut [Value]) -> Outcome<Value> {
        (self.work)(services, arguments)
    }

    fn role(&self) -> Role {
        self.role
    }
}

/// A built-in that yields a value.
pub(crate) fn function(
    name: &'static str,
    arguments: Vec<Expr>,
    work: impl Fn(&mut Services<'_>, &mut [Value]) -> Outcome<Value> + Send + Sync + 'static,
) -> Expr {
    let is_probe = name == crate::syntax::functions::Function::StmtSpinoff.name();
    let role = if is_probe { Role::FailureProbe } else { Role::Function };
    quartet_services::legacy::builtin(Closure { name: name.into(), role, work }, arguments)
}

/// A built-in that is run for its effect.
pub(crate) fn effect(
    name: &'static str,
    arguments: Vec<Expr>,
    work: impl Fn(&mut Services<'_>, &mut [Value]) -> Outcome + Send + Sync + 'static,
) -> Action {
    service(name, Role::Function, arguments, work)
}

/// An effect that belongs to the host system rather than to the language.
pub(crate) fn service(
    name: impl Into<std::borrow::Cow<'static, str>>,
    role: Role,
    arguments: Vec<Expr>,
    work: impl Fn(&mut Services<'_>, &mut [Value]) -> Outcome + Send + Sync + 'static,
) -> Action {
    let work = move |services: &mut Services<'_>, arguments: &mut [Value]| {
        work(services, arguments).map(|()| Value::Unset)
    };
    Action::Evaluate(quartet_services::legacy::builtin(
        Closure { name: name.into(), role, work },
        arguments,
    ))
}

pub(crate) fn type_name(value: &Value) -> &'static str {
    match value {
        Value::Text(_) => "a string",
        Value::Boolean(_) => "a boolean",
        Value::Object(_) => "a complex variable",
        Value::Unset => "no value",
        _ => "an integer",
    }
}

#[cold]
pub(crate) fn wrong_type(wanted: &str, found: &Value) -> Fault {
    semantic("wrong-type", format!("{wanted} is needed here, not {}", type_name(found)))
}

pub(crate) fn string(value: &Value) -> Outcome<&[u8]> {
    value.as_text().ok_or_else(|| wrong_type("a string", value))
}

pub(crate) fn integer(value: &Value) -> Outcome<i64> {
    value.as_integer().ok_or_else(|| wrong_type("an integer", value))
}

/// `None` for an operand whose keyword was given in place of a value.
pub(crate) fn optional_integer(value: &Value) -> Outcome<Option<i64>> {
    if matches!(value, Value::Unset) { Ok(None) } else { integer(value).map(Some) }
}

pub(crate) fn decoded(services: &Services<'_>, value: &Value) -> Outcome<String> {
    string(value).map(|bytes| services.page().decode(bytes))
}

/// Text of our own making, or text that came from the machine.
pub(crate) fn text(services: &Services<'_>, text: &str) -> Value {
    Value::Text(services.page().encode_known(text))
}
