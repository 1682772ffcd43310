//! Searches for records and for values.

use std::ops::Bound;
use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_ir as ir;
use quartet_ir::{Action, ArgumentIndex, VariableId};

use super::lowerer::{Lowered, Lowerer};
use super::records::{Purpose, Sorted};
use super::scope::Product;
use super::types::OBJECT;
use crate::catalog::Files;
use crate::operations::records::{self, Criterion as Plan, FieldTest, Records};
use crate::operations::request::{PrintItem, Request};
use crate::operations::values::Values;
use crate::operations::{Apply, hold};
use crate::syntax::ast::{
    Criterion, Expr, FieldName, Find, Gap, Locking, Relation, Set, Statement, Test, ValueSearch,
};

/// The expressions whose values a search needs, as they are collected.
struct Search {
    files: Arc<Files>,
    arguments: Vec<ir::Expr>,
}

impl Search {
    fn hold(&mut self, argument: ir::Expr) -> ArgumentIndex {
        hold(&mut self.arguments, argument)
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
        let mut actions = vec![
            Action::Assign(id.into(), Records::NoRecords.of([])),
            Action::Assign(id.into(), found),
        ];
        if find.prints_count {
            let text = Values::Shown.of([Records::Count.of([ir::Expr::load(id)])]);
            let item =
                PrintItem { gap: Gap::None, text: ArgumentIndex::new(0), at: None, to: None };
            actions.push(Request::Print { items: vec![item], holds_line: false }.on([text]));
        }
        self.emit(statement.span, actions);
        self.produce(statement, Product::Records { id, files, sorted: false });
        Ok(())
    }

    /// Where a FIND keeps its set.
    fn found_set(&mut self, statement: &Statement, files: &Arc<Files>) -> Lowered<VariableId> {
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
    ) -> Lowered<(ir::Expr, Arc<Files>)> {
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
    ) -> Lowered<(ir::Expr, Arc<Files>)> {
        let files = match within {
            Some(set) => {
                self.no_context(statement)?;
                self.records_of(set, Sorted::Refused)?.1
            }
            None => self.files(statement.context.as_ref(), statement.span)?,
        };
        let mut search = Search { files, arguments: Vec::new() };
        let criterion = Plan::all(self.plans(criteria, &mut search)?);
        let files = self.define_files(&search.files);
        Ok((Records::Find { files, criterion, locking }.of(search.arguments), search.files))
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
            Criterion::In(set) => Plan::In(search.hold(self.records_of(set, Sorted::Refused)?.0)),
            Criterion::File(name) => Plan::File(search.hold(self.text(name)?)),
            Criterion::Point(number) => Plan::Point(search.hold(self.whole(number)?)),
            Criterion::Field(field, _) if field.occurrence.is_some() => {
                return Err(self.error(
                    "syntax",
                    field.span,
                    "a criterion tests every occurrence, not one",
                ));
            }
            Criterion::Field(field, test) => {
                let name = self.field_name(field, &search.files, Purpose::Other)?;
                Plan::Field(search.hold(name), self.planned_test(test, search)?)
            }
        })
    }

    fn planned_test(&mut self, test: &Test, search: &mut Search) -> Lowered<FieldTest> {
        let mut held = |value: &Expr| Ok(search.hold(self.text(value)?));
        Ok(match test {
            Test::Present => FieldTest::Present,
            Test::Equals(value) => FieldTest::Equals(held(value)?),
            Test::Like(pattern) => FieldTest::Like(search.hold(self.pattern(pattern)?)),
            Test::Compare(collation, relation, value) => {
                let value = held(value)?;
                let (low, high) = match relation {
                    Relation::Equal => (Bound::Included(value), Bound::Included(value)),
                    Relation::NotEqual => {
                        return Ok(FieldTest::Differs { collation: *collation, from: value });
                    }
                    Relation::Less => (Bound::Unbounded, Bound::Excluded(value)),
                    Relation::LessOrEqual => (Bound::Unbounded, Bound::Included(value)),
                    Relation::Greater => (Bound::Excluded(value), Bound::Unbounded),
                    Relation::GreaterOrEqual => (Bound::Included(value), Bound::Unbounded),
                };
                FieldTest::Range { collation: *collation, low, high }
            }
            Test::Range(collation, low, high) => {
                let mut bound = |bound: &Bound<Expr>| match bound {
                    Bound::Included(value) => held(value).map(Bound::Included),
                    Bound::Excluded(value) => held(value).map(Bound::Excluded),
                    Bound::Unbounded => Ok(Bound::Unbounded),
                };
                FieldTest::Range { collation: *collation, low: bound(low)?, high: bound(high)? }
            }
        })
    }

    pub(super) fn value_search(
        &mut self,
        statement: &Statement,
        search: &ValueSearch,
    ) -> Lowered<ir::Expr> {
        let files = self.files(statement.context.as_ref(), statement.span)?;
        let field = &search.field;
        let name = self.field_name(field, &files, Purpose::Other)?;
        if let FieldName::Written(written) = &field.name
            && self.field_traits(written, field.span, &files)?.is_some_and(|it| !it.lists_values())
        {
            let text =
                format!("the values of {written} can be listed only if it is FRV or ORDERED");
            let error = Diagnostic::error("field-attribute", field.span, text);
            return Err(self.report(error.with_hint(format!(
                "before the request, write DEFINE FIELD {written} WITH ORDERED CHARACTER"
            ))));
        }
        let mut arguments = Vec::new();
        let mut held = |argument| hold(&mut arguments, argument);
        let search = records::ValueSearch {
            field: held(name),
            from: search.from.as_ref().map(|it| self.text(it)).transpose()?.map(&mut held),
            to: search.to.as_ref().map(|it| self.text(it)).transpose()?.map(&mut held),
            like: search.like.as_ref().map(|it| self.pattern(&it.0)).transpose()?.map(&mut held),
            is_negated: search.like.as_ref().is_some_and(|(_, must_fit)| !must_fit),
            order: search.order,
        };
        Ok(Records::FindValues { files: self.define_files(&files), search }.of(arguments))
    }
}
