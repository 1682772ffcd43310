//! Text that only the run knows: the commands of QCMDEXC and SBMJOB, and the command line's
//! arguments. Nothing else in this crate lowers anything.

use quartet_base::code_page::trim;
use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_base::value::Kind;
use quartet_cl_front::conventions::{DEFAULT_DECIMAL, TYPED_CALL};
use quartet_cl_front::lower::{typed_arguments, typed_command};
use quartet_ir::{Argument, Constant, Expr, Passed, Unit};
use quartet_services::{Launch, Reader, Services};

use crate::queues::posting::diagnose;

#[derive(Debug)]
pub(crate) struct TypedCommand;

impl Reader for TypedCommand {
    fn lower(&self, text: &[u8], services: &mut Services<'_>) -> Result<Unit, Fault> {
        lower_or_refuse(&services.page().decode(trim(text)), "CPF0006", services)
    }
}

/// The command's unit; or else its errors as diagnostic messages, and then the escape `id`.
pub(crate) fn lower_or_refuse(
    text: &str,
    id: &str,
    services: &mut Services<'_>,
) -> Result<Unit, Fault> {
    typed_command(text, services.environment()).map_err(|diagnostics| {
        let errors: Vec<_> = diagnostics.into_iter().filter(Diagnostic::is_error).collect();
        for error in &errors {
            diagnose(services, error.id.as_deref(), &error.text);
        }
        let first = errors.first().map_or("", |error| &error.text);
        Condition::new(id, format!("the command `{text}` is wrong: {first}")).into()
    })
}

/// The arguments are passed as a CALL typed on the host's command line passes them.
pub(crate) fn launch(entry: &Unit, services: &mut Services<'_>) -> Result<Launch, Fault> {
    let refusal = |errors: Vec<Diagnostic>| {
        let reason = errors.first().map_or("", |error| &error.text);
        let text = format!("the arguments cannot be passed: {reason}");
        let id = errors.first().and_then(|error| error.id.clone());
        Fault::fatal(Diagnostic { id, ..Diagnostic::error("bad-argument", Span::NOWHERE, text) })
    };
    let list: Vec<_> = services.arguments().iter().map(|argument| as_typed(argument)).collect();
    let (arguments, warnings) =
        typed_arguments(&list.join(" "), services.environment()).map_err(refusal)?;
    let parameters = entry.entry().parameters.iter().map(|it| entry.variable(it.variable));
    let misfits = arguments.iter().zip(parameters).filter_map(|(given, own)| misfit(given, own));
    warnings.into_iter().chain(misfits).for_each(|warning| services.report(warning));
    Ok(Launch { arguments, convention: TYPED_CALL })
}

/// The shell has taken the apostrophes off, so whatever is not CL's own syntax is text as it stands.
fn as_typed(argument: &str) -> String {
    let is_number = quartet_base::number::Decimal::parse(argument).is_some();
    let is_quoted = argument.len() >= 2
        && argument.ends_with('\'')
        && ["'", "X'", "x'"].iter().any(|start| argument.starts_with(start));
    let is_typed = argument.starts_with('(') && argument.ends_with("))") && argument.contains("(*");
    if is_number || is_quoted || is_typed {
        argument.to_owned()
    } else {
        format!("'{}'", argument.replace('\'', "''"))
    }
}

/// Warns of a number on the command line that its parameter will misread, as it would on the host.
fn misfit(argument: &Argument, parameter: &quartet_ir::Variable) -> Option<Diagnostic> {
    let Passed::Value(
        Expr::Constant(constant @ (Constant::Integer(_) | Constant::Decimal(_))),
        None,
    ) = &argument.passed
    else {
        return None;
    };
    let number = constant.value().as_decimal().filter(|_| parameter.format != DEFAULT_DECIMAL)?;
    let typed = match parameter.format {
        Format::Packed { digits, scale, .. } => {
            format!("({number} (*DEC {} {}))", digits.0, scale.0)
        }
        format if format.kind() == Some(Kind::Number) => {
            format!("({number} (*INT {}))", format.size().0)
        }
        _ => format!("'{number}'"),
    };
    let text = format!(
        "the number {number} is passed as {DEFAULT_DECIMAL}, as on the host, but {} is {}",
        parameter.name, parameter.format
    );
    Some(
        Diagnostic::warning("argument-format", parameter.span, text)
            .with_hint(format!("pass it as \"{typed}\"")),
    )
}
