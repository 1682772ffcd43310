//! Which records CPYF takes.

use std::cmp::Ordering;

use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_cl_front::dds::{Field, RecordFormat};
use quartet_cl_front::spelling::relation;
use quartet_host::records::Record;
use quartet_ir::Padding;
use quartet_services::Services;

use super::file::File;
use super::mapping::image;
use super::records::{Order, read_all};
use super::selection::compare;
use crate::convert::slice_range;
use crate::operands::{Element, Operands};
use crate::queues::posting::diagnose;

/// Whatever goes wrong, a copy ends with this.
pub(crate) const NOT_COPIED: &str = "CPF2817";

/// Sends a diagnostic, and gives the escape, whose data are the diagnostic's id.
pub(crate) fn not_copied(
    services: &mut Services<'_>,
    diagnostic: Option<&str>,
    reason: String,
) -> Fault {
    diagnose(services, diagnostic, &reason);
    let data = services.page().encode_known(diagnostic.unwrap_or_default());
    Condition { data, ..Condition::new(NOT_COPIED, reason) }.into()
}

/// The records that FROMRCD, TORCD, FROMKEY, TOKEY, NBRRCDS, INCCHAR and INCREL leave.
pub(super) fn chosen(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    source: &File,
    member: &str,
) -> Result<Vec<Record>, Fault> {
    let mut number = |keyword| {
        Ok::<_, Fault>(operands.integer(services, keyword)?.map(|number| number.max(1) as usize))
    };
    let (first, last, count) = (number("FROMRCD")?, number("TORCD")?, number("NBRRCDS")?);
    let order = if first.is_some() || last.is_some() { Order::Arrival } else { Order::Keyed };
    let all = read_all(services, source, member, order)?
        .into_iter()
        .take(last.unwrap_or(usize::MAX))
        .skip(first.map_or(0, |first| first - 1));
    let lowest = key_bound(services, operands, "FROMKEY", source)?;
    let highest = key_bound(services, operands, "TOKEY", source)?;
    let mut records = Vec::new();
    for record in all {
        if records.len() < count.unwrap_or(usize::MAX)
            && against(services, source, &record, &lowest).is_ge()
            && against(services, source, &record, &highest).is_le()
            && has_characters(services, operands, source, &record)?
            && meets_relations(services, operands, source, &record)?
        {
            records.push(record);
        }
    }
    Ok(records)
}

/// INCCHAR: a field or `*RCD`, a position, a relation or `*CT`, and text.
fn has_characters(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    source: &File,
    record: &Record,
) -> Result<bool, Fault> {
    let parts: Vec<_> = operands.get("INCCHAR").into_iter().flat_map(Element::elements).collect();
    let [field, start, operator, text] = parts.as_slice() else { return Ok(true) };
    let name = field.word(services)?;
    let start = start.integer(services)?.unwrap_or(0);
    let operator = operator.word(services)?;
    let text = text.bytes(services)?;
    let bytes = match source.format.fields.iter().find(|field| field.name == name) {
        Some(field) => field.bytes(record, services.page()),
        None if name == "*RCD" => image(&source.name, &source.format, record, services.page())?,
        None => {
            let text = format!("{} has no field {name}", source.name);
            return Err(not_copied(services, None, text));
        }
    };
    match (slice_range(start, text.len() as i64, bytes.len()), relation(&operator)) {
        (Some(range), Some(relation)) => {
            Ok(relation.holds(services.compare_text(&bytes[range], &text, Padding::Blanks)))
        }
        (Some(range), None) if operator == "*CT" => {
            Ok(bytes[range.start..].windows(text.len()).any(|window| window == text))
        }
        _ => {
            Err(not_copied(services, Some("CPF2835"), "INCCHAR does not fit the record".to_owned()))
        }
    }
}

/// INCREL: tests joined by `*AND`, in groups that `*OR` starts.
fn meets_relations(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    source: &File,
    record: &Record,
) -> Result<bool, Fault> {
    let mut any_group = false;
    let mut this_group = true;
    for test in operands.entries("INCREL") {
        let parts: Vec<_> = test.elements().collect();
        let [join, field, operator, value] = parts.as_slice() else {
            return Err(operands.faulty(services, "each test of INCREL has four parts".to_owned()));
        };
        if join.is("*OR") {
            (any_group, this_group) = (any_group || this_group, true);
        }
        let name = field.word(services)?;
        let operator = operator.word(services)?;
        let own = source.format.value_of(&name, record, services.page());
        let other = if matches!(own, Some(Value::Text(_))) {
            Value::Text(value.bytes(services)?)
        } else {
            value.value(services)?
        };
        match own.and_then(|own| compare(services, &own, &other)).zip(relation(&operator)) {
            Some((order, relation)) => this_group &= relation.holds(order),
            None => {
                let text = format!("INCREL cannot compare the field {name}");
                return Err(not_copied(services, Some("CPF2906"), text));
            }
        }
    }
    Ok(any_group || this_group)
}

/// The values of the first key fields that FROMKEY or TOKEY gives: one by one after `*BLDKEY`, or else
/// as a number of fields and their bytes.
fn key_bound(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    keyword: &str,
    source: &File,
) -> Result<Vec<Value>, Fault> {
    let parts: Vec<_> = operands.elements(keyword).collect();
    let [how, given] = parts.as_slice() else { return Ok(Vec::new()) };
    let fields: Vec<_> =
        source.format.keys.iter().filter_map(|key| source.format.field(&key.field)).collect();
    let count = if how.is("*BLDKEY") {
        given.elements().count()
    } else {
        how.integer(services)?.unwrap_or(0) as usize
    };
    if count > fields.len() {
        return Err(not_copied(
            services,
            None,
            format!("{} does not have {count} key fields", source.name),
        ));
    }
    if how.is("*BLDKEY") {
        let value = |(part, field): (Element<'_>, &&Field)| {
            if field.is_numeric() {
                part.value(services)
            } else {
                part.bytes(services).map(Value::Text)
            }
        };
        return given.elements().zip(&fields).map(value).collect();
    }
    let key = RecordFormat {
        fields: fields[..count].iter().map(|it| Field { renames: None, ..(*it).clone() }).collect(),
        ..RecordFormat::default()
    };
    let record = key.record(&given.bytes(services)?, services.page());
    Ok(key
        .fields
        .iter()
        .map(|field| field.value(&record, services.page()).unwrap_or_default())
        .collect())
}

/// Where a record stands to such a bound, in the file's own order.
fn against(services: &Services<'_>, source: &File, record: &Record, bound: &[Value]) -> Ordering {
    let mut orders = source.format.keys.iter().zip(bound).map(|(key, other)| {
        let own = source.format.value_of(&key.field, record, services.page());
        let order = own.and_then(|own| compare(services, &own, other)).unwrap_or(Ordering::Equal);
        if key.descends { order.reverse() } else { order }
    });
    orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}
