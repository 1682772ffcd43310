//! Conditions. As in COBOL, a part is not evaluated once the whole is decided.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Action, Branch, Expr, Interrupted, Padding, Predicate, StatementKind, Test};

use super::expression::Typed;
use super::names::mismatch;
use super::{Lowered, Lowering, refuse};
use crate::calendar;
use crate::shape::Category;
use crate::syntax::tree::{Condition, Expression, ExpressionKind, Interval, Reference, Relation};

pub(super) fn compare(left: Expr, relation: ir::Relation, right: Expr) -> Predicate {
    Expr::compare(relation, Padding::Blanks, left, right).into()
}

/// No Jazz program goes on after a failure.
pub(super) fn test_at(span: Span, predicate: impl Into<Predicate>) -> Test {
    Test::new(span, predicate, Interrupted::SkipsStatement)
}

impl Lowering {
    /// A jump that a clause of a loop makes: at an UNTIL that holds, or a WHERE that does not.
    pub(super) fn jump_if(&mut self, predicate: Predicate, jump: Action, span: Span) {
        let (body, ()) = self.nested(|own| own.emit(Span::NOWHERE, jump));
        let branches = vec![Branch::new(test_at(span, predicate), body)];
        self.code.body.add(span, StatementKind::If { branches, otherwise: Vec::new() });
    }

    pub(super) fn skip_unless(&mut self, filter: Option<&Condition>, id: ir::BlockId, span: Span) {
        if let Some(filter) = filter {
            let is_wanted = self.test(filter);
            self.jump_if(is_wanted.negated(), Action::Continue(id), span);
        }
    }

    pub(super) fn leave_if(&mut self, until: Option<&Condition>, id: ir::BlockId, span: Span) {
        if let Some(until) = until {
            let is_done = self.test(until);
            self.jump_if(is_done, Action::Break(id), span);
        }
    }

    /// Reports what is wrong with each part, so that the statement's block is still checked.
    pub(super) fn test(&mut self, condition: &Condition) -> Predicate {
        let mut each = |parts: &[Condition]| parts.iter().map(|part| self.test(part)).collect();
        let test = match condition {
            Condition::All(parts) => Ok(Predicate::All(each(parts))),
            Condition::Any(parts) => Ok(Predicate::Any(each(parts))),
            Condition::Not(inner) => Ok(Predicate::Not(self.test(inner).into())),
            Condition::Compare(field, relation, value) => self.comparison(field, *relation, value),
            Condition::In(field, intervals) => intervals
                .iter()
                .map(|interval| self.within(field, interval))
                .collect::<Lowered<_>>()
                .map(Predicate::Any),
            Condition::Flag(field) => self.flag(field),
        };
        self.report(test).unwrap_or(Predicate::All(Vec::new()))
    }

    pub(super) fn subject(&mut self, field: &Reference) -> Lowered<Typed> {
        let subject = self.operand(&Expression {
            kind: ExpressionKind::Reference(field.clone()),
            span: field.span,
        })?;
        if matches!(subject.expr, Expr::Constant(_)) && field.subscripts.is_empty() {
            return refuse("condition-form", field.span, "a comparison starts with a field");
        }
        Ok(subject)
    }

    fn flag(&mut self, field: &Reference) -> Lowered<Predicate> {
        let subject = self.subject(field)?;
        if subject.category == Category::Boolean {
            return Ok(Predicate::Holds(subject.expr));
        }
        let error =
            format!("this is {}, and only a BOOLEAN is a condition by itself", subject.category);
        let error = Diagnostic::error("abbreviated-condition", field.span, error);
        Err(error.with_hint("write each comparison in full, as in `A = B | A = C`").into())
    }

    fn within(
        &mut self,
        field: &Reference,
        Interval { low, high }: &Interval,
    ) -> Lowered<Predicate> {
        let Some(high) = high else { return self.comparison(field, Relation::Equal, low) };
        let low = self.comparison(field, Relation::GreaterOrEqual, low)?;
        Ok(Predicate::All(vec![low, self.comparison(field, Relation::LessOrEqual, high)?]))
    }

    pub(super) fn comparison(
        &mut self,
        field: &Reference,
        relation: Relation,
        value: &Expression,
    ) -> Lowered<Predicate> {
        let mut left = self.subject(field)?;
        let mut right = match left.shape.clone() {
            Some(shape) => self.operand_for(value, &shape)?,
            None => self.operand(value)?,
        };
        match (left.category, right.category) {
            (first, second) if first == second || left.is_text() && right.is_text() => {}
            (part @ (Category::Date | Category::Time), Category::DateTime) => {
                right.expr = calendar::part(right.expr, part)
            }
            (Category::DateTime, part @ (Category::Date | Category::Time)) => {
                left.expr = calendar::part(left.expr, part)
            }
            (wanted, found) => {
                return match &left.shape {
                    Some(shape) => Err(mismatch(found, value.span, shape)),
                    None => refuse(
                        "type-mismatch",
                        value.span,
                        format!("this is {found}, not {wanted}"),
                    ),
                };
            }
        }
        let relation = match relation {
            Relation::Equal => ir::Relation::Equal,
            Relation::NotEqual => ir::Relation::NotEqual,
            Relation::Less => ir::Relation::Less,
            Relation::LessOrEqual => ir::Relation::LessOrEqual,
            Relation::Greater => ir::Relation::Greater,
            Relation::GreaterOrEqual => ir::Relation::GreaterOrEqual,
        };
        right.is_float |= left.is_float;
        Ok(compare(left.expr, relation, self.settled(right, left.decimals)))
    }
}
