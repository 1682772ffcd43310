//! Which records a logical file or a copy takes, and in what order a keyed file gives them.

use std::cmp::Ordering;

use quartet_base::value::{Kind, Value};
use quartet_cl_front::dds::{RecordFormat, Test};
use quartet_cl_front::spelling::relation;
use quartet_host::records::Record;
use quartet_ir::{Padding, Relation};
use quartet_services::Services;

/// Compares a field's value with another, which is made the same kind first.
pub(super) fn compare(services: &Services<'_>, field: &Value, other: &Value) -> Option<Ordering> {
    match (field, other.converted(field.kind().unwrap_or(Kind::Text), services.page())?) {
        (Value::Text(left), Value::Text(right)) => {
            Some(services.compare_text(left, &right, Padding::Blanks))
        }
        (_, right) => Some(field.as_decimal()?.cmp(&right.as_decimal()?)),
    }
}

fn holds(services: &Services<'_>, format: &RecordFormat, test: &Test, record: &Record) -> bool {
    let Some(value) = format.value_of(&test.field, record, services.page()) else { return false };
    let stands = |relation: Relation, written: &String| {
        compare(services, &value, &Value::Text(services.page().encode_known(written)))
            .is_some_and(|order| relation.holds(order))
    };
    match (test.relation.as_str(), test.values.as_slice()) {
        ("RANGE", [low, high]) => {
            stands(Relation::GreaterOrEqual, low) && stands(Relation::LessOrEqual, high)
        }
        ("VALUES", values) => values.iter().any(|each| stands(Relation::Equal, each)),
        (name, [only]) => relation(name).is_some_and(|relation| stands(relation, only)),
        _ => false,
    }
}

/// The first rule that applies decides. If none does, the opposite of the last rule holds.
pub(super) fn is_selected(services: &Services<'_>, format: &RecordFormat, record: &Record) -> bool {
    let applying = format
        .selections
        .iter()
        .find(|rule| rule.tests.iter().all(|test| holds(services, format, test, record)));
    applying.map_or_else(
        || format.selections.last().is_none_or(|last| !last.selects),
        |rule| rule.selects,
    )
}

/// Records with equal keys stay in the order of their arrival.
pub(super) fn sort(services: &Services<'_>, format: &RecordFormat, records: &mut Vec<Record>) {
    if format.keys.is_empty() {
        return;
    }
    let key_of = |record: &Record| {
        format
            .keys
            .iter()
            .map(|key| {
                format.value_of(&key.field, record, services.page()).unwrap_or(Value::Integer(0))
            })
            .collect::<Vec<_>>()
    };
    let mut keyed: Vec<_> = records.drain(..).map(|record| (key_of(&record), record)).collect();
    keyed.sort_by(|(left, _), (right, _)| {
        let mut orders =
            format.keys.iter().zip(left.iter().zip(right)).map(|(key, (left, right))| {
                let order = compare(services, left, right).unwrap_or(Ordering::Equal);
                if key.descends { order.reverse() } else { order }
            });
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    });
    records.extend(keyed.into_iter().map(|(_, record)| record));
}
