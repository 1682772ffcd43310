//! Reads items as a command: a name, then positional and keyword operands.

use std::borrow::Cow;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;

use super::items::{Item, ItemKind, Name, SYNTAX};

#[derive(Debug, Clone)]
pub(crate) struct Command<'a> {
    pub labels: Vec<Name>,
    pub name: Name,
    pub operands: Vec<WrittenOperand<'a>>,
    /// The user would be prompted for it, or for some of its operands.
    pub prompts: bool,
    pub span: Span,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct WrittenOperand<'a> {
    pub keyword: Option<&'a str>,
    /// The value, without its parentheses if it had any.
    pub items: &'a [Item<'a>],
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

pub(crate) fn span_of(items: &[Item], otherwise: Span) -> Span {
    items.first().zip(items.last()).map_or(otherwise, |(first, last)| first.span.to(last.span))
}

/// The values of a list.
pub(crate) fn runs<'a>(items: &'a [Item<'a>]) -> impl Iterator<Item = &'a [Item<'a>]> {
    items.chunk_by(continues)
}

impl<'a> Command<'a> {
    pub(crate) fn bare(name: Name) -> Command<'a> {
        Command { labels: Vec::new(), span: name.span, name, operands: Vec::new(), prompts: false }
    }

    #[inline]
    pub(crate) fn is(&self, name: &str) -> bool {
        self.name.text == name
    }

    /// `items` must not be empty.
    pub(crate) fn from_items(mut items: &'a [Item<'a>]) -> Result<Command<'a>, Box<Diagnostic>> {
        let span = span_of(items, Span::NOWHERE);
        let opens_with_slash =
            |items: &[Item]| items.first().is_some_and(|it| it.joined && it.is_symbol("/"));
        let mut prompts = matches!(items, [Item { kind: ItemKind::Prompt, .. }, ..]);
        items = &items[prompts.into()..];
        if items.get(1..).is_some_and(opens_with_slash) {
            // The library in which to find the command makes no difference here.
            items = &items[2..];
        }
        let is_name = |text: &str| {
            !text.starts_with(|first: char| first.is_ascii_digit() || first == '*' || first == '%')
        };
        let (text, name_span, attached) = match items.split_off_first().copied() {
            Some(Item { kind: ItemKind::Word(text), span, .. }) if is_name(text) => {
                (text, span, None)
            }
            Some(Item { kind: ItemKind::Applied(text, inner), span, .. }) if is_name(text) => {
                (text, span, Some(WrittenOperand { keyword: None, items: inner, span }))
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
        let mut operands = Vec::with_capacity(items.len());
        operands.extend(attached);
        while let [item, rest @ ..] = items {
            let (keyword, value, taken) = match item.kind {
                ItemKind::Prompt => {
                    (prompts, items) = (true, rest);
                    continue;
                }
                ItemKind::Applied(keyword, inner) if !keyword.starts_with('%') => {
                    (Some(keyword), inner, 1)
                }
                ItemKind::List(inner) if !opens_with_slash(rest) => (None, inner, 1),
                // A bare command takes the rest of the line.
                _ if embedding(text).is_some_and(|(_, position)| position == operands.len()) => {
                    (None, items, items.len())
                }
                _ => runs(items)
                    .next()
                    .map_or((None, items, items.len()), |run| (None, run, run.len())),
            };
            operands.push(WrittenOperand {
                keyword,
                items: value,
                span: span_of(&items[..taken], item.span),
            });
            items = &items[taken..];
        }
        let name = Name { text: text.into(), span: name_span };
        Ok(Command { labels: Vec::new(), name, operands, prompts, span })
    }

    /// Takes out the command that this one holds, if it is of a kind that holds one.
    pub(crate) fn take_embedded(&mut self) -> Option<Result<Command<'a>, Box<Diagnostic>>> {
        let (keyword, position) = embedding(&self.name.text)?;
        let is_it = |(index, operand): &(usize, &mut WrittenOperand)| {
            operand.keyword.map_or(*index == position, |own| own == keyword)
        };
        let (_, operand) = self.operands.iter_mut().enumerate().find(is_it)?;
        let items = std::mem::take(&mut operand.items);
        (!items.is_empty()).then(|| Command::from_items(items))
    }
}

/// The text of words and symbols that touch, such as `ABC*` or `-1.5`.
pub(crate) fn unquoted<'a>(run: &[Item<'a>]) -> Option<Cow<'a, str>> {
    fn part<'a>(item: &Item<'a>) -> Option<&'a str> {
        if let ItemKind::Symbol(symbol) = &item.kind { Some(symbol.0) } else { item.word() }
    }
    match run {
        [only] => part(only).map(Cow::from),
        _ if run.iter().all(|item| part(item).is_some()) && runs(run).count() == 1 => {
            Some(run.iter().filter_map(part).collect())
        }
        _ => None,
    }
}

impl WrittenOperand<'_> {
    pub(crate) fn is_left_out(&self) -> bool {
        self.items.is_empty() || matches!(self.items, [only] if only.word() == Some("*N"))
    }
}
