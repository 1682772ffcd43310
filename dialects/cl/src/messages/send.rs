//! SNDPGMMSG, SNDUSRMSG, SNDMSG and SNDBRKMSG.

use std::borrow::Cow;
use std::sync::Arc;

use compact_str::CompactString;
use quartet_core::code_page::trim_end;
use quartet_core::condition::{Condition, MessageId};
use quartet_core::diagnostic::Diagnostic;
use quartet_core::fault::Fault;
use quartet_core::machine::{Depth, Machine};
use quartet_core::source::Span;
use quartet_core::value::Value;

use super::descriptions::{Lookup, look_up, message_id};
use super::queue::{Address, QueueId, Relation};
use super::{Content, Message, MessageType, diagnose, program_frame};
use crate::commands::{
    Definition, Done, Operand, Operands, Position, Prepared, Rule, Runner, Shape, choice, optional,
    required, text, text_result,
};
use crate::job::{Job, ObjectName};

const LONGEST_TEXT: usize = 3_000;
const NO_SUCH_ENTRY: &str = "CPF247A";
const PROGRAM_TYPES: &[&str] =
    &["*INFO", "*INQ", "*RQS", "*COMP", "*DIAG", "*NOTIFY", "*ESCAPE", "*STATUS"];
const USER_TYPES: &[&str] = &["*INFO", "*INQ"];

const TEXT_OR_ID: Rule = Rule {
    id: Some("CPD2536"),
    text: "either MSG or MSGID must be given",
    is_broken: |given| !given.has("MSG") && !given.has("MSGID"),
};
const TEXT_ALONE: Rule = Rule {
    id: Some("CPD2443"),
    text: "MSG cannot go with MSGID, MSGF or MSGDTA",
    is_broken: |given| {
        given.has("MSG")
            && ["MSGID", "MSGF", "MSGDTA"]
                .iter()
                .any(|other| given.has(other) && !given.is(other, &["*NONE"]))
    },
};
const ID_WITH_FILE: Rule = Rule {
    id: Some("CPD2441"),
    text: "MSGID needs MSGF",
    is_broken: |given| given.has("MSGID") && !given.has("MSGF"),
};

pub(super) const COMMANDS: &[Definition] = &[
    Definition::run_by(
        "SNDPGMMSG",
        4,
        &[text("MSG"), optional("MSGID"), optional("MSGF"), text("MSGDTA"), choice("MSGTYPE", PROGRAM_TYPES), text_result("KEYVAR", 4)],
        SEND,
    )
    .also("TOPGMQ TOMSGQ TOUSR RPYMSGQ CCSID")
    .in_programs()
    .refusing(&[
        TEXT_ALONE,
        TEXT_OR_ID,
        ID_WITH_FILE,
        Rule {
            id: Some("CPD2489"),
            text: "an *ESCAPE, *NOTIFY or *STATUS message needs MSGID; CPF9898 in QCPFMSG carries any text",
            is_broken: |given| given.is("MSGTYPE", &["*ESCAPE", "*NOTIFY", "*STATUS"]) && !given.has("MSGID"),
        },
        Rule {
            id: Some("CPD2409"),
            text: "an *ESCAPE message cannot be sent to *EXT",
            is_broken: |given| given.is("MSGTYPE", &["*ESCAPE"]) && given.is("TOPGMQ", &["*EXT"]),
        },
        Rule { id: Some("CPD2471"), text: "MSG may not be empty", is_broken: |given| matches!(given.shape("MSG"), Some(Shape::Quoted(text)) if text.is_empty()) },
    ]),
    Definition::new("SNDUSRMSG", 1, &[text("MSG"), text("MSGDTA"), choice("MSGTYPE", USER_TYPES), text_result("MSGRPY", 1)], send_user_message)
        .also("MSGID MSGF VALUES DFT TOMSGQ TOUSR TRNTBL CCSID")
        .in_programs()
        .refusing(&[TEXT_ALONE, TEXT_OR_ID, ID_WITH_FILE]),
    Definition::run_by("SNDMSG", 4, &[text("MSG").needed(), optional("TOMSGQ"), optional("TOUSR"), choice("MSGTYPE", USER_TYPES)], SEND)
        .also("RPYMSGQ CCSID")
        .refusing(&[Rule { id: Some("CPD2544"), text: "SNDMSG needs either TOUSR or TOMSGQ", is_broken: |given| given.has("TOUSR") == given.has("TOMSGQ") }]),
    Definition::run_by("SNDBRKMSG", 3, &[text("MSG").needed(), required("TOMSGQ"), choice("MSGTYPE", USER_TYPES)], SEND).also("RPYMSGQ CCSID"),
];

/// What a command says, as far as that is the same on every run of it. What is `None` for an
/// operand that it needs is read each time.
struct Draft {
    /// The name of the procedure that the command stands in.
    writer: CompactString,
    default_kind: &'static str,
    kind: Option<MessageType>,
    text: Option<Position>,
    id: Option<MessageId>,
    file: Option<Arc<ObjectName>>,
    data: Option<Position>,
}

fn message_type(
    machine: &mut Machine<'_>,
    operands: Operands<'_>,
    default: &str,
) -> Result<MessageType, Fault> {
    let name = operands.word(machine, "MSGTYPE", default)?;
    MessageType::named(&name)
        .ok_or_else(|| operands.faulty(machine, format!("{name} is not a message type")))
}

fn message_file(
    machine: &mut Machine<'_>,
    operands: Operands<'_>,
) -> Result<Arc<ObjectName>, Fault> {
    operands.object(machine, "MSGF", "*LIBL").map(Arc::new)
}

fn name_at(machine: &Machine<'_>, depth: Depth) -> CompactString {
    machine.frame(depth).procedure.name.as_str().into()
}

impl Draft {
    fn new(machine: &mut Machine<'_>, operands: Operands<'_>, default_kind: &'static str) -> Draft {
        Draft {
            writer: name_at(machine, machine.depth()),
            default_kind,
            kind: operands.constant("MSGTYPE", || message_type(machine, operands, default_kind)),
            text: operands.position("MSG"),
            id: operands.constant("MSGID", || message_id(machine, operands)),
            file: operands.constant("MSGF", || message_file(machine, operands)),
            data: operands.position_of_value("MSGDTA"),
        }
    }

    /// The message that MSG, or MSGID with its data, gives.
    #[inline(always)]
    fn compose(
        &self,
        machine: &mut Machine<'_>,
        operands: Operands<'_>,
        program: Depth,
    ) -> Result<Message, Fault> {
        let kind =
            self.kind.map_or_else(|| message_type(machine, operands, self.default_kind), Ok)?;
        let (id, file, data, content) = match self.text {
            Some(text) => {
                let mut text = operands.at(text).bytes(machine)?;
                text.truncate(trim_end(&text).len().min(LONGEST_TEXT));
                (None, None, text.clone(), Content::Text(text))
            }
            None => {
                let id = self.id.map_or_else(|| message_id(machine, operands), Ok)?;
                let file = self.file.clone().map_or_else(|| message_file(machine, operands), Ok)?;
                let data =
                    self.data.map_or(Ok(Vec::new()), |data| operands.at(data).bytes(machine))?;
                let content = match look_up(machine, &file, id)? {
                    Lookup::Found(description) => Content::Described(description),
                    absence => Content::Text(undescribed(machine, &absence, &file, id, &data)?),
                };
                (Some(id), Some(file), data, content)
            }
        };
        let sender = if program == machine.depth() {
            self.writer.clone()
        } else {
            name_at(machine, program)
        };
        Ok(Message { id, file, data, ..Message::new(machine, sender, kind, content) })
    }
}

/// The text of a message whose description we do not have.
fn undescribed(
    machine: &mut Machine<'_>,
    absence: &Lookup,
    file: &ObjectName,
    id: MessageId,
    data: &[u8],
) -> Result<Vec<u8>, Fault> {
    if matches!(absence, Lookup::NoFile) && file.is_temporary() {
        diagnose(machine, Some("CPF2407"), &format!("there is no message file {file}"));
        return Err(Condition::new("CPF2469", format!("the message {id} cannot be sent")).into());
    }
    if let Some(wording) = machine.state::<Job>().messages.wordings.get(&id) {
        return Ok(wording.clone());
    }
    let text = format!("the text of {id} in {file} is not known, so its id and data stand for it");
    let warning = Diagnostic::warning("missing-message-text", Span::NOWHERE, text);
    machine
        .report(warning.with_hint("run CRTMSGF and ADDMSGD first; --state keeps what they make"));
    Ok([&machine.page().encode_known(&format!("{id} ")), trim_end(data)].concat())
}

fn print(machine: &mut Machine<'_>, message: &Message) -> Done {
    let line = machine.page().decode(trim_end(&message.text(machine.page())));
    machine.write_line(&line)
}

fn destinations(machine: &mut Machine<'_>, operands: Operands<'_>) -> Result<Vec<Address>, Fault> {
    match operands.get("TOUSR").or(operands.get("TOMSGQ")).filter(|queues| !queues.is("*TOPGMQ")) {
        None => Ok(vec![Address::of_entry(machine, operands.get("TOPGMQ"), Relation::Previous)?]),
        Some(queues) => queues
            .elements()
            .map(|queue| {
                Ok(Address::Named(
                    queue.object(machine, "")?.name.replace("*SYSOPR", "QSYSOPR").into(),
                ))
            })
            .collect(),
    }
}

/// SNDPGMMSG, SNDMSG or SNDBRKMSG.
struct Sending {
    draft: Draft,
    destinations: Option<Vec<Address>>,
    gives_key: bool,
}

const SEND: Runner = Runner::Prepared(|machine, operands| {
    Box::new(Sending {
        draft: Draft::new(machine, operands, "*INFO"),
        destinations: operands.constant("TOUSR TOMSGQ TOPGMQ", || destinations(machine, operands)),
        gives_key: operands.get("KEYVAR").is_some(),
    })
});

impl Prepared for Sending {
    fn run(&self, machine: &mut Machine<'_>, &operands: &Operands<'_>) -> Done {
        let program = program_frame(machine);
        let message = self.draft.compose(machine, operands, program)?;
        let addresses: Cow<'_, [Address]> = match &self.destinations {
            Some(addresses) => addresses.into(),
            None => destinations(machine, operands)?.into(),
        };
        let Some((first, others)) = addresses.split_first() else { return Ok(()) };
        let first = first.queue(machine, program, NO_SUCH_ENTRY)?;
        if self.gives_key {
            operands.set(machine, "KEYVAR", Value::Text(message.key.0.to_be_bytes().to_vec()))?;
        }
        if let (MessageType::Escape, QueueId::Program(target)) = (message.kind, &first) {
            return Err(message.escape(machine, *target));
        }
        let others = others.iter().map(|other| other.queue(machine, program, NO_SUCH_ENTRY));
        let queues = [Ok(first)].into_iter().chain(others).collect::<Result<_, _>>()?;
        deliver(machine, operands, message, queues)
    }
}

/// Any message but an escape for a program.
#[inline(never)]
fn deliver(
    machine: &mut Machine<'_>,
    operands: Operands<'_>,
    mut message: Message,
    mut queues: Vec<QueueId>,
) -> Done {
    match (message.kind, queues.first()) {
        (MessageType::Escape, _) => {
            return Err(
                Condition::new("CPF2409", "an *ESCAPE message can go only to a program").into()
            );
        }
        (MessageType::Status | MessageType::Notify, Some(&QueueId::Program(target)))
            if machine.handler_for(target, &message.condition()).is_some() =>
        {
            return Err(message.escape(machine, target));
        }
        (MessageType::Status, _) => return Ok(()),
        (MessageType::Inquiry, _) => {
            // The reply is asked for when the program receives it, by way of this copy.
            message.kind = MessageType::Copy;
            queues = match operands.get("RPYMSGQ").filter(|queue| !queue.is("*PGMQ")) {
                Some(queue) => vec![QueueId::Named(queue.object(machine, "")?.name)],
                None => vec![QueueId::Program(program_frame(machine))],
            };
        }
        (MessageType::Information | MessageType::Completion | MessageType::Diagnostic, _) => {
            print(machine, &message)?
        }
        _ => {}
    }
    queues.iter().for_each(|queue| queue.queue(machine).push(message.clone()));
    Ok(())
}

fn send_user_message(machine: &mut Machine<'_>, operands: Operands<'_>) -> Done {
    let message =
        Draft::new(machine, operands, "*INQ").compose(machine, operands, program_frame(machine))?;
    if message.kind != MessageType::Inquiry {
        return print(machine, &message);
    }
    let allowed = operands
        .get("VALUES")
        .filter(|values| !values.is("*NONE"))
        .into_iter()
        .flat_map(Operand::elements);
    let allowed = allowed.map(|value| value.word(machine)).collect::<Result<Vec<_>, _>>()?;
    let default = operands
        .get("DFT")
        .filter(|default| !default.is("*MSGDFT"))
        .map(|default| default.word(machine))
        .transpose()?;
    let keeps_case = operands.word(machine, "TRNTBL", "")? == "*NONE";
    let mut prompt = machine.page().decode(trim_end(&message.text(machine.page())));
    prompt.extend((!allowed.is_empty()).then(|| format!(" ({})", allowed.join(" "))));
    let reply = loop {
        machine.charge_steps(1)?;
        let typed = match &default {
            Some(_) => machine.ask(&prompt).unwrap_or_default(),
            None => machine.require_reply(&prompt)?,
        };
        let reply = if keeps_case { typed.trim().to_owned() } else { typed.trim().to_uppercase() };
        if reply.is_empty() && (default.is_some() || allowed.is_empty()) {
            break default.map_or_else(|| "*N".to_owned(), String::from);
        }
        if allowed.is_empty() || allowed.iter().any(|value| *value == reply) {
            break reply;
        }
        machine.show(&format!("the reply must be one of {}", allowed.join(", ")));
    };
    let reply = Value::Text(machine.encode(&reply));
    operands.set(machine, "MSGRPY", reply)
}
