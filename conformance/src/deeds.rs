//! The journal and the changes, as a case expects them.

use indexmap::IndexMap;
use quartet_host::journal::{Change, Entry, EntryKind};
use quartet_host::settings::Scalar;
use serde::Deserialize;
use toml_edit::{InlineTable, Value};

use crate::runner::Observed;

#[derive(Debug, Clone, Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "an entry's text, or a table with `name` and perhaps `kind`, `operands` and `raised`"
)]
pub enum ExpectedEntry {
    /// An entry with this text, which has raised nothing.
    Text(String),
    Parts {
        kind: Option<EntryKind>,
        name: String,
        /// Without this key, any will do.
        operands: Option<IndexMap<String, Scalar>>,
        raised: Option<String>,
    },
}

impl ExpectedEntry {
    /// `found`, with all that is expected in the place of what it has.
    fn over(&self, found: &Entry) -> Entry {
        match self.clone() {
            ExpectedEntry::Text(text) => Entry { text, raised: None, ..found.clone() },
            ExpectedEntry::Parts { kind, name, operands, raised } => {
                let spelt = |(key, value): (String, Scalar)| (key, value.to_string());
                let operands = operands.map(|all| all.into_iter().map(spelt).collect());
                let operands = operands.unwrap_or_else(|| found.operands.clone());
                Entry { kind: kind.unwrap_or(found.kind), name, operands, raised, ..found.clone() }
            }
        }
    }

    fn is_met_by(&self, found: &Entry) -> bool {
        let expected = self.over(found);
        expected.is_same(found) && expected.text == found.text
    }

    fn shown(&self) -> String {
        match self {
            ExpectedEntry::Text(text) => text.clone(),
            parts => parts.over(&Entry::new(EntryKind::Command, "")).brief(),
        }
    }
}

/// The first entry that differs, with the line that made it.
pub(crate) fn journal_mismatch(expected: &[ExpectedEntry], observed: &Observed) -> Option<String> {
    let found = &observed.report.journal;
    let is_met =
        |at: usize| expected.get(at).zip(found.get(at)).is_some_and(|(it, own)| it.is_met_by(own));
    let at = (0..expected.len().max(found.len())).find(|at| !is_met(*at))?;
    let mut lines = vec![format!("journal entry {} (- expected, + found):", at + 1)];
    lines.push(format!(
        "  - {}",
        expected.get(at).map_or("no further entry".to_owned(), ExpectedEntry::shown)
    ));
    lines.push(match (expected.get(at), found.get(at)) {
        (_, None) => "  + no further entry".to_owned(),
        (Some(ExpectedEntry::Text(_)), Some(own)) if own.raised.is_none() => {
            format!("  + {}", own.text)
        }
        (_, Some(own)) => format!("  + {}", own.brief()),
    });
    if let Some((wanted, own)) = expected.get(at).zip(found.get(at))
        && let Some((operand, _)) = wanted.over(own).first_other_operand(own)
    {
        lines.push(format!("  they differ in {operand}"));
    }
    let (word, near) = found.get(at).map_or(("after", found.last()), |own| ("at", Some(own)));
    lines.extend(
        near.and_then(|entry| observed.line_at(entry.span)).map(|it| format!("  {word} {it}")),
    );
    Some(lines.join("\n"))
}

/// Their order does not count.
pub(crate) fn changes_mismatch(expected: &[Change], found: &[Change]) -> Option<String> {
    let missing = expected.iter().filter(|it| !found.contains(it)).map(|it| format!("\n  - {it}"));
    let surplus = found.iter().filter(|it| !expected.contains(it)).map(|it| format!("\n  + {it}"));
    let lines: String = missing.chain(surplus).collect();
    (!lines.is_empty()).then(|| format!("changes (- expected, + found):{lines}"))
}

pub(crate) fn entry_table(entry: &Entry) -> InlineTable {
    let operands: InlineTable =
        entry.operands.iter().map(|(key, value)| (key, on_one_line(value))).collect();
    let mut table = InlineTable::from_iter([("kind", entry.kind.name()), ("name", &entry.name)]);
    table.insert("operands", operands.into());
    table.extend(entry.raised.iter().map(|raised| ("raised", raised)));
    table
}

pub(crate) fn change_table(Change { kind, name, before, after }: &Change) -> InlineTable {
    let parts = [
        ("kind", Some(kind)),
        ("name", Some(name)),
        ("before", before.as_ref()),
        ("after", after.as_ref()),
    ];
    parts.into_iter().filter_map(|(key, text)| Some((key, on_one_line(text?)))).collect()
}

/// The usual spelling of a text with a line end takes several lines.
fn on_one_line(text: &str) -> Value {
    let escaped = text.contains('\n').then(|| serde_json::Value::from(text).to_string());
    escaped.and_then(|it| it.parse().ok()).unwrap_or_else(|| text.into())
}
