//! Every operation that a lowered procedure can use: its operands and its signature.

pub mod coding;
pub mod commands;
mod footprints;
pub mod functions;
pub mod layouts;
pub mod panel;
pub mod procedure;
pub mod records;
pub mod request;
pub(crate) mod shape;
pub mod values;

use std::sync::{Arc, LazyLock};

use quartet_ir::{Action, ArgumentIndex, Expr, Vocabulary};
use serde::Serialize;

pub fn vocabulary() -> &'static Arc<Vocabulary> {
    static VOCABULARY: LazyLock<Arc<Vocabulary>> = LazyLock::new(|| {
        let areas = [
            commands::signatures(),
            functions::signatures(),
            layouts::Layouts::signatures(),
            procedure::Steps::signatures(),
            records::Records::signatures(),
            request::Request::signatures(),
            values::Values::signatures(),
        ];
        Arc::new(Vocabulary::new("soul", areas.into_iter().flatten()))
    });
    &VOCABULARY
}

/// Gives a declared operation its arguments.
pub(crate) trait Apply: Serialize + Sized {
    fn of(self, arguments: impl Into<Vec<Expr>>) -> Expr {
        Expr::operation(&self, arguments.into())
    }

    /// The same, for its effect.
    fn on(self, arguments: impl Into<Vec<Expr>>) -> Action {
        Action::perform(&self, arguments.into())
    }
}

impl<T: Serialize> Apply for T {}

/// Adds an argument for an operand to hold.
pub(crate) fn hold(arguments: &mut Vec<Expr>, argument: Expr) -> ArgumentIndex {
    arguments.push(argument);
    ArgumentIndex::new(arguments.len() - 1)
}
