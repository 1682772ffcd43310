//! Nests statements into blocks, reads copy books in, and recovers after an error.

use std::sync::Arc;

use quartet_base::diagnostic::{Diagnostic, UNSUPPORTED};
use quartet_base::source::{FileId, LARGEST_SOURCE, MOST_INCLUSIONS, SourceFile, Span};
use quartet_host::library::{Library, Naming, Search};

use super::DEEPEST;
use super::statement::{Piece, piece};
use super::token::{
    Input, Mismatch, any_token, between, keyword, name, note_comments, skip, symbol, unexpected,
};
use super::tree::{Arm, Block, Name, Source, Statement, StatementKind};

const BOOK_ENDINGS: [&str; 3] = ["jzc", "txt", ""];
const BLOCK_WORDS: [&str; 5] = ["IF", "CASE", "FOR", "ROUTINE", "PROCESS"];

/// The statements of a file and its copy books. What could not be parsed is reported and left out.
pub(crate) fn parse(
    file: &SourceFile,
    library: &dyn Library,
    diagnostics: &mut Vec<Diagnostic>,
) -> Source {
    let mut builder = Builder {
        library,
        diagnostics,
        top: Vec::new(),
        comments: Vec::new(),
        open: Vec::new(),
        reading: Vec::new(),
        defining_books: Vec::new(),
        definitions: 0,
        books_read: 0,
        bytes_read: 0,
        has_given_up: false,
    };
    builder.read(file);
    while !builder.open.is_empty() {
        builder.close_unended(Span::NOWHERE);
    }
    Source { statements: builder.top, comments: builder.comments }
}

/// One statement of our own, such as the definition of a record that the host supplies.
pub(crate) fn parse_supplied(text: &str) -> Block {
    match piece(Input::new_extra(text, Span::NOWHERE.file)) {
        Ok((_, Piece::Statement(kind))) => vec![Statement { kind, span: Span::NOWHERE }],
        _ => Vec::new(),
    }
}

/// Whether the first statement that is no DEFINE or COPY is a PROGRAM or a SUBPROGRAM.
pub(crate) fn has_heading(text: &str) -> bool {
    let mut input = Input::new_extra(text, Span::NOWHERE.file);
    loop {
        match piece(input) {
            Ok((rest, Piece::Copy(_) | Piece::Statement(StatementKind::Define(_)))) => input = rest,
            Ok((_, first)) => return matches!(first, Piece::Statement(StatementKind::Heading(_))),
            // Only a word of Jazz is refused as unsupported.
            Err(nom::Err::Failure(Mismatch(Some(error)))) => {
                return error.code == Some(UNSUPPORTED)
                    && ["PROGRAM", "DEFINE"].iter().any(|word| keyword(word)(input).is_ok());
            }
            Err(_) => return false,
        }
    }
}

struct Open {
    word: &'static str,
    span: Span,
    /// `None` if the opening statement was wrong: its END must still find it.
    kind: Option<StatementKind>,
    /// The statements of the current arm, or of the whole block.
    body: Block,
}

struct Builder<'a> {
    library: &'a dyn Library,
    diagnostics: &'a mut Vec<Diagnostic>,
    top: Block,
    comments: Vec<Span>,
    open: Vec<Open>,
    reading: Vec<FileId>,
    /// Books that held a DEFINE or a ROUTINE, which a second COPY would only define again.
    defining_books: Vec<FileId>,
    definitions: usize,
    books_read: usize,
    bytes_read: usize,
    has_given_up: bool,
}

impl Builder<'_> {
    fn error(&mut self, code: &'static str, span: Span, text: impl Into<String>) {
        self.diagnostics.push(Diagnostic::error(code, span, text));
    }

    fn give_up(&mut self, code: &'static str, span: Span, text: String) {
        self.error(code, span, text);
        self.open.clear();
        self.top.clear();
        self.has_given_up = true;
    }

    fn read(&mut self, file: &SourceFile) {
        self.reading.push(file.id);
        let whole = Input::new_extra(&*file.text, file.id);
        if file.text.contains(['*', '[']) {
            note_comments(whole, &mut self.comments);
        }
        let mut input = skip(whole);
        while !input.is_empty() && !self.has_given_up {
            let rest = match piece(input) {
                Ok((rest, piece)) => {
                    self.take(piece, between(input, rest), file);
                    rest
                }
                Err(nom::Err::Failure(Mismatch(Some(error)))) => self.recover(input, *error),
                Err(_) => self.recover(input, unexpected(input, "a statement")),
            };
            input = skip(rest);
        }
        self.reading.pop();
    }

    /// Skips the statement at `input`, keeping what later statements need of it.
    fn recover<'a>(&mut self, input: Input<'a>, error: Diagnostic) -> Input<'a> {
        let span = error.span;
        let fault = error.span.range();
        self.diagnostics.push(error);
        if let Some(word) = BLOCK_WORDS.into_iter().find(|word| keyword(word)(input).is_ok()) {
            self.open(word, span, None);
        } else if let Ok((_, record)) = keyword("DEFINE")(input).and_then(|(rest, ())| name(rest)) {
            self.add(StatementKind::Broken(record), span);
        } else if keyword("END")(input).is_ok() {
            self.close();
        }
        let mut rest = input;
        while let Some(after) = any_token(rest) {
            let is_past = after.location_offset() >= fault.start;
            // An empty span marks a missing semicolon: the next statement starts right there.
            let ends =
                symbol(";")(rest).is_ok() || keyword("THEN")(rest).is_ok() || fault.is_empty();
            rest = after;
            if is_past && ends {
                break;
            }
        }
        rest
    }

    fn add(&mut self, kind: StatementKind, span: Span) {
        let block = self.open.last_mut().map_or(&mut self.top, |open| &mut open.body);
        block.push(Statement { kind, span });
    }

    fn open(&mut self, word: &'static str, span: Span, kind: Option<StatementKind>) {
        if self.open.len() >= DEEPEST {
            return self.give_up(
                "too-deep",
                span,
                format!("blocks are nested more than {DEEPEST} deep"),
            );
        }
        self.open.push(Open { word, span, kind, body: Vec::with_capacity(1) });
    }

    fn take(&mut self, piece: Piece, span: Span, file: &SourceFile) {
        match piece {
            Piece::Statement(kind) => {
                let defines = matches!(kind, StatementKind::Define(_) | StatementKind::Routine(..));
                self.definitions += usize::from(defines);
                match kind {
                    StatementKind::Case(..) => self.open("CASE", span, Some(kind)),
                    StatementKind::For(..) => self.open("FOR", span, Some(kind)),
                    StatementKind::Routine(..) => self.open("ROUTINE", span, Some(kind)),
                    StatementKind::Process(..) => self.open("PROCESS", span, Some(kind)),
                    _ => self.add(kind, span),
                }
            }
            Piece::If(test) => {
                let arm = Arm { test: Some(test), span, body: Vec::new() };
                self.open("IF", span, Some(StatementKind::If(vec![arm])));
            }
            Piece::ElseIf(_) | Piece::When(_) | Piece::Else => self.next_arm(piece, span),
            Piece::End(word, named) => self.end(&word, named.as_ref(), span),
            Piece::Copy(book) => self.copy(book, file),
            Piece::Empty => {}
        }
    }

    fn next_arm(&mut self, piece: Piece, span: Span) {
        fn add<T>(
            arms: &mut Vec<Arm<Option<T>>>,
            test: Option<T>,
            span: Span,
        ) -> Option<&'static str> {
            let follows_else = arms.last().is_some_and(|arm| arm.test.is_none());
            arms.push(Arm { test, span, body: Vec::new() });
            follows_else.then_some("ELSE must be the last branch")
        }
        self.finish_arm();
        let open = self.open.last_mut().map(|open| (open.word, open.kind.as_mut()));
        let fault = match (open, piece) {
            (Some(("IF" | "CASE", None)), _) => None,
            (Some((_, Some(StatementKind::If(arms)))), Piece::ElseIf(test)) => {
                add(arms, Some(test), span)
            }
            (Some((_, Some(StatementKind::If(arms)))), Piece::Else) => add(arms, None, span),
            (Some((_, Some(StatementKind::Case(_, arms)))), Piece::When(test)) => {
                add(arms, Some(test), span)
            }
            (Some((_, Some(StatementKind::Case(_, arms)))), Piece::Else) => add(arms, None, span),
            (_, Piece::ElseIf(_)) => Some("this ELSEIF is not directly within an IF"),
            (_, Piece::When(_)) => Some("this WHEN is not directly within a CASE"),
            _ => Some("this ELSE is not directly within an IF or a CASE"),
        };
        if let Some(fault) = fault {
            self.error("misplaced-statement", span, fault);
        }
    }

    /// Hands the statements read so far to the innermost block's last arm, or to its body.
    fn finish_arm(&mut self) {
        let Some(open) = self.open.last_mut() else { return };
        let body = match &mut open.kind {
            Some(StatementKind::If(arms)) => arms.last_mut().map(|arm| &mut arm.body),
            Some(StatementKind::Case(_, arms)) => arms.last_mut().map(|arm| &mut arm.body),
            Some(
                StatementKind::For(_, body)
                | StatementKind::Routine(_, body)
                | StatementKind::Process(_, body),
            ) => Some(body),
            _ => return,
        };
        match (body, std::mem::take(&mut open.body)) {
            (Some(body), statements) => body.extend(statements),
            (None, statements) => {
                if let Some(first) = statements.first() {
                    self.error("misplaced-statement", first.span, "a CASE starts with a WHEN");
                }
            }
        }
    }

    fn close(&mut self) {
        self.finish_arm();
        match self.open.pop() {
            Some(Open { kind: Some(kind), span, .. }) => self.add(kind, span),
            Some(Open { body, .. }) => {
                body.into_iter().for_each(|each| self.add(each.kind, each.span))
            }
            None => {}
        }
    }

    fn close_unended(&mut self, noticed: Span) {
        if let Some(Open { word, span, .. }) = self.open.last() {
            let error = Diagnostic::error(
                "unclosed-block",
                *span,
                format!("this {word} has no END {word}"),
            );
            self.diagnostics.push(error.with_related(noticed, "the block around it ends here"));
        }
        self.close();
    }

    fn end(&mut self, word: &Name, named: Option<&Name>, span: Span) {
        let Some(depth) = self.open.iter().rposition(|open| word.is(open.word)) else {
            return self.error(
                "unmatched-end",
                span,
                format!("this END {} closes nothing", word.key()),
            );
        };
        while self.open.len() > depth + 1 {
            self.close_unended(span);
        }
        let opened = match self.open.last().and_then(|open| open.kind.as_ref()) {
            Some(StatementKind::Routine(name, _)) => Some(name),
            Some(StatementKind::Process(head, _)) => Some(&head.file),
            _ => None,
        };
        if let (Some(opened), Some(named)) = (opened, named)
            && !named.is(&opened.text)
            && !named.is("UPDATE")
        {
            let error = format!("this ends `{opened}`, not `{named}`");
            let error = Diagnostic::error("unmatched-end", named.span, error);
            self.diagnostics.push(error.with_related(opened.span, "the block starts here"));
        }
        self.close();
    }

    fn copy(&mut self, name: Name, from: &SourceFile) {
        let Some(book) = self.book(&name, from) else {
            let span = name.span;
            return self.add(StatementKind::Broken(name), span);
        };
        if self.reading.contains(&book.id) {
            return self.error("copy-cycle", name.span, format!("`{name}` copies itself"));
        }
        if self.defining_books.contains(&book.id) {
            return;
        }
        self.books_read += 1;
        self.bytes_read += book.text.len();
        if self.reading.len() >= DEEPEST
            || self.books_read > MOST_INCLUSIONS
            || self.bytes_read > LARGEST_SOURCE
        {
            let error = format!(
                "a unit may copy {MOST_INCLUSIONS} books, which nest {DEEPEST} deep and add 16 MiB"
            );
            return self.give_up("too-deep", name.span, error);
        }
        let definitions = self.definitions;
        let reported = self.diagnostics.len();
        self.read(&book);
        if self.definitions > definitions {
            self.defining_books.push(book.id);
        }
        for diagnostic in &mut self.diagnostics[reported..] {
            *diagnostic = diagnostic.clone().with_related(name.span, "copied here");
        }
    }

    fn book(&mut self, name: &Name, from: &SourceFile) -> Option<Arc<SourceFile>> {
        let search = Search {
            name: &name.text,
            naming: Naming::Whole,
            endings: &BOOK_ENDINGS,
            preferred_folders: &[],
            from: Some(&from.path),
        };
        let Some(found) = self.library.find(search) else {
            let books = self.library.members().iter().filter(|member| member.ending == "jzc");
            let error = format!("the copy book `{name}` is not in the library");
            let error = Diagnostic::error("missing-copy-book", name.span, error)
                .with_hint(format!(
                    "add `{}.jzc`, or name its folder with --lib",
                    name.text.to_lowercase()
                ))
                .suggesting(&name.text, books.map(|member| &member.name));
            self.diagnostics.push(error);
            return None;
        };
        if let Some(rival) = found.rivals.first() {
            let taken = found.member.path.display();
            let rival = rival.path.display();
            let warning = format!("`{name}` is both {taken} and {rival}; the first is used");
            self.diagnostics.push(Diagnostic::warning("ambiguous-name", name.span, warning));
        }
        let book = self.library.source(&found.member);
        book.map_err(|error| self.error("unreadable-file", name.span, error.to_string())).ok()
    }
}
