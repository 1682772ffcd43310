//! The final values of two sides' parameters.

use quartet_base::code_page::CodePage;
use quartet_base::number::Decimal;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_ports::Exited;
use quartet_services::ports::{Content, Held};

use super::watcher::{Parameter, Watcher};
use super::{Contrast, Shown};

/// A parameter when its procedure ended.
pub(super) struct Final {
    name: String,
    span: Span,
    value: Shown,
    /// Whether it differs from what it held on entry.
    pub is_changed: bool,
}

pub(super) fn of_program(watcher: &Watcher, page: CodePage) -> Vec<Final> {
    let ended = |(at, (held, span)): (usize, &Parameter)| {
        let value = Shown::of(&held.value, page);
        let first = watcher.on_entry.iter().flatten().nth(at);
        let is_changed = first.is_some_and(|(first, _)| Shown::of(&first.value, page) != value);
        Final { name: held.name.clone(), span: *span, value, is_changed }
    };
    watcher.on_exit.iter().enumerate().map(ended).collect()
}

/// `None` if the port has not told. It was given `received`.
pub(super) fn of_port(exited: &Exited, received: &[Held], page: CodePage) -> Option<Vec<Final>> {
    let told = |(at, content): (usize, &Option<Content>)| {
        let value = match (content, received.get(at)) {
            (Some(Content::Value(value)), _) => value.clone(),
            (Some(Content::Bytes(bytes)), Some(held))
                if held.format.size().get() == bytes.len() =>
            {
                held.format.decode(bytes).unwrap_or_default()
            }
            (Some(Content::Bytes(bytes)), _) => Value::Text(bytes.clone()),
            (None, held) => held.map(|held| held.value.clone()).unwrap_or_default(),
        };
        Shown::of(&value, page)
    };
    let values: Vec<_> = match (&exited.arguments, &exited.values) {
        (Some(contents), _) => contents.iter().enumerate().map(told).collect(),
        (None, lines) => lines.as_ref()?.iter().map(|line| Shown::text(line)).collect(),
    };
    let name = "written by the port";
    let ended =
        |value| Final { name: name.to_owned(), span: Span::NOWHERE, value, is_changed: true };
    Some(values.into_iter().map(ended).collect())
}

/// Parameters pair by position. One that only one side has counts if that side changes it.
pub(super) fn contrasts(ours: &[Final], theirs: &[Final]) -> Vec<(Contrast, Span, Span)> {
    let contrast = |index: usize| {
        let left = ours.get(index);
        let right = theirs.get(index);
        let named = left.or(right)?;
        let differs = match (left, right) {
            (Some(left), Some(right)) => !is_alike(&left.value, &right.value),
            _ => named.is_changed,
        };
        let missing = Shown::bare("missing");
        let [left_value, right_value] = [left, right].map(|it| it.map_or(&missing, |it| &it.value));
        let [at, other_at] = [left, right].map(|it| it.map_or(Span::NOWHERE, |it| it.span));
        let what = format!("parameter {} ({})", index + 1, named.name);
        differs
            .then(|| (Contrast::worded(what, "ends as", "", left_value, right_value), at, other_at))
    };
    (0..ours.len().max(theirs.len())).filter_map(contrast).collect()
}

/// The arguments as plain values. One that the original's command line reads in a way of its own,
/// such as a quoted text, is replaced by what the original has received.
pub(super) fn plain_arguments(typed: &[String], received: &[Held], page: CodePage) -> Vec<String> {
    let plain = |(at, word): (usize, &String)| match received.get(at) {
        Some(held) if held.bytes.is_some() && !matches!(held.value, Value::Unset) => {
            if is_alike(&Shown::text(word), &Shown::of(&held.value, page)) {
                word.clone()
            } else {
                quartet_host::journal::spelt(&held.value, page)
            }
        }
        _ => word.clone(),
    };
    typed.iter().enumerate().map(plain).collect()
}

/// Two texts must match as they stand. Against a number or a truth value, the form does not count.
fn is_alike(left: &Shown, right: &Shown) -> bool {
    let number = |shown: &Shown| match shown.plain().trim().to_lowercase().as_str() {
        "true" => Some(Decimal::from(1)),
        "false" => Some(Decimal::from(0)),
        text => Decimal::parse(text),
    };
    match (left, right, number(left).zip(number(right))) {
        (Shown::Text(left), Shown::Text(right), _) => left == right,
        (.., Some((left, right))) => left == right,
        _ => left.plain() == right.plain(),
    }
}
