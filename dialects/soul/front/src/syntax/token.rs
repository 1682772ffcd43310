//! The words, names and literals that every parser is built from, and how parsers fail.

use nom::bytes::complete::{take_while, take_while1};
use nom::error::{ErrorKind, ParseError};
use nom::{Err, IResult, Input as _, Parser};
use nom_locate::LocatedSpan;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;

use super::ast::Name;
use crate::text::Line;

/// How deeply parentheses, subscripts and signs may nest.
const DEEPEST_NESTING: u16 = 40;

pub(super) type Input<'a> = LocatedSpan<&'a str, Situation<'a>>;
pub(super) type Parsed<'a, T> = IResult<Input<'a>, T, Objection>;

#[derive(Debug, Clone, Copy)]
pub(super) struct Situation<'a> {
    line: &'a Line,
    /// In a mixed-case request, unquoted values are folded to upper case.
    pub(super) folds_case: bool,
    depth: u16,
    /// How many the statement has had so far.
    pub(super) operators: u16,
}

#[derive(Debug, Clone)]
pub(super) struct Objection {
    offset: usize,
    problem: Problem,
}

#[derive(Debug, Clone)]
enum Problem {
    Unexpected,
    Word(&'static str),
    Expected(&'static str),
    Reported(Box<Diagnostic>),
}

impl ParseError<Input<'_>> for Objection {
    fn from_error_kind(input: Input<'_>, _: ErrorKind) -> Objection {
        Objection { offset: next_offset(input), problem: Problem::Unexpected }
    }

    fn append(_: Input<'_>, _: ErrorKind, other: Objection) -> Objection {
        other
    }

    /// The alternative that got furthest explains the most.
    fn or(self, other: Objection) -> Objection {
        match self.offset.cmp(&other.offset) {
            std::cmp::Ordering::Greater => self,
            std::cmp::Ordering::Less => other,
            std::cmp::Ordering::Equal => Objection { problem: Problem::Unexpected, ..self },
        }
    }
}

impl Objection {
    /// Gives a syntax error the vendor's id for it.
    pub(super) fn with_id(self, input: Input<'_>, id: &str) -> Objection {
        let offset = self.offset;
        let mut diagnostic = self.diagnostic(input.extra.line);
        if diagnostic.code == Some("syntax") {
            diagnostic = diagnostic.with_id(id);
        }
        Objection { offset, problem: Problem::Reported(Box::new(diagnostic)) }
    }

    fn diagnostic(self, line: &Line) -> Diagnostic {
        let rest = line.text.get(self.offset..).unwrap_or_default();
        let word = rest.split(char::is_whitespace).next().unwrap_or_default();
        let found = if word.is_empty() { "end of line".to_owned() } else { format!("`{word}`") };
        let text = match self.problem {
            Problem::Reported(diagnostic) => return *diagnostic,
            Problem::Unexpected => format!("unexpected {found}"),
            Problem::Word(word) => format!("expected `{word}`, found {found}"),
            Problem::Expected(what) => format!("expected {what}, found {found}"),
        };
        Diagnostic::error("syntax", line.span(self.offset..self.offset + word.len()), text)
    }
}

/// Runs a parser that must take the whole line.
pub(super) fn parse_line<'a, T>(
    line: &'a Line,
    folds_case: bool,
    parser: impl FnOnce(Input<'a>) -> Parsed<'a, T>,
) -> Result<T, Diagnostic> {
    let input =
        Input::new_extra(&line.text, Situation { line, folds_case, depth: 0, operators: 0 });
    match parser(input).and_then(|(rest, parsed)| end(rest).map(|_| parsed)) {
        Ok(parsed) => Ok(parsed),
        Err(Err::Error(objection) | Err::Failure(objection)) => Err(objection.diagnostic(line)),
        Err(Err::Incomplete(_)) => Err(Diagnostic::error("syntax", line.whole(), "cut short")),
    }
}

fn mismatch<T>(input: Input<'_>, problem: Problem) -> Parsed<'_, T> {
    Err(Err::Error(Objection { offset: next_offset(input), problem }))
}

/// Fails so that another alternative may be tried.
pub(super) fn expected<'a, T>(input: Input<'a>, what: &'static str) -> Parsed<'a, T> {
    mismatch(input, Problem::Expected(what))
}

/// Fails for good.
pub(super) fn refuse<'a, T>(diagnostic: Diagnostic) -> Parsed<'a, T> {
    Err(Err::Failure(Objection { offset: 0, problem: Problem::Reported(Box::new(diagnostic)) }))
}

pub(super) fn invalid<'a, T>(span: Span, text: impl Into<String>) -> Parsed<'a, T> {
    refuse(Diagnostic::error("syntax", span, text))
}

/// Refuses the rest of the line as a construct that we cannot run.
pub(super) fn unsupported<'a, T>(input: Input<'a>, construct: &str) -> Parsed<'a, T> {
    refuse(Diagnostic::unsupported(span_between(input, input.take_from(input.len())), construct))
}

#[inline]
fn without_blanks(text: &str) -> &str {
    match text.as_bytes() {
        [] | [b'!'..=b'~', ..] => text,
        [b' ', b'!'..=b'~', ..] => &text[1..],
        _ => text.trim_start(),
    }
}

#[inline]
pub(super) fn skip_blanks(input: Input<'_>) -> Input<'_> {
    match input.len() - without_blanks(&input).len() {
        0 => input,
        blanks => input.take_from(blanks),
    }
}

/// Where the next word or symbol starts.
fn next_offset(input: Input<'_>) -> usize {
    input.location_offset() + input.len() - without_blanks(&input).len()
}

pub(super) fn span_between(start: Input<'_>, end: Input<'_>) -> Span {
    let from = next_offset(start);
    let taken = start.extra.line.text.get(from..end.location_offset()).unwrap_or_default();
    start.extra.line.span(from..from + taken.trim_end().len())
}

pub(super) fn at_end(input: Input<'_>) -> bool {
    input.trim_start().is_empty()
}

pub(super) fn end(input: Input<'_>) -> Parsed<'_, ()> {
    if at_end(input) { Ok((input, ())) } else { expected(input, "the end of the line") }
}

/// The rest of the line, as written.
pub(super) fn rest(input: Input<'_>) -> Parsed<'_, &str> {
    Ok((input.take_from(input.len()), *input.fragment()))
}

/// All of the line that is being parsed, without the blanks around it.
pub(super) fn whole_line(input: Input<'_>) -> String {
    input.extra.line.text.trim().to_owned()
}

/// Runs a parser one level deeper, within the limit.
pub(super) fn nested<'a, T>(
    mut input: Input<'a>,
    parser: impl FnOnce(Input<'a>) -> Parsed<'a, T>,
) -> Parsed<'a, T> {
    let depth = input.extra.depth;
    if depth >= DEEPEST_NESTING {
        let text = format!("this nests more than {DEEPEST_NESTING} levels deep");
        return refuse(Diagnostic::error("too-deep", span_between(input, input), text));
    }
    input.extra.depth += 1;
    let (mut rest, parsed) = parser(input)?;
    rest.extra.depth = depth;
    Ok((rest, parsed))
}

pub(super) fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '.' | '_')
}

/// A run of name characters. Three dots are never part of one: they hold a printed line.
pub(super) fn word(input: Input<'_>) -> Parsed<'_, &str> {
    let input = skip_blanks(input);
    let (_, run) = take_while1(is_name_character).parse(input)?;
    let dots = run.as_bytes().windows(3).position(|three| three == b"...");
    match input.fragment().get(..dots.unwrap_or(run.len())).filter(|word| !word.is_empty()) {
        Some(word) => Ok((input.take_from(word.len()), word)),
        None => expected(input, "a name"),
    }
}

/// Matches words in any case, parted by any blanks. `|` parts alternative phrases.
pub(super) fn keyword<'a>(phrases: &'static str) -> impl Fn(Input<'a>) -> Parsed<'a, ()> + Copy {
    move |input| match after(input, phrases) {
        Some(rest) => Ok((rest, ())),
        None => mismatch(input, Problem::Word(phrases.split('|').next().unwrap_or(phrases))),
    }
}

/// What follows the phrase, if it comes next.
#[inline]
pub(super) fn after<'a>(input: Input<'a>, phrases: &'static str) -> Option<Input<'a>> {
    text_after(&input, phrases).map(|rest| input.take_from(input.len() - rest.len()))
}

pub(super) fn text_after<'a>(text: &'a str, phrases: &str) -> Option<&'a str> {
    let text = without_blanks(text);
    let initial = text.as_bytes().first()?;
    let after = |phrase: &[u8]| {
        phrase.split(|byte| *byte == b' ').try_fold(text, |text, wanted| {
            let (written, rest) = without_blanks(text).split_at_checked(wanted.len())?;
            let runs_on = || rest.starts_with(is_name_character) && !rest.starts_with("...");
            (written.as_bytes().eq_ignore_ascii_case(wanted) && !runs_on()).then_some(rest)
        })
    };
    let phrases = phrases.as_bytes().split(|byte| *byte == b'|');
    phrases
        .filter(|it| it.first().is_some_and(|it| it.eq_ignore_ascii_case(initial)))
        .find_map(after)
}

/// Steps over the phrase if it comes next, and tells whether it did.
pub(super) fn flag<'a>(input: Input<'a>, phrases: &'static str) -> (Input<'a>, bool) {
    after(input, phrases).map_or((input, false), |rest| (rest, true))
}

/// Steps over a phrase that may be left out.
pub(super) fn noise<'a>(input: Input<'a>, phrases: &'static str) -> Input<'a> {
    flag(input, phrases).0
}

/// The meaning of the first phrase of `table` that comes next.
pub(super) fn choice<'a, T: Copy>(input: Input<'a>, table: &[(&'static str, T)]) -> Parsed<'a, T> {
    match table.iter().find_map(|&(phrases, meaning)| Some((after(input, phrases)?, meaning))) {
        Some(found) => Ok(found),
        None => mismatch(input, Problem::Unexpected),
    }
}

/// `parser`, if the phrase that introduces it comes next.
pub(super) fn clause<'a, T>(
    input: Input<'a>,
    phrases: &'static str,
    parser: impl FnOnce(Input<'a>) -> Parsed<'a, T>,
) -> Parsed<'a, Option<T>> {
    match after(input, phrases) {
        Some(rest) => parser(rest).map(|(rest, parsed)| (rest, Some(parsed))),
        None => Ok((input, None)),
    }
}

pub(super) fn symbol<'a>(text: &'static str) -> impl Fn(Input<'a>) -> Parsed<'a, ()> + Copy {
    move |input| match without_blanks(&input).strip_prefix(text) {
        Some(rest) => Ok((input.take_from(input.len() - rest.len()), ())),
        None => mismatch(input, Problem::Word(text)),
    }
}

/// `(item, item, ...)`. Once the parenthesis is open, an error is final.
pub(super) fn parenthesised<'a, T>(
    input: Input<'a>,
    item: impl Fn(Input<'a>) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    let (input, ()) = symbol("(")(input)?;
    let items = |mut input| {
        let mut items = Vec::new();
        if let Ok((rest, ())) = symbol(")")(input) {
            return Ok((rest, items));
        }
        loop {
            let (rest, parsed) = item(input)?;
            items.push(parsed);
            match symbol(",")(rest) {
                Ok((rest, ())) => input = rest,
                Err(_) => return Ok((symbol(")")(rest)?.0, items)),
            }
        }
    };
    nested(input, |input| nom::combinator::cut(items).parse(input))
}

/// [`parenthesised`], or nothing.
pub(super) fn optional_list<'a, T>(
    input: Input<'a>,
    item: impl Fn(Input<'a>) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    if symbol("(")(input).is_ok() { parenthesised(input, item) } else { Ok((input, Vec::new())) }
}

pub(super) fn name(input: Input<'_>) -> Parsed<'_, Name> {
    match word(input) {
        Ok((rest, word)) if word.starts_with(char::is_alphabetic) => {
            Ok((rest, Name { text: word.to_uppercase(), span: span_between(input, rest) }))
        }
        _ => expected(input, "a name"),
    }
}

/// `%name`.
pub(super) fn variable_name(input: Input<'_>) -> Parsed<'_, Name> {
    let named = symbol("%")(input).ok().filter(|(rest, ())| rest.starts_with(is_name_character));
    let Some((rest, ())) = named else { return expected(input, "a %variable") };
    let (rest, word) = word(rest)?;
    Ok((rest, Name { text: word.to_uppercase(), span: span_between(input, rest) }))
}

/// A whole number within a range.
pub(super) fn integer(input: Input<'_>, range: std::ops::RangeInclusive<u32>) -> Parsed<'_, u32> {
    let (rest, digits) =
        take_while(|digit: char| digit.is_ascii_digit()).parse(skip_blanks(input))?;
    match digits.parse() {
        _ if digits.is_empty() => expected(input, "a whole number"),
        Ok(number) if range.contains(&number) => Ok((rest, number)),
        _ => {
            let text = format!("this number must be from {} to {}", range.start(), range.end());
            invalid(span_between(input, rest), text)
        }
    }
}

/// A quoted literal, in which a doubled quote stands for one.
pub(super) fn quoted(input: Input<'_>) -> Parsed<'_, String> {
    let start = skip_blanks(input);
    let Some(quote) = start.chars().next().filter(|first| matches!(first, '\'' | '"')) else {
        return expected(input, "a quoted string");
    };
    let mut rest = start;
    let mut text = String::new();
    loop {
        let Some((part, _)) = rest[1..].split_once(quote) else {
            return invalid(span_between(start, start.take_from(1)), "this quote is never closed");
        };
        text.push_str(part);
        rest = rest.take_from(part.len() + 2);
        if !rest.starts_with(quote) {
            return Ok((rest, text));
        }
        text.push(quote);
    }
}
