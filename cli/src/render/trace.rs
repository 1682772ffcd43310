//! A trace as a tree, an event at a time.

use quartet_study::trace::{Argument, Bytes, Event, Line, Returned, What};

use super::{bytes, printable};

/// More of a value is in the JSON.
const LONGEST_VALUE: usize = 72;
/// Deeper calls are not indented further.
const DEEPEST_INDENT: usize = 32;

#[derive(Default)]
pub(crate) struct Tree {
    /// How many of the calls that were shown are still open.
    open: usize,
    /// The place of an effect that has just been shown, and that its journal entry would repeat.
    effect: Option<Line>,
}

impl Tree {
    pub(crate) fn lines(&mut self, event: &Event) -> String {
        let place = at(&event.place);
        let outer = self.open;
        let id = |id: &Option<String>| id.clone().unwrap_or("an error".to_owned());
        let mut lines = Vec::new();
        let is_repetition = self.effect.as_ref() == Some(&event.place);
        if !matches!(event.what, What::Output { .. }) {
            self.effect = matches!(event.what, What::Effect { .. }).then(|| event.place.clone());
        }
        let level = match &event.what {
            What::Journal { .. } if is_repetition => return String::new(),
            What::Call { name, arguments, .. } => {
                self.open += 1;
                lines.push(format!("┌ {name}{place}"));
                for argument in arguments {
                    lines.push(format!("│ {}", bound(argument)));
                    lines.extend(drawn(argument.bytes.as_ref()));
                }
                outer
            }
            What::Return { name, unwound, arguments } => {
                self.open = outer.saturating_sub(1);
                for outcome in arguments {
                    lines.extend(changed(outcome).map(|change| format!("│ {change}")));
                    lines.extend(drawn(outcome.bytes.as_ref()));
                }
                lines.push(format!("└ {name} {}", if *unwound { "ends early" } else { "returns" }));
                self.open
            }
            other => {
                lines.push(match other {
                    What::Raised { id: raised, text, .. } => {
                        format!("! {} raised{place}: {text}", id(raised))
                    }
                    What::Handled { id: handled, handler, raised, .. } => {
                        format!("✓ {}{} handled by {handler}{place}", id(handled), at(raised))
                    }
                    What::Effect { text, .. } => format!("» {text}{place}"),
                    What::Journal { text, .. } => format!("• {text}{place}"),
                    What::Change(change) => format!("Δ {change}"),
                    What::Output { text } => format!("> {text}"),
                    What::Call { .. } | What::Return { .. } => String::new(),
                });
                outer
            }
        };
        let indent = "│ ".repeat(level.min(DEEPEST_INDENT));
        lines.iter().map(|line| format!("{indent}{}\n", printable(line))).collect()
    }
}

fn at(place: &Line) -> String {
    let known = place.file.as_ref().zip(place.line);
    known.map(|(file, line)| format!(" ({file}:{line})")).unwrap_or_default()
}

fn shown(value: &Option<String>) -> String {
    match value {
        None => "no value".to_owned(),
        Some(value) => match value.char_indices().nth(LONGEST_VALUE) {
            Some((end, _)) => format!("{}…", &value[..end]),
            None => value.clone(),
        },
    }
}

fn bound(argument: &Argument) -> String {
    let Argument { parameter, declared, mode, binding, .. } = argument;
    let Some(source) = &argument.argument else {
        return format!(
            "{parameter} {declared} = {}  ({mode}, not passed)",
            shown(&argument.before)
        );
    };
    let mut from = source.clone();
    if let Some(passed) = &argument.passed {
        from += &format!(" {passed}");
        if argument.argument_before != argument.before
            && argument.argument_before.as_ref() != Some(source)
        {
            from += &format!(" = {}", shown(&argument.argument_before));
        }
    }
    format!("{parameter} {declared} = {}  ({mode}, {binding} of {from})", shown(&argument.before))
}

fn changed(outcome: &Returned) -> Option<String> {
    let Returned { parameter, argument, before, after, argument_before, argument_after, .. } =
        outcome;
    let has_changed = argument_before != argument_after;
    let mut change = match before == after {
        true if !has_changed => return None,
        true => format!("{parameter} stays {}", shown(after)),
        false => format!("{parameter} {} → {}", shown(before), shown(after)),
    };
    match argument {
        Some(name) if has_changed && (argument_before, argument_after) != (before, after) => {
            change += &format!(", so {name} {} → {}", shown(argument_before), shown(argument_after))
        }
        Some(_) if !has_changed => change += ", which the caller does not see",
        _ => {}
    }
    Some(change)
}

fn drawn(overlay: Option<&Bytes>) -> impl Iterator<Item = String> {
    overlay.into_iter().flat_map(bytes::diagram).map(|line| format!("│     {line}"))
}
