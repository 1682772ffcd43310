//! Reads a procedure without running it, to lower and check all that can be known beforehand.

use std::sync::Arc;

use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::fault::Fault;
use quartet_base::source::{MOST_INCLUSIONS, SourceFile};
use quartet_host::Environment;
use quartet_host::library::Library;
use quartet_host::records::csv::Table;
use quartet_ir::Unit;

use crate::level::{Fields, Host, Level, MISSING_PROCEDURE, Piece, csv_member, lowered_request};
use crate::runtime::driver;
use crate::syntax::command::{self, Command};
use crate::syntax::starts_statement;
use crate::text::{Procedure, Reader};

/// A check reads no more commands and requests than this.
const MOST_PIECES: usize = 100_000;

/// The lowered commands and requests that start in `file`, and what is wrong with them. Those of
/// the procedures that it includes are read only for what they set up.
pub(crate) fn preview(
    file: &Arc<SourceFile>,
    environment: Environment<'_>,
    is_foreign: &dyn Fn(&str) -> bool,
) -> (Vec<Unit>, Vec<Diagnostic>) {
    let (mut level, host) = (Level::default(), &mut Checking(environment, is_foreign));
    let procedure = Procedure::whole(Arc::clone(file));
    level.start(procedure.clone(), []);
    let (mut units, mut diagnostics, mut has_request) = (Vec::new(), Vec::new(), false);
    for count in 0.. {
        let is_too_far = count == MOST_PIECES || level.inclusions > MOST_INCLUSIONS;
        let Ok(Some(piece)) = level.next_piece(host) else { break };
        if is_too_far {
            let text = format!(
                "only the first {MOST_PIECES} commands and {MOST_INCLUSIONS} includes are checked"
            );
            diagnostics.push(Diagnostic::warning("unchecked-request", file.span(0..0), text));
            break;
        }
        let (span, unit, found) = match piece {
            Piece::Invalid(error) => (error.span, None, vec![error]),
            Piece::Call(include, span) => {
                (span, Some(driver::call_unit(&include, span, environment.page())), Vec::new())
            }
            Piece::Request(parsed) => {
                has_request = true;
                let lowered = lowered_request(&mut level, &parsed, host);
                (parsed.request.span, Some(lowered.unit), lowered.diagnostics)
            }
            Piece::Command(command, line) => {
                let found = level.obey(&command, line.whole(), host).err().and_then(in_a_check);
                let found = found.or_else(|| misspelt(&command));
                (
                    line.whole(),
                    Some(driver::command_unit(command, &line)),
                    found.into_iter().collect(),
                )
            }
        };
        let is_new = |unit: &Unit| {
            units.last().is_none_or(|last: &Unit| last.entry().span < unit.entry().span)
        };
        if span.file == file.id && unit.as_ref().is_none_or(is_new) {
            units.extend(unit);
            diagnostics.extend(found);
        } else if span.file != file.id {
            diagnostics.extend(found.into_iter().filter(|found| found.span.file == file.id));
        }
    }
    if !has_request && is_fragment(procedure.clone()) {
        level.start(procedure, []);
        return (Vec::new(), level.fragment_errors(file.span(0..0), host).unwrap_or_default());
    }
    (units, diagnostics)
}

/// A procedure that is not in the library rejects nothing, and how deep includes go depends on the run.
fn in_a_check(error: Diagnostic) -> Option<Diagnostic> {
    match error.code {
        Some(MISSING_PROCEDURE) if error.id.is_some() => None,
        Some(MISSING_PROCEDURE) => Some(Diagnostic { severity: Severity::Note, ..error }),
        Some("include-depth") => None,
        _ => Some(error),
    }
}

/// The host has many commands that we do not, so only one that is nearly ours draws a warning.
fn misspelt(command: &Command) -> Option<Diagnostic> {
    let Command::Other(name) = command else { return None };
    let warning = Diagnostic::warning(
        "unknown-command",
        name.span,
        format!("quartet does not have the command {}", name.text),
    );
    Some(warning.suggesting(&name.text, command::command_words()))
        .filter(|warning| warning.hint.is_some())
}

/// Whether the procedure is a part of a request, to be included in one.
fn is_fragment(procedure: Procedure) -> bool {
    let mut reader = Reader::new(procedure);
    let lines =
        std::iter::from_fn(|| reader.line(None)?.ok()).filter(|line| !line.is_comment_or_blank());
    let mut has_statement = false;
    for line in lines {
        match command::command(&line) {
            Ok(
                Command::Begin { .. }
                | Command::More { .. }
                | Command::Procedure(..)
                | Command::CreateGroup(_)
                | Command::CreateFile(_),
            ) => return false,
            Ok(Command::Other(_)) | Err(_) => has_statement |= starts_statement(&line),
            Ok(_) => {}
        }
    }
    has_statement
}

struct Checking<'e>(Environment<'e>, &'e dyn Fn(&str) -> bool);

impl Host for Checking<'_> {
    fn page(&self) -> CodePage {
        self.0.page()
    }

    fn library(&self) -> &dyn Library {
        self.0.library
    }

    fn is_running(&self) -> bool {
        false
    }

    fn has_foreign_program(&mut self, name: &str) -> bool {
        self.0.settings.programs.get(name).is_some() || (self.1)(name)
    }

    fn fields(&mut self, file: &str) -> Result<Option<Fields>, Diagnostic> {
        let Environment { library, settings, .. } = self.0;
        let fields = csv_member(library, file).and_then(|member| {
            let text = library.data(&member).ok()?;
            Some(Fields::new(
                Table::read(&member.path, &text, &[], settings.csv).header().to_vec(),
                "",
            ))
        });
        Ok(fields)
    }

    fn define(&mut self, _: &str, _: &Fields) -> Result<(), Diagnostic> {
        Ok(())
    }

    fn remove_records(&mut self, _: &str) -> Result<(), Diagnostic> {
        Ok(())
    }

    fn ask(&mut self, _: &str) -> Result<Option<String>, Fault> {
        Ok(None)
    }

    fn add_source(&mut self, name: &str, text: String) -> Arc<SourceFile> {
        self.0.sources.add(name, text)
    }
}
