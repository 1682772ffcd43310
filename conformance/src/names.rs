//! Finds the names in a case that its program does not have.

use quartet_base::suggest::nearest;
use quartet_dialects::internal::{Program, Workspace};
use quartet_ir::{Home, Receives, Unit};
use quartet_machine::Outcome;

use crate::case::Expectation;
use crate::runner::Observed;

impl Expectation {
    /// Why the case is broken, if it expects something of a variable or a field that does not exist.
    pub(crate) fn unknown_name(
        &self,
        workspace: &Workspace,
        program: &Program,
        observed: &Observed,
    ) -> Option<String> {
        let is_written = |name: &str| {
            let source = workspace.library().source(&program.member);
            source.is_ok_and(|source| mentions(&source.text, name))
        };
        for (file, records) in &self.records {
            let Some(found) = observed.records.get(file) else { continue };
            // A field without a type may be one that this run has not stored.
            let is_known = |field: &&String| {
                found.fields.iter().any(|own| own.eq_ignore_ascii_case(field))
                    || found.number_fields.is_none() && is_written(field)
            };
            if let Some(field) = records.iter().flat_map(|it| it.keys()).find(|it| !is_known(it)) {
                return Some(format!("{file} has no field {field}{}", hint(field, &found.fields)));
            }
        }
        let mut unset = self.values.keys().filter(|name| observed.value(name).is_none()).peekable();
        unset.peek().filter(|_| observed.report.outcome != Outcome::Rejected)?;
        let whole = workspace.program(&program.member, program.dialect).ok()?;
        let unit = whole.compiled.unit.as_deref()?;
        let unknown = unset.find(|name| {
            let root = name.split(['(', '#']).next().unwrap_or(name);
            !(declares(unit, root) || may_declare_more(unit) && is_written(root))
        })?;
        let names: Vec<_> = observed.report.values.iter().map(|it| it.name.clone()).collect();
        Some(format!("the program has no variable {unknown}{}", hint(unknown, &names)))
    }
}

fn hint(name: &str, known: &[String]) -> String {
    nearest(name, known).map(|near| format!("; did you mean {near}?")).unwrap_or_default()
}

fn declares(unit: &Unit, name: &str) -> bool {
    unit.variables.iter().any(|variable| variable.name.eq_ignore_ascii_case(name))
        || unit.inner.iter().any(|inner| declares(inner, name))
}

/// Whether its run can have variables that its lowered form does not list.
fn may_declare_more(unit: &Unit) -> bool {
    unit.entry().receives == Receives::LooseArguments
        || unit.variables.iter().all(|variable| variable.format.is_cell())
        || unit.variables.iter().any(|variable| variable.home == Home::Named)
}

/// Whether each word of a name stands in the text.
fn mentions(text: &str, name: &str) -> bool {
    let is_apart = |character: char| !character.is_alphanumeric();
    let mut words = name.split(is_apart).filter(|word| !word.is_empty());
    words.all(|word| text.split(is_apart).any(|own| own.eq_ignore_ascii_case(word)))
}
