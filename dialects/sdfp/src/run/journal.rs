//! SDF-P's entries in the journal, and what its job holds.

use quartet_base::value::Value;
use quartet_host::journal::{Entry, EntryKind, Snapshot, spelt};
use quartet_sdfp_front::syntax::lexemes::{input, items, keyword_and_value};
use quartet_services::{CommandUse, Services};

use super::job::{Job, SWITCHES};
use super::values::Fallible;

/// The operands get names in the style of the host's.
pub(crate) fn of_supplied(command: CommandUse<'_>, services: &Services<'_>) -> Entry {
    let entry = command.entry(services);
    let renamed = |(key, value): (String, String)| (key.to_uppercase().replace('_', "-"), value);
    Entry { operands: entry.operands.into_iter().map(renamed).collect(), ..entry }
}

/// Enters a command or a statement whose operands we know only as text.
pub(crate) fn enter_written(services: &mut Services<'_>, entry: Entry, operands: &str) -> Fallible {
    if !services.makes_entries() {
        return Ok(());
    }
    let text = format!("{} {operands}", entry.name).trim_end().to_owned();
    let written = items(input(operands)).unwrap_or_else(|_| vec![input(operands)]);
    let mut entry = Entry { text, ..entry };
    for ((keyword, value), position) in written.into_iter().map(keyword_and_value).zip(1..) {
        if !value.trim().is_empty() {
            entry = entry.with(keyword.unwrap_or_else(|| position.to_string()), folded(&value));
        }
    }
    services.journal(entry)
}

/// Outside apostrophes, case and blanks do not count.
fn folded(value: &str) -> String {
    let part = |(text, number): (&str, usize)| match number % 2 {
        0 => text.to_uppercase().split_whitespace().collect(),
        _ => text.to_owned(),
    };
    value.split('\'').zip(0..).map(part).collect::<Vec<String>>().join("'")
}

pub(crate) fn enter_data(services: &mut Services<'_>, program: &str, record: &str) -> Fallible {
    let entry = Entry::new(EntryKind::Command, "SEND-DATA").with("program", program);
    services.journal(Entry { text: record.to_owned(), ..entry.with("RECORD", record.trim_end()) })
}

pub(crate) fn snapshot_job(snapshot: &mut Snapshot, services: &mut Services<'_>) {
    let page = services.page();
    let job = services.state::<Job>();
    let digit = |number| if job.switch(number) { '1' } else { '0' };
    snapshot.add_switches(&SWITCHES.map(digit).collect::<String>());
    for (name, cell) in &job.task_variables {
        let mut leaves = Vec::new();
        match cell.value() {
            Value::Unset => {}
            Value::Object(object) => object.show(name, page, &mut leaves),
            value => leaves.push((name.clone(), spelt(&value, page))),
        }
        leaves.into_iter().for_each(|(name, value)| snapshot.add("task-variable", name, value));
    }
}
