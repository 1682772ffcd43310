//! Rewrites a case's expectation to what a run did, and leaves the rest of its file as it is.

use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_host::records::Record;
use quartet_machine::{Outcome, Report};
use toml_edit::{Array, DocumentMut, InlineTable, Item, TableLike, Value};

use crate::case::Expectation;
use crate::compare::{lines_mismatch, occurrences, trimmed, value_mismatch};
use crate::deeds::{change_table, changes_mismatch, entry_table, journal_mismatch};
use crate::runner::Observed;

/// A new case records no more variables than this, since a large table would drown the rest.
const MOST_VALUES: usize = 200;

impl Expectation {
    /// The new text of the case, or why this run is no behaviour to keep.
    pub(crate) fn blessed(&self, text: &str, observed: &Observed) -> Result<String, String> {
        let outcome = observed.report.outcome;
        if self.meets_a_gap(observed) || outcome == Outcome::Limit && self.outcome() != outcome {
            return Err("the run was cut short, so it does not show what the host does".to_owned());
        }
        if let Some((_, error)) = observed.report.gap()
            && !self.codes.iter().any(|code| error.code == Some(code))
        {
            return Err(format!("the case is not set up for its program: {}", error.text));
        }
        if let Some(file) = self.records.keys().find(|file| !observed.records.contains_key(*file)) {
            return Err(format!("there are no records of {file} to record"));
        }
        let mut document = text.parse::<DocumentMut>().map_err(|error| error.to_string())?;
        let expect = table_in(document.as_table_mut(), "expect")?;
        let is_new_outcome = self.outcome.is_none() || self.outcome() != outcome;
        if is_new_outcome {
            set(expect, "outcome", outcome.name().into());
        }
        for (key, expected, found) in [
            ("output", &self.output, &observed.output),
            ("effects", &self.effects, &observed.effects()),
        ] {
            let is_worth_adding = self.is_bare() && (key == "output" || !found.is_empty());
            if lines_mismatch(key, expected, found).is_some()
                || expected.is_none() && is_worth_adding
            {
                set(expect, key, one_a_line(trimmed(found)));
            }
        }
        self.bless_deeds(expect, observed);
        let reasons = Reasons { messages: &observed.report.messages, is_new_outcome };
        reasons.bless(expect, "messages", &self.messages, |message| message.id.as_deref());
        reasons.bless(expect, "codes", &self.codes, |message| message.code);
        self.bless_values(expect, observed)?;
        for (file, found) in &observed.records {
            if self.records_mismatch(file, observed).is_some() {
                let fields: Vec<_> =
                    self.records[file].iter().take(1).flat_map(|it| it.keys()).collect();
                let records = found.records.iter().map(|record| record_table(record, &fields));
                set(table_in(expect, "records")?, file, one_a_line(records));
            }
        }
        Ok(document.to_string())
    }

    /// A new case gets both even if they are empty, so that it notices a deed that is added.
    fn bless_deeds(&self, expect: &mut dyn TableLike, observed: &Observed) {
        let Report { journal, changes, .. } = &observed.report;
        let is_new = self.is_bare();
        if self.journal.as_ref().map_or(is_new, |it| journal_mismatch(it, observed).is_some()) {
            set(expect, "journal", one_a_line(journal.iter().map(entry_table)));
        }
        if self.changes.as_ref().map_or(is_new, |it| changes_mismatch(it, changes).is_some()) {
            set(expect, "changes", one_a_line(changes.iter().map(change_table)));
        }
    }
    fn bless_values(&self, expect: &mut dyn TableLike, observed: &Observed) -> Result<(), String> {
        let changed = self
            .values
            .iter()
            .filter(|(name, value)| value_mismatch(name, value, observed).is_some());
        let first = if self.is_empty() { MOST_VALUES } else { 0 };
        let all = observed.report.values.iter().take(first).map(|value| &value.name);
        for name in changed.map(|(name, _)| name).chain(all) {
            let values = table_in(expect, "values")?;
            match observed.value(name) {
                Some(value) => set(values, name, value.trim_end_matches(' ').into()),
                None => drop(values.remove(name)),
            }
        }
        Ok(())
    }
}

/// The ids and codes that say why a run ended as it did.
struct Reasons<'r> {
    messages: &'r [Diagnostic],
    is_new_outcome: bool,
}

impl Reasons<'_> {
    /// Keeps the names that are still reported. If the reason has changed, adds today's.
    fn bless(
        &self,
        expect: &mut dyn TableLike,
        key: &str,
        expected: &[String],
        name_of: fn(&Diagnostic) -> Option<&str>,
    ) {
        let is_reported = |name: &&str| self.messages.iter().any(|it| name_of(it) == Some(name));
        let mut names: Vec<_> = expected.iter().map(String::as_str).filter(is_reported).collect();
        if self.is_new_outcome || names.len() < expected.len() {
            let grave = self.messages.iter().filter(|message| message.severity > Severity::Note);
            for name in grave.filter_map(name_of) {
                if !names.contains(&name) {
                    names.push(name);
                }
            }
        }
        if names != expected {
            set(expect, key, Array::from_iter(names).into());
        }
    }
}

fn table_in<'t>(outer: &'t mut dyn TableLike, key: &str) -> Result<&'t mut dyn TableLike, String> {
    if !outer.contains_key(key) {
        outer.insert(key, toml_edit::table());
    }
    outer.get_mut(key).and_then(Item::as_table_like_mut).ok_or_else(|| format!("{key} is no table"))
}

/// The comments before the key and after the value stay.
fn set(table: &mut dyn TableLike, key: &str, mut value: Value) {
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(earlier) => {
            *value.decor_mut() = earlier.decor().clone();
            *earlier = value;
        }
        None => drop(table.insert(key, value.into())),
    }
}

fn one_a_line(values: impl IntoIterator<Item: Into<Value>>) -> Value {
    let mut array = Array::from_iter(values);
    array.iter_mut().for_each(|value| value.decor_mut().set_prefix("\n  "));
    if !array.is_empty() {
        array.set_trailing_comma(true);
        array.set_trailing("\n");
    }
    array.into()
}

/// The named fields of a record, or all of them.
fn record_table(record: &Record, fields: &[&String]) -> InlineTable {
    let all = record.iter().map(|(field, _)| field).filter(|_| fields.is_empty());
    let entry = |field| match occurrences(record, field)[..] {
        [value] => (field, Value::from(value)),
        ref values => (field, Value::from_iter(values.iter().copied())),
    };
    fields.iter().map(|field| field.as_str()).chain(all).map(entry).collect()
}
