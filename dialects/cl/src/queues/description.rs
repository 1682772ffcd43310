//! A message's description, and how data are put into its texts.

use quartet_base::code_page::{CodePage, to_hex, trim_end};
use quartet_base::format::{Format, Signedness, Width};
use quartet_base::number::{Digits, Scale};
use quartet_cl_front::conventions::packed;
use serde::{Deserialize, Serialize};

use crate::convert::bare_digits;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Description {
    pub text: String,
    pub help: String,
    pub severity: u8,
    pub fields: Vec<DataField>,
}

/// One value within a message's data.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct DataField {
    /// As FMT names it, such as `*CHAR`.
    pub kind: String,
    pub size: FieldSize,
    pub decimals: u8,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum FieldSize {
    /// In bytes, or for `*DEC` in digits.
    Fixed(u32),
    /// A length of this many bytes comes first.
    Prefixed(u32),
}

impl DataField {
    fn numeric_format(&self, size: u32) -> Option<Format> {
        match self.kind.as_str() {
            "*DEC" => Some(packed(Digits(size.min(31) as u8), Scale(self.decimals))),
            "*BIN" => Some(Format::integer(Width::from_bytes(size)?, Signedness::Signed)),
            "*UBIN" => Some(Format::integer(Width::from_bytes(size)?, Signedness::Unsigned)),
            _ => None,
        }
    }

    /// Takes this field off the front of `data`, and gives it as text.
    fn take(&self, data: &mut &[u8], page: CodePage) -> Vec<u8> {
        let mut take = |count: usize| data.split_off(..count.min(data.len())).unwrap_or_default();
        let size = match self.size {
            FieldSize::Fixed(size) => size,
            FieldSize::Prefixed(prefix) => {
                take(prefix as usize).iter().fold(0, |size, byte| size << 8 | u32::from(*byte))
            }
        };
        let format = self.numeric_format(size);
        let wanted = format.map_or(size as usize, |format| format.size().get());
        let bytes = take(wanted);
        let shown = match (self.kind.as_str(), format) {
            _ if bytes.is_empty() => return Vec::new(),
            (_, Some(_)) if bytes.len() < wanted => return Vec::new(),
            (_, Some(format)) => {
                match format.decode(bytes).ok().and_then(|value| value.as_decimal()) {
                    Some(number) => format!(
                        "{}{}",
                        if number.is_negative() { "-" } else { "" },
                        bare_digits(number)
                    ),
                    None => format!("X'{}'", to_hex(bytes)),
                }
            }
            ("*QTDCHAR", _) => format!("'{}'", page.decode(bytes)),
            ("*HEX", _) => format!("X'{}'", to_hex(bytes)),
            _ => return trim_end(bytes).to_vec(),
        };
        page.encode_known(&shown)
    }
}

impl Description {
    /// A message whose text is its data, and then `ending`.
    pub(crate) fn carrier(ending: &str) -> Description {
        let field =
            DataField { kind: "*CHAR".to_owned(), size: FieldSize::Fixed(512), decimals: 0 };
        Description {
            text: format!("&1{ending}"),
            severity: 40,
            fields: vec![field],
            ..Description::default()
        }
    }

    pub(crate) fn first_level(&self, data: &[u8], page: CodePage) -> Vec<u8> {
        self.filled(&self.text, data, page)
    }

    pub(crate) fn second_level(&self, data: &[u8], page: CodePage) -> Vec<u8> {
        self.filled(&self.help, data, page)
    }

    /// `text` with each of `&1` to `&99` replaced.
    fn filled(&self, text: &str, data: &[u8], page: CodePage) -> Vec<u8> {
        let mut filled = Vec::with_capacity(text.len() + data.len().min(512));
        for (index, piece) in text.split('&').enumerate() {
            let digits = piece.bytes().take(2).take_while(u8::is_ascii_digit).count();
            let number =
                piece[..digits].parse::<usize>().ok().filter(|number| index > 0 && *number > 0);
            let mut rest = data;
            match number {
                Some(number) if number <= self.fields.len() => filled.extend(
                    self.fields[..number]
                        .iter()
                        .map(|field| field.take(&mut rest, page))
                        .last()
                        .unwrap_or_default(),
                ),
                Some(_) => {}
                None => filled.extend(page.byte('&').filter(|_| index > 0)),
            }
            let literal = if number.is_some() { &piece[digits..] } else { piece };
            filled.extend(literal.chars().filter_map(|character| page.byte(character)));
        }
        filled
    }
}
