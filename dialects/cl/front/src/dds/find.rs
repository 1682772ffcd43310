//! Finds a file's definition in the library.

use std::path::Path;

use quartet_host::Environment;
use quartet_host::library::{Member, Naming, Search};

use super::build::definition_from_dds;
use super::definition::{FileDefinition, FileKind, Origin, Unknown};
use super::inferred::definition_from_csv;

const ENDINGS: &[&str] = &["pf", "lf", "dspf", "dds", "pf38", "lf38", "dspf38"];

/// A chain of files that refer to one another may be this long; longer is taken for a cycle.
const LONGEST_CHAIN: usize = 12;

pub fn find_member(
    name: &str,
    endings: &[&str],
    folders: &[&str],
    from: Option<&Path>,
    environment: Environment<'_>,
) -> Option<Member> {
    let search =
        Search { name, naming: Naming::WholeOrShort, endings, preferred_folders: folders, from };
    environment.library.find(search).map(|found| found.member)
}

/// From DDS if there is any, else that of a model file of the system, else from a CSV.
pub fn find_definition(
    name: &str,
    folders: &[&str],
    from: Option<&Path>,
    environment: Environment<'_>,
) -> Result<FileDefinition, Unknown> {
    definition_within(name, folders, from, environment, 0)
}

fn definition_within(
    name: &str,
    folders: &[&str],
    from: Option<&Path>,
    environment: Environment<'_>,
    chain: usize,
) -> Result<FileDefinition, Unknown> {
    if chain > LONGEST_CHAIN {
        return Err(Unknown::Faulty(format!("{name} refers to itself")));
    }
    if let Some(member) = find_member(name, ENDINGS, folders, from, environment) {
        let source = environment
            .library
            .source(&member)
            .map_err(|error| Unknown::Faulty(error.to_string()))?;
        let mut referenced = |other: &str| {
            definition_within(other, folders, Some(&member.path), environment, chain + 1)
        };
        return definition_from_dds(&source.text, &member, &mut referenced).map_err(
            |(line, reason)| Unknown::Faulty(format!("{}:{line}: {reason}", member.path.display())),
        );
    }
    if let Some(format) = super::models::model(name) {
        return Ok(FileDefinition {
            kind: FileKind::Physical,
            formats: vec![format],
            origin: Origin::Source,
        });
    }
    let member = find_member(name, &["csv"], folders, from, environment).ok_or(Unknown::Absent)?;
    definition_from_csv(&member, environment)
}
