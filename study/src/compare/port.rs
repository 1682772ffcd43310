//! An original against its port: output, outcome, and the parameters' final values.

use quartet_base::format::Format;
use quartet_base::number::Decimal;
use quartet_base::source::Span;
use quartet_base::value::Depth;
use quartet_base::value::Value;
use quartet_machine::{Options, Outcome, Passing, Report};
use quartet_services::Inspection;
use quartet_services::{BoundParameter, Departure, Observer};

use super::behaviour::{first_line, outcomes};
use super::trail::shown;
use super::{
    Bench, CompareError, Comparison, Contrast, Difference, Executable, Replies, Shown, Side,
    Verdict, failure_note, is_telling,
};

pub enum Port {
    Program(Box<Bench>),
    Executable(Executable),
}

/// What one side did.
pub(super) struct Performance {
    pub report: Report,
    pub output: Vec<String>,
    /// Where each line was written, as far as that is known.
    pub places: Vec<Span>,
    /// `None` if it does not tell.
    pub parameters: Option<Vec<Final>>,
}

/// A parameter when its procedure ended.
pub(super) struct Final {
    pub name: String,
    pub span: Span,
    pub value: Shown,
    /// Whether it differs from what it held on entry.
    pub is_changed: bool,
}

#[derive(Default)]
struct Watcher {
    places: Vec<Span>,
    on_entry: Option<Vec<Final>>,
    on_exit: Vec<Final>,
}

impl Bench {
    /// Each argument is converted to its parameter's type, so both sides get the same values.
    pub fn against(
        &self,
        port: &mut Port,
        arguments: &[String],
        replies: &mut Replies<'_>,
    ) -> Result<Comparison, CompareError> {
        let left = self.perform(arguments, replies)?;
        let right = match port {
            Port::Program(bench) => {
                bench.workspace.settings.now = self.workspace.settings.now;
                bench.perform(arguments, replies)?
            }
            Port::Executable(_) if !is_telling(&left.report) => {
                Performance::of(left.report.clone())
            }
            Port::Executable(command) => {
                command.perform(arguments, &replies.given, self.workspace.settings.now)?
            }
        };
        let mut notes = Vec::new();
        let verdict = match (is_telling(&left.report), is_telling(&right.report)) {
            (false, _) => Verdict::Undecided(Side::Original),
            (_, false) => Verdict::Undecided(Side::Other),
            _ => judge(&left, &right, &mut notes),
        };
        Ok(Comparison { original: left.report, other: right.report, verdict, notes })
    }

    fn perform(
        &self,
        arguments: &[String],
        replies: &mut Replies<'_>,
    ) -> Result<Performance, CompareError> {
        let arguments = arguments.to_vec();
        let mut watcher = Watcher::default();
        let options = Options { arguments, passing: Passing::Converted, ..Options::default() };
        let run = self.run(options, replies, Some(&mut watcher))?;
        let Watcher { places, on_entry, mut on_exit } = watcher;
        for (last, first) in on_exit.iter_mut().zip(on_entry.unwrap_or_default()) {
            last.is_changed = last.value != first.value;
        }
        Ok(Performance {
            report: run.report,
            output: run.output,
            places,
            parameters: Some(on_exit),
        })
    }
}

impl Performance {
    pub(super) fn of(report: Report) -> Performance {
        Performance { report, output: Vec::new(), places: Vec::new(), parameters: None }
    }

    /// Where a line was written; of one that is missing, where the last was.
    fn place_of(&self, line: usize) -> Span {
        self.places.get(line).or(self.places.last()).copied().unwrap_or(Span::NOWHERE)
    }

    fn failure(&self) -> Span {
        let error = self.report.messages.iter().find(|message| message.is_error());
        error.map_or(Span::NOWHERE, |error| error.span)
    }
}

fn judge(left: &Performance, right: &Performance, notes: &mut Vec<String>) -> Verdict {
    let line = first_line("output line", &left.output, &right.output);
    let line = line.map(|(index, it)| (it, left.place_of(index), right.place_of(index)));
    let ending = outcomes(left.report.outcome, right.report.outcome);
    let ending = ending.map(|it| (it, left.failure(), right.failure()));
    let mut found: Vec<_> = line.into_iter().chain(ending).collect();
    if (left.report.outcome, right.report.outcome) == (Outcome::Ok, Outcome::Ok) {
        let ours = left.parameters.as_deref().unwrap_or_default();
        match &right.parameters {
            Some(theirs) => found.extend(parameter_contrasts(ours, theirs)),
            None if ours.iter().any(|parameter| parameter.is_changed) => notes.push(
                "the original changes its parameters, and these were not compared: the port \
                 can write their final values, one a line, to the file that $QUARTET_VALUES names"
                    .to_owned(),
            ),
            None => {}
        }
    }
    let Some((first, at, other_at)) = found.first().cloned() else {
        notes.extend(failure_note(&left.report));
        return Verdict::Same;
    };
    let results = found.into_iter().map(|(contrast, ..)| contrast).collect();
    let call = Span::NOWHERE;
    let causes = Vec::new();
    let reasons = Vec::new();
    Verdict::Different(Box::new(Difference { first, at, other_at, call, causes, reasons, results }))
}

/// Parameters pair by position. One that only one side has counts if that side changes it.
fn parameter_contrasts(ours: &[Final], theirs: &[Final]) -> Vec<(Contrast, Span, Span)> {
    let contrast = |index: usize| {
        let left = ours.get(index);
        let right = theirs.get(index);
        let named = left.or(right)?;
        let differs = match (left, right) {
            (Some(left), Some(right)) => !is_alike(&left.value, &right.value),
            _ => named.is_changed,
        };
        let missing = Shown::bare("missing");
        let [left_value, right_value] = [left, right].map(|it| it.map_or(&missing, |it| &it.value));
        let [at, other_at] = [left, right].map(|it| it.map_or(Span::NOWHERE, |it| it.span));
        let what = format!("parameter {} ({})", index + 1, named.name);
        differs
            .then(|| (Contrast::worded(what, "ends as", "", left_value, right_value), at, other_at))
    };
    (0..ours.len().max(theirs.len())).filter_map(contrast).collect()
}

/// Two texts must match as they stand. Against a number or a truth value, the form does not count.
fn is_alike(left: &Shown, right: &Shown) -> bool {
    let number = |shown: &Shown| match shown.plain().trim().to_lowercase().as_str() {
        "true" => Some(Decimal::from(1)),
        "false" => Some(Decimal::from(0)),
        text => Decimal::parse(text),
    };
    match (left, right, number(left).zip(number(right))) {
        (Shown::Text(left), Shown::Text(right), _) => left == right,
        (.., Some((left, right))) => left == right,
        _ => left.plain() == right.plain(),
    }
}

impl Observer for Watcher {
    fn entered(&mut self, _: &[BoundParameter], machine: &Inspection<'_>) {
        if self.on_entry.is_none() {
            self.on_entry = Some(parameters(machine));
        }
    }

    fn leaving(&mut self, _: Departure, machine: &Inspection<'_>) {
        // A procedure that transfers control ends twice. One that was submitted has no parameters of ours.
        if machine.depth().caller() == Some(Depth::LAUNCHER) && !machine.is_submitted_job() {
            self.on_exit = parameters(machine);
        }
    }

    fn output(&mut self, _: &str, machine: &Inspection<'_>) {
        self.places.push(machine.span());
    }
}

/// Those of the top frame, as they are now.
fn parameters(machine: &Inspection<'_>) -> Vec<Final> {
    let depth = machine.depth();
    let frame = machine.frame(machine.depth());
    let entry = |name: String, span, value: Value| Final {
        name,
        span,
        value: shown(&value, machine),
        is_changed: false,
    };
    let declared = frame.procedure.parameters.iter().map(|parameter| {
        let variable = frame.unit.variable(parameter.variable);
        let reference = machine.reference(depth, parameter.variable);
        let value =
            reference.filter(|it| it.format() != Format::Pointer).and_then(|it| machine.peek(&it));
        entry(variable.name.clone(), variable.span, value.unwrap_or_default())
    });
    let loose = machine.loose_arguments(depth).iter().zip(1..).map(|(argument, number)| {
        entry(format!("argument {number}"), frame.procedure.span, argument.latest())
    });
    declared.chain(loose).collect()
}
