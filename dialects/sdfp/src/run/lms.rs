//! A small LMS of our own. A library is a folder, and its files are the elements.

use std::collections::BTreeSet;

use quartet_sdfp_front::codes::Code;
use quartet_sdfp_front::dialect::ENDINGS;
use quartet_sdfp_front::path::bare_name;
use quartet_sdfp_front::syntax::commands::Statement;
use quartet_sdfp_front::syntax::lexemes::Input;
use quartet_sdfp_front::syntax::operands::bind;
use quartet_services::Services;

use super::files;
use super::job::{FileName, Lms};
use super::system_files::write_out;
use super::values::Fallible;

/// A statement's code, and what went wrong if anything did.
pub(crate) type Verdict = (Code, Option<String>);

impl Lms {
    pub(crate) fn take(
        &mut self,
        services: &mut Services<'_>,
        statement: Statement,
        text: Input<'_>,
    ) -> Fallible<Verdict> {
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
                selection
                    .get(operand)
                    .word()
                    .is_none_or(|it| files::fits(services.page(), text, it))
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
) -> Fallible<BTreeSet<(&'static str, String)>> {
    let members = services.environment().library.members().iter();
    let mut found = BTreeSet::new();
    for member in members.filter(|member| member.folders.last().is_some_and(|it| it == library)) {
        if !FileName::new(&member.name, Some(library)).is_in_store(services)? {
            let kind = if ENDINGS.contains(&member.ending.as_str()) { "J" } else { "S" };
            found.insert((kind, member.name.to_string()));
        }
    }
    let written =
        files::written(services)?.into_iter().filter(|it| it.library.as_deref() == Some(library));
    found.extend(written.map(|file| ("S", file.name)));
    Ok(found)
}
