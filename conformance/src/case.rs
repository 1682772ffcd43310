//! `case.toml`: a program, and what it must do.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{SourceFile, SourceMap};
use quartet_dialects::internal::OpenError;
use quartet_host::journal::Change;
use quartet_host::settings::{Document, Moment, Scalar, Settings};
use quartet_local::folders;
use quartet_machine::Outcome;
use serde::Deserialize;

use crate::deeds::ExpectedEntry;
use crate::error::CaseError;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    pub title: Option<String>,
    pub basis: Option<Basis>,
    /// The page that backs the expectation.
    pub source: Option<String>,
    /// The ids of the rules that it shows.
    #[serde(default)]
    pub rules: Vec<String>,
    /// The entry procedure's file, from the case's folder.
    pub main: String,
    #[serde(default)]
    pub args: Vec<Scalar>,
    /// Replies to prompts, one a line.
    #[serde(default)]
    pub stdin: String,
    pub now: Option<Moment>,
    /// What is left out of the journal and the changes, as `compare --ignore` names it.
    #[serde(default)]
    pub ignore: Vec<String>,
    #[serde(default)]
    pub expect: Expectation,
    /// The whole file, in which the settings are read.
    #[serde(skip)]
    pub(crate) text: String,
}

/// How well an expectation is backed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    /// It follows from stated rules, or is our own choice.
    Inferred,
    /// The vendor's manual states it.
    Documented,
    /// A published run on the real system shows it.
    Observed,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Expectation {
    pub(crate) outcome: Option<ExpectedOutcome>,
    /// Every line, trailing blanks apart.
    pub output: Option<Vec<String>>,
    /// Vendor ids that must be among those reported.
    pub messages: Vec<String>,
    /// Our own codes that must be among those reported.
    pub codes: Vec<String>,
    /// The text of every effect.
    pub effects: Option<Vec<String>>,
    pub journal: Option<Vec<ExpectedEntry>>,
    pub changes: Option<Vec<Change>>,
    pub values: IndexMap<String, Scalar>,
    /// For each file, all its records in order, with the fields that matter.
    pub records: IndexMap<String, Vec<IndexMap<String, ExpectedField>>>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(untagged, expecting = "a value, or a list of the field's occurrences")]
pub enum ExpectedField {
    One(Scalar),
    Occurrences(Vec<Scalar>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ExpectedOutcome {
    Ok,
    Failed,
    Rejected,
    Limit,
}

impl Case {
    pub fn read(path: &Path) -> Result<Case, CaseError> {
        Case::parse(path, read_text(path)?)
    }

    pub(crate) fn parse(path: &Path, text: String) -> Result<Case, CaseError> {
        let sources = Arc::new(SourceMap::default());
        let read = own_keys(&sources.add(path, text.clone()));
        Ok(Case { text, ..read.map_err(|error| OpenError::Settings(error, sources))? })
    }
}

/// Any other key is a setting, and is read when the case's library is opened.
fn own_keys(file: &SourceFile) -> Result<Case, Box<Diagnostic>> {
    let mut document = Document::parse(file)?;
    if let Some(span) = document.place_of("state") {
        let text = "a case starts in fresh state, so it cannot have `state`";
        return Err(Box::new(Diagnostic::error("bad-setting", span, text)));
    }
    let settings = Settings::KEYS.iter().filter(|key| **key != "now").map(std::slice::from_ref);
    document.take(&settings.collect::<Vec<_>>());
    document.read()
}
fn read_text(path: &Path) -> Result<String, CaseError> {
    folders::read_text(path).map_err(|error| CaseError::at(path, error.reason))
}

impl Basis {
    pub fn name(self) -> &'static str {
        match self {
            Basis::Inferred => "inferred",
            Basis::Documented => "documented",
            Basis::Observed => "observed",
        }
    }
}

impl Expectation {
    /// A case that names no outcome must run to its end.
    pub fn outcome(&self) -> Outcome {
        match self.outcome {
            None | Some(ExpectedOutcome::Ok) => Outcome::Ok,
            Some(ExpectedOutcome::Failed) => Outcome::Failed,
            Some(ExpectedOutcome::Rejected) => Outcome::Rejected,
            Some(ExpectedOutcome::Limit) => Outcome::Limit,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.outcome.is_none() && self.is_bare()
    }

    /// Whether it expects an outcome at most.
    pub(crate) fn is_bare(&self) -> bool {
        self.output.is_none()
            && self.effects.is_none()
            && self.journal.is_none()
            && self.changes.is_none()
            && self.messages.is_empty()
            && self.codes.is_empty()
            && self.values.is_empty()
            && self.records.is_empty()
    }
}

impl ExpectedField {
    pub(crate) fn occurrences(&self) -> &[Scalar] {
        match self {
            ExpectedField::One(value) => std::slice::from_ref(value),
            ExpectedField::Occurrences(values) => values,
        }
    }
}
