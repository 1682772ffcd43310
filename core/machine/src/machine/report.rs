//! Gathers a run's messages and final values.

use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Depth, FrameKind, Machine, Outcome, Reference, Report};
use crate::report::FinalValue;
use quartet_base::code_page::to_hex;
use quartet_base::diagnostic::{Diagnostic, MOST_MESSAGES, Severity};
use quartet_base::format::{Bytes, Format};
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_ir::{Home, Lifetime, Visibility};

/// Beyond this a report helps nobody.
const MOST_ELEMENTS_SHOWN: usize = 100_000;

pub(super) struct Log {
    pub report: Report,
    seen: FxHashSet<u64>,
    /// Late text has given the values, so its host's do not replace them.
    values_are_late: bool,
    /// A submitted job is running, whose variables are not the run's.
    pub values_are_final: bool,
}

impl Log {
    pub(super) fn new() -> Log {
        let report = Report::new(Outcome::Ok, Vec::new());
        Log { report, seen: FxHashSet::default(), values_are_late: false, values_are_final: false }
    }

    /// Whether this is the first time that it is asked about `key`.
    pub(super) fn is_new(&mut self, key: impl Hash) -> bool {
        self.seen.insert(FxBuildHasher.hash_one(key))
    }

    pub(super) fn note_values(&mut self, values: Vec<FinalValue>, from: FrameKind) {
        if !self.values_are_final && (from == FrameKind::Late || !self.values_are_late) {
            self.values_are_late = from == FrameKind::Late;
            self.report.values = values;
        }
    }
}

impl Machine<'_> {
    /// Adds to the run's messages, once. One without a place gets that of the running statement.
    pub(super) fn report(&mut self, mut diagnostic: Diagnostic) {
        if diagnostic.span.is_nowhere() && !self.frames.is_empty() {
            diagnostic.span = self.span();
        }
        // Errors get more room, so that the one that ends the run is never crowded out.
        let room = if diagnostic.is_error() { 2 * MOST_MESSAGES } else { MOST_MESSAGES };
        if self.log.report.messages.len() >= room {
            diagnostic = Diagnostic::messages_cut(Span::NOWHERE);
        }
        let Diagnostic { severity, span, id, text, .. } = &diagnostic;
        if self.log.is_new((severity, span, id, text)) {
            self.log.report.messages.push(diagnostic);
        }
    }

    /// Reports a message of the guest system that changes nothing.
    pub(super) fn note(&mut self, id: Option<&str>, text: &str) {
        let note = Diagnostic::new(Severity::Note, Span::NOWHERE, text);
        self.report(Diagnostic { id: id.map(str::to_owned), ..note });
    }

    /// Each variable that a frame has, by name, as reports show it.
    pub(super) fn values(&self, depth: Depth) -> Vec<FinalValue> {
        let frame = &self.frames[depth.index()];
        let unit = &frame.code.unit;
        let mut values = Vec::new();
        for id in unit.variable_ids() {
            let variable = unit.variable(id);
            let home = unit.variable(unit.root(id).0).home;
            let is_another_procedures =
                matches!(home, Home::Own(Lifetime::Local(owner)) if owner != frame.procedure);
            if variable.visibility != Visibility::Shown || is_another_procedures {
                continue;
            }
            let Some(Reference::View(whole)) = self.reference(depth, id) else { continue };
            if variable.dimensions.is_empty() {
                self.show_into(&variable.name, &Reference::View(whole), &mut values);
                continue;
            }
            let array = unit.variable(whole.shape);
            for (offset, number) in array.element_offsets().zip(0..).take(MOST_ELEMENTS_SHOWN) {
                let subscripts: Vec<_> =
                    array.subscripts(number).iter().map(u32::to_string).collect();
                let name = format!("{}({})", variable.name, subscripts.join(","));
                self.show_into(
                    &name,
                    &Reference::View(whole.part(offset, array.format)),
                    &mut values,
                );
            }
        }
        for (symbol, cell) in self.names.bound_at(depth) {
            self.show_into(
                self.names.name(symbol),
                &Reference::Named(symbol, Some(cell.clone())),
                &mut values,
            );
        }
        values
    }

    /// Bytes that are not valid in their format are shown in hexadecimal. Of a parameter only the
    /// bytes that were passed are shown, and what has no value is left out.
    fn show_into(&self, name: &str, reference: &Reference, values: &mut Vec<FinalValue>) {
        let in_part = reference.as_bytes().filter(|view| view.room < view.size.0);
        let value = self.peek(reference);
        let kind = value.as_ref().filter(|_| in_part.is_none()).and_then(Value::kind);
        let text = match (value, in_part) {
            (_, Some(view)) if view.room == 0 => return,
            (_, Some(view)) => {
                let bytes = self.peek_view(&view.within(Bytes(0), view.room())).unwrap_or_default();
                match view.format {
                    Format::Text(_) => self.page().decode(bytes),
                    _ => format!("X'{}'", to_hex(bytes)),
                }
            }
            (Some(Value::Unset), _) => return,
            (Some(Value::Object(object)), _) => {
                let mut leaves = Vec::new();
                object.show(name, self.page(), &mut leaves);
                let untyped = |(name, text)| FinalValue { name, text, kind: None };
                return values.extend(leaves.into_iter().map(untyped));
            }
            (Some(value), _) => value.show(self.page()),
            (None, _) => format!("X'{}'", to_hex(self.peek_bytes(reference).unwrap_or_default())),
        };
        values.push(FinalValue { name: name.to_owned(), text, kind });
    }
}
