//! The comparisons of `--inputs` or `--cases`, as text and as JSON.

use std::io::{self, Write};
use std::path::PathBuf;

use indexmap::IndexSet;
use quartet_machine::Outcome;
use quartet_study::compare::{Difference, Verdict};
use serde::Serialize;

use super::comparison::{Compared, ComparisonJson};
use super::{counted, printable};

pub(crate) struct Series {
    pub rows: Vec<SeriesRow>,
    pub notes: Vec<String>,
}

pub(crate) struct SeriesRow {
    pub origin: Origin,
    pub arguments: Vec<String>,
    pub compared: Compared,
}

pub(crate) enum Origin {
    Row(usize),
    Case(PathBuf),
}

impl SeriesRow {
    fn verdict(&self) -> &Verdict {
        &self.compared.comparison.verdict
    }

    fn title(&self) -> String {
        match &self.origin {
            Origin::Row(number) => format!("row {number} ({})", self.arguments.join(", ")),
            Origin::Case(folder) => format!("case {}", folder.display()),
        }
    }
}

impl Series {
    fn all_notes(&self) -> IndexSet<&String> {
        self.notes
            .iter()
            .chain(self.rows.iter().flat_map(|row| &row.compared.comparison.notes))
            .collect()
    }

    pub(crate) fn print(&self) -> io::Result<()> {
        let Some(first) = self.rows.first() else { return Ok(()) };
        let mut output = anstream::stdout().lock();
        let [mut different, mut undecided, mut failing] = [0; 3];
        for row in &self.rows {
            let text = match row.verdict() {
                Verdict::Same => {
                    failing +=
                        usize::from(row.compared.comparison.original.outcome == Outcome::Failed);
                    continue;
                }
                Verdict::Different(difference) => {
                    different += 1;
                    one_line(difference)
                }
                Verdict::Undecided(_) | Verdict::Empty => {
                    undecided += 1;
                    row.compared.explain()
                }
            };
            writeln!(output, "{}", printable(&format!("{}: {text}", row.title())))?;
        }
        let noun = if matches!(first.origin, Origin::Row(_)) { "row" } else { "case" };
        write!(
            output,
            "{different} of {} differ {}",
            counted(self.rows.len(), noun),
            first.compared.setting()
        )?;
        for (count, what) in [(undecided, "not compared"), (failing, "failed on both sides")] {
            if count > 0 {
                write!(output, "; {count} {what}")?;
            }
        }
        writeln!(output)?;
        self.all_notes().iter().try_for_each(|note| writeln!(output, "note: {}", printable(note)))
    }

    /// The keys of one comparison are those of the first that differs, or else has no verdict.
    pub(crate) fn json(&self) -> impl Serialize {
        let listed = self.rows.iter().filter(|row| !matches!(row.verdict(), Verdict::Same));
        let differing = listed.clone().find(|row| matches!(row.verdict(), Verdict::Different(_)));
        let mut first = differing
            .or(listed.clone().next())
            .or(self.rows.first())
            .map(|row| row.compared.json());
        if let Some(first) = &mut first {
            first.notes = self.all_notes().into_iter().collect();
        }
        SeriesJson { first, compared: self.rows.len(), rows: listed.map(RowJson::of).collect() }
    }
}

fn one_line(difference: &Difference) -> String {
    let results: Vec<_> = difference.results.iter().map(|it| it.text.as_str()).collect();
    let causes = difference.causes.iter().map(|cause| format!(" [{}]", cause.name()));
    format!("{}{}", results.join("; "), causes.collect::<String>())
}

#[derive(Serialize)]
struct SeriesJson<'s> {
    #[serde(flatten)]
    first: Option<ComparisonJson<'s>>,
    compared: usize,
    rows: Vec<RowJson<'s>>,
}

#[derive(Serialize)]
struct RowJson<'s> {
    #[serde(skip_serializing_if = "Option::is_none")]
    row: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    case: Option<String>,
    arguments: &'s [String],
    #[serde(flatten)]
    result: ComparisonJson<'s>,
}

impl RowJson<'_> {
    fn of(row: &SeriesRow) -> RowJson<'_> {
        let (number, case) = match &row.origin {
            Origin::Row(number) => (Some(*number), None),
            Origin::Case(folder) => (None, Some(folder.to_string_lossy().into_owned())),
        };
        RowJson { row: number, case, arguments: &row.arguments, result: row.compared.json() }
    }
}
