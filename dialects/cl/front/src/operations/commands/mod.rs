//! The system commands that we supply, in one table for each area.
//!
//! A command lowers to an operation of its own name, with one operand for each keyword that was
//! given. A variable or an expression in an operand is a `Term::Argument`. A keyword within a value
//! is `Term::Tagged`, and so is a command within a command, which holds a `Term::Record`.

mod definition;
mod files;
mod job;
mod messages;

use std::sync::LazyLock;

use quartet_ir::{Operand, Term};
use rustc_hash::FxHashMap;

pub use definition::CommandDefinition;
pub(crate) use definition::{Parameter, Spelt, Takes};

/// The last operand of a command for which the user would be prompted. No keyword is in lower case.
const PROMPTED: &str = "prompted";

pub fn all() -> impl Iterator<Item = &'static CommandDefinition> {
    static ALL: LazyLock<[Vec<CommandDefinition>; 3]> =
        LazyLock::new(|| [messages::definitions(), job::definitions(), files::definitions()]);
    ALL.iter().flatten()
}

pub fn find(name: &str) -> Option<&'static CommandDefinition> {
    static BY_NAME: LazyLock<FxHashMap<&str, &CommandDefinition>> =
        LazyLock::new(|| all().map(|definition| (definition.name(), definition)).collect());
    BY_NAME.get(name).copied()
}

pub(crate) fn prompt_mark() -> Operand {
    Operand::named(PROMPTED, Term::Boolean(true))
}

/// The operands that the user wrote, and whether the command prompts.
pub fn without_prompt_mark(operands: &[Operand]) -> (&[Operand], bool) {
    match operands.split_last() {
        Some((last, written)) if last.is(PROMPTED) => (written, true),
        _ => (operands, false),
    }
}
