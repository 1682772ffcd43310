//! Joins continued lines, sets comments aside, splits at semicolons and finds tags.

use std::ops::Range;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{SourceFile, Span};

use super::lexemes::{SyntaxError, input, name};

/// With INPUT-FORMAT=*BY-SDF-OPTION, what follows this column of a command is ignored.
pub const LAST_COLUMN: usize = 72;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Command,
    Statement,
    Data,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Tag {
    pub name: String,
    pub span: Span,
}

/// One command, statement or data record, without its slashes, tag and comments.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Line {
    pub kind: Kind,
    pub tag: Option<Tag>,
    pub text: String,
    pub span: Span,
}

impl Line {
    /// Where the fault is: exactly, unless the line was joined or replaced.
    pub fn place(&self, error: &SyntaxError) -> Span {
        let range = self.span.range();
        if range.len() == self.text.len() && error.offset < range.len() && !self.text.contains('&')
        {
            Span::new(self.span.file, range.start + error.offset..range.end)
        } else {
            self.span
        }
    }
}

/// Reads the whole file, taking at most `columns` characters of a command or statement line.
/// It gives the lines, and the places of the comments.
pub fn read(
    file: &SourceFile,
    columns: usize,
    errors: &mut Vec<Diagnostic>,
) -> (Vec<Line>, Vec<Span>) {
    let mut lines = Vec::new();
    let mut comments = Vec::new();
    let mut continued: Option<Joiner> = None;
    let mut next_start = 0;
    for whole in file.text.split_terminator('\n') {
        let start = next_start;
        next_start += whole.len() + 1;
        let cut = (whole.len() > columns).then(|| whole.char_indices().nth(columns)).flatten();
        let text = cut.map_or(whole, |(cut, _)| &whole[..cut]);
        if !text.trim_start().starts_with('/')
            && let Some(joiner) = continued.take()
        {
            let fault = "the line before ends in a hyphen, so this one must begin with a slash";
            errors.push(Diagnostic::error("syntax", file.span(start..start + text.len()), fault));
            joiner.finish(file, &mut lines);
        }
        let (mut joiner, body) = match continued.take() {
            Some(joiner) => {
                let body = text.trim_start();
                let doubled = body.strip_prefix("//").filter(|_| joiner.kind == Kind::Statement);
                (joiner, doubled.unwrap_or(&body[1..]))
            }
            None if text.starts_with("//") => (Joiner::new(Kind::Statement), &text[2..]),
            None if text.starts_with('/') => (Joiner::new(Kind::Command), &text[1..]),
            None => {
                let span = file.span(start..start + whole.len());
                lines.push(Line { kind: Kind::Data, tag: None, text: whole.to_owned(), span });
                continue;
            }
        };
        let (ending, found) = joiner.add(body, start + text.len() - body.len());
        for comment in found {
            // One that opens its line takes the slash with it, so that it follows no other text.
            let opens_line = file.text[start..comment.start].trim_matches(['/', ' ']).is_empty();
            comments.push(file.span(if opens_line { start..comment.end } else { comment }));
        }
        match ending {
            Ending::Continued => continued = Some(joiner),
            Ending::Complete => joiner.finish(file, &mut lines),
        }
    }
    if let Some(joiner) = continued {
        let end = file.text.trim_end().len();
        let fault = "the last line ends in a hyphen, but nothing continues it";
        errors.push(Diagnostic::error("syntax", file.span(end..end), fault));
        joiner.finish(file, &mut lines);
    }
    (without_stray_blank_lines(lines), comments)
}

/// Drops the quoted comments from text that replacement has made.
pub fn without_comments(text: &str) -> String {
    let mut context = Context::default();
    let kept = text.chars().map(|character| if context.pass(character) { character } else { ' ' });
    kept.collect()
}

/// A blank line is a data record only next to other data.
fn without_stray_blank_lines(lines: Vec<Line>) -> Vec<Line> {
    let stays = |run: &[Line]| {
        run.iter().any(|line| line.kind != Kind::Data || !line.text.trim().is_empty())
    };
    let runs = lines.chunk_by(|left, right| left.kind == right.kind);
    let kept: Vec<_> = runs.flat_map(|run| std::iter::repeat_n(stays(run), run.len())).collect();
    lines.into_iter().zip(kept).filter_map(|(line, kept)| kept.then_some(line)).collect()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Within {
    Parentheses,
    Literal,
    Comment,
}

/// What encloses the next character.
#[derive(Debug, Default)]
struct Context {
    open: Vec<Within>,
    after_ampersand: bool,
}

impl Context {
    /// Takes one character, and tells whether it is outside a comment.
    fn pass(&mut self, character: char) -> bool {
        let within = self.open.last().copied();
        let after_ampersand = self.after_ampersand;
        self.after_ampersand = character == '&' && !after_ampersand;
        match (within, character) {
            (Some(Within::Comment), '"')
            | (Some(Within::Literal), '\'')
            | (Some(Within::Parentheses), ')') => drop(self.open.pop()),
            // A replacement keeps its own apostrophes, even inside a literal.
            (Some(Within::Literal), '(') if after_ampersand => self.open.push(Within::Parentheses),
            (Some(Within::Comment | Within::Literal), _) => {}
            (_, '"') => self.open.push(Within::Comment),
            (_, '\'') => self.open.push(Within::Literal),
            (_, '(') => self.open.push(Within::Parentheses),
            _ => {}
        }
        within != Some(Within::Comment) && self.open.last() != Some(&Within::Comment)
    }

    fn starts_line_comment(&self, rest: &str) -> bool {
        let quoted = matches!(self.open.last(), Some(Within::Literal | Within::Comment));
        rest.starts_with("&*") && !quoted && !self.after_ampersand
    }
}

enum Ending {
    Continued,
    Complete,
}

/// Characters, each with its offset in the file.
type Placed = Vec<(usize, char)>;

/// Gathers the commands of one line and its continuations.
struct Joiner {
    kind: Kind,
    context: Context,
    complete: Vec<Placed>,
    current: Placed,
    start: Option<usize>,
}

impl Joiner {
    fn new(kind: Kind) -> Joiner {
        let context = Context::default();
        Joiner { kind, context, complete: Vec::new(), current: Vec::new(), start: None }
    }

    /// Takes one line of the file, and gives the offsets of its comments too.
    fn add(&mut self, body: &str, start: usize) -> (Ending, Vec<Range<usize>>) {
        self.start.get_or_insert(start);
        let body = body.trim_end();
        let end = start + body.len();
        let mut comments = Vec::new();
        self.current.reserve(body.len());
        for (at, character) in body.char_indices() {
            let offset = start + at;
            if self.context.starts_line_comment(&body[at..]) {
                comments.push(offset..end);
                break;
            }
            if character == '-' {
                let rest = body[at + 1..].trim_start();
                if rest.is_empty() || self.context.starts_line_comment(rest) {
                    comments.extend((!rest.is_empty()).then_some(end - rest.len()..end));
                    return (Ending::Continued, comments);
                }
            }
            if character == ';' && self.context.open.is_empty() {
                self.complete.push(std::mem::take(&mut self.current));
            } else if self.context.pass(character) {
                self.current.push((offset, character));
            } else {
                self.current.push((offset, ' '));
                let begun = comments.pop_if(|it| it.end == offset).map_or(offset, |it| it.start);
                comments.push(begun..offset + character.len_utf8());
            }
        }
        (Ending::Complete, comments)
    }

    fn finish(mut self, file: &SourceFile, lines: &mut Vec<Line>) {
        self.complete.push(self.current);
        let start = self.start.unwrap_or_default();
        for placed in &self.complete {
            let (tag, placed) = match self.kind {
                Kind::Command => split_tag(file, trim(placed)),
                _ => (None, trim(placed)),
            };
            if tag.is_some() || !placed.is_empty() {
                let text = placed.iter().map(|(_, character)| character).collect();
                let span = span(file, placed).unwrap_or(file.span(start..start));
                lines.push(Line { kind: self.kind, tag, text, span });
            }
        }
    }
}

fn trim(placed: &[(usize, char)]) -> &[(usize, char)] {
    let solid = |(_, character): &(usize, char)| !character.is_whitespace();
    match (placed.iter().position(solid), placed.iter().rposition(solid)) {
        (Some(first), Some(last)) => &placed[first..=last],
        _ => &[],
    }
}

fn span(file: &SourceFile, placed: &[(usize, char)]) -> Option<Span> {
    let ((start, _), (last, character)) = (placed.first()?, placed.last()?);
    Some(file.span(*start..last + character.len_utf8()))
}

/// Takes off a leading `NAME:`, or the older `.NAME`.
fn split_tag<'a>(
    file: &SourceFile,
    placed: &'a [(usize, char)],
) -> (Option<Tag>, &'a [(usize, char)]) {
    let text: String = placed.iter().map(|(_, character)| character).collect();
    let old_form = text.strip_prefix('.');
    let Ok((rest, name)) = name(input(old_form.unwrap_or(&text))) else { return (None, placed) };
    if old_form.is_none() && !rest.starts_with(':') {
        return (None, placed);
    }
    // Names are ASCII, so their bytes count their characters.
    let (tag, command) = placed.split_at(name.len() + 1);
    (span(file, tag).map(|span| Tag { name, span }), trim(command))
}

#[cfg(test)]
mod tests {
    use quartet_base::source::SourceMap;
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("/A; B &* C; D\n", &["A", "B"])]
    #[case("/A 'x;\"y\" &* z' \"no; 'no\"\n", &["A 'x;\"y\" &* z'"])]
    #[case("/A 'th-  \n   /ree'\n", &["A 'three'"])]
    #[case("/A = B - &* why\n/ // C\n", &["A = B  // C"])]
    #[case("//S ONE,-\n//TWO\n", &["S ONE,TWO"])]
    #[case("/A '&(F(';')) b'; C\n", &["A '&(F(';')) b'", "C"])]
    #[case("/A (x;y)\n\n/B\ndata-\n\n/C\n", &["A (x;y)", "B", "data-", "", "C"])]
    #[case("/TOP: A\n/.OLD B\n/LONE:\n", &["A", "B", ""])]
    fn reads(#[case] source: &str, #[case] expected: &[&str]) {
        let file = SourceMap::default().add("test", source.to_owned());
        let mut errors = Vec::new();
        let (lines, _) = read(&file, usize::MAX, &mut errors);
        assert_eq!(lines.iter().map(|line| &line.text).collect::<Vec<_>>(), expected);
        assert_eq!(errors, []);
    }
}
