//! EBCDIC. Inside the machine all text is bytes in the job's code page.

mod tables;

use crate::diagnostic::Diagnostic;
use crate::span::Span;

/// The blank, in every page.
pub const BLANK: u8 = 0x40;
/// The digit zero, in every page; the other digits follow it.
pub const ZERO: u8 = 0xF0;
/// The minus sign, in every page.
pub const MINUS: u8 = 0x60;
/// The substitute for a character that a page lacks.
pub const SUBSTITUTE: u8 = 0x3F;
/// Stands for a byte that the host leaves undefined. It is no blank, no digit and no pair of digits.
pub const FOREIGN: u8 = 0xFF;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default, serde::Deserialize)]
#[serde(try_from = "u32")]
#[non_exhaustive]
pub enum CodePage {
    #[default]
    Ibm037,
    Ibm273,
    Ibm500,
    Ibm1047,
    Ibm1140,
    Ibm277,
    Ibm278,
    Ibm280,
    Ibm284,
    Ibm285,
    Ibm297,
    Ibm871,
    Ibm1141,
    Ibm1142,
    Ibm1143,
    Ibm1144,
    Ibm1145,
    Ibm1146,
    Ibm1147,
    Ibm1148,
    Ibm1149,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error(
    "CCSID {0} is not one of 37, 273, 277, 278, 280, 284, 285, 297, 500, 871, 1047 and 1140 to 1149"
)]
pub struct UnknownCcsid(pub u32);

/// A character that the code page has no byte for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("{character:?} (U+{:04X}) is not in code page {}", u32::from(*character), page.ccsid())]
pub struct Unmappable {
    pub character: char,
    pub page: CodePage,
}

impl Unmappable {
    /// The warning owed wherever the character is replaced by [`SUBSTITUTE`].
    pub fn warning(self, span: Span) -> Diagnostic {
        Diagnostic::warning("unmappable-character", span, format!("{self}, so it becomes X'3F'"))
            .with_hint("if the text is right, choose the job's code page with --ccsid; if it is garbled, the file's encoding with --encoding")
    }
}

struct Tables {
    characters: [u16; 256],
    /// The byte of each of the first 256 characters, if the page has it.
    bytes: [Option<u8>; 256],
}

const fn tables(characters: [u16; 256]) -> Tables {
    let mut bytes = [None; 256];
    let mut byte = 0;
    while byte < 256 {
        if characters[byte] < 256 {
            bytes[characters[byte] as usize] = Some(byte as u8);
        }
        byte += 1;
    }
    Tables { characters, bytes }
}

static TABLES: [Tables; 21] = [
    tables(tables::IBM_037),
    tables(tables::IBM_273),
    tables(tables::IBM_500),
    tables(tables::IBM_1047),
    tables(tables::IBM_1140),
    tables(tables::IBM_277),
    tables(tables::IBM_278),
    tables(tables::IBM_280),
    tables(tables::IBM_284),
    tables(tables::IBM_285),
    tables(tables::IBM_297),
    tables(tables::IBM_871),
    tables(tables::IBM_1141),
    tables(tables::IBM_1142),
    tables(tables::IBM_1143),
    tables(tables::IBM_1144),
    tables(tables::IBM_1145),
    tables(tables::IBM_1146),
    tables(tables::IBM_1147),
    tables(tables::IBM_1148),
    tables(tables::IBM_1149),
];

impl TryFrom<u32> for CodePage {
    type Error = UnknownCcsid;

    fn try_from(ccsid: u32) -> Result<CodePage, UnknownCcsid> {
        CodePage::ALL.into_iter().find(|page| page.ccsid() == ccsid).ok_or(UnknownCcsid(ccsid))
    }
}

impl CodePage {
    pub const ALL: [CodePage; 21] = [
        Self::Ibm037,
        Self::Ibm273,
        Self::Ibm500,
        Self::Ibm1047,
        Self::Ibm1140,
        Self::Ibm277,
        Self::Ibm278,
        Self::Ibm280,
        Self::Ibm284,
        Self::Ibm285,
        Self::Ibm297,
        Self::Ibm871,
        Self::Ibm1141,
        Self::Ibm1142,
        Self::Ibm1143,
        Self::Ibm1144,
        Self::Ibm1145,
        Self::Ibm1146,
        Self::Ibm1147,
        Self::Ibm1148,
        Self::Ibm1149,
    ];

    pub fn ccsid(self) -> u32 {
        match self {
            Self::Ibm037 => 37,
            Self::Ibm273 => 273,
            Self::Ibm500 => 500,
            Self::Ibm1047 => 1047,
            Self::Ibm1140 => 1140,
            Self::Ibm277 => 277,
            Self::Ibm278 => 278,
            Self::Ibm280 => 280,
            Self::Ibm284 => 284,
            Self::Ibm285 => 285,
            Self::Ibm297 => 297,
            Self::Ibm871 => 871,
            Self::Ibm1141 => 1141,
            Self::Ibm1142 => 1142,
            Self::Ibm1143 => 1143,
            Self::Ibm1144 => 1144,
            Self::Ibm1145 => 1145,
            Self::Ibm1146 => 1146,
            Self::Ibm1147 => 1147,
            Self::Ibm1148 => 1148,
            Self::Ibm1149 => 1149,
        }
    }

    fn tables(self) -> &'static Tables {
        &TABLES[self as usize]
    }

    pub fn character(self, byte: u8) -> char {
        let code = self.tables().characters[usize::from(byte)];
        char::from_u32(code.into()).unwrap_or(char::REPLACEMENT_CHARACTER)
    }

    pub fn byte(self, character: char) -> Option<u8> {
        match self.tables().bytes.get(character as usize) {
            Some(byte) => *byte,
            None => (0..=u8::MAX).find(|&byte| self.character(byte) == character),
        }
    }

    pub fn decode(self, bytes: &[u8]) -> String {
        bytes.iter().map(|&byte| self.character(byte)).collect()
    }

    pub fn encode(self, text: &str) -> Result<Vec<u8>, Unmappable> {
        match self.encode_substituting(text) {
            (bytes, None) => Ok(bytes),
            (_, Some(unmappable)) => Err(unmappable),
        }
    }

    /// Encodes with [`SUBSTITUTE`] for what the page lacks, and returns the first such character
    /// for the caller to report.
    pub fn encode_substituting(self, text: &str) -> (Vec<u8>, Option<Unmappable>) {
        let mut first = None;
        let mut bytes = Vec::with_capacity(text.len());
        for character in text.chars() {
            bytes.push(self.byte(character).unwrap_or_else(|| {
                first.get_or_insert(Unmappable { character, page: self });
                SUBSTITUTE
            }));
        }
        (bytes, first)
    }

    /// Encodes text of our own making, or text that was decoded from this page. A user's text goes
    /// through [`CodePage::encode_substituting`], so that a loss is reported.
    pub fn encode_known(self, text: &str) -> Vec<u8> {
        self.encode_substituting(text).0
    }

    pub fn upper_case(self, byte: u8) -> u8 {
        self.only(self.character(byte).to_uppercase()).unwrap_or(byte)
    }

    pub fn lower_case(self, byte: u8) -> u8 {
        self.only(self.character(byte).to_lowercase()).unwrap_or(byte)
    }

    fn only(self, mut characters: impl ExactSizeIterator<Item = char>) -> Option<u8> {
        if characters.len() == 1 { self.byte(characters.next()?) } else { None }
    }
}

pub fn trim_end(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte != BLANK).map_or(0, |last| last + 1)]
}

pub fn trim_start(bytes: &[u8]) -> &[u8] {
    &bytes[bytes.iter().position(|&byte| byte != BLANK).unwrap_or(bytes.len())..]
}

pub fn trim(bytes: &[u8]) -> &[u8] {
    trim_start(trim_end(bytes))
}

/// The digits, after a minus if it is negative. They are written at the end of `room`.
#[inline]
pub fn spell_integer(integer: i64, room: &mut [u8; 20]) -> &[u8] {
    let mut rest = integer.unsigned_abs();
    let mut start = room.len();
    while rest > 0 || start == room.len() {
        start -= 1;
        (room[start], rest) = (ZERO + (rest % 10) as u8, rest / 10);
    }
    if integer < 0 {
        start -= 1;
        room[start] = MINUS;
    }
    &room[start..]
}

/// Two upper-case hexadecimal digits for each byte.
pub fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

/// The bytes of an even number of hexadecimal digits.
pub fn from_hex(digits: &str) -> Option<Vec<u8>> {
    let nibble = |digit: u8| char::from(digit).to_digit(16).map(|value| value as u8);
    let (pairs, rest) = digits.as_bytes().as_chunks::<2>();
    let bytes = pairs.iter().map(|&[high, low]| Some(nibble(high)? << 4 | nibble(low)?));
    if rest.is_empty() { bytes.collect() } else { None }
}
