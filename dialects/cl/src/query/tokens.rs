//! The words of a query. OPNQRYF's operators are given the spelling that they have in SQL.

use quartet_base::fault::Fault;
use quartet_base::number::Decimal;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Language {
    Sql,
    /// That of OPNQRYF.
    Query,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Token {
    /// In upper case.
    Word(String),
    /// A name in quotation marks.
    Delimited(String),
    Text(String),
    Number(Decimal),
    Symbol(&'static str),
}

/// The longer come first.
const SYMBOLS: [(&str, &str); 29] = [
    ("<>", "<>"),
    ("¬=", "<>"),
    ("^=", "<>"),
    ("!=", "<>"),
    ("<=", "<="),
    ("¬>", "<="),
    ("^>", "<="),
    (">=", ">="),
    ("¬<", ">="),
    ("^<", ">="),
    ("||", "||"),
    ("//", "//"),
    ("&&", "XOR"),
    ("&", "AND"),
    ("|", "OR"),
    ("¬", "NOT"),
    ("^", "NOT"),
    ("=", "="),
    ("<", "<"),
    (">", ">"),
    ("+", "+"),
    ("-", "-"),
    ("*", "*"),
    ("/", "/"),
    ("(", "("),
    (")", ")"),
    (",", ","),
    (".", "."),
    (";", ";"),
];

const QUERY_OPERATORS: [(&str, &str); 15] = [
    ("*EQ", "="),
    ("*NE", "<>"),
    ("*LT", "<"),
    ("*GT", ">"),
    ("*LE", "<="),
    ("*NG", "<="),
    ("*GE", ">="),
    ("*NL", ">="),
    ("*AND", "AND"),
    ("*OR", "OR"),
    ("*XOR", "XOR"),
    ("*NOT", "NOT"),
    ("*CAT", "||"),
    ("*CT", "CT"),
    ("*MAPFLD", "MAPFLD"),
];

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || "_$#@".contains(character)
}

/// The text up to the closing mark, in which a doubled mark is one, and what follows.
fn quoted(text: &str, mark: char) -> Option<(String, &str)> {
    let mut held = String::new();
    let mut rest = text;
    loop {
        let (part, after) = rest.split_once(mark)?;
        held += part;
        match after.strip_prefix(mark) {
            Some(more) => rest = more,
            None => return Some((held, after)),
        }
        held.push(mark);
    }
}

/// The first token of `text`, and what follows it.
fn token(text: &str, language: Language, is_apart: bool) -> Option<(Token, &str)> {
    let first = text.chars().next()?;
    let tail = &text[first.len_utf8()..];
    let is_query = language == Language::Query;
    let digit_follows = tail.starts_with(|next: char| next.is_ascii_digit());
    let word_end = text.len() - tail.trim_start_matches(is_in_name).len();
    let word = text[..word_end].to_uppercase();
    match first {
        '"' if !is_query => quoted(tail, first).map(|(name, rest)| (Token::Delimited(name), rest)),
        '"' | '\'' => quoted(tail, first).map(|(text, rest)| (Token::Text(text), rest)),
        // OPNQRYF parts the values of a list by blanks alone, so there a sign belongs to its number.
        _ if first.is_ascii_digit()
            || digit_follows && (first == '.' || is_query && is_apart && "+-".contains(first)) =>
        {
            let rest = tail.trim_start_matches(|next: char| next.is_ascii_digit() || next == '.');
            let number = Decimal::parse(&text[..text.len() - rest.len()])
                .filter(|_| !rest.starts_with(is_in_name));
            number.map(|number| (Token::Number(number), rest))
        }
        '*' if is_query
            && let Some((_, symbol)) = QUERY_OPERATORS.iter().find(|(own, _)| *own == word) =>
        {
            Some((Token::Symbol(symbol), &text[word_end..]))
        }
        _ if is_in_name(first) || is_query && first == '%' => {
            Some((Token::Word(word), &text[word_end..]))
        }
        _ => SYMBOLS
            .iter()
            .find_map(|(own, symbol)| Some((Token::Symbol(symbol), text.strip_prefix(own)?))),
    }
}

pub(super) fn tokens(mut text: &str, language: Language) -> Result<Vec<Token>, Fault> {
    let mut tokens = Vec::new();
    loop {
        let rest = text.trim_start();
        let is_apart =
            rest.len() < text.len() || matches!(tokens.last(), None | Some(Token::Symbol("(")));
        text = match rest.get(..2) {
            _ if rest.is_empty() => return Ok(tokens),
            Some("--") if language == Language::Sql => {
                rest.split_once('\n').map_or("", |(_, rest)| rest)
            }
            Some("/*") if language == Language::Sql => {
                rest.split_once("*/").map_or("", |(_, rest)| rest)
            }
            _ => {
                let unreadable = || {
                    Fault::unsupported(format!(
                        "a query that goes on with `{:.30}`",
                        rest.lines().next().unwrap_or_default()
                    ))
                };
                let (token, rest) = token(rest, language, is_apart).ok_or_else(unreadable)?;
                let is_qualifier = language == Language::Query
                    && rest.starts_with('/')
                    && rest[1..].starts_with(|it: char| is_in_name(it) && !it.is_ascii_digit());
                tokens.push(token);
                tokens.extend(is_qualifier.then_some(Token::Symbol(".")));
                &rest[usize::from(is_qualifier)..]
            }
        };
    }
}
