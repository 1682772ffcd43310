//! Turns reports and diagnostics into text for people and JSON for programs.

pub(crate) mod bytes;
pub(crate) mod comparison;
pub(crate) mod findings;
pub(crate) mod human;
pub(crate) mod json;
pub(crate) mod sarif;
pub(crate) mod series;
pub(crate) mod trace;

use std::borrow::Cow;

/// One line of a user's text, made safe for a terminal: a control character becomes its picture.
pub(crate) fn printable(line: &str) -> Cow<'_, str> {
    let is_harmful = |character: char| character.is_control() && character != '\t';
    // Folding, unlike a search that stops early, looks at many bytes at once.
    let is_plain = line.bytes().fold(true, |so_far, byte| so_far & matches!(byte, b' '..=b'~'));
    if is_plain || !line.contains(is_harmful) {
        return line.into();
    }
    let picture = |character: char| match u32::from(character) {
        _ if !is_harmful(character) => character,
        code @ ..0x20 => char::from_u32(0x2400 + code).unwrap_or(char::REPLACEMENT_CHARACTER),
        _ => char::REPLACEMENT_CHARACTER,
    };
    line.chars().map(picture).collect()
}

/// "1 file" or "2 files".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
