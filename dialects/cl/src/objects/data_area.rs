//! Data areas: CRTDTAARA, CHGDTAARA and RTVDTAARA.

use std::ops::Range;

use quartet_base::code_page::{BLANK, CodePage, trim_end};
use quartet_base::condition::Condition;
use quartet_base::convention::Overflow;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::format::{Bytes, Format};
use quartet_base::number::{Decimal, Digits, Scale};
use quartet_base::source::Span;
use quartet_base::value::{Kind, Reference, Value};
use quartet_cl_front::conventions::{DEFAULT_TEXT, LOCAL_AREA, packed};
use quartet_cl_front::needs::{self, AreaUse};
use quartet_cl_front::settings::{SeededArea, seed};
use quartet_host::settings::Scalar;
use quartet_services::Services;
use serde::{Deserialize, Serialize};

use crate::convert::slice_range;
use crate::job::description::ObjectDescription;
use crate::job::libraries::{library_exists, library_missing};
use crate::job::objects::{find_object, put_object};
use crate::job::provided::is_provided;
use crate::job::state::Job;
use crate::job::system::is_assumed;
use crate::object_name::{ObjectName, ObjectType, TEMPORARY, damaged};
use crate::operands::{Done, Element, Operands};
use crate::queues::posting::complete_for;

const KIND: ObjectType = ObjectType::DATA_AREA;
const LONGEST_TEXT: i64 = 2_000;
/// The areas that a job has without creating them, other than the local one.
const SPECIAL: [(&str, usize); 2] = [("*GDA", 512), ("*PDA", 2_000)];

/// As it is stored: text as characters, so that it does not depend on the job's code page.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub(crate) enum DataArea {
    Char { value: String },
    Dec { digits: u8, decimals: u8, value: String },
    Lgl { value: bool },
}

pub(super) fn seeded(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<DataArea>, Fault> {
    let Some(seeded) = seed(services.settings()).data_areas.get(&name.to_string()) else {
        return Ok(
            is_provided(services, KIND, name).then(|| DataArea::Char { value: " ".to_owned() })
        );
    };
    let page = services.page();
    DataArea::seeded(seeded, page, |text| services.encode(text)).map(Some).map_err(|condition| {
        let text =
            format!("the data area {name} in quartet.toml is wrong: {}", condition.text(page));
        Fault::fatal(Diagnostic::error("bad-description", Span::NOWHERE, text))
    })
}

pub(crate) fn find_data_area(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<(ObjectName, DataArea)>, Fault> {
    if name.name == LOCAL_AREA {
        let page = services.page();
        return Ok(Some((
            name.clone(),
            DataArea::Char { value: page.decode(&services.state::<Job>().local_area) },
        )));
    }
    if let Some((special, size)) = SPECIAL.into_iter().find(|(special, _)| name.name == special) {
        let own = ObjectName::new(TEMPORARY, special);
        let found = find_object(services, KIND, &own, &|_, _| Ok(None))?;
        return Ok(found.or_else(|| Some((own, DataArea::Char { value: " ".repeat(size) }))));
    }
    find_object(services, KIND, name, &seeded)
}

fn put(services: &mut Services<'_>, name: &ObjectName, area: &DataArea) -> Done {
    if let (LOCAL_AREA, DataArea::Char { value }) = (name.name.as_str(), area) {
        services.state::<Job>().local_area = services.page().encode_known(value);
        return Ok(());
    }
    put_object(services, KIND.stored_as(), name, Some(area))
}

/// The ids with which a command refuses a value: of the wrong type, too long, and no logical value.
struct Refusals([&'static str; 3]);

impl DataArea {
    pub(crate) fn seeded(
        seeded: &SeededArea,
        page: CodePage,
        encode: impl FnOnce(&str) -> Vec<u8>,
    ) -> Result<DataArea, Box<Condition>> {
        let (value, length, decimals) = match seeded {
            SeededArea::Value(value) => (value, None, None),
            SeededArea::Sized { value, length, decimals } => {
                (value, Some((*length).into()), decimals.map(i64::from))
            }
        };
        let kind = match value {
            Scalar::Text(_) if decimals.is_none() => "*CHAR",
            Scalar::Boolean(_) => "*LGL",
            _ => "*DEC",
        };
        let value = value.value(encode);
        let value = if kind == "*DEC" {
            value.converted(Kind::Number, page).unwrap_or(value)
        } else {
            value
        };
        DataArea::new(page, kind, length, decimals, Some(value))
    }

    /// `None` if what is stored is no number.
    pub(crate) fn value(&self, page: CodePage) -> Option<Value> {
        match self {
            DataArea::Char { value } => Some(Value::Text(page.encode_known(value))),
            DataArea::Dec { value, .. } => Decimal::parse(value).map(Value::Decimal),
            DataArea::Lgl { value } => Some(Value::Boolean(*value)),
        }
    }
    fn new(
        page: CodePage,
        kind: &str,
        length: Option<i64>,
        decimals: Option<i64>,
        value: Option<Value>,
    ) -> Result<DataArea, Box<Condition>> {
        let bad_length = || {
            Box::new(Condition::new(
                "CPF1047",
                format!("that length is not valid for a {kind} data area"),
            ))
        };
        let mut area = match kind {
            "*CHAR" => {
                let of_value =
                    value.as_ref().and_then(Value::as_text).map(|text| text.len().max(1) as i64);
                let length = Some(length.or(of_value).unwrap_or(DEFAULT_TEXT.0.into()))
                    .filter(|length| (1..=LONGEST_TEXT).contains(length));
                DataArea::Char { value: " ".repeat(length.ok_or_else(bad_length)? as usize) }
            }
            "*DEC" => match length.map_or((15, 5), |digits| (digits, decimals.unwrap_or(0))) {
                (digits @ 1..=24, decimals @ 0..=9) if decimals <= digits => DataArea::Dec {
                    digits: digits as u8,
                    decimals: decimals as u8,
                    value: "0".to_owned(),
                },
                _ => return Err(bad_length()),
            },
            _ => DataArea::Lgl { value: false },
        };
        value.map_or(Ok(()), |value| {
            area.set(page, None, &value, &Refusals(["CPF1024", "CPF1025", "CPF1026"]))
        })?;
        Ok(area)
    }

    fn set(
        &mut self,
        page: CodePage,
        range: Option<Range<usize>>,
        new: &Value,
        Refusals([wrong_type, too_long, not_logical]): &Refusals,
    ) -> Result<(), Box<Condition>> {
        let refuse = |id: &str, why: &str| {
            Err(Box::new(Condition::new(id, format!("{} {why}", new.show_quoted(page)))))
        };
        match (self, new) {
            (DataArea::Char { value }, Value::Text(_) | Value::Boolean(_)) => {
                let mut bytes = page.encode_known(value);
                let text = new.converted(Kind::Text, page).unwrap_or_default();
                let range = range.unwrap_or(0..bytes.len());
                let text = trim_end(text.as_text().unwrap_or_default());
                if text.len() > range.len() {
                    return refuse(too_long, "is too long for the data area");
                }
                bytes[range.clone()].fill(BLANK);
                bytes[range][..text.len()].copy_from_slice(text);
                *value = page.decode(&bytes);
            }
            (DataArea::Dec { digits, decimals, value }, _)
                if let Some(number) = new.as_decimal() =>
            {
                let format = packed(Digits(*digits), Scale(*decimals));
                match number
                    .with_scale(Scale(*decimals))
                    .filter(|_| format.encoded(new, Overflow::Fail).is_ok())
                {
                    Some(number) => *value = number.to_string(),
                    None => return refuse(too_long, "is too large for the data area"),
                }
            }
            (DataArea::Lgl { value }, Value::Text(_) | Value::Boolean(_)) => {
                match logical(new, page) {
                    Some(truth) => *value = truth,
                    None => return refuse(not_logical, "is neither '0' nor '1'"),
                }
            }
            _ => return refuse(wrong_type, "is not of the data area's type"),
        }
        Ok(())
    }
}

fn logical(value: &Value, page: CodePage) -> Option<bool> {
    value.as_boolean().or_else(|| match page.decode(trim_end(value.as_text()?)).as_str() {
        "0" => Some(false),
        "1" => Some(true),
        _ => None,
    })
}

/// An area, where it was found, and the part of it that is meant if not all.
type Named = (ObjectName, DataArea, Option<Range<usize>>);

/// What DTAARA names; `None` once a dry run has recorded its absence.
fn named(services: &mut Services<'_>, operands: Operands<'_>) -> Result<Option<Named>, Fault> {
    let name = operands.object(services, "DTAARA", "*LIBL")?;
    let Some((found, area)) = find_data_area(services, &name)? else {
        let need = needs::data_area(&name.name, use_of(services, operands)?.as_slice());
        let condition = match library_exists(services, &name.library)? {
            true => name.absent(services, "CPF1015", "data area", Some(need)),
            false => library_missing(services, "CPF1021", &name.library),
        };
        return operands.missing(services, &name, |_| condition).map(|()| None);
    };
    let part = part_of(operands);
    let Some(start) = part.first().filter(|start| !start.is("*ALL")) else {
        return Ok(Some((found, area, None)));
    };
    let DataArea::Char { value } = &area else {
        let text = format!("{name} is not a character data area, so it has no parts");
        return Err(name.condition(services, "CPF1087", text).into());
    };
    let size = value.chars().count();
    let start = start.integer(services)?.unwrap_or(0);
    let length = part.get(1).map_or(Ok(None), |length| length.integer(services))?.unwrap_or(0);
    let Some(range) = slice_range(start, length, size) else {
        let id = if slice_range(start, 1, size).is_none() { "CPF1088" } else { "CPF1089" };
        let text = format!(
            "start {start} and length {length} do not lie within the {size} bytes of {name}"
        );
        return Err(name.condition(services, id, text).into());
    };
    Ok(Some((found, area, Some(range))))
}

/// The start and the length in DTAARA, if it has them.
fn part_of(operands: Operands<'_>) -> Vec<Element<'_>> {
    operands
        .get("DTAARA")
        .into_iter()
        .flat_map(Element::elements)
        .skip(1)
        .flat_map(Element::elements)
        .collect()
}

fn use_of(services: &mut Services<'_>, operands: Operands<'_>) -> Result<Option<AreaUse>, Fault> {
    if let [start, length] = part_of(operands)[..] {
        let [start, length] =
            [start.integer(services)?, length.integer(services)?].map(|it| it.unwrap_or(1));
        return Ok(u32::try_from(start.saturating_add(length).saturating_sub(1))
            .ok()
            .map(AreaUse::Part));
    }
    let format = |keyword| operands.get(keyword).and_then(Element::variable).map(Reference::format);
    Ok(format("RTNVAR").map(AreaUse::Read).or(format("VALUE").map(AreaUse::Written)))
}
pub(crate) fn create(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.object(services, "DTAARA", "*CURLIB")?.for_creating(services);
    let kind = operands.word(services, "TYPE", "")?;
    if kind == "*DDM" {
        return operands.run_externally(services);
    }
    let lengths = operands
        .get("LEN")
        .into_iter()
        .flat_map(Element::elements)
        .map(|each| each.integer(services))
        .collect::<Result<Vec<_>, _>>()?;
    let value = operands.get("VALUE").map(|value| value.value(services)).transpose()?;
    let area = DataArea::new(
        services.page(),
        &kind,
        lengths.first().copied().flatten(),
        lengths.get(1).copied().flatten(),
        value,
    )
    .map_err(|condition| *condition)?;
    if !library_exists(services, &name.library)? {
        operands.missing(services, &name, |services| {
            library_missing(services, "CPF1021", &name.library)
        })?;
    }
    if find_data_area(services, &name)?.is_some() {
        return Err(name
            .condition(services, "CPF1023", format!("the data area {name} exists already"))
            .into());
    }
    ObjectDescription::new(services, operands)?.put(services, KIND, &name)?;
    complete_for(services, "CPC0904", &name, format!("the data area {name} has been created"));
    put(services, &name, &area)
}

pub(crate) fn change(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let Some(((name, mut area, range), value)) =
        named(services, operands)?.zip(operands.get("VALUE"))
    else {
        return Ok(());
    };
    let value = value.value(services)?;
    area.set(services.page(), range, &value, &Refusals(["CPF1019", "CPF1020", "CPF1019"]))
        .map_err(|condition| *condition)?;
    put(services, &name, &area)
}

pub(crate) fn retrieve(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let Some((result, variable)) =
        operands.get("RTNVAR").and_then(|result| Some((result, result.variable()?)))
    else {
        return Ok(());
    };
    let Some((name, area, range)) = named(services, operands)? else {
        return result.clear(services);
    };
    let value = match (area.value(services.page()), range) {
        (Some(Value::Text(bytes)), Some(range)) => Value::Text(bytes[range].to_vec()),
        (value, _) => value.ok_or_else(|| damaged(&name, "it holds no number"))?,
    };
    let format = variable.format();
    let refusal = match (&value, format) {
        _ if is_assumed(services, variable) => None,
        (Value::Text(text), Format::Text(_) | Format::Logical(_))
            if Bytes::of(text) > format.size() =>
        {
            Some("CPF0811")
        }
        (Value::Text(_), Format::Logical(_)) if logical(&value, services.page()).is_none() => {
            Some("CPF0813")
        }
        (Value::Text(_) | Value::Boolean(_), Format::Text(_) | Format::Logical(_)) => None,
        (Value::Decimal(_), _) if format.kind() == Some(Kind::Number) => {
            format.encoded(&value, Overflow::Fail).err().map(|_| "CPF0811")
        }
        _ => Some("CPF0812"),
    };
    match refusal {
        Some(id) => Err(Condition::new(
            id,
            format!(
                "what {name} holds does not fit {}, which is {format}",
                services.name_of(variable)
            ),
        )
        .into()),
        None => services.store(variable, value),
    }
}
