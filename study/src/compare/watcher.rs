//! Notes, while one side runs, what its report does not tell.

use quartet_base::format::{CellType, Format};
use quartet_base::source::Span;
use quartet_base::value::{Depth, Value};
use quartet_host::journal::Entry;
use quartet_services::ports::Held;
use quartet_services::{BoundParameter, Departure, Inspection, Observer};
use rustc_hash::FxHashMap;

/// A parameter of the entry procedure at one moment, and where it is declared.
pub(super) type Parameter = (Held, Span);

#[derive(Default)]
pub(super) struct Watcher {
    /// Where each line was written.
    pub places: Vec<Span>,
    /// For each place that has made an entry of the journal, the lines written before its first.
    pub lines_before: FxHashMap<Span, usize>,
    pub on_entry: Option<Vec<Parameter>>,
    pub on_exit: Vec<Parameter>,
}

impl Observer for Watcher {
    fn entered(&mut self, _: &[BoundParameter], run: &Inspection<'_>) {
        self.on_entry.get_or_insert_with(|| parameters(run));
    }

    fn leaving(&mut self, _: Departure, run: &Inspection<'_>) {
        // A procedure that transfers control ends twice. One that was submitted has no parameters of ours.
        if run.depth().caller() == Some(Depth::LAUNCHER) && !run.is_submitted_job() {
            self.on_exit = parameters(run);
        }
    }

    fn journalled(&mut self, entry: &Entry, _: &Inspection<'_>) {
        self.lines_before.entry(entry.span).or_insert(self.places.len());
    }

    fn output(&mut self, _: &str, run: &Inspection<'_>) {
        self.places.push(run.span());
    }
}

/// Those of the top frame, as they are now. One that was passed short has the bytes that it got.
fn parameters(run: &Inspection<'_>) -> Vec<Parameter> {
    let depth = run.depth();
    let frame = run.frame(depth);
    let declared = frame.procedure.parameters.iter().map(|parameter| {
        let variable = frame.unit.variable(parameter.variable);
        let reference =
            run.reference(depth, parameter.variable).filter(|it| it.format() != Format::Pointer);
        let reference = reference.map(|whole| match (whole.as_bytes(), whole.format()) {
            (Some(view), Format::Text(size)) if (1..size.0).contains(&view.room) => {
                quartet_base::value::Reference::View(
                    view.part(Default::default(), Format::Text(view.room())),
                )
            }
            _ => whole,
        });
        let held = Held {
            name: variable.name.clone(),
            format: variable.format,
            value: reference.as_ref().and_then(|it| run.peek(it)).unwrap_or_default(),
            bytes: reference.as_ref().and_then(|it| run.peek_bytes(it)).map(<[u8]>::to_vec),
        };
        (held, variable.span)
    });
    let loose = run.loose_arguments(depth).iter().zip(1..).map(|(argument, number)| {
        let value: Value = argument.latest();
        let format = Format::Cell(CellType::Text);
        (
            Held { name: format!("argument {number}"), format, value, bytes: None },
            frame.procedure.span,
        )
    });
    declared.chain(loose).collect()
}
