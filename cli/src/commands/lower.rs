//! `quartet lower`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use crate::common::Common;
use crate::render::{human, json, printable};
use crate::status::{Failure, Status};

/// Print the lowered form of a procedure: what the core runs
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  quartet lower dayend.clle")]
pub(crate) struct LowerCommand {
    file: PathBuf,
    /// Print it as JSON. This form is not yet stable: any release may change it
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: Common,
}

#[derive(serde::Serialize)]
struct Lowered {
    stable: bool,
    /// The code page of every text, which is given in hexadecimal.
    ccsid: u32,
    /// A span is the index of one of these, and two offsets in its decoded text.
    files: Vec<String>,
    unit: quartet_ir::Unit,
}

pub(crate) fn lower(command: LowerCommand) -> Result<Status, Failure> {
    let workspace = crate::common::open_around(&command.file, &command.common)?;
    let program = workspace.program_at(&command.file)?;
    human::print_diagnostics(&program.compiled.diagnostics, &workspace.sources);
    let Some(unit) = program.compiled.accepted() else { return Ok(Status::Rejected) };
    if command.json {
        let files = workspace.sources.paths();
        let files = files.iter().map(|path| path.to_string_lossy().into_owned()).collect();
        let ccsid = workspace.settings.ccsid.ccsid();
        json::print(&Lowered { stable: false, ccsid, files, unit: unit.with_used_signatures() })?;
        return Ok(Status::Success);
    }
    let mut output = std::io::stdout().lock();
    for line in unit.listing(&workspace.sources, workspace.settings.ccsid).lines() {
        writeln!(output, "{}", printable(line))?;
    }
    Ok(Status::Success)
}
