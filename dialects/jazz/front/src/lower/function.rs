//! Names that need no definition: `$` functions, COBOL's intrinsic functions and supplied fields.

use std::ops::RangeInclusive;
use std::rc::Rc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::{Format, Signedness, Width};
use quartet_base::number::Scale;
use quartet_base::source::Span;
use quartet_ir::{Expr, VariableId, Visibility};

use super::expression::Typed;
use super::item::{BOOLEAN, SMALLINT};
use super::names::{Field, as_reference};
use super::{Lowered, Lowering, refuse};
use crate::operations::Jazz;
use crate::shape::{Category, Shape};
use crate::syntax::tree::{Expression, ExpressionKind, Name, Reference, UnitKind};

/// One of COBOL's intrinsic functions.
struct Intrinsic {
    operation: Jazz,
    arity: RangeInclusive<usize>,
    /// Of its arguments and of its result.
    category: Category,
}

impl Intrinsic {
    fn named(name: &str) -> Option<Intrinsic> {
        let (operation, arity, category) = match name {
            "SQRT" => (Jazz::SquareRoot, 1..=1, Category::Number),
            "INTEGER" => (Jazz::Floor, 1..=1, Category::Number),
            "INTEGER-PART" => (Jazz::WholePart, 1..=1, Category::Number),
            "ABS" => (Jazz::Absolute, 1..=1, Category::Number),
            "REM" => (Jazz::Remainder, 2..=2, Category::Number),
            "MOD" => (Jazz::Modulo, 2..=2, Category::Number),
            "MAX" => (Jazz::Greatest, 1..=usize::MAX, Category::Number),
            "MIN" => (Jazz::Least, 1..=usize::MAX, Category::Number),
            "UPPER-CASE" => (Jazz::UpperCase, 1..=1, Category::Text),
            "LOWER-CASE" => (Jazz::LowerCase, 1..=1, Category::Text),
            "REVERSE" => (Jazz::Reverse, 1..=1, Category::Text),
            _ => return None,
        };
        Some(Intrinsic { operation, arity, category })
    }
}

impl Lowering {
    /// Defines the field that `reference` names, if it is one that Jazz supplies.
    pub(super) fn supply(&mut self, reference: &Reference) -> Lowered<()> {
        let name = &reference.field;
        if name.is("$Error") {
            self.error_flag();
        } else if name.is("RETURN-CODE")
            && self.may_be_predefined(reference)
            && self.interface.return_code.is_none()
        {
            if self.heading.kind == UnitKind::Subprogram {
                return Err(
                    Diagnostic::unsupported(reference.span, "RETURN-CODE in a subprogram").into()
                );
            }
            let shape = Shape::plain(
                Name { text: name.key(), span: name.span },
                SMALLINT,
                Category::Number,
            );
            self.interface.return_code =
                Some(self.supply_field("COBOL", shape, Visibility::Shown).variable);
        }
        Ok(())
    }

    pub(super) fn error_flag(&mut self) -> Rc<Field> {
        let name = Name { text: "$Error".to_owned(), span: Span::NOWHERE };
        self.names.find_field("JAZZ", &name).unwrap_or_else(|| {
            self.supply_field(
                "Jazz",
                Shape::plain(name, BOOLEAN, Category::Boolean),
                Visibility::Hidden,
            )
        })
    }

    fn start_time(&mut self) -> VariableId {
        let known = self.interface.start_time;
        let format = Format::integer(Width::Eight, Signedness::Signed);
        let variable = known.unwrap_or_else(|| self.hidden("today", format));
        *self.interface.start_time.insert(variable)
    }

    /// The value of a predefined name or function, if `reference` is one.
    pub(super) fn predefined(&mut self, reference: &Reference) -> Lowered<Option<Typed>> {
        if !self.may_be_predefined(reference) {
            return Ok(None);
        }
        let Reference { field: name, subscripts: arguments, span, .. } = reference;
        let (expr, category) = match (name.key().as_str(), &arguments[..]) {
            ("$TODAY", []) => (Expr::load(self.start_time()), Category::DateTime),
            ("$NOW", []) => (Jazz::Now.of(Vec::new()), Category::DateTime),
            ("$LEN" | "LENGTH", [measured]) => (self.length(measured)?, Category::Number),
            ("$LEN" | "LENGTH", _) => {
                return refuse("argument-count", *span, format!("{name} takes one field"));
            }
            (_, []) => return Ok(self.named_constant(reference)),
            (other, _) => {
                return Intrinsic::named(other)
                    .map(|function| self.function(other, function, arguments, *span))
                    .transpose();
            }
        };
        Ok(Some(Typed::new(expr, category, *span)))
    }

    /// The bytes of a record or field; of a VARCHAR, those in use.
    fn length(&mut self, measured: &Expression) -> Lowered<Expr> {
        if let ExpressionKind::Generic(record) = &measured.kind {
            return Ok(Expr::integer(self.names.record(record)?.shape.size().0.into()));
        }
        let reference = as_reference(measured)?;
        let field = self.field(reference)?;
        if reference.subscripts.is_empty() && !field.dimensions.is_empty() {
            return Ok(Expr::integer(field.shape.size().0.into()));
        }
        let element = self.element(reference)?;
        Ok(match (field.shape.format, field.shape.category) {
            (Format::Varying(_), _) | (_, Category::Unspecified) => {
                Jazz::Length.of(vec![element.load()])
            }
            (format, _) => Expr::integer(format.size().0.into()),
        })
    }

    fn function(
        &mut self,
        name: &str,
        function: Intrinsic,
        written: &[Expression],
        span: Span,
    ) -> Lowered<Typed> {
        if !function.arity.contains(&written.len()) {
            let error = format!("{name} does not take {} arguments", written.len());
            return refuse("argument-count", span, error);
        }
        let mut arguments = Vec::new();
        let mut is_float = matches!(function.operation, Jazz::SquareRoot);
        let mut decimals = Scale(0);
        for argument in written {
            let operand = self.operand(argument)?.require(function.category)?;
            is_float |= operand.is_float;
            decimals = decimals.max(operand.decimals);
            arguments.push(self.precise(operand));
        }
        if matches!(function.operation, Jazz::Floor | Jazz::WholePart) {
            (is_float, decimals) = (false, Scale(0));
        }
        let expr = function.operation.of(arguments);
        Ok(Typed { is_float, decimals, ..Typed::new(expr, function.category, span) })
    }
}
