//! Constants whose meaning depends on the field they meet: codes, dates and COBOL's figuratives.

use quartet_base::code_page::{BLANK, ZERO};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_ir::{Constant, Expr};

use super::expression::Typed;
use super::names::mismatch;
use super::{Lowered, Lowering, refuse};
use crate::shape::{Category, Shape};
use crate::syntax::tree::{Expression, ExpressionKind, Operator, Reference};
use crate::{calendar, cics};

impl Lowering {
    pub(super) fn encode(&mut self, text: &str, span: Span) -> Vec<u8> {
        let (bytes, loss) = self.page.encode_substituting(text);
        self.diagnostics.extend(loss.map(|loss| loss.warning(span)));
        bytes
    }

    /// The value of a property such as VALUE.
    pub(super) fn constant_for(
        &mut self,
        written: &Expression,
        shape: &Shape,
    ) -> Lowered<Constant> {
        let operand = self.operand_for(written, shape)?;
        if operand.category != shape.category {
            return Err(mismatch(operand.category, written.span, shape));
        }
        match operand.expr {
            Expr::Constant(constant) => Ok(constant),
            _ => refuse("invalid-definition", written.span, "a constant must stand here"),
        }
    }

    /// Lowers a value that is assigned to, passed to or compared with a field of this shape.
    pub(super) fn operand_for(&mut self, written: &Expression, shape: &Shape) -> Lowered<Typed> {
        match self.constant_in_context(written, shape)? {
            Some(constant) => Ok(Typed::constant(constant, shape.category, written.span)),
            None => self.operand(written),
        }
    }

    pub(super) fn constant_in_context(
        &mut self,
        written: &Expression,
        shape: &Shape,
    ) -> Lowered<Option<Constant>> {
        let code = |name: &str| {
            let mut codes = shape.domain.codes.iter();
            codes
                .find(|(_, known)| known.eq_ignore_ascii_case(name))
                .map(|(value, _)| value.clone())
        };
        let is_temporal =
            matches!(shape.category, Category::Date | Category::Time | Category::DateTime);
        let text = match &written.kind {
            ExpressionKind::Reference(reference) if reference.subscripts.is_empty() => {
                let named =
                    reference.record.is_none().then(|| code(&reference.field.text)).flatten();
                return named
                    .map_or_else(|| self.figurative(reference, shape), |code| Ok(Some(code)));
            }
            ExpressionKind::Text(name) if shape.category == Category::Number => {
                return Ok(code(name));
            }
            ExpressionKind::Text(flag) if shape.category == Category::Boolean => {
                return Ok(
                    matches!(flag.as_str(), "Y" | "N").then(|| Constant::Boolean(flag == "Y"))
                );
            }
            ExpressionKind::Text(text) | ExpressionKind::Number(text) if is_temporal => {
                text.clone()
            }
            _ => match slashed(written) {
                Some(parts) if is_temporal => parts.join("/"),
                _ => return Ok(None),
            },
        };
        match calendar::read(&text, shape.category, None) {
            Ok(stored) => Ok(Some(Constant::Integer(stored))),
            Err(reason) => refuse("invalid-date", written.span, reason),
        }
    }

    /// Whether this may be one of the names that need no definition.
    pub(super) fn may_be_predefined(&self, reference: &Reference) -> bool {
        match &reference.record {
            Some(record) => record.is("COBOL") && self.names.find_record(record).is_none(),
            None => !self.names.has_field(&reference.field),
        }
    }

    fn figurative(&self, reference: &Reference, shape: &Shape) -> Lowered<Option<Constant>> {
        if !self.may_be_predefined(reference) {
            return Ok(None);
        }
        let is_text = matches!(shape.category, Category::Text | Category::Unspecified);
        let (Format::Text(length) | Format::Varying(length)) = shape.format else {
            return Ok(match (reference.field.key().as_str(), shape.category) {
                ("$NULL", Category::Boolean) => Some(Constant::Boolean(false)),
                (_, Category::Boolean) => None,
                ("$NULL" | "ZERO" | "ZEROS" | "ZEROES", _) => Some(Constant::Integer(0)),
                _ => None,
            });
        };
        let fill = match reference.field.key().as_str() {
            // This is refused below.
            "$NULL" if shape.is_group() && length.0 > LONGEST_FILL => BLANK,
            "$NULL" if shape.is_group() => return Ok(Some(Constant::Text(shape.initial_bytes()))),
            "$NULL" | "SPACE" | "SPACES" => {
                return Ok(is_text.then_some(Constant::Text(Vec::new())));
            }
            "ZERO" | "ZEROS" | "ZEROES" => ZERO,
            "LOW-VALUE" | "LOW-VALUES" => u8::MIN,
            "HIGH-VALUE" | "HIGH-VALUES" => u8::MAX,
            _ => return Ok(None),
        };
        if shape.category == Category::Unspecified || length.0 > LONGEST_FILL {
            let construct =
                format!("{} for a field of unknown or very great length", reference.field);
            return Err(Diagnostic::unsupported(reference.span, construct).into());
        }
        Ok(Some(Constant::Text(vec![fill; length.get()])))
    }

    /// A predefined name, where no field says how long it is.
    pub(super) fn named_constant(&self, reference: &Reference) -> Option<Typed> {
        let (constant, category) = match reference.field.key().as_str() {
            "TRUE" => (Constant::Boolean(true), Category::Boolean),
            "FALSE" => (Constant::Boolean(false), Category::Boolean),
            "ZERO" | "ZEROS" | "ZEROES" => (Constant::Integer(0), Category::Number),
            "SPACE" | "SPACES" => (Constant::Text(vec![BLANK]), Category::Text),
            other => (Constant::Text(vec![cics::attention_key(other)?]), Category::Text),
        };
        Some(Typed::constant(constant, category, reference.span))
    }
}

/// Each use of a figurative constant is held in full.
const LONGEST_FILL: u32 = 1 << 16;

/// The three numbers of `1/2/3`, which is a date or a span of time where one is expected.
pub(super) fn slashed(written: &Expression) -> Option<[&str; 3]> {
    let ExpressionKind::Binary(left, Operator::Divide, third) = &written.kind else { return None };
    let ExpressionKind::Binary(first, Operator::Divide, second) = &left.kind else { return None };
    match (&first.kind, &second.kind, &third.kind) {
        (ExpressionKind::Number(a), ExpressionKind::Number(b), ExpressionKind::Number(c)) => {
            Some([a, b, c])
        }
        _ => None,
    }
}
