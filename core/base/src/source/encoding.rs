//! The encodings a user can name, and how one is recognised when none is named.

use std::num::NonZeroU16;
use std::str::FromStr;

/// How a file's bytes stand for characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Deserialize)]
#[serde(try_from = "String")]
#[non_exhaustive]
pub enum Encoding {
    /// Whichever of the others the bytes show.
    #[default]
    Auto,
    Utf8,
    /// UTF-16 in the byte order that the file shows.
    Utf16,
    Utf16Le,
    Utf16Be,
    Windows1252,
    /// The job's code page, with line ends or in records of a length that the file shows.
    Ebcdic,
    /// The job's code page, in records of this many bytes.
    EbcdicRecords(NonZeroU16),
    /// A national encoding such as Shift JIS, which is never guessed.
    National(&'static encoding_rs::Encoding),
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error(
    "{0:?} is not an encoding; use auto, utf-8, utf-16, utf-16le, utf-16be, windows-1252, ebcdic, \
     ebcdic-N for records of N bytes, or a national one such as shift_jis"
)]
pub struct UnknownEncoding(String);

impl FromStr for Encoding {
    type Err = UnknownEncoding;

    fn from_str(written: &str) -> Result<Encoding, UnknownEncoding> {
        let unknown = || UnknownEncoding(written.to_owned());
        Ok(match written.to_ascii_lowercase().replace(['-', '_'], "").as_str() {
            "auto" => Encoding::Auto,
            "utf8" => Encoding::Utf8,
            "utf16" => Encoding::Utf16,
            "utf16le" => Encoding::Utf16Le,
            "utf16be" => Encoding::Utf16Be,
            "windows1252" | "cp1252" | "latin1" | "iso88591" => Encoding::Windows1252,
            "ebcdic" => Encoding::Ebcdic,
            other => match other.strip_prefix("ebcdic") {
                // `ebcdic-037` means a code page to its writer, not records of 37 bytes.
                Some("037" | "37" | "273" | "500" | "1047" | "1140") => return Err(unknown()),
                Some(length) => Encoding::EbcdicRecords(length.parse().map_err(|_| unknown())?),
                None => Encoding::National(
                    encoding_rs::Encoding::for_label_no_replacement(written.as_bytes())
                        .ok_or_else(unknown)?,
                ),
            },
        })
    }
}

impl TryFrom<String> for Encoding {
    type Error = UnknownEncoding;

    fn try_from(written: String) -> Result<Encoding, UnknownEncoding> {
        written.parse()
    }
}

/// How much of a file is looked at to recognise it.
const SAMPLE: usize = 4096;

fn sample(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(SAMPLE)]
}

/// The byte order of UTF-16, from its mark or from the zero halves of Latin characters.
pub(super) fn utf16_order(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    if let Some((marked, _)) = encoding_rs::Encoding::for_bom(bytes) {
        return (marked != encoding_rs::UTF_8).then_some(marked);
    }
    memchr::memchr(0, sample(bytes))?;
    let (units, _) = sample(bytes).as_chunks::<2>();
    let mostly = |high: usize| {
        let latin = units.iter().filter(|unit| unit[high] == 0 && unit[1 - high] != 0);
        latin.count() * 2 > units.len()
    };
    [(1, encoding_rs::UTF_16LE), (0, encoding_rs::UTF_16BE)]
        .into_iter()
        .find_map(|(high, order)| mostly(high).then_some(order))
}

/// EBCDIC text is largely its own blanks, letters and digits, and has no use for the ASCII blank
/// or line feed. Text in a national encoding has the former but also the latter.
pub(super) fn looks_like_ebcdic(bytes: &[u8]) -> bool {
    let sample = sample(bytes);
    let count = |wanted: fn(&u8) -> bool| sample.iter().filter(|byte| wanted(byte)).count();
    let ebcdic = count(|byte| {
        matches!(byte, 0x40 | 0x81..=0x89 | 0x91..=0x99 | 0xA2..=0xA9 | 0xC1..=0xC9)
            || matches!(byte, 0xD1..=0xD9 | 0xE2..=0xE9 | 0xF0..=0xF9)
    });
    let ascii = count(|byte| matches!(byte, b' ' | b'\n' | b'A'..=b'I' | b'b'..=b'i'));
    ebcdic * 3 > sample.len() && ascii * 20 < ebcdic
}

pub(super) fn looks_binary(bytes: &[u8]) -> bool {
    let sample = sample(bytes);
    // Sums that fit a byte are made many at once.
    let among = |bytes: &[u8]| {
        bytes
            .iter()
            .map(|&byte| u8::from(byte <= 8) | u8::from(byte.wrapping_sub(0x0E) <= 0x0B))
            .sum::<u8>()
    };
    let controls: usize = sample.chunks(128).map(|bytes| usize::from(among(bytes))).sum();
    controls > 2 && controls * 16 > sample.len()
}

/// Whether bytes that are not valid UTF-8 are still mostly so, as when a record's end cut a
/// character in two. Windows-1252 text hardly ever holds a valid sequence.
pub(super) fn is_damaged_utf8(bytes: &[u8]) -> bool {
    let mut whole = 0;
    let mut broken = 0;
    for chunk in bytes.utf8_chunks() {
        whole += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        broken += usize::from(!chunk.invalid().is_empty());
    }
    whole >= broken
}
