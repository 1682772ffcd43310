//! One message on a queue.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Weak;
use std::sync::Arc;

use jiff::SignedDuration;

use super::content::Content;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct MessageKey(pub u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum MessageType {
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
    const NAMES: [(&str, MessageType); 10] = [
        ("*COMP", Self::Completion),
        ("*DIAG", Self::Diagnostic),
        ("*INFO", Self::Information),
        ("*INQ", Self::Inquiry),
        ("*COPY", Self::Copy),
        ("*RQS", Self::Request),
        ("*NOTIFY", Self::Notify),
        ("*ESCAPE", Self::Escape),
        ("*STATUS", Self::Status),
        ("*RPY", Self::Reply),
    ];

    pub(crate) fn named(name: &str) -> Option<MessageType> {
        Self::NAMES.iter().find(|(own, _)| *own == name).map(|(_, kind)| *kind)
    }

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, kind)| *kind == self).map_or("", |(name, _)| name)
    }

    pub(crate) fn is_exception(self) -> bool {
        matches!(self, Self::Notify | Self::Escape | Self::Status)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Message {
    pub key: MessageKey,
    pub kind: MessageType,
    pub content: Arc<Content>,
    /// How long the job had waited by then. Reading the time of day is slow, and seldom needed.
    pub waited: SignedDuration,
    pub is_new: bool,
    pub is_handled: bool,
    /// On a named queue: the name, user and number of the job that has sent it.
    pub job: Option<Arc<str>>,
    /// Its job's log.
    pub log: Weak<RefCell<VecDeque<Message>>>,
}
