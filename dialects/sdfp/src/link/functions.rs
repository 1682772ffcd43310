//! The predefined functions.

use quartet_base::value::{Reference, Value};
use quartet_ir::{ArgumentIndex, Operation, Term};
use quartet_sdfp_front::operations::functions::HIDDEN_BY;
use quartet_sdfp_front::syntax::functions::Function;
use quartet_services::{Implementation, Usual};

use crate::run::functions::{Arguments, Body, body};
use crate::run::values::{argument, bounded};

pub(super) fn link(function: Function, operation: &Operation) -> Implementation {
    let parameters = operation.operands.iter().filter(|operand| !operand.is(HIDDEN_BY));
    let terms: Vec<Term> = parameters.map(|operand| operand.term.clone()).collect();
    let hidden_by: Option<ArgumentIndex> =
        operation.operand(HIDDEN_BY).and_then(|it| it.read().ok());
    let implementation = match body(function) {
        Body::Pure(work) => Implementation::pure(move |locale, values| {
            work(locale.page, &mut Arguments { function, terms: &terms, values }).and_then(bounded)
        }),
        Body::Impure(work) => Implementation::function(move |services, values| {
            match declared(argument(values, hidden_by)) {
                Some(variable) => services.load(variable),
                None => work(services, &mut Arguments { function, terms: &terms, values })
                    .and_then(bounded),
            }
        }),
    };
    if function == Function::Substring {
        implementation.usually(Usual::Part)
    } else {
        implementation
    }
}

/// The variable that an argument refers to, if there is one of its name.
pub(super) fn declared(argument: &Value) -> Option<&Reference> {
    argument.as_reference().filter(|it| matches!(it, Reference::Named(_, Some(_))))
}
