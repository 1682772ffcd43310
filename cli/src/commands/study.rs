//! `quartet study`.

use std::fs;
use std::path::PathBuf;

use clap::Args;
use quartet_local::output::replace_file;
use quartet_study::Library;
use quartet_study::checks::Harm;

use crate::common::Common;
use crate::render::{counted, human, printable};
use crate::status::{Failure, Status};
use crate::survey::{Levels, Survey};

/// Write a migration report on a whole library: index.html and study.json
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  quartet study library/ --out report")]
pub(crate) struct StudyCommand {
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The folder for the report; it is made if need be
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    levels: Levels,
    #[command(flatten)]
    common: Common,
}

pub(crate) fn study(command: StudyCommand) -> Result<Status, Failure> {
    let survey = Survey::read(&command.paths, &command.common, &command.levels)?;
    let Survey { workspace, programs, policy, progress } = survey;
    let name = |path: &PathBuf| {
        let real = path.canonicalize().unwrap_or_else(|_| path.clone());
        real.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
    };
    let title = command.paths.iter().take(4).map(name).collect::<Vec<_>>().join(", ");
    let report = Library::link(workspace, programs).report(&title, policy);
    progress.set_message("writing");
    let page = command.out.join("index.html");
    let written = fs::create_dir_all(&command.out).and_then(|()| {
        let data = || replace_file(&command.out.join("study.json"), |file| report.write_json(file));
        let (data, page) =
            rayon::join(data, || replace_file(&page, |file| report.write_page(file)));
        data.and(page)
    });
    progress.finish_and_clear();
    written.map_err(|error| {
        Failure::Usage(format!("cannot write in {}: {error}", command.out.display()))
    })?;
    let [high, medium, low] = [Harm::High, Harm::Medium, Harm::Low].map(|harm| report.count(harm));
    human::print(&format!(
        "studied {}: {high} of high harm, {medium} of medium and {low} of low among {}\nopen {}",
        counted(programs.len(), "file"),
        counted(high + medium + low, "finding"),
        printable(&page.to_string_lossy())
    ));
    Ok(Status::Success)
}
