//! `case.toml`: a program, and what it must do.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use quartet_base::source::SourceMap;
use quartet_dialects::internal::OpenError;
use quartet_host::settings::{Moment, Scalar, parse_toml};
use quartet_local::folders;
use quartet_machine::Outcome;
use serde::Deserialize;

use crate::error::CaseError;

pub(crate) const FILE_NAME: &str = "case.toml";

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
    pub args: Vec<String>,
    /// Replies to prompts, one a line.
    #[serde(default)]
    pub stdin: String,
    pub now: Option<Moment>,
    #[serde(default)]
    pub expect: Expectation,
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
        parse_toml(&sources.add(path, text))
            .map_err(|error| OpenError::Settings(error, sources).into())
    }
}

pub(crate) fn read_text(path: &Path) -> Result<String, CaseError> {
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
