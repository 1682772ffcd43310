//! The one spelling that the journal has for each command and call.

use quartet_base::value::Value;
use quartet_cl_front::commands::marks::{DEFINITION, Marked, POSITIONAL, is_left_out};
use quartet_cl_front::commands::system::{self, SystemCommand};
use quartet_host::journal::{Entry, EntryKind};
use quartet_ir::{Operand, Term};
use quartet_services::{CommandUse, Services};

use crate::files::overrides;
use crate::operands::{Done, Operands};

/// What a name is qualified with when nothing is said.
const USUAL_LIBRARY: &str = "*LIBL";

pub(crate) fn command_entry(command: CommandUse<'_>, services: &mut Services<'_>) -> Entry {
    let operands = by_keyword(command.name, command.operands);
    let name = system::find(command.name).map_or(command.name, |known| known.name);
    let mut entry = CommandUse { name, operands: &operands, ..command }.entry(services);
    for value in entry.operands.values_mut() {
        *value = value.replace(&format!("{USUAL_LIBRARY}/"), "");
    }
    // The text is made from values, since reading a variable may warn or fail.
    let peeked = |argument: &Value| match argument {
        Value::Reference(variable) => services.peek(variable).unwrap_or_default(),
        value => value.clone(),
    };
    let values: Vec<_> = command.arguments.iter().map(peeked).collect();
    let Marked { operands: written, prompts, .. } = Marked::of(&operands);
    let text = Operands::new(command.name, written, &values).text(services).unwrap_or_default();
    Entry { text: if prompts { format!("?{text}") } else { text }, ..entry }
}

/// Gives each operand its keyword, in a command within a command too, and leaves out those that
/// are not given and those that only take a result.
fn by_keyword(name: &str, operands: &[Operand]) -> Vec<Operand> {
    let definition = system::find(name).map(SystemCommand::definition);
    let positional: Vec<_> = match definition {
        Some(definition) => definition.positional().collect(),
        None if name == "CALL" => vec!["PGM", "PARM"],
        None => Vec::new(),
    };
    let named = |(position, operand): (usize, &Operand)| {
        let term = match &operand.term {
            Term::Tagged(inner)
                if let (Some(name), Term::Record(own)) = (&inner.name, &inner.term) =>
            {
                let term = Term::Record(by_keyword(name, own));
                Term::Tagged(Box::new(Operand::named(name.clone(), term)))
            }
            term => term.clone(),
        };
        let keyword = positional.get(position).map(|keyword| (*keyword).into());
        Operand { name: operand.name.clone().or(keyword), term }
    };
    let counts = |Operand { name, term }: &Operand| {
        name.as_ref().is_none_or(|keyword| {
            !is_left_out(term)
                && ![POSITIONAL, DEFINITION].contains(&keyword.as_str())
                && !definition.is_some_and(|it| it.is_result(keyword))
        })
    };
    operands.iter().enumerate().map(named).filter(counts).collect()
}

/// Enters a command that the machine leaves out, since it mostly stays within the job.
pub(crate) fn enter(services: &mut Services<'_>, operands: Operands<'_>, kind: EntryKind) -> Done {
    if !services.makes_entries() {
        return Ok(());
    }
    let entry = command_entry(operands.as_use(), services);
    services.journal(Entry { kind, ..entry })
}

pub(crate) fn complete_call_entry(entry: &mut Entry, services: &mut Services<'_>) {
    entry.operands.retain(|key, value| key != "library" || value != USUAL_LIBRARY);
    for (file, how) in overrides::in_force(services) {
        let how = how.replace(&format!("{USUAL_LIBRARY}/"), "");
        entry.operands.insert(format!("override {file}"), how);
    }
}
