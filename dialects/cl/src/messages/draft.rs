//! Makes the message that a command's MSG, or its MSGID and MSGDTA, give.

use std::sync::Arc;

use compact_str::CompactString;
use quartet_base::code_page::trim_end;
use quartet_base::condition::{Condition, MessageId};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_base::value::Depth;
use quartet_services::Services;

use super::descriptions::{Lookup, is_system_file, look_up, message_id};
use crate::object_name::ObjectName;
use crate::operands::{Operands, Position};
use crate::queues::content::{Content, Text};
use crate::queues::message::{Message, MessageType};
use crate::queues::posting::diagnose;
use crate::queues::queue::JobMessages;

const LONGEST_TEXT: usize = 3_000;

/// What is the same on every run of a command. A kind, id or file that is `None` is read each time.
pub(crate) struct Draft {
    default_kind: &'static str,
    kind: Option<MessageType>,
    text: Option<Position>,
    id: Option<MessageId>,
    file: Option<Arc<ObjectName>>,
    data: Option<Position>,
    /// All of it, if nothing in the job can change it.
    fixed: Option<Arc<Content>>,
}

impl Draft {
    pub(crate) fn new(
        services: &mut Services<'_>,
        operands: Operands<'_>,
        default_kind: &'static str,
    ) -> Draft {
        Draft {
            default_kind,
            kind: operands.constant("MSGTYPE", |ahead| message_type(services, ahead, default_kind)),
            text: operands.position("MSG"),
            id: operands.constant("MSGID", |ahead| message_id(services, ahead)),
            file: operands.constant("MSGF", |ahead| message_file(services, ahead)),
            data: operands.position_of_value("MSGDTA"),
            fixed: None,
        }
    }

    /// For a command that stands in a program, and so has the same sender on every run.
    pub(crate) fn with_fixed_content(
        self,
        services: &mut Services<'_>,
        operands: Operands<'_>,
    ) -> Draft {
        let is_constant = self.text.or(self.data).is_none_or(|it| operands.at(it).is_quoted());
        let is_supplied = self.id.zip(self.file.as_ref()).is_some_and(|(id, file)| {
            is_system_file(file) && matches!(look_up(services, file, id), Ok(Lookup::Found(_)))
        });
        let is_fixed = is_constant && (self.text.is_some() || is_supplied);
        let sender = services.depth();
        let fixed = is_fixed.then(|| self.content(services, operands, sender)).and_then(Result::ok);
        Draft { fixed, ..self }
    }

    /// `program` is the frame of the sender.
    #[inline(always)]
    pub(crate) fn message(
        &self,
        services: &mut Services<'_>,
        operands: Operands<'_>,
        program: Depth,
    ) -> Result<Message, Fault> {
        let kind = match self.kind {
            Some(kind) => kind,
            None => message_type(services, operands, self.default_kind)?,
        };
        let content = match &self.fixed {
            Some(content) => Arc::clone(content),
            None => self.content(services, operands, program)?,
        };
        Ok(Message::new(services, kind, content))
    }

    #[inline(never)]
    fn content(
        &self,
        services: &mut Services<'_>,
        operands: Operands<'_>,
        program: Depth,
    ) -> Result<Arc<Content>, Fault> {
        let sender = CompactString::new(&services.frame(program).procedure.name);
        if let Some(text) = self.text {
            let mut text = operands.at(text).bytes(services)?;
            text.truncate(trim_end(&text).len().min(LONGEST_TEXT));
            return Ok(Arc::new(Content::free(text, sender)));
        }
        let id = self.id.map_or_else(|| message_id(services, operands), Ok)?;
        let file = self.file.clone().map_or_else(|| message_file(services, operands), Ok)?;
        let data = self.data.map_or(Ok(Vec::new()), |data| operands.at(data).bytes(services))?;
        predefined(services, id, file, data, sender)
    }
}

#[inline(always)]
pub(crate) fn predefined(
    services: &mut Services<'_>,
    id: MessageId,
    file: Arc<ObjectName>,
    data: Vec<u8>,
    sender: CompactString,
) -> Result<Arc<Content>, Fault> {
    let text = match look_up(services, &file, id)? {
        Lookup::Found(description) => Text::Described(description),
        absence => Text::Worded(undescribed(services, &absence, &file, id, &data)?),
    };
    Ok(Arc::new(Content { id: Some(id), file: Some(file), text, data, sender }))
}

fn message_type(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    default: &str,
) -> Result<MessageType, Fault> {
    let name = operands.word(services, "MSGTYPE", default)?;
    MessageType::named(&name)
        .ok_or_else(|| operands.faulty(services, format!("{name} is not a message type")))
}

fn message_file(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<Arc<ObjectName>, Fault> {
    operands.object(services, "MSGF", "*LIBL").map(Arc::new)
}

/// The text of a message whose description we do not have.
fn undescribed(
    services: &mut Services<'_>,
    absence: &Lookup,
    file: &ObjectName,
    id: MessageId,
    data: &[u8],
) -> Result<Vec<u8>, Fault> {
    if matches!(absence, Lookup::NoFile) && file.is_temporary() {
        diagnose(services, Some("CPF2407"), &format!("there is no message file {file}"));
        return Err(Condition::new("CPF2469", format!("the message {id} cannot be sent")).into());
    }
    if let Some(wording) = services.state::<JobMessages>().wordings.get(&id) {
        return Ok(wording.clone());
    }
    let text = format!("the text of {id} in {file} is not known, so its id and data stand for it");
    let warning = Diagnostic::warning("missing-message-text", Span::NOWHERE, text);
    services
        .report(warning.with_hint("give it under [job.message-files] in quartet.toml, or run CRTMSGF and ADDMSGD first with --state"));
    Ok([&services.page().encode_known(&format!("{id} ")), trim_end(data)].concat())
}
