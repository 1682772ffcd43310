//! The JSON that programs read. Keys may be added, but never renamed.

use std::io::Write;

use indexmap::IndexMap;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{SourceMap, Span};
use quartet_host::journal::{Change, Entry};
use quartet_machine::{FinalValue, Report};
use serde::{Serialize, Serializer};

pub(crate) fn print(value: &impl Serialize) -> std::io::Result<()> {
    let mut output = std::io::BufWriter::new(std::io::stdout().lock());
    serde_json::to_writer_pretty(&mut output, value)?;
    writeln!(output)?;
    output.flush()
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct Location {
    file: Option<String>,
    line: Option<u32>,
    column: Option<u32>,
}

impl Location {
    pub(crate) fn of_file(path: &std::path::Path) -> Location {
        Location { file: Some(path.to_string_lossy().into_owned()), line: Some(1), column: Some(1) }
    }

    pub(crate) fn of(span: Span, sources: &SourceMap) -> Location {
        sources.file(span.file).map_or_else(Location::default, |file| {
            let position = file.position(span.range().start);
            Location {
                file: Some(file.path.to_string_lossy().into_owned()),
                line: Some(position.line),
                column: Some(position.column),
            }
        })
    }
}

#[derive(Debug, Serialize)]
pub(crate) struct Message<'d> {
    id: Option<&'d str>,
    code: Option<&'d str>,
    severity: &'d str,
    text: &'d str,
    #[serde(flatten)]
    place: Location,
    related: Vec<Related<'d>>,
    notes: &'d [String],
    hint: Option<&'d str>,
}

#[derive(Debug, Serialize)]
struct Related<'d> {
    text: &'d str,
    #[serde(flatten)]
    place: Location,
}

impl<'d> Message<'d> {
    pub(crate) fn of(diagnostic: &'d Diagnostic, sources: &SourceMap) -> Message<'d> {
        let related = diagnostic
            .related
            .iter()
            .map(|each| Related { text: &each.text, place: Location::of(each.span, sources) });
        Message {
            id: diagnostic.id.as_deref(),
            code: diagnostic.code,
            severity: diagnostic.severity.name(),
            text: &diagnostic.text,
            place: Location::of(diagnostic.span, sources),
            related: related.collect(),
            notes: &diagnostic.notes,
            hint: diagnostic.hint.as_deref(),
        }
    }
}

#[derive(Debug, Serialize)]
pub(crate) struct RunResult<'r> {
    outcome: &'r str,
    output: &'r [String],
    messages: Vec<Message<'r>>,
    #[serde(serialize_with = "in_order")]
    values: &'r [FinalValue],
    effects: Vec<Effect<'r>>,
    journal: Vec<JournalEntry<'r>>,
    changes: &'r [Change],
    stack: Vec<Caller<'r>>,
}

#[derive(Debug, Serialize)]
struct Effect<'r> {
    kind: &'r str,
    name: &'r str,
    text: &'r str,
}

#[derive(Debug, Serialize)]
struct JournalEntry<'r> {
    kind: &'r str,
    name: &'r str,
    operands: &'r IndexMap<String, String>,
    text: &'r str,
    raised: Option<&'r str>,
    file: Option<String>,
    line: Option<u32>,
}

impl<'r> JournalEntry<'r> {
    fn of(entry: &'r Entry, sources: &SourceMap) -> JournalEntry<'r> {
        let Location { file, line, .. } = Location::of(entry.span, sources);
        JournalEntry {
            kind: entry.kind.name(),
            name: &entry.name,
            operands: &entry.operands,
            text: &entry.text,
            raised: entry.raised.as_deref(),
            file,
            line,
        }
    }
}

#[derive(Debug, Serialize)]
struct Caller<'r> {
    procedure: &'r str,
    #[serde(flatten)]
    place: Location,
}

fn in_order<S: Serializer>(values: &[FinalValue], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(values.iter().map(|value| (&value.name, &value.text)))
}

impl<'r> RunResult<'r> {
    pub(crate) fn of(
        report: &'r Report,
        output: &'r [String],
        sources: &SourceMap,
    ) -> RunResult<'r> {
        let effects = report.effects.iter().map(|each| Effect {
            kind: each.kind.name(),
            name: &each.name,
            text: &each.text,
        });
        let stack = report.stack.iter().map(|each| Caller {
            procedure: &each.procedure,
            place: Location::of(each.span, sources),
        });
        RunResult {
            outcome: report.outcome.name(),
            output,
            messages: report.messages.iter().map(|message| Message::of(message, sources)).collect(),
            values: &report.values,
            effects: effects.collect(),
            journal: report.journal.iter().map(|entry| JournalEntry::of(entry, sources)).collect(),
            changes: &report.changes,
            stack: stack.collect(),
        }
    }
}
