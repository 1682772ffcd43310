//! Follows a run step by step, to find where it leaves the trail of another.
//!
//! Its events are those that every convention has: a statement and the values that it reads, what
//! it stores, what a call leaves in its arguments. The copying that binds a call is not among them.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Range;
use std::rc::Rc;

use quartet_base::code_page::to_hex;
use quartet_base::condition::Condition;
use quartet_base::convention::Convention;
use quartet_base::format::{Bytes, Format};
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_base::value::{Depth, Reference};
use quartet_ir::{Access, Action, Expr, Part, Passed, Place, Unit, VariableId, Visibility};
use quartet_services::{BoundParameter, Departure, Observer};
use quartet_services::{FrameKind, Inspection};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Shown;

/// After this many events a trail follows only output, so that its memory is bounded.
const MOST_EVENTS: usize = 4_000_000;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Sample {
    pub name: String,
    pub value: Shown,
}

#[derive(Debug, Clone)]
pub(super) enum Event {
    Statement(Span, Vec<Sample>),
    /// The variables that the call in this statement was passed, once it is over.
    AfterCall(Span, Vec<Sample>),
    Stored(Sample),
    Output(String),
    Raised(String),
    End,
}

/// An event, and what led up to it.
#[derive(Debug, Clone)]
pub(super) struct Moment {
    pub index: usize,
    pub event: Event,
    pub context: Context,
}

#[derive(Debug, Clone)]
pub(super) struct Context {
    /// The latest statement before the event, and what it read.
    pub statement: Span,
    pub read: Vec<Sample>,
    /// The latest call to begin or end, and its callee's convention.
    pub call: Span,
    pub callee: Option<Convention>,
}

pub(super) enum Aim<'t> {
    Record(&'t mut Vec<u64>),
    /// Note the first event that is not the one recorded.
    Follow(&'t [u64]),
    /// Note the event with this index.
    Reach(usize),
}

/// A variable or a fixed part of one.
type Watched = (VariableId, Option<(Bytes, Format)>);

/// What the statements at one place do.
#[derive(Default)]
struct Plan {
    reads: Vec<Watched>,
    passes: Vec<Watched>,
    calls: bool,
}

pub(super) struct Trail<'t> {
    aim: Aim<'t>,
    count: usize,
    found: Option<Moment>,
    context: Context,
    /// By the unit's address.
    plans: FxHashMap<usize, FxHashMap<Span, Rc<Plan>>>,
    open_calls: Vec<(Depth, Span, Rc<Plan>)>,
    /// What is stored now may be the copying of an argument.
    is_binding: bool,
    /// What is raised now is what an earlier condition has become.
    is_failing: bool,
}

impl<'t> Trail<'t> {
    pub(super) fn new(aim: Aim<'t>) -> Trail<'t> {
        let nowhere = Span::NOWHERE;
        Trail {
            aim,
            count: 0,
            found: None,
            context: Context { statement: nowhere, read: Vec::new(), call: nowhere, callee: None },
            plans: FxHashMap::default(),
            open_calls: Vec::new(),
            is_binding: true,
            is_failing: false,
        }
    }

    /// The moment that it was after; else where the run ended, as an error.
    pub(super) fn finish(mut self) -> Result<Moment, Context> {
        self.note(Event::End);
        self.found.ok_or(self.context)
    }

    fn is_watching(&self) -> bool {
        self.found.is_none() && self.count < MOST_EVENTS
    }

    fn note(&mut self, event: Event) {
        let index = self.count;
        self.count += 1;
        let is_sought = match &mut self.aim {
            Aim::Record(hashes) => return hashes.push(FxBuildHasher.hash_one(&event)),
            Aim::Follow(hashes) => hashes.get(index) != Some(&FxBuildHasher.hash_one(&event)),
            Aim::Reach(wanted) => index == *wanted,
        };
        if is_sought && self.found.is_none() {
            self.found = Some(Moment { index, event, context: self.context.clone() });
        }
    }

    fn close_call(&mut self, machine: &Inspection<'_>) {
        while let Some((depth, span, plan)) = self.open_calls.pop_if(|it| it.0 >= machine.depth()) {
            if depth == machine.depth() && self.is_watching() {
                self.note(Event::AfterCall(span, read_all(&plan.passes, machine)));
            }
        }
    }

    /// Late text is freed after use, and another unit may then get its address.
    fn cross_frame(&mut self, machine: &Inspection<'_>) {
        let frame = machine.frame(machine.depth());
        self.is_binding = true;
        if frame.kind == FrameKind::Late {
            self.plans.remove(&address(frame.unit));
        } else if let Some(caller) = machine.depth().caller() {
            self.context.call = machine.span_at(caller);
            self.context.callee = Some(frame.procedure.convention);
        }
    }
}

impl Observer for Trail<'_> {
    fn statement(&mut self, span: Span, machine: &Inspection<'_>) {
        self.close_call(machine);
        let mut read = Vec::new();
        if self.is_watching() {
            let unit = machine.frame(machine.depth()).unit;
            let plans = self.plans.entry(address(unit)).or_insert_with(|| plans(unit));
            let plan = plans.get(&span).cloned().unwrap_or_default();
            read = read_all(&plan.reads, machine);
            self.note(Event::Statement(span, read.clone()));
            (self.is_binding, self.is_failing) = (plan.calls, false);
            if !plan.passes.is_empty() {
                self.open_calls.push((machine.depth(), span, plan));
            }
        }
        (self.context.statement, self.context.read) = (span, read);
    }

    fn stored(&mut self, target: &Reference, machine: &Inspection<'_>) {
        if self.is_watching() && !self.is_binding {
            reading(target, machine).into_iter().for_each(|it| self.note(Event::Stored(it)));
        }
    }

    fn entered(&mut self, _: &[BoundParameter], machine: &Inspection<'_>) {
        self.cross_frame(machine);
    }

    fn leaving(&mut self, how: Departure, machine: &Inspection<'_>) {
        if how == Departure::Unwound {
            self.open_calls.pop_if(|it| it.0 == machine.depth());
        }
        self.close_call(machine);
        self.cross_frame(machine);
    }

    fn raised(&mut self, condition: &Condition, machine: &Inspection<'_>) {
        if self.is_watching() && !std::mem::replace(&mut self.is_failing, true) {
            let id = condition.id.map(|id| format!("{id}: ")).unwrap_or_default();
            self.note(Event::Raised(format!("{id}{}", condition.text(machine.page()))));
        }
    }

    fn output(&mut self, line: &str, _: &Inspection<'_>) {
        self.note(Event::Output(line.trim_end_matches(' ').to_owned()));
    }
}

/// Text that a job makes gets a new file id in each run, and wording is no behaviour.
impl Hash for Event {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        std::mem::discriminant(self).hash(hasher);
        match self {
            Event::Statement(span, read) | Event::AfterCall(span, read) => {
                let range: Range<usize> = span.range();
                (range, read).hash(hasher)
            }
            Event::Stored(reading) => reading.hash(hasher),
            Event::Output(line) => line.hash(hasher),
            Event::Raised(_) | Event::End => {}
        }
    }
}

fn address(unit: &Unit) -> usize {
    std::ptr::from_ref(unit) as usize
}

fn plans(unit: &Unit) -> FxHashMap<Span, Rc<Plan>> {
    let watch = |place: &Place, watched: &mut Vec<Watched>| {
        let new = (place.variable, place.constant_slice());
        if unit.variable(place.variable).dimensions.is_empty() && !watched.contains(&new) {
            watched.push(new);
        }
    };
    let mut plans: FxHashMap<Span, Plan> = FxHashMap::default();
    for procedure in &unit.procedures {
        procedure.for_each_written(|span| _ = plans.entry(span).or_default());
        procedure.for_each_part(|span, part| {
            let Some(plan) = plans.get_mut(&span) else { return };
            part.walk(&mut |expr| {
                if let Expr::Load(place) | Expr::Refer(place, Access::Read) = expr {
                    watch(place, &mut plan.reads);
                }
            });
            plan.calls |=
                matches!(part, Part::Action(Action::Call(_) | Action::Late(_) | Action::Run(_)));
            for argument in part.as_call().iter().flat_map(|call| &call.arguments) {
                if let Passed::Variable(place) = &argument.passed {
                    watch(place, &mut plan.passes);
                }
            }
        });
    }
    plans.into_iter().map(|(span, plan)| (span, Rc::new(plan))).collect()
}

fn read_all(watched: &[Watched], machine: &Inspection<'_>) -> Vec<Sample> {
    let read = |&(variable, part): &Watched| {
        let whole = machine.reference(machine.depth(), variable)?;
        let part = whole.as_bytes().zip(part).map(|(view, (at, format))| view.part(at, format));
        reading(&part.map_or(whole, Reference::View), machine)
    };
    watched.iter().filter_map(read).collect()
}

/// `None` for what the user did not declare, for addresses, and for values too large to follow.
fn reading(reference: &Reference, machine: &Inspection<'_>) -> Option<Sample> {
    if let Reference::View(view) = reference
        && machine.declaration(view).visibility == Visibility::Hidden
    {
        return None;
    }
    let value = match machine.peek(reference) {
        Some(Value::Pointer(_) | Value::Object(_)) => return None,
        Some(value) => Shown::of(&value, machine.page()),
        None => match machine.peek_bytes(reference) {
            Some(bytes) => Shown::bare(format!("X'{}'", to_hex(bytes))),
            None if reference.as_bytes().is_some() => Shown::bare("outside what was passed"),
            None => Shown::bare("unset"),
        },
    };
    Some(Sample { name: machine.name_of(reference).to_owned(), value })
}
