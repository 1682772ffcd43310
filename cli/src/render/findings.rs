//! The result of a check on the terminal: the most harmful last, then a count by code.

use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::source::SourceMap;
use quartet_study::checks::{CHECKS, Finding, Harm};
use rayon::prelude::*;

use super::human;

/// More notes than this would bury the warnings, and so get one line each.
const MOST_FULL_NOTES: usize = 20;
/// So many are rendered in parallel, and written at once.
const BATCH: usize = 1_024;

pub(crate) fn print(
    compiled: &[&Diagnostic],
    found: &[Finding],
    sources: &SourceMap,
    verbose: bool,
) {
    let compiled = compiled.iter().map(|diagnostic| (None, *diagnostic));
    let mut all: Vec<_> =
        compiled.chain(found.iter().map(|it| (Some(it.harm), &it.diagnostic))).collect();
    all.sort_by_key(|(harm, diagnostic)| (diagnostic.severity, *harm));
    let notes = all.partition_point(|(_, diagnostic)| diagnostic.severity == Severity::Note);
    let (brief, full) = all.split_at(if verbose || notes <= MOST_FULL_NOTES { 0 } else { notes });
    let print = |part: &[(Option<Harm>, &Diagnostic)],
                 render: &(dyn Fn(&Diagnostic) -> String + Sync)| {
        for batch in part.chunks(BATCH) {
            let texts: Vec<_> =
                batch.par_iter().map(|(_, diagnostic)| render(diagnostic)).collect();
            human::print(&texts.join("\n"));
        }
    };
    print(brief, &|diagnostic| human::brief(diagnostic, sources));
    if !brief.is_empty() {
        human::print("(-v shows these notes in full)\n");
    }
    print(full, &|diagnostic| human::render(diagnostic, sources) + "\n");
    if found.len() > 1 {
        human::print(&table(found));
    }
}

fn table(found: &[Finding]) -> String {
    let mut table = format!("{:20}{:>7}{:>8}{:>7}\n", "harm", "high", "medium", "low");
    for check in CHECKS {
        let count =
            |harm| found.iter().filter(|it| it.harm == harm && it.code() == check.code).count();
        let counts = [Harm::High, Harm::Medium, Harm::Low].map(count);
        if counts != [0; 3] {
            let [high, medium, low] =
                counts.map(|it| if it == 0 { "-".to_owned() } else { it.to_string() });
            table += &format!("{:20}{high:>7}{medium:>8}{low:>7}\n", check.code);
        }
    }
    table
}
