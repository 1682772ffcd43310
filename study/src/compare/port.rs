//! An original against its port.

use std::time::Duration;

use quartet_base::source::Span;
use quartet_dialects::internal::{self, ExitStatus, FrontEnd};
use quartet_host::journal::EntryKind;
use quartet_machine::{Options, Outcome, Passing};
use quartet_ports::Command;
use quartet_services::ports::Held;

use super::behaviour::{Behaviour, first_line, outcomes};
use super::deeds::{end_states, first_entry, keep_common};
use super::parameters::{self, Final};
use super::watcher::Watcher;
use super::{
    Aspect, Bench, CompareError, Comparison, Contrast, Difference, Replies, Scope, Side, Verdict,
    failure_note, is_telling,
};

pub enum Port {
    Program(Box<Bench>),
    Executable(Executable),
}

/// The user's own program, in any language.
#[derive(Debug, Clone)]
pub struct Executable {
    /// For `sh -c`.
    pub command: String,
    pub patience: Duration,
}

/// What one side did.
struct Performance {
    run: Behaviour,
    watcher: Watcher,
    /// `None` if it does not tell.
    parameters: Option<Vec<Final>>,
}

/// A difference, with its places in the original and in the port.
type Placed = (Contrast, Span, Span);

const UNREPORTED: &str = "the original changes its parameters, and these were not compared: the \
    port can write their final values, one a line, to the file that $QUARTET_VALUES names";

impl Bench {
    /// The original gets the arguments by `passing`, and the port gets the same values.
    pub fn against(
        &self,
        port: &mut Port,
        arguments: &[String],
        passing: Passing,
        replies: &mut Replies<'_>,
    ) -> Result<Comparison, CompareError> {
        let mut left = self.perform(arguments, passing, replies)?;
        if !is_telling(&left.run.report) {
            let other = left.run.report.clone();
            return Ok(Comparison::undecided(Side::Original, left.run.report, other));
        }
        let received: Vec<_> =
            left.watcher.on_entry.iter().flatten().map(|it| it.0.clone()).collect();
        let plain = match passing {
            Passing::Converted => arguments.to_vec(),
            Passing::AsTyped => {
                parameters::plain_arguments(arguments, &received, self.workspace.settings.ccsid)
            }
        };
        let mut is_foreign = false;
        let mut right = match port {
            Port::Program(bench) => {
                bench.workspace.settings.now = self.workspace.settings.now;
                is_foreign = bench.program.dialect != self.program.dialect;
                match is_foreign {
                    true => bench.perform(&plain, Passing::Converted, replies)?,
                    false => bench.perform(arguments, passing, replies)?,
                }
            }
            Port::Executable(executable) => {
                self.serve(executable, plain, received, left.run.report.outcome, replies)?
            }
        };
        if !is_telling(&right.run.report) {
            return Ok(Comparison::undecided(Side::Other, left.run.report, right.run.report));
        }
        let mut unseen = Vec::new();
        if is_foreign && (self.scope.has(Aspect::Journal) || self.scope.has(Aspect::Changes)) {
            let rest = Vec::from_iter(keep_common([&mut left.run.report, &mut right.run.report]));
            let note =
                format!("not compared, as only one of the dialects has it: {}", rest.join(", "));
            unseen.extend((!rest.is_empty()).then_some(note));
        }
        Ok(judge(left, right, &self.scope, unseen))
    }

    fn perform(
        &self,
        arguments: &[String],
        passing: Passing,
        replies: &mut Replies<'_>,
    ) -> Result<Performance, CompareError> {
        let mut watcher = Watcher::default();
        let options = Options { arguments: arguments.to_vec(), passing, ..Options::default() };
        let run = self.run(options, replies, Some(&mut watcher))?;
        let parameters = Some(parameters::of_program(&watcher, self.workspace.settings.ccsid));
        Ok(Performance { run, watcher, parameters })
    }

    /// Gives the port a fresh copy of the job that the original had.
    fn serve(
        &self,
        executable: &Executable,
        arguments: Vec<String>,
        received: Vec<Held>,
        original: Outcome,
        replies: &mut Replies<'_>,
    ) -> Result<Performance, CompareError> {
        let settings = &self.workspace.settings;
        let dialect = self.program.dialect;
        let command = Command {
            text: executable.command.clone(),
            arguments,
            replies: replies.given.clone(),
            folder: None,
            now: settings.now,
            patience: Some(executable.patience),
        };
        // A job that has failed has no return code, so any status but 0 is then a failure.
        let has_code = dialect.exits_with_return_code() && original == Outcome::Ok;
        let status = if has_code { ExitStatus::ReturnCode } else { ExitStatus::Outcome };
        let port = internal::Port::Process { command, status, received: received.clone() };
        let mut exited = None;
        let run = self.in_fresh_job(Options::default(), replies, None, |run| {
            let ran = self.workspace.run_port(Some(&self.program), dialect, port, run);
            exited = ran.exited;
            ran.report
        })?;
        let parameters = exited.and_then(|it| parameters::of_port(&it, &received, settings.ccsid));
        Ok(Performance { run, watcher: Watcher::default(), parameters })
    }
}

impl Performance {
    /// Where a line was written; of one that is missing, where the last was.
    fn place_of_line(&self, line: usize) -> Span {
        let places = &self.watcher.places;
        places.get(line).or(places.last()).copied().unwrap_or(Span::NOWHERE)
    }

    fn place_of_entry(&self, index: usize) -> Span {
        let journal = &self.run.report.journal;
        journal.get(index).or(journal.last()).map_or(Span::NOWHERE, |entry| entry.span)
    }

    fn failure(&self) -> Span {
        let error = self.run.report.messages.iter().find(|message| message.is_error());
        error.map_or(Span::NOWHERE, |error| error.span)
    }

    /// Whether it has done anything that the aspects show.
    fn shows_something(&self, aspects: &[Aspect]) -> bool {
        aspects.iter().any(|aspect| match aspect {
            Aspect::Output => !self.run.output.is_empty(),
            Aspect::Outcome => false,
            Aspect::Parameters => self.changes_parameters(),
            Aspect::Journal => !self.run.report.journal.is_empty(),
            Aspect::Changes => !self.run.report.changes.is_empty(),
        })
    }

    fn changes_parameters(&self) -> bool {
        self.parameters.iter().flatten().any(|parameter| parameter.is_changed)
    }
}

/// `unseen` tells of what the runs did that cannot be compared.
fn judge(
    left: Performance,
    right: Performance,
    scope: &Scope,
    mut unseen: Vec<String>,
) -> Comparison {
    let mut aspects = scope.aspects.clone();
    let both_end_well = [&left, &right].iter().all(|side| side.run.report.outcome == Outcome::Ok);
    if scope.has(Aspect::Parameters) && !(both_end_well && right.parameters.is_some()) {
        aspects.retain(|aspect| *aspect != Aspect::Parameters);
        unseen.extend((both_end_well && left.changes_parameters()).then(|| UNREPORTED.to_owned()));
    }
    let found = differences(&left, &right, &aspects, scope);
    let is_empty = aspects.is_empty() || !unseen.is_empty() && !left.shows_something(&aspects);
    let mut notes: Vec<_> = scope.note().into_iter().chain(unseen).collect();
    let verdict = match found.first().cloned() {
        None if is_empty => Verdict::Empty,
        None => {
            notes.extend(failure_note(&left.run.report));
            Verdict::Same
        }
        Some((first, at, other_at)) => Verdict::Different(Box::new(Difference {
            first,
            at,
            other_at,
            call: Span::NOWHERE,
            causes: Vec::new(),
            reasons: Vec::new(),
            results: found.into_iter().map(|(contrast, ..)| contrast).collect(),
        })),
    };
    Comparison { original: left.run.report, other: right.run.report, verdict, aspects, notes }
}

/// What came first in the original's run is first.
fn differences(
    left: &Performance,
    right: &Performance,
    aspects: &[Aspect],
    scope: &Scope,
) -> Vec<Placed> {
    let has = |aspect| aspects.contains(&aspect);
    let [ours, theirs] = [left, right].map(|side| &side.run.report);
    let line = first_line("output line", &left.run.output, &right.run.output)
        .filter(|_| has(Aspect::Output));
    let entry = first_entry(&ours.journal, &theirs.journal).filter(|_| has(Aspect::Journal));
    let entry_is_first = entry.as_ref().is_some_and(|(index, _)| {
        let mut either = [ours, theirs].into_iter().filter_map(|it| it.journal.get(*index));
        let is_ending =
            either.any(|it| it.kind == EntryKind::Message && it.operands.contains_key("type"));
        let lines_before = left.watcher.lines_before.get(&left.place_of_entry(*index));
        !is_ending
            && line.as_ref().is_none_or(|(line, _)| lines_before.is_some_and(|it| it <= line))
    });
    let mut found = Vec::new();
    found.extend(line.map(|(at, it)| (it, left.place_of_line(at), right.place_of_line(at))));
    let ending = outcomes(ours.outcome, theirs.outcome).filter(|_| has(Aspect::Outcome));
    found.extend(ending.map(|it| (it, left.failure(), right.failure())));
    if let Some((at, it)) = entry {
        let position = if entry_is_first { 0 } else { found.len() };
        found.insert(position, (it, left.place_of_entry(at), right.place_of_entry(at)));
    }
    if let (true, Some(ours), Some(theirs)) =
        (has(Aspect::Parameters), &left.parameters, &right.parameters)
    {
        found.extend(parameters::contrasts(ours, theirs));
    }
    if has(Aspect::Changes) {
        let changes = end_states(&left.run, &right.run, &scope.ignored);
        found.extend(changes.into_iter().map(|it| (it, Span::NOWHERE, Span::NOWHERE)));
    }
    found
}
