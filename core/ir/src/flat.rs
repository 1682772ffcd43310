//! A procedure as a list with jumps. The machine compiles this, and analyses of flow follow it.

use quartet_base::index_types;
use quartet_base::source::Span;
use rustc_hash::FxHashMap;

use crate::expr::Expr;
use crate::ids::BlockId;
use crate::statement::{
    Action, Armed, Block, Branch, Breadth, Exit, Guarded, Interrupted, Loop, Matcher, Predicate,
    Reach, Resumption, Statement, StatementKind, Subroutine, Test,
};
use crate::unit::Procedure;
use crate::visit::Part;

index_types! {
    /// A point that an instruction can go to.
    pub Target,
    /// A table of handlers.
    pub GuardId,
}

#[derive(Debug, Default)]
pub struct Flat<'p> {
    /// The first begins a statement, and the last returns.
    pub instructions: Vec<Instruction<'p>>,
    pub guards: Vec<Guard<'p>>,
    /// For each target, the instruction that it stands before.
    positions: Vec<usize>,
}

#[derive(Debug, Clone, Copy)]
pub enum Instruction<'p> {
    /// A statement starts here, and lasts until the next one does.
    Begin(Beginning),
    /// An action that needs no target.
    Act(&'p Action),
    Jump(Target),
    JumpIf {
        test: &'p Expr,
        when: bool,
        target: Target,
    },
    Gosub {
        target: Target,
        deepest: Option<u32>,
    },
    /// Returns, if the latest gosub went to the included subroutine that starts at the target.
    EndInclusion(Target),
    /// The same, but the gosub is only forgotten.
    AbandonInclusion(Target),
    Arm(quartet_base::condition::Class, Breadth, Option<Target>),
    /// Ends an armed handler and its interrupted statement, and jumps.
    ResumeAt(Target),
    /// The condition of the present statement has given this. See [`flatten_with_decisions`].
    Decided(bool),
}

#[derive(Debug, Clone, Copy)]
pub struct Beginning {
    pub span: Span,
    pub guard: Option<GuardId>,
    /// Where "after this statement" is, if not at the next one.
    pub resume: Option<Target>,
}

/// The handlers that cover some statements, tried in order before those of `outer`.
#[derive(Debug)]
pub struct Guard<'p> {
    pub handlers: Vec<Handler<'p>>,
    pub outer: Option<GuardId>,
    /// It is the edge of the included subroutine that starts here. If that was called, the search
    /// goes on at the call.
    pub inclusion: Option<Target>,
}

#[derive(Debug, Clone, Copy)]
pub struct Handler<'p> {
    pub span: Span,
    pub matcher: &'p Matcher,
    pub breadth: Breadth,
    /// With none, the run goes on after the statement that failed.
    pub target: Option<Target>,
}

impl Flat<'_> {
    /// The index of the instruction that a target stands before.
    pub fn position(&self, target: Target) -> usize {
        self.positions[target.index()]
    }

    pub fn target_count(&self) -> usize {
        self.positions.len()
    }
}

impl<'p> Instruction<'p> {
    pub fn as_part(self) -> Option<Part<'p>> {
        match self {
            Instruction::Act(action) => Some(Part::Action(action)),
            Instruction::JumpIf { test, .. } => Some(Part::Tested(test)),
            _ => None,
        }
    }
}

static RETURN: Action = Action::Return(Exit::Procedure, None);
static RETURN_FROM_GOSUB: Action = Action::ReturnFromGosub;
static END_OF_HANDLER: Action = Action::Resume(Resumption::Continue);

/// The position of a target that has not been placed.
const UNPLACED: usize = usize::MAX;

/// A name or a block that is missing leads to the end. Only a rejected source has such a jump.
pub fn flatten(procedure: &Procedure) -> Flat<'_> {
    Flattener::default().finish(procedure)
}

/// The same, with an [`Instruction::Decided`] on each way out of each condition.
pub fn flatten_with_decisions(procedure: &Procedure) -> Flat<'_> {
    Flattener { marks_decisions: true, ..Flattener::default() }.finish(procedure)
}

/// Whether a catch's body is only glue that goes to a label. Such a one is put before what it
/// guards: a jump back would count as a step, and a run could reach its limit at no line.
fn only_redirects(body: &Block) -> bool {
    let [Statement { span, kind: StatementKind::Do(actions), .. }] = &body[..] else {
        return false;
    };
    span.is_nowhere() && matches!(actions.last(), Some(Action::Goto(_)))
}

#[derive(Default)]
struct Flattener<'p> {
    flat: Flat<'p>,
    marks_decisions: bool,
    /// The guard and the resumption of the statements that are added.
    guard: Option<GuardId>,
    resume: Option<Target>,
    labels: FxHashMap<&'p str, Target>,
    subroutines: FxHashMap<&'p str, Target>,
    /// The loops and groups around the statement in hand, outermost first.
    enclosing: Vec<Enclosing>,
    /// The starts of the included subroutines around it, likewise.
    inclusions: Vec<Target>,
    /// How many of those lie around each label that has any.
    label_depths: FxHashMap<Target, usize>,
    /// The gotos within included subroutines, whose labels may not have been met yet.
    gotos: Vec<GotoFromInclusion>,
}

struct Enclosing {
    id: BlockId,
    exit: Target,
    /// Where a loop's step starts.
    step: Target,
    inclusions: usize,
}

struct GotoFromInclusion {
    label: Target,
    /// Its first [`Instruction::AbandonInclusion`]. There is one for each inclusion around it.
    position: usize,
    inclusions: usize,
}

impl<'p> Flattener<'p> {
    fn finish(mut self, procedure: &'p Procedure) -> Flat<'p> {
        self.block(&procedure.body);
        let end = self.flat.instructions.len();
        self.glue(Instruction::Act(&RETURN));
        self.leave_inclusions_at_gotos();
        self.flat.positions.iter_mut().filter(|at| **at == UNPLACED).for_each(|at| *at = end);
        self.flat
    }
    fn new_target(&mut self) -> Target {
        self.flat.positions.push(UNPLACED);
        Target::new(self.flat.positions.len() - 1)
    }

    /// Puts the target before the next instruction, unless it has its place already.
    fn place(&mut self, target: Target) {
        let position = &mut self.flat.positions[target.index()];
        *position = self.flat.instructions.len().min(*position);
    }

    fn named(
        &mut self,
        names: fn(&mut Self) -> &mut FxHashMap<&'p str, Target>,
        name: &'p str,
    ) -> Target {
        let fresh = Target::new(self.flat.positions.len());
        let target = *names(self).entry(name).or_insert(fresh);
        if target == fresh { self.new_target() } else { target }
    }

    fn push(&mut self, instruction: Instruction<'p>) {
        self.flat.instructions.push(instruction);
    }

    fn begin_resuming(&mut self, span: Span, resume: Option<Target>) {
        self.push(Instruction::Begin(Beginning { span, guard: self.guard, resume }));
    }

    /// Adds a statement of one instruction that the user did not write.
    fn glue(&mut self, instruction: Instruction<'p>) {
        self.begin_resuming(Span::NOWHERE, None);
        self.push(instruction);
    }

    fn block(&mut self, block: &'p Block) {
        block.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &'p Statement) {
        match &statement.kind {
            StatementKind::Do(actions) => {
                self.begin_resuming(statement.span, self.resume);
                self.actions(actions);
            }
            StatementKind::If { branches, otherwise } => self.choice(branches, otherwise),
            StatementKind::Loop(repeated) => self.repetition(repeated),
            StatementKind::Group { id, body } => {
                let exit = self.new_target();
                self.enclosed(*id, exit, exit, |own| own.block(body));
                self.place(exit);
            }
            StatementKind::Try(parts) => self.guarded(parts),
            StatementKind::Arm(armed) => self.arm(statement.span, armed),
            StatementKind::Subroutine(subroutine) => self.subroutine(subroutine),
            StatementKind::Label(name) => self.label(name),
        }
    }

    fn label(&mut self, name: &'p str) {
        let target = self.named(|own| &mut own.labels, name);
        if !self.inclusions.is_empty() {
            self.label_depths.entry(target).or_insert(self.inclusions.len());
        }
        self.place(target);
    }

    fn enclosed(&mut self, id: BlockId, exit: Target, step: Target, add: impl FnOnce(&mut Self)) {
        self.enclosing.push(Enclosing { id, exit, step, inclusions: self.inclusions.len() });
        add(self);
        self.enclosing.pop();
    }

    fn choice(&mut self, branches: &'p [Branch], otherwise: &'p Block) {
        let end = self.new_target();
        for (number, Branch { labels, test, body }) in (1..).zip(branches) {
            let next = self.new_target();
            labels.iter().for_each(|label| self.label(label));
            self.begin_test(test, next, end);
            self.decide(test, false, next);
            self.block(body);
            if number < branches.len() || !otherwise.is_empty() {
                self.glue(Instruction::Jump(end));
            }
            self.place(next);
        }
        self.block(otherwise);
        self.place(end);
    }

    fn begin_test(&mut self, test: &Test, when_false: Target, end: Target) {
        let resume = match test.interrupted {
            Interrupted::CountsAsFalse => when_false,
            Interrupted::SkipsStatement => end,
        };
        self.begin_resuming(test.span, Some(resume));
    }

    /// The entry test stands at the bottom, and once more before the first pass, so that a pass
    /// costs one jump.
    fn repetition(&mut self, repeated: &'p Loop) {
        let [top, step, exit] = [(); 3].map(|()| self.new_target());
        self.enclosed(repeated.id, exit, step, |own| {
            let outer = own.resume.replace(exit);
            own.block(&repeated.setup);
            own.resume = outer;
            if let Some(test) = &repeated.while_holds {
                own.begin_test(test, exit, exit);
                own.decide(test, false, exit);
            }
            own.place(top);
            own.block(&repeated.body);
            own.place(step);
            own.resume = Some(exit);
            own.block(&repeated.step);
            own.resume = outer;
            own.next_pass(repeated, top, exit);
        });
        self.place(exit);
    }

    fn next_pass(&mut self, repeated: &'p Loop, top: Target, exit: Target) {
        match (&repeated.until_holds, &repeated.while_holds) {
            (None, None) => self.glue(Instruction::Jump(top)),
            (Some(until), None) => {
                self.begin_test(until, top, exit);
                self.decide(until, false, top);
            }
            (None, Some(test)) => {
                // A counter's step and its test are one statement in the source.
                let is_same = |last: &Statement| {
                    last.span == test.span && matches!(last.kind, StatementKind::Do(_))
                };
                if !repeated.step.last().is_some_and(is_same) {
                    self.begin_test(test, exit, exit);
                }
                self.decide(test, true, top);
            }
            (Some(until), Some(test)) => {
                let again = self.new_target();
                self.begin_test(until, again, exit);
                self.decide(until, true, exit);
                self.place(again);
                self.begin_test(test, exit, exit);
                self.decide(test, true, top);
            }
        }
    }

    /// Jumps if the test gives `when`, and else goes on.
    fn decide(&mut self, test: &'p Test, when: bool, target: Target) {
        if !self.marks_decisions || test.span.is_nowhere() {
            return self.jump_when(&test.predicate, when, target);
        }
        let other = self.new_target();
        self.jump_when(&test.predicate, !when, other);
        self.push(Instruction::Decided(when));
        self.push(Instruction::Jump(target));
        self.place(other);
        self.push(Instruction::Decided(!when));
    }
    /// Jumps if the predicate gives `when`, and else goes on.
    fn jump_when(&mut self, predicate: &'p Predicate, when: bool, target: Target) {
        match predicate {
            Predicate::Holds(test) => self.push(Instruction::JumpIf { test, when, target }),
            Predicate::Not(inner) => self.jump_when(inner, !when, target),
            Predicate::After(actions, inner) => {
                self.actions(actions);
                self.jump_when(inner, when, target);
            }
            // One false part decides an `All`, and one true part an `Any`.
            Predicate::All(parts) | Predicate::Any(parts) => {
                let deciding = matches!(predicate, Predicate::Any(_));
                if deciding == when {
                    return parts.iter().for_each(|part| self.jump_when(part, when, target));
                }
                let Some((last, others)) = parts.split_last() else {
                    return self.push(Instruction::Jump(target));
                };
                let past = self.new_target();
                others.iter().for_each(|part| self.jump_when(part, deciding, past));
                self.jump_when(last, when, target);
                self.place(past);
            }
        }
    }

    /// Each part's guard lies within that of the next, so they are made from the last to the first.
    fn guarded(&mut self, parts: &'p [Guarded]) {
        let mut outers = Vec::with_capacity(parts.len());
        for part in parts.iter().rev() {
            let mut handlers = Vec::with_capacity(part.catches.len());
            for catch in &part.catches {
                let target = catch.body.as_ref().map(|_| self.new_target());
                let span = catch.span;
                let breadth = catch.breadth;
                handlers.push(Handler { span, matcher: &catch.matcher, breadth, target });
            }
            let takes_all = handlers.iter().any(|handler| *handler.matcher == Matcher::default());
            let outer = self.guard.filter(|_| !takes_all);
            outers.push(self.add_guard(Guard { handlers, outer, inclusion: None }));
        }
        for (part, outer) in parts.iter().zip(outers.into_iter().rev()) {
            let own = std::mem::replace(&mut self.guard, outer);
            self.catch_bodies(part, own, only_redirects);
            self.guard = own;
            self.block(&part.body);
            self.guard = outer;
            self.block(&part.otherwise);
            self.catch_bodies(part, own, |body| !only_redirects(body));
        }
    }

    /// Adds some of the bodies of a part's catches, and the jumps that pass over them.
    fn catch_bodies(&mut self, part: &'p Guarded, guard: Option<GuardId>, due: fn(&Block) -> bool) {
        let end = self.new_target();
        for (index, catch) in part.catches.iter().enumerate() {
            let target = guard.and_then(|id| self.flat.guards[id.index()].handlers[index].target);
            if let Some((body, target)) = catch.body.as_ref().filter(|it| due(it)).zip(target) {
                self.glue(Instruction::Jump(end));
                self.place(target);
                self.block(body);
            }
        }
        self.place(end);
    }

    /// Makes it the guard of what is added, and gives the one that was.
    fn add_guard(&mut self, guard: Guard<'p>) -> Option<GuardId> {
        self.flat.guards.push(guard);
        self.guard.replace(GuardId::new(self.flat.guards.len() - 1))
    }

    fn arm(&mut self, span: Span, armed: &'p Armed) {
        self.begin_resuming(span, self.resume);
        let Some(handler) = &armed.handler else {
            return self.push(Instruction::Arm(armed.class, armed.breadth, None));
        };
        let [start, end] = [(); 2].map(|()| self.new_target());
        self.push(Instruction::Arm(armed.class, armed.breadth, Some(start)));
        self.push(Instruction::Jump(end));
        self.place(start);
        self.block(handler);
        self.glue(Instruction::Act(&END_OF_HANDLER));
        self.place(end);
    }

    fn subroutine(&mut self, Subroutine { name, reach, body }: &'p Subroutine) {
        let start = self.named(|own| &mut own.subroutines, name);
        match reach {
            Reach::Called => {
                let end = self.new_target();
                self.glue(Instruction::Jump(end));
                self.place(start);
                self.block(body);
                self.glue(Instruction::Act(&RETURN_FROM_GOSUB));
                self.place(end);
            }
            Reach::Included => {
                // A gosub is known by where it went, so no two subroutines may start at one place.
                self.place(start);
                let first = self.new_target();
                self.glue(Instruction::Jump(first));
                self.place(first);
                let edge =
                    Guard { handlers: Vec::new(), outer: self.guard, inclusion: Some(start) };
                let outer = self.add_guard(edge);
                self.inclusions.push(start);
                self.block(body);
                self.inclusions.pop();
                self.guard = outer;
                self.glue(Instruction::EndInclusion(start));
            }
        }
    }

    fn actions(&mut self, actions: &'p [Action]) {
        actions.iter().for_each(|action| self.action(action));
    }

    fn action(&mut self, action: &'p Action) {
        match action {
            Action::When(when) => {
                let [otherwise, end] = [(); 2].map(|()| self.new_target());
                self.jump_when(&when.predicate, false, otherwise);
                self.actions(&when.then);
                if !when.otherwise.is_empty() {
                    self.push(Instruction::Jump(end));
                }
                self.place(otherwise);
                self.actions(&when.otherwise);
                self.place(end);
            }
            Action::Break(id) => self.leave(*id, |block| block.exit),
            Action::Continue(id) => self.leave(*id, |block| block.step),
            Action::Goto(name) => self.goto(name),
            Action::Gosub { subroutine, deepest } => {
                let target = self.named(|own| &mut own.subroutines, subroutine);
                self.push(Instruction::Gosub { target, deepest: *deepest });
            }
            Action::Resume(Resumption::Here) => {
                let here = self.new_target();
                self.push(Instruction::ResumeAt(here));
                self.place(here);
                self.begin_resuming(Span::NOWHERE, None);
            }
            _ => self.push(Instruction::Act(action)),
        }
    }

    fn leave(&mut self, id: BlockId, way: fn(&Enclosing) -> Target) {
        let found = self.enclosing.iter().rfind(|block| block.id == id);
        let (target, kept) = match found {
            Some(block) => (way(block), block.inclusions),
            None => (self.new_target(), 0),
        };
        self.abandon_inclusions(kept);
        self.push(Instruction::Jump(target));
    }

    /// Gives up all but the outermost `kept` inclusions around the statement, innermost first.
    fn abandon_inclusions(&mut self, kept: usize) {
        let left = self.inclusions[kept..].iter().rev();
        self.flat.instructions.extend(left.map(|start| Instruction::AbandonInclusion(*start)));
    }

    /// For now it leaves every inclusion around it; see [`Self::leave_inclusions_at_gotos`].
    fn goto(&mut self, name: &'p str) {
        let label = self.named(|own| &mut own.labels, name);
        if !self.inclusions.is_empty() {
            let position = self.flat.instructions.len();
            self.gotos.push(GotoFromInclusion {
                label,
                position,
                inclusions: self.inclusions.len(),
            });
            self.abandon_inclusions(0);
        }
        self.push(Instruction::Jump(label));
    }

    /// Makes each goto jump as soon as it has left the inclusions that its label is not in.
    fn leave_inclusions_at_gotos(&mut self) {
        for GotoFromInclusion { label, position, inclusions } in &self.gotos {
            let kept = self.label_depths.get(label).copied().unwrap_or(0);
            let left = inclusions.saturating_sub(kept);
            self.flat.instructions[position + left] = Instruction::Jump(*label);
        }
    }
}
