//! A small LMS of our own. A library is a folder, and its files are the elements.

use std::collections::BTreeSet;

use quartet_services::Services;

use super::Outcome;
use super::codes::Code;
use super::files::{self, FileName, bare_name};
use super::programs::Verdict;
use super::system_files::write_out;
use crate::syntax::commands::Statement;
use crate::syntax::lexemes::Input;
use crate::syntax::operands::bind;

#[derive(Debug, Clone, Default)]
pub(super) struct Lms {
    opened: Option<String>,
}

impl Lms {
    pub(super) fn take(
        &mut self,
        services: &mut Services<'_>,
        statement: Statement,
        text: Input<'_>,
    ) -> Outcome<Verdict> {
        let operands = match bind(statement.parameters(), text) {
            Ok(operands) => operands,
            Err(error) => return Ok((Code::SYNTAX, Some(error.text))),
        };
        let selection = if statement == Statement::OpenLibrary {
            &operands
        } else {
            &operands.get("ELEMENT").structure
        };
        let Some(library) = selection.get("LIBRARY").word().map(bare_name).or(self.opened.clone())
        else {
            return Ok((Code::SEMANTIC, Some("no library is named, and none is open".to_owned())));
        };
        let elements = elements(services, &library)?;
        if elements.is_empty() {
            return Ok((Code::SEMANTIC, Some(format!("no library folder is called {library}"))));
        }
        if statement == Statement::OpenLibrary {
            self.opened = Some(library);
            return Ok((Code::OK, None));
        }
        for (kind, name) in elements {
            let is_selected = |operand, text| {
                selection.get(operand).word().is_none_or(|it| files::fits(services, text, it))
            };
            if is_selected("ELEMENT", &name) && is_selected("TYPE", kind) {
                write_out(services, &format!("({kind}) {name}"))?;
            }
        }
        Ok((Code::OK, None))
    }
}

/// Each element's type and name. A procedure is of type J, anything else of type S.
fn elements(
    services: &mut Services<'_>,
    library: &str,
) -> Outcome<BTreeSet<(&'static str, String)>> {
    let members = services.environment().library.members().iter();
    let mut found = BTreeSet::new();
    for member in members.filter(|member| member.folders.last().is_some_and(|it| it == library)) {
        if !FileName::new(&member.name, Some(library)).is_in_store(services)? {
            let kind = if crate::ENDINGS.contains(&member.ending.as_str()) { "J" } else { "S" };
            found.insert((kind, member.name.to_string()));
        }
    }
    let written =
        files::written(services)?.into_iter().filter(|it| it.library.as_deref() == Some(library));
    found.extend(written.map(|file| ("S", file.name)));
    Ok(found)
}
