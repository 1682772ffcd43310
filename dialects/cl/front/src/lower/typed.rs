//! Text that is lowered as if it had been typed on the host's command line.

use bumpalo::Bump;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_host::Environment;
use quartet_ir::{Argument, Unit};

use super::call::CallKind;
use super::lowerer::Lowerer;
use crate::conventions::Model;
use crate::syntax;
use crate::syntax::Command;

/// Lowers one command as if it had been typed: it has no variables, and is in no file.
pub fn typed_command(text: &str, environment: Environment<'_>) -> Result<Unit, Vec<Diagnostic>> {
    let mut lowerer = Lowerer::new(environment, None, Model::Typed);
    let text = text.replace('\n', "\u{85}");
    lowerer.typed.clone_from(&text);
    let arena = Bump::new();
    for command in parse(&text, &arena, &mut lowerer.diagnostics) {
        lowerer.simple(&command);
    }
    let (unit, diagnostics) = lowerer.finish("a typed command", Span::NOWHERE);
    if diagnostics.iter().any(Diagnostic::is_error) { Err(diagnostics) } else { Ok(unit) }
}

/// The constants that a typed CALL would pass for `PARM(list)`.
pub fn typed_arguments(
    list: &str,
    environment: Environment<'_>,
) -> Result<(Vec<Argument>, Vec<Diagnostic>), Vec<Diagnostic>> {
    let mut lowerer = Lowerer::new(environment, None, Model::Typed);
    let text = format!("CALL PARM({list})");
    let arena = Bump::new();
    let commands = parse(&text, &arena, &mut lowerer.diagnostics);
    let operand = commands.first().and_then(|command| command.operands.first());
    match lowerer.arguments(operand, CallKind::Program) {
        Ok(arguments) if !lowerer.diagnostics.iter().any(Diagnostic::is_error) => {
            Ok((arguments, lowerer.diagnostics))
        }
        _ => Err(lowerer.diagnostics),
    }
}

/// Its comments are in no source, so they are not kept.
fn parse<'a>(text: &'a str, arena: &'a Bump, errors: &mut Vec<Diagnostic>) -> Vec<Command<'a>> {
    syntax::parse(Span::NOWHERE.file, text, arena, errors, &mut Vec::new())
}
