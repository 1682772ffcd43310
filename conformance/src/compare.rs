//! Holds what a run did against what its case expects.

use std::time::Duration;

use indexmap::IndexMap;
use quartet_base::diagnostic::UNSUPPORTED;
use quartet_base::number::Decimal;
use quartet_base::value::Kind;
use quartet_host::records::Record;
use quartet_host::settings::Scalar;
use similar::TextDiff;

use crate::case::{Expectation, ExpectedField};
use crate::deeds::{changes_mismatch, journal_mismatch};
use crate::runner::{Observed, ObservedFile};

/// Of a longer diff, only the start is shown.
const MOST_DIFF_LINES: usize = 60;
/// After this a diff settles for more lines than it needs.
const DIFF_PATIENCE: Duration = Duration::from_secs(1);

impl Expectation {
    /// Each way in which the run differs; none if the case passes.
    pub fn mismatches(&self, observed: &Observed) -> Vec<String> {
        let mut mismatches = Vec::new();
        let found = observed.report.outcome;
        let expected = self.outcome();
        if found != expected {
            mismatches.push(format!("the outcome is {}, not {}", found.name(), expected.name()));
        }
        if self.meets_a_gap(observed) {
            mismatches.push("it met something that quartet does not support".to_owned());
        }
        mismatches.extend(lines_mismatch("output", &self.output, &observed.output));
        mismatches.extend(lines_mismatch("effects", &self.effects, &observed.effects()));
        mismatches.extend(self.journal.as_ref().and_then(|it| journal_mismatch(it, observed)));
        mismatches.extend(
            self.changes.as_ref().and_then(|it| changes_mismatch(it, &observed.report.changes)),
        );
        let ids = self.messages.iter().filter(|id| !observed.has_id(id));
        let codes = self.codes.iter().filter(|code| !observed.has_code(code));
        mismatches.extend(ids.chain(codes).map(|missing| format!("{missing} was not reported")));
        let values = self.values.iter();
        mismatches.extend(values.filter_map(|(name, value)| value_mismatch(name, value, observed)));
        mismatches
            .extend(self.records.keys().filter_map(|file| self.records_mismatch(file, observed)));
        mismatches
    }

    pub(crate) fn meets_a_gap(&self, observed: &Observed) -> bool {
        observed.has_code(UNSUPPORTED) && !self.codes.iter().any(|code| code == UNSUPPORTED)
    }

    pub(crate) fn records_mismatch(&self, file: &str, observed: &Observed) -> Option<String> {
        let expected = self.records.get(file)?;
        let Some(found) = observed.records.get(file) else {
            return Some(format!("the run has no file {file}: it never opened one, or deleted it"));
        };
        let line = |index: usize, record: &Record| match expected.get(index) {
            Some(wanted) if has_fields(record, wanted, found) => expected_line(wanted),
            wanted => found_line(record, wanted),
        };
        let lines: Vec<_> =
            found.records.iter().enumerate().map(|(at, record)| line(at, record)).collect();
        let expected = Some(expected.iter().map(expected_line).collect());
        lines_mismatch(&format!("records of {file}"), &expected, &lines)
    }
}

pub(crate) fn lines_mismatch(
    what: &str,
    expected: &Option<Vec<String>>,
    found: &[String],
) -> Option<String> {
    let expected = trimmed(expected.as_ref()?);
    let found = trimmed(found);
    if expected == found {
        return None;
    }
    let diff = TextDiff::configure().timeout(DIFF_PATIENCE).diff_slices(&expected, &found);
    let mut lines = Vec::new();
    for group in diff.grouped_ops(2) {
        lines.push(format!("  at line {}", group.first().map_or(0, |op| op.old_range().start) + 1));
        let changes = group.iter().flat_map(|op| diff.iter_changes(op));
        lines.extend(changes.map(|change| format!("  {} {}", change.tag(), change.value())));
    }
    if lines.len() > MOST_DIFF_LINES {
        let more = format!("  ... {} more lines", lines.len() - MOST_DIFF_LINES);
        lines.splice(MOST_DIFF_LINES.., [more]);
    }
    Some(format!("{what} (- expected, + found):\n{}", lines.join("\n")))
}

pub(crate) fn value_mismatch(name: &str, expected: &Scalar, observed: &Observed) -> Option<String> {
    let wanted = expected.to_string();
    match observed.final_value(name) {
        Some(found) if is_value(expected, &found.text, found.kind) => None,
        Some(found) => {
            Some(format!("{name} is {:?}, not {wanted:?}", found.text.trim_end_matches(' ')))
        }
        None => Some(format!("{name} has no value, and should be {wanted:?}")),
    }
}

pub(crate) fn occurrences<'r>(record: &'r Record, field: &str) -> Vec<&'r str> {
    let named = record.iter().filter(|(name, _)| name.eq_ignore_ascii_case(field));
    named.map(|(_, value)| value.trim_end_matches(' ')).collect()
}

/// An empty text also stands for a field that is absent, as an empty cell of a CSV does.
fn has_fields(
    record: &Record,
    wanted: &IndexMap<String, ExpectedField>,
    file: &ObservedFile,
) -> bool {
    wanted.iter().all(|(field, wanted)| {
        let wanted = wanted.occurrences();
        let kind = file.number_fields.as_ref().map(|numbers| {
            let is_number = numbers.iter().any(|number| number.eq_ignore_ascii_case(field));
            if is_number { Kind::Number } else { Kind::Text }
        });
        match occurrences(record, field) {
            found if found.is_empty() => wanted.iter().all(|it| it.to_string().is_empty()),
            found => {
                found.len() == wanted.len()
                    && wanted.iter().zip(found).all(|(wanted, found)| is_value(wanted, found, kind))
            }
        }
    })
}

fn expected_line(record: &IndexMap<String, ExpectedField>) -> String {
    let pairs = record.iter().flat_map(|(field, values)| {
        values.occurrences().iter().map(move |value| format!("{field} = {:?}", value.to_string()))
    });
    braced(pairs)
}

/// Only the fields that were asked for, if any were.
fn found_line(record: &Record, wanted: Option<&IndexMap<String, ExpectedField>>) -> String {
    let is_wanted = |field: &str| {
        wanted.is_none_or(|wanted| wanted.keys().any(|key| key.eq_ignore_ascii_case(field)))
    };
    let pairs = record.iter().filter(|(field, _)| is_wanted(field));
    braced(pairs.map(|(field, value)| format!("{field} = {:?}", value.trim_end_matches(' '))))
}

fn braced(pairs: impl Iterator<Item = String>) -> String {
    format!("{{ {} }}", pairs.collect::<Vec<_>>().join(", "))
}

pub(crate) fn trimmed(lines: &[String]) -> Vec<&str> {
    lines.iter().map(|line| line.trim_end_matches(' ')).collect()
}

/// A number is compared exactly, and text without its trailing blanks. What has no type is
/// compared in the way in which it is expected.
fn is_value(expected: &Scalar, found: &str, kind: Option<Kind>) -> bool {
    let is_number = kind.map_or(!matches!(expected, Scalar::Text(_)), |kind| kind == Kind::Number);
    let expected = expected.to_string();
    match (Decimal::parse(expected.trim()), Decimal::parse(found.trim())) {
        (Some(expected), Some(found)) if is_number => expected == found,
        _ => expected.trim_end_matches(' ') == found.trim_end_matches(' '),
    }
}
