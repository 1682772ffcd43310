//! A command's operands as terms, and the expressions within them as arguments.

use compact_str::CompactString;
use quartet_base::source::Span;
use quartet_ir::{Access, ArgumentIndex, Expr, Operand, Term};

use super::expr::is_expression;
use super::lowerer::{Lowered, Lowerer, every};
use super::value::Form;
use crate::commands::marks::PROMPTED;
use crate::spelling::number;
use crate::syntax::{Command, Item, ItemKind, WrittenOperand, runs, span_of, unquoted};

/// The expressions of a command's operands, as they are gathered.
pub(super) struct Arguments {
    pub exprs: Vec<Expr>,
    pub access: Access,
    /// Words keep the case in which they were written.
    pub keeps_case: bool,
}

impl Arguments {
    pub(super) fn new(access: Access) -> Arguments {
        Arguments { exprs: Vec::new(), access, keeps_case: false }
    }

    pub(super) fn add(&mut self, expr: Expr) -> Term {
        self.exprs.push(expr);
        Term::Argument(ArgumentIndex::new(self.exprs.len() - 1))
    }
}

pub(super) fn tagged(name: CompactString, term: Term) -> Term {
    Term::Tagged(Box::new(Operand::named(name, term)))
}

impl Lowerer<'_> {
    /// The operands of a command whose parameters we do not know.
    pub(super) fn written_operands(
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
        let mark = command.prompts.then(|| Ok(Operand::named(PROMPTED, Term::Boolean(true))));
        let count = command.operands.len() + mark.iter().len();
        every(count, command.operands.iter().map(written).chain(mark))
    }

    fn in_own_case(&self, run: &[Item], arguments: &Arguments) -> Option<CompactString> {
        let span = arguments.keeps_case.then(|| span_of(run, Span::NOWHERE))?;
        let file = self.environment.sources.file(span.file);
        let text = file.as_ref().map_or(self.typed.as_str(), |file| &file.text);
        let written = text.get(span.range())?;
        unquoted(run)?.eq_ignore_ascii_case(written).then(|| written.into())
    }

    /// The values between one pair of parentheses.
    pub(super) fn term(
        &mut self,
        items: &[Item],
        span: Span,
        arguments: &mut Arguments,
    ) -> Lowered<Term> {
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
                None => Term::Word(self.in_own_case(run, arguments).unwrap_or_else(|| text.into())),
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
