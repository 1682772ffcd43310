//! The system's programs and procedures. `quartet_cl_front::apis` has their parameters.

pub(crate) mod call;
pub(crate) mod data_queues;
pub(crate) mod dates;
pub(crate) mod job;
pub(crate) mod messages;
pub(crate) mod moving;
mod pictures;
pub(crate) mod user_spaces;
