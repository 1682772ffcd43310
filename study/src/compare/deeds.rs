//! How two runs differ in their journals and in their changes.

use std::collections::BTreeSet;

use quartet_host::journal::{Change, Entry, EntryKind, Ignored};
use quartet_host::records::first_other_record;
use quartet_ir::Resource;
use quartet_machine::Report;

use super::behaviour::Behaviour;
use super::{Contrast, Shown};

/// The first entry in which two journals differ, and its index.
pub(super) fn first_entry(left: &[Entry], right: &[Entry]) -> Option<(usize, Contrast)> {
    let is_same =
        |at: usize| left.get(at).zip(right.get(at)).is_some_and(|(ours, it)| ours.is_same(it));
    let index = (0..left.len().max(right.len())).find(|at| !is_same(*at))?;
    let what = format!("journal entry {}", index + 1);
    let [ours, theirs] = [left, right].map(|journal| journal.get(index));
    let [left, right] =
        [ours, theirs].map(|entry| Shown::bare(entry.map_or("missing".to_owned(), Entry::brief)));
    let mut contrast = Contrast::new(&what, &left, &right);
    if let Some((ours, theirs)) = ours.zip(theirs)
        && let Some((operand, values)) = ours.first_other_operand(theirs)
    {
        let [left, right] = values.map(|value| value.map_or(Shown::bare("missing"), Shown::text));
        let entry = format!("{} {}", ours.kind.name(), ours.name);
        contrast.text = format!("in {what} ({entry}), {operand} is {right}, not {left}");
    }
    Some((index, contrast))
}

/// Each resource that the two runs leave otherwise.
pub(super) fn end_states(left: &Behaviour, right: &Behaviour, ignored: &Ignored) -> Vec<Contrast> {
    let all = left.report.changes.iter().chain(&right.report.changes);
    let resources: BTreeSet<_> = all.map(|change| (&change.kind, &change.name)).collect();
    let contrast = |(kind, name): (&String, &String)| {
        let [ours, theirs] = [left, right]
            .map(|run| run.report.changes.iter().find(|it| (&it.kind, &it.name) == (kind, name)));
        // What one run has not changed is as the other found it.
        let end = |own: Option<&Change>, other: Option<&Change>| {
            own.map_or_else(|| other?.before.clone(), |own| own.after.clone())
        };
        let ends = [end(ours, theirs), end(theirs, ours)];
        if ends[0] == ends[1] {
            return None;
        }
        let what = format!("the {kind} {name}");
        if *kind == Resource::RECORDS.kind
            && let (Ok(mut ours), Ok(mut theirs)) =
                (left.store.try_borrow_mut(), right.store.try_borrow_mut())
            && let Ok(Some((number, records))) =
                first_other_record([&mut *ours, &mut *theirs], name, ignored)
        {
            let [left, right] =
                records.map(|record| Shown::bare(record.as_deref().unwrap_or("missing")));
            return Some(Contrast::worded(
                format!("record {number} of {what}"),
                "ends as",
                "",
                &left,
                &right,
            ));
        }
        let [left, right] = ends.map(|end| match end {
            None => Shown::bare("absent"),
            Some(records) if kind.ends_with(Resource::RECORDS.kind.as_str()) => {
                Shown::bare(records)
            }
            Some(value) => Shown::text(&value),
        });
        Some(Contrast::worded(what, "ends as", "", &left, &right))
    };
    resources.into_iter().filter_map(contrast).collect()
}

/// Leaves in two reports of different dialects only what both can express, and gives the names of
/// the rest. Calls of programs and files of records are common to all. Anything else counts only
/// if the other side has something of that name too, as it may through a program that both call.
pub(super) fn keep_common(reports: [&mut Report; 2]) -> BTreeSet<String> {
    let entry_name = |entry: &Entry| format!("{} {}", entry.kind.name(), entry.name);
    let names = |report: &Report| -> BTreeSet<String> {
        let kinds = report.changes.iter().map(|change| change.kind.clone());
        report.journal.iter().map(entry_name).chain(kinds).collect()
    };
    let common = &names(reports[0]) & &names(reports[1]);
    let mut rest = BTreeSet::new();
    for report in reports {
        let is_foreign = |entry: &mut Entry| {
            entry.kind != EntryKind::Program && !common.contains(&entry_name(entry))
        };
        rest.extend(report.journal.extract_if(.., is_foreign).map(|entry| entry_name(&entry)));
        let is_foreign =
            |it: &mut Change| it.kind != Resource::RECORDS.kind && !common.contains(&it.kind);
        rest.extend(
            report.changes.extract_if(.., is_foreign).map(|it| format!("{} {}", it.kind, it.name)),
        );
        for entry in report.journal.iter_mut().filter(|entry| entry.kind == EntryKind::Program) {
            let context = entry.operands.extract_if(.., |key, _| Entry::is_context(key));
            rest.extend(context.map(|(key, _)| format!("{key} of {}", entry.name)));
        }
        for change in &mut report.changes {
            change.name = change.name.rsplit('/').next().unwrap_or_default().to_owned();
        }
    }
    rest
}
