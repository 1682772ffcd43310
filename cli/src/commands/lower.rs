//! `quartet lower`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use crate::arguments::Common;
use crate::render::{human, printable};
use crate::status::{Failure, Status};

/// Print the lowered form of a procedure: what the core runs
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  quartet lower dayend.clle")]
pub(crate) struct LowerCommand {
    file: PathBuf,
    #[command(flatten)]
    common: Common,
}

pub(crate) fn lower(command: LowerCommand) -> Result<Status, Failure> {
    let workspace = super::run::open_around(&command.file, &command.common)?;
    let program = workspace.program_at(&command.file)?;
    human::print_diagnostics(&program.compiled.diagnostics, &workspace.sources);
    let Some(unit) = program.compiled.accepted() else { return Ok(Status::Rejected) };
    let mut output = std::io::stdout().lock();
    for line in unit.listing(&workspace.sources, workspace.settings.ccsid).lines() {
        writeln!(output, "{}", printable(line))?;
    }
    Ok(Status::Success)
}
