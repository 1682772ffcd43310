//! SNDPGMMSG, SNDUSRMSG, SNDMSG and SNDBRKMSG.

use std::borrow::Cow;

use quartet_core::code_page::trim_end;
use quartet_core::condition::Condition;
use quartet_core::fault::Fault;
use quartet_core::machine::Machine;
use quartet_core::value::Value;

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
        destinations: operands
            .constant("TOUSR TOMSGQ TOPGMQ", |ahead| destinations(machine, ahead)),
        gives_key: operands.get("KEYVAR").is_some(),
    })
});

impl Prepared for Sending {
    fn run(&self, machine: &mut Machine<'_>, &operands: &Operands<'_>) -> Done {
        let program = program_frame(machine);
        let message = self.draft.message(machine, operands, program)?;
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
        Draft::new(machine, operands, "*INQ").message(machine, operands, program_frame(machine))?;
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
