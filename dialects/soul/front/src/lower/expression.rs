//! Expressions, and assignment to what they name.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::number::{Decimal, Scale};
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{
    Access, Action, Connective, Constant, Domain, Home, Operation, Operator, Place, StatementKind,
};

use super::holes::STAND_IN;
use super::lowerer::{Lowered, Lowerer};
use super::scope::{Layout, Product, Protection, Variable};
use super::types::{TRUTH, Type, Typed, compare};
use crate::number::{FLOAT_DIGITS, Number};
use crate::operations::functions::{self, Parameter};
use crate::operations::shape::{LONGEST_STRING, Shape};
use crate::operations::values::{Extent, Values};
use crate::operations::{Apply, hold};
use crate::pattern::Pattern;
use crate::syntax::ast::{Binary, Expr, ExprKind, Name, Places, Reference, Target, Unary};

/// The longest text that a number makes.
const LONGEST_NUMBER: u32 = 95;

/// Arithmetic whose operands are lowered, while it is still open how to compute it.
enum Sum {
    Operand(Typed),
    Operation(Binary, Box<Sum>, Box<Sum>),
}

/// How the operations of one expression are computed.
#[derive(Clone, Copy, PartialEq)]
enum Precision {
    Float,
    /// Every result is cut to this many decimal places.
    Cut(u8),
    Exact,
}

impl Lowerer<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Lowered<Typed> {
        self.value_for(expr, None)
    }

    pub(super) fn text(&mut self, expr: &Expr) -> Lowered<ir::Expr> {
        self.value(expr).map(Typed::text)
    }

    pub(super) fn whole(&mut self, expr: &Expr) -> Lowered<ir::Expr> {
        self.value(expr).map(Typed::whole)
    }

    pub(super) fn condition(&mut self, expr: &Expr) -> Lowered<ir::Expr> {
        self.value(expr).map(Typed::truth)
    }

    /// The `target` that the value will be assigned to has a say in how arithmetic is done.
    pub(super) fn value_for(&mut self, expr: &Expr, target: Option<Type>) -> Lowered<Typed> {
        let truth = |expr| Typed::new(expr, Shape::Truth);
        Ok(match &expr.kind {
            ExprKind::Number(written) => self.literal(written, expr.span, number(written)),
            ExprKind::Text(text) => {
                let bytes = self.encode(text, expr.span);
                let longest = u32::try_from(bytes.len()).unwrap_or(u32::MAX);
                if longest > LONGEST_STRING {
                    return Err(self.error(
                        "too-large",
                        expr.span,
                        "a literal holds at most 255 bytes",
                    ));
                }
                let shape = Shape::Text { longest, places: Places::Free };
                self.literal(text, expr.span, Typed::new(ir::Expr::text(bytes), shape))
            }
            ExprKind::Reference(reference) => self.read(reference)?,
            ExprKind::Parenthesised(inner) => self.value(inner)?,
            ExprKind::Field(field) => Typed::new(self.field_value(field)?, Shape::TEXT),
            ExprKind::Present(field) => truth(self.field_presence(field)?),
            ExprKind::Function(name, arguments) => self.function(name, arguments)?,
            ExprKind::CountIn(label) | ExprKind::ValueIn(label) | ExprKind::OccurrenceIn(label) => {
                self.labelled_value(&expr.kind, label)?
            }
            ExprKind::Template(parts) => self.template(parts)?,
            ExprKind::Like(text, written) => {
                truth(Values::Like.of([self.text(text)?, self.pattern(written)?]))
            }
            ExprKind::Unary(Unary::Not, operand) => truth(self.condition(operand)?.negated()),
            ExprKind::Unary(..)
            | ExprKind::Binary(
                Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide,
                ..,
            ) => {
                let sum = self.sum(expr)?;
                let precision = sum.precision(target);
                sum.compute(precision)
            }
            ExprKind::Binary(operator, left, right) => self.binary(*operator, left, right)?,
        })
    }

    fn binary(&mut self, operator: Binary, left: &Expr, right: &Expr) -> Lowered<Typed> {
        if let Binary::AndIf | Binary::OrIf = operator {
            return self.short_circuit(operator, left, right);
        }
        let (left, right) = (self.value(left), self.value(right));
        let (left, right) = (left?, right?);
        let test = match operator {
            Binary::With => return Ok(join(left, right)),
            Binary::Compare(relation) => compare(relation, left, right),
            Binary::And => ir::Expr::logic(Connective::And, left.truth(), right.truth()),
            _ => ir::Expr::logic(Connective::Or, left.truth(), right.truth()),
        };
        Ok(Typed::new(test, Shape::Truth))
    }

    /// Each side is a statement of its own, which runs before the one that uses the result.
    fn short_circuit(&mut self, operator: Binary, left: &Expr, right: &Expr) -> Lowered<Typed> {
        let so_far = self.temporary("so far", left.span, TRUTH);
        let id = self.routine.body.new_block_id();
        let first = self.condition(left)?;
        let known = ir::Expr::load(so_far);
        let is_settled = if operator == Binary::AndIf { known.negated() } else { known };
        let leave = Action::when(is_settled, vec![Action::Break(id)], Vec::new());
        let (body, lowered) = self.apart(|own| {
            own.emit(left.span, vec![Action::Assign(so_far.into(), first), leave]);
            let second = own.condition(right)?;
            own.emit(right.span, vec![Action::Assign(so_far.into(), second)]);
            Ok(Typed::new(ir::Expr::load(so_far), Shape::Truth))
        });
        self.routine.body.add(Span::NOWHERE, StatementKind::Group { id, body });
        lowered
    }

    /// The value of the literal that was written so, unless some of that is not known yet.
    fn literal(&mut self, written: &str, span: Span, value: Typed) -> Typed {
        let hole = written.contains(STAND_IN).then(|| self.holes.show(span)).flatten();
        Typed::new(hole.map_or(value.expr, ir::Expr::Hole), value.shape)
    }

    fn template(&mut self, parts: &[Expr]) -> Lowered<Typed> {
        let parts = parts.iter().map(|part| match &part.kind {
            ExprKind::Text(text) => {
                let value = Typed::new(self.text_constant(text, part.span), Shape::LongText);
                Ok(self.literal(text, part.span, value).expr)
            }
            _ => self.value(part).map(Typed::uncut_text),
        });
        Ok(Typed::new(ir::Expr::Concat(parts.collect::<Lowered<_>>()?), Shape::LongText))
    }

    fn sum(&mut self, expr: &Expr) -> Lowered<Sum> {
        let (operator, left, right) = match &expr.kind {
            ExprKind::Unary(sign @ (Unary::Minus | Unary::Plus), operand) => {
                if let (Unary::Minus, ExprKind::Number(digits)) = (sign, &operand.kind) {
                    let value = number(&format!("-{digits}"));
                    return Ok(Sum::Operand(self.literal(digits, expr.span, value)));
                }
                let operator = if *sign == Unary::Minus { Binary::Subtract } else { Binary::Add };
                (operator, Ok(Sum::Operand(number("0"))), self.sum(operand))
            }
            ExprKind::Binary(
                operator @ (Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide),
                left,
                right,
            ) => (*operator, self.sum(left), self.sum(right)),
            _ => return self.value(expr).map(Sum::Operand),
        };
        Ok(Sum::Operation(operator, Box::new(left?), Box::new(right?)))
    }

    /// A pattern, which is checked now if it is a literal.
    pub(super) fn pattern(&mut self, written: &Expr) -> Lowered<ir::Expr> {
        let text = self.text(written)?;
        let mut bare = written;
        while let ExprKind::Parenthesised(inner) = &bare.kind {
            bare = inner;
        }
        if let ExprKind::Text(literal) = &bare.kind
            && let Err(error) = Pattern::new(&self.page.encode_substituting(literal).0, self.page)
        {
            return Err(self.report(error.diagnostic(written.span)));
        }
        Ok(text)
    }

    fn labelled_value(&mut self, kind: &ExprKind, label: &Name) -> Lowered<Typed> {
        let (id, shape) = match (kind, self.product(label)?) {
            (ExprKind::CountIn(_), Product::Count(id))
            | (ExprKind::OccurrenceIn(_), Product::Occurrence { number: id, .. }) => {
                (id, Shape::WHOLE)
            }
            (ExprKind::ValueIn(_), Product::Value(id) | Product::Occurrence { value: id, .. }) => {
                (id, Shape::TEXT)
            }
            (ExprKind::CountIn(_), _) => return Err(self.wrong_label(label, "a COUNT")),
            (ExprKind::ValueIn(_), _) => {
                return Err(self.wrong_label(label, "a NOTE or a loop on values"));
            }
            _ => return Err(self.wrong_label(label, "a loop on occurrences")),
        };
        Ok(Typed::new(ir::Expr::load(id), shape))
    }

    fn function(&mut self, name: &Name, arguments: &[Option<Expr>]) -> Lowered<Typed> {
        match name.text.as_str() {
            "ARRSIZE" => return self.array_size(name, arguments),
            "CHKMOD" | "CHKTAG" => return self.panel_inquiry(name, arguments),
            _ => {}
        }
        let Some(function) = functions::named(&name.text) else {
            let error = Diagnostic::unsupported(name.span, format!("the function ${}", name.text));
            return Err(
                self.report(error.suggesting(&format!("${}", name.text), functions::names()))
            );
        };
        if arguments.len() > function.parameters.len() {
            let text =
                format!("${} takes at most {} arguments", name.text, function.parameters.len());
            return Err(self.error("argument-count", name.span, text));
        }
        let mut lowered = Vec::new();
        let mut shape = function.result;
        for (argument, parameter) in arguments.iter().zip(function.parameters) {
            let Some(argument) = argument else {
                lowered.push(ir::Expr::UNSET);
                continue;
            };
            let value = self.value(argument)?;
            if value.shape == Shape::LongText && shape == Shape::TEXT && function.name != "$STR" {
                shape = Shape::LongText;
            }
            lowered.push(match parameter {
                Parameter::Text(_) => value.text(),
                Parameter::LongText(_) => value.uncut_text(),
                Parameter::Number(_) => value.number(),
            });
        }
        Ok(Typed::new(Operation::named(function.name, lowered).into(), shape))
    }

    /// The array is named by a string, which need not be a literal.
    fn array_size(&mut self, name: &Name, arguments: &[Option<Expr>]) -> Lowered<Typed> {
        let [Some(array), Some(dimension)] = arguments else {
            return Err(self.error(
                "argument-count",
                name.span,
                "$ARRSIZE takes an array's name and a dimension",
            ));
        };
        let array = self.text(array)?;
        let dimension = self.whole(dimension)?;
        let literal = array.as_text().map(|text| self.page.decode(text).trim().to_uppercase());
        let mut arrays: Vec<(String, &Variable)> = (self.routine.scope.variables.iter())
            .map(|(name, variable)| (format!("%{name}"), variable))
            .filter(|(name, it)| {
                it.rank > 0 && literal.as_ref().is_none_or(|wanted| wanted == name)
            })
            .collect();
        arrays.sort_by_key(|(_, variable)| variable.id);
        let mut arguments = vec![array, dimension];
        let mut among = Vec::new();
        for (name, &Variable { id: array, rank, .. }) in arrays {
            among.extend((0..rank).map(|dimension| {
                let size = hold(&mut arguments, ir::Expr::Extent { array, dimension });
                Extent { array: name.clone(), dimension: dimension + 1, size }
            }));
        }
        Ok(Typed::new(Values::ArraySize { among }.of(arguments), Shape::WHOLE))
    }

    /// A variable, or an element of one.
    pub(super) fn place(
        &mut self,
        name: &Name,
        reference: &Reference,
    ) -> Lowered<(Variable, Place)> {
        if !reference.subscripts.is_empty()
            && !self.routine.scope.variables.contains_key(&name.text)
        {
            let text = format!("%{} is not declared as an array", name.text);
            return Err(self.error("undeclared-variable", name.span, text));
        }
        let variable = self.variable(name)?;
        let subscripts = self.subscripts(reference, variable.rank)?;
        let place = Place { subscripts, ..variable.id.into() };
        Ok((variable, place))
    }

    pub(super) fn subscripts(
        &mut self,
        reference: &Reference,
        rank: usize,
    ) -> Lowered<Vec<ir::Expr>> {
        if reference.subscripts.len() != rank {
            let text = match rank {
                0 => "this is not an array".to_owned(),
                1 => "this array needs one subscript".to_owned(),
                _ => format!("this array needs {rank} subscripts"),
            };
            return Err(self.error("subscript-count", reference.span, text));
        }
        reference.subscripts.iter().map(|subscript| self.whole(subscript)).collect()
    }

    pub(super) fn read(&mut self, reference: &Reference) -> Lowered<Typed> {
        match &reference.target {
            Target::Variable(name) => {
                let (variable, place) = self.place(name, reference)?;
                let shape = match variable.of.shape() {
                    Shape::Text { places, .. } if self.is_open(&variable) => {
                        Shape::Text { longest: LONGEST_STRING, places }
                    }
                    shape => shape,
                };
                Ok(Typed::new(ir::Expr::Load(place), shape))
            }
            Target::Item { owner, item } => match self.layout(owner)? {
                Layout::Image(image) => self.read_image_item(&image, item, reference),
                Layout::Panel(..) => self.read_panel_item(reference),
            },
            Target::NamedItem(_) => self.read_panel_item(reference),
        }
    }

    /// Whether its length is its caller's.
    fn is_open(&self, variable: &Variable) -> bool {
        self.unit.variable(variable.id).home == Home::OpenParameter
    }

    pub(super) fn check_updatable(
        &mut self,
        protection: Protection,
        span: Span,
        declared: Span,
    ) -> Lowered<()> {
        let (code, text, note) = match protection {
            Protection::None => return Ok(()),
            Protection::Input => (
                "input-updated",
                "an INPUT parameter cannot be updated",
                "it is INPUT because this does not say OUTPUT",
            ),
            Protection::Static => {
                ("static-updated", "a STATIC variable cannot be updated", "declared here")
            }
        };
        Err(self.report(Diagnostic::error(code, span, text).with_related(declared, note)))
    }

    pub(super) fn assign(&mut self, target: &Reference, value: &Expr) -> Lowered<Action> {
        match &target.target {
            Target::Variable(name) => {
                let (variable, place) = self.place(name, target)?;
                let value = self.value_for(value, Some(variable.of));
                self.check_updatable(variable.protection, target.span, variable.span)?;
                let is_open = self.is_open(&variable);
                let value = value?.assigned_to(variable.of, |length| match is_open {
                    true => {
                        let subscripts = vec![ir::Expr::integer(1); variable.rank];
                        let first = Place { subscripts, ..variable.id.into() };
                        Values::Capacity.of([ir::Expr::Refer(first, Access::Write)])
                    }
                    false => ir::Expr::integer(length.into()),
                });
                Ok(Action::Assign(place, value))
            }
            Target::Item { owner, item } => match self.layout(owner)? {
                Layout::Image(image) => self.assign_image_item(&image, item, target, value),
                Layout::Panel(..) => self.assign_panel_item(target, value),
            },
            Target::NamedItem(_) => self.assign_panel_item(target, value),
        }
    }

    /// The value as it is now, for use later. A constant needs no keeping.
    pub(super) fn keep(&mut self, name: &str, span: Span, value: Typed) -> Typed {
        if matches!(value.expr, ir::Expr::Constant(_)) && !value.shape.is_text() {
            return value;
        }
        let of = if let Shape::Fixed(Some(places)) = value.shape {
            Type::Fixed(places)
        } else {
            Type::Float
        };
        let kept = self.temporary(name, span, of.format());
        self.routine.pending.push(Action::Assign(kept.into(), value.converted_to(of)));
        Typed::new(ir::Expr::load(kept), of.shape())
    }
}

/// A literal is exact unless it has an exponent or more digits than the host keeps.
fn number(written: &str) -> Typed {
    let digits = written.trim_start_matches(['-', '0']).bytes().filter(u8::is_ascii_digit).count();
    match Decimal::parse(written).filter(|_| digits <= FLOAT_DIGITS) {
        Some(exact) => {
            Typed::new(ir::Expr::Constant(exact.into()), Shape::Fixed(Some(exact.scale().0)))
        }
        None => {
            let float = Number::read(written).to_float();
            Typed::new(ir::Expr::Constant(Constant::Float(float)), Shape::Float)
        }
    }
}

fn join(left: Typed, right: Typed) -> Typed {
    let longest = |shape| match shape {
        Shape::Text { longest, .. } => Some(longest),
        Shape::LongText => None,
        _ => Some(LONGEST_NUMBER),
    };
    let shape = match (longest(left.shape), longest(right.shape)) {
        (Some(left), Some(right)) => Shape::Text { longest: left + right, places: Places::Free },
        _ => Shape::LongText,
    };
    let mut parts = match left.uncut_text() {
        ir::Expr::Concat(parts) => parts,
        first => vec![first],
    };
    parts.push(right.uncut_text());
    Typed::new(ir::Expr::Concat(parts), shape)
}

impl Sum {
    fn precision(&self, target: Option<Type>) -> Precision {
        match (self.places(), target.map(|target| places_of(target.shape()))) {
            (Some(operands), Some(Some(target))) => Precision::Cut(operands.max(target)),
            (Some(_), None) if !self.divides() => Precision::Exact,
            _ => Precision::Float,
        }
    }

    /// The most decimal places of any operand; `None` if one of them floats.
    fn places(&self) -> Option<u8> {
        match self {
            Sum::Operand(operand) => places_of(operand.shape),
            Sum::Operation(_, left, right) => Some(left.places()?.max(right.places()?)),
        }
    }

    fn divides(&self) -> bool {
        matches!(self, Sum::Operation(operator, left, right)
            if *operator == Binary::Divide || left.divides() || right.divides())
    }

    fn compute(self, precision: Precision) -> Typed {
        let (operator, left, right) = match self {
            Sum::Operand(operand) => return operand,
            Sum::Operation(operator, left, right) => {
                (operator, left.compute(precision), right.compute(precision))
            }
        };
        let operator = match (operator, precision) {
            (Binary::Add, _) => Operator::Add,
            (Binary::Subtract, _) => Operator::Subtract,
            (Binary::Multiply, _) => Operator::Multiply,
            (_, Precision::Cut(places)) => Operator::Divide(Scale(places)),
            _ => Operator::Divide(Scale(0)),
        };
        if precision == Precision::Float {
            let operation = match operator {
                Operator::Add => Values::FloatAdd,
                Operator::Subtract => Values::FloatSubtract,
                Operator::Multiply => Values::FloatMultiply,
                _ => Values::FloatDivide,
            };
            return Typed::new(operation.of([left.number(), right.number()]), Shape::Float);
        }
        let known = |shape| if let Shape::Fixed(places) = shape { places } else { None };
        let places =
            known(left.shape).zip(known(right.shape)).map(|(left, right)| match operator {
                Operator::Multiply => left.saturating_add(right),
                _ => left.max(right),
            });
        let (left, right) = (left.exact(), right.exact());
        if let Operator::Divide(scale) = operator {
            return Typed::new(quotient(scale, left, right), Shape::Fixed(Some(scale.0)));
        }
        let result = ir::Expr::arithmetic(operator, Domain::Decimal, left, right);
        match precision {
            Precision::Cut(most) if places.is_none_or(|places| places > most) => Typed::new(
                Values::Fixed { places: Scale(most) }.of([result]),
                Shape::Fixed(Some(most)),
            ),
            _ => Typed::new(result, Shape::Fixed(places)),
        }
    }
}

fn places_of(shape: Shape) -> Option<u8> {
    match shape {
        Shape::Text { places: Places::Exactly(places), .. } => Some(places),
        Shape::Fixed(places) => places,
        Shape::Truth => Some(0),
        Shape::Text { .. } | Shape::LongText | Shape::Float => None,
    }
}

/// The core's own division will do where the divisor cannot be zero.
fn quotient(places: Scale, left: ir::Expr, right: ir::Expr) -> ir::Expr {
    if matches!(&right, ir::Expr::Constant(divisor) if divisor.value().as_float() != Some(0.0)) {
        return ir::Expr::arithmetic(Operator::Divide(places), Domain::Decimal, left, right);
    }
    Values::Divide { places }.of([left, right])
}
