//! `quartet run`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::source::SourceMap;
use quartet_dialects::internal::Run;
use quartet_host::journal::Ignored;
use quartet_machine::{Outcome, Report};

use crate::common::Common;
use crate::common::open_program;
use crate::console::Console;
use crate::render::{human, json, printable};
use crate::status::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  quartet run dayend.clle
  quartet run post.clle --json -- TOPUP 248
  quartet run dayend.clp --unknown record --lib ../common";

/// Run a procedure; its folder is the first library
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct RunCommand {
    file: PathBuf,
    /// Print one JSON object: outcome, output, messages, values, effects, journal and changes
    #[arg(long)]
    json: bool,
    /// Exit with status 1 if there is a warning
    #[arg(long, value_name = "WHAT")]
    deny: Option<Denied>,
    /// The procedure's arguments
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<String>,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Denied {
    Warnings,
}

pub(crate) fn run(command: RunCommand, verbose: bool) -> Result<Status, Failure> {
    let (workspace, program) = open_program(&command.file, &command.common)?;
    let mut console = if command.json { Console::capturing() } else { Console::printing() };
    let mut run = Run::new(command.arguments, &mut console);
    run.options.journal = command.json.then(Ignored::default);
    let report = workspace.run(&program, run);
    let output = console.finish()?;
    if command.json {
        json::print(&json::RunResult::of(&report, &output, &workspace.sources))?;
    } else {
        print_report(&report, &workspace.sources, verbose);
    }
    let is_denied =
        |message: &Diagnostic| command.deny.is_some() && message.severity >= Severity::Warning;
    Ok(match report.outcome {
        Outcome::Ok if report.messages.iter().any(is_denied) => Status::Failed,
        outcome => outcome.into(),
    })
}

/// Notes are the job log: they are shown when asked for, or when they may explain a failure.
pub(crate) fn print_report(report: &Report, sources: &SourceMap, verbose: bool) {
    for effect in &report.effects {
        human::print(&format!("effect: {}", printable(&effect.text)));
    }
    for message in &report.messages {
        if message.severity > Severity::Note {
            human::print_diagnostics([message], sources);
        } else if verbose || report.outcome != Outcome::Ok {
            human::print(&human::brief(message, sources));
        }
    }
    human::print_stack(&report.stack, sources);
}
