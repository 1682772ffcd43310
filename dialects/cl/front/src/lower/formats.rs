//! The format and initial value that the TYPE, LEN and VALUE of a declaration give.

use quartet_base::code_page::trim_end;
use quartet_base::convention::Overflow;
use quartet_base::format::{Bytes, Format, Signedness, Truth, Width};
use quartet_base::number::{Decimal, Digits, Scale};
use quartet_base::source::Span;
use quartet_ir::Constant;
use smallvec::SmallVec;

use super::lowerer::{Lowered, Lowerer};
use super::operands::Given;
use crate::conventions::{DEFAULT_DECIMAL, DEFAULT_TEXT, packed};
use crate::spelling::number;
use crate::syntax::{Item, ItemKind, WrittenOperand, runs, unquoted};

pub(super) const BAD_DECLARATION: &str = "bad-declaration";
const LONGEST_TEXT: i64 = 32_767;
const LONGEST_VALUE: usize = 5_000;

/// The largest *DEC that a declaration may ask for.
#[derive(Clone, Copy)]
pub(super) struct DecimalLimit(pub Digits);

impl Lowerer<'_> {
    /// The format that a type and its lengths give. DCL and typed constants share this.
    pub(super) fn sized_format(
        &mut self,
        kind: &str,
        lengths: &[Item],
        span: Span,
        limit: DecimalLimit,
    ) -> Lowered<Format> {
        let lengths = runs(lengths)
            .map(|run| self.constant_integer(run, span))
            .collect::<Lowered<SmallVec<[_; 2]>>>()?;
        let signedness = if kind == "*UINT" { Signedness::Unsigned } else { Signedness::Signed };
        let DecimalLimit(Digits(most)) = limit;
        let needed = match (kind, lengths.as_slice()) {
            ("*CHAR", []) => return Ok(Format::Text(DEFAULT_TEXT)),
            ("*CHAR", [length @ 1..=LONGEST_TEXT] | [length @ 1..=LONGEST_TEXT, 0]) => {
                return Ok(Format::Text(Bytes(*length as u32)));
            }
            ("*CHAR", _) => format!("a length from 1 to {LONGEST_TEXT}"),
            ("*DEC", []) => return Ok(DEFAULT_DECIMAL),
            ("*DEC", [digits]) if (1..=most.into()).contains(digits) => {
                return Ok(packed(Digits(*digits as u8), Scale(0)));
            }
            ("*DEC", [digits, scale @ 0..=9])
                if (1..=most.into()).contains(digits) && scale <= digits =>
            {
                return Ok(packed(Digits(*digits as u8), Scale(*scale as u8)));
            }
            ("*DEC", _) => format!("1 to {most} digits, at most 9 of them decimals"),
            ("*LGL", [] | [1] | [1, 0]) => return Ok(Format::Logical(Truth::OneZero)),
            ("*LGL", _) => "a length of 1".to_owned(),
            ("*PTR", _) => return Ok(Format::Pointer),
            (_, [] | [4] | [4, 0]) => return Ok(Format::integer(Width::Four, signedness)),
            (_, [2] | [2, 0]) => return Ok(Format::integer(Width::Two, signedness)),
            (_, [8] | [8, 0]) => {
                self.require_ile(span, "an integer of 8 bytes");
                return Ok(Format::integer(Width::Eight, signedness));
            }
            _ => "a length of 2, 4 or 8".to_owned(),
        };
        self.error(BAD_DECLARATION, span, format!("{kind} needs {needed}"))
    }

    /// A VALUE as written. For text an unquoted number is its digits.
    pub(super) fn initial_value(
        &mut self,
        operand: &WrittenOperand,
        kind: &str,
    ) -> Lowered<Constant> {
        if let [Item { kind: ItemKind::Hex(bytes), .. }] = operand.items {
            return match (kind, quartet_base::number::packed::decode(bytes)) {
                ("*DEC", Some(coefficient)) => Ok(Decimal::new(coefficient, Scale(0)).into()),
                ("*INT" | "*UINT", _) if bytes.len() <= 8 => Ok(Constant::Integer(
                    bytes.iter().fold(0, |sum, byte| sum << 8 | i64::from(*byte)),
                )),
                _ => Ok(Constant::Text(bytes.to_vec())),
            };
        }
        let text = self.constant_text(operand.items, operand.span)?;
        match (kind, number(text.trim()), &*text) {
            ("*CHAR", ..) if text.chars().count() > LONGEST_VALUE => self.error(
                BAD_DECLARATION,
                operand.span,
                format!("a VALUE may have at most {LONGEST_VALUE} characters"),
            ),
            ("*CHAR", ..) => Ok(Constant::Text(self.encode(&text, operand.span))),
            ("*LGL", _, "0" | "1") => Ok(Constant::Boolean(text == "1")),
            ("*LGL", ..) => {
                self.error(BAD_DECLARATION, operand.span, "a logical value is '0' or '1'")
            }
            (_, Some(number), _) => Ok(number.into()),
            _ => self.error(
                BAD_DECLARATION,
                operand.span,
                format!("{kind} needs a number as its VALUE"),
            ),
        }
    }

    pub(super) fn format_of_number(
        &mut self,
        value: &Constant,
        given: &Given<'_>,
    ) -> Lowered<Format> {
        let operand = self.required(given, "VALUE")?;
        let written = unquoted(operand.items).unwrap_or_default();
        let number = value.value().as_decimal().unwrap_or(Decimal::ZERO);
        let digits = written
            .bytes()
            .filter(u8::is_ascii_digit)
            .count()
            .max(usize::from(number.whole_digits().0) + usize::from(number.scale().0));
        if digits > 15 || number.scale() > Scale(9) {
            let text = "*DEC needs 1 to 15 digits, at most 9 of them decimals";
            return self.error(BAD_DECLARATION, operand.span, text);
        }
        Ok(packed(Digits(digits.max(1) as u8), number.scale()))
    }

    /// Refuses a constant that would lose anything but blanks and zeros in `format`.
    pub(super) fn fitted(
        &mut self,
        constant: Constant,
        format: Format,
        span: Span,
    ) -> Lowered<Constant> {
        let value = constant.value();
        let fits = match (value.as_text(), value.as_decimal().zip(format.scale())) {
            (Some(text), _) => {
                matches!(format, Format::Text(length) if trim_end(text).len() <= length.get())
            }
            (_, Some((number, scale))) => {
                number.trimmed().scale() <= scale && format.encoded(&value, Overflow::Fail).is_ok()
            }
            _ => true,
        };
        if fits {
            return Ok(constant);
        }
        let text = format!("{} does not fit {format}", value.show_quoted(self.environment.page()));
        self.error("constant-too-large", span, text)
    }
}
