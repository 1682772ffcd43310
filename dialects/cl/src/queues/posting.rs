//! Makes messages and puts them on queues. An escape is a message and a condition at once.

use std::rc::Rc;
use std::sync::Arc;

use quartet_base::code_page::CodePage;
use quartet_base::condition::{Class, Condition, MessageId, Sent, Wording};
use quartet_base::fault::Fault;
use quartet_base::value::Depth;
use quartet_cl_front::spelling::is_message_id;
use quartet_services::Services;

use super::content::{Content, Text};
use super::message::{Message, MessageKey, MessageType};
use super::queue::{JobMessages, QueueId};
use crate::object_name::ObjectName;
use crate::stack::{program_at_or_below, program_frame};

/// The class of the CPF9999 that follows an unmonitored escape in the same program.
pub(crate) const FUNCTION_CHECK: Class = Class(1);
/// The class of an escape that is on the queue of the next program that it reaches.
const QUEUED: Class = Class(2);
pub(crate) const SYSTEM_FILE: &str = "QCPFMSG";
/// The escape that carries an error from another dialect, or one without an id.
const CARRIER: &str = "CPF9898";

impl Message {
    /// A message with a new key.
    #[inline(always)]
    pub(crate) fn new(
        services: &mut Services<'_>,
        kind: MessageType,
        content: Arc<Content>,
    ) -> Message {
        let waited = services.waited();
        let messages = services.state::<JobMessages>();
        messages.last_key = messages.last_key.wrapping_add(1).max(1);
        let key = MessageKey(messages.last_key);
        let log = Rc::downgrade(&messages.log);
        Message { key, kind, content, waited, is_new: true, is_handled: false, job: None, log }
    }

    /// A message of the system, worded by us.
    pub(crate) fn of_system(
        services: &mut Services<'_>,
        kind: MessageType,
        id: Option<MessageId>,
        text: &str,
        data: Vec<u8>,
    ) -> Message {
        let text = services.page().encode_known(text);
        services.state::<JobMessages>().wordings.extend(id.map(|id| (id, text.clone())));
        let file = id.map(|_| Arc::new(ObjectName::new("QSYS", SYSTEM_FILE)));
        let content = Content { id, file, text: Text::Worded(text), data, sender: "QCL".into() };
        Message::new(services, kind, Arc::new(content))
    }

    pub(crate) fn text(&self, page: CodePage) -> Vec<u8> {
        self.content.text(page)
    }

    #[inline(always)]
    pub(crate) fn condition(&self) -> Condition {
        let wording = Wording::Sent(self.content.clone());
        Condition { id: self.content.id, wording, token: self.key.0, ..Condition::default() }
    }

    /// Puts this on the queue of `target`, ends every call above that, and raises this there.
    pub(crate) fn escape(self, services: &mut Services<'_>, target: Depth) -> Fault {
        let program = program_at_or_below(services, target);
        self.escape_through(services, target, program)
    }

    /// The same, where it is known which program has the queue of `target`.
    #[inline(always)]
    pub(crate) fn escape_through(
        self,
        services: &mut Services<'_>,
        target: Depth,
        program: Depth,
    ) -> Fault {
        let fault = Fault::raise_at(target, Condition { class: QUEUED, ..self.condition() });
        QueueId::Program(program).queue(services).push(self);
        fault
    }
}

/// Puts a diagnostic message of the system on the running program's queue.
pub(crate) fn diagnose(services: &mut Services<'_>, id: Option<&str>, text: &str) {
    services.note(id, text);
    let message = Message::of_system(
        services,
        MessageType::Diagnostic,
        id.map(MessageId::new),
        text,
        Vec::new(),
    );
    QueueId::Program(program_frame(services)).queue(services).push(message);
}

/// Puts a message of the system that only tells what was done on the running program's queue.
pub(crate) fn tell(
    services: &mut Services<'_>,
    kind: MessageType,
    id: &str,
    text: &str,
    data: Vec<u8>,
) {
    let message = Message::of_system(services, kind, Some(MessageId::new(id)), text, data);
    QueueId::Program(program_frame(services)).queue(services).push(message);
}

pub(crate) fn complete(services: &mut Services<'_>, id: &str, text: String, data: &str) {
    let data = services.page().encode_known(data);
    tell(services, MessageType::Completion, id, &text, data);
}

/// The same, with the object's name and library as its data.
pub(crate) fn complete_for(services: &mut Services<'_>, id: &str, name: &ObjectName, text: String) {
    complete(services, id, text, &format!("{:10}{:10}", name.name, name.library));
}

/// Puts a condition that has arrived on a program's queue, unless its sender has. A function check
/// is not queued, so that RCVMSG finds the exception that caused it.
#[inline(always)]
pub(crate) fn queue_exception(
    condition: &mut Condition,
    program: Depth,
    services: &mut Services<'_>,
) {
    match condition.class {
        FUNCTION_CHECK => {}
        QUEUED => condition.class = Class::default(),
        _ => queue_unsent(condition, program, services),
    }
}

/// A condition becomes a message of the system, unless [`carry_on`] has brought its own.
#[inline(never)]
fn queue_unsent(condition: &mut Condition, program: Depth, services: &mut Services<'_>) {
    let key = Some(MessageKey(condition.token)).filter(|_| condition.token != 0);
    if key.and_then(|key| QueueId::Program(program).queue(services).position(key)).is_some() {
        return;
    }
    let text = condition.text(services.page());
    let data = condition.data().to_vec();
    let message = Message::of_system(services, MessageType::Escape, condition.id, &text, data);
    condition.token = message.key.0;
    QueueId::Program(program).queue(services).push(message);
}

/// Moves an exception from the running program's queue to the caller's, where its condition goes.
pub(crate) fn carry_on(condition: &Condition, services: &mut Services<'_>) {
    let message =
        QueueId::Program(services.depth()).queue(services).remove(MessageKey(condition.token));
    if let Some((message, caller)) = message.zip(services.depth().caller()) {
        QueueId::Program(caller).queue(services).push(message);
    }
}

pub(crate) fn mark_handled(services: &mut Services<'_>) {
    let queue = QueueId::Program(services.depth()).queue(services);
    if let Some(index) = queue.latest(|message| message.kind.is_exception()) {
        queue.messages[index].is_handled = true;
    }
}

/// Makes an error from outside CL into an escape. It keeps an id that MONMSG can name; any other
/// travels as CPF9898 with its id and text as the data.
pub(crate) fn adopt(condition: &mut Condition, services: &mut Services<'_>) {
    if condition.id.is_some_and(|id| is_message_id(id.as_str())) {
        return;
    }
    let id = condition.id.map(|id| format!("{id}: ")).unwrap_or_default();
    condition.data =
        services.page().encode_known(&format!("{id}{}", condition.text(services.page())));
    condition.id = Some(MessageId::new(CARRIER));
}
