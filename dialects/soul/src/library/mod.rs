//! The $functions.

mod date_format;
mod dates;
mod edit;
mod job;
mod numbers;
pub(crate) mod pattern;
pub(crate) mod procedures;
mod strings;

use quartet_base::value::Value;
use quartet_ir::Expr;
use quartet_services::Usual;
use quartet_services::legacy::Usually;
use quartet_services::{Native, NativeFunction};

use crate::lower::Shape;
use crate::runtime::{Arguments, operation};

/// What an argument is converted to. Any may be left out.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Parameter {
    Text,
    /// Text that is not cut at 255 bytes.
    LongText,
    Number,
}

pub(crate) struct Function {
    pub(crate) name: &'static str,
    pub(crate) parameters: &'static [Parameter],
    pub(crate) result: Shape,
    run: NativeFunction,
    usually: Option<&'static Usual>,
}

const fn define(
    name: &'static str,
    parameters: &'static [Parameter],
    result: Shape,
    run: NativeFunction,
) -> Function {
    Function { name, parameters, result, run, usually: None }
}

impl Function {
    pub(crate) fn call(&self, arguments: Vec<Expr>) -> Expr {
        self.usually.cloned().into_iter().fold(
            quartet_services::legacy::builtin(Native(self.name, self.run), arguments),
            Expr::usually,
        )
    }

    const fn usually(self, usual: &'static Usual) -> Function {
        Function { usually: Some(usual), ..self }
    }
}

fn all() -> impl Iterator<Item = &'static Function> {
    [
        strings::FUNCTIONS,
        numbers::FUNCTIONS,
        dates::FUNCTIONS,
        job::FUNCTIONS,
        procedures::FUNCTIONS,
    ]
    .into_iter()
    .flatten()
}

/// `name` is without its `$`.
pub(crate) fn function(name: &str) -> Option<&'static Function> {
    all().find(|function| function.name.strip_prefix('$') == Some(name))
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    all().map(|function| function.name)
}

/// `$ARRSIZE`, given the extent of each dimension of each array that it may mean.
pub(crate) fn array_size(
    array: Expr,
    dimension: Expr,
    sizes: Vec<((String, usize), Expr)>,
) -> Expr {
    let (keys, extents): (Vec<_>, Vec<_>) = sizes.into_iter().unzip();
    operation(
        "$ARRSIZE",
        [array, dimension].into_iter().chain(extents).collect(),
        move |services, arguments| {
            let wanted = (
                arguments.string(0, services).trim().to_uppercase(),
                arguments.count(1).unwrap_or(0),
            );
            Ok(keys
                .iter()
                .position(|key| *key == wanted)
                .map_or(Value::Integer(0), |index| arguments.take(index + 2)))
        },
    )
}

fn truth(holds: bool) -> Value {
    Value::Integer(holds.into())
}
