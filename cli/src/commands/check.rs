//! `quartet check`.

use std::mem::ManuallyDrop;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_dialects::internal::{FrontEnd, Program};
use quartet_study::Library;
use quartet_study::checks::Harm;
use quartet_study::diagram::Diagram;
use serde::Serialize;

use crate::common::Common;
use crate::render::{counted, findings, human, json, sarif};
use crate::status::{Failure, Status};
use crate::survey::{Levels, Survey};

const EXAMPLES: &str = "\
Examples:
  quartet check library/
  quartet check dayend.clp --format json
  quartet check library/ --deny parameter-overrun --allow swallowed-error --format sarif";

/// Report the compile errors and call hazards of files or folders, without running them
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct CheckCommand {
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[arg(long, default_value = "human")]
    format: Format,
    #[command(flatten)]
    levels: Levels,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Format {
    Human,
    Json,
    Sarif,
}

#[derive(Serialize)]
struct Checked<'c> {
    files: Vec<CheckedFile>,
    diagnostics: Vec<Message<'c>>,
}

#[derive(Serialize)]
struct CheckedFile {
    path: String,
    dialect: &'static str,
    status: &'static str,
}

#[derive(Serialize)]
struct Message<'c> {
    #[serde(flatten)]
    message: json::Message<'c>,
    #[serde(skip_serializing_if = "Option::is_none")]
    harm: Option<Harm>,
    #[serde(skip_serializing_if = "Option::is_none")]
    diagram: Option<&'c Diagram>,
}

pub(crate) fn check(command: CheckCommand, verbose: bool) -> Result<Status, Failure> {
    let survey = Survey::read(&command.paths, &command.common, &command.levels)?;
    let Survey { workspace, programs, policy, progress } = survey;
    // Like the survey, these are left for the end of the process to free.
    let library = ManuallyDrop::new(Library::link(workspace, programs));
    let found = ManuallyDrop::new(library.check(policy));
    let sources = &workspace.sources;
    progress.finish_and_clear();
    let compiled: Vec<&Diagnostic> =
        programs.iter().flat_map(|it| &it.compiled.diagnostics).collect();
    let all = || {
        compiled
            .iter()
            .map(|it| (*it, None))
            .chain(found.iter().map(|it| (&it.diagnostic, Some(it))))
    };
    let is_rejected = |program: &Program| program.compiled.accepted().is_none();
    let count = |severity| all().filter(|(each, _)| each.severity == severity).count();
    let errors = count(Severity::Error);
    let warnings = count(Severity::Warning);
    match command.format {
        Format::Json => {
            let files = programs.iter().map(|program| CheckedFile {
                path: program.member.path.to_string_lossy().into_owned(),
                dialect: program.dialect.name(),
                status: if is_rejected(program) { "rejected" } else { "ok" },
            });
            let messages = all().map(|(diagnostic, finding)| Message {
                message: json::Message::of(diagnostic, sources),
                harm: finding.map(|finding| finding.harm),
                diagram: finding.and_then(|finding| finding.diagram.as_ref()),
            });
            json::print(&Checked { files: files.collect(), diagnostics: messages.collect() })?;
        }
        Format::Sarif => json::print(&sarif::log(all(), sources))?,
        Format::Human => {
            findings::print(&compiled, &found, sources, verbose);
            let notes = match count(Severity::Note) {
                0 => String::new(),
                notes => format!(", {}", counted(notes, "note")),
            };
            human::print(&format!(
                "checked {}: {} rejected, {}, {}{notes}",
                counted(programs.len(), "file"),
                programs.iter().filter(|program| is_rejected(program)).count(),
                counted(errors, "error"),
                counted(warnings, "warning")
            ));
        }
    }
    let has_failed = errors > 0 || warnings > 0 && command.levels.denies_warnings();
    Ok(if has_failed { Status::Failed } else { Status::Success })
}
