//! ACCEPT: assignment with validation.

use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir::{Access, Action, Expr};

use super::expression::Typed;
use super::names::{Element, as_reference};
use super::{Lowered, Lowering};
use crate::operations::Jazz;
use crate::shape::Category;
use crate::syntax::tree::{Accept, Expression, ExpressionKind};

impl Lowering {
    pub(super) fn accept(&mut self, accept: &Accept, span: Span) -> Lowered<()> {
        let flag = self.error_flag().variable;
        let mut reports = vec![Expr::Refer(flag.into(), Access::Update)];
        if let Some(message) = &accept.message {
            let field = self.target(message)?;
            Typed::of(&field, message.span).require(Category::Text)?;
            reports.push(Expr::Refer(field.place, Access::Write));
        }
        self.store(span, flag, Expr::boolean(false));
        for (target, source) in &accept.moves {
            for (element, value) in self.accepted_pairs(target, source.as_ref())? {
                let shape = Arc::clone(&element.field.shape);
                if let Some(rule) = &shape.domain.foreign_rule {
                    let error = Diagnostic::unsupported(
                        target.span,
                        format!("ACCEPT of a field with {}", rule.key()),
                    );
                    return Err(error.with_related(rule.span, "the rule is here").into());
                }
                let is_read = value.is_text()
                    || value.category == Category::Number && shape.category == Category::Number;
                let value =
                    if is_read { self.precise(value) } else { self.converted(value, &shape)? };
                let arguments = [value, Expr::Refer(element.place, Access::Write)]
                    .into_iter()
                    .chain(reports.clone());
                let accept = Jazz::Accept {
                    field: shape.name.text.clone(),
                    format: shape.format,
                    category: shape.category,
                    rules: self.rules_of(&shape),
                };
                self.emit(span, Action::perform(&accept, arguments.collect()));
            }
        }
        Ok(())
    }

    /// A target without a source is checked where it lies. Two records pair their fields by name.
    fn accepted_pairs(
        &mut self,
        target: &Expression,
        source: Option<&Expression>,
    ) -> Lowered<Vec<(Element, Typed)>> {
        let written = source.unwrap_or(target);
        let (ExpressionKind::Generic(to), ExpressionKind::Generic(from)) =
            (&target.kind, &written.kind)
        else {
            let element = self.target(as_reference(target)?)?;
            // A constant is data to be checked, like any other.
            let value = match written.kind {
                ExpressionKind::Reference(_) => self.operand_for(written, element.shape())?,
                _ => self.operand(written)?,
            };
            return Ok(vec![(element, value)]);
        };
        let targets = self.names.record(to)?;
        let sources = self.names.record(from)?;
        let mut pairs = Vec::new();
        for field in targets.leaves() {
            let Some(given) = self.names.find_field(&sources.name().key(), &field.shape.name)
            else {
                continue;
            };
            if !(field.dimensions.is_empty() && given.dimensions.is_empty()) {
                return Err(Diagnostic::unsupported(
                    target.span,
                    "a generic ACCEPT of fields with dimensions",
                )
                .into());
            }
            pairs.push((
                Element::at(field, Vec::new()),
                Typed::of(&Element::at(&given, Vec::new()), written.span),
            ));
        }
        Ok(pairs)
    }
}
