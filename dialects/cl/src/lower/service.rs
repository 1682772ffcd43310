//! Commands that are no part of the language: each becomes one built-in with its operands' values.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_base::value::Kind;
use quartet_ir::{Access, Action, Expr};

use super::expr::is_expression;
use super::operands::{BAD_OPERAND, Signature, number, unquoted};
use super::value::{Form, WRONG_TYPE};
use super::{Lowered, Lowerer, every};
use crate::commands::{self, Invocation, Parameter, Shape, Supplied, Takes, Written};
use crate::conventions::Model;
use crate::syntax::{Command, Item, ItemKind, Operand, runs};

/// The expressions of a command's operands, as they are gathered.
struct Arguments {
    exprs: Vec<Expr>,
    access: Access,
}

impl Arguments {
    fn add(&mut self, expr: Expr) -> usize {
        self.exprs.push(expr);
        self.exprs.len() - 1
    }
}

impl Lowerer<'_> {
    pub(super) fn not_typed<T>(&mut self, command: &Command) -> Lowered<T> {
        let text =
            format!("{} is allowed only in a program, not as a typed command", command.name.text);
        self.report(Diagnostic::error("program-only", command.name.span, text).with_id("CPD0031"))
    }

    pub(super) fn service(&mut self, command: &Command) -> Lowered<Vec<Action>> {
        let name = command.name.text.as_str();
        let is_ours = !command.prompts && self.environment.settings.commands.get(name).is_none();
        let supplied = commands::find(name).filter(|_| is_ours);
        let mut arguments = Arguments { exprs: Vec::new(), access: Access::Update };
        let operands = match supplied {
            Some(supplied) if supplied.definition.program_only && self.model == Model::Typed => {
                return self.not_typed(command);
            }
            Some(supplied) => self.defined_operands(command, supplied, &mut arguments)?,
            None => self.written_operands(command, &mut arguments)?,
        };
        let invocation = Invocation {
            name: command.name.text.clone(),
            definition: supplied.map(|supplied| supplied.definition),
            prompts: command.prompts,
            operands,
            prepared: Default::default(),
        };
        arguments.exprs.shrink_to_fit();
        Ok(vec![Action::Evaluate(quartet_services::legacy::builtin(invocation, arguments.exprs))])
    }

    /// The operands of a command whose parameters we do not know.
    fn written_operands(
        &mut self,
        command: &Command,
        arguments: &mut Arguments,
    ) -> Lowered<Vec<Written>> {
        let written = |operand: &Operand| {
            Ok(Written {
                keyword: operand.keyword.map(Into::into),
                shape: self.shape(operand.items, operand.span, arguments)?,
            })
        };
        every(command.operands.len(), command.operands.iter().map(written))
    }

    fn defined_operands(
        &mut self,
        command: &Command,
        Supplied { definition, keywords }: &Supplied,
        arguments: &mut Arguments,
    ) -> Lowered<Vec<Written>> {
        let (positional, others) = keywords.split_at(definition.positional);
        let given = self.operands(command, &Signature::new(positional, others))?;
        for parameter in definition.parameters.iter().filter(|parameter| parameter.is_required) {
            self.required(&given, parameter.keyword)?;
        }
        let operands = given.operands.iter().map(|&(keyword, operand)| {
            let parameter =
                definition.parameters.iter().find(|parameter| parameter.keyword == keyword);
            Ok(Written {
                keyword: Some(keyword.into()),
                shape: self.defined_shape(parameter, operand, arguments)?,
            })
        });
        let operands = every(given.operands.len(), operands)?;
        match definition.rules.iter().find(|rule| (rule.is_broken)(&commands::Spelt(&operands))) {
            Some(rule) => self.report(Diagnostic {
                id: rule.id.map(str::to_owned),
                ..Diagnostic::error(BAD_OPERAND, command.span, rule.text)
            }),
            None => Ok(operands),
        }
    }

    fn defined_shape(
        &mut self,
        parameter: Option<&Parameter>,
        operand: &Operand,
        arguments: &mut Arguments,
    ) -> Lowered<Shape> {
        let (items, span) = (operand.items, operand.span);
        arguments.access = Access::Read;
        match parameter.map_or(Takes::Anything, |parameter| parameter.takes) {
            Takes::Result(kind, least) => self.result_variable(operand, kind, least, arguments),
            Takes::Choice(choices) if unquoted(items).is_some() => {
                self.choice(items, span, choices).map(|word| Shape::Word(word.into()))
            }
            Takes::Command => self.submitted_command(operand, arguments),
            Takes::Text if runs(items).count() > 1 && !is_expression(items) => self.report(
                Diagnostic::error(BAD_OPERAND, span, "one value must stand here")
                    .with_hint("put text that holds blanks in apostrophes"),
            ),
            _ => self.shape(items, span, arguments),
        }
    }

    fn result_variable(
        &mut self,
        operand: &Operand,
        kind: Option<Kind>,
        least: u32,
        arguments: &mut Arguments,
    ) -> Lowered<Shape> {
        let name = self.variable_name(operand.items, operand.span)?;
        let variable = self.variable(&name.text, name.span)?;
        let format = self.format_of(variable);
        let is_long_enough = !matches!(format, Format::Text(length) if length.0 < least);
        if !self.is_assumed(variable)
            && (kind.is_some_and(|kind| format.kind() != Some(kind)) || !is_long_enough)
        {
            let wanted = if kind == Some(Kind::Number) {
                "a numeric variable".to_owned()
            } else {
                format!("a *CHAR variable of at least {least} bytes")
            };
            let error = Diagnostic::error(
                WRONG_TYPE,
                name.span,
                format!("this result needs {wanted}, and {} is {format}", name.text),
            );
            return self
                .report(error.with_related(self.unit.variable(variable).span, "declared here"));
        }
        Ok(Shape::Value(arguments.add(Expr::Refer(variable.into(), Access::Write))))
    }

    fn submitted_command(
        &mut self,
        operand: &Operand,
        arguments: &mut Arguments,
    ) -> Lowered<Shape> {
        let command = Command::from_items(operand.items).or_else(|error| self.report(*error))?;
        let operands = self.written_operands(&command, arguments)?;
        if command.is("CALL") && !command.prompts {
            let reported = self.diagnostics.len();
            let model = std::mem::replace(&mut self.model, Model::Typed);
            let call = self.call_program(&command);
            self.model = model;
            let call = call?;
            // Its literals have been warned of already.
            self.diagnostics.truncate(reported);
            self.deferred_calls.push(call);
        }
        Ok(Shape::Command(Box::new((command.name.text, operands))))
    }

    /// The values between one pair of parentheses.
    fn shape(&mut self, items: &[Item], span: Span, arguments: &mut Arguments) -> Lowered<Shape> {
        if is_expression(items) {
            return self
                .expression(items, span)
                .map(|value| Shape::Value(arguments.add(value.expr)));
        }
        match runs(items).count() {
            1 => Ok(match self.run_shape(items, span, arguments)? {
                list @ Shape::List(_) => Shape::List(vec![list]),
                single => single,
            }),
            count => every(count, runs(items).map(|run| self.run_shape(run, span, arguments)))
                .map(Shape::List),
        }
    }

    fn run_shape(&mut self, run: &[Item], span: Span, arguments: &mut Arguments) -> Lowered<Shape> {
        if run.len() > 1 && run.iter().any(|item| item.is_symbol("/")) {
            let parts = run.split(|item| item.is_symbol("/")).map(|part| match part {
                [Item { kind: ItemKind::List(inner), .. }] => self.shape(inner, span, arguments),
                _ => self.run_shape(part, span, arguments),
            });
            let count = 1 + run.iter().filter(|item| item.is_symbol("/")).count();
            return every(count, parts).map(Shape::Qualified);
        }
        match run {
            [] => Ok(Shape::Word("".into())),
            _ if let Some(text) = unquoted(run) => Ok(match number(&text) {
                Some(number) => Shape::Number(text.into(), Box::new(number)),
                None => Shape::Word(text.into()),
            }),
            [Item { kind: ItemKind::Quoted(text), span, .. }] => {
                Ok(Shape::Quoted(self.encode(text, *span)))
            }
            [Item { kind: ItemKind::Hex(bytes), .. }] => Ok(Shape::Quoted(bytes.to_vec())),
            [Item { kind: ItemKind::List(inner), .. }] => {
                match self.shape(inner, span, arguments)? {
                    shape if is_expression(inner) => Ok(shape),
                    list @ Shape::List(_) => Ok(list),
                    single => Ok(Shape::List(vec![single])),
                }
            }
            [Item { kind: ItemKind::Applied(keyword, inner), .. }] if !keyword.starts_with('%') => {
                Ok(Shape::Keyword(Box::new(Written {
                    keyword: Some((*keyword).into()),
                    shape: self.shape(inner, span, arguments)?,
                })))
            }
            [Item { kind: ItemKind::Prompt, .. }] => Ok(Shape::Word("?".into())),
            _ => {
                let value = self.expression(run, span)?;
                Ok(Shape::Value(arguments.add(match value.form {
                    Form::Variable(variable) => Expr::Refer(variable.into(), arguments.access),
                    _ => value.expr,
                })))
            }
        }
    }
}
