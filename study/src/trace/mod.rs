//! Watches a run, and tells of its calls and conditions as they happen.

mod binding;
mod event;

use quartet_base::condition::Condition;
use quartet_base::source::Span;
use quartet_host::journal::{Change, Entry};
use quartet_services::{BoundParameter, Departure, Observer};
use quartet_services::{Effect, FrameKind, Inspection};

use self::binding::Watched;
pub use self::event::{Argument, Bytes, Event, Line, Returned, What};

/// Which calls are told of, with all that happens directly in them.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    /// Calls nested deeper are left out. With names, it counts from the named call.
    pub depth: Option<usize>,
    /// Only these and what they call. A name may end in `*`, and ignores case.
    pub names: Vec<String>,
}

impl Filter {
    fn names_match(&self, name: &str) -> bool {
        let matches = |pattern: &String| match pattern.strip_suffix('*') {
            Some(start) => name.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start)),
            None => name.eq_ignore_ascii_case(pattern),
        };
        self.names.is_empty() || self.names.iter().any(matches)
    }
}

struct OpenCall {
    serial: u64,
    name: String,
    /// How far it is below the outermost call that the names select.
    level: Option<usize>,
    parameters: Vec<Watched>,
}

pub struct Tracer<Sink: FnMut(Event)> {
    filter: Filter,
    sink: Sink,
    open: Vec<OpenCall>,
    /// A call that has ended. Its copies go back only afterwards, so it is told of at the next event.
    ended: Option<(Event, Vec<Watched>)>,
}

impl<Sink: FnMut(Event)> Tracer<Sink> {
    pub fn new(filter: Filter, sink: Sink) -> Tracer<Sink> {
        Tracer { filter, sink, open: Vec::new(), ended: None }
    }

    /// Tells what is left when the run is over.
    pub fn finish(mut self, changes: &[Change]) {
        self.flush(None);
        while let Some(call) = self.open.pop() {
            if self.is_shown(call.level) {
                let what = What::Return { name: call.name, unwound: true, arguments: Vec::new() };
                (self.sink)(Event { what, depth: self.open.len(), place: Line::default() });
            }
        }
        for change in changes.iter().filter(|_| self.filter.names.is_empty()) {
            (self.sink)(Event {
                what: What::Change(change.clone()),
                depth: 0,
                place: Line::default(),
            });
        }
    }

    fn is_shown(&self, level: Option<usize>) -> bool {
        level.is_some_and(|level| self.filter.depth.is_none_or(|deepest| level <= deepest))
    }

    fn flush(&mut self, machine: Option<&Inspection<'_>>) {
        let Some((mut event, watched)) = self.ended.take() else { return };
        if let (What::Return { arguments, .. }, Some(machine)) = (&mut event.what, machine) {
            watched
                .iter()
                .zip(arguments)
                .for_each(|(it, outcome)| it.copied_back(outcome, machine));
        }
        (self.sink)(event);
    }

    /// Tells of something within the innermost call.
    fn tell(&mut self, span: Span, machine: &Inspection<'_>, what: impl FnOnce(String) -> What) {
        self.flush(Some(machine));
        let innermost = self.open.last();
        if innermost.map_or(self.filter.names.is_empty(), |call| self.is_shown(call.level)) {
            let what = what(innermost.map(|call| call.name.clone()).unwrap_or_default());
            (self.sink)(Event { what, depth: self.open.len(), place: place(span, machine) });
        }
    }
}

fn place(span: Span, machine: &Inspection<'_>) -> Line {
    machine.environment().sources.file(span.file).map_or_else(Line::default, |file| Line {
        file: Some(file.path.to_string_lossy().into_owned()),
        line: Some(file.position(span.range().start).line),
    })
}

/// A span's text on one line.
fn written(span: Span, machine: &Inspection<'_>) -> Option<String> {
    let file = machine.environment().sources.file(span.file)?;
    Some(file.text.get(span.range())?.lines().next()?.trim().to_owned())
}

impl<Sink: FnMut(Event)> Observer for Tracer<Sink> {
    fn statement(&mut self, _: Span, machine: &Inspection<'_>) {
        self.flush(Some(machine));
    }

    fn entered(&mut self, parameters: &[BoundParameter], machine: &Inspection<'_>) {
        self.flush(Some(machine));
        let frame = machine.frame(machine.depth());
        if !matches!(frame.kind, FrameKind::Procedure | FrameKind::Included) {
            return;
        }
        let name = frame.procedure.name.clone();
        let below = self.open.last().and_then(|caller| Some(caller.level? + 1));
        let is_selected = !self.filter.names.is_empty() || below.is_none();
        let level = if is_selected && self.filter.names_match(&name) { Some(0) } else { below };
        let mut watched = Vec::new();
        if self.is_shown(level) {
            let call = machine.depth().caller().map_or(Span::NOWHERE, |it| machine.span_at(it));
            let arguments;
            (watched, arguments) =
                parameters.iter().map(|it| Watched::start(it, call, machine)).unzip();
            let what = What::Call { name: name.clone(), dialect: frame.dialect, arguments };
            (self.sink)(Event { what, depth: self.open.len(), place: place(call, machine) });
        }
        self.open.push(OpenCall { serial: frame.serial, name, level, parameters: watched });
    }

    fn leaving(&mut self, how: Departure, machine: &Inspection<'_>) {
        self.flush(Some(machine));
        let serial = machine.frame(machine.depth()).serial;
        let Some(call) = self.open.pop_if(|call| call.serial == serial) else { return };
        if self.is_shown(call.level) {
            let arguments = call.parameters.iter().map(|it| it.outcome(machine)).collect();
            let what =
                What::Return { name: call.name, unwound: how == Departure::Unwound, arguments };
            let event =
                Event { what, depth: self.open.len(), place: place(machine.span(), machine) };
            self.ended = Some((event, call.parameters));
        }
    }

    fn raised(&mut self, condition: &Condition, machine: &Inspection<'_>) {
        self.tell(condition.origin.unwrap_or(Span::NOWHERE), machine, |procedure| What::Raised {
            id: condition.id.map(|id| id.to_string()),
            text: condition.text(machine.page()),
            procedure,
        });
    }

    fn handled(&mut self, condition: &Condition, handler: Span, machine: &Inspection<'_>) {
        self.tell(handler, machine, |procedure| What::Handled {
            id: condition.id.map(|id| id.to_string()),
            procedure,
            handler: written(handler, machine).unwrap_or_default(),
            raised: place(condition.origin.unwrap_or(Span::NOWHERE), machine),
        });
    }

    fn effect(&mut self, effect: &Effect, machine: &Inspection<'_>) {
        self.tell(machine.span(), machine, |_| What::Effect {
            kind: effect.kind.name(),
            name: effect.name.clone(),
            text: effect.text.clone(),
        });
    }

    fn journalled(&mut self, entry: &Entry, machine: &Inspection<'_>) {
        self.tell(entry.span, machine, |_| What::Journal {
            kind: entry.kind.name(),
            name: entry.name.clone(),
            operands: entry.operands.clone(),
            text: entry.text.clone(),
            raised: entry.raised.clone(),
        });
    }

    fn output(&mut self, line: &str, machine: &Inspection<'_>) {
        self.tell(machine.span(), machine, |_| What::Output { text: line.to_owned() });
    }
}
