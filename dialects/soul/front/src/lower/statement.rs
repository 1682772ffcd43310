//! Sends each statement to the code that lowers it, and lowers the plain ones.

use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Action, Branch, Exit, Interrupted, StatementKind, Test, Visibility};

use super::lowerer::{Lowered, Lowerer, Reported};
use super::scope::Product;
use crate::catalog::UNKNOWN_FILE;
use crate::operations::records::Records;
use crate::operations::request::{PrintItem, Request};
use crate::operations::{Apply, hold};
use crate::syntax::ast::{Block, Destination, Expr, FileName, Kind, Print, Printed, Statement};

impl Lowerer<'_> {
    pub(super) fn block(&mut self, block: &Block) {
        for statement in block {
            self.place_label(statement);
            if self.holes.lie_in(statement.span) {
                self.partly_unknown(statement);
            } else {
                self.checked(statement);
            }
        }
    }

    fn checked(&mut self, statement: &Statement) {
        if self.statement(statement).is_err() {
            self.routine.pending.clear();
            self.produce(statement, Product::Unknown);
        }
    }

    /// A statement with unknown text outside its literals is a hole as a whole, unless that text has
    /// a bearing on other statements.
    fn partly_unknown(&mut self, statement: &Statement) {
        let known_variables = self.unit.variables.len();
        let (lowered, ()) = self.apart(|own| own.checked(statement));
        let declares = self.unit.variables[known_variables..].iter().any(|variable| {
            variable.visibility != Visibility::Hidden && !self.holes.are_shown_in(variable.span)
        });
        let is_plain = statement.blocks().is_empty() && !matches!(statement.kind, Kind::Declare(_));
        let has_failed = lowered.is_empty();
        if is_plain
            && !declares
            && (has_failed || !self.holes.are_shown_in(statement.span))
            && let Some(hole) = self.holes.show(statement.span)
        {
            self.evaluate(
                if has_failed { Span::NOWHERE } else { statement.span },
                ir::Expr::Hole(hole),
            );
        } else {
            self.routine.body.extend(lowered);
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
                self.evaluate(span, Request::PrintAll { destination: *destination }.of([cursor]));
            }
            Kind::Skip(count) => {
                let count = self.whole(count)?;
                self.evaluate(span, Request::Skip.of([count]));
            }
            Kind::NewPage => self.evaluate(span, Request::Skip.of([ir::Expr::integer(0)])),
            Kind::If { arms, otherwise } => self.branch(statement, arms, otherwise.as_ref()),
            Kind::Loop(heading, body) => self.repeat(statement, heading, body),
            Kind::LoopEnd => self.loop_end(span)?,
            Kind::Jump(label) => {
                let jump = self.jump(label)?;
                self.emit(span, jump);
            }
            Kind::ComputedJump(labels, choice) => self.computed_jump(labels, choice, span)?,
            Kind::Stop => self.stop(span),
            Kind::Assert { test, info, continues } => self.assert(test, info, *continues, span)?,
            Kind::SimpleSubroutine(body) => self.simple_subroutine(statement, body)?,
            Kind::ComplexSubroutine(heading, body) => {
                self.complex_subroutine(statement, heading, body)?
            }
            Kind::Call(name, arguments) => self.call(name, arguments, span)?,
            Kind::Return => self.leave_subroutine(span)?,
            Kind::On(unit, body) => self.arm(statement, *unit, Some(body)),
            Kind::ClearOn(unit) => self.arm(statement, *unit, None),
            Kind::Bypass | Kind::Retry | Kind::Continue => {
                self.leave_unit(&statement.kind, span)?
            }
            Kind::Pause(None) => self.evaluate(span, Request::PauseForUser.of([])),
            Kind::Pause(Some(seconds)) => {
                let seconds = self.value(seconds)?.number();
                self.evaluate(span, Request::Pause.of([seconds]));
            }
            Kind::Open(file) => self.open(file, span)?,
            Kind::Close(file) => {
                let name = self.file_name(file)?;
                self.evaluate(span, Records::Close.of([name]));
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
        let mut arguments = Vec::new();
        for item in &print.items {
            let text = match &item.value {
                Printed::Value(value) => self.text(value),
                Printed::Each(field) => self.every_occurrence(field),
            };
            let text = text.map(|text| hold(&mut arguments, text));
            let [at, to] = [&item.at, &item.to].map(|column| {
                column.as_ref().map(|at| Ok(hold(&mut arguments, self.whole(at)?))).transpose()
            });
            items.push(
                text.and_then(|text| Ok(PrintItem { gap: item.gap, text, at: at?, to: to? })),
            );
        }
        let items = items.into_iter().collect::<Lowered<_>>()?;
        let operation = match print.destination {
            Destination::Output => Request::Print { items, holds_line: print.holds_line },
            Destination::Audit => Request::Audit { items },
        };
        self.evaluate(span, operation.of(arguments));
        Ok(())
    }

    /// An assertion whose test is interrupted has not been shown to hold, so it fails.
    fn assert(&mut self, test: &Expr, info: &[Expr], continues: bool, span: Span) -> Lowered<()> {
        let holds = self.condition(test)?;
        let test = Test { interrupted: Interrupted::CountsAsFalse, ..self.test(span, holds) };
        let (otherwise, lowered) = self.apart(|own| {
            let info = info.iter().map(|shown| own.text(shown)).collect::<Lowered<Vec<_>>>()?;
            own.evaluate(span, Request::Assert { continues }.of(info));
            Ok(())
        });
        let branches = vec![Branch::new(test, Vec::new())];
        self.routine.body.add(span, StatementKind::If { branches, otherwise });
        lowered
    }

    /// A file that OPEN names can be used by the statements after it.
    fn open(&mut self, file: &FileName, span: Span) -> Lowered<()> {
        if let FileName::Written(context) = file
            && let Err(error) = self.catalog.open(context, self.host)
        {
            let is_in_subroutine = self.routine.id != ir::ProcedureId::ENTRY;
            match error.code {
                Some(UNKNOWN_FILE) if !is_in_subroutine => {}
                Some(UNKNOWN_FILE) => {
                    return Err(self.report(error.with_id("M204.1521")));
                }
                _ => return Err(self.report(error)),
            }
        }
        let name = self.file_name(file)?;
        self.evaluate(span, Records::Open.of([name]));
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
