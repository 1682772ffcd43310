//! Reads items as a command: a name, then positional and keyword operands.

use compact_str::CompactString;
use quartet_core::diagnostic::Diagnostic;
use quartet_core::source::Span;

use super::{Item, ItemKind, SYNTAX};

#[derive(Debug, Clone)]
pub(crate) struct Name {
    pub text: CompactString,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub(crate) struct Command {
    pub labels: Vec<Name>,
    pub name: Name,
    pub operands: Vec<Operand>,
    /// The user would be prompted for it, or for some of its operands.
    pub prompts: bool,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub(crate) struct Operand {
    pub keyword: Option<CompactString>,
    /// The value, without its parentheses if it had any.
    pub items: Vec<Item>,
    pub span: Span,
}

/// For a command that takes another as an operand: that operand's keyword and position.
fn embedding(name: &str) -> Option<(&'static str, usize)> {
    match name {
        "IF" | "WHEN" => Some(("THEN", 1)),
        "ELSE" | "OTHERWISE" => Some(("CMD", 0)),
        "MONMSG" => Some(("EXEC", 2)),
        _ => None,
    }
}

fn is_keyword(item: &Item) -> bool {
    matches!(&item.kind, ItemKind::Applied(name, _) if !name.starts_with('%'))
}

/// Whether `next` goes on with the value that `last` is part of, as in `&LIB/NAME` or `-5`.
fn continues(last: &Item, next: &Item) -> bool {
    let stands_alone =
        |item: &Item| matches!(item.kind, ItemKind::List(_) | ItemKind::Prompt) || is_keyword(item);
    let is_symbol = |item: &Item| matches!(item.kind, ItemKind::Symbol(_));
    let is_qualifier = |item: &Item| item.is_symbol("/");
    next.joined
        && (is_qualifier(last)
            || is_qualifier(next)
            || !stands_alone(last) && !stands_alone(next)
            || is_symbol(last) && !is_keyword(next))
}

/// A peeking iterator would move each item once more.
#[inline(always)]
pub(super) fn next_if<T>(
    items: &mut std::vec::IntoIter<T>,
    is_wanted: impl FnOnce(&T) -> bool,
) -> Option<T> {
    if items.as_slice().first().is_some_and(is_wanted) { items.next() } else { None }
}

/// The values of a list.
pub(crate) fn runs(items: &[Item]) -> impl Iterator<Item = &[Item]> {
    items.chunk_by(continues)
}

impl Command {
    pub(crate) fn bare(name: Name) -> Command {
        Command { labels: Vec::new(), span: name.span, name, operands: Vec::new(), prompts: false }
    }

    #[inline]
    pub(crate) fn is(&self, name: &str) -> bool {
        self.name.text == name
    }

    /// `items` must not be empty.
    pub(crate) fn from_items(items: Vec<Item>) -> Result<Command, Box<Diagnostic>> {
        let span = items
            .first()
            .zip(items.last())
            .map_or(Span::NOWHERE, |(first, last)| first.span.to(last.span));
        let mut items = items.into_iter();
        let prompts = next_if(&mut items, |item| matches!(item.kind, ItemKind::Prompt)).is_some();
        let mut first = items.next();
        if next_if(&mut items, |item| item.joined && item.is_symbol("/")).is_some() {
            // The library in which to find the command makes no difference here.
            first = items.next();
        }
        let is_name = |text: &str| {
            !text.starts_with(|first: char| first.is_ascii_digit() || first == '*' || first == '%')
        };
        let (text, name_span, attached) = match first {
            Some(Item { kind: ItemKind::Word(text), span, .. }) if is_name(&text) => {
                (text, span, None)
            }
            Some(Item { kind: ItemKind::Applied(text, inner), span, .. }) if is_name(&text) => {
                (text, span, Some(Operand { keyword: None, items: inner, span }))
            }
            other => {
                let error = Diagnostic::error(
                    SYNTAX,
                    other.map_or(span, |item| item.span),
                    "a command name must stand here",
                );
                return Err(Box::new(
                    error.with_hint("if this goes on from the line above, end that line with +"),
                ));
            }
        };
        let mut command =
            Command { prompts, span, ..Command::bare(Name { text, span: name_span }) };
        command.operands = Vec::with_capacity(items.len());
        command.operands.extend(attached);
        while let Some(item) = items.next() {
            let mut operand = Operand { keyword: None, items: Vec::new(), span: item.span };
            match item.kind {
                ItemKind::Prompt => {
                    command.prompts = true;
                    continue;
                }
                ItemKind::Applied(keyword, inner) if !keyword.starts_with('%') => {
                    (operand.keyword, operand.items) = (Some(keyword), inner)
                }
                ItemKind::List(inner)
                    if !items
                        .as_slice()
                        .first()
                        .is_some_and(|next| next.joined && next.is_symbol("/")) =>
                {
                    operand.items = inner
                }
                _ => {
                    // A bare command takes the rest of the line.
                    let takes_rest = embedding(&command.name.text)
                        .is_some_and(|(_, position)| position == command.operands.len());
                    operand.items = vec![item];
                    while let Some(next) = next_if(&mut items, |next| {
                        takes_rest || operand.items.last().is_some_and(|last| continues(last, next))
                    }) {
                        operand.span = operand.span.to(next.span);
                        operand.items.push(next);
                    }
                }
            }
            command.operands.push(operand);
        }
        Ok(command)
    }

    /// Takes out the command that this one holds, if it is of a kind that holds one.
    pub(crate) fn take_embedded(&mut self) -> Option<Result<Command, Box<Diagnostic>>> {
        let (keyword, position) = embedding(&self.name.text)?;
        let is_it = |(index, operand): &(usize, &mut Operand)| {
            operand.keyword.as_ref().map_or(*index == position, |own| own == keyword)
        };
        let (_, operand) = self.operands.iter_mut().enumerate().find(is_it)?;
        let items = std::mem::take(&mut operand.items);
        (!items.is_empty()).then(|| Command::from_items(items))
    }
}
