//! Checks the names of labels and subroutines, which may be used before they are defined.

use compact_str::CompactString;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use rustc_hash::FxHashMap;

use crate::syntax::Name;

/// The subroutine that something stands in, if any.
type Within = Option<CompactString>;

#[derive(Default)]
pub(super) struct Targets {
    defined: FxHashMap<CompactString, (Span, Within)>,
    uses: Vec<(Name, Within)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Namespace {
    Labels,
    Subroutines,
}

/// Looking for the nearest name costs as much as there are names, so only the first errors get one.
const MOST_SUGGESTIONS: usize = 50;

impl Targets {
    /// Gives the error for a name that is defined already.
    pub(super) fn define(&mut self, name: &Name, within: Within) -> Option<Diagnostic> {
        let (first, _) = self.defined.insert(name.text.clone(), (name.span, within))?;
        let text = format!("{} is defined twice", name.text);
        let error = Diagnostic::error("duplicate-label", name.span, text);
        Some(error.with_related(first, "first defined here"))
    }

    pub(super) fn note_use(&mut self, name: &Name, within: Within) {
        self.uses.push((name.clone(), within));
    }

    pub(super) fn check_uses(&self, namespace: Namespace, diagnostics: &mut Vec<Diagnostic>) {
        let (code, what) = match namespace {
            Namespace::Labels => ("undefined-label", "label"),
            Namespace::Subroutines => ("undefined-subroutine", "subroutine"),
        };
        for (Name { text: name, span }, within) in &self.uses {
            let error = match self.defined.get(name) {
                None => {
                    let known =
                        self.defined.keys().take_while(|_| diagnostics.len() < MOST_SUGGESTIONS);
                    Diagnostic::error(code, *span, format!("there is no {what} {name}"))
                        .suggesting(name, known)
                }
                Some((label, owner)) if namespace == Namespace::Labels && owner != within => {
                    Diagnostic::error("bad-jump", *span, "GOTO may not enter or leave a subroutine")
                        .with_related(*label, "the label is here")
                }
                Some(_) => continue,
            };
            diagnostics.push(error);
        }
    }
}
