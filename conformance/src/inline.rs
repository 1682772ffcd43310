//! Runs programs that are held as text.

use std::path::Path;

use quartet_dialects::internal::{OpenError, Workspace};

use crate::runner::{DEFAULT_STEPS, Observed, observe};
use crate::trial::Trial;

/// Runs the first of `files`, each a path and a text; one may be `quartet.toml`.
pub fn run_files(
    files: &[(&str, &str)],
    arguments: &[&str],
    replies: &str,
    trial: Trial,
) -> Result<Observed, OpenError> {
    let mut workspace = Workspace::in_memory(files)?;
    workspace.settings.max_steps.get_or_insert(DEFAULT_STEPS);
    let program = workspace.program_at(Path::new(files.first().map_or("", |(path, _)| path)))?;
    let arguments = arguments.iter().map(|&each| each.to_owned()).collect();
    let options = trial.options(arguments);
    Ok(observe(&workspace, &program, options, replies, None).0)
}
