//! A comparison as text and as JSON.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::source::{SourceMap, Span};
use quartet_machine::{Outcome, Report};
use quartet_study::compare::{Comparison, Contrast, Difference, Row, Side, Verdict};
use serde::Serialize;

use super::json::{self, Location, Message};
use super::{counted, human, printable};

/// The two things that were compared.
pub(crate) struct Sides<'s> {
    pub original: Arc<SourceMap>,
    pub other: Arc<SourceMap>,
    pub file: &'s Path,
    /// `None` if the other is a port.
    pub convention: Option<&'static str>,
}

type Rows<'r> = [(&'r Row, Comparison)];

impl Sides<'_> {
    fn setting(&self) -> String {
        self.convention.map_or("in the port".to_owned(), |name| format!("under `{name}`"))
    }

    fn side<'c>(&self, side: Side, comparison: &'c Comparison) -> (&'c Report, &SourceMap, &str) {
        match side {
            Side::Original => (&comparison.original, &self.original, "the original"),
            Side::Other if self.convention.is_some() => {
                (&comparison.other, &self.other, "the second run")
            }
            Side::Other => (&comparison.other, &self.other, "the port"),
        }
    }

    pub(crate) fn print(&self, comparison: &Comparison) -> io::Result<()> {
        let mut output = anstream::stdout().lock();
        match &comparison.verdict {
            Verdict::Same => writeln!(output, "no difference {}", self.setting())?,
            Verdict::Different(difference) => writeln!(
                output,
                "{}",
                human::render(&self.diagnostic(difference, comparison), &self.original)
            )?,
            Verdict::Undecided(side) => writeln!(output, "{}", self.explain(*side, comparison))?,
        }
        comparison.notes.iter().try_for_each(|note| writeln!(output, "note: {}", printable(note)))
    }

    /// Shows on standard error why one side could not be judged, and gives that in a line.
    fn explain(&self, side: Side, comparison: &Comparison) -> String {
        let (report, sources, name) = self.side(side, comparison);
        human::print_diagnostics(report.messages.iter().filter(|it| it.is_error()), sources);
        let why = match report.outcome {
            Outcome::Rejected => "does not compile",
            Outcome::Limit => "reached a limit",
            _ => "needs something that quartet does not support",
        };
        format!("not compared: {name} {why}")
    }

    fn diagnostic(&self, difference: &Difference, comparison: &Comparison) -> Diagnostic {
        let Difference { first, at, other_at, call, causes, reasons, results } = difference;
        let text = format!("{}, {}", self.setting(), first.text);
        let code = Some(causes.first().map_or("difference", |cause| cause.name()));
        let mut diagnostic = Diagnostic { code, ..Diagnostic::new(Severity::Error, *at, text) };
        if call != at {
            diagnostic = diagnostic.with_related(*call, "the latest call");
        }
        let notes = &mut diagnostic.notes;
        notes.extend(
            human::place(*other_at, &self.other).map(|at| format!("in the port that is at {at}")),
        );
        let causes = causes.iter().zip(reasons);
        notes.extend(
            causes.map(|(cause, reason)| format!("the cause is {}: {reason}", cause.name())),
        );
        let later = results.iter().filter(|result| *result != first);
        notes.extend(later.map(|result| format!("as a result, {}", result.text)));
        for side in [Side::Original, Side::Other] {
            let (report, sources, name) = self.side(side, comparison);
            let error = report.messages.iter().find(|message| message.is_error());
            notes.extend(
                error.map(|error| format!("{name} ends with {}", human::brief(error, sources))),
            );
        }
        diagnostic
    }

    pub(crate) fn print_rows(&self, rows: &Rows<'_>) -> io::Result<()> {
        let mut output = anstream::stdout().lock();
        let mut different = 0;
        let mut undecided = 0;
        let mut failing = 0;
        let mut notes = Vec::new();
        for (row, comparison) in rows {
            let text = match &comparison.verdict {
                Verdict::Same if comparison.original.outcome == Outcome::Failed => {
                    failing += 1;
                    continue;
                }
                Verdict::Same => None,
                Verdict::Different(difference) => {
                    different += 1;
                    Some(self.one_line(difference))
                }
                Verdict::Undecided(side) => {
                    undecided += 1;
                    Some(self.explain(*side, comparison))
                }
            };
            if let Some(text) = text {
                let line = format!("row {} ({}): {text}", row.number, row.arguments.join(", "));
                writeln!(output, "{}", printable(&line))?;
            }
            notes.extend(
                comparison.notes.iter().filter(|it| !notes.contains(it)).collect::<Vec<_>>(),
            );
        }
        write!(output, "{different} of {} differ {}", counted(rows.len(), "row"), self.setting())?;
        for (count, what) in [(undecided, "not compared"), (failing, "failed on both sides")] {
            if count > 0 {
                write!(output, "; {count} {what}")?;
            }
        }
        writeln!(output)?;
        notes.iter().try_for_each(|note| writeln!(output, "note: {}", printable(note)))
    }

    fn one_line(&self, difference: &Difference) -> String {
        let results: Vec<_> = difference.results.iter().map(|it| it.text.as_str()).collect();
        let causes = difference.causes.iter().map(|cause| format!(" [{}]", cause.name()));
        format!("{}{}", results.join("; "), causes.collect::<String>())
    }

    pub(crate) fn print_json(&self, comparison: &Comparison) -> io::Result<()> {
        json::print(&self.json(comparison))
    }

    /// The keys of one comparison are those of the first row that is not the same.
    pub(crate) fn print_rows_json(&self, rows: &Rows<'_>) -> io::Result<()> {
        let listed = rows.iter().filter(|(_, it)| !matches!(it.verdict, Verdict::Same));
        let differing = listed.clone().find(|(_, it)| matches!(it.verdict, Verdict::Different(_)));
        let first = differing.or(listed.clone().next()).or(rows.first());
        let row = |(row, comparison): &'_ (&Row, Comparison)| {
            let result = serde_json::to_value(self.json(comparison)).unwrap_or_default();
            RowJson { row: row.number, arguments: row.arguments.clone(), result }
        };
        json::print(&RowsJson {
            first: first.map(|(_, comparison)| self.json(comparison)),
            compared: rows.len(),
            rows: listed.map(row).collect(),
        })
    }

    fn json<'c>(&self, comparison: &'c Comparison) -> ComparisonJson<'c> {
        let (same, difference) = match &comparison.verdict {
            Verdict::Same => (Some(true), None),
            Verdict::Different(difference) => (Some(false), Some(&**difference)),
            Verdict::Undecided(_) => (None, None),
        };
        let run = |side| {
            let (report, sources, _) = self.side(side, comparison);
            let errors = report.messages.iter().filter(|message| message.is_error());
            let errors = errors.map(|error| Message::of(error, sources)).collect();
            RunJson { outcome: report.outcome.name(), errors }
        };
        let known = |span: Span, sources| (!span.is_nowhere()).then(|| Location::of(span, sources));
        ComparisonJson {
            same,
            causes: difference.iter().flat_map(|it| &it.causes).map(|it| it.name()).collect(),
            first_difference: difference.map(|it| FirstJson {
                place: known(it.at, &self.original).unwrap_or_else(|| Location::of_file(self.file)),
                contrast: ContrastJson::of(&it.first),
                call: known(it.call, &self.original),
                port: known(it.other_at, &self.other),
            }),
            reasons: difference.map_or(&[], |it| &it.reasons),
            results: difference.iter().flat_map(|it| &it.results).map(ContrastJson::of).collect(),
            original: run(Side::Original),
            other: run(Side::Other),
            notes: &comparison.notes,
        }
    }
}

#[derive(Serialize)]
struct ComparisonJson<'c> {
    same: Option<bool>,
    causes: Vec<&'c str>,
    first_difference: Option<FirstJson<'c>>,
    reasons: &'c [String],
    results: Vec<ContrastJson<'c>>,
    original: RunJson<'c>,
    other: RunJson<'c>,
    notes: &'c [String],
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

#[derive(Serialize)]
struct RowsJson<'c> {
    #[serde(flatten)]
    first: Option<ComparisonJson<'c>>,
    compared: usize,
    rows: Vec<RowJson>,
}

#[derive(Serialize)]
struct RowJson {
    row: usize,
    arguments: Vec<String>,
    #[serde(flatten)]
    result: serde_json::Value,
}
