//! `quartet compare`.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args};
use quartet_base::convention::CallRules;
use quartet_conformance::{Case, find_cases};
use quartet_local::CASE_FILE;
use quartet_machine::{Gap, Outcome, Passing};
use quartet_study::compare::{
    Bench, CompareError, Comparison, Executable, Header, Inputs, Port, Replies, Row, Scope, Side,
    Verdict, conventions, gap,
};

use crate::common::Common;
use crate::common::open_program;
use crate::console::Console;
use crate::interrupt::end_ports_on_interrupt;
use crate::render::comparison::Compared;
use crate::render::series::{Origin, Series, SeriesRow};
use crate::render::{counted, json};
use crate::status::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  quartet compare payroll.soul --as modern
  quartet compare old/rebate.clle new/rebate.jzz -- 1200 GOLD
  quartet compare rebate.clle --exec 'python3 rebate.py' --inputs orders.csv
  quartet compare dayend.clp --exec 'sh dayend.sh' --cases tests --ignore SBMJOB.JOB";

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
    /// Compare once with the inputs and settings of each case of FILE in this folder
    #[arg(long, value_name = "DIR", conflicts_with_all = ["arguments", "inputs"])]
    cases: Option<PathBuf>,
    /// Leave out output, outcome, parameters, journal or changes; a command, a program or a file; or one operand or field, as NAME.PART. May be repeated
    #[arg(long, value_name = "WHAT", value_delimiter = ',')]
    ignore: Vec<String>,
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

impl From<CompareError> for Failure {
    fn from(error: CompareError) -> Failure {
        Failure::Usage(error.to_string())
    }
}

/// An original and what it is held against, ready to run.
struct Pair {
    original: Bench,
    against: Against,
}

enum Against {
    Rules(CallRules),
    Port(Port),
}

impl Pair {
    fn open(
        command: &CompareCommand,
        open: impl Fn(&Path) -> Result<Bench, Failure>,
    ) -> Result<Pair, Failure> {
        let original = open(&command.file)?;
        let against = match (command.convention, &command.other) {
            (Some(rules), _) => Against::Rules(rules),
            (_, Some(other)) => Against::Port(Port::Program(Box::new(open(other)?))),
            _ => Against::Port(Port::Executable(Executable {
                command: command.exec.clone().unwrap_or_default(),
                patience: Duration::from_secs(command.timeout.into()),
            })),
        };
        Ok(Pair { original, against })
    }

    fn compare(
        &mut self,
        arguments: &[String],
        passing: Passing,
        replies: &mut Replies<'_>,
    ) -> Result<Compared, Failure> {
        let Pair { original, against } = self;
        let comparison = match against {
            Against::Rules(rules) => original.what_if(*rules, arguments, replies)?,
            Against::Port(port) => original.against(port, arguments, passing, replies)?,
        };
        let (other, convention) = match &*against {
            Against::Rules(rules) => (&*original, Some(rules.name)),
            Against::Port(Port::Program(port)) => (&**port, None),
            Against::Port(_) => (&*original, None),
        };
        Ok(Compared {
            comparison,
            original: Arc::clone(&original.workspace.sources),
            other: Arc::clone(&other.workspace.sources),
            file: original.program.member.path.clone(),
            convention,
        })
    }
}

pub(crate) fn compare(command: CompareCommand) -> Result<Status, Failure> {
    end_ports_on_interrupt();
    if let Some(folder) = &command.cases {
        return conclude(&command, with_cases(&command, folder)?);
    }
    let mut pair = Pair::open(&command, |file| {
        let (workspace, program) = open_program(file, &command.common)?;
        Ok(Bench::new(workspace, program, Scope::without(&command.ignore)))
    })?;
    let mut console = Console::capturing();
    let mut replies = Replies::asked_of(&mut console);
    let Some(path) = &command.inputs else {
        let compared = pair.compare(&command.arguments, Passing::Converted, &mut replies)?;
        let printed = if command.json { json::print(&compared.json()) } else { compared.print() };
        return status(&compared.comparison).despite(printed);
    };
    let header = if command.header { Header::Present } else { Header::IfItNamesParameters };
    let inputs =
        Inputs::read(path, header, &pair.original.parameters(), &pair.original.workspace.settings)?;
    let mut series = Series { rows: Vec::new(), notes: inputs.notes };
    for Row { number, arguments } in inputs.rows {
        let compared = pair.compare(&arguments, Passing::Converted, &mut replies)?;
        let is_hopeless = is_hopeless(&compared.comparison);
        series.rows.push(SeriesRow { origin: Origin::Row(number), arguments, compared });
        if is_hopeless {
            break;
        }
    }
    conclude(&command, series)
}

/// Whether every further run would only say the same again.
fn is_hopeless(comparison: &Comparison) -> bool {
    matches!(status(comparison), Status::Rejected | Status::Usage)
}

fn with_cases(command: &CompareCommand, within: &Path) -> Result<Series, Failure> {
    let all = read_cases(within)?;
    let count = all.len();
    let cases = cases_of(command, all);
    if cases.is_empty() {
        let file = command.file.display();
        return Err(Failure::Usage(format!(
            "no case in {} has {file} as its `main`",
            within.display()
        )));
    }
    let others = count - cases.len();
    let note =
        (others > 0).then(|| format!("{} of other programs not run", counted(others, "case")));
    let mut series = Series { rows: Vec::new(), notes: note.into_iter().collect() };
    let listings = Arc::default();
    for (folder, case) in cases {
        let scope = Scope::without(&[&command.ignore[..], &case.ignore].concat());
        let mut pair = Pair::open(command, |file| {
            let adjust = |settings: &mut _| command.common.clone().apply(settings);
            let (workspace, program) = case.open_for(file, &folder, &listings, adjust)?;
            Ok(Bench::new(workspace, program, scope.clone()))
        })?;
        let arguments = case.arguments(&pair.original.program);
        let compared =
            pair.compare(&arguments, Passing::AsTyped, &mut Replies::of_lines(&case.stdin))?;
        let is_hopeless = is_hopeless(&compared.comparison);
        series.rows.push(SeriesRow { origin: Origin::Case(folder), arguments, compared });
        if is_hopeless {
            break;
        }
    }
    Ok(series)
}

fn read_cases(within: &Path) -> Result<Vec<(PathBuf, Case)>, Failure> {
    let read = |folder: PathBuf| Ok((folder.clone(), Case::read(&folder.join(CASE_FILE))?));
    find_cases(&[within.to_owned()])?.into_iter().map(read).collect()
}

/// Those that test either side or, failing that, a file of the same name elsewhere.
fn cases_of(command: &CompareCommand, all: Vec<(PathBuf, Case)>) -> Vec<(PathBuf, Case)> {
    let sides: Vec<_> = [&command.file].into_iter().chain(&command.other).collect();
    let real: Vec<_> = sides.iter().filter_map(|side| side.canonicalize().ok()).collect();
    let (own, others): (Vec<_>, Vec<_>) = all.into_iter().partition(|(folder, case)| {
        folder.join(&case.main).canonicalize().is_ok_and(|main| real.contains(&main))
    });
    let is_namesake = |(_, case): &(PathBuf, Case)| {
        sides.iter().any(|side| side.file_stem() == Path::new(&case.main).file_stem())
    };
    if own.is_empty() { others.into_iter().filter(is_namesake).collect() } else { own }
}

fn conclude(command: &CompareCommand, series: Series) -> Result<Status, Failure> {
    let statuses = series.rows.iter().map(|row| status(&row.compared.comparison));
    let worst = statuses.max_by_key(|status| *status as u8).unwrap_or(Status::Failed);
    worst.despite(if command.json { json::print(&series.json()) } else { series.print() })
}

fn status(comparison: &Comparison) -> Status {
    let report = match comparison.verdict {
        Verdict::Same => return Status::Success,
        Verdict::Different(_) | Verdict::Empty => return Status::Failed,
        Verdict::Undecided(Side::Original) => &comparison.original,
        Verdict::Undecided(Side::Other) => &comparison.other,
    };
    match (gap(report), report.outcome) {
        (Some((Gap::Port, _)), _) => Status::Usage,
        (_, Outcome::Ok) => Status::Failed,
        (_, outcome) => outcome.into(),
    }
}
