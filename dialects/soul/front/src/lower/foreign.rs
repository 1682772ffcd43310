//! A CALL of a subroutine that has moved to another dialect.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Callee, Passed};

use super::lowerer::{Lowered, Lowerer};
use super::scope::Protection;
use crate::convention::CONVENTION;
use crate::syntax::ast::{Argument, Name};

impl Lowerer<'_> {
    pub(super) fn foreign_call(
        &mut self,
        name: &Name,
        arguments: &[Argument],
        span: Span,
    ) -> Lowered<()> {
        let passed: Vec<_> = arguments.iter().map(|each| self.foreign_argument(each)).collect();
        let passed = passed.into_iter().collect::<Lowered<_>>()?;
        let name = ir::Expr::text(self.page.encode_known(&name.text));
        let callee = Callee::Named { name, qualifier: None };
        self.emit(span, vec![ir::Call::new(span, callee, passed, CONVENTION).into()]);
        Ok(())
    }

    /// A %variable that the request may change is one that the callee may change.
    fn foreign_argument(&mut self, argument: &Argument) -> Lowered<ir::Argument> {
        let refusal =
            |span| Diagnostic::unsupported(span, "passing a list or an array to another dialect");
        let value = match argument {
            Argument::List(list) => return Err(self.report(refusal(list.span))),
            Argument::Value(value) if self.whole_array(value).is_some() => {
                return Err(self.report(refusal(value.span)));
            }
            Argument::Value(value) => value,
        };
        let passed = match value.as_variable() {
            Some((name, reference)) => match self.place(name, reference)? {
                (variable, place) if matches!(variable.protection, Protection::None) => {
                    Passed::Variable(place)
                }
                (_, place) => Passed::Value(ir::Expr::Load(place), None),
            },
            None => Passed::Value(self.text(value)?, None),
        };
        Ok(ir::Argument::new(value.span, passed))
    }
}
