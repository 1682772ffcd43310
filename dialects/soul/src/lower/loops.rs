//! Every kind of loop. Each is a test at the top, the body, and a way back.

use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Action, Connective, Domain, Label, Operator, Relation, VariableId};

use super::expression::compare;
use super::labels::{Enclosing, LoopExit};
use super::scope::Product;
use super::types::{COUNTER, OBJECT, Shape, Type, Typed};
use super::{Files, Lowered, Lowerer};
use crate::runtime::{cursor, values};
use crate::syntax::ast::{
    Binary, Block, Expr, ExprKind, Field, IndexLoop, Loop, RecordSource, SortKey, Statement,
    ValueSource,
};

/// What a loop's heading leaves to be done after the body.
#[derive(Default)]
struct Foot {
    /// The actions that start the next pass, or fall through to leave.
    again: Vec<Action>,
    records: Option<(VariableId, Files)>,
}

impl Foot {
    fn back_to(top: Label) -> Foot {
        Foot { again: vec![Action::Jump(top)], records: None }
    }
}

impl Lowerer<'_> {
    pub(super) fn repeat(&mut self, statement: &Statement, heading: &Loop, body: &Block) {
        let (span, exit) = (statement.span, self.routine.body.new_label());
        let start = self.routine.body.label_here();
        let first = self.routine.body.mark();
        let foot = self.heading(statement, heading, start, exit).unwrap_or_else(|_| {
            self.routine.pending.clear();
            self.produce(statement, Product::Unknown);
            let is_on_records = matches!(heading, Loop::Records { .. } | Loop::RecordNumber(_));
            let records =
                is_on_records.then(|| (self.temporary("cursor", span, OBJECT), Files::default()));
            Foot { records, ..Foot::default() }
        });
        // Going on after an interrupted heading skips the whole loop.
        self.routine.body.since(first).iter_mut().for_each(|lowered| lowered.resume = Some(exit));
        let around = LoopExit { label: Some(exit), records: foot.records.clone() };
        self.enclosed(statement, Enclosing::Loop(around), body);
        if let Loop::Until(test) = heading {
            if let Ok(done) = self.condition(test) {
                self.emit(span, vec![Action::JumpIf(done.negated(), start)]);
            }
        } else {
            let is_glue = matches!(foot.again[..], [Action::Jump(_)]);
            self.emit(if is_glue { Span::NOWHERE } else { span }, foot.again);
        }
        self.routine.body.place(exit);
        let restore =
            foot.records.map(|(id, _)| Action::Evaluate(cursor::finish(ir::Expr::load(id))));
        let reset =
            self.leaves_loop.map(|flag| Action::Assign(flag.into(), ir::Expr::boolean(false)));
        if restore.is_some() || reset.is_some() {
            self.emit(Span::NOWHERE, restore.into_iter().chain(reset).collect());
        }
    }

    fn heading(
        &mut self,
        statement: &Statement,
        heading: &Loop,
        start: Label,
        exit: Label,
    ) -> Lowered<Foot> {
        let span = statement.span;
        match heading {
            Loop::Forever | Loop::Until(_) => Ok(Foot::back_to(start)),
            Loop::While(test) => {
                let holds = self.condition(test)?;
                self.emit(span, vec![Action::JumpIf(holds.negated(), exit)]);
                Ok(Foot::back_to(start))
            }
            Loop::Times(count) => {
                self.counted(Some(count), span, exit).map(|(_, top)| Foot::back_to(top))
            }
            Loop::Index(heading) => self.index_loop(heading, span, exit),
            Loop::Records { limit, source, order } => {
                let (set, files) = self.loop_set(statement, source, order)?;
                self.record_loop(set, files, limit.as_ref(), span, exit)
            }
            Loop::RecordNumber(number) => {
                let files = self.single_file(statement)?;
                let set = cursor::numbered(files.clone(), self.whole(number)?);
                self.record_loop(set, files, None, span, exit)
            }
            Loop::Values { limit, source } => {
                self.value_loop(statement, source, limit.as_ref(), exit)
            }
            Loop::Occurrences { limit, field } => {
                self.occurrence_loop(statement, field, limit.as_ref(), exit)
            }
        }
    }

    /// Counts the passes from 1, and leaves after `limit`. Gives the counter and the loop's top.
    fn counted(
        &mut self,
        limit: Option<&Expr>,
        span: Span,
        exit: Label,
    ) -> Lowered<(VariableId, Label)> {
        let limit = limit.map(|limit| self.value(limit)).transpose()?;
        let limit = limit.map(|limit| self.keep("limit", span, limit));
        let pass = self.temporary("pass", span, COUNTER);
        self.emit(span, vec![Action::Assign(pass.into(), ir::Expr::integer(0))]);
        let top = self.routine.body.label_here();
        let next = ir::Expr::arithmetic(
            Operator::Add,
            Domain::Decimal,
            ir::Expr::load(pass),
            ir::Expr::integer(1),
        );
        let mut actions = vec![Action::Assign(pass.into(), next)];
        actions.extend(limit.map(|limit| Action::JumpIf(beyond(pass, limit), exit)));
        self.emit(span, actions);
        Ok((pass, top))
    }

    fn index_loop(
        &mut self,
        IndexLoop { index, from, to, by }: &IndexLoop,
        span: Span,
        exit: Label,
    ) -> Lowered<Foot> {
        let start = self.assign(index, from)?;
        let last = to
            .as_ref()
            .map(|to| self.value(to))
            .transpose()?
            .map(|last| self.keep("last", span, last));
        let by = by.clone().unwrap_or(Expr { kind: ExprKind::Number("1".to_owned()), span });
        let step = self.value(&by)?;
        let direction = match &step.expr {
            ir::Expr::Constant(step) => step.value().as_float().map(|step| step < 0.0),
            _ => None,
        };
        let goes_on = |lowerer: &mut Self, step: Typed| -> Lowered<ir::Expr> {
            let Some(last) = &last else { return Ok(ir::Expr::boolean(true)) };
            let now = lowerer.read(index)?;
            let now = Typed::new(now.number(), Shape::Float);
            let up = compare(Relation::LessOrEqual, now.clone(), last.clone());
            let down = compare(Relation::GreaterOrEqual, now, last.clone());
            let falls =
                compare(Relation::Less, step, Typed::new(ir::Expr::integer(0), Shape::WHOLE));
            Ok(match direction {
                Some(false) => up,
                Some(true) => down,
                None => ir::Expr::logic(
                    Connective::Or,
                    ir::Expr::logic(Connective::And, falls.clone().negated(), up),
                    ir::Expr::logic(Connective::And, falls, down),
                ),
            })
        };
        let test = goes_on(self, step)?;
        self.emit(span, vec![start, Action::JumpIf(test.clone().negated(), exit)]);
        let now = Expr { kind: ExprKind::Reference(index.clone()), span };
        let next = Expr { kind: ExprKind::Binary(Binary::Add, Box::new(now), Box::new(by)), span };
        let advance = self.assign(index, &next)?;
        let mut again = std::mem::take(&mut self.routine.pending);
        again.extend([advance, Action::JumpIf(test, self.routine.body.label_here())]);
        Ok(Foot { again, records: None })
    }

    fn loop_set(
        &mut self,
        statement: &Statement,
        source: &RecordSource,
        order: &[SortKey],
    ) -> Lowered<(ir::Expr, Files)> {
        let (mut set, files) = match source {
            RecordSource::Set(set) => {
                self.no_context(statement)?;
                self.records_of(set, super::records::Sorted::Allowed)?
            }
            RecordSource::Search(criterion) => self.loop_search(statement, criterion.as_ref())?,
        };
        if !order.is_empty() {
            set = self.sorted(set, &files, order, None, true)?;
        }
        Ok((set, files))
    }

    fn record_loop(
        &mut self,
        set: ir::Expr,
        files: Files,
        limit: Option<&Expr>,
        span: Span,
        exit: Label,
    ) -> Lowered<Foot> {
        let limit = limit.map_or(Ok(ir::Expr::UNSET), |limit| self.whole(limit))?;
        let id = self.temporary("cursor", span, OBJECT);
        self.emit(span, vec![Action::Assign(id.into(), cursor::start(set, limit))]);
        let top = self.routine.body.label_here();
        self.emit(span, vec![Action::JumpIf(cursor::advance(ir::Expr::load(id)).negated(), exit)]);
        Ok(Foot { records: Some((id, files)), ..Foot::back_to(top) })
    }

    fn value_loop(
        &mut self,
        statement: &Statement,
        source: &ValueSource,
        limit: Option<&Expr>,
        exit: Label,
    ) -> Lowered<Foot> {
        let span = statement.span;
        let found = match source {
            ValueSource::Label(label) => self.values_of(label)?,
            ValueSource::Search(search) => self.value_search(statement, search)?,
        };
        let set = self.temporary("values", span, OBJECT);
        self.emit(span, vec![Action::Assign(set.into(), found)]);
        let (pass, top) = self.counted(limit, span, exit)?;
        let count = values::count(ir::Expr::load(set));
        let value = self.next_value(
            pass,
            count,
            values::nth(ir::Expr::load(set), ir::Expr::load(pass)),
            span,
            exit,
        );
        self.produce(statement, Product::Value(value));
        Ok(Foot::back_to(top))
    }

    /// Goes by position, so deleting an occurrence within the loop skips the next.
    fn occurrence_loop(
        &mut self,
        statement: &Statement,
        field: &Field,
        limit: Option<&Expr>,
        exit: Label,
    ) -> Lowered<Foot> {
        let (record, name) = self.visible_field(field)?;
        let (number, top) = self.counted(limit, statement.span, exit)?;
        let count = cursor::occurrences(record.clone(), name.clone());
        let nth = cursor::value(record, name, ir::Expr::load(number));
        let value = self.next_value(number, count, nth, statement.span, exit);
        self.produce(statement, Product::Occurrence { value, number });
        Ok(Foot::back_to(top))
    }

    fn next_value(
        &mut self,
        pass: VariableId,
        count: ir::Expr,
        nth: ir::Expr,
        span: Span,
        exit: Label,
    ) -> VariableId {
        let value = self.temporary("value", span, Type::ANY_STRING.format());
        let is_done = beyond(pass, Typed::new(count, Shape::WHOLE));
        self.emit(span, vec![Action::JumpIf(is_done, exit), Action::Assign(value.into(), nth)]);
        value
    }

    /// The exit of the innermost loop that is `wanted`. A loop around an ON unit does not count.
    pub(super) fn innermost_loop(&self, wanted: impl Fn(&LoopExit) -> bool) -> Option<Label> {
        let mut inside = self.around().take_while(|block| !matches!(block, Enclosing::Unit(_)));
        inside.find_map(|block| match block {
            Enclosing::Loop(exit) if wanted(exit) => exit.label,
            _ => None,
        })
    }

    pub(super) fn loop_end(&mut self, span: Span) -> Lowered<()> {
        let Some(exit) = self.innermost_loop(|_| true) else {
            return Err(self.misplaced(span, "LOOP END is valid only in a loop"));
        };
        self.emit(span, vec![Action::Jump(exit)]);
        Ok(())
    }
}

fn beyond(pass: VariableId, limit: Typed) -> ir::Expr {
    compare(Relation::Greater, Typed::new(ir::Expr::load(pass), Shape::WHOLE), limit)
}
