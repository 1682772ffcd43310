//! SNDPGMMSG, SNDUSRMSG, SNDMSG and SNDBRKMSG.

use std::borrow::Cow;

use quartet_base::code_page::trim_end;
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_services::Services;

use super::draft::Draft;
use super::queue::{Address, QueueId, Relation};
use super::{Message, MessageType, program_frame};
use crate::commands::{
    Definition, Done, Operand, Operands, Prepared, Rule, Runner, Shape, choice, optional, required,
    text, text_result,
};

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

fn print(services: &mut Services<'_>, message: &Message) -> Done {
    let line = services.page().decode(trim_end(&message.text(services.page())));
    services.write_line(&line)
}

fn destinations(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<Vec<Address>, Fault> {
    match operands.get("TOUSR").or(operands.get("TOMSGQ")).filter(|queues| !queues.is("*TOPGMQ")) {
        None => Ok(vec![Address::of_entry(services, operands.get("TOPGMQ"), Relation::Previous)?]),
        Some(queues) => queues
            .elements()
            .map(|queue| {
                Ok(Address::Named(
                    queue.object(services, "")?.name.replace("*SYSOPR", "QSYSOPR").into(),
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

const SEND: Runner = Runner::Prepared(|services, operands| {
    Box::new(Sending {
        draft: Draft::new(services, operands, "*INFO"),
        destinations: operands
            .constant("TOUSR TOMSGQ TOPGMQ", |ahead| destinations(services, ahead)),
        gives_key: operands.get("KEYVAR").is_some(),
    })
});

impl Prepared for Sending {
    fn run(&self, services: &mut Services<'_>, &operands: &Operands<'_>) -> Done {
        let program = program_frame(services);
        let message = self.draft.message(services, operands, program)?;
        let addresses: Cow<'_, [Address]> = match &self.destinations {
            Some(addresses) => addresses.into(),
            None => destinations(services, operands)?.into(),
        };
        let Some((first, others)) = addresses.split_first() else { return Ok(()) };
        let first = first.queue(services, program, NO_SUCH_ENTRY)?;
        if self.gives_key {
            operands.set(services, "KEYVAR", Value::Text(message.key.0.to_be_bytes().to_vec()))?;
        }
        if let (MessageType::Escape, QueueId::Program(target)) = (message.kind, &first) {
            return Err(message.escape(services, *target));
        }
        let others = others.iter().map(|other| other.queue(services, program, NO_SUCH_ENTRY));
        let queues = [Ok(first)].into_iter().chain(others).collect::<Result<_, _>>()?;
        deliver(services, operands, message, queues)
    }
}

/// Any message but an escape for a program.
#[inline(never)]
fn deliver(
    services: &mut Services<'_>,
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
            if services.handler_for(target, &message.condition()).is_some() =>
        {
            return Err(message.escape(services, target));
        }
        (MessageType::Status, _) => return Ok(()),
        (MessageType::Inquiry, _) => {
            // The reply is asked for when the program receives it, by way of this copy.
            message.kind = MessageType::Copy;
            queues = match operands.get("RPYMSGQ").filter(|queue| !queue.is("*PGMQ")) {
                Some(queue) => vec![QueueId::Named(queue.object(services, "")?.name)],
                None => vec![QueueId::Program(program_frame(services))],
            };
        }
        (MessageType::Information | MessageType::Completion | MessageType::Diagnostic, _) => {
            print(services, &message)?
        }
        _ => {}
    }
    queues.iter().for_each(|queue| queue.queue(services).push(message.clone()));
    Ok(())
}

fn send_user_message(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let sender = program_frame(services);
    let message = Draft::new(services, operands, "*INQ").message(services, operands, sender)?;
    if message.kind != MessageType::Inquiry {
        return print(services, &message);
    }
    let allowed = operands
        .get("VALUES")
        .filter(|values| !values.is("*NONE"))
        .into_iter()
        .flat_map(Operand::elements);
    let allowed = allowed.map(|value| value.word(services)).collect::<Result<Vec<_>, _>>()?;
    let default = operands
        .get("DFT")
        .filter(|default| !default.is("*MSGDFT"))
        .map(|default| default.word(services))
        .transpose()?;
    let keeps_case = operands.word(services, "TRNTBL", "")? == "*NONE";
    let mut prompt = services.page().decode(trim_end(&message.text(services.page())));
    prompt.extend((!allowed.is_empty()).then(|| format!(" ({})", allowed.join(" "))));
    let reply = loop {
        services.charge_steps(1)?;
        let typed = match &default {
            Some(_) => services.ask(&prompt).unwrap_or_default(),
            None => services.require_reply(&prompt)?,
        };
        let reply = if keeps_case { typed.trim().to_owned() } else { typed.trim().to_uppercase() };
        if reply.is_empty() && (default.is_some() || allowed.is_empty()) {
            break default.map_or_else(|| "*N".to_owned(), String::from);
        }
        if allowed.is_empty() || allowed.iter().any(|value| *value == reply) {
            break reply;
        }
        services.show(&format!("the reply must be one of {}", allowed.join(", ")));
    };
    let reply = Value::Text(services.encode(&reply));
    operands.set(services, "MSGRPY", reply)
}
