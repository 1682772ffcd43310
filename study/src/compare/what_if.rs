//! A program against itself under other call rules. The cause of a difference is found by changing
//! one axis at a time.

use std::collections::HashSet;

use quartet_base::convention::{Axis, CallRules, Substitution};
use quartet_base::source::Span;
use quartet_machine::{Options, Outcome, Tuning};
use quartet_services::Observer;

use super::behaviour::{Behaviour, machinery};
use super::trail::{Aim, Context, Moment, Trail};
use super::wording::{parting, rule};
use super::{
    Bench, CompareError, Comparison, Contrast, Difference, Replies, Side, Verdict, failure_note,
    is_telling,
};

/// Other rules can make a loop endless, so a what-if is limited: to this many steps, or to
/// [`HEADROOM`] times what the original needs.
const FEWEST_STEPS: u64 = 200_000;
const HEADROOM: u64 = 10;

struct Experiment<'e, 'r> {
    bench: &'e Bench,
    replies: &'e mut Replies<'r>,
    options: Options,
    rules: CallRules,
    original: &'e Behaviour,
    machinery: HashSet<String>,
}

impl Bench {
    pub fn what_if(
        &mut self,
        rules: CallRules,
        arguments: &[String],
        replies: &mut Replies<'_>,
    ) -> Result<Comparison, CompareError> {
        let limit = self.workspace.settings.max_steps;
        let comparison = self.experiment(rules, arguments, replies);
        self.workspace.settings.max_steps = limit;
        comparison
    }

    fn experiment(
        &mut self,
        rules: CallRules,
        arguments: &[String],
        replies: &mut Replies<'_>,
    ) -> Result<Comparison, CompareError> {
        // A followed run has only the general instructions, so the others must run on those too.
        let options = Options {
            arguments: arguments.to_vec(),
            tuning: Tuning::General,
            ..Options::default()
        };
        let original = self.measure(&options, replies)?;
        if !is_telling(&original.report) {
            let other = original.report.clone();
            return Ok(Comparison::undecided(Side::Original, original.report, other));
        }
        let machinery = self.program.compiled.unit.as_deref().map(machinery).unwrap_or_default();
        Experiment { bench: self, replies, options, rules, original: &original, machinery }
            .conclude()
    }

    /// Runs the original with more and more steps until it ends, and leaves the limit for the
    /// what-if in the settings.
    fn measure(
        &mut self,
        options: &Options,
        replies: &mut Replies<'_>,
    ) -> Result<Behaviour, CompareError> {
        let limit = self.workspace.settings.max_steps.unwrap_or(u64::MAX);
        let mut steps = limit.min(FEWEST_STEPS / HEADROOM);
        loop {
            self.workspace.settings.max_steps = Some(steps);
            let run = self.run(options.clone(), replies, None)?;
            let wants_more = run.report.outcome == Outcome::Limit
                && run.report.messages.iter().any(|message| message.code == Some("step-limit"));
            let more = limit.min(steps.saturating_mul(HEADROOM));
            if !wants_more || steps == limit {
                self.workspace.settings.max_steps = Some(more);
                return Ok(run);
            }
            steps = more;
        }
    }
}

impl Experiment<'_, '_> {
    fn conclude(mut self) -> Result<Comparison, CompareError> {
        let whole = self.trial(&Axis::ALL, None)?;
        let results = self.contrasts(self.original, &whole);
        let scope = &self.bench.scope;
        let aspects = scope.aspects.clone();
        let mut notes = Vec::from_iter(scope.note());
        let verdict = if aspects.is_empty() {
            Verdict::Empty
        } else if results.is_empty() {
            notes.extend(failure_note(&whole.report));
            Verdict::Same
        } else {
            let causes = self.causes(&whole)?;
            Verdict::Different(Box::new(self.difference(causes, results)?))
        };
        Ok(Comparison {
            original: self.original.report.clone(),
            other: whole.report,
            verdict,
            aspects,
            notes,
        })
    }

    /// One run with these axes swapped.
    fn trial(
        &mut self,
        axes: &[Axis],
        observer: Option<&mut dyn Observer>,
    ) -> Result<Behaviour, CompareError> {
        let substitution = Some(Substitution { rules: self.rules, axes: axes.to_vec() });
        self.bench.run(Options { substitution, ..self.options.clone() }, self.replies, observer)
    }

    fn contrasts(&self, left: &Behaviour, right: &Behaviour) -> Vec<Contrast> {
        left.contrasts(right, &self.bench.scope, &self.machinery, &self.bench.workspace.sources)
    }

    /// Whether a run with these axes swapped has this result.
    fn gives(&mut self, axes: &[Axis], result: &Behaviour) -> Result<bool, CompareError> {
        let run = self.trial(axes, None)?;
        Ok(self.contrasts(result, &run).is_empty())
    }

    /// The axes that change the result alone, and then those that do so only together.
    fn causes(&mut self, whole: &Behaviour) -> Result<Vec<Axis>, CompareError> {
        let without = |axes: &[Axis], axis| -> Vec<_> {
            axes.iter().copied().filter(|other| *other != axis).collect()
        };
        let mut alone = Vec::new();
        let mut masked = Vec::new();
        let mut together = Vec::new();
        for axis in Axis::ALL {
            let run = self.trial(&[axis], None)?;
            if self.contrasts(self.original, &run).is_empty() {
                together.push(axis);
            } else if self.contrasts(whole, &run).is_empty()
                || !self.gives(&without(&Axis::ALL, axis), whole)?
            {
                alone.push(axis);
            } else {
                // Alone it gives another result, and the others give the whole result without it.
                masked.push(axis);
            }
        }
        if self.gives(&together, self.original)? {
            together.clear();
        }
        for axis in together.clone() {
            let others = without(&together, axis);
            if !self.gives(&others, self.original)? {
                together = others;
            }
        }
        Ok([if alone.is_empty() && together.is_empty() { masked } else { alone }, together]
            .concat())
    }

    /// Where a run with these axes swapped leaves the original's events, or else where it ends.
    fn follow(
        &mut self,
        axes: &[Axis],
        events: &[u64],
    ) -> Result<Result<Moment, Context>, CompareError> {
        let mut trail = Trail::new(Aim::Follow(events));
        self.trial(axes, Some(&mut trail))?;
        Ok(trail.finish())
    }

    /// Only the causes are swapped here, so that a harmless difference is not taken for the first.
    fn difference(
        &mut self,
        mut causes: Vec<Axis>,
        results: Vec<Contrast>,
    ) -> Result<Difference, CompareError> {
        let mut events = Vec::new();
        let mut trail = Trail::new(Aim::Record(&mut events));
        self.trial(&[], Some(&mut trail))?;
        drop(trail.finish());
        if causes.len() > 1 {
            let timed = causes.iter().map(|&axis| {
                Ok((self.follow(&[axis], &events)?.map_or(usize::MAX, |it| it.index), axis))
            });
            let mut timed = timed.collect::<Result<Vec<_>, CompareError>>()?;
            timed.sort_by_key(|(index, _)| *index);
            causes = timed.into_iter().map(|(_, axis)| axis).collect();
        }
        let (first, at, context) = match self.follow(&causes, &events)? {
            Ok(other) => {
                let original = self.original_at(other.index)?;
                let (first, at) = parting(&original, &other.event, &self.bench.workspace.sources);
                (first, at, original.context)
            }
            Err(end) => {
                let at = if end.call.is_nowhere() { end.statement } else { end.call };
                (results[0].clone(), at, end)
            }
        };
        let entry = self.bench.program.compiled.unit.as_ref().map(|unit| unit.entry());
        let at = entry.filter(|_| at.is_nowhere()).map_or(at, |entry| entry.span);
        let written = context.callee.or(entry.map(|entry| entry.convention));
        let reason = |&axis: &Axis| {
            let other = format!("under `{}` {}", self.rules.name, rule(axis, &self.rules.usual));
            match written.map(|written| rule(axis, &written)) {
                Some(ours) if ours != rule(axis, &self.rules.usual) => {
                    format!("as written {ours}; {other}")
                }
                _ => other,
            }
        };
        let reasons = causes.iter().map(reason).collect();
        let other_at = Span::NOWHERE;
        let call = context.call;
        Ok(Difference { first, at, other_at, call, causes, reasons, results })
    }

    /// Runs the original again, since only hashes of its events were kept.
    fn original_at(&mut self, index: usize) -> Result<Moment, CompareError> {
        let mut trail = Trail::new(Aim::Reach(index));
        self.trial(&[], Some(&mut trail))?;
        let unsteady = "the program does not run the same way twice, so it cannot be compared";
        trail.finish().map_err(|_| CompareError::Unusable(unsteady.to_owned()))
    }
}
