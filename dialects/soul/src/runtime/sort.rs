//! The orders of values, and SORT RECORDS.

use std::cmp::Ordering;

use quartet_base::code_page::CodePage;
use quartet_base::convention;
use quartet_base::value::Value;
use quartet_services::{Implementation, Inspection, Locale};
use quartet_soul_front::number::Number;
use quartet_soul_front::operations::records::SortKey;
use quartet_soul_front::syntax::ast::{Collation, Order};

use super::arguments::Arguments;
use super::files;
use super::sets::{Entry, RecordSet};

/// The job's order of text.
#[derive(Clone, Copy)]
pub(crate) struct TextOrder(convention::Collation, CodePage);

impl From<Locale> for TextOrder {
    fn from(locale: Locale) -> TextOrder {
        TextOrder(locale.collation, locale.page)
    }
}

impl TextOrder {
    pub(crate) fn of(services: &Inspection<'_>) -> TextOrder {
        TextOrder(services.frame(services.depth()).convention.collation, services.page())
    }

    fn weights(self, text: &str) -> impl Iterator<Item = u32> {
        text.chars().map(move |character| match (self.0, self.1.byte(character)) {
            (convention::Collation::Ebcdic, Some(byte)) => byte.into(),
            _ => character.into(),
        })
    }

    pub(crate) fn compare(self, left: &str, right: &str) -> Ordering {
        self.weights(left).cmp(self.weights(right))
    }

    /// `None` if the value is not valid in this collation.
    pub(crate) fn key(self, value: &str, collation: Option<Collation>) -> Option<Key> {
        Some(match collation.unwrap_or(Collation::Character) {
            Collation::Character => Key(0.0, self.weights(value).collect()),
            Collation::RightAdjusted => {
                Key(value.chars().count() as f64, self.weights(value).collect())
            }
            Collation::Numerical => Key(Number::parse(value)?.to_float(), Vec::new()),
        })
    }
}

#[derive(Debug, Clone, PartialEq, PartialOrd)]
pub(crate) struct Key(f64, Vec<u32>);

/// Absent and invalid keys come last in either direction.
pub(crate) fn compare(left: &Option<Key>, right: &Option<Key>, order: Order) -> Ordering {
    match (left, right) {
        (Some(left), Some(right)) => {
            let ascending = left.partial_cmp(right).unwrap_or(Ordering::Equal);
            if order.descending { ascending.reverse() } else { ascending }
        }
        _ => left.is_none().cmp(&right.is_none()),
    }
}

pub(crate) fn records(keys: Vec<SortKey>, keys_only: bool) -> Implementation {
    let orders: Vec<_> = keys.iter().map(|key| key.order).collect();
    Implementation::function(move |services, arguments| {
        let fields: Vec<_> =
            keys.iter().map(|key| arguments.string(key.field.index(), services.page())).collect();
        let text_order = TextOrder::of(services);
        let mut keyed = Vec::new();
        let places =
            RecordSet::of(services, arguments.given(0)).into_iter().flat_map(RecordSet::places);
        for place in places.take(arguments.count(1).unwrap_or(usize::MAX)) {
            let Some(record) = files::record(services, &place)? else { continue };
            let key = |(field, order): (&String, &Order)| {
                let own = || {
                    files::traits(services, &place.member.file, field)
                        .collation()
                        .filter(|_| keys_only)
                };
                text_order.key(record.get(field)?, order.collation.or_else(own))
            };
            let keys: Vec<_> = fields.iter().zip(&orders).map(key).collect();
            keyed.push((keys, Entry { place, copy: (!keys_only).then_some(record) }));
        }
        keyed.sort_by(|(left, _), (right, _)| {
            let each = left
                .iter()
                .zip(right)
                .zip(&orders)
                .map(|((left, right), order)| compare(left, right, *order));
            each.fold(Ordering::Equal, Ordering::then)
        });
        let mut sorted = RecordSet::new(services, Vec::new());
        sorted.sorted = Some(keyed.into_iter().map(|(_, entry)| entry).collect());
        Ok(Value::object(sorted))
    })
}
