//! Removes what a host's editor put around each line: padding, sequence numbers and dates.

/// Whether a lexer should take this character as a blank between words.
#[inline]
pub fn is_blank(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\u{A0}' | '\u{0C}' | '\u{3000}')
}

/// The text after its leading blanks.
#[inline(always)]
pub fn after_blanks(text: &str) -> &str {
    match text.as_bytes() {
        [] | [b'!'..=b'~', ..] => text,
        [b' ', b'!'..=b'~', ..] => &text[1..],
        _ => after_many_blanks(text),
    }
}

fn after_many_blanks(text: &str) -> &str {
    let (words, _) = text.as_bytes().as_chunks::<8>();
    let differences =
        words.iter().map(|word| u64::from_le_bytes(*word) ^ u64::from_le_bytes([b' '; 8]));
    let spaces = match differences.enumerate().find(|(_, difference)| *difference != 0) {
        Some((index, difference)) => 8 * index + difference.trailing_zeros() as usize / 8,
        None => 8 * words.len(),
    };
    match text.as_bytes().get(spaces) {
        Some(b'!'..=b'~') => &text[spaces..],
        _ => text[spaces..].trim_start_matches(is_blank),
    }
}

/// What stands between line ends, each with its offset. The last is empty if a line end closes the text.
#[inline]
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut next = 0;
    memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]).map(move |end| {
        let start = std::mem::replace(&mut next, end + 1);
        (start, &text[start..end])
    })
}

/// Finds what is left of a line without its numbering, if the line has that kind of numbering.
type Unnumber = fn(&str) -> Option<&str>;

pub(super) fn plain_lines(mut text: String) -> String {
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if memchr::memmem::find(text.as_bytes(), b" \n").is_some() || text.ends_with(' ') {
        text = map_lines(&text, |line| Some(line));
    }
    for prefix in [after_sequence_and_date as Unnumber, after_editor_number] {
        if filled_lines(&text).all(|line| prefix(line).is_some()) {
            text = map_lines(&text, prefix);
            break;
        }
    }
    if has_card_numbers(&text) {
        text = map_lines(&text, |line| Some(split_card(line)?.0));
    }
    text
}

fn filled_lines(text: &str) -> impl Iterator<Item = &str> {
    lines(text).map(|(_, line)| line).filter(|line| !line.is_empty())
}

fn map_lines(text: &str, keep: Unnumber) -> String {
    let mut kept = String::with_capacity(text.len());
    for (_, line) in lines(text) {
        kept.push_str(keep(line).unwrap_or(line).trim_end_matches(' '));
        kept.push('\n');
    }
    kept.pop();
    kept
}

fn after_digits(text: &str, count: usize) -> Option<&str> {
    let (digits, rest) = text.split_at_checked(count)?;
    digits.bytes().all(|byte| byte.is_ascii_digit()).then_some(rest)
}

/// `000100240131`
fn after_sequence_and_date(line: &str) -> Option<&str> {
    after_digits(line, 12)
}

/// `0001.00` and the blank that follows it.
fn after_editor_number(line: &str) -> Option<&str> {
    let fraction = after_digits(line.trim_start_matches(' '), 4)?.strip_prefix('.')?;
    let rest = after_digits(fraction, 2)?;
    Some(rest.strip_prefix(is_blank).unwrap_or(rest))
}

/// Columns 1 to 72, and the number in columns 73 to 80, which may open with a deck's name.
fn split_card(line: &str) -> Option<(&str, &str)> {
    let (text, number) = line.split_at_checked(line.len().checked_sub(8)?)?;
    let (deck, count) = number.as_bytes().split_at(4);
    let numbered = deck.iter().all(u8::is_ascii_alphanumeric)
        && count.iter().all(u8::is_ascii_digit)
        && text.chars().count() == 72;
    numbered.then_some((text, number))
}

/// One line alone may end in digits by chance, so its number must stand apart.
fn has_card_numbers(text: &str) -> bool {
    let mut lines = filled_lines(text).map(split_card);
    let Some(Some((first, _))) = lines.next() else { return false };
    let mut rest = lines.peekable();
    if rest.peek().is_none() { first.ends_with(' ') } else { rest.all(|card| card.is_some()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blanks_of_any_number_and_kind_are_passed() {
        for (spaces, rest) in (0..20)
            .flat_map(|count| ["", "A B", "é", "\t x", "\u{A0} long enough"].map(|it| (count, it)))
        {
            let text = " ".repeat(spaces) + rest;
            assert_eq!(after_blanks(&text), text.trim_start_matches(is_blank), "{text:?}");
        }
    }
}
