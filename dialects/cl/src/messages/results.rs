//! What RCVMSG tells of a message.

use quartet_base::value::{Depth, Value};
use quartet_cl_front::conventions::Model;
use quartet_cl_front::dates::timestamp;
use quartet_services::Services;

use super::descriptions::set_with_length;
use crate::job::attributes::qualified_job;
use crate::operands::{Done, Element, Operands};
use crate::queues::message::{Message, MessageType};
use crate::queues::queue::QueueId;
use crate::stack::{find_entry, model_at};

#[inline(never)]
pub(super) fn set_results(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    message: &Message,
    source: &QueueId,
    is_kept: bool,
) -> Done {
    let page = services.page();
    let description = message.content.description();
    let library = message.content.file.as_ref().map_or("", |file| &file.library);
    for (keyword, operand) in operands.iter() {
        match keyword {
            // A message that was removed has no key any more.
            "KEYVAR" if is_kept => operands.set(
                services,
                keyword,
                Value::Text(message.key.0.to_be_bytes().to_vec()),
            )?,
            "KEYVAR" => operand.clear(services)?,
            "MSG" | "MSGLEN" => {
                set_with_length(services, operands, "MSG", "MSGLEN", message.text(page))?
            }
            "SECLVL" | "SECLVLLEN" => {
                let help = description
                    .map(|description| description.second_level(&message.content.data, page));
                set_with_length(
                    services,
                    operands,
                    "SECLVL",
                    "SECLVLLEN",
                    help.unwrap_or_default(),
                )?
            }
            "MSGDTA" => set_data(services, operand, &message.content.data)?,
            "MSGDTALEN" => operands.set(
                services,
                keyword,
                Value::Integer(message.content.data.len() as i64),
            )?,
            "MSGID" => operands.set_text(
                services,
                keyword,
                message.content.id.unwrap_or_default().as_str(),
            )?,
            "SEV" => operands.set(services, keyword, Value::Integer(severity(message)))?,
            "SENDER" => {
                let sender = Sender::of(services, message, source);
                let is_long = operands.word(services, "SENDERFMT", "*SHORT")? == "*LONG";
                operands.set_text(
                    services,
                    keyword,
                    &if is_long { sender.long() } else { sender.short() },
                )?
            }
            "RTNTYPE" => operands.set_text(services, keyword, type_code(message))?,
            "ALROPT" => operands.set_text(services, keyword, "*NO")?,
            "MSGF" => operands.set_text(
                services,
                keyword,
                message.content.file.as_ref().map_or("", |file| &file.name),
            )?,
            "MSGFLIB" | "SNDMSGFLIB" => operands.set_text(services, keyword, library)?,
            "TXTCCSID" => operands.set(services, keyword, Value::Integer(page.ccsid().into()))?,
            "DTACCSID" => operands.set(
                services,
                keyword,
                Value::Integer(data_ccsid(message, page.ccsid())),
            )?,
            _ => {}
        }
    }
    Ok(())
}

/// The data are bytes, whatever the variable's type.
fn set_data(services: &mut Services<'_>, operand: Element<'_>, data: &[u8]) -> Done {
    operand.clear(services)?;
    operand
        .variable()
        .and_then(|variable| variable.as_bytes())
        .map_or(Ok(()), |view| services.write_bytes(view, data))
}

pub(crate) fn severity(message: &Message) -> i64 {
    let usual = if message.kind.is_exception() { 40 } else { 0 };
    message.content.description().map_or(usual, |description| description.severity.into())
}

/// Free text has no data, and only `*CCHAR` data are ever converted.
pub(crate) fn data_ccsid(message: &Message, own: u32) -> i64 {
    let mut fields = message.content.description().into_iter().flat_map(|it| &it.fields);
    match message.content.id {
        None => 0,
        Some(_) if fields.any(|field| field.kind == "*CCHAR") => own.into(),
        Some(_) => 65_535,
    }
}

/// Who has sent a message to whom, and when.
pub(crate) struct Sender {
    /// Its name, user and number.
    pub job: String,
    /// `CYYMMDDHHMMSS`.
    pub sent: String,
    pub from: StackEntry,
    pub to: StackEntry,
}

pub(crate) struct StackEntry {
    pub program: String,
    pub is_ile: bool,
}

impl StackEntry {
    pub(crate) fn type_code(&self) -> u8 {
        u8::from(self.is_ile)
    }

    /// An ILE program here has one module and one procedure, each of its own name.
    fn module_and_procedure(&self) -> String {
        let name = if self.is_ile { &self.program } else { "" };
        format!("{name:10.10}{name:256.256}")
    }
}

impl Sender {
    pub(crate) fn of(services: &mut Services<'_>, message: &Message, source: &QueueId) -> Sender {
        let job = message.job.as_deref().map_or_else(|| qualified_job(services), str::to_owned);
        let sent = timestamp(services.now().saturating_sub(services.waited() - message.waited));
        let is_ile = |depth: Option<Depth>| {
            depth.is_some_and(|depth| model_at(services, depth) == Some(Model::Ile))
        };
        let program = message.content.sender.to_string();
        let from = StackEntry { is_ile: is_ile(find_entry(services, &program)), program };
        let to = match *source {
            // The host's command line is a program too.
            QueueId::Program(Depth::LAUNCHER) => {
                StackEntry { program: "QCMD".to_owned(), is_ile: false }
            }
            QueueId::Program(depth) => StackEntry {
                program: services.frame(depth).procedure.name.clone(),
                is_ile: is_ile(Some(depth)),
            },
            _ => StackEntry { program: String::new(), is_ile: false },
        };
        Sender { job, sent, from, to }
    }

    fn user(&self) -> String {
        self.job.chars().skip(10).take(10).collect()
    }

    fn short(&self) -> String {
        let Sender { job, sent, from, to } = self;
        let types = format!("{}{}", from.type_code(), to.type_code());
        format!(
            "{job}{:12.12}0000{sent}{:10.10}0000{types}000000{}",
            from.program,
            to.program,
            self.user()
        )
    }

    /// No statement numbers are given.
    pub(crate) fn long(&self) -> String {
        let Sender { job, sent, from, to } = self;
        let sender = format!("{:12.12}{} 0000{:30}", from.program, from.module_and_procedure(), "");
        let receiver =
            format!("{:10.10}{}{:10}0000{:30}", to.program, to.module_and_procedure(), "", "");
        format!(
            "{job}{sent}{}{}{sender}{receiver}000000{}",
            from.type_code(),
            to.type_code(),
            self.user()
        )
    }
}

pub(crate) fn type_code(message: &Message) -> &'static str {
    match (message.kind, message.is_handled) {
        (MessageType::Completion, _) => "01",
        (MessageType::Diagnostic, _) => "02",
        (MessageType::Information, _) => "04",
        (MessageType::Inquiry, _) => "05",
        (MessageType::Copy, _) => "06",
        (MessageType::Request, _) => "08",
        (MessageType::Notify, true) => "14",
        (MessageType::Notify, false) => "16",
        (MessageType::Escape | MessageType::Status, true) => "15",
        (MessageType::Escape | MessageType::Status, false) => "17",
        (MessageType::Reply, _) => "21",
    }
}
