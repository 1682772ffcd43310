//! Where the machine gets the programs that a call names.

use std::path::Path;
use std::sync::Arc;

use crate::library::Member;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::value::Value;
use quartet_ir::Compiled;

#[derive(Debug, Clone, Copy)]
pub struct ProgramRequest<'a> {
    pub name: &'a str,
    pub preferred_folders: &'a [&'a str],
    /// The caller's dialect, whose programs come first.
    pub dialect: &'a str,
    /// The caller's file.
    pub from: Option<&'a Path>,
}

#[derive(Debug, Clone)]
pub enum Resolution {
    /// The program, and a warning if others had an equal claim to the name.
    Found(Arc<Compiled>, Option<Diagnostic>),
    /// The library has it, in a language that we do not run.
    OtherLanguage(Member),
    Missing,
}

/// Finds and compiles the programs of the library.
pub trait Programs {
    fn resolve(&self, request: ProgramRequest<'_>) -> Resolution;

    /// The names that could have been meant, for a hint.
    fn names(&self) -> Vec<String>;
}

/// An error that a program outside the library ends with.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ExternalFailure {
    pub id: String,
    pub text: String,
}

/// Programs that the embedding application supplies.
pub trait ExternalPrograms {
    fn has(&self, name: &str) -> bool;

    /// An argument that cannot be read is [`Value::Unset`]. A text that is put in `changes` is
    /// converted to the type of the caller's variable, and written to it.
    fn call(
        &mut self,
        name: &str,
        arguments: &[Value],
        changes: &mut [Option<String>],
    ) -> Result<(), ExternalFailure>;
}
