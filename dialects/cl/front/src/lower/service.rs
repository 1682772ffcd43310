//! Commands that are no part of the language: each becomes one operation.

use compact_str::CompactString;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_base::value::Kind;
use quartet_ir::{Access, Action, ArgumentIndex, Expr, Operand, Operation, OperationId, Term};

use super::expr::is_expression;
use super::lowerer::{Lowered, Lowerer, every};
use super::operands::{BAD_OPERAND, Parameters, unquoted};
use super::value::{Form, WRONG_TYPE};
use crate::conventions::Model;
use crate::operations::commands;
use crate::operations::commands::{CommandDefinition, Parameter, Spelt, Takes};
use crate::spelling::number;
use crate::syntax::{Command, Item, ItemKind, WrittenOperand, runs};

/// The expressions of a command's operands, as they are gathered.
struct Arguments {
    exprs: Vec<Expr>,
    access: Access,
}

impl Arguments {
    fn add(&mut self, expr: Expr) -> Term {
        self.exprs.push(expr);
        Term::Argument(ArgumentIndex::new(self.exprs.len() - 1))
    }
}

fn tagged(name: CompactString, term: Term) -> Term {
    Term::Tagged(Box::new(Operand::named(name, term)))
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
        let mut arguments = Arguments { exprs: Vec::new(), access: Access::Update };
        let (id, operands) = match commands::find(name).filter(|_| is_ours) {
            Some(definition) if definition.program_only && self.model == Model::Typed => {
                return self.not_typed(command);
            }
            Some(definition) => (
                OperationId::Supplied(name.into()),
                self.defined_operands(command, definition, &mut arguments)?,
            ),
            None => {
                (OperationId::Outside(name.into()), self.written_operands(command, &mut arguments)?)
            }
        };
        arguments.exprs.shrink_to_fit();
        Ok(vec![Operation::of(id, operands, arguments.exprs).into()])
    }

    /// The operands of a command whose parameters we do not know.
    fn written_operands(
        &mut self,
        command: &Command,
        arguments: &mut Arguments,
    ) -> Lowered<Vec<Operand>> {
        let written = |operand: &WrittenOperand| {
            Ok(Operand {
                name: operand.keyword.map(Into::into),
                term: self.term(operand.items, operand.span, arguments)?,
            })
        };
        let mark = command.prompts.then(|| Ok(commands::prompt_mark()));
        let count = command.operands.len() + mark.iter().len();
        every(count, command.operands.iter().map(written).chain(mark))
    }

    fn defined_operands(
        &mut self,
        command: &Command,
        definition: &CommandDefinition,
        arguments: &mut Arguments,
    ) -> Lowered<Vec<Operand>> {
        let (positional, others) = definition.keywords.split_at(definition.positional);
        let given = self.operands(command, &Parameters::new(positional, others))?;
        for parameter in definition.parameters.iter().filter(|parameter| parameter.is_required) {
            self.required(&given, parameter.keyword)?;
        }
        let operands = given.operands.iter().map(|&(keyword, operand)| {
            let term = self.defined_term(definition.parameter(keyword), operand, arguments)?;
            Ok(Operand::named(keyword, term))
        });
        let operands = every(given.operands.len(), operands)?;
        match definition.rules.iter().find(|rule| (rule.is_broken)(&Spelt(&operands))) {
            Some(rule) => self
                .report(Diagnostic::error(BAD_OPERAND, command.span, rule.text).with_id(rule.id)),
            None => Ok(operands),
        }
    }

    fn defined_term(
        &mut self,
        parameter: Option<&Parameter>,
        operand: &WrittenOperand,
        arguments: &mut Arguments,
    ) -> Lowered<Term> {
        let items = operand.items;
        let span = operand.span;
        arguments.access = Access::Read;
        match parameter.map_or(Takes::Anything, |parameter| parameter.takes) {
            Takes::Result(kind, least) => self.result_variable(operand, kind, least, arguments),
            Takes::Choice(choices) if unquoted(items).is_some() => {
                self.choice(items, span, choices).map(|word| Term::Word(word.into()))
            }
            Takes::Command => self.submitted_command(operand, arguments),
            Takes::Text if runs(items).count() > 1 && !is_expression(items) => self.report(
                Diagnostic::error(BAD_OPERAND, span, "one value must stand here")
                    .with_hint("put text that holds blanks in apostrophes"),
            ),
            _ => self.term(items, span, arguments),
        }
    }

    fn result_variable(
        &mut self,
        operand: &WrittenOperand,
        kind: Option<Kind>,
        least: u32,
        arguments: &mut Arguments,
    ) -> Lowered<Term> {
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
        Ok(arguments.add(Expr::Refer(variable.into(), Access::Write)))
    }

    fn submitted_command(
        &mut self,
        operand: &WrittenOperand,
        arguments: &mut Arguments,
    ) -> Lowered<Term> {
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
        Ok(tagged(command.name.text, Term::Record(operands)))
    }

    /// The values between one pair of parentheses.
    fn term(&mut self, items: &[Item], span: Span, arguments: &mut Arguments) -> Lowered<Term> {
        if is_expression(items) {
            return self.expression(items, span).map(|value| arguments.add(value.expr));
        }
        match runs(items).count() {
            1 => Ok(match self.run_term(items, span, arguments)? {
                list @ Term::List(_) => Term::List(vec![list]),
                single => single,
            }),
            count => every(count, runs(items).map(|run| self.run_term(run, span, arguments)))
                .map(Term::List),
        }
    }

    fn run_term(&mut self, run: &[Item], span: Span, arguments: &mut Arguments) -> Lowered<Term> {
        if run.len() > 1 && run.iter().any(|item| item.is_symbol("/")) {
            let parts = run.split(|item| item.is_symbol("/")).map(|part| match part {
                [Item { kind: ItemKind::List(inner), .. }] => self.term(inner, span, arguments),
                _ => self.run_term(part, span, arguments),
            });
            let count = 1 + run.iter().filter(|item| item.is_symbol("/")).count();
            return every(count, parts).map(Term::Qualified);
        }
        match run {
            [] => Ok(Term::Word("".into())),
            _ if let Some(text) = unquoted(run) => Ok(match number(&text) {
                Some(_) => Term::Number(text.into()),
                None => Term::Word(text.into()),
            }),
            [Item { kind: ItemKind::Quoted(text), span, .. }] => {
                Ok(Term::Text(self.encode(text, *span)))
            }
            [Item { kind: ItemKind::Hex(bytes), .. }] => Ok(Term::Text(bytes.to_vec())),
            [Item { kind: ItemKind::List(inner), .. }] => {
                match self.term(inner, span, arguments)? {
                    term if is_expression(inner) => Ok(term),
                    list @ Term::List(_) => Ok(list),
                    single => Ok(Term::List(vec![single])),
                }
            }
            [Item { kind: ItemKind::Applied(keyword, inner), .. }] if !keyword.starts_with('%') => {
                Ok(tagged((*keyword).into(), self.term(inner, span, arguments)?))
            }
            [Item { kind: ItemKind::Prompt, .. }] => Ok(Term::Word("?".into())),
            _ => {
                let value = self.expression(run, span)?;
                Ok(arguments.add(match value.form {
                    Form::Variable(variable) => Expr::Refer(variable.into(), arguments.access),
                    _ => value.expr,
                }))
            }
        }
    }
}
