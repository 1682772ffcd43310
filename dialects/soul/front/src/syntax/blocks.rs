//! Builds a request from its lines, one at a time, with a stack of the blocks still open.

use nom::Parser;
use nom::combinator::opt;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;

use super::ast::*;
use super::command::Include;
use super::statement::{CLOSERS, Clause, Closes, clause_of_line, label};
use super::token::*;
use super::{criteria, layout, output, records};
use crate::text::Line;

const DEEPEST_BLOCK: usize = 100;
const MALFORMED_IF: &str = "M204.0732";

#[derive(Debug)]
pub(crate) enum Progress {
    Open,
    /// The lines of this procedure come next.
    Include(Include),
    Ended(Ending),
}

#[derive(Debug)]
pub(crate) struct RequestParser {
    folds_case: bool,
    span: Span,
    body: Block,
    open: Vec<Open>,
    /// A label that stood alone on its line.
    label: Option<Name>,
    /// An IF whose THEN is on a later line.
    unfinished: Option<Line>,
    /// The word whose END closes a refused block, which is passed over.
    passing: Option<&'static str>,
    comments: Vec<Span>,
    errors: Vec<Diagnostic>,
}

#[derive(Debug)]
struct Open {
    closes: Closes,
    statement: Statement,
    /// The statements since the block, or its latest arm, began.
    body: Block,
}

impl RequestParser {
    pub(crate) fn new(begin: Span, folds_case: bool) -> RequestParser {
        RequestParser {
            folds_case,
            span: begin,
            body: Vec::new(),
            open: Vec::new(),
            label: None,
            unfinished: None,
            passing: None,
            comments: Vec::new(),
            errors: Vec::new(),
        }
    }

    /// Whether the next line is text to print, and must come exactly as it is stored.
    pub(crate) fn wants_raw_line(&self) -> bool {
        self.open.last().is_some_and(|open| open.closes == Closes::Text)
    }

    pub(crate) fn feed(&mut self, line: &Line) -> Progress {
        let starts = |phrases| starts_with(line, phrases);
        if let Some(closer) = self.passing {
            let is_closer = |input| {
                Ok((rest(input)?.0, after(input, "END").and_then(|rest| after(rest, closer))))
            };
            if parse_line(line, false, is_closer).is_ok_and(|found| found.is_some()) {
                self.passing = None;
            }
            return Progress::Open;
        }
        if self.wants_raw_line() && !starts("END TEXT|END HTML") {
            match parse_line(line, false, |input| output::print_text(input, Destination::Output)) {
                Ok(kind) => self.add(None, kind, line.whole()),
                Err(error) => self.errors.push(error),
            }
            return Progress::Open;
        }
        match self.unfinished.take() {
            Some(mut begun) if starts("THEN|AND|OR|ANDIF|ORIF") => {
                begun.join(line);
                return self.feed(&begun);
            }
            Some(begun) => drop(self.parse(&begun)),
            None => {}
        }
        if lacks_then(line) {
            self.unfinished = Some(line.clone());
            return Progress::Open;
        }
        self.parse(line)
    }

    /// The request, and every error in it. `ending` is `None` if the text ran out first.
    pub(crate) fn finish(mut self, ending: Option<Ending>) -> (Request, Vec<Diagnostic>) {
        if ending.is_none() {
            let text = "this request is never closed by END";
            self.errors.push(Diagnostic::error("unclosed-block", self.span, text));
        }
        self.place_label();
        while let Some(open) = self.open.last() {
            if !matches!(open.closes, Closes::Subroutine | Closes::Find | Closes::Store) {
                self.report_unclosed();
            }
            self.close();
        }
        let ending = ending.unwrap_or(Ending::NoRun);
        (Request { comments: self.comments, body: self.body, ending, span: self.span }, self.errors)
    }

    fn parse(&mut self, line: &Line) -> Progress {
        let mut progress = Progress::Open;
        let parsed = parse_line(line, self.folds_case, |input| self.line(input, &mut progress));
        if let Err(error) = parsed {
            self.errors.push(error);
        }
        progress
    }

    fn line<'a>(&mut self, input: Input<'a>, progress: &mut Progress) -> Parsed<'a, ()> {
        let (mut input, label) = opt(label).parse(input)?;
        let ends = after(input, "END").is_some() && after(input, "END ARRAY").is_none();
        let innermost = self.open.last().map(|open| open.closes);
        if matches!(innermost, Some(Closes::Find | Closes::Store)) {
            if label.is_none() && !ends {
                return self.inner_line(input);
            }
            if after(input, "END FIND|END STORE|END BLOCK").is_none() {
                self.close();
            }
        } else if matches!(innermost, Some(Closes::Layout(_))) && !ends {
            return self.inner_line(input);
        }
        if label.is_some() {
            self.place_label();
            self.label = label;
        }
        // A statement may follow THEN or ELSE on the same line.
        while !at_end(input) && !input.trim_start().starts_with('*') {
            let parsed = clause_of_line(input).and_then(|(rest, clause)| {
                let goes_on = match &clause {
                    Clause::Statement(_, kind) => matches!(**kind, Kind::If { .. }),
                    other => matches!(other, Clause::Else | Clause::ElseIf(_)),
                };
                if goes_on { Ok((rest, clause)) } else { Ok((end(rest)?.0, clause)) }
            });
            match parsed {
                Ok((rest, clause)) => {
                    *progress = self.take(clause, span_between(input, rest));
                    input = rest;
                    input.extra.operators = 0;
                }
                Err(error) => return self.recover(input, error),
            }
        }
        let (end, comment) = rest(input)?;
        self.comments.extend((!comment.trim().is_empty()).then(|| span_between(input, end)));
        Ok((end, ()))
    }

    /// Opens the block that a faulty line meant to open, so that its END draws no second error.
    fn recover<'a>(&mut self, input: Input<'a>, error: nom::Err<Objection>) -> Parsed<'a, ()> {
        let openers = [
            ("IF", Closes::If),
            ("FOR|FR|FRN|FRV|FEO", Closes::For),
            ("REPEAT", Closes::Repeat),
            ("FIND|FD|FDR|FDWOL|FPC", Closes::Find),
            ("STORE|ST", Closes::Store),
            ("ON", Closes::On),
            ("SUBROUTINE", Closes::Subroutine),
            ("IMAGE", Closes::Layout(LayoutKind::Image)),
            ("SCREEN", Closes::Layout(LayoutKind::Screen)),
            ("MENU", Closes::Layout(LayoutKind::Menu)),
        ];
        let refused = ["CLASS", "ENUMERATION", "STRUCTURE", "FUNCTION", "SUBROUTINE", "PROPERTY"];
        let span = span_between(input, rest(input)?.0);
        let start = clause(input, "IN", records::context).map_or(input, |(rest, _)| rest);
        let statement =
            Statement { label: self.label.take(), context: None, kind: Kind::Invalid, span };
        if let Ok((_, closes)) = choice(start, &openers) {
            self.push(closes, statement);
        } else {
            let heading = noise(start, "LOCAL|COMMON");
            self.passing = refused.into_iter().find(|word| after(heading, word).is_some());
            self.block().push(statement);
        }
        if after(start, "IF|ELSEIF").is_some() {
            return Err(error.map(|objection| objection.with_id(input, MALFORMED_IF)));
        }
        Err(error)
    }

    /// A line within a FIND, a STORE RECORD or a layout.
    fn inner_line<'a>(&mut self, input: Input<'a>) -> Parsed<'a, ()> {
        let Some(open) = self.open.last_mut() else { return Ok((input, ())) };
        match &mut open.statement.kind {
            Kind::Records(RecordStatement::Find(find)) => {
                let input = noise(input, "FOR WHICH|WITH");
                if at_end(input) {
                    return Ok((input, ()));
                }
                criteria::criteria.map(|line| find.criteria.push(line)).parse(input)
            }
            Kind::Records(RecordStatement::Store(_)) if after(input, "THEN CONTINUE").is_some() => {
                unsupported(input, "THEN CONTINUE in STORE RECORD")
            }
            Kind::Records(RecordStatement::Store(values)) => {
                records::field_value.map(|pair| values.push(pair)).parse(input)
            }
            Kind::Declare(Declaration::Images(images)) => {
                match after(input, "IMAGE").filter(|rest| after(*rest, "IS").is_none()) {
                    Some(rest) => layout::image_heading.map(|image| images.push(image)).parse(rest),
                    None => {
                        let (rest, entry) = layout::image_entry(input)?;
                        if let Some(image) = images.last_mut() {
                            image.entries.push(entry);
                        }
                        Ok((rest, ()))
                    }
                }
            }
            Kind::Declare(Declaration::Panel(panel)) => layout::panel_line(input, panel),
            _ => Ok((rest(input)?.0, ())),
        }
    }

    fn take(&mut self, clause: Clause, span: Span) -> Progress {
        match clause {
            Clause::Statement(context, kind) => self.add(context, *kind, span),
            Clause::ElseIf(test) => self.next_arm(Some(test), span),
            Clause::Else => self.next_arm(None, span),
            Clause::End(closes, label) => self.end(closes, label, span),
            Clause::EndRequest(ending) => {
                self.span = self.span.to(span);
                return Progress::Ended(ending);
            }
            Clause::Include(include) => return Progress::Include(include),
            Clause::Text => {
                self.place_label();
                self.push(
                    Closes::Text,
                    Statement { label: None, context: None, kind: Kind::Nothing, span },
                );
            }
        }
        Progress::Open
    }

    fn add(&mut self, context: Option<Context>, kind: Kind, span: Span) {
        let closes = match &kind {
            Kind::If { .. } => Some(Closes::If),
            Kind::Loop(heading, _)
                if matches!(
                    **heading,
                    Loop::While(_) | Loop::Until(_) | Loop::Times(_) | Loop::Forever
                ) =>
            {
                Some(Closes::Repeat)
            }
            Kind::Loop(..) => Some(Closes::For),
            Kind::SimpleSubroutine(_) | Kind::ComplexSubroutine(..) => Some(Closes::Subroutine),
            Kind::On(..) => Some(Closes::On),
            Kind::Records(RecordStatement::Find(_)) => Some(Closes::Find),
            Kind::Records(RecordStatement::Store(_)) => Some(Closes::Store),
            Kind::Declare(Declaration::Images(_)) => Some(Closes::Layout(LayoutKind::Image)),
            Kind::Declare(Declaration::Panel(panel)) => Some(Closes::Layout(panel.kind)),
            _ => None,
        };
        let statement = Statement { label: self.label.take(), context, kind, span };
        match closes {
            Some(closes) => self.push(closes, statement),
            None => self.block().push(statement),
        }
    }

    fn push(&mut self, closes: Closes, mut statement: Statement) {
        if self.open.len() == DEEPEST_BLOCK {
            let text = format!("blocks nest more than {DEEPEST_BLOCK} levels deep here");
            self.errors.push(Diagnostic::error("too-deep", statement.span, text));
        }
        if self.open.len() >= DEEPEST_BLOCK {
            statement.kind = Kind::Invalid;
        }
        self.open.push(Open { closes, statement, body: Vec::new() });
    }

    fn block(&mut self) -> &mut Block {
        self.open.last_mut().map_or(&mut self.body, |open| &mut open.body)
    }

    /// Gives a label that no statement follows a place of its own.
    fn place_label(&mut self) {
        if let Some(label) = self.label.take() {
            let span = label.span;
            self.block().push(Statement {
                label: Some(label),
                context: None,
                kind: Kind::Nothing,
                span,
            });
        }
    }

    fn next_arm(&mut self, test: Option<Expr>, span: Span) {
        self.place_label();
        let objection = match self.open.last_mut() {
            Some(Open {
                statement: Statement { kind: Kind::If { arms, otherwise }, .. },
                body,
                ..
            }) if otherwise.is_none() => {
                if let Some((_, block)) = arms.last_mut() {
                    *block = std::mem::take(body);
                }
                match test {
                    Some(test) => arms.push((test, Vec::new())),
                    None => *otherwise = Some(Vec::new()),
                }
                return;
            }
            Some(Open { statement: Statement { kind: Kind::If { .. }, .. }, .. }) => {
                "this IF already has its ELSE"
            }
            Some(Open { closes: Closes::If, .. }) => return,
            _ => "no IF is open here",
        };
        self.errors.push(Diagnostic::error("syntax", span, objection));
    }

    fn end(&mut self, closes: Closes, label: Option<Name>, span: Span) {
        self.place_label();
        let fits = |open: &Open| closes == open.closes || closes == Closes::Block;
        let Some(depth) = self.open.iter().rev().take(DEEPEST_BLOCK).position(fits) else {
            // The search for values needs no END FIND, but may have one.
            let last = self.block().last().map(|statement| &statement.kind);
            if !matches!(last, Some(Kind::Records(RecordStatement::FindValues(_)))) {
                let text = format!("no {} is open here", word_of(closes));
                self.errors.push(Diagnostic::error("unopened-block", span, text));
            }
            return;
        };
        for _ in 0..depth {
            self.report_unclosed();
            self.close();
        }
        if let (Some(label), Some(Open { statement, .. })) = (label, self.open.last()) {
            let name = match &statement.kind {
                Kind::Invalid => Some(&label),
                Kind::ComplexSubroutine(signature, _) => Some(&signature.name),
                Kind::Declare(Declaration::Panel(panel)) => Some(&panel.name),
                Kind::Declare(Declaration::Images(images)) => {
                    images.first().map(|image| &image.name)
                }
                _ => statement.label.as_ref(),
            };
            if name.is_none_or(|name| name.text != label.text) {
                let text = format!("the block that ends here is not named {}", label.text);
                let error = Diagnostic::error("syntax", label.span, text);
                self.errors.push(error.with_related(statement.span, "it starts here"));
            }
        }
        self.close();
    }

    fn report_unclosed(&mut self) {
        if let Some(open) = self.open.last() {
            let text = format!("this block is never closed by END {}", word_of(open.closes));
            self.errors.push(Diagnostic::error("unclosed-block", open.statement.span, text));
        }
    }

    fn close(&mut self) {
        let Some(Open { closes, mut statement, body }) = self.open.pop() else { return };
        let block = match &mut statement.kind {
            Kind::If { otherwise: Some(block), .. }
            | Kind::Loop(_, block)
            | Kind::SimpleSubroutine(block)
            | Kind::ComplexSubroutine(_, block)
            | Kind::On(_, block) => Some(block),
            Kind::If { arms, .. } => arms.last_mut().map(|(_, block)| block),
            _ if closes == Closes::Text => return self.block().extend(body),
            _ => None,
        };
        if let Some(block) = block {
            *block = body;
        }
        self.block().push(statement);
    }
}

fn word_of(closes: Closes) -> &'static str {
    let phrases = CLOSERS.iter().find(|closer| closer.1 == closes).map_or("", |closer| closer.0);
    phrases.split('|').next().unwrap_or(phrases)
}

fn starts_with(line: &Line, phrases: &'static str) -> bool {
    text_after(&line.text, phrases).is_some()
}

/// Whether the line is an IF or ELSEIF that stops after a whole condition.
fn lacks_then(line: &Line) -> bool {
    let begun =
        |input| (opt(label), keyword("IF|ELSEIF"), super::expression::expression).parse(input);
    parse_line(line, false, begun).is_ok()
}
