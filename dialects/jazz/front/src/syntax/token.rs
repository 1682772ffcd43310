//! Words, constants and punctuation. Each parser skips the blanks and comments before its token.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{char, digit1, one_of, satisfy};
use nom::combinator::{opt, recognize};
use nom::error::{ErrorKind, ParseError};
use nom::multi::many0_count;
use nom::{Err, Input as _, Parser};
use nom_locate::LocatedSpan;
use quartet_base::code_page;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{FileId, Span, after_blanks};

use super::tree::Name;

pub(super) type Input<'a> = LocatedSpan<&'a str, FileId>;
pub(super) type Parsed<'a, T> = nom::IResult<Input<'a>, T, Mismatch>;

/// A parser that merely does not match has nothing to say; one that has committed does.
#[derive(Debug)]
pub(super) struct Mismatch(pub Option<Box<Diagnostic>>);

impl ParseError<Input<'_>> for Mismatch {
    fn from_error_kind(_: Input<'_>, _: ErrorKind) -> Mismatch {
        Mismatch(None)
    }

    fn append(_: Input<'_>, _: ErrorKind, other: Mismatch) -> Mismatch {
        other
    }
}

pub(super) fn refuse<T>(diagnostic: Diagnostic) -> Result<T, Err<Mismatch>> {
    Err(Err::Failure(Mismatch(Some(Box::new(diagnostic)))))
}

pub(super) fn no_match<T>() -> Result<T, Err<Mismatch>> {
    Err(Err::Error(Mismatch(None)))
}

/// Skips blanks, comments, and the `#484 W ...` lines that the Workbench leaves in a listing.
#[inline]
pub(super) fn skip(input: Input<'_>) -> Input<'_> {
    match input.as_bytes() {
        [next @ b'!'..=b'~', ..] if !b"*#[".contains(next) => input,
        _ => skip_slowly(input),
    }
}

fn skip_slowly(input: Input<'_>) -> Input<'_> {
    skip_noting(input, |_| {})
}

/// As [`skip`], and tells where each comment is.
fn skip_noting(input: Input<'_>, mut note: impl FnMut(Span)) -> Input<'_> {
    let mut rest = *input.fragment();
    let mut opens_line = input.location_offset() == 0;
    loop {
        rest = after_blanks(rest);
        let length = match rest.as_bytes() {
            [b'\n', ..] => 1,
            [b'*', ..] | [b'#', b'0'..=b'9', ..] if opens_line => {
                rest.find('\n').unwrap_or(rest.len())
            }
            [b'[', ..] => match rest.find([']', '\n']) {
                Some(end) => end + usize::from(rest[end..].starts_with(']')),
                None => rest.len(),
            },
            _ => return input.take_from(input.len() - rest.len()),
        };
        if rest.starts_with(['*', '[']) {
            let start = input.location_offset() + input.len() - rest.len();
            note(Span::new(input.extra, start..start + length));
        }
        opens_line = rest.starts_with('\n');
        rest = &rest[length..];
    }
}

/// Adds the comments of a whole file.
pub(super) fn note_comments(input: Input<'_>, comments: &mut Vec<Span>) {
    let mut next = Some(input);
    while let Some(input) = next {
        next = any_token(skip_noting(input, |comment| comments.push(comment)));
    }
}

/// From the first token at `from` up to `to`.
pub(super) fn between(from: Input<'_>, to: Input<'_>) -> Span {
    Span::new(from.extra, skip(from).location_offset()..to.location_offset())
}

pub(super) fn unexpected(input: Input<'_>, wanted: &str) -> Diagnostic {
    let at = skip(input);
    let start = at.location_offset();
    let (length, found) = match (word(at), at.chars().next()) {
        (Ok((_, word)), _) => (word.len(), format!("`{word}`")),
        (_, Some(character)) => (character.len_utf8(), format!("`{}`", character.escape_debug())),
        (_, None) => (0, "the end of the file".to_owned()),
    };
    // What is missing at a line's end is missing there, not where the next token happens to be.
    let span =
        if at.location_line() > input.location_line() && wanted.contains("`;`") || length == 0 {
            Span::new(input.extra, input.location_offset()..input.location_offset())
        } else {
            Span::new(input.extra, start..start + length)
        };
    let error = Diagnostic::error("syntax", span, format!("expected {wanted}, found {found}"));
    if at.starts_with(['‘', '’', '“', '”']) {
        return error.with_hint("strings take straight quotes: 'text'");
    }
    error
}

/// Commits: if `parser` does not match, the statement is wrong.
pub(super) fn need<'a, T>(
    wanted: &'static str,
    mut parser: impl Parser<Input<'a>, Output = T, Error = Mismatch>,
) -> impl FnMut(Input<'a>) -> Parsed<'a, T> {
    move |input| match parser.parse(input) {
        Err(Err::Error(_)) => refuse(unexpected(input, wanted)),
        parsed => parsed,
    }
}

pub(super) fn symbol<'a>(text: &'static str) -> impl Fn(Input<'a>) -> Parsed<'a, ()> {
    move |input| tag(text).map(drop).parse(skip(input))
}

/// A hyphen belongs to a word only if more of the word follows.
fn word<'a>(input: Input<'a>) -> Parsed<'a, &'a str> {
    let is_inner = |character: char| character.is_ascii_alphanumeric() || character == '_';
    let first = satisfy(|character| character.is_ascii_alphabetic() || character == '$');
    let hyphenated = many0_count((char('-'), satisfy(is_inner), take_while(is_inner)));
    let whole = recognize((first, take_while(is_inner), hyphenated));
    whole.map(|found: Input<'a>| *found.fragment()).parse(skip(input))
}

pub(super) fn name(input: Input<'_>) -> Parsed<'_, Name> {
    let start = skip(input);
    let (rest, text) = word(start)?;
    Ok((rest, Name { text: text.to_owned(), span: between(start, rest) }))
}

/// Few words are reserved: one that is followed by a dot names a record.
pub(super) fn keyword<'a>(wanted: &'static str) -> impl Fn(Input<'a>) -> Parsed<'a, ()> {
    move |input| match word(input)? {
        (rest, found) if found.eq_ignore_ascii_case(wanted) && !rest.starts_with('.') => {
            Ok((rest, ()))
        }
        _ => no_match(),
    }
}

pub(super) fn number<'a>(input: Input<'a>) -> Parsed<'a, &'a str> {
    let fraction = || recognize((char('.'), digit1));
    let digits = recognize(alt((recognize((digit1, opt(fraction()))), fraction())));
    digits.map(|found: Input<'a>| *found.fragment()).parse(skip(input))
}

/// A whole number such as a length; one too large for `u32` is too large for every use.
pub(super) fn count(input: Input<'_>) -> Parsed<'_, u32> {
    let digits = number.map_opt(|digits| (!digits.contains('.')).then_some(digits));
    need("a whole number", digits.map(|digits| digits.parse().unwrap_or(u32::MAX)))(input)
}

pub(super) fn text(input: Input<'_>) -> Parsed<'_, String> {
    let start = skip(input);
    let (mut rest, _) = char('\'').parse(start)?;
    let mut text = String::new();
    loop {
        let (after, piece) = take_while(|each| each != '\'' && each != '\n').parse(rest)?;
        text.push_str(&piece);
        let Ok((after, _)) = char::<_, Mismatch>('\'').parse(after) else {
            let error = "this string is not closed on its line";
            return refuse(Diagnostic::error("syntax", between(start, after), error));
        };
        match char::<_, Mismatch>('\'').parse(after) {
            Ok((doubled, quote)) => {
                text.push(quote);
                rest = doubled;
            }
            Err(_) => return Ok((after, text)),
        }
    }
}

/// `X'C1F0'`
pub(super) fn hexadecimal(input: Input<'_>) -> Parsed<'_, Vec<u8>> {
    let (quoted, _) = one_of("xX").parse(skip(input))?;
    if !quoted.starts_with('\'') {
        return no_match();
    }
    let (rest, digits) = text(quoted)?;
    match code_page::from_hex(&digits) {
        Some(bytes) => Ok((rest, bytes)),
        None => {
            let error = "a hexadecimal constant needs two digits for each byte";
            refuse(Diagnostic::error("syntax", between(input, rest), error))
        }
    }
}

/// Whatever `item` parses, once or more, with commas between.
pub(super) fn list<'a, T>(
    mut item: impl Parser<Input<'a>, Output = T, Error = Mismatch>,
) -> impl FnMut(Input<'a>) -> Parsed<'a, Vec<T>> {
    move |input| joined(input, symbol(","), |input| item.parse(input))
}

/// `item` is expected to commit, so nothing may follow a separator but another.
pub(super) fn joined<'a, T>(
    mut input: Input<'a>,
    mut separator: impl Parser<Input<'a>, Output = (), Error = Mismatch>,
    mut item: impl FnMut(Input<'a>) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    // Most such lists have one item, and the nodes of the tree are large.
    let mut items = Vec::with_capacity(1);
    loop {
        let (rest, next) = item(input)?;
        items.push(next);
        match separator.parse(rest) {
            Ok((after, ())) => input = after,
            Err(_) => return Ok((rest, items)),
        }
    }
}

pub(super) fn parenthesised<'a, T>(
    inner: impl Parser<Input<'a>, Output = T, Error = Mismatch>,
) -> impl Parser<Input<'a>, Output = T, Error = Mismatch> {
    nom::sequence::delimited(symbol("("), inner, need("`)`", symbol(")")))
}

/// An option's value, which may be written with or without parentheses.
pub(super) fn operand<'a, T>(
    input: Input<'a>,
    mut inner: impl FnMut(Input<'a>) -> Parsed<'a, T>,
) -> Parsed<'a, T> {
    if symbol("(")(input).is_ok() { parenthesised(inner).parse(input) } else { inner(input) }
}

pub(super) fn a_name(input: Input<'_>) -> Parsed<'_, Name> {
    need("a name", name)(input)
}

pub(super) fn a_text(input: Input<'_>) -> Parsed<'_, String> {
    need("a string", text)(input)
}

/// Reads options until no word follows. `option` gets each word and parses what belongs to it.
pub(super) fn options<'a>(
    mut input: Input<'a>,
    mut option: impl FnMut(Input<'a>, &Name) -> Parsed<'a, ()>,
) -> Parsed<'a, ()> {
    while let Ok((rest, word)) = name(input) {
        match option(rest, &word) {
            Ok((rest, ())) => input = rest,
            Err(Err::Error(_)) => break,
            Err(failure) => return Err(failure),
        }
    }
    Ok((input, ()))
}

/// Stores what was parsed; the usual end of an option.
pub(super) fn into<'a, T, U: From<T>>(slot: &mut U, parsed: Parsed<'a, T>) -> Parsed<'a, ()> {
    parsed.map(|(rest, value)| {
        *slot = value.into();
        (rest, ())
    })
}

/// Moves past one token of any kind, for text that is not understood.
pub(super) fn any_token(input: Input<'_>) -> Option<Input<'_>> {
    let start = skip(input);
    let first = start.chars().next()?;
    let known = alt((text.map(drop), word.map(drop), number.map(drop))).parse(start);
    Some(known.map_or_else(|_| start.take_from(first.len_utf8()), |(rest, ())| rest))
}

/// Moves past a parenthesised value whose meaning does not matter.
pub(super) fn ignore_parentheses(input: Input<'_>) -> Parsed<'_, ()> {
    let (mut rest, ()) = symbol("(")(input)?;
    let mut open = 1_usize;
    while open > 0 {
        match skip(rest).chars().next() {
            Some('(') => open += 1,
            Some(')') => open -= 1,
            Some(';') | None => return refuse(unexpected(rest, "`)`")),
            Some(_) => {}
        }
        rest = any_token(rest).unwrap_or(rest);
    }
    Ok((rest, ()))
}
