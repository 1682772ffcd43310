//! What `check` and `study` share: reading a whole library with a progress bar, and the policy.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use quartet_dialects::internal::{Program, Workspace};
use quartet_study::checks::{Level, Policy, UnknownCode};

use crate::common::Common;
use crate::status::Failure;

const WARNINGS: &str = "warnings";

#[derive(Debug, Args)]
pub(crate) struct Levels {
    /// Do not report this check's findings; may be repeated
    #[arg(long, value_name = "CODE", value_delimiter = ',')]
    allow: Vec<String>,
    /// Report this check's findings as errors; `warnings` exits with status 1 if there is any warning
    #[arg(long, value_name = "CODE", value_delimiter = ',')]
    deny: Vec<String>,
}

impl Levels {
    pub(crate) fn denies_warnings(&self) -> bool {
        self.deny.iter().any(|code| code == WARNINGS)
    }

    fn policy(&self, workspace: &Workspace) -> Result<Policy, Failure> {
        let in_settings = |error| Failure::Usage(format!("in [checks] of quartet.toml, {error}"));
        let mut policy = Policy::from_settings(&workspace.settings.checks).map_err(in_settings)?;
        let allowed = self.allow.iter().map(|code| (code, Level::Allow));
        let denied = self.deny.iter().filter(|it| *it != WARNINGS).map(|code| (code, Level::Deny));
        let set = allowed.chain(denied).try_for_each(|(code, level)| policy.set(code, level));
        set.map(|()| policy).map_err(|error: UnknownCode| Failure::Usage(error.to_string()))
    }
}

pub(crate) struct Survey {
    pub workspace: Workspace,
    pub programs: Vec<Program>,
    pub policy: Policy,
    /// It is drawn only on a terminal.
    pub progress: ProgressBar,
}

impl Survey {
    /// The result is never dropped: the system frees a large library faster when the process ends.
    pub(crate) fn read(
        paths: &[PathBuf],
        common: &Common,
        levels: &Levels,
    ) -> Result<&'static Survey, Failure> {
        let workspace = common.open(paths)?;
        let policy = levels.policy(&workspace)?;
        let progress = ProgressBar::no_length().with_message("reading");
        if let Ok(style) =
            ProgressStyle::with_template("{spinner} {msg:15} {bar:40} {pos}/{len} files")
        {
            progress.set_style(style);
        }
        let is_shown = !progress.is_hidden();
        if is_shown {
            progress.enable_steady_tick(Duration::from_millis(100));
        }
        let advance = |files: usize| {
            if is_shown {
                progress.update(|state| {
                    state.set_len(files as u64);
                    state.set_pos(state.pos() + 1);
                });
            }
        };
        let programs =
            workspace.survey(paths, &advance).map_err(Failure::from).and_then(|programs| {
                let nothing = || {
                    Failure::Usage("there is no CL, SOUL, SDF-P or Jazz source there".to_owned())
                };
                Some(programs).filter(|programs| !programs.is_empty()).ok_or_else(nothing)
            });
        let programs = programs.inspect_err(|_| progress.finish_and_clear())?;
        progress.set_message("following calls");
        Ok(Box::leak(Box::new(Survey { workspace, programs, policy, progress })))
    }
}
