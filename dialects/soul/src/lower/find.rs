//! Searches for records and for values.

use std::ops::Bound;

use quartet_ir as ir;
use quartet_ir::{Action, VariableId};

use super::records::{Purpose, Sorted};
use super::scope::Product;
use super::types::OBJECT;
use super::{Files, Lowered, Lowerer};
use crate::runtime::find::{self, Operand, Plan, PlannedTest};
use crate::runtime::{convert, print, sets, values};
use crate::syntax::ast::{
    Criterion, Destination, Expr, FieldName, Find, Gap, Locking, Relation, Set, Statement, Test,
    ValueSearch,
};

/// The expressions whose values a search needs, as they are collected.
struct Search {
    files: Files,
    operands: Vec<ir::Expr>,
}

impl Search {
    fn operand(&mut self, expr: ir::Expr) -> Operand {
        self.operands.push(expr);
        Operand(self.operands.len() - 1)
    }
}

impl Lowerer<'_> {
    pub(super) fn find(&mut self, statement: &Statement, find: &Find) -> Lowered<()> {
        let mut criteria = find.criteria.clone();
        criteria.splice(0..0, find.within.clone().map(Criterion::In));
        let (found, files) =
            self.search(statement, find.within.as_ref(), &criteria, find.locking)?;
        let id = self.found_set(statement, &files)?;
        // A search that is bypassed finds nothing.
        let mut actions =
            vec![Action::Assign(id.into(), sets::empty()), Action::Assign(id.into(), found)];
        if find.prints_count {
            let text = convert::shown(sets::count(ir::Expr::load(id)));
            let item = print::Item { gap: Gap::None, text, at: None, to: None };
            actions.push(Action::Evaluate(print::print(Destination::Output, vec![item], false)));
        }
        self.emit(statement.span, actions);
        self.produce(statement, Product::Records { id, files, sorted: false });
        Ok(())
    }

    /// Where a FIND keeps its set.
    fn found_set(&mut self, statement: &Statement, files: &Files) -> Lowered<VariableId> {
        let Some(label) = &statement.label else {
            return Ok(self.temporary("found", statement.span, OBJECT));
        };
        let is_common = self.routine.scope.common_labels.contains_key(&label.text);
        let Some(common) = self.commons.labels.get_mut(&label.text).filter(|_| is_common) else {
            return Ok(self.temporary(&label.text, label.span, OBJECT));
        };
        let id = common.id;
        match common.found.replace((label.span, files.clone())) {
            None => Ok(id),
            Some((earlier, _)) => {
                let text = format!("only one FIND may have the COMMON label {}", label.text);
                Err(self.unlike_common(label.span, text, earlier))
            }
        }
    }

    pub(super) fn loop_search(
        &mut self,
        statement: &Statement,
        criterion: Option<&Criterion>,
    ) -> Lowered<(ir::Expr, Files)> {
        let within = match criterion {
            Some(Criterion::All(parts)) => parts.first(),
            _ => None,
        };
        let within = if let Some(Criterion::In(set)) = within { Some(set) } else { None };
        self.search(statement, within, criterion.map_or(&[], std::slice::from_ref), Locking::Share)
    }

    /// `within` gives the files to search; it is among the criteria too.
    fn search(
        &mut self,
        statement: &Statement,
        within: Option<&Set>,
        criteria: &[Criterion],
        locking: Locking,
    ) -> Lowered<(ir::Expr, Files)> {
        let files = match within {
            Some(set) => {
                self.no_context(statement)?;
                self.records_of(set, Sorted::Refused)?.1
            }
            None => self.files(statement.context.as_ref(), statement.span)?,
        };
        let mut search = Search { files, operands: Vec::new() };
        let plan = Plan::all(self.plans(criteria, &mut search)?);
        Ok((find::find(search.files.clone(), plan, locking, search.operands), search.files))
    }

    fn plans(&mut self, criteria: &[Criterion], search: &mut Search) -> Lowered<Vec<Plan>> {
        let plans: Vec<_> = criteria.iter().map(|criterion| self.plan(criterion, search)).collect();
        plans.into_iter().collect()
    }

    fn plan(&mut self, criterion: &Criterion, search: &mut Search) -> Lowered<Plan> {
        Ok(match criterion {
            Criterion::All(parts) => Plan::all(self.plans(parts, search)?),
            Criterion::Any(parts) => Plan::any(self.plans(parts, search)?),
            Criterion::Not(inner) => Plan::Not(Box::new(self.plan(inner, search)?)),
            Criterion::In(set) => {
                Plan::In(search.operand(self.records_of(set, Sorted::Refused)?.0))
            }
            Criterion::File(name) => Plan::File(search.operand(self.text(name)?)),
            Criterion::Point(number) => Plan::Point(search.operand(self.whole(number)?)),
            Criterion::Field(field, _) if field.occurrence.is_some() => {
                return Err(self.error(
                    "syntax",
                    field.span,
                    "a criterion tests every occurrence, not one",
                ));
            }
            Criterion::Field(field, test) => {
                let name = self.field_name(field, &search.files, Purpose::Other)?;
                Plan::Field(search.operand(name), self.planned_test(test, search)?)
            }
        })
    }

    fn planned_test(&mut self, test: &Test, search: &mut Search) -> Lowered<PlannedTest> {
        let mut operand = |value: &Expr| Ok(search.operand(self.text(value)?));
        Ok(match test {
            Test::Present => PlannedTest::Present,
            Test::Equals(value) => PlannedTest::Equals(operand(value)?),
            Test::Like(pattern) => PlannedTest::Like(search.operand(self.pattern(pattern)?)),
            Test::Compare(collation, relation, value) => {
                let value = operand(value)?;
                let (low, high) = match relation {
                    Relation::Equal => (Bound::Included(value), Bound::Included(value)),
                    Relation::NotEqual => return Ok(PlannedTest::Differs(*collation, value)),
                    Relation::Less => (Bound::Unbounded, Bound::Excluded(value)),
                    Relation::LessOrEqual => (Bound::Unbounded, Bound::Included(value)),
                    Relation::Greater => (Bound::Excluded(value), Bound::Unbounded),
                    Relation::GreaterOrEqual => (Bound::Included(value), Bound::Unbounded),
                };
                PlannedTest::Range(*collation, low, high)
            }
            Test::Range(collation, low, high) => {
                let mut bound = |bound: &Bound<Expr>| match bound {
                    Bound::Included(value) => operand(value).map(Bound::Included),
                    Bound::Excluded(value) => operand(value).map(Bound::Excluded),
                    Bound::Unbounded => Ok(Bound::Unbounded),
                };
                PlannedTest::Range(*collation, bound(low)?, bound(high)?)
            }
        })
    }

    pub(super) fn value_search(
        &mut self,
        statement: &Statement,
        search: &ValueSearch,
    ) -> Lowered<ir::Expr> {
        let (files, field) =
            (self.files(statement.context.as_ref(), statement.span)?, &search.field);
        let name = self.field_name(field, &files, Purpose::Other)?;
        if let FieldName::Written(written) = &field.name
            && self.field_traits(written, field.span, &files)?.is_some_and(|it| !it.lists_values())
        {
            let text =
                format!("the values of {written} can be listed only if it is FRV or ORDERED");
            let error =
                quartet_base::diagnostic::Diagnostic::error("field-attribute", field.span, text);
            return Err(self.report(error.with_hint(format!(
                "before the request, write DEFINE FIELD {written} WITH ORDERED CHARACTER"
            ))));
        }
        let mut limit =
            |limit: &Option<Expr>| limit.as_ref().map_or(Ok(ir::Expr::UNSET), |it| self.text(it));
        let (from, to) = (limit(&search.from)?, limit(&search.to)?);
        let like = search
            .like
            .as_ref()
            .map_or(Ok(ir::Expr::UNSET), |(pattern, _)| self.pattern(pattern))?;
        let must_fit = search.like.as_ref().is_none_or(|like| like.1);
        Ok(values::search(files, search.order, must_fit, [name, from, to, like]))
    }
}
