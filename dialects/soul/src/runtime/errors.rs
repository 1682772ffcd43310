//! What cancels a request, and the errors that only count.

use quartet_base::code_page::CodePage;
use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_services::Services;
use quartet_soul_front::level::Level;
use quartet_soul_front::pattern::Pattern;
use quartet_soul_front::syntax::ast::Unit;

use super::session::Session;

const LONGEST_MESSAGE: usize = 79;

#[derive(Debug, Default)]
pub(crate) struct Errors {
    /// What `$FSTERR` gives.
    pub(crate) first: String,
    /// What `$ERRMSG` gives.
    pub(crate) last: String,
    pub(crate) request: RequestErrors,
}

/// How the running request has fared.
#[derive(Debug, Default)]
pub(crate) struct RequestErrors {
    count: usize,
    pub(crate) is_cancelling: bool,
}

impl Errors {
    pub(crate) fn note(&mut self, diagnostic: &Diagnostic) {
        let id = diagnostic.id.as_ref().map_or(String::new(), |id| format!("{id}: "));
        self.last = id
            .chars()
            .chain(diagnostic.text.to_uppercase().chars())
            .take(LONGEST_MESSAGE)
            .collect();
        if self.first.is_empty() {
            self.first.clone_from(&self.last);
        }
    }
}

pub(crate) fn raise(unit: Unit, diagnostic: Diagnostic) -> Fault {
    Condition { class: unit.class(), ..diagnostic.into() }.into()
}

pub(crate) fn cancel(diagnostic: Diagnostic) -> Fault {
    raise(Unit::Error, diagnostic)
}

/// Reports an error after which the statement goes on. Too many of them cancel the request.
pub(crate) fn count_error(
    services: &mut Services<'_>,
    diagnostic: Diagnostic,
) -> Result<(), Fault> {
    let most = services.part::<Level>().parameters.most_errors;
    let errors = services.part::<Errors>();
    errors.note(&diagnostic);
    errors.request.count += 1;
    let is_too_many = errors.request.count > most;
    services.report(diagnostic);
    if is_too_many {
        let error = Diagnostic::error(
            "too-many-errors",
            Span::NOWHERE,
            format!("the request has had more than {most} errors"),
        );
        return Err(cancel(error.with_hint("RESET ERMX allows more")));
    }
    Ok(())
}

/// A bad pattern cancels the request.
pub(crate) fn pattern(written: &[u8], page: CodePage) -> Result<Pattern, Fault> {
    Pattern::new(written, page).map_err(|error| cancel(error.diagnostic(Span::NOWHERE)))
}
