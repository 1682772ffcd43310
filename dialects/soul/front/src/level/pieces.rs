//! Cuts what is being read into pieces, each one command or one request.

use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::fault::Fault;
use quartet_base::source::{MOST_INCLUSIONS, Span};

use super::commands::MISSING_PROCEDURE;
use super::state::Level;
use crate::catalog::Host;
use crate::lower::{self, Continuation, LoweredRequest};
use crate::syntax::ast::Request;
use crate::syntax::command::{self, Command, GroupLine, Include};
use crate::syntax::{Progress, RequestParser};
use crate::text::{self, Dummy, Line, LineReader, Procedure};

/// Procedures that include each other several times over make a request grow very fast.
const MOST_LINES: usize = 1_000_000;

#[derive(Debug)]
pub enum Piece {
    Command(Command, Span),
    Request(Box<ParsedRequest>),
    /// An INCLUDE of a program in another dialect.
    Call(Include, Span),
    Invalid(Diagnostic),
}

#[derive(Debug)]
pub struct ParsedRequest {
    pub request: Request,
    errors: Vec<Diagnostic>,
    is_continuation: bool,
    holes: Vec<Span>,
    /// Where a check met text that only a run can supply, which may be anything.
    unknown_text: Option<Span>,
}

enum Read {
    Line(Line, Option<Span>),
    Invalid(Diagnostic),
    End,
}

impl Level {
    pub fn next_piece(&mut self, host: &mut dyn Host) -> Result<Option<Piece>, Fault> {
        self.comments.clear();
        loop {
            self.holes.clear();
            let line = match self.next_line(host)? {
                Read::End => return Ok(None),
                Read::Invalid(error) => return Ok(Some(Piece::Invalid(error))),
                Read::Line(_, Some(_)) => continue,
                Read::Line(line, None) => line,
            };
            let command = command::command(&line);
            let follows_open = std::mem::replace(
                &mut self.follows_open,
                matches!(command, Ok(Command::Open { .. })),
            );
            let piece = match command {
                Ok(Command::Other { word, text }) if follows_open && word.span == line.whole() => {
                    Piece::Command(Command::Password { word, text }, line.whole())
                }
                Ok(Command::Begin { folds_case }) => {
                    self.request(line.whole(), folds_case, false, host)?
                }
                Ok(Command::More { folds_case }) => {
                    self.request(line.whole(), folds_case, true, host)?
                }
                Ok(Command::Include(include)) if self.is_foreign(&include, host) => {
                    Piece::Call(include, line.whole())
                }
                Ok(Command::If { global, value, include })
                    if self.globals.get(&global).map_or("", String::as_str) == value
                        && self.is_foreign(&include, host) =>
                {
                    Piece::Call(include, line.whole())
                }
                Ok(mut command) => match self.complete(&mut command, line.whole(), host)? {
                    Some(error) => Piece::Invalid(error),
                    None => Piece::Command(command, line.whole()),
                },
                Err(error) => Piece::Invalid(error),
            };
            return Ok(Some(piece));
        }
    }

    fn is_foreign(&mut self, include: &Include, host: &mut dyn Host) -> bool {
        include.context.is_none()
            && self.procedure(None, &include.procedure, host).is_err()
            && host.has_foreign_program(&include.procedure.text)
    }

    /// Reads all that is left as a part of a request, for a check of a procedure that has no BEGIN.
    pub fn fragment_errors(
        &mut self,
        start: Span,
        host: &mut dyn Host,
    ) -> Result<Vec<Diagnostic>, Fault> {
        let Piece::Request(parsed) = self.request(start, false, false, host)? else {
            return Ok(Vec::new());
        };
        let is_own =
            |error: &Diagnostic| !matches!(error.code, Some("unclosed-block" | "unopened-block"));
        Ok(parsed
            .errors
            .into_iter()
            .filter(|error| is_own(error) && parsed.unknown_text.is_none())
            .collect())
    }

    /// The next line that is not a comment, and the first dummy string in it that stays unknown.
    fn next_line(&mut self, host: &mut dyn Host) -> Result<Read, Fault> {
        while let Some(included) = self.included.last_mut() {
            match included.reader.line(self.parameters.continuation_column) {
                None => drop(self.included.pop()),
                Some(Err(error)) => return Ok(Read::Invalid(error)),
                Some(Ok(line)) if line.text.trim_start().starts_with('*') => {
                    self.comments.push(line.whole())
                }
                Some(Ok(mut line)) => {
                    self.comments.append(&mut line.comments);
                    let (line, unknown) = self.fill(line, host)?;
                    if !line.is_comment_or_blank() {
                        return Ok(Read::Line(line, unknown));
                    }
                }
            }
        }
        Ok(Read::End)
    }

    fn fill(&mut self, line: Line, host: &mut dyn Host) -> Result<(Line, Option<Span>), Fault> {
        let mut unknown = None;
        let filled = text::substitute(&line, |dummy, span, is_quoted| {
            let (known, prompt) = match dummy {
                Dummy::Reply(prompt) => (self.given_reply(), prompt),
                Dummy::Ask(prompt) => (self.typed_ahead.pop_front(), prompt),
                Dummy::Global(name) => (self.globals.get(name).cloned(), name),
            };
            let reply = if known.is_some() { known } else { host.ask(&format!("??{prompt}"))? };
            if reply.is_none() {
                self.holes.push(span);
                unknown = unknown.or((!is_quoted).then_some(span));
            }
            // A digit parses in most places, so the rest of the line can still be checked.
            Ok::<_, Fault>(reply.unwrap_or_else(|| lower::STAND_IN.to_owned()))
        })?;
        Ok((filled.unwrap_or(line), unknown))
    }

    /// Reads the further lines that belong to a command.
    fn complete(
        &mut self,
        command: &mut Command,
        span: Span,
        host: &mut dyn Host,
    ) -> Result<Option<Diagnostic>, Fault> {
        let unclosed = |end| {
            Some(Diagnostic::error(
                "unclosed-block",
                span,
                format!("this is never closed by {end}"),
            ))
        };
        let mut ignored = Vec::new();
        let parameters = match command {
            Command::Procedure { name, lines, .. } => {
                *lines = self.enclosed_lines(&name.text);
                return Ok(unclosed("END PROCEDURE").filter(|_| lines.is_none()));
            }
            Command::CreateGroup(group) => &mut group.parameters,
            Command::CreateFile { .. } => &mut ignored,
            _ => return Ok(None),
        };
        loop {
            match self.next_line(host)? {
                Read::End => return Ok(unclosed("END")),
                Read::Invalid(error) => return Ok(Some(error)),
                Read::Line(line, _) => match command::group_line(&line) {
                    Ok(GroupLine::End) => return Ok(None),
                    Ok(GroupLine::Parameters(more)) => parameters.extend(more),
                    Err(error) => return Ok(Some(error.with_related(span, "this needs an END"))),
                },
            }
        }
    }

    fn enclosed_lines(&mut self, name: &str) -> Option<Span> {
        let reader = &mut self.included.last_mut()?.reader;
        let mut lines = reader.rest().clone();
        loop {
            let line = reader.raw_line()?;
            let mut start = 0;
            for text in line.text.split(text::LINE_END) {
                let range = start..start + text.len();
                let mut part = line.empty_like();
                start = range.end + text::LINE_END.len_utf8();
                part.push_from(&line, range.clone());
                if command::ends_procedure(&part, name) && !line.is_comment_or_blank() {
                    let closer = line.source_range(range);
                    let rest = (closer.end + 1).min(lines.range.end)..lines.range.end;
                    *reader = LineReader::new(Procedure { range: rest, ..lines.clone() });
                    lines.range.end = closer.start;
                    return Some(lines.span());
                }
            }
        }
    }

    fn request(
        &mut self,
        begin: Span,
        folds_case: bool,
        is_continuation: bool,
        host: &mut dyn Host,
    ) -> Result<Piece, Fault> {
        let mut parser = RequestParser::new(begin, folds_case);
        let mut errors = Vec::new();
        let mut unknown_text = None;
        let mut ending = None;
        let most_inclusions = self.inclusions + MOST_INCLUSIONS;
        for count in 0.. {
            if count == MOST_LINES || self.inclusions > most_inclusions {
                self.included.clear();
                let text = format!(
                    "a request may have at most {MOST_LINES} lines and {MOST_INCLUSIONS} includes"
                );
                return Ok(Piece::Invalid(Diagnostic::error("too-large", begin, text)));
            }
            let text = self.included.last_mut().filter(|_| parser.wants_raw_line());
            let line = match text.and_then(|included| included.reader.raw_line()) {
                Some(line) => self.fill(line, host)?.0,
                None => match self.next_line(host)? {
                    Read::End => break,
                    Read::Invalid(error) => {
                        errors.push(error);
                        continue;
                    }
                    Read::Line(line, unknown) => {
                        unknown_text = unknown_text.or(unknown);
                        line
                    }
                },
            };
            match parser.feed(&line) {
                Progress::Open => {}
                Progress::Include(include) => match self.include(&include, host) {
                    Err(error) if error.code == Some(MISSING_PROCEDURE) && host.forgives() => {
                        unknown_text = unknown_text.or(Some(error.span));
                    }
                    outcome => errors.extend(outcome.err()),
                },
                Progress::Ended(written) => {
                    ending = Some(written);
                    break;
                }
            }
        }
        let (mut request, syntax_errors) = parser.finish(ending);
        request.comments.append(&mut self.comments);
        errors.extend(syntax_errors);
        Ok(Piece::Request(Box::new(ParsedRequest {
            request,
            errors,
            is_continuation,
            holes: std::mem::take(&mut self.holes),
            unknown_text,
        })))
    }
}

impl ParsedRequest {
    pub(crate) fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }
}

/// Lowers a request. Its diagnostics are those of every phase, in the order of the source.
pub fn lowered_request(
    level: &mut Level,
    parsed: &ParsedRequest,
    host: &mut dyn Host,
) -> LoweredRequest {
    let mut unknown_text = parsed.unknown_text;
    let mut errors = parsed.errors.clone();
    let continued = level.continuation.take().filter(|_| parsed.is_continuation);
    if parsed.is_continuation && continued.is_none() {
        let span = parsed.request.span;
        if host.forgives() {
            unknown_text = unknown_text.or(Some(span));
        } else {
            let text = "no request that ended with END MORE comes before this";
            errors.push(Diagnostic::error("nothing-to-continue", span, text));
        }
    }
    let start = continued.unwrap_or_else(|| Continuation::none(level.parameters.defaults));
    let mut lowered = lower::lower(&parsed.request, &parsed.holes, start, &mut level.catalog, host);
    level.continuation = lowered.continuation.take();
    lowered.diagnostics.extend(errors);
    lowered.diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    lowered.diagnostics.dedup();
    if let Some(span) =
        unknown_text.filter(|_| lowered.diagnostics.iter().any(Diagnostic::is_error))
    {
        let note = Diagnostic::warning(
            "unchecked-request",
            span,
            "this is known only in a run, so its request is not checked",
        );
        lowered.diagnostics = vec![Diagnostic { severity: Severity::Note, ..note }];
    }
    lowered
}
