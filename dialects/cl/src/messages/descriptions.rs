//! Message files: CRTMSGF, ADDMSGD, DLTMSGF and RTVMSG.

use std::collections::BTreeMap;
use std::sync::Arc;

use quartet_base::code_page::trim_end;
use quartet_base::condition::{Condition, MessageId};
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_cl_front::spelling::is_message_id;
use quartet_services::Services;

use crate::job::libraries::{library_exists, library_missing};
use crate::job::objects::{find_object, put_object};
use crate::object_name::{ObjectKind, ObjectName};
use crate::operands::{Done, Element, Operands};
use crate::queues::description::{DataField, Description, FieldSize};
use crate::queues::posting::SYSTEM_FILE;
use crate::queues::queue::JobMessages;

/// As it is stored.
type MessageFile = BTreeMap<String, Description>;

pub(super) enum Lookup {
    Found(Arc<Description>),
    NoFile,
    NoMessage,
}

fn find(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<(ObjectName, MessageFile)>, Fault> {
    find_object(services, ObjectKind::MessageFile, name, |_, _| Ok(None))
}

fn put(services: &mut Services<'_>, name: &ObjectName, file: Option<&MessageFile>) -> Done {
    services.state::<JobMessages>().forget_descriptions();
    put_object(services, ObjectKind::MessageFile, name, file)
}

pub(super) fn is_system_file(name: &ObjectName) -> bool {
    !name.is_temporary() && (name.name == SYSTEM_FILE || name.name == "QCEEMSG")
}

pub(crate) fn message_file_exists(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<bool, Fault> {
    Ok(is_system_file(name) || find(services, name)?.is_some())
}

#[inline(always)]
pub(super) fn look_up(
    services: &mut Services<'_>,
    file: &Arc<ObjectName>,
    id: MessageId,
) -> Result<Lookup, Fault> {
    let known = services.state::<JobMessages>().descriptions.get(&id);
    match known.and_then(|known| known.iter().find(|(own, _)| own == file)) {
        Some((_, description)) => Ok(Lookup::Found(Arc::clone(description))),
        None => read_description(services, file, id),
    }
}

fn read_description(
    services: &mut Services<'_>,
    file: &Arc<ObjectName>,
    id: MessageId,
) -> Result<Lookup, Fault> {
    let description = Arc::new(match id.as_str() {
        "CPF9897" if is_system_file(file) => Description::carrier(""),
        "CPF9898" if is_system_file(file) => Description::carrier("."),
        _ if is_system_file(file) => return Ok(Lookup::NoMessage),
        _ => match find(services, file)?.map(|(_, mut messages)| messages.remove(id.as_str())) {
            Some(Some(description)) => description,
            Some(None) => return Ok(Lookup::NoMessage),
            None => return Ok(Lookup::NoFile),
        },
    });
    let known = services.state::<JobMessages>().descriptions.entry(id).or_default();
    known.push((Arc::clone(file), Arc::clone(&description)));
    Ok(Lookup::Found(description))
}

pub(super) fn message_id(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<MessageId, Fault> {
    let id = operands.word(services, "MSGID", "")?;
    if is_message_id(&id) {
        Ok(MessageId::new(&id))
    } else {
        Err(Condition::new("CPF2499", format!("'{id}' is not a message id")).into())
    }
}

pub(crate) fn create(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.object(services, "MSGF", "*CURLIB")?.for_creating(services);
    if !library_exists(services, &name.library)? {
        operands.missing(services, &name, |services| {
            library_missing(services, "CPF2402", &name.library)
        })?;
    }
    if find(services, &name)?.is_some() {
        return Err(name
            .condition(services, "CPF2112", format!("the message file {name} exists already"))
            .into());
    }
    put(services, &name, Some(&MessageFile::new()))
}

pub(crate) fn delete(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.object(services, "MSGF", "*LIBL")?;
    match find(services, &name)? {
        Some((found, _)) => put(services, &found, None),
        None => operands.missing(services, &name, |services| {
            name.absent(services, "CPF2105", "message file", None)
        }),
    }
}

fn field(services: &mut Services<'_>, operand: Element<'_>) -> Result<DataField, Fault> {
    let parts =
        operand.elements().map(|part| part.word(services)).collect::<Result<Vec<_>, _>>()?;
    let part = |index: usize| parts.get(index).map_or("", |part| part.as_str());
    let size = match (part(0), part(1).parse()) {
        ("*CHAR" | "*QTDCHAR" | "*HEX" | "*CCHAR" | "*DEC" | "*BIN" | "*UBIN", Ok(size)) => {
            FieldSize::Fixed(size)
        }
        ("*BIN" | "*UBIN", _) => FieldSize::Fixed(2),
        ("*CHAR" | "*QTDCHAR" | "*HEX" | "*CCHAR", _) => {
            FieldSize::Prefixed(if part(2) == "4" { 4 } else { 2 })
        }
        _ => {
            return Err(Fault::unsupported(format!(
                "the message data format ({})",
                parts.join(" ")
            )));
        }
    };
    Ok(DataField { kind: part(0).to_owned(), size, decimals: part(2).parse().unwrap_or(0) })
}

pub(crate) fn add(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let id = message_id(services, operands)?;
    let name = operands.object(services, "MSGF", "*LIBL")?;
    let Some((found, mut file)) = find(services, &name)? else {
        return operands.missing(services, &name, |services| {
            name.absent(services, "CPF2407", "message file", None)
        });
    };
    if file.contains_key(id.as_str()) {
        return Err(Condition::new("CPF2412", format!("{name} has a message {id} already")).into());
    }
    let mut text = |keyword| {
        let bytes = operands
            .get(keyword)
            .filter(|text| !text.is("*NONE"))
            .map(|text| text.bytes(services))
            .transpose()?;
        Ok::<_, Fault>(services.page().decode(trim_end(&bytes.unwrap_or_default())))
    };
    let (text, help) = (text("MSG")?, text("SECLVL")?);
    let severity = operands.word(services, "SEV", "0")?.parse().unwrap_or(0);
    let formats = operands.get("FMT").filter(|formats| !formats.is("*NONE"));
    // A lone format may stand without parentheses of its own.
    let is_lone = formats
        .is_some_and(|formats| formats.elements().next().is_some_and(|first| !first.is_list()));
    let formats: Vec<_> = if is_lone {
        formats.into_iter().collect()
    } else {
        formats.into_iter().flat_map(Element::elements).collect()
    };
    let fields =
        formats.into_iter().map(|format| field(services, format)).collect::<Result<_, _>>()?;
    file.insert(id.to_string(), Description { text, help, severity, fields });
    put(services, &found, Some(&file))
}

/// Sets a text result and the result that gives its length.
pub(super) fn set_with_length(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    keyword: &str,
    length: &str,
    text: Vec<u8>,
) -> Done {
    operands.set(services, length, Value::Integer(text.len() as i64))?;
    operands.set(services, keyword, Value::Text(text))
}

pub(crate) fn retrieve(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let id = message_id(services, operands)?;
    let name = operands.object(services, "MSGF", "*LIBL")?;
    let description = match look_up(services, &Arc::new(name.clone()), id)? {
        Lookup::Found(description) => description,
        Lookup::NoMessage if is_system_file(&name) => return operands.run_externally(services),
        Lookup::NoMessage => {
            return Err(Condition::new("CPF2419", format!("{name} has no message {id}")).into());
        }
        Lookup::NoFile => {
            operands.missing(services, &name, |services| {
                name.absent(services, "CPF2407", "message file", None)
            })?;
            return operands.clear_results(services);
        }
    };
    let data = operands.bytes(services, "MSGDTA")?.unwrap_or_default();
    let page = services.page();
    set_with_length(services, operands, "MSG", "MSGLEN", description.first_level(&data, page))?;
    set_with_length(
        services,
        operands,
        "SECLVL",
        "SECLVLLEN",
        description.second_level(&data, page),
    )?;
    operands.set(services, "SEV", Value::Integer(description.severity.into()))
}
