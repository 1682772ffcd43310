//! `quartet init`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use quartet_base::need::Need;
use quartet_dialects::internal::nearest_settings;
use quartet_host::settings::FILE_NAME;
use quartet_machine::{Outcome, Report};
use quartet_study::init::{SettingsFile, Setup};

use crate::common::{Common, open_program};
use crate::render::{counted, human, printable};
use crate::status::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  quartet init dayend.clp
  quartet init qclsrc/post.clp --lib qddssrc -- TOPUP 248";

/// A job that names something new on every run is not followed further than this.
const MOST_TRIALS: usize = 200;

/// Write the quartet.toml, and the empty CSV files, that a job needs
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct InitCommand {
    file: PathBuf,
    /// The arguments of its trial runs [default: blanks and zeros]
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<String>,
    #[command(flatten)]
    common: Common,
}

pub(crate) fn init(command: InitCommand) -> Result<Status, Failure> {
    let (workspace, program) = open_program(&command.file, &command.common)?;
    if program.compiled.runnable().is_none() {
        human::print_diagnostics(&program.compiled.diagnostics, &workspace.sources);
        return Ok(Status::Rejected);
    }
    let folder = command.file.parent().unwrap_or(Path::new(""));
    let path = nearest_settings(folder).unwrap_or_else(|| folder.join(FILE_NAME));
    let failed = |error| {
        Failure::Usage(format!("cannot write {} or a file beside it: {error}", path.display()))
    };
    let mut setup =
        Setup::new(SettingsFile::open(&path, &command.common.lib).map_err(failed)?, folder);
    let mut ending = None;
    for _ in 0..MOST_TRIALS {
        let (workspace, program) = open_program(&command.file, &command.common)?;
        let sources = workspace.sources.clone();
        if let Some(report) =
            setup.advance(workspace, &program, &command.arguments).map_err(failed)?
        {
            let error = report.messages.iter().find(|message| message.is_error());
            let reason = error.map(|error| human::brief(error, &sources)).unwrap_or_default();
            ending = Some(ending_of(&report, &reason));
            break;
        }
    }
    let lines = [additions(&setup)].into_iter();
    let tables = setup.tables.keys().map(|table| format!("wrote {}", table.display()));
    let mut output = std::io::stdout().lock();
    let mut lines = lines.chain(tables).chain(ending);
    Status::Success.despite(lines.try_for_each(|line| writeln!(output, "{}", printable(&line))))
}

fn additions(setup: &Setup) -> String {
    let count = |is_one: fn(&Need) -> bool| setup.met.iter().filter(|need| is_one(need)).count();
    let counts = [
        (count(|need| matches!(need, Need::Program(_))), "program"),
        (count(|need| matches!(need, Need::Command(_))), "command"),
        (count(|need| matches!(need, Need::Seed { .. })), "value"),
        (count(|need| matches!(need, Need::Listed { .. } | Need::Appended { .. })), "object"),
        (count(|need| matches!(need, Need::Screen { .. })), "screen"),
    ];
    let added: Vec<_> =
        counts.iter().filter(|it| it.0 > 0).map(|(count, noun)| counted(*count, noun)).collect();
    let added = if added.is_empty() { "nothing".to_owned() } else { added.join(", ") };
    format!("added {added} to {}", setup.settings.path.display())
}

fn ending_of(report: &Report, reason: &str) -> String {
    let waits = report.messages.iter().any(|message| message.code == Some("no-reply"));
    match report.outcome {
        Outcome::Ok => "the job now runs to its end".to_owned(),
        _ if waits => format!("the job now runs until it waits for the user: {reason}"),
        _ => format!("the job still stops: {reason}"),
    }
}
