//! CHGVAR.

use quartet_base::format::Format;
use quartet_base::number::{Decimal, Digits, Scale, packed};
use quartet_base::value::Kind;
use quartet_ir::{Access, Action, Expr, Place};

use super::functions::{Substring, Use};
use super::lowerer::{Lowered, Lowerer};
use super::operands::{BAD_OPERAND, Parameters};
use super::value::{Form, Typed};
use crate::conventions;
use crate::conventions::LOCAL_AREA;
use crate::operations::Intrinsic;
use crate::spelling::number;
use crate::syntax::{Command, Item, ItemKind, WrittenOperand, runs};

impl Lowerer<'_> {
    pub(super) fn change_variable(&mut self, command: &Command) -> Lowered<Vec<Action>> {
        let given = self.operands(command, &Parameters::new(&["VAR", "VALUE"], &[]))?;
        let target = self.required(&given, "VAR")?;
        let value = self.required(&given, "VALUE")?;
        // The target is checked even if the value is wrong, so that both errors are listed.
        let value = self.assigned_value(value);
        let [Item { kind: ItemKind::Applied(name, items), span, .. }] = target.items else {
            let name = self.variable_name(target.items, target.span)?;
            let variable = self.variable(&name.text, name.span)?;
            let format = Some(self.format_of(variable)).filter(|_| !self.is_assumed(variable));
            return Ok(vec![Action::Assign(variable.into(), self.converted(value?, format)?)]);
        };
        let arguments: Vec<_> = runs(items).collect();
        let used = Use { name, arguments: &arguments, span: *span };
        let text = Some(Format::Text(Default::default()));
        Ok(vec![match *name {
            "%SST" | "%SUBSTRING" => match (self.substring(used)?, self.converted(value?, text)?) {
                (Substring::Of(place), value) => Action::Assign(place, value),
                (Substring::OfLocalArea(start, length), value) => Action::perform(
                    &Intrinsic::SetSubstring { area: LOCAL_AREA.into() },
                    vec![start, length, value],
                ),
            },
            "%BIN" | "%BINARY" => {
                let place = self.binary_place(used)?;
                self.assign_binary(place, value?)?
            }
            "%OFS" | "%OFFSET" => {
                let pointer = self.pointer_variable(used)?;
                let offset = self.of_kind(value?, Kind::Number, name)?;
                Action::Assign(
                    pointer.into(),
                    Expr::operation(&Intrinsic::WithOffset, vec![Expr::load(pointer), offset]),
                )
            }
            _ => {
                let text = "CHGVAR can change a variable, %SST, %BIN or %OFFSET";
                return self.error(BAD_OPERAND, *span, text);
            }
        }])
    }

    /// A lone symbol, or a name such as `ABC*`, is a constant.
    fn assigned_value(&mut self, operand: &WrittenOperand) -> Lowered<Typed> {
        let is_number = |item: &Item| item.word().is_some_and(|word| number(word).is_some());
        let is_arithmetic = operand
            .items
            .iter()
            .all(|item| is_number(item) || matches!(item.kind, ItemKind::Symbol(_)))
            && operand.items.iter().any(is_number);
        let is_comparison = operand.items.iter().any(|item| item.is_symbol("="));
        if is_arithmetic || is_comparison {
            self.expression(operand.items, operand.span)
        } else {
            self.list_value(operand.items, operand.span)
        }
    }

    fn assign_binary(&mut self, place: Place, value: Typed) -> Lowered<Action> {
        match place.slice.as_ref().and_then(|slice| slice.format) {
            Some(format) => Ok(Action::Assign(place, self.converted(value, Some(format))?)),
            None => {
                let value =
                    self.converted(value, Some(conventions::packed(Digits(15), Scale(0))))?;
                Ok(Action::perform(
                    &Intrinsic::SetBinary,
                    vec![Expr::Refer(place, Access::Write), value],
                ))
            }
        }
    }

    /// The value for a target of this format. The run converts between text and numbers; what is
    /// computed must be of the target's type already.
    fn converted(&mut self, value: Typed, target: Option<Format>) -> Lowered<Expr> {
        let Some((format, kind)) = target.and_then(|format| Some((format, format.kind()?))) else {
            return Ok(value.expr);
        };
        match (kind, value.kind, value.form, &value.expr) {
            (Kind::Text, ..) if let Some(byte) = value.logical_byte() => Ok(byte),
            (Kind::Number, Some(Kind::Number), Form::Constant, Expr::Constant(constant)) => {
                self.fitted(constant.clone(), format, value.span).map(Expr::Constant)
            }
            (Kind::Number, _, Form::Hex, expr) => {
                let bytes = expr.as_text().unwrap_or_default();
                let coefficient = match format {
                    Format::Binary { .. } if bytes.len() == format.size().get() => format
                        .decode(bytes)
                        .ok()
                        .and_then(|value| value.as_decimal()?.coefficient()),
                    _ => packed::decode(bytes),
                };
                let Some(coefficient) = coefficient else {
                    let text = "these bytes are not a packed number";
                    return self.error(BAD_OPERAND, value.span, text);
                };
                let number = Decimal::new(coefficient, format.scale().unwrap_or_default());
                self.fitted(number.into(), format, value.span).map(Expr::Constant)
            }
            (
                Kind::Text | Kind::Number,
                Some(Kind::Text | Kind::Number | Kind::Boolean),
                form,
                _,
            ) if form != Form::Computed => Ok(value.expr),
            (Kind::Boolean, Some(Kind::Number), Form::Constant, expr)
                if let Some(truth @ (0 | 1)) = expr.as_integer() =>
            {
                Ok(Expr::boolean(truth == 1))
            }
            _ => self.of_kind(value, kind, "this target"),
        }
    }
}
