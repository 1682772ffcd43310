//! Splits one logical line into a tree of items.

use bumpalo::Bump;
use compact_str::CompactString;
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag};
use nom::character::complete::{char, one_of};
use nom::combinator::{opt, recognize, value};
use nom::error::{ErrorKind, ParseError};
use nom::multi::many0_count;
use nom::sequence::preceded;
use nom::{Input as _, Parser};
use quartet_base::code_page::from_hex;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{Span, after_blanks, is_blank};

use super::lines::Line;

pub(crate) const SYNTAX: &str = "syntax";
const LONGEST_COMMAND: usize = 32_702;
const DEEPEST_PARENTHESES: usize = 50;

#[derive(Debug, Clone)]
pub(crate) struct Name {
    pub text: CompactString,
    pub span: Span,
}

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
    lists: Vec<OpenList<'a>>,
    /// The comments that have been passed.
    pub comments: Vec<Span>,
}

struct OpenList<'a> {
    /// The word that it follows at once, if any, from whose start `start` then counts.
    word: Option<&'a str>,
    start: Input<'a>,
    joined: bool,
    /// Where its items begin in [`Room::open`].
    first: usize,
}

impl<'a> Room<'a> {
    pub(super) fn new(arena: &'a Bump) -> Room<'a> {
        Room { arena, open: Vec::with_capacity(32), lists: Vec::new(), comments: Vec::new() }
    }

    /// Moves the open items from `first` on to the arena.
    #[inline(always)]
    fn close(&mut self, first: usize) -> &'a [Item<'a>] {
        let items = match &self.open[first..] {
            [] => &[],
            [only] => std::slice::from_ref(&*self.arena.alloc(*only)),
            items => &*self.arena.alloc_slice_copy(items),
        };
        self.open.truncate(first);
        items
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
    room.lists.clear();
    let mut scanner = Scanner { line, room, open_comment: None };
    let parsed = scanner.line(line.text, labels);
    if let Some(at) = scanner.open_comment {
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

struct Scanner<'r, 'a> {
    line: &'r Line<'a>,
    room: &'r mut Room<'a>,
    open_comment: Option<usize>,
}

impl<'a> Scanner<'_, 'a> {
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
        self.items(input)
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
                self.room.comments.push(self.span(input, ""));
                return "";
            };
            self.room.comments.push(self.span(input, &inside[end + 1..]));
            input = after_blanks(&inside[end + 1..]);
        }
        input
    }

    /// The items of the rest of the line, which does not open with a blank. One loop reads the lists
    /// too, so that each item is written once, where it will stay.
    fn items(&mut self, mut start: Input<'a>) -> Parsed<'a, &'a [Item<'a>]> {
        let arena = self.room.arena;
        let mut joined = false;
        loop {
            macro_rules! add {
                ($kind:expr, $rest:expr, $is_closed:expr) => {{
                    let (rest, span) = ($rest, self.span(start, $rest));
                    self.room.open.push(Item { kind: $kind, span, joined });
                    start = self.gap(rest, $is_closed);
                    joined = start.len() == rest.len();
                }};
            }
            match start.as_bytes() {
                [] => break,
                [b'(', ..] => {
                    (start, joined) = (self.open_list(None, start, start, joined)?.0, false)
                }
                [b')', ..] => {
                    let Some(list) = self.room.lists.pop() else {
                        return refuse(start, "this parenthesis closes nothing");
                    };
                    let rest = &start[1..];
                    let items = self.room.close(list.first);
                    (start, joined) = (list.start, list.joined);
                    match list.word {
                        Some(word) => add!(ItemKind::Applied(word, items), rest, true),
                        None => add!(ItemKind::List(items), rest, true),
                    }
                }
                [b'\'', ..] => {
                    let (rest, text) = quoted(start, arena)?;
                    add!(ItemKind::Quoted(text), rest, true)
                }
                [b'&', ..] if start[1..].starts_with(is_name_start) => {
                    let (rest, name) = token(start, 1, is_name_part, arena);
                    add!(ItemKind::Variable(name), rest, false)
                }
                [b'/', ..] => add!(ItemKind::Symbol(Symbol("/")), &start[1..], false),
                [b'=', ..] => add!(ItemKind::Symbol(Symbol("=")), &start[1..], false),
                bytes => {
                    let is_marked = matches!(bytes, [b'*' | b'%', ..])
                        && start[1..].starts_with(char::is_alphabetic);
                    let (rest, word) = token(start, is_marked.into(), is_word_part, arena);
                    if word.is_empty() || word == "X" && rest.starts_with('\'') {
                        let (rest, kind) = rare_item(start, arena)?;
                        add!(kind, rest, false)
                    } else if rest.starts_with('(') && !start.starts_with('*') {
                        (start, joined) =
                            (self.open_list(Some(word), start, rest, joined)?.0, false)
                    } else {
                        add!(ItemKind::Word(word), rest, false)
                    }
                }
            }
        }
        match self.room.lists.last() {
            Some(OpenList { start, .. }) => {
                let parenthesis = start.trim_start_matches(|character| character != '(');
                refuse(parenthesis, "this parenthesis is not closed")
            }
            None => Ok((start, self.room.close(0))),
        }
    }

    #[inline(always)]
    fn open_list(
        &mut self,
        word: Option<&'a str>,
        start: Input<'a>,
        parenthesis: Input<'a>,
        joined: bool,
    ) -> Parsed<'a, ()> {
        if self.room.lists.len() >= DEEPEST_PARENTHESES {
            return refuse(parenthesis, "parentheses are nested more than 50 deep");
        }
        self.room.lists.push(OpenList { word, start, joined, first: self.room.open.len() });
        Ok((self.gap(&parenthesis[1..], true), ()))
    }
}

#[inline(never)]
fn rare_item<'a>(input: Input<'a>, arena: &'a Bump) -> Parsed<'a, ItemKind<'a>> {
    match input.as_bytes() {
        [b'X' | b'x', ..] => hex(input, arena),
        [b'?', ..] => value(ItemKind::Prompt, (char('?'), opt(one_of("?*</-&%")))).parse(input),
        _ => symbol(input),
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
    // A loop over the bytes would end where the processor cannot foresee, so eight are judged at once.
    const EACH: u64 = u64::from_ne_bytes([1; 8]);
    let mut count = 0;
    while let Some(word) = bytes[count..].first_chunk() {
        let word = u64::from_le_bytes(*word);
        let at_least = |least: u8| (word | (EACH * 0x80)) - EACH * u64::from(least);
        let within = |first, last: u8| at_least(first) & !at_least(last + 1);
        let others = (word | !(within(b'A', b'Z') | within(b'0', b'9'))) & (EACH * 0x80);
        if others != 0 {
            return count + others.trailing_zeros() as usize / 8;
        }
        count += 8;
    }
    count
        + bytes[count..].iter().take_while(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9')).count()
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

#[cfg(test)]
mod tests {
    use super::capitals;

    #[test]
    fn any_other_byte_ends_the_capitals_wherever_it_stands() {
        for (byte, at) in (0..=u8::MAX).flat_map(|byte| (0..19).map(move |at| (byte, at))) {
            let mut bytes = *b"AZ09QCMDEXC1234567Z";
            bytes[at] = byte;
            let is_capital = byte.is_ascii_uppercase() || byte.is_ascii_digit();
            assert_eq!(capitals(&bytes), if is_capital { 19 } else { at }, "{byte:#x} at {at}");
        }
    }
}
