//! PROCESS: a loop over the records of a file.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir::{Action, BlockId, Expr, Place, StatementKind, VariableId};

use super::control::Enclosing;
use super::expression::Typed;
use super::file::{OpenFile, sort_field};
use super::{Lowered, Lowering, refuse};
use crate::operations::{Jazz, WithoutCurrent};
use crate::shape::Category;
use crate::syntax::tree::{Organisation, Process, Statement};

struct OpenProcess {
    file: OpenFile,
    cursor: VariableId,
    count: Option<Place>,
    /// The cursor has only the records that pass the WHERE.
    has_chosen: bool,
}

impl Lowering {
    pub(super) fn process(
        &mut self,
        head: &Process,
        body: &[Statement],
        span: Span,
    ) -> Lowered<()> {
        let whole = self.code.body.new_block_id();
        let opened = self.open_process(head, span);
        let opened = self.report(opened);
        let (pass, finished) = self.nested(|own| {
            if let Some(process) = &opened {
                own.skip_unless(head.filter.as_ref().filter(|_| !process.has_chosen), whole, span);
                own.leave_if(head.until.as_ref(), whole, span);
                process.count.iter().for_each(|count| own.increment(span, count.clone()));
            }
            own.process_body(head, body, whole, span);
            opened.as_ref().map_or(Ok(()), |process| own.finish_pass(head, &process.file, span))
        });
        finished?;
        let Some(OpenProcess { file, cursor, .. }) = opened else { return Ok(()) };
        self.code.body.add(span, file.read_each(cursor, whole, pass, span));
        self.store(Span::NOWHERE, file.position, Expr::UNSET);
        self.file_mut(&head.file).into_iter().for_each(|file| file.breaks.clear());
        Ok(())
    }

    /// CONTINUE leaves only the statements, since the record is still updated and copied then.
    fn process_body(&mut self, head: &Process, body: &[Statement], whole: BlockId, span: Span) {
        let enclosing = |next| Enclosing { word: "PROCESS", next, whole };
        if !head.updates && head.copy.is_none() {
            return self.loop_body(enclosing(Action::Continue(whole)), body);
        }
        let id = self.code.body.new_block_id();
        let (body, ()) = self.nested(|own| own.loop_body(enclosing(Action::Break(id)), body));
        self.code.body.add(span, StatementKind::Group { id, body });
    }

    fn finish_pass(&mut self, head: &Process, file: &OpenFile, span: Span) -> Lowered<()> {
        if head.updates {
            self.emit(span, file.update(WithoutCurrent::Skip));
        }
        head.copy.as_ref().map_or(Ok(()), |copy| self.write(copy, Some(&head.file), span))
    }

    fn open_process(&mut self, head: &Process, span: Span) -> Lowered<OpenProcess> {
        let file = self.file(&head.file, "PROCESS", span)?;
        let is_table = file.organisation == Organisation::Table;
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
        let mut order = Vec::new();
        let mut breaks = Vec::new();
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
            Typed::of(count, span).require(Category::Number)?;
            self.store(span, count.place.clone(), Expr::integer(0));
        }
        // A sort, and a database, choose their records before the first one is processed.
        let chooses_first = is_table || !order.is_empty();
        let wanted = self.equalities(&file, head.filter.as_ref().filter(|_| chooses_first), span);
        let cursor = self.open_for(&file, &wanted, false, span);
        if chooses_first {
            let id = self.code.body.new_block_id();
            let (pass, ()) = self.nested(|own| {
                own.skip_unless(head.filter.as_ref(), id, span);
                own.emit(span, Action::perform(&Jazz::Choose, vec![Expr::load(cursor)]));
            });
            self.code.body.add(span, file.read_each(cursor, id, pass, span));
            let sort = Jazz::Sort { file: file.layout, order };
            self.emit(span, Action::perform(&sort, vec![Expr::load(cursor)]));
        }
        let count = count.map(|count| count.place);
        Ok(OpenProcess { file, cursor, count, has_chosen: chooses_first })
    }
}
