//! One comparison as text and as JSON.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::source::{SourceMap, Span};
use quartet_machine::{Gap, Outcome, Report};
use quartet_study::compare::{Comparison, Contrast, Difference, Side, Verdict, gap};
use serde::Serialize;

use super::json::{Location, Message};
use super::{human, printable};

/// A comparison, with the sources of its two sides.
pub(crate) struct Compared {
    pub comparison: Comparison,
    pub original: Arc<SourceMap>,
    pub other: Arc<SourceMap>,
    pub file: PathBuf,
    /// `None` if the other is a port.
    pub convention: Option<&'static str>,
}

impl Compared {
    pub(super) fn setting(&self) -> String {
        self.convention.map_or("in the port".to_owned(), |name| format!("under `{name}`"))
    }

    fn side(&self, side: Side) -> (&Report, &SourceMap, &str) {
        match side {
            Side::Original => (&self.comparison.original, &self.original, "the original"),
            Side::Other if self.convention.is_some() => {
                (&self.comparison.other, &self.other, "the second run")
            }
            Side::Other => (&self.comparison.other, &self.other, "the port"),
        }
    }

    pub(crate) fn print(&self) -> io::Result<()> {
        let mut output = anstream::stdout().lock();
        let aspects: Vec<_> = self.comparison.aspects.iter().map(|aspect| aspect.name()).collect();
        match &self.comparison.verdict {
            Verdict::Same => writeln!(
                output,
                "no difference {} (compared: {})",
                self.setting(),
                aspects.join(", ")
            )?,
            Verdict::Different(difference) => {
                writeln!(output, "{}", human::render(&self.diagnostic(difference), &self.original))?
            }
            _ => writeln!(output, "{}", self.explain())?,
        }
        self.comparison
            .notes
            .iter()
            .try_for_each(|note| writeln!(output, "note: {}", printable(note)))
    }

    /// Shows on standard error why there is no verdict, and gives that in a line.
    pub(super) fn explain(&self) -> String {
        if let Verdict::Undecided(side) = self.comparison.verdict {
            let (report, sources, _) = self.side(side);
            let errors = report.messages.iter().filter(|message| message.is_error());
            let handled = gap(report).map(|(_, cause)| cause).filter(|cause| !cause.is_error());
            human::print_diagnostics(errors.chain(handled), sources);
        }
        format!("not compared: {}", self.why_undecided().unwrap_or_default())
    }

    fn why_undecided(&self) -> Option<String> {
        let (report, _, name) = match self.comparison.verdict {
            Verdict::Undecided(side) => self.side(side),
            Verdict::Empty => {
                return Some("the runs did nothing that could be compared".to_owned());
            }
            _ => return None,
        };
        let why = match (report.outcome, gap(report).map(|(gap, _)| gap)) {
            (Outcome::Rejected, _) => "does not compile",
            (Outcome::Limit, _) => "reached a limit",
            (_, Some(Gap::Arguments)) => "cannot be given these arguments",
            (_, Some(Gap::Callee)) => "needs a program or a command that is missing",
            (_, Some(Gap::Input)) => "needs a reply, a file or a setting that it was not given",
            (_, Some(Gap::Port)) => "cannot be started",
            _ => "needs something that quartet does not support",
        };
        Some(format!("{name} {why}"))
    }

    fn diagnostic(&self, difference: &Difference) -> Diagnostic {
        let Difference { first, at, other_at, call, causes, reasons, results } = difference;
        let text = format!("{}, {}", self.setting(), first.text);
        let code = Some(causes.first().map_or("difference", |cause| cause.name()));
        let mut diagnostic = Diagnostic { code, ..Diagnostic::new(Severity::Error, *at, text) };
        if call != at {
            diagnostic = diagnostic.with_related(*call, "the latest call");
        }
        let notes = &mut diagnostic.notes;
        notes.extend(
            self.place_in_port(*other_at)
                .and_then(|at| human::place(at, &self.other))
                .map(|at| format!("in the port that is at {at}")),
        );
        let causes = causes.iter().zip(reasons);
        notes.extend(
            causes.map(|(cause, reason)| format!("the cause is {}: {reason}", cause.name())),
        );
        let link = if self.convention.is_some() { "as a result" } else { "also" };
        let later = results.iter().filter(|result| *result != first);
        notes.extend(later.map(|result| format!("{link}, {}", result.text)));
        for side in [Side::Original, Side::Other] {
            let (report, sources, name) = self.side(side);
            let error = report.messages.iter().find(|message| message.is_error());
            notes.extend(
                error.map(|error| format!("{name} ends with {}", human::brief(error, sources))),
            );
        }
        diagnostic
    }

    /// A port's request is in no file.
    fn place_in_port(&self, span: Span) -> Option<Span> {
        self.other.file(span.file).filter(|file| file.path.is_file()).map(|_| span)
    }

    pub(crate) fn json(&self) -> ComparisonJson<'_> {
        let (same, difference) = match &self.comparison.verdict {
            Verdict::Same => (Some(true), None),
            Verdict::Different(difference) => (Some(false), Some(&**difference)),
            Verdict::Undecided(_) | Verdict::Empty => (None, None),
        };
        let run = |side| {
            let (report, sources, _) = self.side(side);
            let errors = report.messages.iter().filter(|message| message.is_error());
            RunJson {
                outcome: report.outcome.name(),
                errors: errors.map(|it| Message::of(it, sources)).collect(),
            }
        };
        let known = |span: Span| (!span.is_nowhere()).then(|| Location::of(span, &self.original));
        ComparisonJson {
            same,
            aspects: self.comparison.aspects.iter().map(|aspect| aspect.name()).collect(),
            undecided: self.why_undecided(),
            causes: difference.iter().flat_map(|it| &it.causes).map(|it| it.name()).collect(),
            first_difference: difference.map(|it| FirstJson {
                place: known(it.at).unwrap_or_else(|| Location::of_file(&self.file)),
                contrast: ContrastJson::of(&it.first),
                call: known(it.call),
                port: self.place_in_port(it.other_at).map(|at| Location::of(at, &self.other)),
            }),
            reasons: difference.map_or(&[], |it| &it.reasons),
            results: difference.iter().flat_map(|it| &it.results).map(ContrastJson::of).collect(),
            original: run(Side::Original),
            other: run(Side::Other),
            notes: self.comparison.notes.iter().collect(),
        }
    }
}

#[derive(Serialize)]
pub(crate) struct ComparisonJson<'c> {
    same: Option<bool>,
    aspects: Vec<&'c str>,
    undecided: Option<String>,
    causes: Vec<&'c str>,
    first_difference: Option<FirstJson<'c>>,
    reasons: &'c [String],
    results: Vec<ContrastJson<'c>>,
    original: RunJson<'c>,
    other: RunJson<'c>,
    pub(super) notes: Vec<&'c String>,
}

#[derive(Serialize)]
struct FirstJson<'c> {
    #[serde(flatten)]
    place: Location,
    #[serde(flatten)]
    contrast: ContrastJson<'c>,
    call: Option<Location>,
    port: Option<Location>,
}

#[derive(Serialize)]
struct ContrastJson<'c> {
    what: &'c str,
    left: &'c str,
    right: &'c str,
    text: &'c str,
}

impl ContrastJson<'_> {
    fn of(Contrast { what, left, right, text }: &Contrast) -> ContrastJson<'_> {
        ContrastJson { what, left, right, text }
    }
}

#[derive(Serialize)]
struct RunJson<'c> {
    outcome: &'c str,
    errors: Vec<Message<'c>>,
}
