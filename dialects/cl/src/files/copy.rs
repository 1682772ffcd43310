//! CPYF.

use quartet_base::code_page::CodePage;
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_cl_front::dds::{Field, RecordFormat};
use quartet_host::records::Record;
use quartet_ir::Padding;
use quartet_services::Services;

use super::catalog::{absent, exactly, find_file, find_or_define};
use super::file::File;
use super::manage::failed;
use super::overrides::applied;
use super::records::{Order, read_all};
use super::selection::{compare, relation};
use super::state::store;
use crate::convert::slice_range;
use crate::job::libraries::{library_exists, library_missing};
use crate::object_name::ObjectName;
use crate::operands::{Done, Element, Operands};
use crate::queues::posting::diagnose;

/// Whatever goes wrong, CPYF ends with this, after a diagnostic.
const NOT_COPIED: &str = "CPF2817";

/// How a record of one format becomes one of another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Mapping {
    Bytes,
    ByName,
}

fn refuse<T>(
    services: &mut Services<'_>,
    name: &ObjectName,
    diagnostic: Option<&str>,
    reason: String,
) -> Result<T, Fault> {
    Err(failed(services, name, (diagnostic, NOT_COPIED), reason).into())
}

fn file_missing(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    name: &ObjectName,
    diagnostic: &str,
) -> Done {
    let done = operands.missing(services, name, |services| absent(services, NOT_COPIED, name));
    done.inspect_err(|_| diagnose(services, Some(diagnostic), &format!("there is no file {name}")))
}

pub(crate) fn copy(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    if operands.get("TOFILE").is_some_and(|to| to.is("*PRINT")) {
        return operands.run_externally(services);
    }
    let from = operands.object(services, "FROMFILE", "*LIBL")?;
    let to = operands.object(services, "TOFILE", "*LIBL")?;
    let (from, from_override) = applied(services, &from);
    let (to, to_override) = applied(services, &to);
    let Some(source) = find_file(services, &from)? else {
        return file_missing(services, operands, &from, "CPF2802");
    };
    let members = match from_override
        .member
        .map_or_else(|| operands.word(services, "FROMMBR", "*FIRST"), Ok)?
        .as_str()
    {
        "*ALL" => source.members(services)?,
        wanted => match source.member(services, wanted)? {
            Some(member) => vec![member],
            None => {
                return operands.missing(services, &from, |services| {
                    from.condition(services, NOT_COPIED, format!("{from} has no member {wanted}"))
                });
            }
        },
    };
    let to_member =
        to_override.member.map_or_else(|| operands.word(services, "TOMBR", "*FIRST"), Ok)?;
    let creates =
        operands.word(services, "CRTFILE", "*NO")? == "*YES" && !to.library.starts_with('*');
    let existing =
        if creates { exactly(services, &to, None)? } else { find_or_define(services, &to)? };
    let existing = if creates && existing.is_none() && from.name != to.name {
        find_file(services, &to)?
    } else {
        existing
    };
    let mut option = operands.word(services, "MBROPT", "*NONE")?;
    let target = match existing {
        Some(_) if option == "*NONE" => {
            let text = format!("{to} exists, so MBROPT must be *ADD or *REPLACE");
            return refuse(services, &to, Some("CPF2844"), text);
        }
        Some(target) => target,
        None if !creates => return file_missing(services, operands, &to, "CPF2861"),
        None => {
            if !library_exists(services, &to.library)? {
                operands.missing(services, &to, |services| {
                    library_missing(services, NOT_COPIED, &to.library)
                })?;
            }
            option = "*ADD".into();
            let first = if to_member.starts_with('*') {
                members.first().cloned()
            } else {
                Some(to_member.to_string())
            };
            let format = RecordFormat { is_unchecked: false, ..source.format.physical() };
            File::create(services, to.clone(), format, first)?
        }
    };
    operands.refuse(services, &[("FROMKEY", "*NONE"), ("TOKEY", "*NONE")])?;
    if option == "*UPDADD" || target.physical.is_some() {
        return Err(Fault::unsupported("CPYF with MBROPT(*UPDADD), or to a logical file,"));
    }
    let mapping = mapping(services, operands, &source, &target)?;
    let mut cleared = Vec::new();
    for member in members {
        let records = chosen(services, operands, &source, &member)?;
        let own = target_member(
            services,
            &target,
            if to_member == "*FROMMBR" { &member } else { &to_member },
        )?;
        if target.name == source.name && own == member {
            return refuse(services, &to, None, format!("{to} cannot be copied to itself"));
        }
        if option == "*REPLACE" && !cleared.contains(&own) {
            store(services, &target.name).clear(&target.key(&own))?;
            cleared.push(own.clone());
        }
        for record in &records {
            let record = mapped(services.page(), record, &source.format, &target.format, mapping);
            store(services, &target.name).append(&target.key(&own), &record)?;
        }
    }
    Ok(())
}

/// A member that is named and missing is added.
fn target_member(
    services: &mut Services<'_>,
    target: &File,
    wanted: &str,
) -> Result<String, Fault> {
    if let Some(member) = target.member(services, wanted)? {
        return Ok(member);
    }
    let member = if wanted.starts_with('*') { target.name.name.as_str() } else { wanted };
    target.create_member(services, member).map(|()| member.to_owned())
}

fn mapping(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    source: &File,
    target: &File,
) -> Result<Mapping, Fault> {
    let options = operands.get("FMTOPT").into_iter().flat_map(Element::elements);
    let options = options.map(|option| option.word(services)).collect::<Result<Vec<_>, _>>()?;
    let has = |option: &str| options.iter().any(|each| each == option);
    let from = &source.format;
    let to = &target.format;
    let is_flat = |file: &File| matches!(file.format.fields.as_slice(), [only] if only.name == file.format.name);
    let twin = |field: &Field, other: &RecordFormat| {
        other.fields.iter().find(|each| each.name == field.name).cloned()
    };
    let drops = from.fields.iter().any(|field| twin(field, to).is_none());
    let maps = to.fields.iter().any(|field| {
        twin(field, from).is_none_or(|twin| twin.record_format() != field.record_format())
    });
    let clashes = to
        .fields
        .iter()
        .any(|field| twin(field, from).is_some_and(|twin| twin.is_numeric() != field.is_numeric()));
    match () {
        () if has("*CVTSRC") => Err(Fault::unsupported("CPYF FMTOPT(*CVTSRC)")),
        () if has("*NOCHK")
            || from.is_like(to)
            || is_flat(source) && is_flat(target) && from.length() == to.length() =>
        {
            Ok(Mapping::Bytes)
        }
        () if !clashes
            && (has("*MAP") || has("*DROP"))
            && (has("*DROP") || !drops)
            && (has("*MAP") || !maps) =>
        {
            Ok(Mapping::ByName)
        }
        () => refuse(
            services,
            &target.name,
            None,
            format!(
                "{} and {} have different fields; FMTOPT must say how to copy them",
                source.name, target.name
            ),
        ),
    }
}

fn mapped(
    page: CodePage,
    record: &Record,
    from: &RecordFormat,
    to: &RecordFormat,
    mapping: Mapping,
) -> Record {
    if mapping == Mapping::Bytes {
        return to.record(&from.image(record, page), page);
    }
    // A number that does not fit its new field gets the field's default.
    let bytes = |field: &Field| {
        let value = from.value_of(&field.name, record, page);
        let fitted = value.and_then(|value| {
            field.record_format().encoded(&value, quartet_base::convention::Overflow::Fail).ok()
        });
        fitted.unwrap_or_else(|| field.bytes(&Record::new(), page))
    };
    to.record(&to.fields.iter().flat_map(bytes).collect::<Vec<_>>(), page)
}

/// The records that FROMRCD, TORCD, NBRRCDS, INCCHAR and INCREL leave.
fn chosen(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    source: &File,
    member: &str,
) -> Result<Vec<Record>, Fault> {
    let mut number = |keyword| {
        Ok::<_, Fault>(
            operands
                .get(keyword)
                .map(|each| each.integer(services))
                .transpose()?
                .flatten()
                .map(|number| number.max(1) as usize),
        )
    };
    let (first, last, count) = (number("FROMRCD")?, number("TORCD")?, number("NBRRCDS")?);
    let order = if first.is_some() || last.is_some() { Order::Arrival } else { Order::Keyed };
    let all = read_all(services, source, member, order)?
        .into_iter()
        .take(last.unwrap_or(usize::MAX))
        .skip(first.map_or(0, |first| first - 1));
    let mut records = Vec::new();
    for record in all {
        if records.len() < count.unwrap_or(usize::MAX)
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
        None if name == "*RCD" => source.format.image(record, services.page()),
        None => {
            let text = format!("{} has no field {name}", source.name);
            return refuse(services, &source.name, None, text);
        }
    };
    match (slice_range(start, text.len() as i64, bytes.len()), relation(&operator)) {
        (Some(range), Some(relation)) => {
            Ok(relation.holds(services.compare_text(&bytes[range], &text, Padding::Blanks)))
        }
        (Some(range), None) if operator == "*CT" => {
            Ok(bytes[range.start..].windows(text.len()).any(|window| window == text))
        }
        _ => refuse(
            services,
            &source.name,
            Some("CPF2835"),
            "INCCHAR does not fit the record".to_owned(),
        ),
    }
}

/// INCREL: tests joined by `*AND`, in groups that `*OR` starts.
fn meets_relations(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    source: &File,
    record: &Record,
) -> Result<bool, Fault> {
    let Some(list) = operands.get("INCREL").filter(|list| !list.is("*NONE")) else {
        return Ok(true);
    };
    let tests: Vec<_> =
        if list.elements().all(Element::is_list) { list.elements().collect() } else { vec![list] };
    let (mut any_group, mut this_group) = (false, true);
    for test in tests {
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
                return refuse(services, &source.name, Some("CPF2906"), text);
            }
        }
    }
    Ok(any_group || this_group)
}
