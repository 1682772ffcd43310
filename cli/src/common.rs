//! The options that all commands share, and the library that they open.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use quartet_base::code_page::CodePage;
use quartet_base::source::Encoding;
use quartet_dialects::internal::{OpenError, Program, Workspace};
use quartet_host::settings::{MemorySize, Moment, Settings, Unknown};

use crate::status::Failure;

/// Each overrides the key of the same name in `quartet.toml`.
#[derive(Debug, Clone, Args)]
#[command(
    next_help_heading = "Common options (all but --allow-exec are also keys of quartet.toml)"
)]
pub(crate) struct Common {
    /// Another library folder; may be repeated
    #[arg(long, value_name = "DIR")]
    pub lib: Vec<PathBuf>,
    /// cl, soul, sdfp or jazz, where a file's ending does not say
    #[arg(long, value_name = "NAME")]
    dialect: Option<String>,
    /// How files are encoded, such as utf-8, windows-1252 or ebcdic [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,
    /// The job's code page: 37, or a Western European one such as 273, 500 or 1148 [default: 37]
    #[arg(long, value_name = "N", value_parser = code_page)]
    ccsid: Option<CodePage>,
    /// The job's date and time, such as 2026-03-31T23:59:00 [default: now]
    #[arg(long, value_name = "TIME")]
    now: Option<Moment>,
    /// Keep records, data areas and job variables in this file between runs
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// What a program or command that is not in the library does [default: fail]
    #[arg(long, value_name = "WHAT")]
    unknown: Option<UnknownChoice>,
    /// Stop after this many loop passes, calls and commands [default: no limit]
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Stop when calls are nested deeper than this [default: 10000]
    #[arg(long, value_name = "N")]
    max_depth: Option<u32>,
    /// Stop when the job needs more than this, such as 64M [default: 1G]
    #[arg(long, value_name = "SIZE")]
    max_memory: Option<MemorySize>,
    /// Let descriptions with `exec` start programs of this computer. No file can set this
    #[arg(long)]
    allow_exec: bool,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum UnknownChoice {
    /// It stops the run
    Fail,
    /// It is listed as an effect and succeeds: a dry run
    Record,
}

fn code_page(text: &str) -> Result<CodePage, Box<dyn std::error::Error + Send + Sync>> {
    Ok(CodePage::try_from(text.parse::<u32>()?)?)
}

impl Common {
    pub(crate) fn open(&self, paths: &[PathBuf]) -> Result<Workspace, OpenError> {
        Workspace::open(paths, |settings| self.clone().apply(settings))
    }

    pub(crate) fn apply(self, settings: &mut Settings) {
        settings.lib.splice(..0, self.lib);
        settings.dialect = self.dialect.or(settings.dialect.take());
        settings.encoding = self.encoding.unwrap_or(settings.encoding);
        settings.ccsid = self.ccsid.unwrap_or(settings.ccsid);
        settings.now = self.now.or(settings.now);
        settings.state = self.state.or(settings.state.take());
        settings.unknown = match self.unknown {
            Some(UnknownChoice::Fail) => Unknown::Fail,
            Some(UnknownChoice::Record) => Unknown::Record,
            None => settings.unknown,
        };
        settings.max_steps = self.max_steps.or(settings.max_steps);
        settings.max_depth = self.max_depth.or(settings.max_depth);
        settings.max_memory = self.max_memory.or(settings.max_memory);
        settings.allows_exec = self.allow_exec;
        if self.allow_exec {
            crate::interrupt::end_ports_on_interrupt();
        }
    }
}

/// The library around one file.
pub(crate) fn open_around(file: &Path, common: &Common) -> Result<Workspace, Failure> {
    if file.is_dir() {
        return Err(Failure::Usage(format!(
            "{} is a folder; name a procedure's file",
            file.display()
        )));
    }
    Ok(common.open(&[file.to_owned()])?)
}

/// The library around one file, and that file ready to run.
pub(crate) fn open_program(file: &Path, common: &Common) -> Result<(Workspace, Program), Failure> {
    let workspace = open_around(file, common)?;
    let program = workspace.entry_at(file)?;
    Ok((workspace, program))
}
