//! The small parsers that commands and expressions share, and their error.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while, take_while1};
use nom::character::complete::{char, digit1, none_of, one_of, satisfy};
use nom::combinator::{not, opt, recognize, value};
use nom::error::{ErrorKind, ParseError};
use nom::multi::{fold_many0, many0, many0_count};
use nom::sequence::{delimited, preceded, terminated};
use nom::{Input as _, Parser};
use nom_locate::LocatedSpan;
use quartet_base::code_page::from_hex;

use crate::path::{Path, Step};

/// How deeply parentheses, signs, structures and replacements may nest in one command.
pub const DEEPEST_NESTING: u32 = 64;
const LONGEST_NAME_PART: usize = 20;
const LONGEST_NAME: usize = 255;
const RESERVED: [&str; 18] = [
    "AND", "DIV", "EQ", "FALSE", "GE", "GT", "LE", "LT", "MOD", "NE", "NO", "NOT", "OFF", "ON",
    "OR", "TRUE", "XOR", "YES",
];

/// Text that knows its offset in the command, and how deeply it is nested.
pub type Input<'a> = LocatedSpan<&'a str, u32>;
pub type Parsed<'a, T> = nom::IResult<Input<'a>, T, Miss<'a>>;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SyntaxError {
    /// Where in the command's text.
    pub offset: usize,
    pub text: String,
}

impl SyntaxError {
    pub fn at(place: Input<'_>, text: impl Into<String>) -> SyntaxError {
        SyntaxError { offset: place.location_offset(), text: text.into() }
    }

    fn unexpected(place: Input<'_>) -> SyntaxError {
        match place.split_whitespace().next() {
            Some(word) => {
                let shown: String = word.chars().take(30).collect();
                SyntaxError::at(place, format!("`{shown}` was not expected here"))
            }
            None => SyntaxError::at(place, "a value is missing"),
        }
    }

    /// Adds the nearest of `known` to the text, if one is near.
    pub fn suggesting<'a>(
        mut self,
        written: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> SyntaxError {
        if let Some(name) = quartet_base::suggest::nearest(written, known) {
            self.text.push_str(&format!("; did you mean {name}?"));
        }
        self
    }
}

/// Why a parser did not match. Most misses only lead to the next alternative, so they are not worded.
#[derive(Debug)]
pub enum Miss<'a> {
    Unexpected(Input<'a>),
    Wrong(SyntaxError),
}

impl<'a> ParseError<Input<'a>> for Miss<'a> {
    fn from_error_kind(input: Input<'a>, _: ErrorKind) -> Miss<'a> {
        Miss::Unexpected(input)
    }

    fn append(_: Input<'a>, _: ErrorKind, other: Miss<'a>) -> Miss<'a> {
        other
    }
}

/// Ends the search for alternatives.
pub fn for_good<'a>(error: SyntaxError) -> nom::Err<Miss<'a>> {
    nom::Err::Failure(Miss::Wrong(error))
}

pub fn input(text: &str) -> Input<'_> {
    Input::new_extra(text, 0)
}

pub fn fail<'a, T>(place: Input<'_>, text: impl Into<String>) -> Parsed<'a, T> {
    Err(for_good(SyntaxError::at(place, text)))
}

/// `text`, one level further in.
pub fn deeper(mut text: Input<'_>) -> Result<Input<'_>, SyntaxError> {
    text.extra += 1;
    if text.extra > DEEPEST_NESTING {
        return Err(SyntaxError::at(
            text,
            format!("more than {DEEPEST_NESTING} levels of nesting"),
        ));
    }
    Ok(text)
}

pub fn finish<'a, T>(parsed: Parsed<'a, T>) -> Result<(Input<'a>, T), SyntaxError> {
    parsed.map_err(|error| match error {
        nom::Err::Error(miss) | nom::Err::Failure(miss) => match miss {
            Miss::Unexpected(place) => SyntaxError::unexpected(place),
            Miss::Wrong(error) => error,
        },
        nom::Err::Incomplete(_) => SyntaxError::unexpected(input("")),
    })
}

/// Runs `parser` over all of `text` but the blanks around it.
pub fn whole<'a, T>(
    text: Input<'a>,
    mut parser: impl Parser<Input<'a>, Output = T, Error = Miss<'a>>,
) -> Result<T, SyntaxError> {
    let (rest, found) = finish(parser.parse(trimmed(text)))?;
    if rest.is_empty() { Ok(found) } else { Err(SyntaxError::unexpected(trimmed(rest))) }
}

/// [`whole`], for a caller that needs no reason.
pub fn exactly<'a, T>(
    text: Input<'a>,
    mut parser: impl Parser<Input<'a>, Output = T, Error = Miss<'a>>,
) -> Option<T> {
    let (rest, found) = parser.parse(trimmed(text)).ok()?;
    rest.is_empty().then_some(found)
}

pub fn trimmed(text: Input<'_>) -> Input<'_> {
    let text = text.take_from(text.len() - text.trim_start().len());
    text.take(text.trim_end().len())
}

pub fn blanks(text: Input<'_>) -> Parsed<'_, Input<'_>> {
    take_while(char::is_whitespace)(text)
}

pub fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '@' | '$')
}

/// A name with single inner hyphens, in upper case.
pub fn name(text: Input<'_>) -> Parsed<'_, String> {
    let first = satisfy(|character| character.is_ascii_alphabetic());
    let further = many0_count((char('-'), take_while1(is_name_character)));
    recognize((first, take_while(is_name_character), further))
        .map(|found: Input<'_>| found.to_ascii_uppercase())
        .parse(text)
}

/// The `=` of an assignment or a keyword operand, which is not the comparison `==`.
pub fn equals(text: Input<'_>) -> Parsed<'_, char> {
    delimited(blanks, char('='), (not(char('=')), blanks)).parse(text)
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Literal {
    Characters(String),
    Bytes(Vec<u8>),
}

fn quoted(text: Input<'_>) -> Parsed<'_, String> {
    let character = alt((value('\'', tag("''")), none_of("'")));
    let characters = fold_many0(character, String::new, |mut found, character| {
        found.push(character);
        found
    });
    let (rest, found) = preceded(char('\''), characters).parse(text)?;
    match opt(char('\'')).parse(rest)? {
        (rest, Some(_)) => Ok((rest, found)),
        _ => fail(text, "this literal has no closing apostrophe"),
    }
}

pub fn literal(text: Input<'_>) -> Parsed<'_, Literal> {
    let (rest, (prefix, characters)) = (opt(one_of("CcXx")), quoted).parse(text)?;
    if !matches!(prefix, Some('X' | 'x')) {
        return Ok((rest, Literal::Characters(characters)));
    }
    match hexadecimal(&characters) {
        Some(bytes) => Ok((rest, Literal::Bytes(bytes))),
        None => fail(text, "an X literal holds only hexadecimal digits"),
    }
}

/// An odd number of digits is completed by a zero on the left.
pub fn hexadecimal(digits: &str) -> Option<Vec<u8>> {
    from_hex(&format!("{}{digits}", "0".repeat(digits.len() % 2)))
}

pub fn signed_integer(text: Input<'_>) -> Parsed<'_, i32> {
    let digits = recognize((opt(one_of("+-")), digit1));
    let (rest, digits) = terminated(digits, not(satisfy(is_name_character))).parse(text)?;
    match digits.parse() {
        Ok(number) => Ok((rest, number)),
        Err(_) => fail(text, "an integer lies between -2147483648 and 2147483647"),
    }
}

pub fn boolean(word: &str) -> Option<bool> {
    match word {
        "TRUE" | "ON" | "YES" => Some(true),
        "FALSE" | "OFF" | "NO" => Some(false),
        _ => None,
    }
}

fn name_part(text: Input<'_>) -> Parsed<'_, String> {
    let (rest, part) = name(text)?;
    if part.len() > LONGEST_NAME_PART {
        return fail(text, format!("{part} is longer than {LONGEST_NAME_PART} characters"));
    }
    Ok((rest, part))
}

pub fn path(text: Input<'_>) -> Parsed<'_, Path> {
    let index = opt(alt((signed_integer.map(Step::Index), name_part.map(Step::IndexIn))));
    let step = alt((
        preceded(char('.'), name_part).map(Step::Field),
        preceded(char('#'), index).map(|index| index.unwrap_or(Step::Index(1))),
    ));
    let (rest, (root, steps)) = (name_part, many0(step)).parse(text)?;
    if RESERVED.contains(&root.as_str()) {
        return fail(text, format!("{root} is a reserved word, not a variable"));
    }
    if text.len() - rest.len() > LONGEST_NAME {
        return fail(text, format!("a variable name has at most {LONGEST_NAME} characters"));
    }
    Ok((rest, Path { root, steps }))
}

/// Everything up to the first `,` or `)` that is outside literals and parentheses.
pub fn balanced(text: Input<'_>) -> Parsed<'_, Input<'_>> {
    let mut open = 0_usize;
    let mut in_literal = false;
    for (at, character) in text.char_indices() {
        match character {
            '\'' => in_literal = !in_literal,
            _ if in_literal => {}
            ',' | ')' if open == 0 => return Ok(text.take_split(at)),
            '(' => open += 1,
            ')' => open -= 1,
            _ => {}
        }
    }
    match (in_literal, open) {
        (true, _) => fail(text, "a literal has no closing apostrophe"),
        (_, 1..) => fail(text, "a parenthesis is not closed"),
        _ => Ok(text.take_split(text.len())),
    }
}

/// What stands between an opening parenthesis and its partner.
pub fn parenthesised(text: Input<'_>) -> Parsed<'_, Input<'_>> {
    let inside = recognize((balanced, many0_count((char(','), balanced))));
    let (rest, inside) = preceded(char('('), inside).parse(text)?;
    match opt(char(')')).parse(rest)? {
        (rest, Some(_)) => Ok((rest, deeper(inside).map_err(for_good)?)),
        _ => fail(text, "this parenthesis is not closed"),
    }
}

/// The comma-separated pieces of `text`, trimmed. Blank text has none.
pub fn items(text: Input<'_>) -> Result<Vec<Input<'_>>, SyntaxError> {
    if text.trim().is_empty() {
        return Ok(Vec::new());
    }
    let (first, further) = whole(text, (balanced, many0(preceded(char(','), balanced))))?;
    Ok(std::iter::once(first).chain(further).map(trimmed).collect())
}

/// Splits `KEYWORD = value` in two.
pub fn keyword_and_value(item: Input<'_>) -> (Option<String>, Input<'_>) {
    match terminated(name, equals).parse(item) {
        Ok((rest, keyword)) => (Some(keyword), rest),
        Err(_) => (None, item),
    }
}
