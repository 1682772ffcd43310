//! CL's syntax, in four steps: lines are joined, split into items, read as commands, and nested.
//! What a command's operands mean is left to `lower`, so any command parses.

mod command;
mod items;
mod lines;
mod structure;

pub(crate) use command::{Command, WrittenOperand, runs, span_of, unquoted};
pub(crate) use items::{Item, ItemKind, Name, SYNTAX};
pub(crate) use structure::{Branch, DEEPEST_GROUPS, Group, Monitor, Node, Statement, nest};

use bumpalo::Bump;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{FileId, Span};

use self::items::Room;
/// The name of what holds the labels after the last command. No command can have it.
pub(crate) const END_OF_SOURCE: &str = "*END";

/// Every command of a source. One with an error is reported and left out.
pub(crate) fn parse<'a>(
    file: FileId,
    text: &'a str,
    arena: &'a Bump,
    diagnostics: &mut Vec<Diagnostic>,
    comments: &mut Vec<Span>,
) -> Vec<Command<'a>> {
    let mut room = Room::new(arena);
    let mut commands = Vec::with_capacity(text.len() / 64);
    let mut labels = Vec::new();
    for line in lines::logical_lines(file, text, arena) {
        let items = items::parse(&line, &mut room, &mut labels, diagnostics);
        if items.is_empty() {
            continue;
        }
        match Command::from_items(items) {
            Ok(command) => commands.push_mut(command).labels = std::mem::take(&mut labels),
            Err(error) => diagnostics.push(*error),
        }
    }
    comments.extend_from_slice(&room.comments);
    if let Some(last) = labels.last() {
        // Labels after the last command mark what follows it.
        commands.push(Command {
            labels: labels.clone(),
            ..Command::bare(Name { text: END_OF_SOURCE.into(), span: last.span })
        });
    }
    commands
}

/// Whether a text opens as a CL program does.
pub fn recognises(text: &str) -> bool {
    let file = Span::NOWHERE.file;
    let arena = &Bump::new();
    let mut room = Room::new(arena);
    let mut parsed = lines::logical_lines(file, text, arena).map(|line| {
        let mut errors = Vec::new();
        (
            items::parse(&line, &mut room, &mut Vec::new(), &mut errors),
            errors.iter().any(Diagnostic::is_error),
        )
    });
    let first = parsed.find(|(items, failed)| *failed || !items.is_empty());
    first.and_then(|(items, _)| Command::from_items(items).ok()).is_some_and(|command| {
        let is_parameter_list = |operand: &WrittenOperand| {
            operand.items.iter().all(|item| matches!(item.kind, ItemKind::Variable(_)))
        };
        command.is("PGM") && command.operands.iter().all(is_parameter_list)
    })
}
