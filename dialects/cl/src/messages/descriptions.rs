//! Message files, and the commands on their descriptions.

use std::collections::BTreeMap;
use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_cl_front::needs;
use quartet_cl_front::settings::seed;

use quartet_base::condition::{Condition, MessageId};
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_cl_front::spelling::is_message_id;
use quartet_services::Services;

use crate::files::overrides::overridden_messages;
use crate::job::description::ObjectDescription;
use crate::job::objects::{find_object, put_object};
use crate::job::provided::is_provided;
use crate::object_name::{ObjectName, ObjectType};
use crate::operands::{Done, Element, Operands};
use crate::queues::description::{DataField, Description, FieldSize};
use crate::queues::posting::SYSTEM_FILE;
use crate::queues::queue::JobMessages;

const KIND: ObjectType = ObjectType::MESSAGE_FILE;
/// As it is stored.
pub(crate) type MessageFile = BTreeMap<String, Description>;

pub(super) enum Lookup {
    Found(Arc<Description>),
    NoFile,
    NoMessage,
}

fn find(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<(ObjectName, MessageFile)>, Fault> {
    find_object(services, KIND, name, &|services, name| Ok(seeded(services, name)))
}

/// In a text that the settings give, `&1` is all of the data.
pub(crate) fn seeded(services: &Services<'_>, name: &ObjectName) -> Option<MessageFile> {
    let message = |(id, text): (&str, &String)| {
        (
            id.to_uppercase(),
            Description { text: text.clone(), severity: 0, ..Description::carrier("") },
        )
    };
    let files = &seed(services.settings()).message_files;
    let unqualified =
        || files.get(&name.name).filter(|_| is_system_file(name) && name.library == "QSYS");
    match files.get(&name.to_string()).or_else(unqualified) {
        Some(texts) => Some(texts.iter().map(message).collect()),
        None => is_provided(services, KIND, name).then(MessageFile::new),
    }
}

fn put(services: &mut Services<'_>, name: &ObjectName, file: Option<&MessageFile>) -> Done {
    services.state::<JobMessages>().forget_descriptions();
    put_object(services, KIND.stored_as(), name, file)
}

pub(super) fn is_system_file(name: &ObjectName) -> bool {
    !name.is_temporary() && (name.name == SYSTEM_FILE || name.name == "QCEEMSG")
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
    // An override ends with its call level, so what it gives is not kept.
    let other = overridden_messages(services, file);
    if let Some(other) = &other
        && let Some(description) =
            find(services, other)?.and_then(|(_, mut messages)| messages.remove(id.as_str()))
    {
        return Ok(Lookup::Found(Arc::new(description)));
    }
    let description = Arc::new(match id.as_str() {
        "CPF9897" if is_system_file(file) => Description::carrier(""),
        "CPF9898" if is_system_file(file) => Description::carrier("."),
        _ => match find(services, file)?.map(|(_, mut messages)| messages.remove(id.as_str())) {
            Some(Some(description)) => description,
            None if !is_system_file(file) => return Ok(Lookup::NoFile),
            _ => return Ok(Lookup::NoMessage),
        },
    });
    if other.is_none() {
        let known = services.state::<JobMessages>().descriptions.entry(id).or_default();
        known.push((Arc::clone(file), Arc::clone(&description)));
    }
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
    let name = operands.new_object(services, "MSGF", "CPF2402")?;
    if find(services, &name)?.is_some() {
        return Err(name
            .condition(services, "CPF2112", format!("the message file {name} exists already"))
            .into());
    }
    ObjectDescription::new(services, operands)?.put(services, KIND, &name)?;
    put(services, &name, Some(&MessageFile::new()))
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

/// Changes the message file that a command names. A dry run passes over a missing one.
fn edit(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    change: impl FnOnce(&mut Services<'_>, &mut MessageFile, &ObjectName, MessageId) -> Done,
) -> Done {
    let id = message_id(services, operands)?;
    let name = operands.object(services, "MSGF", "*LIBL")?;
    let Some((found, mut file)) = find(services, &name)? else {
        return no_file(services, operands, &name);
    };
    change(services, &mut file, &name, id)?;
    put(services, &found, Some(&file))
}

fn no_file(services: &mut Services<'_>, operands: Operands<'_>, name: &ObjectName) -> Done {
    let need = (!name.is_temporary()).then(|| needs::object_of_type(&name.name, KIND.name()));
    operands
        .missing(services, name, |services| name.absent(services, "CPF2407", "message file", need))
}

fn no_message(file: &ObjectName, id: MessageId) -> Condition {
    Condition::new("CPF2419", format!("{file} has no message {id}"))
}

/// Lays what the command gives over a description.
fn describe(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    description: &mut Description,
) -> Done {
    let given = |keyword| operands.get(keyword).filter(|operand| !operand.is("*SAME"));
    for (keyword, text) in [("MSG", &mut description.text), ("SECLVL", &mut description.help)] {
        if let Some(operand) = given(keyword) {
            *text = if operand.is("*NONE") { String::new() } else { operand.string(services)? };
        }
    }
    if let Some(severity) = given("SEV") {
        description.severity = severity.word(services)?.parse().unwrap_or(0);
    }
    if given("FMT").is_some() {
        let formats = operands.entries("FMT").into_iter();
        description.fields =
            formats.map(|format| field(services, format)).collect::<Result<_, _>>()?;
    }
    Ok(())
}

pub(crate) fn add(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    edit(services, operands, |services, file, name, id| {
        if file.contains_key(id.as_str()) {
            return Err(
                Condition::new("CPF2412", format!("{name} has a message {id} already")).into()
            );
        }
        describe(services, operands, file.entry(id.to_string()).or_default())
    })
}

pub(crate) fn change(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    edit(services, operands, |services, file, name, id| match file.get_mut(id.as_str()) {
        Some(description) => describe(services, operands, description),
        None if is_system_file(name) => Ok(()),
        None => operands.missing(services, name, |_| no_message(name, id)),
    })
}

pub(crate) fn remove(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    edit(services, operands, |services, file, name, id| match file.remove(id.as_str()) {
        Some(_) => Ok(()),
        None => operands.missing(services, name, |_| no_message(name, id)),
    })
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
        Lookup::NoMessage if is_system_file(&name) => {
            match services.state::<JobMessages>().wordings.get(&id).cloned() {
                Some(wording) => Arc::new(Description {
                    text: services.page().decode(&wording),
                    ..Description::default()
                }),
                None if services.is_dry_run() => return operands.record(services),
                None => {
                    let text = format!("quartet does not have the text of {id} in {name}");
                    let hint = format!(
                        "give it in quartet.toml:\n[job.message-files.{}]\n{id} = \"its text\"",
                        name.name
                    );
                    return Err(Fault::fatal(
                        Diagnostic::error("unknown-value", Span::NOWHERE, text).with_hint(hint),
                    ));
                }
            }
        }
        Lookup::NoMessage => return Err(no_message(&name, id).into()),
        Lookup::NoFile => {
            no_file(services, operands, &name)?;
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
