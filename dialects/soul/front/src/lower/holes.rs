//! The dummy strings whose text a forecast does not know.
//!
//! Each is parsed as a digit, which no forecast may show. Within a literal it makes the literal a
//! hole. Elsewhere in a plain statement it makes the statement one, and anywhere else the request.

use std::collections::BTreeSet;

use quartet_base::source::Span;

/// What is parsed in place of the unknown text.
pub(crate) const STAND_IN: &str = "0";

pub(super) struct Holes {
    all: BTreeSet<Span>,
    /// Those that nothing lowered so far shows as a hole.
    unshown: BTreeSet<Span>,
}

/// The holes that start within a span.
fn within(holes: &BTreeSet<Span>, span: Span) -> impl Iterator<Item = Span> {
    let at = |offset| Span::new(span.file, offset..offset);
    let from = holes.range(at(span.range().start)..).copied();
    from.take_while(move |hole| hole.file == span.file && hole.range().start < span.range().end)
}

impl Holes {
    pub(super) fn new(holes: impl Iterator<Item = Span>) -> Holes {
        let all: BTreeSet<_> = holes.collect();
        Holes { unshown: all.clone(), all }
    }

    pub(super) fn lie_in(&self, span: Span) -> bool {
        within(&self.all, span).next().is_some()
    }

    pub(super) fn are_shown_in(&self, span: Span) -> bool {
        within(&self.unshown, span).next().is_none()
    }

    /// Takes the text at `span` to be one hole, and gives its full extent; `None` if it is known.
    pub(super) fn show(&mut self, span: Span) -> Option<Span> {
        let holes = within(&self.all, span).inspect(|hole| _ = self.unshown.remove(hole));
        let end = holes.last()?.range().end.max(span.range().end);
        Some(Span::new(span.file, span.range().start..end))
    }

    pub(super) fn unshown(&self) -> impl Iterator<Item = Span> {
        self.unshown.iter().copied()
    }
}
