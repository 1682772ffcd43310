//! Finds the `&` replacements in the text of a command, statement or data line.

use nom::Input as _;

use super::expression::{self, Expression};
use super::lexemes::{Input, SyntaxError, finish, input, name, parenthesised};
use crate::path::Path;

#[derive(Debug, Clone, PartialEq)]
pub enum Part {
    Text(String),
    Value(Expression),
    /// `&(...)` around further replacements: its expression is known only once they are done.
    Nested(Vec<Part>),
}

pub fn parse(text: &str, escape: char) -> Result<Vec<Part>, SyntaxError> {
    parts(input(text), escape)
}

/// The text, if it holds no replacement.
pub fn fixed_text(parts: &[Part]) -> Option<&str> {
    match parts {
        [] => Some(""),
        [Part::Text(text)] => Some(text),
        _ => None,
    }
}

fn parts(mut rest: Input<'_>, escape: char) -> Result<Vec<Part>, SyntaxError> {
    let mut found = Vec::new();
    let mut plain = String::new();
    while let Some(at) = rest.find(escape) {
        plain.push_str(&rest[..at]);
        let after = rest.take_from(at + escape.len_utf8());
        let (after, part) = if after.starts_with('(') {
            let (after, inside) = finish(parenthesised(after))?;
            (after, general(inside, escape)?)
        } else if let Ok((after, root)) = name(after) {
            let terminator = usize::from(after.starts_with('.'));
            let variable = Expression::Name(Path { root, steps: Vec::new() });
            (after.take_from(terminator), Part::Value(variable))
        } else {
            // Doubled, or before something that starts no replacement, it stands for itself.
            plain.push(escape);
            rest = after.take_from(if after.starts_with(escape) { escape.len_utf8() } else { 0 });
            continue;
        };
        if !plain.is_empty() {
            found.push(Part::Text(std::mem::take(&mut plain)));
        }
        found.push(part);
        rest = after;
    }
    plain.push_str(&rest);
    if !plain.is_empty() {
        found.push(Part::Text(plain));
    }
    Ok(found)
}

fn general(inside: Input<'_>, escape: char) -> Result<Part, SyntaxError> {
    // Any other escape character is also an operator or part of a name, so it does not nest.
    if escape != '&' || !inside.contains('&') {
        return expression::parse(inside).map(Part::Value);
    }
    let inner = parts(inside, escape)?;
    match fixed_text(&inner) {
        Some(text) => expression::parse(input(text)).map(Part::Value),
        None => Ok(Part::Nested(inner)),
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("box&N.b", "box&(N)b")]
    #[case("&N..txt", "&(N).txt")]
    #[case("&A-B-", "&(A-B)-")]
    #[case("R&&D & more", "R&&D && more")]
    fn means_the_same(#[case] left: &str, #[case] right: &str) {
        assert_eq!(parse(left, '&').unwrap(), parse(right, '&').unwrap());
    }

    #[test]
    fn a_replacement_within_a_replacement_waits_for_the_run() {
        assert!(matches!(parse("&(&X + 1)", '&').unwrap()[..], [Part::Nested(_)]));
    }
}
