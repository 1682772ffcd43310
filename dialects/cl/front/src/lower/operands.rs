//! Matches a command's operands with its parameters.

use std::borrow::Cow;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::number::Decimal;
use quartet_base::source::Span;
use smallvec::SmallVec;

use super::lowerer::{Lowered, Lowerer};
use crate::spelling::number;
use crate::syntax::{Command, Item, ItemKind, Name, WrittenOperand, span_of, unquoted};

pub(super) const BAD_OPERAND: &str = "bad-operand";

/// The parameters of a command.
#[derive(Debug, Clone, Copy)]
pub(super) struct Parameters<'k> {
    positional: &'k [&'k str],
    others: &'k [&'k str],
}

impl<'k> Parameters<'k> {
    pub(super) const NONE: Parameters<'static> = Parameters::new(&[], &[]);

    pub(super) const fn new(positional: &'k [&'k str], others: &'k [&'k str]) -> Parameters<'k> {
        Parameters { positional, others }
    }

    fn find(&self, written: &str) -> Option<&'k str> {
        // Most keywords differ in their first letter, which saves comparing the rest.
        let first = written.as_bytes().first();
        self.keywords().find(|own| own.as_bytes().first() == first && *own == written)
    }

    fn keywords(&self) -> impl Iterator<Item = &'k str> {
        self.positional.iter().chain(self.others).copied()
    }
}

/// The operands that were given. One that is empty or `*N` counts as left out.
pub(super) struct Given<'c> {
    pub command: &'c Command<'c>,
    pub operands: SmallVec<[(&'c str, &'c WrittenOperand<'c>); 6]>,
}

impl<'c> Given<'c> {
    #[inline(always)]
    pub(super) fn get(&self, keyword: &str) -> Option<&'c WrittenOperand<'c>> {
        // A plain loop, so that each comparison is inlined, and with a constant.
        for (own, operand) in &self.operands {
            if *own == keyword {
                return Some(operand);
            }
        }
        None
    }

    /// The operand's value, if it is one word.
    pub(super) fn word(&self, keyword: &str) -> Option<&'c str> {
        if let [only] = self.get(keyword)?.items { only.word() } else { None }
    }
}

impl Lowerer<'_> {
    pub(super) fn operands<'c>(
        &mut self,
        command: &'c Command<'c>,
        parameters: &Parameters<'c>,
    ) -> Lowered<Given<'c>> {
        let mut given = Given { command, operands: SmallVec::new() };
        let name = &command.name.text;
        let mut outcome = Ok(());
        for (position, operand) in command.operands.iter().enumerate() {
            let after_keyword = position > 0 && command.operands[position - 1].keyword.is_some();
            let keyword = match operand.keyword {
                Some(written) => parameters.find(written).ok_or_else(|| {
                    let error = Diagnostic::error(
                        "unknown-keyword",
                        operand.span,
                        format!("{name} has no keyword {written}"),
                    );
                    error.with_id("CPD0043").suggesting(written, parameters.keywords())
                }),
                None if matches!(operand.items, [only] if only.is_symbol("+")) => {
                    Err(Diagnostic::error(
                        BAD_OPERAND,
                        operand.span,
                        "a `+` continues a command only at the end of a line of source",
                    )
                    .with_id("CPD0018"))
                }
                None if after_keyword => Err(Diagnostic::error(
                    BAD_OPERAND,
                    operand.span,
                    "a value without a keyword may not follow one with a keyword",
                )),
                None => parameters.positional.get(position).copied().ok_or_else(|| {
                    let text = match parameters.positional {
                        [] => format!("{name} takes no value without a keyword"),
                        positional => {
                            format!("{name} takes only {} without a keyword", positional.join(", "))
                        }
                    };
                    Diagnostic::error(BAD_OPERAND, operand.span, text)
                        .with_hint("put a list or an expression in parentheses")
                }),
            };

            match keyword {
                Ok(keyword) if given.get(keyword).is_some() => {
                    outcome =
                        self.error(BAD_OPERAND, operand.span, format!("{keyword} is given twice"))
                }
                Ok(_) if operand.is_left_out() => {}
                Ok(keyword) => given.operands.push((keyword, operand)),
                Err(error) if operand.keyword.is_none() => return self.report(error),
                Err(error) => outcome = self.report(error),
            }
        }
        outcome.map(|()| given)
    }

    pub(super) fn required<'c>(
        &mut self,
        given: &Given<'c>,
        keyword: &str,
    ) -> Lowered<&'c WrittenOperand<'c>> {
        let name = &given.command.name;
        given.get(keyword).map_or_else(
            || self.error("missing-operand", name.span, format!("{} needs {keyword}", name.text)),
            Ok,
        )
    }

    /// A value that must be written out, quoted or not.
    pub(super) fn constant_text<'i>(
        &mut self,
        items: &'i [Item<'i>],
        span: Span,
    ) -> Lowered<Cow<'i, str>> {
        match (items, unquoted(items)) {
            ([Item { kind: ItemKind::Quoted(text), .. }], _) => Ok((*text).into()),
            (_, Some(text)) => Ok(text),
            _ => self.error(
                BAD_OPERAND,
                span_of(items, span),
                "a constant must stand here, not a variable or an expression",
            ),
        }
    }

    pub(super) fn constant_integer(&mut self, items: &[Item], span: Span) -> Lowered<i64> {
        if let [only] = items
            && let Some(whole) = only.word().and_then(|word| word.parse().ok())
        {
            return Ok(whole);
        }
        let whole = unquoted(items)
            .and_then(|text| number(&text))
            .filter(|number| number.trimmed().scale().0 == 0);
        whole.and_then(Decimal::to_integer).map_or_else(
            || self.error(BAD_OPERAND, span_of(items, span), "a whole number must stand here"),
            Ok,
        )
    }

    /// A label or a subroutine's name.
    pub(super) fn simple_name(&mut self, operand: &WrittenOperand) -> Lowered<Name> {
        match operand.items {
            [Item { kind: ItemKind::Word(text), span, .. }] => {
                Ok(Name { text: (*text).into(), span: *span })
            }
            _ => self.error(BAD_OPERAND, operand.span, "a name must stand here"),
        }
    }

    /// Which of `choices` a word is.
    pub(super) fn choice(
        &mut self,
        items: &[Item],
        span: Span,
        choices: &[&'static str],
    ) -> Lowered<&'static str> {
        let written = self.constant_text(items, span)?;
        choices.iter().copied().find(|choice| *choice == written).map_or_else(
            || {
                let text = format!("{written} is not one of {}", choices.join(", "));
                let error = Diagnostic::error(BAD_OPERAND, span_of(items, span), text);
                self.report(error.suggesting(&written, choices))
            },
            Ok,
        )
    }
}
