//! The commands that send, receive and describe messages.

pub(crate) mod address;
pub(crate) mod descriptions;
pub(crate) mod draft;
pub(crate) mod inquire;
pub(crate) mod job_log;
pub(crate) mod manage;
pub(crate) mod receive;
pub(crate) mod results;
pub(crate) mod send;
