//! FIND: criteria become look-ups in the store and operations on bitmaps.

use std::cmp::Ordering;
use std::ops::Bound;
use std::sync::Arc;

use quartet_base::value::Value;
use quartet_ir::Expr;
use quartet_services::Services;
use roaring::RoaringBitmap;

use super::convert::Number;
use super::files::{self, with_store};
use super::others::{self, Use};
use super::sets::RecordSet;
use super::sort::TextOrder;
use super::{Arguments, Outcome, operation};
use crate::level::Files;
use crate::library::pattern::Pattern;
use crate::syntax::ast::{Collation, Locking};
use crate::syntax::command::FieldAttribute;

/// One of the values that a search is given.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Operand(pub(crate) usize);

#[derive(Debug)]
pub(crate) enum Plan {
    All(Vec<Plan>),
    Any(Vec<Plan>),
    Not(Box<Plan>),
    Field(Operand, PlannedTest),
    In(Operand),
    File(Operand),
    Point(Operand),
}

#[derive(Debug)]
pub(crate) enum PlannedTest {
    Equals(Operand),
    Present,
    Like(Operand),
    Range(Option<Collation>, Bound<Operand>, Bound<Operand>),
    Differs(Option<Collation>, Operand),
}

impl Plan {
    /// Flattened, so that a negation sees the records that its neighbours found.
    pub(crate) fn all(parts: Vec<Plan>) -> Plan {
        let flatten = |part| if let Plan::All(inner) = part { inner } else { vec![part] };
        <[Plan; 1]>::try_from(parts).map_or_else(
            |parts| Plan::All(parts.into_iter().flat_map(flatten).collect()),
            |[only]| only,
        )
    }

    pub(crate) fn any(parts: Vec<Plan>) -> Plan {
        <[Plan; 1]>::try_from(parts).map_or_else(Plan::Any, |[only]| only)
    }
}

pub(crate) fn find(files: Arc<Files>, plan: Plan, locking: Locking, operands: Vec<Expr>) -> Expr {
    operation("FIND", operands, move |services, operands| {
        let mut parts = Vec::new();
        // A COMMON label's files are unknown where its FIND comes later, but its set has them.
        let within =
            RecordSet::of(services, operands.given(0)).filter(|_| files.members.is_empty());
        for member in
            files.members.iter().chain(within.iter().flat_map(|set| &set.parts).map(|part| &part.0))
        {
            // A file of procedures alone has no records.
            if !others::reach(services, member)?
                || !with_store(services, |store| store.exists(&member.file))?
            {
                continue;
            }
            let found = Search { services, file: &member.file, operands }.records(&plan)?;
            match locking {
                Locking::None => {}
                Locking::Share => others::lock(services, &member.file, &found, Use::Find)?,
                Locking::Exclusive => others::lock(services, &member.file, &found, Use::Reserve)?,
            }
            parts.push((member.clone(), found));
        }
        Ok(Value::object(RecordSet::new(services, parts)))
    })
}

/// A search in one file.
struct Search<'a, 'h> {
    services: &'a mut Services<'h>,
    file: &'a str,
    operands: &'a [Value],
}

impl Search<'_, '_> {
    fn every_record(&mut self) -> Outcome<RoaringBitmap> {
        with_store(self.services, |store| store.numbers(self.file))
    }

    fn string(&self, operand: Operand) -> String {
        self.operands.string(operand.0, self.services)
    }

    fn records(&mut self, plan: &Plan) -> Outcome<RoaringBitmap> {
        Ok(match plan {
            Plan::All(parts) => {
                let mut found: Option<RoaringBitmap> = None;
                for part in parts.iter().filter(|part| !matches!(part, Plan::Not(_))) {
                    let records = self.records(part)?;
                    found = Some(found.map_or_else(|| records.clone(), |found| found & &records));
                }
                let mut found = found.map_or_else(|| self.every_record(), Ok)?;
                for part in parts {
                    if let Plan::Not(unwanted) = part {
                        found -= self.records(unwanted)?;
                    }
                }
                found
            }
            Plan::Any(parts) => parts.iter().try_fold(RoaringBitmap::new(), |found, part| {
                self.records(part).map(|more| found | more)
            })?,
            Plan::Not(unwanted) => self.every_record()? - self.records(unwanted)?,
            Plan::In(set) => {
                let set = RecordSet::of(self.services, self.operands.given(set.0));
                set.and_then(|set| set.part(self.file)).cloned().unwrap_or_default()
            }
            Plan::File(name) if self.string(*name).eq_ignore_ascii_case(self.file) => {
                self.every_record()?
            }
            Plan::File(_) => RoaringBitmap::new(),
            Plan::Point(first) => {
                let mut found = self.every_record()?;
                found.remove_range(
                    ..=u32::try_from(self.operands.count(first.0).unwrap_or(0)).unwrap_or(u32::MAX),
                );
                found
            }
            Plan::Field(name, test) => self.tested(&self.string(*name), test)?,
        })
    }

    fn tested(&mut self, field: &str, test: &PlannedTest) -> Outcome<RoaringBitmap> {
        let traits = files::traits(self.services, self.file, field);
        let is_numeric =
            traits.has(FieldAttribute::OrderedNumeric) || traits.has(FieldAttribute::Float);
        let (file, page) = (self.file, self.services.page());
        match *test {
            PlannedTest::Equals(value) if is_numeric => {
                self.between(field, None, Bound::Included(value), Bound::Included(value))
            }
            PlannedTest::Equals(value) => {
                let value = self.string(value);
                with_store(self.services, |store| store.find_equal(file, field, &value))
            }
            PlannedTest::Present => self.matching(field, |_| true),
            PlannedTest::Like(pattern) => {
                let pattern = Pattern::at_run_time(self.operands.text(pattern.0), page)?;
                self.matching(field, |value| pattern.matches(&page.encode_known(value)))
            }
            PlannedTest::Range(collation, low, high) => {
                self.between(field, collation.or(traits.collation()), low, high)
            }
            PlannedTest::Differs(collation, value) => {
                let (collation, value) = (collation.or(traits.collation()), Bound::Excluded(value));
                Ok(self.between(field, collation, Bound::Unbounded, value)?
                    | self.between(field, collation, value, Bound::Unbounded)?)
            }
        }
    }

    fn matching(
        &mut self,
        field: &str,
        mut test: impl FnMut(&str) -> bool,
    ) -> Outcome<RoaringBitmap> {
        with_store(self.services, |store| store.find_matching(self.file, field, &mut test))
    }

    /// With no collation stated, numbers compare as numbers and anything else as text.
    fn between(
        &mut self,
        field: &str,
        collation: Option<Collation>,
        low: Bound<Operand>,
        high: Bound<Operand>,
    ) -> Outcome<RoaringBitmap> {
        let number = |bound: Bound<Operand>| match bound.map(|end| Number::parse(&self.string(end)))
        {
            Bound::Included(number) => Some(Bound::Included(number?.to_float())),
            Bound::Excluded(number) => Some(Bound::Excluded(number?.to_float())),
            Bound::Unbounded => Some(Bound::Unbounded),
        };
        match (number(low).zip(number(high)), collation) {
            (Some(range), None | Some(Collation::Numerical)) => {
                with_store(self.services, |store| store.find_range(self.file, field, range))
            }
            (None, Some(Collation::Numerical)) => Ok(RoaringBitmap::new()),
            _ => {
                let order = TextOrder::of(self.services);
                let (low, high) =
                    (low.map(|end| self.string(end)), high.map(|end| self.string(end)));
                let is_inside = |value: &str, bound: &Bound<String>, inside: Ordering| match bound {
                    Bound::Included(end) => order.compare(value, end) != inside.reverse(),
                    Bound::Excluded(end) => order.compare(value, end) == inside,
                    Bound::Unbounded => true,
                };
                self.matching(field, |value| {
                    is_inside(value, &low, Ordering::Greater)
                        && is_inside(value, &high, Ordering::Less)
                })
            }
        }
    }
}
