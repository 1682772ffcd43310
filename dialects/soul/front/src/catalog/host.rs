//! What a run and a look ahead each make of the world around the command level.

use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::SourceFile;
use quartet_host::Environment;

use super::fields::Fields;

pub trait Host {
    fn environment(&self) -> Environment<'_>;

    /// Asked only where a run would refuse. A look ahead does not know what ran before the
    /// procedure, so it gives the benefit of the doubt.
    fn forgives(&mut self) -> bool;

    /// Whether the name is that of a program in another dialect, or of a described one.
    fn has_foreign_program(&mut self, name: &str) -> bool;

    /// The fields of a file that holds records; `None` if there is no such file.
    fn fields(&mut self, file: &str) -> Result<Option<Fields>, Diagnostic>;

    /// Keeps a file's definition, creating the file if need be.
    fn define(&mut self, file: &str, fields: &Fields) -> Result<(), Diagnostic>;

    fn remove_records(&mut self, file: &str) -> Result<(), Diagnostic>;

    /// `None` if nobody is there to ask.
    fn ask(&mut self, prompt: &str) -> Result<Option<String>, Fault>;

    /// Makes generated text into a source that messages can point into.
    fn add_source(&mut self, name: &str, text: String) -> Arc<SourceFile>;
}
