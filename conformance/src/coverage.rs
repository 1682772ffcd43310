//! Which lines and branches of the guest's sources a set of cases ran, as LCOV.

use std::collections::{BTreeMap, HashSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use quartet_base::source::{FileId, Span};
use quartet_dialects::internal::Workspace;
use quartet_host::library::Member;

use crate::hits::{Hits, Sites, Way};

/// The cases of a suite add to it from their threads.
#[derive(Debug, Default)]
pub struct Coverage(Mutex<Totals>);

#[derive(Debug, Default)]
struct Totals {
    files: BTreeMap<PathBuf, Counts>,
    /// The library members whose sites are listed already, as the cases name them.
    surveyed: HashSet<PathBuf>,
}

/// Those of one file.
#[derive(Debug, Default)]
struct Counts {
    lines: BTreeMap<u32, u64>,
    /// By line, column and way.
    branches: BTreeMap<(u32, u32, Way), u64>,
}

/// How many of something were reached, and how many could have been.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Share {
    pub reached: usize,
    pub all: usize,
}

#[derive(Debug, Clone)]
pub struct FileSummary {
    pub path: PathBuf,
    pub lines: Share,
    pub branches: Share,
}

impl Share {
    fn of<'c>(counts: impl ExactSizeIterator<Item = &'c u64>) -> Share {
        Share { all: counts.len(), reached: counts.filter(|count| **count > 0).count() }
    }
}

impl std::iter::Sum for Share {
    fn sum<I: Iterator<Item = Share>>(shares: I) -> Share {
        shares.fold(Share::default(), |sum, it| Share {
            reached: sum.reached + it.reached,
            all: sum.all + it.all,
        })
    }
}

impl Coverage {
    fn totals(&self) -> MutexGuard<'_, Totals> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Every program of the library counts, so that one which no case calls shows as not run.
    pub(crate) fn add(&self, workspace: &Workspace, mut hits: Hits) {
        let mut sites = std::mem::take(&mut hits.sites);
        for member in self.not_yet_surveyed(workspace.library().members()) {
            let program =
                workspace.dialect_of(member).and_then(|it| workspace.program(member, it).ok());
            program.iter().flat_map(|it| &it.compiled.unit).for_each(|unit| sites.add(unit));
        }
        for program in workspace.compiled() {
            program.compiled.unit.iter().for_each(|unit| sites.add(unit));
        }
        for (file, counts) in counted(&sites, &hits, workspace) {
            // Text that the job made has no file.
            let path = workspace.sources.file(file).and_then(|file| file.path.canonicalize().ok());
            let Some(path) = path.filter(|path| path.is_file()) else { continue };
            let mut totals = self.totals();
            let total = totals.files.entry(path).or_default();
            counts
                .lines
                .into_iter()
                .for_each(|(at, count)| *total.lines.entry(at).or_default() += count);
            counts
                .branches
                .into_iter()
                .for_each(|(at, count)| *total.branches.entry(at).or_default() += count);
        }
    }

    fn not_yet_surveyed<'m>(&self, members: &'m [Member]) -> Vec<&'m Member> {
        let surveyed = &mut self.totals().surveyed;
        let is_new =
            |it: &&Member| !surveyed.contains(&it.path) && surveyed.insert(it.path.clone());
        members.iter().filter(is_new).collect()
    }

    /// Paths count from the working folder, where they lie within it.
    pub fn summaries(&self) -> Vec<FileSummary> {
        let here = Path::new(".").canonicalize().unwrap_or_default();
        let summary = |(path, counts): (&PathBuf, &Counts)| FileSummary {
            path: path.strip_prefix(&here).unwrap_or(path).to_owned(),
            lines: Share::of(counts.lines.values()),
            branches: Share::of(counts.branches.values()),
        };
        self.totals().files.iter().map(summary).collect()
    }

    /// A block is a condition or a handler, numbered within its line. Branch 0 is that a condition
    /// holds or that a handler runs, and branch 1 that a condition does not hold.
    pub fn lcov(&self) -> String {
        let mut text = String::new();
        for (summary, counts) in self.summaries().iter().zip(self.totals().files.values()) {
            let FileSummary { path, lines, branches } = summary;
            let _ = writeln!(text, "TN:\nSF:{}", path.to_string_lossy().replace(['\n', '\r'], "?"));
            let mut blocks = BTreeMap::<u32, usize>::new();
            for (&(line, column, way), count) in &counts.branches {
                let opened = blocks.entry(line).or_default();
                *opened += usize::from(way != Way::Fails);
                let of = |way| counts.branches.get(&(line, column, way)).copied().unwrap_or(0);
                let was_met = way == Way::Handles || of(Way::Holds) + of(Way::Fails) > 0;
                let taken = if was_met { count.to_string() } else { "-".to_owned() };
                let _ = writeln!(
                    text,
                    "BRDA:{line},{},{},{taken}",
                    *opened - 1,
                    u8::from(way == Way::Fails)
                );
            }
            if branches.all > 0 {
                let _ = writeln!(text, "BRF:{}\nBRH:{}", branches.all, branches.reached);
            }
            for (line, count) in &counts.lines {
                let _ = writeln!(text, "DA:{line},{count}");
            }
            let _ = writeln!(text, "LF:{}\nLH:{}\nend_of_record", lines.all, lines.reached);
        }
        text
    }
}

/// A line with several statements ran as often as its busiest, and a condition each time that it
/// was evaluated.
fn counted(sites: &Sites, hits: &Hits, workspace: &Workspace) -> BTreeMap<FileId, Counts> {
    let position =
        |span: Span| Some(workspace.sources.file(span.file)?.position(span.range().start));
    let arrivals = |span: Span| {
        let evaluations = hits.of(span, Way::Holds) + hits.of(span, Way::Fails);
        evaluations.max(hits.arrivals.get(&span).copied().unwrap_or(0))
    };
    let statements = sites.statements.iter().map(|&span| (span, arrivals(span)));
    let catches =
        sites.catches.iter().map(|&span| (span, arrivals(span) + hits.of(span, Way::Handles)));
    let mut files = BTreeMap::<FileId, Counts>::new();
    for (span, count) in statements.chain(catches) {
        if let Some(at) = position(span) {
            let most = files.entry(span.file).or_default().lines.entry(at.line).or_default();
            *most = count.max(*most);
        }
    }
    for &(span, way) in &sites.branches {
        if let Some(at) = position(span) {
            files
                .entry(span.file)
                .or_default()
                .branches
                .insert((at.line, at.column, way), hits.of(span, way));
        }
    }
    files
}
