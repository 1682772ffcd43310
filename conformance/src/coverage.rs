//! Which lines of the guest's sources a set of cases ran, as LCOV.

use std::collections::{BTreeMap, HashSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use quartet_base::source::Span;
use quartet_dialects::internal::Workspace;
use quartet_ir::Unit;
use quartet_services::{BoundParameter, Observer};
use quartet_services::{FrameKind, Inspection};
use rustc_hash::FxHashMap;

/// The cases of a suite add to it from their threads.
#[derive(Debug, Default)]
pub struct Coverage(Mutex<Totals>);

#[derive(Debug, Default)]
struct Totals {
    /// For each file and line, how often it ran.
    files: BTreeMap<PathBuf, BTreeMap<u32, u64>>,
    /// The library members whose statements are listed already.
    surveyed: HashSet<PathBuf>,
}

/// How often each statement of one run began.
#[derive(Debug, Default)]
pub(crate) struct Hits(FxHashMap<Span, u64>);

impl Observer for Hits {
    fn statement(&mut self, span: Span, _: &Inspection<'_>) {
        *self.0.entry(span).or_default() += 1;
    }

    fn entered(&mut self, _: &[BoundParameter], machine: &Inspection<'_>) {
        let frame = machine.frame(machine.depth());
        if frame.kind == FrameKind::Late {
            self.list(frame.unit);
        }
    }
}

impl Hits {
    fn list(&mut self, unit: &Unit) {
        for procedure in &unit.procedures {
            procedure.for_each_written(|span| _ = self.0.entry(span).or_default());
        }
        unit.inner.iter().for_each(|inner| self.list(inner));
    }
}

impl Coverage {
    fn totals(&self) -> MutexGuard<'_, Totals> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Every program of the library counts, so that one which no case calls shows as not run.
    pub(crate) fn add(&self, workspace: &Workspace, mut hits: Hits) {
        for member in workspace.library().members() {
            let is_new =
                member.path.canonicalize().is_ok_and(|path| self.totals().surveyed.insert(path));
            if is_new
                && let Some(dialect) = workspace.dialect_of(member)
                && let Ok(program) = workspace.program(member, dialect)
            {
                program.compiled.unit.iter().for_each(|unit| hits.list(unit));
            }
        }
        let mut counts: BTreeMap<_, BTreeMap<u32, u64>> = BTreeMap::new();
        for (span, count) in hits.0 {
            let Some(file) = workspace.sources.file(span.file) else { continue };
            let line = file.position(span.range().start).line;
            // A line with several statements ran as often as its busiest.
            let most = counts.entry(span.file).or_default().entry(line).or_default();
            *most = count.max(*most);
        }
        for (file, lines) in counts {
            // Text that the job made has no file.
            let path = workspace.sources.file(file).and_then(|file| file.path.canonicalize().ok());
            let Some(path) = path.filter(|path| path.is_file()) else { continue };
            let mut totals = self.totals();
            let total = totals.files.entry(path).or_default();
            lines.into_iter().for_each(|(line, count)| *total.entry(line).or_default() += count);
        }
    }

    /// How many lines ran, and how many could have.
    pub fn lines(&self) -> (usize, usize) {
        let totals = self.totals();
        let counts = totals.files.values().flat_map(BTreeMap::values);
        (counts.clone().filter(|count| **count > 0).count(), counts.count())
    }

    /// Paths count from the working folder, where they lie within it.
    pub fn lcov(&self) -> String {
        let here = Path::new(".").canonicalize().unwrap_or_default();
        let mut text = String::new();
        for (path, lines) in &self.totals().files {
            let path = path.strip_prefix(&here).unwrap_or(path).to_string_lossy();
            let _ = writeln!(text, "TN:\nSF:{}", path.replace(['\n', '\r'], "?"));
            for (line, count) in lines {
                let _ = writeln!(text, "DA:{line},{count}");
            }
            let run = lines.values().filter(|count| **count > 0).count();
            let _ = writeln!(text, "LF:{}\nLH:{run}\nend_of_record", lines.len());
        }
        text
    }
}
