//! Expressions, with the precision that IBM COBOL gives their intermediate results.

use std::sync::Arc;

use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::format::Format;
use quartet_base::number::{Decimal, Scale};
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Constant, Domain, Expr};

use super::constant::slashed;
use super::names::{Element, only_one_field};
use super::{Lowered, Lowering, refuse};
use crate::calendar;
use crate::operations::{Jazz, Style, WORKING_DECIMALS};
use crate::shape::{Category, Shape};
use crate::syntax::tree::{Expression, ExpressionKind, Operator};

/// A value. Its quotients have no scale until [`Lowering::settled`] has seen the whole statement.
#[derive(Clone)]
pub(super) struct Typed {
    pub expr: Expr,
    pub category: Category,
    pub is_float: bool,
    /// The most decimals of any part that is not a divisor.
    pub decimals: Scale,
    /// The field, if the value is one field and nothing more.
    pub shape: Option<Arc<Shape>>,
    pub span: Span,
}

impl Typed {
    pub(super) fn new(expr: Expr, category: Category, span: Span) -> Typed {
        Typed { expr, category, is_float: false, decimals: Scale(0), shape: None, span }
    }

    pub(super) fn constant(constant: Constant, category: Category, span: Span) -> Typed {
        Typed {
            decimals: scale_of(&constant),
            ..Typed::new(Expr::Constant(constant), category, span)
        }
    }

    pub(super) fn of(element: &Element, span: Span) -> Typed {
        let Shape { format, category, .. } = *element.shape();
        Typed {
            is_float: matches!(format, Format::Float(_)),
            decimals: format.scale().unwrap_or_default(),
            shape: Some(Arc::clone(&element.field.shape)),
            ..Typed::new(element.load(), category, span)
        }
    }

    pub(super) fn is_text(&self) -> bool {
        matches!(self.category, Category::Text | Category::Unspecified)
    }

    fn into_date(self) -> Expr {
        if self.category == Category::DateTime {
            calendar::part(self.expr, Category::Date)
        } else {
            self.expr
        }
    }

    pub(super) fn require(self, wanted: Category) -> Lowered<Typed> {
        if self.category == wanted || wanted == Category::Text && self.is_text() {
            return Ok(self);
        }
        refuse(
            "type-mismatch",
            self.span,
            format!("this is {}, but {wanted} is needed", self.category),
        )
    }
}

fn scale_of(constant: &Constant) -> Scale {
    if let Constant::Decimal(decimal) = constant { decimal.scale() } else { Scale(0) }
}

impl Lowering {
    pub(super) fn operand(&mut self, written: &Expression) -> Lowered<Typed> {
        let span = written.span;
        let text = |bytes| Ok(Typed::constant(Constant::Text(bytes), Category::Text, span));
        match &written.kind {
            ExpressionKind::Number(digits) => {
                let is_short = digits.bytes().filter(u8::is_ascii_digit).count() <= 31;
                match Decimal::parse(digits).filter(|_| is_short) {
                    Some(number) => Ok(Typed::constant(number.into(), Category::Number, span)),
                    None => refuse("too-large", span, "a number has 31 digits at most"),
                }
            }
            ExpressionKind::Text(characters) => text(self.encode(characters, span)),
            ExpressionKind::Bytes(bytes) => text(bytes.clone()),
            ExpressionKind::Generic(record) => Err(only_one_field(record, written)),
            ExpressionKind::Reference(reference) => match self.predefined(reference)? {
                Some(operand) => Ok(operand),
                None => Ok(Typed::of(&self.element(reference)?, span)),
            },
            ExpressionKind::Negate(inner) => {
                let zero = Typed::new(Expr::integer(0), Category::Number, span);
                let inner = self.operand(inner)?;
                self.arithmetic(zero, Operator::Subtract, inner)
            }
            ExpressionKind::Binary(left, operator, right) => {
                let left = self.operand(left)?;
                self.combine(left, *operator, right)
            }
        }
    }

    pub(super) fn combine(
        &mut self,
        left: Typed,
        operator: Operator,
        right: &Expression,
    ) -> Lowered<Typed> {
        if matches!(left.category, Category::Date | Category::DateTime)
            && matches!(operator, Operator::Add | Operator::Subtract)
        {
            return self.date_arithmetic(left, operator, right);
        }
        let right = self.operand(right)?;
        self.arithmetic(left, operator, right)
    }

    pub(super) fn arithmetic(
        &mut self,
        left: Typed,
        operator: Operator,
        right: Typed,
    ) -> Lowered<Typed> {
        let span = left.span.to(right.span);
        let operator = match operator {
            Operator::Add => Some(ir::Operator::Add),
            Operator::Subtract => Some(ir::Operator::Subtract),
            Operator::Multiply => Some(ir::Operator::Multiply),
            Operator::Divide => Some(ir::Operator::Divide(Scale(0))),
            Operator::Power => None,
            Operator::Join => {
                let mut parts = match self.as_text(left)? {
                    Expr::Concat(parts) => parts,
                    first => vec![first],
                };
                parts.push(self.as_text(right)?);
                return Ok(Typed::new(Expr::Concat(parts), Category::Text, span));
            }
        };
        let left = left.require(Category::Number)?;
        let right = right.require(Category::Number)?;
        let is_float = left.is_float || right.is_float;
        let Some(operator) = operator else { return Ok(self.power(left, right)) };
        let is_divisor = matches!(operator, ir::Operator::Divide(_));
        let decimals = if is_divisor { left.decimals } else { left.decimals.max(right.decimals) };
        let domain = if is_float { Domain::Float } else { Domain::Decimal };
        let expr = Expr::arithmetic(operator, domain, left.expr, right.expr);
        Ok(Typed { is_float, decimals, ..Typed::new(expr, Category::Number, span) })
    }

    /// Exact for a whole exponent that is not negative; COBOL uses floating point for a fraction.
    fn power(&self, base: Typed, exponent: Typed) -> Typed {
        let span = base.span.to(exponent.span);
        let decimals = base.decimals;
        let mut divides = false;
        exponent.expr.walk(&mut |part| divides |= matches!(part, Expr::Arithmetic(both) if matches!(both.operator, ir::Operator::Divide(_))));
        let is_float =
            base.is_float || exponent.is_float || exponent.decimals > Scale(0) || divides;
        let arguments = vec![self.precise(base), self.precise(exponent)];
        Typed {
            is_float,
            decimals,
            ..Typed::new(Jazz::Power.of(arguments), Category::Number, span)
        }
    }

    fn date_arithmetic(
        &mut self,
        date: Typed,
        operator: Operator,
        right: &Expression,
    ) -> Lowered<Typed> {
        let span = date.span.to(right.span);
        let sign = Expr::integer(if operator == Operator::Add { 1 } else { -1 });
        let mut arguments = vec![date.into_date(), sign];
        if let Some(parts @ [days, months, years]) = slashed(right) {
            let Ok(numbers) = parts.map(str::parse).into_iter().collect::<Result<Vec<_>, _>>()
            else {
                return refuse(
                    "invalid-date",
                    right.span,
                    "days, months and years are whole numbers",
                );
            };
            let note = format!("this is read as {days} days, {months} months and {years} years");
            self.diagnostics
                .push(Diagnostic::new(Severity::Note, right.span, note).with_id("#578"));
            arguments.extend(numbers.into_iter().map(Expr::integer));
        } else {
            let right = self.operand(right)?;
            if matches!(right.category, Category::Date | Category::DateTime)
                && operator == Operator::Subtract
            {
                arguments.splice(1.., [right.into_date()]);
                return Ok(Typed::new(Jazz::DaysBetween.of(arguments), Category::Number, span));
            }
            arguments.push(self.settled(right.require(Category::Number)?, Scale(0)));
        }
        Ok(Typed::new(Jazz::ShiftDate.of(arguments), Category::Date, span))
    }

    /// A string as it is, and anything else as PRINT shows it.
    pub(super) fn as_text(&mut self, operand: Typed) -> Lowered<Expr> {
        if operand.is_text() {
            return Ok(operand.expr);
        }
        let style = self.style(&operand)?;
        Ok(Jazz::Show { style }.of(vec![self.settled(operand, Scale(0))]))
    }

    pub(super) fn style(&mut self, operand: &Typed) -> Lowered<Style> {
        match &operand.shape {
            Some(shape) => Style::of(shape, || self.rules_of(shape))
                .map_err(|construct| Diagnostic::unsupported(operand.span, construct).into()),
            None => Ok(Style::plain(operand.category)),
        }
    }

    pub(super) fn whole_number(&mut self, written: &Expression) -> Lowered<Expr> {
        let operand = self.operand(written)?.require(Category::Number)?;
        if operand.is_float || operand.decimals > Scale(0) {
            return refuse("type-mismatch", written.span, "a whole number is needed here");
        }
        Ok(self.settled(operand, Scale(0)))
    }

    /// The finished expression, for a statement whose target or other side has `decimals`.
    pub(super) fn settled(&self, mut operand: Typed, decimals: Scale) -> Expr {
        self.settle(&mut operand.expr, decimals.max(operand.decimals), operand.is_float);
        operand.expr
    }

    /// The argument of a function, which no target's decimals can be known for.
    pub(super) fn precise(&self, operand: Typed) -> Expr {
        self.settled(operand, WORKING_DECIMALS)
    }

    /// Gives each quotient its scale, and returns the scale of `expr`. One floating-point operand
    /// makes COBOL work out the whole expression in floating point.
    fn settle(&self, expr: &mut Expr, most: Scale, is_float: bool) -> Scale {
        match expr {
            Expr::Constant(constant) => scale_of(constant),
            Expr::Load(place) => {
                self.unit.variable(place.variable).format.scale().unwrap_or_default()
            }
            Expr::Arithmetic(both) => {
                let left = self.settle(&mut both.left, most, is_float);
                let right = self.settle(&mut both.right, most, is_float);
                if is_float {
                    both.domain = Domain::Float;
                }
                match &mut both.operator {
                    ir::Operator::Multiply => Scale(left.0.saturating_add(right.0)),
                    ir::Operator::Divide(scale) => {
                        *scale = most.max(Scale(left.0.saturating_sub(right.0)));
                        *scale
                    }
                    _ => left.max(right),
                }
            }
            _ => most,
        }
    }
}
