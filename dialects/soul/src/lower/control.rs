//! IF, the computed JUMP, and ON units with the statements that leave them.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Action, Padding, Relation, Resumption};

use super::labels::Enclosing;
use super::types::COUNTER;
use super::{Lowered, Lowerer, Reported};
use crate::runtime::{conditions, update};
use crate::syntax::ast::{Block, Expr, Kind, Name, Statement, Unit};

impl Lowerer<'_> {
    pub(super) fn misplaced(&mut self, span: Span, text: &str) -> Reported {
        self.error("misplaced-statement", span, text)
    }

    pub(super) fn branch(
        &mut self,
        statement: &Statement,
        arms: &[(Expr, Block)],
        otherwise: Option<&Block>,
    ) {
        let end = self.routine.body.new_label();
        for (number, (test, block)) in arms.iter().enumerate() {
            let next = self.routine.body.new_label();
            if let Ok(holds) = self.condition(test) {
                let span = if number == 0 { statement.span } else { test.span };
                // Going on after an interrupted test skips the whole block.
                self.emit(span, vec![Action::JumpIf(holds.negated(), next)]).resume = Some(end);
            }
            self.enclosed(statement, Enclosing::If, block);
            if number + 1 < arms.len() || otherwise.is_some() {
                self.routine.body.jump(end);
            }
            self.routine.body.place(next);
        }
        if let Some(block) = otherwise {
            self.enclosed(statement, Enclosing::If, block);
        }
        self.routine.body.place(end);
    }

    pub(super) fn computed_jump(
        &mut self,
        labels: &[Name],
        choice: &Expr,
        span: Span,
    ) -> Lowered<()> {
        let (chosen, choice) = (self.temporary("choice", span, COUNTER), self.whole(choice)?);
        let mut actions = vec![Action::Assign(chosen.into(), choice)];
        let ways: Vec<_> = labels.iter().map(|_| self.routine.body.new_label()).collect();
        for (&way, number) in ways.iter().zip(1..) {
            let (chosen, number) = (ir::Expr::load(chosen), ir::Expr::integer(number));
            actions.push(Action::JumpIf(
                ir::Expr::compare(Relation::Equal, Padding::None, chosen, number),
                way,
            ));
        }
        let end = self.routine.body.new_label();
        actions.push(Action::Jump(end));
        self.emit(span, actions).resume = Some(end);
        for (way, label) in ways.into_iter().zip(labels) {
            self.routine.body.place(way);
            self.jump(label, span).ok();
        }
        self.routine.body.place(end);
        Ok(())
    }

    pub(super) fn arm(&mut self, statement: &Statement, unit: Unit, body: &Block) {
        let (start, end) = (self.routine.body.new_label(), self.routine.body.new_label());
        let arming = Action::Arm(conditions::class(unit), Some(start));
        self.emit(statement.span, vec![arming, Action::Jump(end)]);
        self.routine.body.place(start);
        self.enclosed(statement, Enclosing::Unit(unit), body);
        self.stop(Span::NOWHERE);
        self.routine.body.place(end);
    }

    pub(super) fn innermost_unit(&self) -> Option<Unit> {
        self.around()
            .find_map(|block| if let Enclosing::Unit(unit) = block { Some(*unit) } else { None })
    }

    /// BYPASS, RETRY or CONTINUE.
    pub(super) fn leave_unit(&mut self, statement: &Kind, span: Span) -> Lowered<()> {
        let resume = Action::Resume;
        let actions = match (statement, self.innermost_unit()) {
            (Kind::Continue, Some(Unit::MissingMember)) => {
                vec![Action::Evaluate(conditions::pass_over_member()), resume(Resumption::Retry)]
            }
            (Kind::Continue, _) => {
                return Err(self.misplaced(span, "CONTINUE is valid only in ON MISSING MEMBER"));
            }
            (_, None) => {
                return Err(self.misplaced(span, "BYPASS and RETRY are valid only in an ON unit"));
            }
            (Kind::Retry, Some(Unit::Error)) => {
                return Err(self.misplaced(span, "RETRY is not valid in ON ERROR"));
            }
            (Kind::Retry, _) => vec![resume(Resumption::Retry)],
            (_, Some(Unit::Error)) => {
                self.stop(span);
                return Ok(());
            }
            (_, Some(Unit::MissingFile | Unit::MissingMember)) => {
                let leave = self
                    .leaves_loop
                    .map(|flag| Action::Assign(flag.into(), ir::Expr::boolean(true)));
                leave.into_iter().chain([resume(Resumption::Continue)]).collect()
            }
            _ => vec![resume(Resumption::Continue)],
        };
        self.forget_conflict();
        self.emit(span, actions);
        Ok(())
    }

    /// Comes before a statement that leaves an ON unit.
    pub(super) fn forget_conflict(&mut self) {
        if self.innermost_unit() == Some(Unit::FieldConstraint) {
            self.routine.pending.push(Action::Evaluate(update::forget_conflict()));
        }
    }

    /// Follows each statement that can find a file missing: BYPASS then goes on after the loop
    /// that the statement is in, if there is one.
    pub(super) fn leave_loop_if_bypassed(&mut self) {
        let Some(flag) = self.leaves_loop else { return };
        let exit = self.innermost_loop(|exit| exit.records.is_some());
        let leave = exit.map(|exit| Action::JumpIf(ir::Expr::load(flag), exit));
        let reset = Action::Assign(flag.into(), ir::Expr::boolean(false));
        self.emit(Span::NOWHERE, leave.into_iter().chain([reset]).collect());
    }

    pub(super) fn leave_subroutine(&mut self, span: Span) -> Lowered<()> {
        let is_simple = self.around().any(|block| matches!(block, Enclosing::SimpleSubroutine));
        let action = if self.innermost_unit().is_some() {
            let error =
                Diagnostic::error("misplaced-statement", span, "RETURN is not valid in an ON unit");
            return Err(
                self.report(error.with_id("M204.1779").with_hint("leave the unit with BYPASS"))
            );
        } else if is_simple {
            Action::ReturnFromGosub
        } else if self.routine.id != ir::ProcedureId::ENTRY {
            Action::Return(ir::Exit::Procedure, None)
        } else {
            return Err(self.misplaced(span, "RETURN is valid only in a subroutine"));
        };
        self.emit(span, vec![action]);
        Ok(())
    }
}
