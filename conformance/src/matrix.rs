//! The topics: one question each, put to every dialect that can express it. What a cell says is
//! what its program did just now.

use std::path::Path;

use quartet_base::diagnostic::Diagnostic;
use quartet_dialects::internal::{Dialect, FrontEnd, Workspace};
use quartet_local::CASE_FILE;
use quartet_machine::Outcome;
use serde::Deserialize;

use crate::case::{Basis, Case};
use crate::error::CaseError;
use crate::runner::{DEFAULT_STEPS, Observed};
use crate::trial::Trial;

/// The path and text of each file under `topics/`.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/topics.rs"));
const LIST: &str = include_str!("../topics/topics.toml");

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct List {
    topic: Vec<Topic>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Topic {
    pub id: String,
    pub title: String,
    pub question: String,
    #[serde(skip)]
    pub answers: Vec<Answer>,
}

#[derive(Debug)]
pub struct Answer {
    pub dialect: Dialect,
    /// Which of a dialect's forms of call or program it is about, if they differ.
    pub variant: Option<String>,
    pub basis: Basis,
    pub source: Option<String>,
    pub observed: Observed,
    /// Whether the run did what the case expects. Only then does `basis` back it.
    pub is_as_expected: bool,
}

/// Runs every topic.
pub fn matrix() -> Result<Vec<Topic>, CaseError> {
    let List { topic: topics } =
        toml::from_str(LIST).map_err(|error| CaseError::at(Path::new("topics.toml"), error))?;
    let run = |topic: Topic| {
        let folder = format!("topics/{}/", topic.id);
        let cases = within(&folder)
            .filter_map(|(path, text)| Some(answer(&folder, path.strip_suffix(CASE_FILE)?, text)));
        let answers = cases.collect::<Result<_, _>>()?;
        Ok(Topic { answers, ..topic })
    };
    topics.into_iter().map(run).collect()
}

fn within(folder: &str) -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().filter_map(move |(path, text)| Some((path.strip_prefix(folder)?, *text)))
}

/// A case's folder is named for its dialect, and then for its variant.
fn answer(topic: &str, name: &str, text: &str) -> Result<Answer, CaseError> {
    let folder = format!("{topic}{name}");
    let case = Case::parse(&Path::new(&folder).join(CASE_FILE), text.to_owned())?;
    let mut workspace = Workspace::in_memory(&within(&folder).collect::<Vec<_>>())?;
    workspace.settings.max_steps.get_or_insert(DEFAULT_STEPS);
    let program = workspace.program_at(Path::new(&case.main))?;
    let observed =
        case.run(&workspace, &program, case.options(&program, Trial::Specialized), None)?;
    let variant = name.trim_end_matches('/').strip_prefix(program.dialect.name());
    Ok(Answer {
        dialect: program.dialect,
        variant: variant.and_then(|rest| rest.strip_prefix('-')).map(str::to_uppercase),
        basis: case.basis.unwrap_or(Basis::Inferred),
        is_as_expected: case.expect.mismatches(&observed).is_empty(),
        source: case.source,
        observed,
    })
}

impl Answer {
    /// The lines that the program wrote, and how it ended unless that was well.
    pub fn happened(&self) -> String {
        let Observed { report, output, .. } = &self.observed;
        let error = report.messages.iter().find(|message| message.is_error());
        let reason = error.and_then(|error: &Diagnostic| error.id.as_deref().or(error.code));
        let reason = reason.map(|reason| format!(" ({reason})")).unwrap_or_default();
        let ending = match report.outcome {
            Outcome::Ok => None,
            Outcome::Rejected => Some(format!("does not compile{reason}")),
            _ => Some(format!("the run fails{reason}")),
        };
        let lines = output.iter().map(|line| line.trim_end().to_owned());
        lines.chain(ending).collect::<Vec<_>>().join("; ")
    }

    pub fn backing(&self) -> &'static str {
        if self.is_as_expected { self.basis.name() } else { "unexpected" }
    }
}
