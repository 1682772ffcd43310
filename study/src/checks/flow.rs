//! Finds the reads of a variable that some path reaches without passing a write of it.

use std::ops::Range;

use quartet_base::source::Span;
use quartet_ir::flat::{Instruction, flatten};
use quartet_ir::{Action, Callee, Exit, Part, ProcedureId, Unit, VariableId};
use rustc_hash::FxHashMap;

use crate::model::touch::{extent, overlap};

/// One bit for each of up to 64 variables that are followed together.
type Mask = u64;

/// What one action does to the variables.
#[derive(Default)]
pub(super) struct Touches {
    pub reads: Vec<VariableId>,
    pub writes: Vec<(VariableId, Range<u32>)>,
    /// It is a call that can come back into the procedure, whose locals it then changes.
    pub recurses: bool,
}

/// One instruction, or the end of a procedure.
struct Step {
    span: Span,
    effects: Touches,
    next: Vec<usize>,
    /// For a call within the graph: the callee's first step and its last.
    callee: Option<(usize, usize)>,
}

pub(super) struct Flow<'u> {
    unit: &'u Unit,
    steps: Vec<Step>,
    /// For the last step of a procedure or subroutine, the steps that call it.
    callers: FxHashMap<usize, Vec<usize>>,
}

/// What makes a variable's value one from another call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Staleness {
    OnEntry,
    AfterRecursion,
}

impl<'u> Flow<'u> {
    /// The first of `procedures` is where it starts. Calls of the others are followed.
    pub(super) fn new(
        unit: &'u Unit,
        procedures: &[ProcedureId],
        mut effects: impl FnMut(ProcedureId, Part<'u>) -> Touches,
    ) -> Flow<'u> {
        // Each instruction is a step. Two more end a procedure: its exit, and the exit that all
        // its subroutines share.
        let flats: Vec<_> = procedures.iter().map(|id| flatten(unit.procedure(*id))).collect();
        let mut ends = FxHashMap::default();
        let mut count = 0;
        for (id, flat) in procedures.iter().zip(&flats) {
            ends.insert(*id, (count, count + flat.instructions.len()));
            count += flat.instructions.len() + 2;
        }
        let mut flow =
            Flow { unit, steps: Vec::with_capacity(count), callers: FxHashMap::default() };
        for (&id, flat) in procedures.iter().zip(&flats) {
            let (first, exit) = ends[&id];
            let at = |target| first + flat.position(target);
            let mut span = Span::NOWHERE;
            for &instruction in &flat.instructions {
                let here = flow.steps.len();
                let mut callee = None;
                let next = match instruction {
                    Instruction::Begin(beginning) => {
                        span = beginning.span;
                        let guard = beginning.guard.map(|id| &flat.guards[id.index()]);
                        let handlers = guard.into_iter().flat_map(|guard| &guard.handlers);
                        handlers.filter_map(|it| it.target).map(at).chain([here + 1]).collect()
                    }
                    Instruction::Jump(target) => vec![at(target)],
                    Instruction::JumpIf { target, .. } => vec![at(target), here + 1],
                    Instruction::Act(Action::Return(Exit::Procedure, _)) => vec![exit],
                    Instruction::Act(Action::Return(..) | Action::Resume(_))
                    | Instruction::ResumeAt(_) => Vec::new(),
                    Instruction::Act(Action::ReturnFromGosub) => vec![exit + 1],
                    Instruction::EndInclusion(_) => vec![exit + 1, here + 1],
                    Instruction::Gosub { target, .. } => {
                        callee = Some((at(target), exit + 1));
                        vec![here + 1]
                    }
                    Instruction::Act(Action::Call(call))
                        if let Callee::Local(local) = call.callee
                            && local != procedures[0] =>
                    {
                        callee = ends.get(&local).copied();
                        vec![here + 1]
                    }
                    _ => vec![here + 1],
                };
                if let Some((_, last)) = callee {
                    flow.callers.entry(last).or_default().push(here);
                }
                let effects = instruction.as_part().map(|part| effects(id, part));
                flow.steps.push(Step { span, effects: effects.unwrap_or_default(), next, callee });
            }
            let end = || Step { span, effects: Touches::default(), next: Vec::new(), callee: None };
            flow.steps.extend([end(), end()]);
        }
        flow
    }

    /// For each of `variables` that is read while stale, the first such read.
    pub(super) fn stale_reads(
        &self,
        variables: &[VariableId],
        cause: Staleness,
    ) -> Vec<(VariableId, Span)> {
        variables.chunks(Mask::BITS as usize).flat_map(|chunk| self.follow(chunk, cause)).collect()
    }

    fn follow(&self, variables: &[VariableId], cause: Staleness) -> Vec<(VariableId, Span)> {
        let mut by_root = FxHashMap::<_, Vec<_>>::default();
        for (bit, &variable) in variables.iter().enumerate() {
            let (root, range) = extent(&variable.into(), self.unit);
            by_root.entry(root).or_default().push((range, 1 << bit));
        }
        let written = |(root, bytes): &(VariableId, Range<u32>)| {
            let sharing = by_root.get(root).into_iter().flatten();
            sharing
                .filter(|(range, _)| overlap(range, bytes))
                .fold(0, |mask: Mask, (_, bit)| mask | bit)
        };
        let is_source = |step: &Step| cause == Staleness::AfterRecursion && step.effects.recurses;
        let all = Mask::MAX >> (Mask::BITS as usize - variables.len());
        let mut stale: Vec<Mask> = vec![0; self.steps.len()];
        let mut waiting: Vec<_> =
            (0..stale.len()).filter(|at| is_source(&self.steps[*at])).collect();
        if cause == Staleness::OnEntry {
            stale[0] = all;
            waiting.push(0);
        }
        while let Some(at) = waiting.pop() {
            let step = &self.steps[at];
            let before = if is_source(step) { all } else { stale[at] };
            let mask =
                step.effects.writes.iter().fold(before, |mask, write| mask & !written(write));
            // What is stale after a call was so before it, and can still be at the callee's end.
            let after = step.callee.map_or(mask, |(_, last)| mask & stale[last]);
            let entered = step.callee.map(|(first, _)| (first, mask));
            for (next, mask) in step.next.iter().map(|next| (*next, after)).chain(entered) {
                if mask & !stale[next] != 0 {
                    stale[next] |= mask;
                    waiting.push(next);
                    waiting.extend(self.callers.get(&next).into_iter().flatten());
                }
            }
        }
        let mut found = vec![None; variables.len()];
        for (step, mask) in self.steps.iter().zip(stale).filter(|(_, mask)| *mask != 0) {
            for read in step.effects.reads.iter().filter(|_| !step.span.is_nowhere()) {
                if let Some(bit) =
                    variables.binary_search(read).ok().filter(|bit| mask >> bit & 1 == 1)
                {
                    found[bit].get_or_insert((*read, step.span));
                }
            }
        }
        found.into_iter().flatten().collect()
    }
}
