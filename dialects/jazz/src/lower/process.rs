//! PROCESS: a loop over the records of a file.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir::{Action, Expr, Label};

use super::control::Loop;
use super::expression::Operand;
use super::file::{OpenFile, sort_field};
use super::{Lowered, Lowering, refuse};
use crate::builtins::files::Operation;
use crate::shape::Category;
use crate::syntax::tree::{Organisation, Process, Statement};

impl Lowering {
    pub(super) fn process(
        &mut self,
        head: &Process,
        body: &[Statement],
        span: Span,
    ) -> Lowered<()> {
        let (next, end) = (self.code.body.new_label(), self.code.body.new_label());
        let opened = self.open_process(head, end, span);
        let opened = self.report(opened);
        self.loop_body(Loop { word: "PROCESS", next, end }, body);
        let Some((file, top)) = opened else { return Ok(()) };
        if head.updates {
            self.emit(span, file.change(Operation::ReplaceIfCurrent));
        }
        if let Some(copy) = &head.copy {
            self.write(copy, Some(&head.file), span)?;
        }
        self.code.body.jump(top);
        self.code.body.place(end);
        self.store(Span::NOWHERE, file.position, Expr::UNSET);
        self.file_mut(&head.file).into_iter().for_each(|file| file.breaks.clear());
        Ok(())
    }

    fn open_process(
        &mut self,
        head: &Process,
        end: Label,
        span: Span,
    ) -> Lowered<(OpenFile, Label)> {
        let file = self.file(&head.file, "PROCESS", span)?;
        let is_table = file.layout.organisation == Organisation::Table;
        if !is_table && !self.code.loops.is_empty() {
            return refuse(
                "misplaced-statement",
                span,
                "only the PROCESS of an SQL table may be within a FOR or a PROCESS",
            );
        }
        if head.updates && !head.order.is_empty() && !head.is_presorted {
            return refuse("syntax", span, "a PROCESS has ORDER or UPDATE, but not both");
        }
        let (mut order, mut breaks) = (Vec::new(), Vec::new());
        for key in &head.order {
            let field = self.element(&key.field)?.field;
            if !file.owns(&field) {
                return Err(Diagnostic::unsupported(
                    key.field.span,
                    "ORDER by anything but a plain field of the file",
                )
                .into());
            }
            order.extend((!head.is_presorted).then(|| sort_field(&field, key.is_descending)));
            breaks.extend(key.is_break.then_some(field.variable));
        }
        self.file_mut(&head.file).into_iter().for_each(|file| file.breaks.clone_from(&breaks));
        let count = head.count.as_ref().map(|count| self.target(count)).transpose()?;
        if let Some(count) = &count {
            Operand::of(count, span).require(Category::Number)?;
            self.store(span, count.place.clone(), Expr::integer(0));
        }
        // A sort, and a database, choose their records before the first one is processed.
        let chooses_first = is_table || !order.is_empty();
        let wanted = self.equalities(&file, head.filter.as_ref().filter(|_| chooses_first), span);
        let cursor = self.open_for(&file, &wanted, false, span);
        if chooses_first {
            let chosen = self.code.body.new_label();
            let top = self.read_each(&file, cursor, chosen, span);
            self.branch_on(head.filter.as_ref(), false, top, span);
            self.emit(
                span,
                Action::Evaluate(file.run(Operation::Choose, vec![Expr::load(cursor)])),
            );
            self.code.body.jump(top);
            self.code.body.place(chosen);
            self.emit(
                span,
                Action::Evaluate(file.run(Operation::Sort(order), vec![Expr::load(cursor)])),
            );
        }
        let top = self.read_each(&file, cursor, end, span);
        self.branch_on(head.filter.as_ref().filter(|_| !chooses_first), false, top, span);
        self.branch_on(head.until.as_ref(), true, end, span);
        count.into_iter().for_each(|count| self.increment(span, count.place));
        Ok((file, top))
    }
}
