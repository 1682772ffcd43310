//! Searching, cutting and padding. Positions count from 1.

use quartet_base::code_page::BLANK;

use super::APOSTROPHE;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Reverse,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
    Both,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quoted {
    Either,
    Outside,
    Inside,
}

/// Why a substring is not quite what was asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shortfall {
    Start,
    Length,
}

pub(crate) fn substring(
    text: &[u8],
    start: i64,
    length: Option<usize>,
) -> (&[u8], Option<Shortfall>) {
    let from = usize::try_from(start).ok().and_then(|start| start.checked_sub(1));
    let Some(rest) = from.and_then(|from| text.get(from..)).filter(|rest| !rest.is_empty()) else {
        return (&[], Some(Shortfall::Start));
    };
    match rest.get(..length.unwrap_or(rest.len())) {
        Some(part) => (part, None),
        None => (rest, Some(Shortfall::Length)),
    }
}

/// The position of `pattern` if it lies wholly within the columns `first..=last`, else 0.
pub(crate) fn index(
    text: &[u8],
    pattern: &[u8],
    direction: Direction,
    first: usize,
    last: usize,
) -> usize {
    let searched = text.get(first.saturating_sub(1)..last.min(text.len())).unwrap_or_default();
    if pattern.is_empty() {
        return 0;
    }
    let mut windows = searched.windows(pattern.len());
    let found = match direction {
        Direction::Forward => windows.position(|window| window == pattern),
        Direction::Reverse => windows.rposition(|window| window == pattern),
    };
    found.map_or(0, |offset| offset + first)
}

/// The position of the first byte met that is not among `allowed`, else 0.
pub(crate) fn verify(text: &[u8], allowed: &[u8], direction: Direction) -> usize {
    let foreign = |byte: &u8| !allowed.contains(byte);
    let found = match direction {
        Direction::Forward => text.iter().position(foreign),
        Direction::Reverse => text.iter().rposition(foreign),
    };
    found.map_or(0, |offset| offset + 1)
}

pub(crate) fn trim(mut text: &[u8], side: Side, byte: u8) -> &[u8] {
    while let (Side::Left | Side::Both, Some(rest)) = (side, text.strip_prefix(&[byte])) {
        text = rest;
    }
    while let (Side::Right | Side::Both, Some(rest)) = (side, text.strip_suffix(&[byte])) {
        text = rest;
    }
    text
}

pub(crate) fn fill(text: &[u8], length: usize, side: Side, byte: u8) -> Vec<u8> {
    let padding = vec![byte; length.saturating_sub(text.len())];
    if side == Side::Left { [&padding, text].concat() } else { [text, &padding].concat() }
}

/// Puts `new` in place of `suppressed` bytes from `start`; a start past the end is reached by blanks.
pub(crate) fn replace(text: &[u8], start: usize, new: &[u8], suppressed: usize) -> Vec<u8> {
    let from = start.saturating_sub(1);
    let before = fill(text.get(..from).unwrap_or(text), from, Side::Right, BLANK);
    [&before, new, text.get(from.saturating_add(suppressed)..).unwrap_or_default()].concat()
}

/// The `number`th field. Without a separator, runs of blanks part the fields.
pub(crate) fn field<'a>(mut text: &'a [u8], number: usize, separator: Option<&[u8]>) -> &'a [u8] {
    let Some(separator) = separator else {
        let mut words = text.split(|&byte| byte == BLANK).filter(|word| !word.is_empty());
        return words.nth(number.saturating_sub(1)).unwrap_or_default();
    };
    let end =
        |text: &[u8]| index(text, separator, Direction::Forward, 1, usize::MAX).checked_sub(1);
    for _ in 1..number {
        match end(text) {
            Some(end) => text = &text[end + separator.len()..],
            None => return &[],
        }
    }
    &text[..end(text).unwrap_or(text.len())]
}

pub(crate) fn convert(text: &[u8], part: Quoted, conversion: impl Fn(u8) -> u8) -> Vec<u8> {
    let mut inside = false;
    let converted = text.iter().map(|&byte| {
        inside ^= byte == APOSTROPHE;
        match (part, inside) {
            (Quoted::Outside, true) | (Quoted::Inside, false) => byte,
            _ => conversion(byte),
        }
    });
    converted.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_substring_says_how_it_falls_short() {
        assert_eq!(substring(b"abc", 3, Some(1)), (&b"c"[..], None));
        assert_eq!(substring(b"abc", 2, Some(5)), (&b"bc"[..], Some(Shortfall::Length)));
        for start in [i64::MIN, 0, 4, i64::MAX] {
            assert_eq!(substring(b"abc", start, None), (&b""[..], Some(Shortfall::Start)));
        }
    }

    #[test]
    fn a_pattern_must_lie_wholly_within_the_columns() {
        assert_eq!(index(b"abab", b"ab", Direction::Reverse, 1, 3), 1);
        assert_eq!(index(b"abab", b"ab", Direction::Forward, 2, 9), 3);
        assert_eq!(index(b"abab", b"ab", Direction::Forward, 9, 2), 0);
    }

    #[test]
    fn a_separator_makes_empty_fields() {
        let fields: Vec<_> = (1..=4).map(|number| field(b"a::::b", number, Some(b"::"))).collect();
        assert_eq!(fields, [&b"a"[..], b"", b"b", b""]);
    }
}
