//! Message files: CRTMSGF, ADDMSGD, DLTMSGF and RTVMSG, and how data are put into a text.

use std::collections::BTreeMap;
use std::sync::Arc;

use quartet_base::code_page::{CodePage, to_hex, trim_end};
use quartet_base::condition::{Condition, MessageId};
use quartet_base::fault::Fault;
use quartet_base::format::{Format, Signedness, Width};
use quartet_base::number::{Digits, Scale};
use quartet_base::value::Value;
use quartet_services::Services;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{SYSTEM_FILE, is_message_id};
use crate::commands::{
    Definition, Done, Operand, Operands, Parameter, number_result, optional, required, text,
    text_result,
};
use crate::conventions::packed;
use crate::job::{
    Job, ObjectKind, ObjectName, find_object, library_exists, library_missing, put_object,
};

const RETRIEVED: &[Parameter] = &[
    required("MSGID"),
    required("MSGF"),
    text("MSGDTA"),
    text_result("MSG", 1),
    number_result("MSGLEN"),
    text_result("SECLVL", 1),
    number_result("SECLVLLEN"),
    number_result("SEV"),
];

pub(super) const COMMANDS: &[Definition] = &[
    Definition::new("CRTMSGF", 2, &[required("MSGF"), optional("SIZE")], create)
        .also("TEXT AUT CCSID"),
    Definition::new("DLTMSGF", 1, &[required("MSGF")], delete),
    Definition::new(
        "ADDMSGD",
        5,
        &[
            required("MSGID"),
            required("MSGF"),
            text("MSG").needed(),
            text("SECLVL"),
            optional("SEV"),
        ],
        add,
    )
    .also("FMT TYPE LEN VALUES SPCVAL RANGE REL DFT DFTPGM DMPLST LVL ALROPT LOGPRB CCSID"),
    Definition::new("RTVMSG", 2, RETRIEVED, retrieve)
        .in_programs()
        .also("ALROPT LOGPRB CCSID MDTACCSID TXTCCSID DTACCSID"),
];

/// As it is stored.
type MessageFile = BTreeMap<String, Description>;
/// By id and file, as a command names them. It is emptied when a message file or the library
/// list changes.
pub(super) type Cache = FxHashMap<MessageId, Vec<(Arc<ObjectName>, Arc<Description>)>>;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Description {
    text: String,
    help: String,
    pub severity: u8,
    fields: Vec<Field>,
}

/// One value within a message's data.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Field {
    /// As FMT names it, such as `*CHAR`.
    kind: String,
    size: FieldSize,
    decimals: u8,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum FieldSize {
    /// In bytes, or for `*DEC` in digits.
    Fixed(u32),
    /// A length of this many bytes comes first.
    Prefixed(u32),
}

pub(super) enum Lookup {
    Found(Arc<Description>),
    NoFile,
    NoMessage,
}

impl Field {
    fn numeric_format(&self, size: u32) -> Option<Format> {
        match self.kind.as_str() {
            "*DEC" => Some(packed(Digits(size.min(31) as u8), Scale(self.decimals))),
            "*BIN" => Some(Format::integer(Width::from_bytes(size)?, Signedness::Signed)),
            "*UBIN" => Some(Format::integer(Width::from_bytes(size)?, Signedness::Unsigned)),
            _ => None,
        }
    }

    /// Takes this field off the front of `data`, and gives it as text.
    fn take(&self, data: &mut &[u8], page: CodePage) -> Vec<u8> {
        let mut take = |count: usize| data.split_off(..count.min(data.len())).unwrap_or_default();
        let size = match self.size {
            FieldSize::Fixed(size) => size,
            FieldSize::Prefixed(prefix) => {
                take(prefix as usize).iter().fold(0, |size, byte| size << 8 | u32::from(*byte))
            }
        };
        let format = self.numeric_format(size);
        let wanted = format.map_or(size as usize, |format| format.size().get());
        let bytes = take(wanted);
        let shown = match (self.kind.as_str(), format) {
            _ if bytes.is_empty() => return Vec::new(),
            (_, Some(_)) if bytes.len() < wanted => return Vec::new(),
            (_, Some(format)) => {
                match format.decode(bytes).ok().and_then(|value| value.as_decimal()) {
                    Some(number) => format!(
                        "{}{}",
                        if number.is_negative() { "-" } else { "" },
                        crate::convert::bare_digits(number)
                    ),
                    None => format!("X'{}'", to_hex(bytes)),
                }
            }
            ("*QTDCHAR", _) => format!("'{}'", page.decode(bytes)),
            ("*HEX", _) => format!("X'{}'", to_hex(bytes)),
            _ => return trim_end(bytes).to_vec(),
        };
        page.encode_known(&shown)
    }
}

impl Description {
    /// A message whose text is its data, and then `ending`.
    fn carrier(ending: &str) -> Description {
        let field = Field { kind: "*CHAR".to_owned(), size: FieldSize::Fixed(512), decimals: 0 };
        Description {
            text: format!("&1{ending}"),
            severity: 40,
            fields: vec![field],
            ..Description::default()
        }
    }

    pub(super) fn first_level(&self, data: &[u8], page: CodePage) -> Vec<u8> {
        self.filled(&self.text, data, page)
    }

    pub(super) fn second_level(&self, data: &[u8], page: CodePage) -> Vec<u8> {
        self.filled(&self.help, data, page)
    }

    /// `text` with each of `&1` to `&99` replaced.
    fn filled(&self, text: &str, data: &[u8], page: CodePage) -> Vec<u8> {
        let mut filled = Vec::with_capacity(text.len() + data.len().min(512));
        for (index, piece) in text.split('&').enumerate() {
            let digits = piece.bytes().take(2).take_while(u8::is_ascii_digit).count();
            let number =
                piece[..digits].parse::<usize>().ok().filter(|number| index > 0 && *number > 0);
            let mut rest = data;
            match number {
                Some(number) if number <= self.fields.len() => filled.extend(
                    self.fields[..number]
                        .iter()
                        .map(|field| field.take(&mut rest, page))
                        .last()
                        .unwrap_or_default(),
                ),
                Some(_) => {}
                None => filled.extend(page.byte('&').filter(|_| index > 0)),
            }
            let literal = if number.is_some() { &piece[digits..] } else { piece };
            filled.extend(literal.chars().filter_map(|character| page.byte(character)));
        }
        filled
    }
}

fn find(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<(ObjectName, MessageFile)>, Fault> {
    find_object(services, ObjectKind::MessageFile, name, |_, _| Ok(None))
}

fn put(services: &mut Services<'_>, name: &ObjectName, file: Option<&MessageFile>) -> Done {
    services.state::<Job>().messages.forget_descriptions();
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
    let known = services.state::<Job>().messages.descriptions.get(&id);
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
    let known = services.state::<Job>().messages.descriptions.entry(id).or_default();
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

fn create(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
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

fn delete(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.object(services, "MSGF", "*LIBL")?;
    match find(services, &name)? {
        Some((found, _)) => put(services, &found, None),
        None => operands.missing(services, &name, |services| {
            name.absent(services, "CPF2105", "message file", None)
        }),
    }
}

fn field(services: &mut Services<'_>, operand: Operand<'_>) -> Result<Field, Fault> {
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
    Ok(Field { kind: part(0).to_owned(), size, decimals: part(2).parse().unwrap_or(0) })
}

fn add(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let (id, name) = (message_id(services, operands)?, operands.object(services, "MSGF", "*LIBL")?);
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
        formats.into_iter().flat_map(Operand::elements).collect()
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

fn retrieve(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let (id, name) = (message_id(services, operands)?, operands.object(services, "MSGF", "*LIBL")?);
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
            return operands.clear_results(services, RETRIEVED);
        }
    };
    let (data, page) = (operands.bytes(services, "MSGDTA")?.unwrap_or_default(), services.page());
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
