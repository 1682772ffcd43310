//! One view of a run, for tracing, comparing and coverage. A run without an observer pays nothing.

use quartet_base::condition::Condition;
use quartet_base::convention::{Binding, Mode};
use quartet_base::source::Span;
use quartet_base::value::Reference;
use quartet_host::journal::Entry;

use crate::interfaces::Inspection;
use crate::outside::Effect;

/// How one parameter of the new top frame was bound.
#[derive(Debug, Clone)]
pub struct BoundParameter {
    pub mode: Mode,
    pub binding: Binding,
    /// The parameter, as the callee declares it.
    pub parameter: Reference,
    /// The place of the argument in the call; `None` if there was none.
    pub span: Option<Span>,
    /// The variable that was passed, or the storage that was made for a constant.
    pub argument: Option<Reference>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Departure {
    Returned,
    /// A condition, or the end of the run, took the frame off the stack.
    Unwound,
}

/// Each method may look at the run, and can change nothing.
pub trait Observer {
    /// A statement that the user wrote is about to run.
    fn statement(&mut self, _span: Span, _run: &Inspection<'_>) {}

    /// A condition that the user wrote has been found to hold, or not to.
    fn decided(&mut self, _test: Span, _holds: bool, _run: &Inspection<'_>) {}
    /// An assignment, an operation or a copy back has written to `target`.
    fn stored(&mut self, _target: &Reference, _run: &Inspection<'_>) {}

    /// A procedure or late text has become the top frame.
    fn entered(&mut self, _parameters: &[BoundParameter], _run: &Inspection<'_>) {}

    /// The top frame is about to end; its variables can still be read.
    fn leaving(&mut self, _how: Departure, _run: &Inspection<'_>) {}

    fn raised(&mut self, _condition: &Condition, _run: &Inspection<'_>) {}

    /// The handler written at `handler` takes the condition.
    fn handled(&mut self, _condition: &Condition, _handler: Span, _run: &Inspection<'_>) {}

    /// The job asks for a command or a program that is outside the library.
    fn effect(&mut self, _effect: &Effect, _run: &Inspection<'_>) {}

    /// An entry of the journal is complete.
    fn journalled(&mut self, _entry: &Entry, _run: &Inspection<'_>) {}

    fn output(&mut self, _line: &str, _run: &Inspection<'_>) {}
}
