//! The commands and system programs that send, receive and describe messages.

mod address;
pub(crate) mod apis;
pub(crate) mod descriptions;
mod draft;
pub(crate) mod receive;
pub(crate) mod send;
