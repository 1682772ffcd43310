//! Every kind of loop. The statements that a heading adds are the loop's setup.

use std::sync::Arc;

use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{
    Action, BlockId, Connective, Domain, Operator, Relation, Resource, StatementKind, Test,
    VariableId,
};

use super::lowerer::{Lowered, Lowerer, Reported};
use super::marks::{Enclosing, LoopExit};
use super::scope::Product;
use super::types::{COUNTER, OBJECT, Type, Typed, compare};
use crate::catalog::Files;
use crate::operations::records::Records;
use crate::operations::shape::Shape;
use crate::operations::{Apply, vocabulary};
use crate::syntax::ast::{
    Binary, Block, Expr, ExprKind, Field, IndexLoop, Loop, RecordSource, SortKey, Statement,
    ValueSource,
};

/// What a heading has each pass do.
#[derive(Default)]
struct Passes {
    while_holds: Option<Test>,
    /// Comes before the body.
    first: ir::Block,
    step: ir::Block,
    /// The cursor of a loop on records.
    records: Option<(VariableId, Arc<Files>)>,
}

impl Lowerer<'_> {
    pub(super) fn repeat(&mut self, statement: &Statement, heading: &Loop, body: &Block) {
        let span = statement.span;
        let id = self.routine.body.new_block_id();
        let (setup, passes) = self.apart(|own| own.heading(statement, heading, id));
        let is_faulty = passes.is_err();
        let Passes { while_holds, first, mut step, records } =
            passes.unwrap_or_else(|Reported| self.faulty_heading(statement, heading));
        let around = LoopExit { block: Some(id), records: records.clone() };
        let mut body = self.enclosed(statement, Enclosing::Loop(around), body);
        body.splice(0..0, first);
        let mut until_holds = None;
        match heading {
            // What its ANDIFs and ORIFs need comes before each test.
            Loop::While(_) => step.clone_from(&setup),
            Loop::Until(test) => {
                let (before, holds) = self.apart(|own| own.condition(test));
                body.extend(before);
                until_holds = Some(match holds {
                    Ok(holds) => self.test(span, holds),
                    Err(Reported) => self.test(Span::NOWHERE, ir::Expr::Hole(test.span)),
                });
            }
            _ => {}
        }
        if is_faulty {
            self.routine.body.extend(setup);
            self.routine.body.add(span, StatementKind::Group { id, body });
        } else {
            self.routine
                .body
                .add(span, ir::Loop { id, setup, while_holds, body, step, until_holds });
        }
        let restore = records.map(|(cursor, _)| Records::EndLoop.on([ir::Expr::load(cursor)]));
        let reset =
            self.leaves_loop.map(|flag| Action::Assign(flag.into(), ir::Expr::boolean(false)));
        if restore.is_some() || reset.is_some() {
            self.emit(Span::NOWHERE, restore.into_iter().chain(reset).collect());
        }
    }

    /// Lets the body be checked without errors that only follow from the heading's.
    fn faulty_heading(&mut self, statement: &Statement, heading: &Loop) -> Passes {
        self.routine.pending.clear();
        self.produce(statement, Product::Unknown);
        let is_on_records = matches!(heading, Loop::Records { .. } | Loop::RecordNumber(_));
        let cursor = is_on_records.then(|| self.temporary("cursor", statement.span, OBJECT));
        Passes { records: cursor.map(|cursor| (cursor, Arc::default())), ..Passes::default() }
    }

    fn heading(&mut self, statement: &Statement, heading: &Loop, id: BlockId) -> Lowered<Passes> {
        let span = statement.span;
        match heading {
            Loop::Forever | Loop::Until(_) => Ok(Passes::default()),
            Loop::While(test) => {
                let holds = self.condition(test)?;
                Ok(Passes { while_holds: Some(self.test(span, holds)), ..Passes::default() })
            }
            Loop::Times(count) => Ok(self.counted(Some(count), span)?.1),
            Loop::Index(heading) => self.index_loop(heading, span, id),
            Loop::Records { limit, source, order } => {
                let (set, files) = self.loop_set(statement, source, order)?;
                self.record_loop(set, files, limit.as_ref(), span)
            }
            Loop::RecordNumber(number) => {
                let files = self.single_file(statement)?;
                let set = Records::Numbered { files: self.define_files(&files) }
                    .of([self.whole(number)?]);
                self.record_loop(set, files, None, span)
            }
            Loop::Values { limit, source } => {
                self.value_loop(statement, source, limit.as_ref(), id)
            }
            Loop::Occurrences { limit, field } => {
                self.occurrence_loop(statement, field, limit.as_ref(), id)
            }
        }
    }

    /// Counts the passes from 1, and leaves after `limit`. Gives the counter too.
    fn counted(&mut self, limit: Option<&Expr>, span: Span) -> Lowered<(VariableId, Passes)> {
        let limit = limit.map(|limit| self.value(limit)).transpose()?;
        let limit = limit.map(|limit| self.keep("limit", span, limit));
        let pass = self.temporary("pass", span, COUNTER);
        self.emit(span, vec![Action::Assign(pass.into(), ir::Expr::integer(0))]);
        let next = ir::Expr::arithmetic(
            Operator::Add,
            Domain::Decimal,
            ir::Expr::load(pass),
            ir::Expr::integer(1),
        );
        let count = Action::Assign(pass.into(), next);
        let mut passes = Passes::default();
        match limit {
            Some(limit) => {
                self.routine.pending.push(count);
                passes.while_holds =
                    Some(self.test(span, compare_pass(pass, Relation::LessOrEqual, limit)));
            }
            None => passes.first.push(ir::Statement::of_actions(span, vec![count])),
        }
        Ok((pass, passes))
    }

    fn index_loop(
        &mut self,
        IndexLoop { index, from, to, by }: &IndexLoop,
        span: Span,
        id: BlockId,
    ) -> Lowered<Passes> {
        let start = self.assign(index, from)?;
        let last = to.as_ref().map(|to| self.value(to)).transpose()?;
        let last = last.map(|last| self.keep("last", span, last));
        let by = by.clone().unwrap_or(Expr { kind: ExprKind::Number("1".to_owned()), span });
        let step = self.value(&by)?;
        let mut goes_on =
            last.map(|last| Ok(is_within(self.read(index)?, step, last))).transpose()?;
        // RETRY starts the whole heading again, so a test that prompts cannot be a statement apart.
        let prompting = goes_on.take_if(|holds| prompts(holds));
        let leave = prompting
            .map(|holds| Action::when(holds.negated(), vec![Action::Break(id)], Vec::new()));
        self.emit(span, [start].into_iter().chain(leave.clone()).collect());
        let while_holds = goes_on.map(|holds| self.test(span, holds));

        let now = Expr { kind: ExprKind::Reference(index.clone()), span };
        let next = Expr { kind: ExprKind::Binary(Binary::Add, Box::new(now), Box::new(by)), span };
        let advance = self.assign(index, &next)?;
        let (step, ()) =
            self.apart(|own| own.emit(span, [advance].into_iter().chain(leave).collect()));
        Ok(Passes { while_holds, step, ..Passes::default() })
    }

    fn record_loop(
        &mut self,
        set: ir::Expr,
        files: Arc<Files>,
        limit: Option<&Expr>,
        span: Span,
    ) -> Lowered<Passes> {
        let limit = limit.map(|limit| self.whole(limit)).transpose()?;
        let cursor = self.temporary("cursor", span, OBJECT);
        let start = Records::StartLoop.of(Vec::from_iter([set].into_iter().chain(limit)));
        self.emit(span, vec![Action::Assign(cursor.into(), start)]);
        let while_holds = Some(self.test(span, Records::NextRecord.of([ir::Expr::load(cursor)])));
        Ok(Passes { while_holds, records: Some((cursor, files)), ..Passes::default() })
    }

    fn value_loop(
        &mut self,
        statement: &Statement,
        source: &ValueSource,
        limit: Option<&Expr>,
        id: BlockId,
    ) -> Lowered<Passes> {
        let span = statement.span;
        let found = match source {
            ValueSource::Label(label) => self.values_of(label)?,
            ValueSource::Search(search) => self.value_search(statement, search)?,
        };
        let set = self.temporary("values", span, OBJECT);
        self.emit(span, vec![Action::Assign(set.into(), found)]);
        let (pass, mut passes) = self.counted(limit, span)?;
        let count = Records::CountValues.of([ir::Expr::load(set)]);
        let nth = Records::Value.of([ir::Expr::load(set), ir::Expr::load(pass)]);
        let (value, next) = self.next_value(pass, count, nth, span, id);
        passes.first.push(next);
        self.produce(statement, Product::Value(value));
        Ok(passes)
    }

    /// Goes by position, so deleting an occurrence within the loop skips the next.
    fn occurrence_loop(
        &mut self,
        statement: &Statement,
        field: &Field,
        limit: Option<&Expr>,
        id: BlockId,
    ) -> Lowered<Passes> {
        let (record, name) = self.visible_field(field)?;
        let (number, mut passes) = self.counted(limit, statement.span)?;
        let count = Records::Occurrences.of([record.clone(), name.clone()]);
        let nth = Records::Field.of([record, name, ir::Expr::load(number)]);
        let (value, next) = self.next_value(number, count, nth, statement.span, id);
        passes.first.push(next);
        self.produce(statement, Product::Occurrence { value, number });
        Ok(passes)
    }

    /// The variable for each pass's value, and the statement that fills it or leaves the loop.
    fn next_value(
        &mut self,
        pass: VariableId,
        count: ir::Expr,
        nth: ir::Expr,
        span: Span,
        id: BlockId,
    ) -> (VariableId, ir::Statement) {
        let value = self.temporary("value", span, Type::ANY_STRING.format());
        let is_done = compare_pass(pass, Relation::Greater, Typed::new(count, Shape::WHOLE));
        let leave = Action::when(is_done, vec![Action::Break(id)], Vec::new());
        (value, ir::Statement::of_actions(span, vec![leave, Action::Assign(value.into(), nth)]))
    }

    fn loop_set(
        &mut self,
        statement: &Statement,
        source: &RecordSource,
        order: &[SortKey],
    ) -> Lowered<(ir::Expr, Arc<Files>)> {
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

    /// The innermost loop that is `wanted`. A loop around an ON unit does not count.
    pub(super) fn innermost_loop(&self, wanted: impl Fn(&LoopExit) -> bool) -> Option<BlockId> {
        let mut inside = self.around().take_while(|block| !matches!(block, Enclosing::Unit(_)));
        inside.find_map(|block| match block {
            Enclosing::Loop(exit) if wanted(exit) => exit.block,
            _ => None,
        })
    }

    pub(super) fn loop_end(&mut self, span: Span) -> Lowered<()> {
        let Some(exit) = self.innermost_loop(|_| true) else {
            return Err(self.misplaced(span, "LOOP END is valid only in a loop"));
        };
        self.emit(span, vec![Action::Break(exit)]);
        Ok(())
    }
}

fn compare_pass(pass: VariableId, relation: Relation, limit: Typed) -> ir::Expr {
    compare(relation, Typed::new(ir::Expr::load(pass), Shape::WHOLE), limit)
}

/// Whether an index has not yet passed `last`, in the direction of its step.
fn is_within(index: Typed, step: Typed, last: Typed) -> ir::Expr {
    let index = Typed::new(index.number(), Shape::Float);
    let up = compare(Relation::LessOrEqual, index.clone(), last.clone());
    let down = compare(Relation::GreaterOrEqual, index, last);
    if let ir::Expr::Constant(step) = &step.expr
        && let Some(step) = step.value().as_float()
    {
        return if step < 0.0 { down } else { up };
    }
    let falls = compare(Relation::Less, step, Typed::new(ir::Expr::integer(0), Shape::WHOLE));
    ir::Expr::logic(
        Connective::Or,
        ir::Expr::logic(Connective::And, falls.clone().negated(), up),
        ir::Expr::logic(Connective::And, falls, down),
    )
}

fn prompts(expr: &ir::Expr) -> bool {
    let mut prompts = false;
    expr.walk(&mut |part| {
        if let ir::Expr::Operation(operation) = part {
            let signature = vocabulary().signature(&operation.id);
            prompts |= signature.is_some_and(|it| it.touches(&Resource::REPLIES));
        }
    });
    prompts
}
