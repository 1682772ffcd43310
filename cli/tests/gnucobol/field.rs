//! A field's format, as Jazz and COBOL each declare it, and its bytes on either side.

use proptest::prelude::RngExt;
use proptest::test_runner::TestRng;
use quartet_base::code_page::CodePage;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Char(usize),
    Binary { bytes: usize },
    Packed { digits: usize, scale: usize },
    Zoned { digits: usize, scale: usize, is_signed: bool },
}

#[derive(Debug, Clone)]
pub(crate) struct Field {
    pub record: String,
    pub name: String,
    pub format: Format,
}

impl Format {
    pub(crate) fn random(random: &mut TestRng) -> Format {
        let digits = random.random_range(1..=13);
        let scale = random.random_range(0..=digits.min(4));
        match random.random_range(0..10) {
            0..2 => Format::Char(digits),
            2..5 => Format::Binary { bytes: 2 << random.random_range(0..3) },
            5..8 => Format::Packed { digits, scale },
            _ => Format::Zoned { digits, scale, is_signed: random.random() },
        }
    }

    pub(crate) fn is_text(self) -> bool {
        matches!(self, Format::Char(_))
    }

    pub(crate) fn size(self) -> usize {
        match self {
            Format::Char(size)
            | Format::Binary { bytes: size }
            | Format::Zoned { digits: size, .. } => size,
            Format::Packed { digits, .. } => digits / 2 + 1,
        }
    }

    /// The most digits that a value can have.
    pub(crate) fn digits(self) -> usize {
        match self {
            Format::Binary { bytes } => (bytes * 5 / 2).min(19),
            Format::Char(digits) | Format::Packed { digits, .. } | Format::Zoned { digits, .. } => {
                digits
            }
        }
    }

    pub(crate) fn jazz(self) -> String {
        match self {
            Format::Char(size) => format!("CHAR({size})"),
            Format::Binary { bytes: 2 } => "SMALLINT".to_owned(),
            Format::Binary { bytes: 4 } => "INTEGER".to_owned(),
            Format::Binary { .. } => "BIGINT".to_owned(),
            Format::Packed { digits, scale } => format!("DECIMAL({digits},{scale})"),
            Format::Zoned { digits, scale, is_signed } => {
                format!("PIC '{}'", picture(digits, scale, is_signed))
            }
        }
    }

    pub(crate) fn cobol(self) -> String {
        match self {
            Format::Char(size) => format!("PIC X({size})"),
            Format::Binary { bytes } => format!("PIC S9({}) COMP", bytes * 9 / 4),
            Format::Packed { digits, scale } => {
                format!("PIC {} COMP-3", picture(digits, scale, true))
            }
            Format::Zoned { digits, scale, is_signed } => {
                format!("PIC {}", picture(digits, scale, is_signed))
            }
        }
    }

    /// What z/OS would hold for bytes that GnuCOBOL, which works in ASCII, holds.
    pub(crate) fn on_the_host(self, bytes: &[u8]) -> Vec<u8> {
        let mut bytes = bytes.to_vec();
        match self {
            Format::Char(_) => {
                return CodePage::Ibm037.encode_known(&String::from_utf8_lossy(&bytes));
            }
            Format::Zoned { is_signed, .. } => {
                let is_negative = bytes.last().is_some_and(|last| last >> 4 == 7);
                bytes.iter_mut().for_each(|byte| *byte |= 0xF0);
                if is_signed {
                    *bytes.last_mut().unwrap() &= if is_negative { 0xDF } else { 0xCF };
                }
            }
            Format::Binary { .. } | Format::Packed { .. } => {}
        }
        bytes
    }

    /// The same bytes, but with the sign of a negative zero made positive.
    pub(crate) fn without_negative_zero(self, mut bytes: Vec<u8>) -> Vec<u8> {
        match (self, bytes.as_mut_slice()) {
            (Format::Packed { .. }, [rest @ .., last @ 0x0D])
                if rest.iter().all(|&byte| byte == 0) =>
            {
                *last = 0x0C
            }
            (Format::Zoned { .. }, [rest @ .., last @ 0xD0])
                if rest.iter().all(|&byte| byte == 0xF0) =>
            {
                *last = 0xC0
            }
            _ => {}
        }
        bytes
    }
}

fn picture(digits: usize, scale: usize, is_signed: bool) -> String {
    let sign = if is_signed { "S" } else { "" };
    let point = if scale > 0 { "V" } else { "" };
    format!("{sign}{}{point}{}", "9".repeat(digits - scale), "9".repeat(scale))
}

impl Field {
    pub(crate) fn jazz(&self) -> String {
        format!("{}.{}", self.record, self.name)
    }

    pub(crate) fn cobol(&self) -> String {
        format!("{}-{}", self.record, self.name)
    }
}
