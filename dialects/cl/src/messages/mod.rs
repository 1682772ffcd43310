//! Messages: their queues, their descriptions, and how an escape becomes a condition.

mod apis;
mod content;
mod descriptions;
mod draft;
mod queue;
mod receive;
mod send;

use std::sync::Arc;

use compact_str::CompactString;
use jiff::SignedDuration;
use quartet_base::code_page::CodePage;
use quartet_base::condition::{Class, Condition, MessageId, Sent, Wording};
use quartet_base::fault::Fault;
use quartet_base::value::Depth;
use quartet_services::Services;
use rustc_hash::FxHashMap;

pub(crate) use apis::{MOVE_MESSAGES, RESEND_ESCAPE};
pub(crate) use descriptions::message_file_exists;
pub(crate) use queue::program_frame;

use self::content::{Content, Text};
use self::queue::{Queue, QueueId, program_at_or_below};
use crate::commands::Definition;
use crate::job::{Job, ObjectName};

pub(crate) const COMMANDS: &[&[Definition]] =
    &[send::COMMANDS, receive::COMMANDS, descriptions::COMMANDS];

/// The class of the CPF9999 that follows an unmonitored escape in the same program.
pub(crate) const FUNCTION_CHECK: Class = Class(1);
/// The class of an escape that is on the queue of the next program that it reaches.
const QUEUED: Class = Class(2);
const SYSTEM_FILE: &str = "QCPFMSG";
/// The escape that carries an error from another dialect, or one without an id.
const CARRIER: &str = "CPF9898";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct MessageKey(u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum MessageType {
    Completion,
    Diagnostic,
    Information,
    Inquiry,
    /// The sender's copy of an inquiry.
    Copy,
    Request,
    Notify,
    Escape,
    Status,
    Reply,
}

impl MessageType {
    fn named(name: &str) -> Option<MessageType> {
        Some(match name {
            "*COMP" => Self::Completion,
            "*DIAG" => Self::Diagnostic,
            "*INFO" => Self::Information,
            "*INQ" => Self::Inquiry,
            "*COPY" => Self::Copy,
            "*RQS" => Self::Request,
            "*NOTIFY" => Self::Notify,
            "*ESCAPE" => Self::Escape,
            "*STATUS" => Self::Status,
            "*RPY" => Self::Reply,
            _ => return None,
        })
    }

    fn is_exception(self) -> bool {
        matches!(self, Self::Notify | Self::Escape | Self::Status)
    }
}

#[derive(Debug, Clone)]
struct Message {
    key: MessageKey,
    kind: MessageType,
    content: Arc<Content>,
    /// How long the job had waited by then. Reading the time of day is slow, and seldom needed.
    waited: SignedDuration,
    is_new: bool,
    is_handled: bool,
}

#[derive(Default)]
pub(crate) struct JobMessages {
    last_key: u32,
    external: Queue,
    named: FxHashMap<CompactString, Queue>,
    /// What we last said under each of the system's ids, for a program that sends one again.
    wordings: FxHashMap<MessageId, Vec<u8>>,
    descriptions: descriptions::Cache,
}

impl JobMessages {
    pub(crate) fn forget_descriptions(&mut self) {
        self.descriptions.clear();
    }
}

pub(crate) fn is_message_id(text: &str) -> bool {
    let mut characters = text.chars();
    let [Some(first), Some(second), Some(third)] = std::array::from_fn(|_| characters.next())
    else {
        return false;
    };
    let number = characters.as_str();
    !first.is_ascii_digit()
        && !second.is_whitespace()
        && !third.is_whitespace()
        && number.len() == 4
        && number.bytes().all(|digit| digit.is_ascii_hexdigit())
}

impl Message {
    /// A message with a new key.
    #[inline(always)]
    fn new(services: &mut Services<'_>, kind: MessageType, content: Arc<Content>) -> Message {
        let waited = services.waited();
        let messages = &mut services.state::<Job>().messages;
        messages.last_key = messages.last_key.wrapping_add(1).max(1);
        let key = MessageKey(messages.last_key);
        Message { key, kind, content, waited, is_new: true, is_handled: false }
    }

    /// A message of the system, worded by us.
    fn of_system(
        services: &mut Services<'_>,
        kind: MessageType,
        id: Option<MessageId>,
        text: &str,
        data: Vec<u8>,
    ) -> Message {
        let text = services.page().encode_known(text);
        services.state::<Job>().messages.wordings.extend(id.map(|id| (id, text.clone())));
        let file = id.map(|_| Arc::new(ObjectName::new("QSYS", SYSTEM_FILE)));
        let content = Content { id, file, text: Text::Worded(text), data, sender: "QCL".into() };
        Message::new(services, kind, Arc::new(content))
    }

    fn text(&self, page: CodePage) -> Vec<u8> {
        self.content.text(page)
    }

    #[inline(always)]
    fn condition(&self) -> Condition {
        let wording = Wording::Sent(self.content.clone());
        Condition { id: self.content.id, wording, token: self.key.0, ..Condition::default() }
    }

    /// Puts this on the queue of `target`, ends every call above that, and raises this there.
    #[inline(always)]
    fn escape(self, services: &mut Services<'_>, target: Depth) -> Fault {
        let fault = Fault::raise_at(target, Condition { class: QUEUED, ..self.condition() });
        QueueId::Program(program_at_or_below(services, target)).queue(services).push(self);
        fault
    }
}

/// Puts a diagnostic message of the system on the running program's queue.
pub(crate) fn diagnose(services: &mut Services<'_>, id: Option<&str>, text: &str) {
    services.note(id, &text);
    let message = Message::of_system(
        services,
        MessageType::Diagnostic,
        id.map(MessageId::new),
        text,
        Vec::new(),
    );
    QueueId::Program(program_frame(services)).queue(services).push(message);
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
    let (text, data) = (condition.text(services.page()), condition.data().to_vec());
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
