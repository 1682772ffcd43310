//! The orders of values, and SORT RECORDS.

use std::cmp::Ordering;

use quartet_base::code_page::CodePage;
use quartet_base::convention;
use quartet_base::value::Value;
use quartet_ir::Expr;
use quartet_services::Services;

use super::convert::Number;
use super::sets::{Entry, RecordSet};
use super::{Arguments, files, operation};
use crate::syntax::ast::{Collation, Order};

/// The job's order of text.
#[derive(Clone, Copy)]
pub(super) struct TextOrder(convention::Collation, CodePage);

impl TextOrder {
    pub(super) fn of(services: &Services<'_>) -> TextOrder {
        TextOrder(services.frame(services.depth()).convention.collation, services.page())
    }

    fn weights(self, text: &str) -> impl Iterator<Item = u32> {
        text.chars().map(move |character| match (self.0, self.1.byte(character)) {
            (convention::Collation::Ebcdic, Some(byte)) => byte.into(),
            _ => character.into(),
        })
    }

    pub(super) fn compare(self, left: &str, right: &str) -> Ordering {
        self.weights(left).cmp(self.weights(right))
    }

    /// `None` if the value is not valid in this collation.
    pub(super) fn key(self, value: &str, collation: Option<Collation>) -> Option<Key> {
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
pub(super) struct Key(f64, Vec<u32>);

/// Absent and invalid keys come last in either direction.
pub(super) fn compare(left: &Option<Key>, right: &Option<Key>, order: Order) -> Ordering {
    match (left, right) {
        (Some(left), Some(right)) => {
            let ascending = left.partial_cmp(right).unwrap_or(Ordering::Equal);
            if order.descending { ascending.reverse() } else { ascending }
        }
        _ => left.is_none().cmp(&right.is_none()),
    }
}

/// With `keys_only` a loop sees the real records, and the fields' own orders are the default.
pub(crate) fn records(set: Expr, limit: Expr, keys: Vec<(Expr, Order)>, keys_only: bool) -> Expr {
    let (fields, orders): (Vec<_>, Vec<_>) = keys.into_iter().unzip();
    operation(
        "SORT",
        [set, limit].into_iter().chain(fields).collect(),
        move |services, arguments| {
            let fields: Vec<_> =
                (2..arguments.len()).map(|index| arguments.string(index, services)).collect();
            let (text_order, mut keyed) = (TextOrder::of(services), Vec::new());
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
        },
    )
}
