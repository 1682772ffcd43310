//! CALL, CALLPRC and TFRCTL.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::{FloatWidth, Format};
use quartet_base::number::Digits;
use quartet_base::source::Span;
use quartet_base::value::Kind;
use quartet_ir::{
    Access, Action, Argument, Call, Callee, Constant, Expr, Home, Passed, Place, Transfer,
};
use smallvec::{SmallVec, smallvec};

use super::expr::is_expression;
use super::formats::DecimalLimit;
use super::functions::Use;
use super::lowerer::{Lowered, Lowerer, every};
use super::operands::{BAD_OPERAND, Given, Parameters};
use super::value::{Form, Typed};
use crate::conventions::{CALL, CALLPRC, Model, TYPED_CALL};
use crate::operations::Intrinsic;
use crate::spelling::number;
use crate::syntax::{Command, Item, ItemKind, WrittenOperand, runs, span_of, unquoted};

const TYPES: [&str; 7] = ["*DFT", "*CHAR", "*DEC", "*LGL", "*INT", "*UINT", "*FLT"];
const MOST_WHOLE_DIGITS: Digits = Digits(10);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum CallKind {
    Program,
    Procedure,
}

fn float(text: &str) -> Option<f64> {
    match text {
        "*INF" => Some(f64::INFINITY),
        "*NEGINF" => Some(f64::NEG_INFINITY),
        "*NAN" => Some(f64::NAN),
        _ => text
            .split_once('E')
            .and_then(|(digits, _)| number(digits))
            .and_then(|_| text.replace(',', ".").parse().ok()),
    }
}

fn is_by_value(list: Option<&WrittenOperand>) -> bool {
    let has_mark = |item: &Item| matches!(&item.kind, ItemKind::List(inner) if inner.iter().skip(1).any(|part| part.word() == Some("*BYVAL")));
    list.is_some_and(|list| list.items.iter().any(has_mark))
}

impl Lowerer<'_> {
    pub(super) fn call(&mut self, command: &Command) -> Lowered<Vec<Action>> {
        match command.name.text.as_str() {
            "CALLPRC" => self.call_procedure(command),
            "TFRCTL" => self.transfer_control(command),
            _ => self.call_program(command).map(|call| vec![call.into()]),
        }
    }

    pub(super) fn call_program(&mut self, command: &Command) -> Lowered<Call> {
        let given = self.operands(command, &Parameters::new(&["PGM", "PARM"], &[]))?;
        let callee = self.required(&given, "PGM").and_then(|operand| self.program_name(operand));
        let arguments = self.arguments(given.get("PARM"), CallKind::Program)?;
        Ok(Call::new(
            command.span,
            callee?,
            arguments,
            if self.model == Model::Typed { TYPED_CALL } else { CALL },
        ))
    }

    fn program_name(&mut self, operand: &WrittenOperand) -> Lowered<Callee> {
        let parts: Vec<_> = if is_expression(operand.items) {
            vec![operand.items]
        } else {
            operand.items.split(|item| item.is_symbol("/")).collect()
        };
        let mut name_part = |part: &[Item]| match unquoted(part) {
            Some(text) => Ok(Expr::text(self.encode(&text, operand.span))),
            None => self
                .expression(part, operand.span)
                .and_then(|value| self.of_kind(value, Kind::Text, "PGM")),
        };
        match parts.as_slice() {
            [name] => Ok(Callee::Named { name: name_part(name)?, qualifier: None }),
            [library, name] => {
                Ok(Callee::Named { qualifier: Some(name_part(library)?), name: name_part(name)? })
            }
            _ => {
                self.error(BAD_OPERAND, operand.span, "a program is named as NAME or LIBRARY/NAME")
            }
        }
    }

    fn transfer_control(&mut self, command: &Command) -> Lowered<Vec<Action>> {
        if self.model == Model::Ile {
            let error = Diagnostic::error(
                "opm-only",
                command.name.span,
                "TFRCTL is allowed only in OPM CL, and this file is ILE",
            );
            return self.report(error.with_hint("an OPM source ends in .clp"));
        }
        let call = self.call_program(command)?;
        let was_received = |argument: &&Argument| matches!(&argument.passed, Passed::Variable(place) if self.unit.variable(place.variable).home == Home::Parameter);
        if let Some(argument) = call.arguments.iter().find(|argument| !was_received(argument)) {
            return self.error(BAD_OPERAND, argument.span, "TFRCTL may pass only variables that this program received, since its own end with it");
        }
        Ok(vec![Call { transfer: Transfer::Replace, ..call }.into()])
    }

    fn call_procedure(&mut self, command: &Command) -> Lowered<Vec<Action>> {
        self.require_ile(command.name.span, "CALLPRC");
        let given = self.operands(command, &Parameters::new(&["PRC", "PARM", "RTNVAL"], &[]))?;
        let operand = self.required(&given, "PRC")?;
        let name = self
            .constant_text(operand.items, operand.span)
            .map(|name| Expr::text(self.encode(&name, operand.span)));
        let arguments = self.arguments(given.get("PARM"), CallKind::Procedure);
        let result = self.result_place(&given);
        let name = name?;
        let mut actions = Vec::new();
        if is_by_value(given.get("PARM")) {
            actions.push(Action::perform(&Intrinsic::CheckByValue, vec![name.clone()]));
        }
        let call = Call {
            linkage: quartet_ir::Linkage::Bound,
            ..Call::new(command.span, Callee::Named { name, qualifier: None }, arguments?, CALLPRC)
        };
        match result? {
            None => actions.push(call.into()),
            Some(place) => {
                let keep = Expr::operation(
                    &Intrinsic::KeepResult,
                    vec![Expr::Refer(place, Access::Write), Expr::Returned],
                );
                // The first read drops any value that an earlier call left.
                actions.extend([
                    Action::Evaluate(Expr::Returned),
                    call.into(),
                    Action::Evaluate(keep),
                ]);
            }
        }
        Ok(actions)
    }

    fn result_place(&mut self, given: &Given<'_>) -> Lowered<Option<Place>> {
        let Some(operand) = given.get("RTNVAL").filter(|_| given.word("RTNVAL") != Some("*NONE"))
        else {
            return Ok(None);
        };
        match operand.items {
            [Item { kind: ItemKind::Applied(name, items), span, .. }]
                if *name == "%BIN" || *name == "%BINARY" =>
            {
                self.binary_place(Use {
                    name,
                    arguments: &runs(items).collect::<Vec<_>>(),
                    span: *span,
                })
                .map(Some)
            }
            items => {
                let name = self.variable_name(items, operand.span)?;
                self.variable(&name.text, name.span).map(|variable| Some(variable.into()))
            }
        }
    }

    pub(super) fn arguments(
        &mut self,
        list: Option<&WrittenOperand>,
        kind: CallKind,
    ) -> Lowered<Vec<Argument>> {
        let Some(list) = list else { return Ok(Vec::new()) };
        if is_expression(list.items) {
            let error = Diagnostic::error(
                BAD_OPERAND,
                list.span,
                "an expression among the arguments needs parentheses of its own",
            );
            return self.report(error.with_hint("write PARM(((&A *CAT &B)))"));
        }
        let count = runs(list.items).count();
        let arguments = every(
            count,
            runs(list.items).map(|run| self.call_argument(run, span_of(run, list.span), kind)),
        );
        let most = if kind == CallKind::Program { 255 } else { 300 };
        if count > most {
            let text = format!("a call may pass at most {most} arguments");
            return self.error(BAD_OPERAND, list.span, text);
        }
        arguments
    }

    /// `value`, or `(value [*BYREF | *BYVAL] [(type length decimals)])`.
    fn call_argument(&mut self, run: &[Item], span: Span, kind: CallKind) -> Lowered<Argument> {
        let parts: SmallVec<[_; 3]> = match run {
            [Item { kind: ItemKind::List(inner), .. }] if !is_expression(inner) => {
                runs(inner).collect()
            }
            _ => smallvec![run],
        };
        let Some((&value, mut options)) = parts.split_first() else {
            return self.error(BAD_OPERAND, span, "an argument must stand here");
        };
        let mut by_value = false;
        if let (CallKind::Procedure, [[mark], rest @ ..]) = (kind, options)
            && let Some(word @ ("*BYVAL" | "*BYREF" | "*N")) = mark.word()
        {
            (by_value, options) = (word == "*BYVAL", rest);
        }
        let format = match options {
            [] => None,
            [[Item { kind: ItemKind::List(attributes), span, .. }]] => self.constant_type(attributes, *span)?,
            [[only]] if only.word() == Some("*DFT") => None,
            _ => return self.error(BAD_OPERAND, span, "a list cannot be passed; an argument with a type is written (value (*TYPE length))"),
        };
        let passed = match unquoted(value).as_deref() {
            Some("*OMIT") if kind == CallKind::Procedure && by_value => {
                return self.error(BAD_OPERAND, span, "*OMIT cannot be passed by value");
            }
            Some("*OMIT") if kind == CallKind::Procedure => Passed::Omitted,
            Some("*N") => return self.error(BAD_OPERAND, span, "*N cannot be passed"),
            _ if value.iter().any(|item| item.is_symbol("/")) => {
                let text = "a qualified name cannot be passed; put it in apostrophes";
                return self.error(BAD_OPERAND, span, text);
            }
            Some(text) if let Some(float) = float(text) => {
                Passed::Value(Expr::Constant(Constant::Float(float)), format)
            }
            _ => {
                let value = self.list_value(value, span)?;
                self.passed(value, format, by_value)?
            }
        };
        Ok(Argument::new(span, passed))
    }

    fn passed(&mut self, value: Typed, format: Option<Format>, by_value: bool) -> Lowered<Passed> {
        Ok(match (value.form, &value.expr) {
            (Form::Variable(id), _) if by_value => {
                Passed::Value(value.expr, Some(self.format_of(id)))
            }
            // A submitted variable becomes a constant, and so takes the type that it is given.
            (Form::Variable(_), _) if self.model == Model::Typed && format.is_some() => {
                Passed::Value(value.expr, format)
            }
            (Form::Variable(id), _) => Passed::Variable(id.into()),
            (Form::Constant, Expr::Constant(constant))
                if let Some(number) = constant.value().as_decimal() =>
            {
                if number.whole_digits() > MOST_WHOLE_DIGITS
                    && format.is_none_or(|format| matches!(format, Format::Packed { .. }))
                {
                    let text = format!(
                        "a numeric constant may have at most {} whole digits",
                        MOST_WHOLE_DIGITS.0
                    );
                    return self.report(
                        Diagnostic::error("constant-too-large", value.span, text)
                            .with_id("CPD0095"),
                    );
                }
                // A constant is packed (15 5) before it is anything else.
                let kept = number
                    .with_scale(number.scale().min(quartet_base::number::Scale(5)))
                    .unwrap_or(number);
                Passed::Value(Expr::Constant(kept.into()), format)
            }
            _ => Passed::Value(value.expr, format),
        })
    }

    fn constant_type(&mut self, attributes: &[Item], span: Span) -> Lowered<Option<Format>> {
        let (kind, lengths) = attributes.split_at(attributes.len().min(1));
        match self.choice(kind, span, &TYPES)? {
            "*DFT" => Ok(None),
            "*FLT" => {
                match if lengths.is_empty() { 8 } else { self.constant_integer(lengths, span)? } {
                    4 => Ok(Some(Format::Float(FloatWidth::Single))),
                    8 => Ok(Some(Format::Float(FloatWidth::Double))),
                    _ => self.error(BAD_OPERAND, span, "*FLT needs a length of 4 or 8"),
                }
            }
            kind => self.sized_format(kind, lengths, span, DecimalLimit(Digits(24))).map(Some),
        }
    }
}
