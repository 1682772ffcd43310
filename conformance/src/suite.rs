//! Finds case folders and runs them side by side.

use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::SourceMap;
use quartet_host::settings::Settings;
use quartet_local::output::replace_file;
use quartet_local::{CASE_FILE, Listings};
use quartet_machine::Outcome;
use quartet_services::Observer;
use rayon::prelude::*;

use crate::case::Case;
use crate::coverage::Coverage;
use crate::error::CaseError;
use crate::hits::Hits;
use crate::trial::Trial;

/// Parsers bound their nesting to fit the stack of a main thread, so workers get as much.
const WORKER_STACK: usize = 8 << 20;

/// How a set of cases is run.
pub struct Suite<'s> {
    /// Changes each case's settings, as the command line's options do.
    pub adjust: &'s (dyn Fn(&mut Settings) + Sync),
    /// If there are any, a case runs only if its path or title holds one, or it names one as a rule.
    pub filters: &'s [String],
    pub blesses: bool,
    pub coverage: Option<&'s Coverage>,
    /// Zero for one on each core.
    pub workers: usize,
}

#[derive(Debug)]
pub struct Tested {
    pub folder: PathBuf,
    pub title: Option<String>,
    pub time: Duration,
    pub verdict: Verdict,
}

#[derive(Debug)]
pub enum Verdict {
    Passed,
    /// Its expectation was rewritten.
    Blessed {
        expected: Outcome,
        found: Outcome,
    },
    /// With what the run reported, and the sources that those messages point into.
    Failed {
        mismatches: Vec<String>,
        messages: Vec<Diagnostic>,
        sources: Arc<SourceMap>,
    },
    /// The case itself is at fault, and showed nothing of its program.
    Broken(CaseError),
}

/// The folder of every case at or under `paths`, in order. A path may be a `case.toml`.
pub fn find_cases(paths: &[PathBuf]) -> Result<Vec<PathBuf>, CaseError> {
    let mut folders = Vec::new();
    for path in paths {
        std::fs::metadata(path).map_err(|error| CaseError::at(path, error))?;
        let mut walk = ignore::WalkBuilder::new(path);
        let before = folders.len();
        walk.standard_filters(false).hidden(true).sort_by_file_name(Ord::cmp);
        for entry in walk.build() {
            let file = entry.map_err(|error| CaseError::at(path, error))?.into_path();
            if file.ends_with(CASE_FILE) && file.is_file() {
                let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty());
                folders.push(folder.unwrap_or(Path::new(".")).to_owned());
            }
        }
        if folders.len() == before {
            return Err(CaseError::at(path, format!("there is no {CASE_FILE} here")));
        }
    }
    let mut seen = HashSet::new();
    folders.retain(|folder| seen.insert(folder.canonicalize().unwrap_or_else(|_| folder.clone())));
    Ok(folders)
}

impl Suite<'_> {
    /// The results of the cases that pass the filters, in the order of `folders`.
    pub fn run(&self, folders: &[PathBuf]) -> Vec<Tested> {
        let listings = Arc::default();
        let test = |folder: &PathBuf| self.test(folder, &listings);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.workers);
        match pool.stack_size(WORKER_STACK).build() {
            Ok(pool) => pool.install(|| folders.par_iter().filter_map(test).collect()),
            Err(_) => folders.iter().filter_map(test).collect(),
        }
    }

    fn test(&self, folder: &Path, listings: &Arc<Listings>) -> Option<Tested> {
        let start = Instant::now();
        let case = Case::read(&folder.join(CASE_FILE));
        if !self.selects(folder, case.as_ref().ok()) {
            return None;
        }
        let title = case.as_ref().ok().and_then(|case| case.title.clone());
        let verdict = case.and_then(|case| self.judge(&case, folder, listings));
        let verdict = verdict.unwrap_or_else(Verdict::Broken);
        Some(Tested { folder: folder.to_owned(), title, time: start.elapsed(), verdict })
    }

    fn selects(&self, folder: &Path, case: Option<&Case>) -> bool {
        let title = case.and_then(|case| case.title.as_deref()).unwrap_or_default();
        let names = format!("{}\n{title}", folder.display()).to_lowercase();
        let matches = |filter: &String| {
            names.contains(&filter.to_lowercase())
                || case.is_some_and(|case| case.rules.contains(filter))
        };
        self.filters.is_empty() || self.filters.iter().any(matches)
    }

    fn judge(
        &self,
        case: &Case,
        folder: &Path,
        listings: &Arc<Listings>,
    ) -> Result<Verdict, CaseError> {
        let path = folder.join(CASE_FILE);
        if case.expect.is_empty() && !self.blesses {
            let reason = "this case expects nothing; fill in [expect], or record it with --bless";
            return Err(CaseError::at(&path, reason));
        }
        let (workspace, program) = case.open(folder, listings, self.adjust)?;
        let mut hits = self.coverage.map(|_| Hits::default());
        let observer = hits.as_mut().map(|hits| hits as &mut dyn Observer);
        let mut options = case.options(&program, Trial::Specialized);
        options.journal = options.journal.or_else(|| self.blesses.then(|| case.ignored()));
        let observed = case.run(&workspace, &program, options, observer)?;
        if let Some(reason) = case.expect.unknown_name(&workspace, &program, &observed) {
            return Err(CaseError::at(&path, reason));
        }
        if let Some((coverage, hits)) = self.coverage.zip(hits) {
            coverage.add(&workspace, hits);
        }
        let mut mismatches = case.expect.mismatches(&observed);
        if self.blesses {
            match case.expect.blessed(&case.text, &observed) {
                Ok(after) if after == case.text => {}
                Ok(after) => {
                    replace_file(&path, |file| file.write_all(after.as_bytes()))
                        .map_err(|error| CaseError::at(&path, error))?;
                    let expected = case.expect.outcome();
                    return Ok(Verdict::Blessed { expected, found: observed.report.outcome });
                }
                Err(reason) => mismatches.push(format!("not blessed: {reason}")),
            }
        }
        if mismatches.is_empty() {
            return Ok(Verdict::Passed);
        }
        let messages = observed.report.messages;
        let sources = workspace.sources;
        Ok(Verdict::Failed { mismatches, messages, sources })
    }
}
