//! The Model 204 SOUL front end.
//!
//! `text` makes logical lines, `syntax` parses them, `level` is the command level that cuts a
//! procedure into commands and requests, and `lower` checks a request and lowers it. `runtime` and
//! `library` are the built-ins that the lowered form calls.
#![doc(hidden)]
#![allow(clippy::result_large_err, reason = "a diagnostic is returned only while compiling")]

mod level;
mod library;
mod lower;
mod preview;
mod runtime;
mod syntax;
mod text;

use std::sync::Arc;

use quartet_base::convention::{
    Binding, Bindings, Collation, Constants, Convention, Count, Errors, Locals, OutputOnEntry,
    Overflow,
};
use quartet_base::source::SourceFile;
use quartet_host::Environment;
use quartet_ir::{Compiled, Unit};

/// How a complex subroutine is called.
pub const CONVENTION: Convention = Convention {
    bindings: Bindings {
        input: Binding::Copy,
        output: Binding::Reference,
        in_out: Binding::Reference,
    },
    constants: Constants::Converted,
    output: OutputOnEntry::CallersValue,
    locals: Locals::Static,
    count: Count::Checked,
    errors: Errors::Escalated,
    collation: Collation::Ebcdic,
    overflow: Overflow::Fail,
};

/// Whether the text opens a request and ends one.
pub fn recognises(text: &str) -> bool {
    let mut lines = text.lines().flat_map(|line| line.split(text::LINE_END)).map(str::trim);
    let is_one_of =
        |line: &str, words: [&str; 3]| words.iter().any(|it| it.eq_ignore_ascii_case(line));
    let ends = |line: &str| {
        is_one_of(line.rsplit(": ").next().unwrap_or(line), ["END", "END MORE", "END MORE USE"])
    };
    lines.any(|line| is_one_of(line, ["BEGIN", "B", "MORE"])) && lines.any(ends)
}

/// The procedure alone, which is all that a run needs.
pub fn driver(name: &str, file: &Arc<SourceFile>) -> Unit {
    runtime::driver::unit(name, file)
}

/// The procedure, with a preview of each of its commands and requests. The diagnostics are those
/// of the previews: as on the host, a run compiles a request only when it reaches it.
/// `is_foreign` tells whether the library has a program of some name in another dialect.
pub fn compile(
    name: &str,
    file: &Arc<SourceFile>,
    environment: Environment<'_>,
    is_foreign: &dyn Fn(&str) -> bool,
) -> Compiled {
    let (previews, diagnostics) = preview::preview(file, environment, is_foreign);
    let unit = Unit { inner: previews.into_iter().map(Arc::new).collect(), ..driver(name, file) };
    Compiled { checked: quartet_ir::Checked::AsItRuns, ..Compiled::new(unit, diagnostics) }
}

pub static RUNTIME: &dyn quartet_services::Runtime = &runtime::Soul;
