//! `quartet compare`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args};
use quartet_base::convention::CallRules;
use quartet_study::compare::{
    Bench, CompareError, Comparison, Executable, Header, Inputs, Port, Replies, Side, Verdict,
    conventions,
};

use crate::common::Common;
use crate::common::open_program;
use crate::console::Console;
use crate::render::comparison::Sides;
use crate::status::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  quartet compare payroll.soul --as modern
  quartet compare old/rebate.clle new/rebate.jzz -- 1200 GOLD
  quartet compare rebate.clle --exec 'python3 rebate.py' --inputs orders.csv";

/// Find what changes under other call rules, or between an original and its port
#[derive(Debug, Args)]
#[command(
    after_help = EXAMPLES,
    override_usage = "quartet compare [OPTIONS] <FILE> <OTHER | --as CONVENTION | --exec COMMAND> [-- ARGS...]",
    group(ArgGroup::new("against").required(true).args(["other", "convention", "exec"]))
)]
pub(crate) struct CompareCommand {
    /// The original
    file: PathBuf,
    /// Its port, in any dialect
    other: Option<PathBuf>,
    /// Run the original again under this convention
    #[arg(long = "as", value_name = "CONVENTION", ignore_case = true, value_parser = convention())]
    convention: Option<CallRules>,
    /// The port is this shell command; it gets the arguments, and the replies on standard input
    #[arg(long, value_name = "COMMAND", value_parser = command)]
    exec: Option<String>,
    /// How long that command may run
    #[arg(long, value_name = "SECONDS", default_value_t = 60, requires = "exec")]
    timeout: u32,
    /// Compare once for each row of arguments, and list the rows that differ
    #[arg(long, value_name = "FILE.csv", conflicts_with = "arguments")]
    inputs: Option<PathBuf>,
    /// The first row is a header, even if it does not name the parameters
    #[arg(long, requires = "inputs")]
    header: bool,
    /// Print one JSON object: same, causes and first_difference
    #[arg(long)]
    json: bool,
    /// The procedure's arguments
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<String>,
    #[command(flatten)]
    common: Common,
}

fn convention() -> impl TypedValueParser<Value = CallRules> {
    PossibleValuesParser::new(conventions().map(|rules| rules.name)).try_map(|name| {
        conventions()
            .find(|rules| rules.name.eq_ignore_ascii_case(&name))
            .ok_or("no such convention")
    })
}

fn command(text: &str) -> Result<String, &'static str> {
    if text.trim().is_empty() { Err("the command is empty") } else { Ok(text.to_owned()) }
}

enum Against {
    Rules(CallRules),
    Port(Port),
}

impl From<CompareError> for Failure {
    fn from(error: CompareError) -> Failure {
        Failure::Usage(error.to_string())
    }
}

pub(crate) fn compare(command: CompareCommand) -> Result<Status, Failure> {
    let open = |file: &Path| {
        open_program(file, &command.common)
            .map(|(workspace, program)| Bench::new(workspace, program))
    };
    let mut bench = open(&command.file)?;
    let mut sides = Sides {
        original: bench.workspace.sources.clone(),
        other: bench.workspace.sources.clone(),
        file: &command.file,
        convention: command.convention.map(|rules| rules.name),
    };
    let mut against = match (command.convention, &command.other) {
        (Some(rules), _) => Against::Rules(rules),
        (_, Some(other)) => {
            let port = open(other)?;
            sides.other = port.workspace.sources.clone();
            Against::Port(Port::Program(Box::new(port)))
        }
        _ => Against::Port(Port::Executable(Executable {
            command: command.exec.clone().unwrap_or_default(),
            patience: Duration::from_secs(command.timeout.into()),
        })),
    };
    let header = if command.header { Header::Present } else { Header::IfItNamesParameters };
    let read = |path| Inputs::read(path, header, &bench.parameters(), &bench.workspace.settings);
    let inputs = command.inputs.as_deref().map(read).transpose()?;
    let mut console = Console::capturing();
    let mut replies = Replies::asked_of(&mut console);
    let mut compare = |arguments: &[String]| match &mut against {
        Against::Rules(rules) => bench.what_if(*rules, arguments, &mut replies),
        Against::Port(port) => bench.against(port, arguments, &mut replies),
    };
    let Some(inputs) = inputs else {
        let comparison = compare(&command.arguments)?;
        let printed =
            if command.json { sides.print_json(&comparison) } else { sides.print(&comparison) };
        return status(&comparison).despite(printed);
    };
    let mut rows = Vec::new();
    let mut worst = Status::Success;
    for row in &inputs.rows {
        let comparison = compare(&row.arguments)?;
        let status = status(&comparison);
        worst = std::cmp::max_by_key(worst, status, |status| *status as u8);
        rows.push((row, comparison));
        // The next row would only say so again.
        if status == Status::Rejected {
            break;
        }
    }
    worst.despite(if command.json { sides.print_rows_json(&rows) } else { sides.print_rows(&rows) })
}

fn status(comparison: &Comparison) -> Status {
    match comparison.verdict {
        Verdict::Same => Status::Success,
        Verdict::Different(_) => Status::Failed,
        Verdict::Undecided(Side::Original) => comparison.original.outcome.into(),
        Verdict::Undecided(Side::Other) => comparison.other.outcome.into(),
    }
}
