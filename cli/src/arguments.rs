//! The command line.

use clap::{ArgAction, Parser, Subcommand};

use crate::commands;

const EXIT_STATUSES: &str = "\
Exit status:
  0  ran to its end, or no errors
  1  an unhandled error, errors found, a failed test, or a difference
  2  wrong usage, or a file that cannot be read
  3  the procedure does not compile
  4  a limit was reached";

/// Runs CL, SOUL, SDF-P and Jazz procedures without their host, byte for byte.
#[derive(Debug, Parser)]
#[command(name = "quartet", version, after_help = EXIT_STATUSES)]
pub(crate) struct Arguments {
    /// Log loading, lowering and running, and show handled errors; twice for more
    #[arg(short, long, action = ArgAction::Count, global = true)]
    pub verbose: u8,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    Run(commands::run::RunCommand),
    Init(commands::init::InitCommand),
    Check(commands::check::CheckCommand),
    Trace(commands::trace::TraceCommand),
    Study(commands::study::StudyCommand),
    Explain(commands::explain::ExplainCommand),
    Test(commands::test::TestCommand),
    Compare(commands::compare::CompareCommand),
    Matrix(commands::matrix::MatrixCommand),
    Lower(commands::lower::LowerCommand),
    Ask(commands::ask::AskCommand),
    Host(commands::host::HostCommand),
    Completions(commands::completions::CompletionsCommand),
}
