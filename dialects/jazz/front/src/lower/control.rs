//! IF, CASE, the three forms of FOR, and the statements that leave them.

use std::rc::Rc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir::{
    Action, BlockId, Branch, Exit, Expr, Initial, Lifetime, Loop, Place, Predicate, Relation,
    StatementKind, Variable, Visibility,
};

use super::condition::{compare, test_at};
use super::expression::Typed;
use super::item::INTEGER;
use super::names::{Element, Field, check_rank};
use super::{Lowered, Lowering, refuse};
use crate::shape::{Category, Shape};
use crate::syntax::tree::{
    self, Arm, Condition, Expression, ExpressionKind, For, ForForm, Name, Operator, Reference,
    Statement, When,
};

/// A FOR or a PROCESS that is being lowered.
pub(super) struct Enclosing {
    /// `FOR` or `PROCESS`.
    pub word: &'static str,
    /// What CONTINUE does, and what EXIT leaves.
    pub next: Action,
    pub whole: BlockId,
}

/// One level of a FOR.
struct Counter {
    index: Element,
    first: Typed,
    last: Typed,
    step: Typed,
}

impl Counter {
    fn up_to(index: Element, extent: usize, span: Span) -> Counter {
        let number = |number| Typed::new(Expr::integer(number), Category::Number, span);
        Counter { index, first: number(1), last: number(extent as i64), step: number(1) }
    }
}

/// A FOR's counters, outermost first, and what each trip starts by assigning.
type Plan = (Vec<Counter>, Option<Action>);

impl Lowering {
    fn choose<T>(
        &mut self,
        arms: &[Arm<Option<T>>],
        mut test: impl FnMut(&mut Lowering, &T, Span) -> Predicate,
    ) {
        let mut branches = Vec::new();
        let mut otherwise = Vec::new();
        for arm in arms {
            let predicate = arm.test.as_ref().map(|written| test(self, written, arm.span));
            let (body, ()) = self.nested(|own| own.block(&arm.body));
            match predicate {
                Some(predicate) => branches.push(Branch::new(test_at(arm.span, predicate), body)),
                None => otherwise = body,
            }
        }
        let span = arms.first().map_or(Span::NOWHERE, |first| first.span);
        self.code.body.add(span, StatementKind::If { branches, otherwise });
    }

    pub(super) fn choose_by_conditions(&mut self, arms: &[Arm<Option<Condition>>]) -> Lowered<()> {
        self.choose(arms, |lowering, condition, _| lowering.test(condition));
        Ok(())
    }

    pub(super) fn choose_by_values(
        &mut self,
        fields: &[Reference],
        arms: &[Arm<Option<When>>],
    ) -> Lowered<()> {
        let known = fields.iter().try_for_each(|field| self.subject(field).map(drop));
        self.choose(arms, |lowering, when, span| {
            let test = known.is_ok().then(|| lowering.when(fields, when, span));
            test.and_then(|test| lowering.report(test)).unwrap_or(Predicate::All(Vec::new()))
        });
        known
    }

    fn when(&mut self, fields: &[Reference], when: &When, span: Span) -> Lowered<Predicate> {
        if when.len() > fields.len() {
            return refuse(
                "argument-count",
                span,
                "this WHEN has more values than its CASE has fields",
            );
        }
        if fields.len() > 1 && when.iter().any(|values| values.len() > 1) {
            return refuse("condition-form", span, "a CASE on several fields takes no OR");
        }
        if when.len() < fields.len() {
            let warning =
                "this WHEN has fewer values than its CASE has fields, so the rest match anything";
            self.diagnostics.push(Diagnostic::warning("short-when", span, warning).with_id("#484"));
        }
        let tests = fields.iter().zip(when).map(|(field, values)| {
            let tests =
                values.iter().map(|value| self.comparison(field, tree::Relation::Equal, value));
            tests.collect::<Lowered<_>>().map(Predicate::Any)
        });
        tests.collect::<Lowered<_>>().map(Predicate::All)
    }

    /// COBOL's PERFORM VARYING: the test comes first, and reads the limit afresh on every trip.
    pub(super) fn for_loop(&mut self, head: &For, body: &[Statement], span: Span) -> Lowered<()> {
        let plan = self.plan(head, span);
        let (counters, opening) = self.report(plan).unwrap_or_default();
        let loops = counters.into_iter().map(|counter| self.counting(counter, span));
        let loops = loops.collect::<Lowered<Vec<_>>>()?;
        // A FOR that is wrong has no loop, and its body is still checked.
        let mut id_of =
            |it: Option<&Loop>| it.map_or_else(|| self.code.body.new_block_id(), |it| it.id);
        let whole = id_of(loops.first());
        let innermost = id_of(loops.last());
        let (mut block, ()) = self.nested(|own| {
            opening.into_iter().for_each(|action| own.emit(span, action));
            own.leave_if(head.until.as_ref(), whole, span);
            own.skip_unless(head.filter.as_ref(), innermost, span);
            let next = Action::Continue(innermost);
            own.loop_body(Enclosing { word: "FOR", next, whole }, body);
        });
        for level in loops.into_iter().rev() {
            block = vec![quartet_ir::Statement::new(span, Loop { body: block, ..level })];
        }
        self.code.body.extend(block);
        Ok(())
    }

    /// One level of a FOR, with no body yet.
    fn counting(&mut self, counter: Counter, span: Span) -> Lowered<Loop> {
        let Counter { index, first, last, step: by } = counter;
        let (setup, assigned) = self.nested(|own| own.assign(&index, first, span));
        assigned?;
        let goes_on = self.has_passed(&index, last, &by).negated();
        let stepped = self.arithmetic(Typed::of(&index, span), Operator::Add, by)?;
        let (step, assigned) = self.nested(|own| own.assign(&index, stepped, span));
        assigned?;
        let endless = Loop::new(self.code.body.new_block_id(), Vec::new());
        Ok(Loop { setup, while_holds: Some(test_at(span, goes_on)), step, ..endless })
    }

    pub(super) fn loop_body(&mut self, enclosing: Enclosing, body: &[Statement]) {
        self.code.loops.push(enclosing);
        self.block(body);
        self.code.loops.pop();
    }

    fn has_passed(&self, index: &Element, last: Typed, step: &Typed) -> Predicate {
        let decimals = index.shape().format.scale().unwrap_or_default();
        let last = self.settled(last, decimals);
        let step = self.settled(step.clone(), decimals);
        let beyond = |relation| compare(index.load(), relation, last.clone());
        if let Expr::Constant(step) = &step {
            let counts_down = step.value().as_decimal().is_some_and(|step| step.is_negative());
            return beyond(if counts_down { Relation::Less } else { Relation::Greater });
        }
        let going = |sign, past| {
            Predicate::All(vec![compare(step.clone(), sign, Expr::integer(0)), beyond(past)])
        };
        Predicate::Any(vec![
            going(Relation::GreaterOrEqual, Relation::Greater),
            going(Relation::Less, Relation::Less),
        ])
    }

    fn plan(&mut self, head: &For, span: Span) -> Lowered<Plan> {
        let For { form, variable, bounds, step, .. } = head;
        if let (Some((first, last)), None | Some(ForForm::Index)) = (bounds, form) {
            let index = self.index(variable)?;
            let mut bound =
                |written| self.operand_for(written, index.shape())?.require(Category::Number);
            let first = bound(first)?;
            let last = bound(last)?;
            let mut counter = Counter { first, last, ..Counter::up_to(index, 0, span) };
            if let Some(step) = step {
                counter.step = self.operand(step)?.require(Category::Number)?;
                if counter.step.expr.as_integer() == Some(0) {
                    return refuse(
                        "invalid-loop",
                        step.span,
                        "a STEP of zero never reaches the limit",
                    );
                }
            }
            return Ok((vec![counter], None));
        }
        if bounds.is_some() || step.is_some() || *form == Some(ForForm::Index) {
            return refuse(
                "invalid-loop",
                span,
                "`= first TO last` and STEP belong to FOR INDEX, which needs the former",
            );
        }
        let field = self.field(variable)?;
        let is_table = !field.dimensions.is_empty();
        let is_coded = !field.shape.domain.codes.is_empty();
        let lack = match form {
            None | Some(ForForm::Table) if is_table => return self.table_plan(&field, variable),
            None | Some(ForForm::Each) if is_coded => return self.codes_plan(variable),
            Some(ForForm::Table) => "dimensions",
            Some(_) => "CODES",
            None => "dimensions, CODES or bounds",
        };
        refuse(
            "invalid-loop",
            variable.span,
            format!("`{}` has no {lack} to step through", field.label),
        )
    }

    /// A new bare name is defined for the loop, and is then `JZ.name`.
    fn index(&mut self, reference: &Reference) -> Lowered<Element> {
        let name = &reference.field;
        let mut reference = reference.clone();
        if reference.subscripts.is_empty()
            && reference.record.as_ref().is_none_or(|record| record.is("JZ"))
        {
            let is_supplied = self.names.find_field("JZ", name).is_some();
            let is_new =
                !is_supplied && (reference.record.is_some() || !self.names.has_field(name));
            if is_new {
                self.supply_field(
                    "JZ",
                    Shape::plain(name.clone(), INTEGER, Category::Number),
                    Visibility::Shown,
                );
            }
            if is_new || is_supplied {
                reference.record = Some(Name { text: "JZ".to_owned(), span: name.span });
            }
        }
        let index = self.target(&reference)?;
        Typed::of(&index, reference.span).require(Category::Number)?;
        Ok(index)
    }

    /// A constant among the subscripts holds its dimension still.
    fn table_plan(&mut self, table: &Rc<Field>, written: &Reference) -> Lowered<Plan> {
        check_rank(table, written)?;
        let mut counters = Vec::new();
        for (subscript @ Expression { kind, span }, dimension) in
            written.subscripts.iter().zip(&table.dimensions)
        {
            if let ExpressionKind::Reference(index) = kind {
                counters.push(Counter::up_to(self.index(index)?, dimension.extent as usize, *span));
            } else {
                self.subscript(subscript, dimension.extent)?;
            }
        }
        if counters.is_empty() {
            return refuse(
                "invalid-loop",
                written.span,
                "FOR TABLE needs an index among its subscripts",
            );
        }
        Ok((counters, None))
    }

    fn codes_plan(&mut self, written: &Reference) -> Lowered<Plan> {
        let coded = self.target(written)?;
        let values: Vec<_> =
            coded.shape().domain.codes.iter().map(|(value, _)| value.clone()).collect();
        let count = values.len();
        let name =
            Name { text: format!("each#{}", self.unit.variables.len()), span: Span::NOWHERE };
        let list = Variable::hidden(
            format!("codes#{}", self.unit.variables.len()),
            name.span,
            coded.shape().format,
            Lifetime::Unit,
        );
        let list = self.unit.declare(Variable {
            initial: Initial::List(values),
            ..list.with_extents(&[count as u32])
        });
        let position = self.supply_field(
            "JZ",
            Shape::plain(name, INTEGER, Category::Number),
            Visibility::Hidden,
        );
        let position = Element::at(&position, Vec::new());
        let code = Expr::Load(Place { subscripts: vec![position.load()], ..list.into() });
        Ok((
            vec![Counter::up_to(position, count, written.span)],
            Some(Action::Assign(coded.place, code)),
        ))
    }

    fn enclosing_loop(&self, word: &Name) -> Lowered<&Enclosing> {
        let found = self.code.loops.iter().rev().find(|enclosing| word.is(enclosing.word));
        found.map_or_else(
            || {
                refuse(
                    "misplaced-statement",
                    word.span,
                    format!("this is not within a {}", word.key()),
                )
            },
            Ok,
        )
    }

    pub(super) fn continue_loop(&mut self, word: &Name, span: Span) -> Lowered<()> {
        self.emit(span, self.enclosing_loop(word)?.next.clone());
        Ok(())
    }

    pub(super) fn exit(&mut self, left: &Name, span: Span) -> Lowered<()> {
        let routine = self.code.routine.and_then(|routine| self.routines.name(routine));
        if left.is("FOR") || left.is("PROCESS") {
            self.emit(span, Action::Break(self.enclosing_loop(left)?.whole));
        } else if left.is("$Routine")
            || left.is("ROUTINE")
            || routine.is_some_and(|name| left.is(&name.text))
        {
            self.leave_procedure(span);
        } else if ["$Program", "PROGRAM", "SUBPROGRAM", &self.heading.name.text]
            .iter()
            .any(|name| left.is(name))
        {
            self.leave_unit(span);
        } else {
            return refuse(
                "undefined-name",
                left.span,
                format!("`{left}` is neither this routine nor this program"),
            );
        }
        Ok(())
    }

    pub(super) fn leave_procedure(&mut self, span: Span) {
        match self.code.routine {
            Some(_) => self.emit(span, Action::Return(Exit::Procedure, None)),
            None => self.leave_unit(span),
        }
    }

    fn leave_unit(&mut self, span: Span) {
        let logic = *self.code.unit_exit.get_or_insert_with(|| self.code.body.new_block_id());
        self.emit(span, Action::Break(logic));
    }
}
