//! `quartet host`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use quartet_dialects::internal::{Dialect, ExitStatus, Port, PortRun, Run};
use quartet_host::journal::Ignored;
use quartet_host::terminal::{Capture, Terminal};
use quartet_local::output::replace_file;
use quartet_ports::Command;

use super::run::print_report;
use crate::common::Common;
use crate::console::Console;
use crate::interrupt::end_ports_on_interrupt;
use crate::render::json::RunResult;
use crate::status::{Failure, Status};

const EXAMPLES: &str = r#"Examples:
  quartet host --exec 'sh dayend.sh' --report run.json
  echo '{"do": "command", "text": "CALL POST"}' | quartet host"#;

/// Serve a job to a program in another language; the working folder is the first library
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct HostCommand {
    /// Start this shell command as the port [default: talk on standard input and output]
    #[arg(long, value_name = "COMMAND")]
    exec: Option<String>,
    /// When the job has ended, write what `run --json` would print to this file
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// The port's arguments
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<String>,
    #[command(flatten)]
    common: Common,
}

pub(crate) fn host(command: HostCommand) -> Result<Status, Failure> {
    let workspace = command.common.open(&[PathBuf::from(".")])?;
    let named = workspace.settings.dialect.as_deref().and_then(Dialect::named);
    let port = match &command.exec {
        None => Port::StandardStreams,
        Some(text) => {
            end_ports_on_interrupt();
            let arguments = command.arguments.clone();
            let now = workspace.settings.now;
            let process = Command {
                text: text.clone(),
                arguments,
                replies: Vec::new(),
                folder: None,
                now,
                patience: None,
            };
            Port::Process { command: process, status: ExitStatus::Outcome, received: Vec::new() }
        }
    };

    // Standard input may carry the protocol, so a prompt's reply must come with its request.
    let mut captured = Capture::default();
    let mut run = Run::new(command.arguments, &mut captured);
    run.options.journal = command.report.as_ref().map(|_| Ignored::default());
    let PortRun { report, .. } =
        workspace.run_port(None, named.unwrap_or(Dialect::ALL[0]), port, run);

    if command.exec.is_some() {
        let mut console = Console::printing();
        // A failure to write shows itself when the console is finished.
        let _ = captured.lines.iter().try_for_each(|line| console.write_line(line));
        console.finish()?;
        print_report(&report, &workspace.sources, false);
    }
    if let Some(path) = &command.report {
        let result = RunResult::of(&report, &captured.lines, &workspace.sources);
        let written = replace_file(path, |file| {
            serde_json::to_writer_pretty(&mut *file, &result)?;
            writeln!(file)
        });
        written
            .map_err(|error| Failure::Usage(format!("cannot write {}: {error}", path.display())))?;
    }
    Ok(report.outcome.into())
}
