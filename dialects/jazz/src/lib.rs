//! The Jazz front end. Internal to quartet: embed it through `quartet-dialects`.
//!
//! `syntax` parses a unit and its copy books, `lower` checks it and builds the core's lowered form,
//! and `builtins` holds what that form calls for reports, files and validation.
#![doc(hidden)]

mod builtins;
pub mod conventions;
mod lower;
mod runtime;
mod shape;
mod syntax;

use quartet_base::source::SourceFile;
use quartet_host::Environment;
use quartet_ir::Compiled;

/// Compiles one PROGRAM or SUBPROGRAM.
pub fn compile(file: &SourceFile, environment: Environment<'_>) -> Compiled {
    let mut diagnostics = Vec::new();
    let statements = syntax::parse(file, environment.library, &mut diagnostics);
    lower::lower(file, &statements, environment.page(), diagnostics)
}

/// Whether a file without a telling ending opens as a Jazz unit does.
pub fn recognises(text: &str) -> bool {
    syntax::has_heading(text)
}

pub static RUNTIME: &dyn quartet_services::Runtime = &runtime::JazzRuntime;
