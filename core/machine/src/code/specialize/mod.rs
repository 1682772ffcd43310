//! Emits instructions on bytes and machine integers for the actions that usually need no more.
//!
//! Each method gives `None` if it cannot, and the caller then drops what it has emitted. Nothing
//! is changed before an action's last instruction, so the action can always start again.

mod calls;
mod numbers;
mod texts;

use super::emitter::{Emitter, pending};
use super::{Anchor, At, DIRECT_SLOTS, Op, Pc, SliceCode, SlotIndex};
use quartet_base::format::{Bytes, Format};
use quartet_base::value::Symbol;
use quartet_ir::flat::Instruction;
use quartet_ir::{Action, Comparison, Connective, Expr, Operation, Place};
use quartet_services::Usual;

/// A place whose bytes lie at a fixed distance from a slot. For an array, its first element.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Direct {
    at: At,
    format: Format,
}

/// Improves a procedure's instructions, which start at `entry`, once their jumps have targets.
pub(super) fn polish(ops: &mut [Op], entry: Pc) {
    numbers::fuse_tests(&mut ops[entry.index()..]);
    for index in (entry.index()..ops.len()).rev() {
        // Such a jump is then made in the loop that its target needs anyway.
        if let Op::Jump { target } = ops[index]
            && target.index() > index
            && ops[target.index()].is_specialized()
        {
            ops[index] = Op::Rejoin { target };
        }
    }
}

fn direct_slot(slot: SlotIndex) -> Option<u8> {
    u8::try_from(slot.0).ok().filter(|slot| *slot < DIRECT_SLOTS)
}

impl<'u> Emitter<'u> {
    pub(super) fn specialize(&mut self, instruction: Instruction<'u>) -> Option<()> {
        let action = match instruction {
            Instruction::JumpIf { test, when, target } => {
                return self.branch(test, when, pending(target));
            }
            Instruction::Act(action) => action,
            _ => return None,
        };
        match action {
            Action::Assign(place, value) => self
                .attempt(|own| own.assign_number(place, value))
                .or_else(|| self.assign_text(place, value)),
            Action::Evaluate(Expr::Operation(call)) => self.usual_truth(call).map(drop),
            Action::Call(call) => self.staged_call(call),
            _ => None,
        }
    }

    /// Drops what `emit` has emitted if it gives up.
    pub(super) fn attempt(&mut self, emit: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let start = self.code.ops.len();
        emit(self).or_else(|| {
            self.code.ops.truncate(start);
            self.code.origins.truncate(start);
            None
        })
    }

    fn branch(&mut self, test: &Expr, when: bool, target: Pc) -> Option<()> {
        match test {
            Expr::Not(inner) => self.branch(inner, !when, target),
            Expr::Compare(both) => self.compare(both, when, target),
            Expr::Operation(call) => {
                let jumps = self.usual_truth(call)? == when;
                self.push_all(jumps.then_some(Op::Jump { target }))
            }
            // Both sides are always evaluated, so the first may decide only if the second cannot fail.
            Expr::Logic(connective @ (Connective::And | Connective::Or), both)
                if when == (*connective == Connective::Or) && self.cannot_fail(&both[1]) =>
            {
                both.iter().try_for_each(|side| self.branch(side, when, target))
            }
            _ => None,
        }
    }

    /// Goes on only in an operation's usual case, and tells what it then gives.
    fn usual_truth(&mut self, call: &Operation) -> Option<bool> {
        match (self.operations.usual(call)?, call.arguments.as_slice()) {
            (Usual::AllPass(tests, longest), texts) => {
                self.test_texts(texts, tests, *longest).map(|()| true)
            }
            (Usual::IdleWhileQuiet(watch), []) => {
                let watch = self.watches.only(*watch);
                self.push_all([Op::WhileQuiet { watch }]).map(|()| false)
            }
            _ => None,
        }
    }

    fn cannot_fail(&self, test: &Expr) -> bool {
        let is_safe = |side: &Expr| match side {
            Expr::Load(place) => {
                let is_own = matches!(self.place_code(place).anchor, Anchor::Area { .. });
                is_own
                    && self.direct(place).is_some_and(|direct| {
                        matches!(direct.format, Format::Text(_) | Format::Binary { .. })
                    })
            }
            _ => matches!(side, Expr::Constant(_)),
        };
        matches!(test, Expr::Compare(both) if is_safe(&both.left) && is_safe(&both.right))
    }

    fn compare(&mut self, both: &Comparison, when: bool, target: Pc) -> Option<()> {
        let relation = if when { both.relation } else { both.relation.negated() };
        self.attempt(|own| own.compare_numbers(both, relation, target))
            .or_else(|| self.compare_texts(both, relation, target))
    }

    /// Where the place's variable starts, whatever subscripts or computed slice the place has.
    fn base(&self, place: &Place) -> Option<Direct> {
        let code = self.place_code(place);
        let variable = self.unit.variable(place.variable);
        let (Anchor::Area { slot, offset } | Anchor::Argument { slot, offset, open: false }) =
            code.anchor
        else {
            return None;
        };
        let (start, format) = match code.slice {
            SliceCode::Fixed(start, format) => (start, format),
            SliceCode::None | SliceCode::Computed(_) => (Bytes(0), variable.format),
        };
        let at = At {
            slot: direct_slot(slot)?,
            size: format.size().0.min(u8::MAX.into()) as u8,
            offset: (offset + start).0,
        };
        (!format.is_cell() && variable.dimensions.len() == place.subscripts.len())
            .then_some(Direct { at, format })
    }

    fn direct(&self, place: &Place) -> Option<Direct> {
        let is_fixed = place.subscripts.is_empty()
            && !matches!(self.place_code(place).slice, SliceCode::Computed(_));
        self.base(place).filter(|_| is_fixed)
    }

    fn direct_load(&self, expr: &Expr) -> Option<Direct> {
        if let Expr::Load(place) = expr { self.direct(place) } else { None }
    }

    fn named(&self, place: &Place) -> Option<Symbol> {
        if let Anchor::Named(symbol) = self.place_code(place).anchor { Some(symbol) } else { None }
    }

    fn push_all(&mut self, ops: impl IntoIterator<Item = Op>) -> Option<()> {
        ops.into_iter().for_each(|op| self.push(op));
        Some(())
    }
}
