//! The one reader of users' files: from the bytes that left a host to text.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use super::encoding::{self, Encoding};
use super::layout;
use crate::code_page::{self, CodePage};

/// The size of the largest source that is read, in bytes.
pub const LARGEST_SOURCE: usize = 16 << 20;

/// Closes files written under DOS, and by some transfer programs still.
const END_MARK: u8 = 0x1A;
const NEXT_LINE: char = '\u{85}';
const ACCENTS: std::ops::RangeInclusive<char> = '\u{300}'..='\u{36F}';
/// The bytes that those begin with in UTF-8.
const ACCENT_LEADS: [u8; 2] = [0xCC, 0xCD];
const EBCDIC_LINE_ENDS: [u8; 3] = [0x15, 0x25, 0x0D];

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    #[error("it is larger than {} MiB, the limit for such a file", LARGEST_SOURCE >> 20)]
    TooLarge,
    #[error("it holds binary data; if it is text, name its encoding with --encoding")]
    NotText,
    #[error("line {line} is not valid {encoding}; name the file's encoding with --encoding")]
    Malformed { encoding: &'static str, line: usize },
    #[error("its byte order does not show; use --encoding utf-16le or --encoding utf-16be")]
    UnknownByteOrder,
    #[error(
        "it is EBCDIC without line ends, and its {size} bytes are no whole number of 80- or \
         92-byte records; give the record length N with --encoding ebcdic-N"
    )]
    UnknownRecordLength { size: usize },
    #[error(
        "its {size} bytes are no whole number of {length}-byte records; give the record length N \
         with --encoding ebcdic-N"
    )]
    PartialRecord { size: usize, length: usize },
}

/// A program's text: `\n` ends its lines, and padding and sequence numbers are gone. Every line
/// keeps its number.
pub fn decode_source(
    bytes: &[u8],
    encoding: Encoding,
    page: CodePage,
) -> Result<String, DecodeError> {
    if bytes.len() > LARGEST_SOURCE {
        return Err(DecodeError::TooLarge);
    }
    decode_in_place(bytes, encoding, page).map(|text| layout::plain_lines(text.into_owned()))
}

/// As [`decode_data`], but with no copy where the bytes are the text.
pub fn decode_in_place(
    bytes: &[u8],
    encoding: Encoding,
    page: CodePage,
) -> Result<Cow<'_, str>, DecodeError> {
    let may_be_text = encoding == Encoding::Auto && is_plain_utf8(bytes);
    match may_be_text.then(|| simdutf8::basic::from_utf8(bytes)) {
        Some(Ok(text)) => Ok(tidied(text.into())),
        _ => decode_data(bytes, encoding, page).map(Cow::from),
    }
}

/// A file's text, less its byte-order mark and closing end mark. Records become lines.
pub fn decode_data<'b>(
    bytes: impl Into<Cow<'b, [u8]>>,
    encoding: Encoding,
    page: CodePage,
) -> Result<String, DecodeError> {
    let given = bytes.into();
    let bytes = &*given;
    let text = match encoding {
        Encoding::Auto if is_plain_utf8(bytes) => match String::from_utf8(given.into_owned()) {
            Ok(text) => text,
            Err(error) => recognise(error.as_bytes(), page)?,
        },
        Encoding::Auto => recognise(bytes, page)?,
        Encoding::Utf8 => strictly(bytes, encoding_rs::UTF_8)?,
        Encoding::Utf16 => {
            strictly(bytes, encoding::utf16_order(bytes).ok_or(DecodeError::UnknownByteOrder)?)?
        }
        Encoding::Utf16Le => strictly(bytes, encoding_rs::UTF_16LE)?,
        Encoding::Utf16Be => strictly(bytes, encoding_rs::UTF_16BE)?,
        Encoding::Windows1252 => strictly(bytes, encoding_rs::WINDOWS_1252)?,
        Encoding::National(national) => strictly(bytes, national)?,
        Encoding::Ebcdic => ebcdic(bytes, page)?,
        Encoding::EbcdicRecords(length) => records(bytes, length.get().into(), page)?,
    };
    Ok(tidied(text.into()).into_owned())
}

fn tidied(mut text: Cow<'_, str>) -> Cow<'_, str> {
    let last_line = text.trim_end_matches(['\r', '\n']);
    let unmarked = last_line.trim_end_matches(char::from(END_MARK)).len();
    if unmarked < last_line.len() {
        text.to_mut().truncate(unmarked);
    }
    // A plain conversion from EBCDIC leaves NL as it was.
    if !text.trim_end_matches(['\r', '\n']).contains(['\n', '\r']) {
        text = text.replace(NEXT_LINE, "\n").into();
    }
    // Some systems save a letter and its accent apart, and no code page has the accent alone.
    if has_lone_accent(&text) {
        text = text.nfc().collect();
    }
    text
}

fn has_lone_accent(text: &str) -> bool {
    let [first, last] = ACCENT_LEADS;
    memchr::memchr2_iter(first, last, text.as_bytes())
        .any(|at| text[at..].starts_with(|character| ACCENTS.contains(&character)))
}

/// Whether the bytes, if they are valid UTF-8, are the text as they stand and need no copy.
fn is_plain_utf8(bytes: &[u8]) -> bool {
    encoding_rs::Encoding::for_bom(bytes).is_none()
        && encoding::utf16_order(bytes).is_none()
        && !encoding::looks_binary(bytes)
}

fn recognise(bytes: &[u8], page: CodePage) -> Result<String, DecodeError> {
    if let Some(order) = encoding::utf16_order(bytes) {
        return strictly(bytes, order);
    }
    let unmarked = bytes.strip_prefix("\u{FEFF}".as_bytes());
    match std::str::from_utf8(unmarked.unwrap_or(bytes)) {
        Err(_) if encoding::looks_like_ebcdic(bytes) => ebcdic(bytes, page),
        _ if encoding::looks_binary(bytes) => Err(DecodeError::NotText),
        Ok(text) => Ok(text.to_owned()),
        // No code page has U+FFFD, so the damage passes in a comment and is reported in a literal.
        Err(_) if unmarked.is_some() || encoding::is_damaged_utf8(bytes) => {
            Ok(String::from_utf8_lossy(unmarked.unwrap_or(bytes)).into_owned())
        }
        Err(_) => strictly(bytes, encoding_rs::WINDOWS_1252),
    }
}

/// A byte-order mark overrules `encoding`, so one setting serves a library of mixed files.
fn strictly(bytes: &[u8], encoding: &'static encoding_rs::Encoding) -> Result<String, DecodeError> {
    let (text, used, malformed) = encoding.decode(without_end_mark(bytes, 2));
    if !malformed {
        return Ok(text.into_owned());
    }
    let before = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
    Err(DecodeError::Malformed { encoding: used.name(), line: before.matches('\n').count() + 1 })
}

/// Drops an end mark that is one byte more than a whole number of `unit`s.
fn without_end_mark(bytes: &[u8], unit: usize) -> &[u8] {
    bytes.strip_suffix(&[END_MARK]).filter(|rest| rest.len() % unit == 0).unwrap_or(bytes)
}

fn ebcdic(bytes: &[u8], page: CodePage) -> Result<String, DecodeError> {
    let bytes = without_end_mark(bytes, 1);
    let size = bytes.len();
    if size < 80 || bytes.iter().any(|byte| EBCDIC_LINE_ENDS.contains(byte)) {
        return Ok(page.decode(bytes).replace("\r\u{85}", "\n").replace(NEXT_LINE, "\n"));
    }
    // A source file's records open with a sequence number and a date, which shows their length.
    let numbered = |&length: &usize| {
        let has_prefix =
            |record: &[u8]| record.iter().take(12).all(|&byte| byte >= code_page::ZERO);
        size.is_multiple_of(length) && bytes.chunks(length).all(has_prefix)
    };
    let length = (80..=252).find(numbered);
    let length = length.or([80, 92].into_iter().find(|&length| size.is_multiple_of(length)));
    records(bytes, length.ok_or(DecodeError::UnknownRecordLength { size })?, page)
}

fn records(bytes: &[u8], length: usize, page: CodePage) -> Result<String, DecodeError> {
    let bytes = without_end_mark(bytes, length);
    if !bytes.len().is_multiple_of(length) {
        return Err(DecodeError::PartialRecord { size: bytes.len(), length });
    }
    let mut text = String::with_capacity(bytes.len());
    for record in bytes.chunks(length) {
        // A line end within a record is data, and must not renumber the lines after it.
        text.extend(code_page::trim_end(record).iter().map(|&byte| match page.character(byte) {
            '\n' | '\r' => char::REPLACEMENT_CHARACTER,
            character => character,
        }));
        text.push('\n');
    }
    Ok(text)
}
