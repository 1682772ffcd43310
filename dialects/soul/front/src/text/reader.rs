//! Reads one procedure a logical line at a time: joins continuations, drops comments, and parts
//! lines at the line-end character.

use std::ops::Range;
use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{SourceFile, SourceMap, Span};

use super::line::Line;

pub const LINE_END: char = ';';
/// After these words the rest of a line is prose, in which a quote opens no literal.
const TEXT_STATEMENTS: [&str; 4] = ["PRINTTEXT", "AUDITTEXT", "TRACETEXT", "SETTEXT"];

/// Stored text: a whole file, or the lines of one that a PROCEDURE command enclosed.
#[derive(Debug, Clone)]
pub struct Procedure {
    pub file: Arc<SourceFile>,
    pub range: Range<usize>,
}

impl Procedure {
    pub fn whole(file: Arc<SourceFile>) -> Procedure {
        Procedure { range: 0..file.text.len(), file }
    }

    pub fn at(span: Span, sources: &SourceMap) -> Option<Procedure> {
        Some(Procedure { file: sources.file(span.file)?, range: span.range() })
    }

    pub fn span(&self) -> Span {
        self.file.span(self.range.clone())
    }

    pub fn text(&self) -> &str {
        self.file.text.get(self.range.clone()).unwrap_or_default()
    }
}

#[derive(Debug, Clone)]
pub struct LineReader {
    /// What is still unread.
    rest: Procedure,
}

impl LineReader {
    pub fn new(procedure: Procedure) -> LineReader {
        LineReader { rest: procedure }
    }

    pub fn rest(&self) -> &Procedure {
        &self.rest
    }

    /// The next stored line, exactly as it is.
    pub fn raw_line(&mut self) -> Option<Line> {
        let start = self.rest.range.start;
        let stored = self.rest.text().split_inclusive('\n').next()?;
        let text = stored.strip_suffix('\n').unwrap_or(stored);
        let mut line = Line::new(self.rest.file.id);
        line.push(text, start..start + text.len());
        self.rest.range.start += stored.len();
        Some(line)
    }

    /// The next logical line, which may be blank. A non-blank in `continuation_column` continues
    /// a line, as a final hyphen does.
    pub fn line(&mut self, continuation_column: Option<usize>) -> Option<Result<Line, Diagnostic>> {
        let file = Arc::clone(&self.rest.file);
        let end = self.rest.range.end;
        let mut at = self.rest.range.start;
        let rest = |at: usize| file.text.get(at..end).unwrap_or_default();
        rest(at).chars().next()?;
        let mut line = Line::new(file.id);
        let mut mode = Mode::Start;
        let mut row = Row::at(&file.text, at, end, continuation_column);
        loop {
            if at >= row.end {
                at = row.next;
                if !row.continues || at >= end {
                    break;
                }
                row = Row::at(&file.text, at, end, continuation_column);
                at = (end - rest(at).trim_start_matches([' ', '\t']).len()).min(row.end);
                continue;
            }
            let Some(character) = rest(at).chars().next() else { break };
            let in_code = matches!(mode, Mode::Start | Mode::Code);
            if in_code && rest(at).starts_with("/?") {
                let Some(length) = rest(at + 2).find("?/") else {
                    self.rest.range.start = end;
                    let text = "this comment is never closed by `?/`";
                    return Some(Err(Diagnostic::error("syntax", file.span(at..at + 2), text)));
                };
                line.push(" ", at..at + length + 4);
                line.comments.push(file.span(at..at + length + 4));
                at += length + 4;
                if at > row.end {
                    row = Row::at(&file.text, at, end, continuation_column);
                }
                continue;
            }
            let here = at..at + character.len_utf8();
            at = here.end;
            if in_code && character == LINE_END {
                break;
            }
            mode = mode.after(character, &line.text);
            line.push(character.encode_utf8(&mut [0; 4]), here);
        }
        self.rest.range.start = at.min(end);
        Some(Ok(line))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Start,
    Code,
    Quoted(char),
    Prose,
}

impl Mode {
    fn after(self, character: char, before: &str) -> Mode {
        match (self, character) {
            (Mode::Start, '*') | (Mode::Prose, _) => Mode::Prose,
            (Mode::Start, _) if character.is_whitespace() => Mode::Start,
            (Mode::Quoted(quote), _) if character == quote => Mode::Code,
            (Mode::Quoted(_), _) => self,
            (_, '\'' | '"') => Mode::Quoted(character),
            (_, ' ') if ends_in_text_statement(before) => Mode::Prose,
            _ => Mode::Code,
        }
    }
}

fn ends_in_text_statement(text: &str) -> bool {
    let word = text.rsplit(char::is_whitespace).next().unwrap_or_default();
    TEXT_STATEMENTS.iter().any(|statement| statement.eq_ignore_ascii_case(word))
}

/// The stored line around a place.
struct Row {
    /// Where its text ends, before any continuation mark.
    end: usize,
    next: usize,
    continues: bool,
}

impl Row {
    fn at(text: &str, at: usize, limit: usize, continuation_column: Option<usize>) -> Row {
        let rest = text.get(at..limit).unwrap_or_default();
        let line_end = at + rest.find('\n').unwrap_or(rest.len());
        let next = (line_end + 1).min(limit);
        let marked = continuation_column.and_then(|column| {
            let start = text.get(..at)?.rfind('\n').map_or(0, |end| end + 1);
            let (offset, mark) = text.get(start..line_end)?.char_indices().nth(column - 1)?;
            (!mark.is_whitespace()).then_some(start + offset)
        });
        let written = text.get(at..line_end).unwrap_or_default().trim_end();
        let hyphen = written.strip_suffix('-').map(|before| at + before.len());
        let mark = marked.or(hyphen);
        Row { end: mark.unwrap_or(line_end), next, continues: mark.is_some() }
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("B;FPC;END", None, &["B", "FPC", "END"])]
    #[case("PRINT 'A;-\n   B' -\n  AND 1\nX", None, &["PRINT 'A;B' AND 1", "X"])]
    #[case("A /? it's;\n still ?/ B\nC", None, &["A   B", "C"])]
    #[case("* it's; all -\n comment\nA", None, &["* it's; all comment", "A"])]
    #[case("PrintText it's; /? prose\nA", None, &["PrintText it's; /? prose", "A"])]
    #[case("ABCX99\n DE\nF", Some(4), &["ABCDE", "F"])]
    fn logical_lines(#[case] text: &str, #[case] column: Option<usize>, #[case] lines: &[&str]) {
        let mut reader =
            LineReader::new(Procedure::whole(SourceMap::default().add("p", text.into())));
        let read: Vec<_> = std::iter::from_fn(|| Some(reader.line(column)?.ok()?.text)).collect();
        assert_eq!(read, lines);
    }
}
