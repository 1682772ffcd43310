//! `quartet completions`.

use std::io::Write;

use clap::Args;
use clap_complete::Shell;

use crate::status::{Failure, Status};

/// Print a completion script for a shell
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  source <(quartet completions bash)")]
pub(crate) struct CompletionsCommand {
    shell: Shell,
}

pub(crate) fn completions(
    command: CompletionsCommand,
    mut grammar: clap::Command,
) -> Result<Status, Failure> {
    // The generator panics if it cannot write, so it is given memory.
    let mut script = Vec::new();
    clap_complete::generate(command.shell, &mut grammar, "quartet", &mut script);
    std::io::stdout().write_all(&script)?;
    Ok(Status::Success)
}
