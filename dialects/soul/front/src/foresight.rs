//! Reads a procedure without running it, to lower and check all that can be known beforehand.
//!
//! What is read is *certain* up to the first piece that the run could read or lower otherwise. The
//! certain pieces run as they are lowered here. The others are only forecasts.

use std::sync::Arc;

use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::fault::Fault;
use quartet_base::source::{MOST_INCLUSIONS, SourceFile, Span};
use quartet_host::Environment;
use quartet_host::records::csv::Table;
use quartet_ir::{Action, Unit};
use rustc_hash::FxHashSet;

use crate::catalog::{Fields, Host, csv_member};
use crate::level::{Level, MISSING_PROCEDURE, Piece, lowered_request};
use crate::lower::{call_action, command_action};
use crate::syntax::ast::{Block, Ending, Kind};
use crate::syntax::command::{self, Command};
use crate::syntax::starts_statement;
use crate::text::{LineReader, Procedure};

/// No more commands and requests than this are read ahead.
const MOST_PIECES: usize = 100_000;

#[derive(Clone, Copy)]
pub(crate) enum Purpose<'p> {
    /// Reading stops at the first doubt.
    Run,
    /// The function tells whether the library has a program of some name in another dialect.
    Check(&'p dyn Fn(&str) -> bool),
}

pub(crate) enum Foreseen {
    Command { span: Span, action: Action, comments: Vec<Span> },
    Request(Unit, Ending),
}

#[derive(Default)]
pub(crate) struct Foresight {
    /// The pieces that start in the procedure's own file. Those of the procedures that it includes
    /// are read only for what they set up.
    pub(crate) pieces: Vec<Foreseen>,
    /// How many of the pieces are certain.
    pub(crate) certain: usize,
    /// The text after those; `None` if they are the whole procedure.
    pub(crate) rest: Option<Span>,
    /// The files whose fields the certain pieces take from the library.
    pub(crate) files: Vec<String>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

pub(crate) fn foresee(
    file: &Arc<SourceFile>,
    environment: Environment<'_>,
    purpose: Purpose<'_>,
) -> Foresight {
    let host = &mut Ahead { environment, purpose, has_doubt: false, files: Vec::new() };
    let procedure = Procedure::whole(Arc::clone(file));
    let mut level = Level::default();
    level.start(procedure.clone(), []);
    let mut seen = Foresight { rest: level.unread(), ..Foresight::default() };
    let mut latest = None;
    let mut has_request = false;
    for count in 0.. {
        let is_too_far = count == MOST_PIECES || level.inclusions > MOST_INCLUSIONS;
        let Ok(piece) = level.next_piece(host) else { break };
        let Some(piece) = piece else {
            if !host.has_doubt && !level.awaits_password() {
                seen.be_certain(None, host);
            }
            break;
        };
        host.has_doubt |= is_too_far || level.unread().is_none() || is_doubtful(&piece);
        if host.gives_up() {
            break;
        }
        if is_too_far {
            let text = format!(
                "only the first {MOST_PIECES} commands and {MOST_INCLUSIONS} includes are checked"
            );
            seen.diagnostics.push(Diagnostic::warning("unchecked-request", file.span(0..0), text));
            break;
        }
        has_request |= matches!(piece, Piece::Request(_));
        let (span, foreseen, found) = lower_piece(piece, &mut level, host);
        if span.file != file.id {
            seen.diagnostics.extend(found.into_iter().filter(|found| found.span.file == file.id));
        } else if foreseen.is_none() || latest < Some(span) {
            // A procedure that includes itself meets its pieces again.
            latest = latest.max(foreseen.as_ref().map(|_| span));
            seen.pieces.extend(foreseen);
            seen.diagnostics.extend(found);
        }
        // The driver can take over only where it needs nothing of the piece before.
        if !host.has_doubt && !level.awaits_password() && !level.awaits_more() {
            seen.be_certain(level.unread(), host);
        }
        if host.gives_up() {
            break;
        }
    }
    if matches!(purpose, Purpose::Check(_)) && !has_request && is_fragment(procedure.clone()) {
        level.start(procedure, []);
        let rest = level.unread();
        let diagnostics = level.fragment_errors(file.span(0..0), host).unwrap_or_default();
        return Foresight { rest, diagnostics, ..Foresight::default() };
    }
    seen
}

impl Foresight {
    fn be_certain(&mut self, rest: Option<Span>, host: &mut Ahead<'_>) {
        self.certain = self.pieces.len();
        self.rest = rest;
        self.files.append(&mut host.files);
    }
}

fn lower_piece(
    piece: Piece,
    level: &mut Level,
    host: &mut Ahead<'_>,
) -> (Span, Option<Foreseen>, Vec<Diagnostic>) {
    let comments = std::mem::take(&mut level.comments);
    match piece {
        Piece::Invalid(error) => (error.span, None, vec![error]),
        Piece::Call(include, span) => {
            let action = call_action(&include, span, &level.holes, host.environment.page());
            (span, Some(Foreseen::Command { span, action, comments }), Vec::new())
        }
        Piece::Request(parsed) => {
            let lowered = lowered_request(level, &parsed, host);
            host.has_doubt |= !lowered.diagnostics.is_empty();
            let foreseen = Foreseen::Request(lowered.unit, parsed.request.ending);
            (parsed.request.span, Some(foreseen), lowered.diagnostics)
        }
        Piece::Command(command, span) => {
            let error = level.obey(&command, span, host).err();
            host.has_doubt |= error.is_some();
            let found = error.and_then(in_a_check).or_else(|| misspelt(&command));
            let action = command_action(command, span, &level.holes);
            (span, Some(Foreseen::Command { span, action, comments }), found.into_iter().collect())
        }
    }
}

/// What can be told before it is lowered, so that a run need not lower it twice.
fn is_doubtful(piece: &Piece) -> bool {
    match piece {
        Piece::Command(command, _) => matches!(command, Command::Include(_) | Command::If { .. }),
        Piece::Call(..) | Piece::Invalid(_) => true,
        Piece::Request(parsed) => {
            let mut links = Links::default();
            links.collect(&parsed.request.body);
            parsed.has_errors()
                || parsed.request.ending == Ending::NoRun
                || links.opens_or_closes
                || !links.called.is_subset(&links.defined)
        }
    }
}

/// The ways in which a running request can change what later text means: by its own statements, or
/// through a program that it calls.
#[derive(Default)]
struct Links<'r> {
    opens_or_closes: bool,
    called: FxHashSet<&'r str>,
    defined: FxHashSet<&'r str>,
}

impl<'r> Links<'r> {
    fn collect(&mut self, block: &'r Block) {
        for statement in block {
            match (&statement.kind, &statement.label) {
                (Kind::Open(_) | Kind::Close(_), _) => self.opens_or_closes = true,
                (Kind::Call(name, _), _) => _ = self.called.insert(&name.text),
                (Kind::SimpleSubroutine(_), Some(name)) => _ = self.defined.insert(&name.text),
                (Kind::ComplexSubroutine(heading, _), _) => {
                    _ = self.defined.insert(&heading.name.text)
                }
                _ => {}
            }
            statement.blocks().into_iter().for_each(|block| self.collect(block));
        }
    }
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
    let Command::Other { word: name, .. } = command else { return None };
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
    let mut reader = LineReader::new(procedure);
    let lines =
        std::iter::from_fn(|| reader.line(None)?.ok()).filter(|line| !line.is_comment_or_blank());
    let mut has_statement = false;
    for line in lines {
        match command::command(&line) {
            Ok(
                Command::Begin { .. }
                | Command::More { .. }
                | Command::Procedure { .. }
                | Command::CreateGroup(_)
                | Command::CreateFile { .. },
            ) => return false,
            Ok(Command::Other { .. }) | Err(_) => has_statement |= starts_statement(&line),
            Ok(_) => {}
        }
    }
    has_statement
}

/// The world as it is known before the run. Whatever the run might answer otherwise is a doubt.
struct Ahead<'a> {
    environment: Environment<'a>,
    purpose: Purpose<'a>,
    has_doubt: bool,
    /// The files whose fields have been asked for since the last certain piece.
    files: Vec<String>,
}

impl Ahead<'_> {
    fn gives_up(&self) -> bool {
        self.has_doubt && matches!(self.purpose, Purpose::Run)
    }
}

impl Host for Ahead<'_> {
    fn environment(&self) -> Environment<'_> {
        self.environment
    }

    fn forgives(&mut self) -> bool {
        self.has_doubt = true;
        true
    }

    fn has_foreign_program(&mut self, name: &str) -> bool {
        self.has_doubt = true;
        self.environment.settings.programs.get(name).is_some()
            || matches!(self.purpose, Purpose::Check(is_foreign) if is_foreign(name))
    }

    fn fields(&mut self, file: &str) -> Result<Option<Fields>, Diagnostic> {
        let Environment { library, settings, .. } = self.environment;
        // A state file is likely to have the file, with fields of its own.
        self.has_doubt |= settings.state.is_some();
        self.files.push(file.to_owned());
        let fields = csv_member(library, file).filter(|_| !self.gives_up()).and_then(|member| {
            let text = library.data(&member).ok()?;
            let table = Table::read(&member.path, &text, &[], settings.csv);
            Some(Fields::new(table.header().to_vec(), ""))
        });
        Ok(fields)
    }

    fn define(&mut self, _: &str, _: &Fields) -> Result<(), Diagnostic> {
        Ok(())
    }

    fn remove_records(&mut self, _: &str) -> Result<(), Diagnostic> {
        Ok(())
    }

    /// The fault only ends the reading.
    fn ask(&mut self, _: &str) -> Result<Option<String>, Fault> {
        self.has_doubt = true;
        if self.gives_up() { Err(Fault::rejected(Vec::new())) } else { Ok(None) }
    }

    /// The text is a temporary procedure's, which a request may have changed.
    fn add_source(&mut self, name: &str, text: String) -> Arc<SourceFile> {
        self.has_doubt = true;
        self.environment.sources.add(name, text)
    }
}
