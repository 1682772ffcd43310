//! The Jazz front end. Internal to quartet: embed it through `quartet-dialects`.
//!
//! `syntax` parses a unit and its copy books, and `lower` checks it and builds the lowered form, out
//! of the core's actions and of `operations`.
#![doc(hidden)]

pub mod calendar;
pub mod cics;
pub mod conventions;
pub mod field;
mod lower;
pub mod operations;
pub mod picture;
mod shape;
mod syntax;

use quartet_base::source::SourceFile;
use quartet_host::Environment;
use quartet_ir::Compiled;

/// Compiles one PROGRAM or SUBPROGRAM.
pub fn compile(file: &SourceFile, environment: Environment<'_>) -> Compiled {
    let mut diagnostics = Vec::new();
    let source = syntax::parse(file, environment.library, &mut diagnostics);
    lower::lower(file, source, environment, diagnostics)
}

/// Whether a file without a telling ending opens as a Jazz unit does.
pub fn recognises(text: &str) -> bool {
    syntax::has_heading(text)
}
