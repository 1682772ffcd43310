//! Messages, the queues that hold them, and how an escape becomes a condition.

pub(crate) mod content;
pub(crate) mod description;
pub(crate) mod message;
pub(crate) mod posting;
pub(crate) mod queue;
