//! Splits one logical line into a tree of items.

use bumpalo::Bump;
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag};
use nom::character::complete::{char, one_of};
use nom::combinator::{opt, recognize, value};
use nom::error::{ErrorKind, ParseError};
use nom::multi::many0_count;
use nom::sequence::preceded;
use nom::{Input as _, Parser};
use quartet_core::code_page::from_hex;
use quartet_core::diagnostic::Diagnostic;
use quartet_core::source::{Span, after_blanks, is_blank};

use super::lines::Line;
use super::{Name, SYNTAX};

const LONGEST_COMMAND: usize = 32_702;
const DEEPEST_PARENTHESES: usize = 50;

/// Its parts lie in the source, or in the arena of the program being read.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Item<'a> {
    pub kind: ItemKind<'a>,
    pub span: Span,
    /// No blank stands between it and the item before.
    pub joined: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum ItemKind<'a> {
    /// In upper case: a name, a number, or a special value such as `*LIBL`.
    Word(&'a str),
    /// In upper case, with its ampersand.
    Variable(&'a str),
    Quoted(&'a str),
    Hex(&'a [u8]),
    Symbol(Symbol),
    /// A mark that asks for prompting, such as `?` or `??`.
    Prompt,
    List(&'a [Item<'a>]),
    /// A word that a parenthesis follows at once: a keyword, or a built-in function.
    Applied(&'a str, &'a [Item<'a>]),
}

/// An operator that is not a word, in its usual spelling.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Symbol(pub &'static str);

impl<'a> Item<'a> {
    pub(crate) fn word(&self) -> Option<&'a str> {
        if let ItemKind::Word(word) = self.kind { Some(word) } else { None }
    }

    pub(crate) fn is_symbol(&self, spelling: &str) -> bool {
        matches!(self.kind, ItemKind::Symbol(Symbol(own)) if own == spelling)
    }
}

/// What is left of the line; its length gives the place.
type Input<'l> = &'l str;
type Parsed<'l, T> = nom::IResult<Input<'l>, T, Slip>;

/// Where the line goes wrong, and how.
#[derive(Debug)]
struct Slip {
    left: usize,
    text: &'static str,
}

impl ParseError<Input<'_>> for Slip {
    fn from_error_kind(input: Input<'_>, _: ErrorKind) -> Slip {
        Slip { left: input.len(), text: "this character cannot stand here" }
    }

    fn append(_: Input<'_>, _: ErrorKind, other: Slip) -> Slip {
        other
    }
}

fn refuse<'l, T>(at: Input<'l>, text: &'static str) -> Parsed<'l, T> {
    Err(nom::Err::Failure(Slip { left: at.len(), text }))
}

/// Where items are put.
pub(super) struct Room<'a> {
    arena: &'a Bump,
    /// The items of the lists that are not closed yet, the innermost last.
    open: Vec<Item<'a>>,
}

impl<'a> Room<'a> {
    pub(super) fn new(arena: &'a Bump) -> Room<'a> {
        Room { arena, open: Vec::new() }
    }
}

/// The items of a line; its labels go to `labels`. After an error there are no items.
pub(super) fn parse<'a>(
    line: &Line<'a>,
    room: &mut Room<'a>,
    labels: &mut Vec<Name>,
    diagnostics: &mut Vec<Diagnostic>,
) -> &'a [Item<'a>] {
    if line.text.len() > LONGEST_COMMAND && line.text.chars().count() > LONGEST_COMMAND {
        let text = format!("a command may have at most {LONGEST_COMMAND} characters");
        diagnostics.push(Diagnostic::error(SYNTAX, line.span(0..0), text));
        return &[];
    }
    room.open.clear();
    let mut reader = Reader { line, room, open_comment: None };
    let parsed = reader.line(line.text, labels);
    if let Some(at) = reader.open_comment {
        let warning = Diagnostic::warning(
            "open-comment",
            line.span(at..at + 2),
            "this comment is not closed",
        );
        diagnostics.push(
            warning.with_hint("it ends with its line; close it with */, or continue it with +"),
        );
    }
    match parsed {
        Ok((_, items)) => items,
        Err(nom::Err::Error(Slip { left, text }) | nom::Err::Failure(Slip { left, text })) => {
            let at = line.text.len() - left;
            diagnostics.push(Diagnostic::error(
                SYNTAX,
                line.span(at..line.text.ceil_char_boundary(at + 1)),
                text,
            ));
            &[]
        }
        Err(nom::Err::Incomplete(_)) => &[],
    }
}

struct Reader<'r, 'a> {
    line: &'r Line<'a>,
    room: &'r mut Room<'a>,
    open_comment: Option<usize>,
}

impl<'a> Reader<'_, 'a> {
    fn offset(&self, input: Input<'_>) -> usize {
        self.line.text.len() - input.len()
    }

    fn span(&self, from: Input<'_>, to: Input<'_>) -> Span {
        self.line.span(self.offset(from)..self.offset(to))
    }

    fn line(&mut self, input: Input<'a>, labels: &mut Vec<Name>) -> Parsed<'a, &'a [Item<'a>]> {
        let mut input = self.gap(input, true);
        while let Some((rest, label)) = label(input) {
            labels.push(Name {
                text: upper(label, self.room.arena).into(),
                span: self.span(input, input.take_from(label.len())),
            });
            input = self.gap(rest, true);
        }
        let (rest, items) = self.items(input, 0)?;
        if rest.is_empty() {
            Ok((rest, items))
        } else {
            refuse(rest, "this parenthesis closes nothing")
        }
    }

    /// Skips blanks and comments. `/*` opens one only after a blank, or before a blank or `*`, so
    /// that `QTEMP/*ALL` is a name.
    #[inline(always)]
    fn gap(&mut self, input: Input<'a>, after_blank: bool) -> Input<'a> {
        let rest = after_blanks(input);
        if rest.starts_with("/*") {
            self.comments(rest, after_blank || rest.len() < input.len())
        } else {
            rest
        }
    }

    fn comments(&mut self, mut input: Input<'a>, after_blank: bool) -> Input<'a> {
        if !after_blank && input[2..].starts_with(|next| next != '*' && !is_blank(next)) {
            return input;
        }
        while let Some(inside) = input.strip_prefix("/*") {
            let mut slashes = memchr::memchr_iter(b'/', inside.as_bytes());
            let Some(end) = slashes.find(|&at| inside[..at].ends_with('*')) else {
                self.open_comment = Some(self.offset(input));
                return "";
            };
            input = after_blanks(&inside[end + 1..]);
        }
        input
    }

    /// Items up to a closing parenthesis or the end.
    fn items(&mut self, input: Input<'a>, depth: usize) -> Parsed<'a, &'a [Item<'a>]> {
        let is_over = |rest: Input<'_>| matches!(rest.as_bytes(), [] | [b')', ..]);
        let (mut start, mut joined) = (self.gap(input, true), false);
        if is_over(start) {
            return Ok((start, &[]));
        }
        let first = self.room.open.len();
        loop {
            let (rest, kind) = self.item(start, depth)?;
            let is_closed =
                matches!(kind, ItemKind::List(_) | ItemKind::Applied(..) | ItemKind::Quoted(_));
            self.room.open.push(Item { kind, span: self.span(start, rest), joined });
            start = self.gap(rest, is_closed);
            if is_over(start) {
                let items = self.room.arena.alloc_slice_copy(&self.room.open[first..]);
                self.room.open.truncate(first);
                return Ok((start, items));
            }
            joined = start.len() == rest.len();
        }
    }

    #[inline(always)]
    fn item(&mut self, input: Input<'a>, depth: usize) -> Parsed<'a, ItemKind<'a>> {
        let arena = self.room.arena;
        match input.as_bytes() {
            [b'(', ..] => {
                self.list(input, depth).map(|(rest, items)| (rest, ItemKind::List(items)))
            }
            [b'\'', ..] => quoted(input, arena).map(|(rest, text)| (rest, ItemKind::Quoted(text))),
            [b'X' | b'x', b'\'', ..] => hex(input, arena),
            [b'&', ..] if input[1..].starts_with(is_name_start) => {
                let (rest, name) = token(input, 1, is_name_part, arena);
                Ok((rest, ItemKind::Variable(name)))
            }
            [b'/', ..] => Ok((&input[1..], ItemKind::Symbol(Symbol("/")))),
            [b'=', ..] => Ok((&input[1..], ItemKind::Symbol(Symbol("=")))),
            [b'?', ..] => value(ItemKind::Prompt, (char('?'), opt(one_of("?*</-&%")))).parse(input),
            bytes => {
                let is_marked = matches!(bytes, [b'*' | b'%', ..])
                    && input[1..].starts_with(char::is_alphabetic);
                match token(input, is_marked.into(), is_word_part, arena) {
                    (rest, _) if rest.len() == input.len() => symbol(input),
                    (rest, word) if rest.starts_with('(') && !input.starts_with('*') => self
                        .list(rest, depth)
                        .map(|(rest, items)| (rest, ItemKind::Applied(word, items))),
                    (rest, word) => Ok((rest, ItemKind::Word(word))),
                }
            }
        }
    }

    #[inline(always)]
    fn list(&mut self, input: Input<'a>, depth: usize) -> Parsed<'a, &'a [Item<'a>]> {
        if depth >= DEEPEST_PARENTHESES {
            return refuse(input, "parentheses are nested more than 50 deep");
        }
        let (rest, items) = self.items(input.take_from(1), depth + 1)?;
        if rest.is_empty() {
            refuse(input, "this parenthesis is not closed")
        } else {
            Ok((rest.take_from(1), items))
        }
    }
}

/// National code pages show `$`, `#` and `@` as other characters, so those count too.
#[inline]
fn is_name_start(character: char) -> bool {
    character.is_alphabetic() || matches!(character, '$' | '#' | '@' | '£' | '¥' | '§' | '\\' | '¤')
}

fn is_name_part(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_' || is_name_start(character)
}

fn is_word_part(character: char) -> bool {
    let is_special = matches!(
        character,
        '(' | ')'
            | '\''
            | '/'
            | '+'
            | '-'
            | '*'
            | '='
            | '<'
            | '>'
            | '|'
            | '¦'
            | '!'
            | '¬'
            | '^'
            | '&'
            | '%'
            | '?'
    );
    character.is_ascii_alphanumeric()
        || !(is_special || is_blank(character) || character.is_control())
}

/// A token in upper case: its first `marks` bytes, then the characters that pass a test, as every
/// capital and digit does. Most of a program is such tokens, so they are read without combinators.
#[inline(always)]
fn token<'a>(
    input: Input<'a>,
    marks: usize,
    is_part: fn(char) -> bool,
    arena: &'a Bump,
) -> (Input<'a>, &'a str) {
    let end = marks + capitals(&input.as_bytes()[marks..]);
    match input.as_bytes().get(end) {
        None | Some(b' ' | b'(' | b')' | b'/') => (&input[end..], &input[..end]),
        Some(_) => {
            let rest = input[end..].trim_start_matches(is_part);
            (rest, upper(&input[..input.len() - rest.len()], arena))
        }
    }
}

/// How many capitals and digits the bytes open with.
#[inline(always)]
fn capitals(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9')).count()
}

fn label(input: Input<'_>) -> Option<(Input<'_>, &str)> {
    let rest = match &input[capitals(input.as_bytes())..] {
        rest if rest.starts_with(' ') => rest,
        rest => rest.trim_start_matches(is_name_part),
    };
    let name = Some(&input[..input.len() - rest.len()]).filter(|name| !name.is_empty())?;
    Some((after_blanks(rest).strip_prefix(':')?, name))
}

fn upper<'a>(text: &str, arena: &'a Bump) -> &'a str {
    if text.is_ascii() {
        let upper = arena.alloc_str(text);
        upper.make_ascii_uppercase();
        return upper;
    }
    let raise = |each: char| each.to_uppercase().next().filter(|_| each.to_uppercase().len() == 1);
    arena.alloc_str(&text.chars().map(|each| raise(each).unwrap_or(each)).collect::<String>())
}

fn quoted<'a>(input: Input<'a>, arena: &'a Bump) -> Parsed<'a, &'a str> {
    let (rest, inside) =
        preceded(char('\''), recognize(many0_count(alt((is_not("'"), tag("''")))))).parse(input)?;
    if rest.is_empty() {
        return refuse(input, "this string is not closed");
    }
    let text =
        if inside.contains('\'') { arena.alloc_str(&inside.replace("''", "'")) } else { inside };
    Ok((rest.take_from(1), text))
}

fn hex<'a>(input: Input<'a>, arena: &'a Bump) -> Parsed<'a, ItemKind<'a>> {
    let (rest, digits) = quoted(input.take_from(1), arena)?;
    match from_hex(digits) {
        Some(bytes) => Ok((rest, ItemKind::Hex(arena.alloc_slice_copy(&bytes)))),
        None => refuse(
            input,
            "a hexadecimal constant needs an even number of the digits 0 to 9 and A to F",
        ),
    }
}

/// The bar and the not sign look different from one code page to the next.
fn symbol(input: Input<'_>) -> Parsed<'_, ItemKind<'_>> {
    let bar = || one_of("|!¦");
    let not = || one_of("¬^");
    let two = alt((
        value("||", (bar(), bar())),
        value("|>", (bar(), char('>'))),
        value("|<", (bar(), char('<'))),
        value("¬=", (not(), char('='))),
        value("¬>", (not(), char('>'))),
        value("¬<", (not(), char('<'))),
        value(">=", tag(">=")),
        value("<=", tag("<=")),
    ));
    let plain = |spelling: &'static str| value(spelling, tag(spelling));
    let one = alt((
        plain("+"),
        plain("-"),
        plain("*"),
        plain(">"),
        plain("<"),
        plain("&"),
        plain("%"),
        value("|", bar()),
        value("¬", not()),
    ));
    alt((two, one)).map(|spelling| ItemKind::Symbol(Symbol(spelling))).parse(input)
}
