//! IF, the computed JUMP, and ON units with the statements that leave them.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{
    Action, Armed, BlockId, Branch, Breadth, Padding, Relation, Resumption, StatementKind,
};

use super::lowerer::{Lowered, Lowerer, Reported};
use super::marks::Enclosing;
use super::types::COUNTER;
use crate::operations::Apply;
use crate::operations::request::Request;
use crate::syntax::ast::{Block, Expr, Kind, Name, Statement, Unit};

impl Lowerer<'_> {
    pub(super) fn misplaced(&mut self, span: Span, text: &str) -> Reported {
        self.error("misplaced-statement", span, text)
    }

    /// The test of an ELSEIF that has an ANDIF or an ORIF needs statements before it, so it starts
    /// another choice. Those choices follow one another in a group, which an arm leaves at its end.
    pub(super) fn branch(
        &mut self,
        statement: &Statement,
        arms: &[(Expr, Block)],
        otherwise: Option<&Block>,
    ) {
        let mut whole: Option<BlockId> = None;
        let mut branches = Vec::new();
        for (number, (test, block)) in arms.iter().enumerate() {
            let (before, holds) = self.apart(|own| own.condition(test));
            let test = match holds {
                Ok(holds) => self.test(if number == 0 { statement.span } else { test.span }, holds),
                Err(Reported) => self.test(Span::NOWHERE, ir::Expr::Hole(test.span)),
            };
            if !before.is_empty() && !branches.is_empty() {
                let body = &mut self.routine.body;
                let whole = *whole.get_or_insert_with(|| {
                    body.open();
                    body.new_block_id()
                });
                let id = body.new_block_id();
                let leave = |id| ir::Statement::of_actions(Span::NOWHERE, vec![Action::Break(id)]);
                let branches = std::mem::take(&mut branches);
                let choice = StatementKind::If { branches, otherwise: vec![leave(id)] };
                let choice = ir::Statement::new(statement.span, choice);
                body.add(
                    Span::NOWHERE,
                    StatementKind::Group { id, body: vec![choice, leave(whole)] },
                );
            }
            self.routine.body.extend(before);
            branches.push(Branch::new(test, self.enclosed(statement, Enclosing::If, block)));
        }
        let otherwise = otherwise.map(|block| self.enclosed(statement, Enclosing::If, block));
        let body = &mut self.routine.body;
        body.add(
            statement.span,
            StatementKind::If { branches, otherwise: otherwise.unwrap_or_default() },
        );
        if let Some(id) = whole {
            let choices = body.close();
            body.add(Span::NOWHERE, StatementKind::Group { id, body: choices });
        }
    }

    pub(super) fn computed_jump(
        &mut self,
        labels: &[Name],
        choice: &Expr,
        span: Span,
    ) -> Lowered<()> {
        let chosen = self.temporary("choice", span, COUNTER);
        let mut actions = vec![Action::Assign(chosen.into(), self.whole(choice)?)];
        let mut out_of_unit = Vec::new();
        for (label, number) in labels.iter().zip(1..) {
            let Ok(jump) = self.jump(label) else { continue };
            let [chosen, number] = [ir::Expr::load(chosen), ir::Expr::integer(number)];
            let is_chosen = ir::Expr::compare(Relation::Equal, Padding::None, chosen, number);
            let ways =
                if let [Action::Goto(_)] = jump[..] { &mut actions } else { &mut out_of_unit };
            ways.push(Action::when(is_chosen, jump, Vec::new()));
        }
        // What follows a resumption is no longer part of its statement, so each way out of an ON
        // unit needs its own. If the choice is interrupted, none of them may be taken.
        if !out_of_unit.is_empty() {
            actions.insert(0, Action::Assign(chosen.into(), ir::Expr::integer(0)));
        }
        self.emit(span, actions);
        out_of_unit.into_iter().for_each(|way| self.emit(span, vec![way]));
        Ok(())
    }

    /// Without a body, it is CLEAR ON.
    pub(super) fn arm(&mut self, statement: &Statement, unit: Unit, body: Option<&Block>) {
        let handler = body.map(|body| {
            let mut handler = self.enclosed(statement, Enclosing::Unit(unit), body);
            handler.extend(self.apart(|own| own.stop(Span::NOWHERE)).0);
            handler
        });
        let breadth = if unit == Unit::Error { Breadth::CatchAll } else { Breadth::Particular };
        let armed = Armed { class: unit.class(), name: unit.words().into(), breadth, handler };
        self.routine.body.add(statement.span, armed);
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
                vec![Request::Continue.on([]), resume(Resumption::Retry)]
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
        self.emit(span, self.forget_conflict().into_iter().chain(actions).collect());
        Ok(())
    }

    /// Comes first in a statement that leaves an ON unit.
    pub(super) fn forget_conflict(&self) -> Option<Action> {
        (self.innermost_unit() == Some(Unit::FieldConstraint))
            .then(|| Request::ForgetConflict.on([]))
    }

    /// Follows each statement that can find a file missing: BYPASS then goes on after the loop
    /// that the statement is in, if there is one.
    pub(super) fn leave_loop_if_bypassed(&mut self) {
        let Some(flag) = self.leaves_loop else { return };
        let exit = self.innermost_loop(|exit| exit.records.is_some());
        let leave = exit
            .map(|exit| Action::when(ir::Expr::load(flag), vec![Action::Break(exit)], Vec::new()));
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
