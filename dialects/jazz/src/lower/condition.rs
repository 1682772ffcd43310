//! Conditions, as jumps. As in COBOL, a part is not evaluated once the whole is decided.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Action, Expr, Label, Padding};

use super::expression::Operand;
use super::names::mismatch;
use super::{Lowered, Lowering, refuse};
use crate::builtins::calendar;
use crate::shape::Category;
use crate::syntax::tree::{Condition, Expression, ExpressionKind, Interval, Reference, Relation};

pub(super) enum Test {
    Leaf(Expr),
    Not(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
}

impl Test {
    pub(super) fn compare(left: Expr, relation: ir::Relation, right: Expr) -> Test {
        Test::Leaf(Expr::compare(relation, Padding::Blanks, left, right))
    }
}

impl Lowering {
    /// Reports what is wrong with each part, so that the statement's block is still checked.
    pub(super) fn test(&mut self, condition: &Condition) -> Test {
        let mut each = |parts: &[Condition]| parts.iter().map(|part| self.test(part)).collect();
        let test = match condition {
            Condition::All(parts) => Ok(Test::All(each(parts))),
            Condition::Any(parts) => Ok(Test::Any(each(parts))),
            Condition::Not(inner) => Ok(Test::Not(self.test(inner).into())),
            Condition::Compare(field, relation, value) => self.comparison(field, *relation, value),
            Condition::In(field, intervals) => intervals
                .iter()
                .map(|interval| self.within(field, interval))
                .collect::<Lowered<_>>()
                .map(Test::Any),
            Condition::Flag(field) => self.flag(field),
        };
        self.report(test).unwrap_or(Test::All(Vec::new()))
    }

    pub(super) fn subject(&mut self, field: &Reference) -> Lowered<Operand> {
        let subject = self.operand(&Expression {
            kind: ExpressionKind::Reference(field.clone()),
            span: field.span,
        })?;
        if matches!(subject.expr, Expr::Constant(_)) && field.subscripts.is_empty() {
            return refuse("condition-form", field.span, "a comparison starts with a field");
        }
        Ok(subject)
    }

    fn flag(&mut self, field: &Reference) -> Lowered<Test> {
        let subject = self.subject(field)?;
        if subject.category == Category::Boolean {
            return Ok(Test::Leaf(subject.expr));
        }
        let error =
            format!("this is {}, and only a BOOLEAN is a condition by itself", subject.category);
        let error = Diagnostic::error("abbreviated-condition", field.span, error);
        Err(error.with_hint("write each comparison in full, as in `A = B | A = C`").into())
    }

    fn within(&mut self, field: &Reference, Interval { low, high }: &Interval) -> Lowered<Test> {
        let Some(high) = high else { return self.comparison(field, Relation::Equal, low) };
        let low = self.comparison(field, Relation::GreaterOrEqual, low)?;
        Ok(Test::All(vec![low, self.comparison(field, Relation::LessOrEqual, high)?]))
    }

    pub(super) fn comparison(
        &mut self,
        field: &Reference,
        relation: Relation,
        value: &Expression,
    ) -> Lowered<Test> {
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
        Ok(Test::compare(left.expr, relation, self.settled(right, left.decimals)))
    }

    /// Jumps to `target` if the test comes out as `outcome`, and otherwise goes on.
    pub(super) fn branch(&mut self, test: Test, outcome: bool, target: Label, span: Span) {
        let (mut parts, decisive) = match test {
            Test::Leaf(expr) => {
                return self.emit(
                    span,
                    Action::JumpIf(if outcome { expr } else { opposite(expr) }, target),
                );
            }
            Test::Not(inner) => return self.branch(*inner, !outcome, target, span),
            Test::All(parts) => (parts, false),
            Test::Any(parts) => (parts, true),
        };
        if outcome == decisive {
            return parts.into_iter().for_each(|part| self.branch(part, outcome, target, span));
        }
        let (last, decided) = (parts.pop(), self.code.body.new_label());
        parts.into_iter().for_each(|part| self.branch(part, decisive, decided, span));
        match last {
            Some(last) => self.branch(last, outcome, target, span),
            None => self.code.body.jump(target),
        }
        self.code.body.place(decided);
    }

    pub(super) fn branch_on(
        &mut self,
        condition: Option<&Condition>,
        outcome: bool,
        target: Label,
        span: Span,
    ) {
        if let Some(condition) = condition {
            let test = self.test(condition);
            self.branch(test, outcome, target, span);
        }
    }
}

fn opposite(test: Expr) -> Expr {
    match test {
        Expr::Compare(mut comparison) => {
            comparison.relation = comparison.relation.negated();
            Expr::Compare(comparison)
        }
        other => other.negated(),
    }
}
