//! The job: its attributes, its libraries, and where the objects that it can reach are kept.

pub(crate) mod attributes;
pub(crate) mod convert_date;
pub(crate) mod description;
pub(crate) mod environment;
pub(crate) mod libraries;
pub(crate) mod message_queues;
pub(crate) mod objects;
pub(crate) mod profiles;
pub(crate) mod provided;
pub(crate) mod state;
pub(crate) mod system;
