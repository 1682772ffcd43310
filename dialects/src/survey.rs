//! Compiles every program under some paths.

use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use quartet_base::diagnostic::Diagnostic;
use quartet_host::library::Member;
use quartet_ir::Compiled;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::front_ends::FrontEnd;
use crate::workspace::{OpenError, Program, Workspace, may_be_program};

/// Parsers bound their nesting to fit the stack of a main thread, so workers get as much.
const WORKER_STACK: usize = 8 << 20;

/// Programs lie together in a few folders, so larger shares would leave one worker with them all.
const BATCH: usize = 32;

/// Runs parallel work on threads that can compile. They are kept: each has a heap of its own.
pub fn on_workers<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static WORKERS: LazyLock<Option<ThreadPool>> =
        LazyLock::new(|| ThreadPoolBuilder::new().stack_size(WORKER_STACK).build().ok());
    match &*WORKERS {
        Some(workers) => workers.install(work),
        None => on_this_thread(work),
    }
}

/// Where no thread can start, rayon's own pool would panic.
fn on_this_thread<T>(work: impl FnOnce() -> T) -> T {
    // This fails only if the thread is in a pool already, which serves as well.
    std::mem::forget(ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());
    work()
}

impl Workspace {
    /// Each named file, and each program within a named folder, ordered by path. A file in a folder
    /// that cannot be read is rejected; one that was named is an error.
    pub fn programs_under(&self, paths: &[PathBuf]) -> Result<Vec<Program>, OpenError> {
        self.survey(paths, &|_| {})
    }

    /// The same, calling `advance` with the number of files in the folders as each is done.
    pub fn survey(
        &self,
        paths: &[PathBuf],
        advance: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<Program>, OpenError> {
        let (folders, files): (Vec<_>, Vec<_>) = paths.iter().partition(|path| path.is_dir());
        let members = if folders.is_empty() { &[] } else { self.library().members() };
        let is_within =
            |member: &Member| folders.iter().any(|folder| member.path.starts_with(folder));
        let compile = || {
            let named = files.par_iter().map(|file| self.program_at(file)).collect::<Vec<_>>();
            let found = members
                .par_iter()
                .with_max_len(BATCH)
                .inspect(|_| advance(members.len()))
                .filter(|member| may_be_program(member) && is_within(member))
                .filter_map(|member| self.program_or_rejection(member))
                .filter(|program| !self.is_fragment(program));
            named
                .into_iter()
                .chain(found.map(Ok).collect::<Vec<_>>())
                .collect::<Result<Vec<_>, _>>()
        };
        let mut programs = on_workers(compile)?;
        // The library's members come in order, and once each.
        if !files.is_empty() {
            programs.sort_by(|left, right| left.member.path.cmp(&right.member.path));
            programs.dedup_by(|later, earlier| later.member.path == earlier.member.path);
        }
        Ok(programs)
    }

    fn is_fragment(&self, program: &Program) -> bool {
        program.compiled.accepted().is_none()
            && program.dialect.is_fragment(&program.member, self.environment())
    }
    fn program_or_rejection(&self, member: &Member) -> Option<Program> {
        let dialect = self.dialect_of(member)?;
        Some(self.program(member, dialect).unwrap_or_else(|error| {
            let span = self.sources.add(&member.path, String::new()).span(0..0);
            let compiled =
                Compiled::rejected(vec![Diagnostic::error("cannot-read", span, error.to_string())]);
            Program { member: member.clone(), dialect, compiled: Arc::new(compiled) }
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parallel_work_can_do_without_further_threads() {
        let is_done_here = || {
            let here = std::thread::current().id();
            on_this_thread(|| {
                (0..10_000).into_par_iter().all(|_| std::thread::current().id() == here)
            })
        };
        assert!(std::thread::spawn(move || is_done_here() && is_done_here()).join().unwrap());
    }
}
