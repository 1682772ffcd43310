//! Lowers a procedure to the core's tree.
//!
//! Blocks and handlers are fixed before the run. A command becomes operations at once if it holds
//! no `&`; see [`replacement`] for those that do.

mod branches;
mod calls;
mod catalogue;
mod commands;
mod expression;
mod flow;
mod handlers;
mod head;
mod input_output;
mod late;
mod lines;
mod lowerer;
mod operands;
mod replacement;
mod variables;

use quartet_base::source::SourceFile;
use quartet_host::Environment;
use quartet_ir::{Compiled, Procedure};

pub use self::late::{late_call, late_text};
use self::lowerer::Lowerer;
use crate::options::Attributes;
use crate::syntax::blocks;

/// `name` is the one that the procedure is called by.
pub fn compile(name: &str, source: &SourceFile, environment: Environment<'_>) -> Compiled {
    let mut lowerer = Lowerer::new(environment, source.span(0..0));
    let procedure = blocks::analyse(source, &mut lowerer.diagnostics);
    let (options, parameters) = lowerer.head(&procedure);
    lowerer.procedure_body(&procedure.body, options);
    let mut diagnostics = std::mem::take(&mut lowerer.diagnostics);
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    diagnostics.dedup();
    let entry = Procedure {
        span: procedure.parameters.first().map_or(source.span(0..0), |line| line.span),
        parameters,
        declaring: options.declaring(),
        ..lowerer.procedure(name, Attributes::Options(options))
    };
    Compiled::new(lowerer.finish(entry, procedure.comments), diagnostics)
}
