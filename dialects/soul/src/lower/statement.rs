//! Sends each statement to the code that lowers it, and lowers the plain ones.

use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Action, Exit};

use super::scope::Product;
use super::types::Typed;
use super::{Lowered, Lowerer, Reported};
use crate::runtime::{conditions, files, print};
use crate::syntax::ast::{Block, Expr, FileName, Kind, Print, Printed, Statement};

impl Lowerer<'_> {
    pub(super) fn block(&mut self, block: &Block) {
        for statement in block {
            self.place_label(statement);
            if self.statement(statement).is_err() {
                self.routine.pending.clear();
                self.produce(statement, Product::Unknown);
            }
        }
    }

    fn statement(&mut self, statement: &Statement) -> Lowered<()> {
        let span = statement.span;
        self.check_common_label(statement)?;
        match &statement.kind {
            Kind::Nothing => {}
            Kind::Invalid => return Err(Reported),
            Kind::Declare(declaration) => self.declaration(declaration)?,
            Kind::Assign(target, value) => {
                let assignment = self.assign(target, value)?;
                self.emit(span, vec![assignment]);
            }
            Kind::Evaluate(call) => {
                let call = self.value(call)?;
                self.evaluate(span, call.expr);
            }
            Kind::Print(print) => self.print(print, span)?,
            Kind::PrintAll(destination) => {
                let (cursor, _) = self.current_record(span)?;
                self.evaluate(span, print::all_information(*destination, cursor));
            }
            Kind::Skip(count) => {
                let count = self.whole(count)?;
                self.evaluate(span, print::skip(count));
            }
            Kind::NewPage => self.evaluate(span, print::skip(ir::Expr::integer(0))),
            Kind::If { arms, otherwise } => self.branch(statement, arms, otherwise.as_ref()),
            Kind::Loop(heading, body) => self.repeat(statement, heading, body),
            Kind::LoopEnd => self.loop_end(span)?,
            Kind::Jump(label) => self.jump(label, span)?,
            Kind::ComputedJump(labels, choice) => self.computed_jump(labels, choice, span)?,
            Kind::Stop => self.stop(span),
            Kind::Assert { test, info, continues } => self.assert(test, info, *continues, span)?,
            Kind::SimpleSubroutine(body) => self.simple_subroutine(statement, body)?,
            Kind::ComplexSubroutine(signature, body) => {
                self.complex_subroutine(statement, signature, body)?
            }
            Kind::Call(name, arguments) => self.call(name, arguments, span)?,
            Kind::Return => self.leave_subroutine(span)?,
            Kind::On(unit, body) => self.arm(statement, *unit, body),
            Kind::ClearOn(unit) => {
                self.emit(span, vec![Action::Arm(conditions::class(*unit), None)]);
            }
            Kind::Bypass | Kind::Retry | Kind::Continue => {
                self.leave_unit(&statement.kind, span)?
            }
            Kind::Pause(seconds) => {
                let seconds = seconds.as_ref().map(|seconds| self.value(seconds)).transpose()?;
                self.evaluate(span, conditions::pause(seconds.map(Typed::number)));
            }
            Kind::Open(file) => self.open(file, span)?,
            Kind::Close(file) => {
                let name = self.file_name(file)?;
                self.evaluate(span, files::close(name));
            }
            Kind::Records(records) => {
                self.records(statement, records)?;
                self.leave_loop_if_bypassed();
            }
            Kind::Layout(layout) => self.layout_statement(layout, span)?,
        }
        Ok(())
    }

    pub(super) fn stop(&mut self, span: Span) {
        self.emit(span, vec![Action::Return(Exit::Unit, None)]);
    }

    fn print(&mut self, print: &Print, span: Span) -> Lowered<()> {
        let mut items = Vec::new();
        for item in &print.items {
            let text = match &item.value {
                Printed::Value(value) => self.text(value),
                Printed::Each(field) => self.every_occurrence(field),
            };
            let mut column =
                |column: &Option<Expr>| column.as_ref().map(|at| self.whole(at)).transpose();
            let (at, to) = (column(&item.at), column(&item.to));
            items.push(
                text.and_then(|text| Ok(print::Item { gap: item.gap, text, at: at?, to: to? })),
            );
        }
        let items = items.into_iter().collect::<Lowered<_>>()?;
        self.evaluate(span, print::print(print.destination, items, print.holds_line));
        Ok(())
    }

    fn assert(&mut self, test: &Expr, info: &[Expr], continues: bool, span: Span) -> Lowered<()> {
        let (test, holds) = (self.condition(test)?, self.routine.body.new_label());
        self.emit(span, vec![Action::JumpIf(test, holds)]);
        let info = info.iter().map(|shown| self.text(shown)).collect::<Lowered<_>>()?;
        self.evaluate(span, conditions::failed_assertion(info, continues));
        self.routine.body.place(holds);
        Ok(())
    }

    /// A file that OPEN names can be used by the statements after it.
    fn open(&mut self, file: &FileName, span: Span) -> Lowered<()> {
        if let FileName::Written(context) = file
            && let Err(error) = self.catalog.open(context, self.host)
        {
            let is_in_subroutine = self.routine.id != ir::ProcedureId::ENTRY;
            match error.code {
                Some(crate::level::UNKNOWN_FILE) if !is_in_subroutine => {}
                Some(crate::level::UNKNOWN_FILE) => {
                    return Err(self.report(error.with_id("M204.1521")));
                }
                _ => return Err(self.report(error)),
            }
        }
        let name = self.file_name(file)?;
        self.evaluate(span, files::open(name));
        Ok(())
    }

    fn file_name(&mut self, file: &FileName) -> Lowered<ir::Expr> {
        match file {
            FileName::Written(context) => {
                Ok(self.text_constant(&context.to_string(), context.name.span))
            }
            FileName::Computed(name) => self.text(name),
        }
    }
}
