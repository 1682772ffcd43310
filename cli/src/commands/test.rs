//! `quartet test`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use quartet_conformance::{
    CaseError, Coverage, FileSummary, Share, Suite, Tested, Verdict, find_cases, junit,
};
use quartet_dialects::internal::OpenError;
use quartet_local::output::replace_file;

use crate::common::Common;
use crate::render::{counted, human, printable};
use crate::status::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  quartet test
  quartet test tests --filter month-end
  quartet test tests --junit results.xml --coverage lcov.info

A case is a folder with a case.toml:
  main = \"../../lib/post.clle\"
  args = [\"TOPUP\", \"248\"]
  [expect]
  outcome = \"ok\"
  output  = [\"posted 248\"]";

/// Under a failure, no more of the run's messages than this.
const MOST_MESSAGES: usize = 8;

/// Run case.toml folders, each in fresh state
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct TestCommand {
    /// Folders to search for cases
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Run only the cases whose path or title holds this text; may be repeated
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// Record what each case does today as its expectation
    #[arg(long)]
    bless: bool,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write the lines and branches that ran as LCOV
    #[arg(long, value_name = "FILE")]
    coverage: Option<PathBuf>,
    /// How many cases run at once [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    jobs: Option<u8>,
    #[command(flatten)]
    common: Common,
}

pub(crate) fn test(command: TestCommand, verbose: bool) -> Result<Status, Failure> {
    let folders = find_cases(&command.paths).map_err(|error| Failure::Usage(error.to_string()))?;
    let coverage = command.coverage.as_ref().map(|_| Coverage::default());
    let suite = Suite {
        adjust: &|settings| command.common.clone().apply(settings),
        filters: &command.filter,
        blesses: command.bless,
        coverage: coverage.as_ref(),
        workers: command.jobs.unwrap_or(0).into(),
    };
    let results = suite.run(&folders);
    if results.is_empty() {
        let cases = counted(folders.len(), "case");
        return Err(Failure::Usage(format!("the filter matches none of the {cases}")));
    }
    let tally = Tally::of(&results);
    let covered = coverage.as_ref().map(Coverage::summaries);
    let table = covered.iter().flatten().filter(|file| file.lines.reached > 0).map(|file| {
        format!(
            "{}: {} ran\n",
            printable(&file.path.to_string_lossy()),
            shares(file.lines, file.branches)
        )
    });
    let summary = table.collect::<String>() + &tally.summary(folders.len(), covered.as_deref());
    let printed = print(&results, verbose, &summary);
    if let Some(path) = &command.junit {
        write(path, &junit(&results)?)?;
    }
    if let Some((path, coverage)) = command.coverage.as_ref().zip(coverage) {
        write(path, &coverage.lcov())?;
    }
    tally.status().despite(printed)
}

fn shares(lines: Share, branches: Share) -> String {
    format!(
        "{} of {} and {} of {} branches",
        lines.reached,
        counted(lines.all, "line"),
        branches.reached,
        branches.all
    )
}
fn write(path: &Path, text: &str) -> Result<(), Failure> {
    replace_file(path, |file| file.write_all(text.as_bytes()))
        .map_err(|error| Failure::Usage(format!("cannot write {}: {error}", path.display())))
}

fn print(results: &[Tested], verbose: bool, summary: &str) -> std::io::Result<()> {
    let mut output = anstream::stdout().lock();
    for Tested { folder, title, verdict, .. } in results {
        let title = title.as_ref().map(|title| format!(": {title}")).unwrap_or_default();
        let name = printable(&format!("{}{title}", folder.display())).into_owned();
        match verdict {
            Verdict::Passed if verbose => writeln!(output, "ok {name}")?,
            Verdict::Passed => {}
            Verdict::Blessed { expected, found } => {
                writeln!(output, "blessed {name}")?;
                if found != expected {
                    writeln!(
                        output,
                        "  the outcome has changed from {} to {}",
                        expected.name(),
                        found.name()
                    )?;
                }
            }
            Verdict::Failed { mismatches, messages, sources } => {
                writeln!(output, "FAILED {name}")?;
                for line in mismatches.iter().flat_map(|mismatch| mismatch.lines()) {
                    writeln!(output, "  {}", printable(line))?;
                }
                let (errors, others): (Vec<_>, Vec<_>) =
                    messages.iter().partition(|message| message.is_error());
                for message in errors.iter().chain(&others).take(MOST_MESSAGES) {
                    writeln!(output, "  reported {}", human::brief(message, sources))?;
                }
                writeln!(output)?;
            }
            Verdict::Broken(error) => {
                writeln!(output, "BROKEN {name}")?;
                match error {
                    CaseError::Open(OpenError::Settings(diagnostic, sources)) => {
                        human::print_diagnostics([&**diagnostic], sources)
                    }
                    error => human::print_error(&error.to_string()),
                }
            }
        }
    }
    writeln!(output, "{summary}")
}

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    blessed: usize,
    broken: usize,
}

impl Tally {
    fn of(results: &[Tested]) -> Tally {
        let mut tally = Tally::default();
        for tested in results {
            *match tested.verdict {
                Verdict::Passed => &mut tally.passed,
                Verdict::Failed { .. } => &mut tally.failed,
                Verdict::Blessed { .. } => &mut tally.blessed,
                Verdict::Broken(_) => &mut tally.broken,
            } += 1;
        }
        tally
    }

    fn summary(&self, found: usize, covered: Option<&[FileSummary]>) -> String {
        let Tally { passed, failed, blessed, broken } = *self;
        let left_out = found - passed - failed - blessed - broken;
        let rare = [(blessed, "blessed"), (broken, "broken"), (left_out, "filtered out")];
        let rare = rare.iter().filter(|(count, _)| *count > 0);
        let rare: String = rare.map(|(count, what)| format!(", {count} {what}")).collect();
        let total = covered.map(|files| {
            let lines: Share = files.iter().map(|file| file.lines).sum();
            let branches: Share = files.iter().map(|file| file.branches).sum();
            format!(
                "; {} of {} ran, and {} of {} branches",
                lines.reached,
                counted(lines.all, "line"),
                branches.reached,
                branches.all
            )
        });
        format!("{passed} passed, {failed} failed{rare}{}", total.unwrap_or_default())
    }

    fn status(&self) -> Status {
        match self {
            Tally { broken: 1.., .. } => Status::Usage,
            Tally { failed: 1.., .. } => Status::Failed,
            _ => Status::Success,
        }
    }
}
