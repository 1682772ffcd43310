//! Assignment: COBOL's MOVE or COMPUTE, without rounding and without a size error.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Domain, Expr, Place, Relation};

use super::condition::{compare, test_at};
use super::expression::Typed;
use super::item::INTEGER;
use super::names::{Element, as_reference, mismatch};
use super::{Lowered, Lowering, refuse};
use crate::calendar;
use crate::operations::Jazz;
use crate::shape::{Category, Shape};
use crate::syntax::tree::{Assignment, Expression, ExpressionKind, Name, Reference, Trim};

impl Lowering {
    pub(super) fn assignment(&mut self, assignment: &Assignment, span: Span) -> Lowered<()> {
        let Assignment { targets, operator, value, trim, except } = assignment;
        if let (
            [Expression { kind: ExpressionKind::Generic(to), .. }],
            ExpressionKind::Generic(from),
        ) = (&targets[..], &value.kind)
        {
            return self.assign_by_name(to, from, assignment, span);
        }
        if let Some(excepted) = except.first() {
            return refuse(
                "syntax",
                excepted.span,
                "EXCEPT belongs to an assignment of the form `A.* = B.*`",
            );
        }
        let targets = targets.iter().map(|target| self.target(as_reference(target)?));
        let targets = targets.collect::<Lowered<Vec<_>>>()?;
        let [first, others @ ..] = &targets[..] else { return Ok(()) };
        if let Some(other) =
            others.iter().find(|other| other.shape().category != first.shape().category)
        {
            let error =
                format!("`{}` and `{}` are not of one kind", first.field.label, other.field.label);
            return refuse("type-mismatch", span, error);
        }
        if let (Some(operator), []) = (operator, others) {
            let result = self.combine(Typed::of(first, span), *operator, value)?;
            return self.assign(first, result, span);
        }
        let mut operand = match operator {
            Some(_) => self.operand(value)?,
            None => self.operand_for(value, first.shape())?,
        };
        if let Some(trim) = trim {
            operand = trimmed(operand, *trim)?;
        }
        if others.is_empty() {
            return self.assign(first, operand, span);
        }
        if matches!(operand.expr, Expr::Concat(_)) {
            return refuse("type-mismatch", value.span, "a string expression has only one target");
        }
        let decimals = targets.iter().filter_map(|target| target.shape().format.scale()).max();
        let settled = self.settled(operand.clone(), decimals.unwrap_or_default());
        let kept = Typed { expr: self.keep(span, settled), ..operand };
        for target in &targets {
            let result = match operator {
                Some(operator) => {
                    self.arithmetic(Typed::of(target, span), *operator, kept.clone())?
                }
                // A figurative constant has the length of each target in turn.
                None if matches!(kept.expr, Expr::Constant(_)) && trim.is_none() => {
                    self.operand_for(value, target.shape())?
                }
                None => kept.clone(),
            };
            self.assign(target, result, span)?;
        }
        Ok(())
    }

    pub(super) fn assign(&mut self, target: &Element, value: Typed, span: Span) -> Lowered<()> {
        let value = self.converted(value, target.shape())?;
        self.store(span, target.place.clone(), value);
        Ok(())
    }

    /// `value` as the kind that a field of this shape holds, if the assignment is valid.
    pub(super) fn converted(&mut self, mut value: Typed, target: &Shape) -> Lowered<Expr> {
        use Category::{Date, DateTime, Number, Text, Time, Unspecified};
        match (target.category, value.category) {
            (Text | Unspecified, Category::Boolean) => Ok(Jazz::FlagLetter.of(vec![value.expr])),
            (Text | Unspecified, _) => self.as_text(value),
            (Number | Date | Time, Number) => {
                let scale = target.format.scale();
                value.is_float |= matches!(target.format, Format::Float(_));
                let rounds = value.is_float;
                let settled = self.settled(value, scale.unwrap_or_default());
                Ok(match scale.filter(|_| rounds) {
                    Some(scale) => Jazz::Round { decimals: scale }.of(vec![settled]),
                    None => settled,
                })
            }
            (Number, Date | Time) => Ok(value.expr),
            (part @ (Date | Time), DateTime) => Ok(calendar::part(value.expr, part)),
            (DateTime, Date) => Ok(calendar::at_midnight(value.expr)),
            (Date | Time | DateTime, Text) => {
                let error = Diagnostic::unsupported(
                    value.span,
                    format!("assigning a string field to {}", target.category),
                );
                Err(error.with_hint("ACCEPT reads and checks one").into())
            }
            (wanted, found) if wanted == found => Ok(value.expr),
            (_, found) => Err(mismatch(found, value.span, target)),
        }
    }

    /// `To.* = From.*`
    fn assign_by_name(
        &mut self,
        to: &Name,
        from: &Name,
        assignment: &Assignment,
        span: Span,
    ) -> Lowered<()> {
        let targets = self.names.record(to)?;
        let sources = self.names.record(from)?;
        let mut excepted = Vec::new();
        for reference in &assignment.except {
            let record = reference.record.clone().or_else(|| Some(to.clone()));
            let field = self.names.field(&Reference { record, ..reference.clone() })?;
            add_names(&field.shape, &mut excepted);
        }
        let mut is_paired = false;
        for target in targets.leaves().filter(|field| !excepted.contains(&field.shape.name.key())) {
            let Some(source) = self.names.find_field(&sources.name().key(), &target.shape.name)
            else {
                continue;
            };
            let adds_up =
                [target, &source].iter().all(|field| field.shape.category == Category::Number);
            if target.shape.usage.is_constant || assignment.operator.is_some() && !adds_up {
                continue;
            }
            if target.dimensions.len() != source.dimensions.len() {
                let error = format!(
                    "`{}` and `{}` differ in their number of dimensions",
                    target.label, source.label
                );
                return refuse("subscript-count", span, error);
            }
            is_paired = true;
            self.check_changeable(target, span)?;
            let extents = target
                .dimensions
                .iter()
                .zip(&source.dimensions)
                .map(|(to, from)| to.extent.min(from.extent));
            self.for_each_element(
                &extents.collect::<Vec<_>>(),
                Vec::new(),
                &mut |lowering, subscripts| {
                    let element = Element::at(target, subscripts.clone());
                    let mut value =
                        Typed::of(&Element::at(&source, subscripts), assignment.value.span);
                    if let Some(operator) = assignment.operator {
                        value = lowering.arithmetic(Typed::of(&element, span), operator, value)?;
                    } else if let Some(trim) = assignment.trim.filter(|_| value.is_text()) {
                        value = trimmed(value, trim)?;
                    }
                    lowering.assign(&element, value, span)
                },
            )?;
        }
        if !is_paired {
            let warning =
                format!("`{to}` and `{from}` have no field in common, so nothing is assigned");
            self.diagnostics.push(Diagnostic::warning("nothing-assigned", span, warning));
        }
        Ok(())
    }

    fn for_each_element(
        &mut self,
        extents: &[u32],
        mut subscripts: Vec<Expr>,
        body: &mut dyn FnMut(&mut Lowering, Vec<Expr>) -> Lowered<()>,
    ) -> Lowered<()> {
        let Some((&extent, inner)) = extents.split_first() else { return body(self, subscripts) };
        let index = self.hidden("index", INTEGER);
        subscripts.push(Expr::load(index));
        let (setup, ()) = self.nested(|own| own.store(Span::NOWHERE, index, Expr::integer(1)));
        let (body, lowered) = self.nested(|own| own.for_each_element(inner, subscripts, body));
        lowered?;
        let (step, ()) = self.nested(|own| own.increment(Span::NOWHERE, index.into()));
        let has_more =
            compare(Expr::load(index), Relation::LessOrEqual, Expr::integer(extent.into()));
        let while_holds = Some(test_at(Span::NOWHERE, has_more));
        let endless = ir::Loop::new(self.code.body.new_block_id(), body);
        self.code.body.add(Span::NOWHERE, ir::Loop { setup, while_holds, step, ..endless });
        Ok(())
    }

    pub(super) fn increment(&mut self, span: Span, counter: Place) {
        let held = Expr::Load(counter.clone());
        self.store(
            span,
            counter,
            Expr::arithmetic(ir::Operator::Add, Domain::Decimal, held, Expr::integer(1)),
        );
    }
}

fn add_names(shape: &Shape, names: &mut Vec<String>) {
    names.push(shape.name.key());
    shape.members.iter().for_each(|member| add_names(&member.shape, names));
}

/// Trims each field of a string expression. A constant keeps the blanks that were written.
fn trimmed(operand: Typed, trim: Trim) -> Lowered<Typed> {
    let operation = match trim {
        Trim::Both => Jazz::Trim,
        Trim::Left => Jazz::TrimStart,
        Trim::Right => Jazz::TrimEnd,
    };
    let trim = |part| Expr::operation(&operation, vec![part]);
    let operand = operand.require(Category::Text)?;
    let expr = match operand.expr {
        Expr::Concat(parts) => Expr::Concat(
            parts
                .into_iter()
                .map(|part| if part.as_text().is_some() { part } else { trim(part) })
                .collect(),
        ),
        whole => trim(whole),
    };
    Ok(Typed::new(expr, Category::Text, operand.span))
}
