//! One parameter of an open call: both its sides, before and after.

use quartet_base::code_page::{to_hex, trim_end};
use quartet_base::convention::{Binding, Mode};
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_base::value::Reference;
use quartet_base::value::Value;
use quartet_services::BoundParameter;
use quartet_services::Inspection;

use super::event::{Argument, Bytes, Returned};
use crate::diagram::{Diagram, Stretch};

pub(super) struct Watched {
    bound: BoundParameter,
    start: Argument,
}

impl Watched {
    pub(super) fn start(
        bound: &BoundParameter,
        call: Span,
        machine: &Inspection<'_>,
    ) -> (Watched, Argument) {
        let spelt =
            bound.span.filter(|span| *span != call).and_then(|span| super::written(span, machine));
        let named = || match (&bound.argument, bound.span) {
            (Some(argument), Some(span)) if !span.is_nowhere() => {
                Some(machine.name_of(argument).to_owned())
            }
            (_, Some(_)) => Some("a constant".to_owned()),
            (_, None) => None,
        };
        let argument = spelt.or_else(named);
        let start = Argument {
            parameter: machine.name_of(&bound.parameter).to_owned(),
            mode: match bound.mode {
                Mode::Input => "input",
                Mode::Output => "output",
                Mode::InOut => "inout",
            },
            binding: match bound.binding {
                Binding::Address | Binding::AddressOrCopy => "address",
                Binding::Reference => "reference",
                Binding::Copy => "copy",
            },
            declared: bound.parameter.format().to_string(),
            passed: bound.argument.as_ref().map(|argument| argument.format().to_string()),
            before: value(seen(bound, machine), machine),
            argument_before: bound.argument.as_ref().and_then(|it| value(it, machine)),
            bytes: overlay(bound, argument.as_deref(), machine),
            argument,
        };
        (Watched { bound: bound.clone(), start: start.clone() }, start)
    }

    /// The callee must still be the top frame.
    pub(super) fn outcome(&self, machine: &Inspection<'_>) -> Returned {
        let Watched { bound, start } = self;
        let bytes = start.bytes.as_ref().and_then(|before| {
            let after = filled(before.diagram.clone(), before.hex.len() / 2, bound, machine);
            Some(after).filter(|after| after.hex != before.hex)
        });
        Returned {
            parameter: start.parameter.clone(),
            argument: start.argument.clone(),
            before: start.before.clone(),
            after: value(seen(bound, machine), machine),
            argument_before: start.argument_before.clone(),
            argument_after: bound.argument.as_ref().and_then(|it| value(it, machine)),
            bytes,
        }
    }

    pub(super) fn copied_back(&self, outcome: &mut Returned, machine: &Inspection<'_>) {
        if let (Binding::Copy, Some(argument)) = (self.bound.binding, &self.bound.argument) {
            outcome.argument_after = value(argument, machine);
        }
    }
}

/// The host's own programs declare the most that they could read, so their text is the argument's.
fn is_open_text(bound: &BoundParameter, machine: &Inspection<'_>) -> bool {
    let is_supplied =
        bound.parameter.as_bytes().is_some_and(|it| machine.declaration(it).span.is_nowhere());
    is_supplied && matches!(bound.parameter.format(), Format::Text(_))
}

fn seen<'b>(bound: &'b BoundParameter, machine: &Inspection<'_>) -> &'b Reference {
    bound.argument.as_ref().filter(|_| is_open_text(bound, machine)).unwrap_or(&bound.parameter)
}

/// Bytes that are not valid in their format are shown in hexadecimal.
fn value(reference: &Reference, machine: &Inspection<'_>) -> Option<String> {
    match machine.peek(reference) {
        Some(Value::Unset) => None,
        Some(Value::Text(text))
            if text.iter().any(|it| machine.page().character(*it).is_control()) =>
        {
            Some(format!("X'{}'", to_hex(&text)))
        }
        Some(Value::Text(text)) if matches!(reference.format(), Format::Text(_)) => {
            Some(Value::Text(trim_end(&text).to_vec()).show_quoted(machine.page()))
        }
        Some(value) => Some(value.show_quoted(machine.page())),
        None => machine.peek_bytes(reference).map(|bytes| format!("X'{}'", to_hex(bytes))),
    }
}

fn overlay(bound: &BoundParameter, name: Option<&str>, machine: &Inspection<'_>) -> Option<Bytes> {
    let argument = bound.argument.as_ref().filter(|_| bound.binding == Binding::Address)?;
    let given = argument.as_bytes()?;
    let taken = bound.parameter.as_bytes()?;
    // A parameter that is passed on may itself be longer than what is really there.
    let passed = given.size().min(given.room());
    let agree = argument.format() == bound.parameter.format() && passed == taken.size();
    if agree || given.is_null() || is_open_text(bound, machine) {
        return None;
    }
    let is_constant = std::ptr::eq(machine.declaration(given), machine.declaration(taken));
    let is_text = |format| matches!(format, Format::Text(_) | Format::Logical(_));
    let is_only_padded = is_text(argument.format())
        && is_text(bound.parameter.format())
        && taken.size() <= passed
        && machine.peek_bytes(argument).is_some_and(|it| trim_end(it).len() <= taken.size().get());
    if is_constant && is_only_padded {
        return None;
    }
    let start = given.address();
    let width = passed.max(taken.size()).0;
    let owners = machine.owners(start..start.saturating_add(width)).into_iter().map(|owner| {
        let from = owner.range.start.max(start);
        Stretch::new(owner.name, from - start, owner.range.end - from)
    });
    let mut owners: Vec<_> = owners.collect();
    match owners.first_mut() {
        Some(first) if is_constant => first.name = name.unwrap_or("a constant").to_owned(),
        Some(_) => {}
        None => owners.push(Stretch::new(name.unwrap_or_default(), 0, passed.0)),
    }
    let owned = owners.iter().map(Stretch::end).max().unwrap_or(0).max(passed.0).min(width);
    let receiver = Stretch::new(machine.name_of(&bound.parameter), 0, taken.size().0);
    Some(filled(Diagram { passed: passed.0, owners, receiver }, owned as usize, bound, machine))
}

/// The diagram with the first `count` bytes from the argument's address.
fn filled(
    diagram: Diagram,
    count: usize,
    bound: &BoundParameter,
    machine: &Inspection<'_>,
) -> Bytes {
    let length = quartet_base::format::Bytes(count as u32);
    let whole =
        bound.parameter.as_bytes().map(|it| it.part(Default::default(), Format::Text(length)));
    let whole = whole.map(Reference::View);
    let bytes = whole.as_ref().and_then(|it| machine.peek_bytes(it)).unwrap_or_default();
    Bytes { diagram, hex: to_hex(bytes), text: machine.page().decode(bytes) }
}
