//! `quartet trace`.

use std::cell::RefCell;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;

use clap::Args;
use quartet_dialects::internal::Run;
use quartet_host::journal::Ignored;
use quartet_host::terminal::{Terminal, TerminalError};
use quartet_study::trace::{Event, Filter, Tracer};

use super::run::print_report;
use crate::common::Common;
use crate::common::open_program;
use crate::console::Console;
use crate::render::trace::Tree;
use crate::status::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  quartet trace dayend.clp --unknown record
  quartet trace dayend.clp --name 'POST*' --depth 1
  quartet trace post.clle --json -- TOPUP 248";

/// Run a procedure and print its call tree: each argument's binding and bytes, before and after
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct TraceCommand {
    file: PathBuf,
    /// Print one JSON object on a line for each event
    #[arg(long)]
    json: bool,
    /// Leave out calls more than N below the entry procedure, or below a named one
    #[arg(long, value_name = "N")]
    depth: Option<usize>,
    /// Show only calls of this name, and what they call; may end in *, and may be repeated
    #[arg(long, value_name = "NAME")]
    name: Vec<String>,
    /// The procedure's arguments
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<String>,
    #[command(flatten)]
    common: Common,
}

/// What the procedure writes is in the trace, so only prompts reach the terminal.
struct Prompts<'o, W> {
    console: Console,
    output: &'o RefCell<W>,
}

impl<W: Write> Terminal for Prompts<'_, W> {
    fn write_line(&mut self, _: &str) -> Result<(), TerminalError> {
        Ok(())
    }

    fn show(&mut self, text: &str) {
        // A failure to write shows itself at the next event.
        let _ = self.output.borrow_mut().flush();
        self.console.show(text);
    }

    fn ask(&mut self, prompt: &str) -> Option<String> {
        let _ = self.output.borrow_mut().flush();
        self.console.ask(prompt)
    }
}

pub(crate) fn trace(command: TraceCommand) -> Result<Status, Failure> {
    let (workspace, program) = open_program(&command.file, &command.common)?;
    let is_interactive = io::stdout().is_terminal();
    let output = RefCell::new(BufWriter::new(io::stdout().lock()));
    let mut tree = Tree::default();
    let mut write = |event: Event| -> io::Result<()> {
        let mut output = output.borrow_mut();
        if command.json {
            serde_json::to_writer(&mut *output, &event)?;
            writeln!(output)?;
        } else {
            output.write_all(tree.lines(&event).as_bytes())?;
        }
        if is_interactive { output.flush() } else { Ok(()) }
    };
    let filter = Filter { depth: command.depth, names: command.name };
    let mut tracer = Tracer::new(filter, |event| {
        // An observer cannot stop a run, and an endless one would go on with nobody reading.
        if let Err(error) = write(event) {
            std::process::exit(Failure::Output(error).report() as i32);
        }
    });
    let mut prompts = Prompts { console: Console::capturing(), output: &output };
    let mut run = Run { observer: Some(&mut tracer), ..Run::new(command.arguments, &mut prompts) };
    run.options.journal = Some(Ignored::default());
    let mut report = workspace.run(&program, run);
    tracer.finish(&report.changes);
    output.borrow_mut().flush()?;
    report.effects.clear();
    print_report(&report, &workspace.sources, false);
    Ok(report.outcome.into())
}
