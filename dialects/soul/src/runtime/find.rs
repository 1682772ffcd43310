//! FIND: criteria become look-ups in the store and operations on bitmaps.

use std::cmp::Ordering;
use std::ops::Bound;
use std::rc::Rc;

use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_ir::ArgumentIndex;
use quartet_services::{Implementation, Services};
use quartet_soul_front::catalog::Files;
use quartet_soul_front::number::Number;
use quartet_soul_front::operations::records::{Criterion, FieldTest};
use quartet_soul_front::syntax::ast::{Collation, Locking};
use quartet_soul_front::syntax::command::FieldAttribute;
use roaring::RoaringBitmap;

use super::arguments::Arguments;
use super::errors::pattern;
use super::files::with_store;
use super::others::Use;
use super::sets::RecordSet;
use super::sort::TextOrder;
use super::{files, others};

pub(crate) fn find(files: Rc<Files>, criterion: Criterion, locking: Locking) -> Implementation {
    Implementation::function(move |services, arguments| {
        let mut parts = Vec::new();
        // A COMMON label's files are unknown where its FIND comes later, but its set has them.
        let within =
            RecordSet::of(services, arguments.given(0)).filter(|_| files.members.is_empty());
        for member in
            files.members.iter().chain(within.iter().flat_map(|set| &set.parts).map(|part| &part.0))
        {
            // A file of procedures alone has no records.
            if !others::reach(services, member)?
                || !with_store(services, |store| store.exists(&member.file))?
            {
                continue;
            }
            let found = Search { services, file: &member.file, arguments }.records(&criterion)?;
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
    arguments: &'a [Value],
}

impl Search<'_, '_> {
    fn every_record(&mut self) -> Result<RoaringBitmap, Fault> {
        with_store(self.services, |store| store.numbers(self.file))
    }

    fn string(&self, argument: ArgumentIndex) -> String {
        self.arguments.string(argument.index(), self.services.page())
    }

    fn records(&mut self, criterion: &Criterion) -> Result<RoaringBitmap, Fault> {
        Ok(match criterion {
            Criterion::All(parts) => {
                let mut found: Option<RoaringBitmap> = None;
                for part in parts.iter().filter(|part| !matches!(part, Criterion::Not(_))) {
                    let records = self.records(part)?;
                    found = Some(found.map_or_else(|| records.clone(), |found| found & &records));
                }
                let mut found = found.map_or_else(|| self.every_record(), Ok)?;
                for part in parts {
                    if let Criterion::Not(unwanted) = part {
                        found -= self.records(unwanted)?;
                    }
                }
                found
            }
            Criterion::Any(parts) => {
                parts.iter().try_fold(RoaringBitmap::new(), |found, part| {
                    self.records(part).map(|more| found | more)
                })?
            }
            Criterion::Not(unwanted) => self.every_record()? - self.records(unwanted)?,
            Criterion::In(set) => {
                let set = RecordSet::of(self.services, self.arguments.given(set.index()));
                set.and_then(|set| set.part(self.file)).cloned().unwrap_or_default()
            }
            Criterion::File(name) if self.string(*name).eq_ignore_ascii_case(self.file) => {
                self.every_record()?
            }
            Criterion::File(_) => RoaringBitmap::new(),
            Criterion::Point(first) => {
                let mut found = self.every_record()?;
                found.remove_range(
                    ..=u32::try_from(self.arguments.count(first.index()).unwrap_or(0))
                        .unwrap_or(u32::MAX),
                );
                found
            }
            Criterion::Field(name, test) => self.tested(&self.string(*name), test)?,
        })
    }

    fn tested(&mut self, field: &str, test: &FieldTest) -> Result<RoaringBitmap, Fault> {
        let traits = files::traits(self.services, self.file, field);
        let is_numeric =
            traits.has(FieldAttribute::OrderedNumeric) || traits.has(FieldAttribute::Float);
        let file = self.file;
        let page = self.services.page();
        match *test {
            FieldTest::Equals(value) if is_numeric => {
                self.between(field, None, Bound::Included(value), Bound::Included(value))
            }
            FieldTest::Equals(value) => {
                let value = self.string(value);
                with_store(self.services, |store| store.find_equal(file, field, &value))
            }
            FieldTest::Present => self.matching(field, |_| true),
            FieldTest::Like(written) => {
                let pattern = pattern(self.arguments.text(written.index()), page)?;
                self.matching(field, |value| pattern.matches(&page.encode_known(value)))
            }
            FieldTest::Range { collation, low, high } => {
                self.between(field, collation.or(traits.collation()), low, high)
            }
            FieldTest::Differs { collation, from } => {
                let collation = collation.or(traits.collation());
                let value = Bound::Excluded(from);
                Ok(self.between(field, collation, Bound::Unbounded, value)?
                    | self.between(field, collation, value, Bound::Unbounded)?)
            }
        }
    }

    fn matching(
        &mut self,
        field: &str,
        mut test: impl FnMut(&str) -> bool,
    ) -> Result<RoaringBitmap, Fault> {
        with_store(self.services, |store| store.find_matching(self.file, field, &mut test))
    }

    /// With no collation stated, numbers compare as numbers and anything else as text.
    fn between(
        &mut self,
        field: &str,
        collation: Option<Collation>,
        low: Bound<ArgumentIndex>,
        high: Bound<ArgumentIndex>,
    ) -> Result<RoaringBitmap, Fault> {
        let number =
            |bound: Bound<ArgumentIndex>| match bound.map(|end| Number::parse(&self.string(end))) {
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
