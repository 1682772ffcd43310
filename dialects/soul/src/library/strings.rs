//! $functions on strings. Positions count from 1.

use quartet_base::code_page;
use quartet_base::code_page::{BLANK, CodePage, ZERO};
use quartet_base::value::Value;
use quartet_services::Usual;
use quartet_soul_front::number::LONGEST_STRING;

use super::function::{Function, pure, truth};
use crate::runtime::arguments::{Arguments, count_value, text_value};

/// `$C2X` gives nothing for more.
const LONGEST_FOR_HEX: usize = 126;

pub(super) const FUNCTIONS: &[Function] = &[
    pure("$LEN", |_, given| Ok(count_value(given.text(0).len()))),
    pure("$LSTR_LEN", |_, given| Ok(count_value(given.text(0).len()))),
    pure("$LSTR", |_, given| Ok(Value::Text(given.take_text(0)))),
    pure("$STR", |_, given| Ok(Value::Text(part(given, LONGEST_STRING)))),
    pure("$SUBSTR", |_, given| Ok(Value::Text(part(given, LONGEST_STRING)))).usually(&Usual::Part),
    pure("$LSTR_SUBSTR", |_, given| Ok(Value::Text(part(given, usize::MAX)))),
    pure("$DEBLANK", |_, given| {
        Ok(Value::Text(code_page::trim(&part(given, LONGEST_STRING)).to_vec()))
    }),
    pure("$REVERSE", |_, given| Ok(Value::Text(given.text(0).iter().rev().copied().collect()))),
    pure("$UPCASE", |locale, given| {
        Ok(Value::Text(given.text(0).iter().map(|&byte| locale.page.upper_case(byte)).collect()))
    }),
    pure("$LOWCASE", |locale, given| Ok(Value::Text(lower_case(given.text(0), locale.page)))),
    pure("$UNBLANK", |_, given| {
        Ok(Value::Text(words(given.text(0), BLANK).collect::<Vec<_>>().join(&BLANK)))
    }),
    pure("$STRIP", |_, given| {
        Ok(Value::Text(given.text(0).iter().copied().skip_while(|&byte| byte == ZERO).collect()))
    }),
    pure("$INDEX", |_, given| Ok(index(given))),
    pure("$SCAN", |_, given| Ok(index(given))),
    pure("$LSTR_INDEX", |_, given| Ok(index(given))),
    pure("$PAD", |_, given| {
        let mut padded = padded(given.text(0).iter().rev(), given);
        padded.reverse();
        Ok(Value::Text(padded))
    }),
    pure("$PADR", |_, given| Ok(Value::Text(padded(given.text(0).iter(), given)))),
    pure("$WORD", |_, given| {
        let nth = given.count(2).and_then(|number| number.checked_sub(1));
        let word = nth.and_then(|nth| words(given.text(0), first_or_blank(given)).nth(nth));
        Ok(Value::Text(word.unwrap_or_default().to_vec()))
    }),
    pure("$WORDS", |_, given| Ok(count_value(words(given.text(0), first_or_blank(given)).count()))),
    pure("$ONEOF", |locale, given| {
        let delimiter = given.text(2).first().copied().or(locale.page.byte(';'));
        let mut elements = given.text(1).split(|&byte| Some(byte) == delimiter);
        Ok(truth(!given.text(1).is_empty() && elements.any(|element| element == given.text(0))))
    }),
    pure("$VERIFY", |_, given| {
        Ok(truth(
            !given.text(1).is_empty()
                && given.text(0).iter().all(|byte| given.text(1).contains(byte)),
        ))
    }),
    pure("$ALPHA", |locale, given| {
        Ok(consists_of(&given.string(0, locale.page), |character| character.is_ascii_uppercase()))
    }),
    pure("$ALPHNUM", |locale, given| {
        Ok(consists_of(&given.string(0, locale.page), |character| {
            character.is_ascii_uppercase() || character.is_ascii_digit()
        }))
    }),
    pure("$C2X", |locale, given| {
        let bytes = Some(given.text(0)).filter(|bytes| bytes.len() <= LONGEST_FOR_HEX);
        Ok(text_value(locale.page, &code_page::to_hex(bytes.unwrap_or_default())))
    }),
    pure("$X2C", |locale, given| {
        Ok(Value::Text(code_page::from_hex(&given.string(0, locale.page)).unwrap_or_default()))
    }),
];

/// A start before 1 acts as 1, and does not shorten the part.
fn part(given: &mut [Value], usual_length: usize) -> Vec<u8> {
    let start = given.count(1).unwrap_or(1).saturating_sub(1);
    let length = given.count(2).unwrap_or(usual_length);
    let mut text = given.take_text(0);
    text.truncate(start.saturating_add(length));
    text.drain(..start.min(text.len()));
    text
}

/// The first letter of each word keeps its case.
fn lower_case(text: &[u8], page: CodePage) -> Vec<u8> {
    let before = std::iter::once(&BLANK).chain(text);
    let is_in_word =
        |before: u8| page.character(before).is_alphanumeric() || page.character(before) == '\'';
    text.iter()
        .zip(before)
        .map(|(&byte, &before)| if is_in_word(before) { page.lower_case(byte) } else { byte })
        .collect()
}

fn words(text: &[u8], delimiter: u8) -> impl Iterator<Item = &[u8]> {
    text.split(move |&byte| byte == delimiter).filter(|word| !word.is_empty())
}

/// The first character of the second argument.
fn first_or_blank(given: &[Value]) -> u8 {
    given.text(1).first().copied().unwrap_or(BLANK)
}

fn index(given: &[Value]) -> Value {
    let text = given.text(0);
    let wanted = given.text(1);
    let found = text.windows(wanted.len().max(1)).position(|window| window == wanted);
    count_value(found.map_or(0, |index| index + 1))
}

fn padded<'a>(text: impl Iterator<Item = &'a u8>, given: &[Value]) -> Vec<u8> {
    let length = given.count(2).unwrap_or(0).min(LONGEST_STRING);
    text.copied().chain(std::iter::repeat(first_or_blank(given))).take(length).collect()
}

fn consists_of(text: &str, is_allowed: fn(char) -> bool) -> Value {
    truth(!text.is_empty() && text.chars().all(is_allowed))
}
