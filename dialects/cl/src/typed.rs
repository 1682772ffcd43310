//! Commands that run as if typed: through QCMDEXC, or as a submitted job.

use quartet_base::code_page::trim;
use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_ir::Unit;
use quartet_services::Reader;
use quartet_services::Services;

use crate::{lower, messages};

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
    lower::typed_command(text, services.environment()).map_err(|diagnostics| {
        let errors: Vec<_> = diagnostics.into_iter().filter(Diagnostic::is_error).collect();
        for error in &errors {
            messages::diagnose(services, error.id.as_deref(), &error.text);
        }
        let first = errors.first().map_or("", |error| &error.text);
        Condition::new(id, format!("the command `{text}` is wrong: {first}")).into()
    })
}
