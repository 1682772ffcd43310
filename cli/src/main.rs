//! The `quartet` command: arguments and rendering only.

mod arguments;
mod commands;
mod common;
mod console;
mod interrupt;
mod logging;
mod render;
mod status;
mod survey;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use quartet_dialects::internal::on_workers;

use crate::arguments::{Arguments, Command};

/// Compiling a library is mostly small allocations, on several threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    logging::start(arguments.verbose);
    let finished = match arguments.command {
        Command::Run(run) => commands::run::run(run, arguments.verbose > 0),
        Command::Check(check) => {
            on_workers(|| commands::check::check(check, arguments.verbose > 0))
        }
        Command::Init(init) => commands::init::init(init),
        Command::Trace(trace) => commands::trace::trace(trace),
        Command::Study(study) => on_workers(|| commands::study::study(study)),
        Command::Explain(explain) => commands::explain::explain(explain),
        Command::Test(test) => commands::test::test(test, arguments.verbose > 0),
        Command::Compare(compare) => commands::compare::compare(compare),
        Command::Matrix(matrix) => commands::matrix::matrix(matrix),
        Command::Lower(lower) => commands::lower::lower(lower),
        Command::Ask(ask) => commands::ask::ask(ask),
        Command::Host(host) => commands::host::host(host),
        Command::Completions(completions) => {
            commands::completions::completions(completions, Arguments::command())
        }
    };
    finished.unwrap_or_else(status::Failure::report).into()
}
