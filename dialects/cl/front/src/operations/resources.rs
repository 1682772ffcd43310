//! The kinds of state that CL's operations read and change.
//!
//! An escape, and the diagnostics before it, go to the program's message queue. That is part of
//! raising it, so no signature lists it as a change.

use quartet_ir::Resource;

pub(super) const CLOCK: Resource = Resource::CLOCK;
pub(super) const FILE: Resource = Resource::RECORDS;
pub(super) const OUTPUT: Resource = Resource::OUTPUT;
pub(super) const REPLIES: Resource = Resource::REPLIES;
pub(super) const STACK: Resource = Resource::STACK;
/// The clock, for a command whose waiting is only a means.
pub(super) const WAITING: Resource = Resource::internal("clock");

/// The job's local data area is one of these, named `*LDA`.
pub(super) const DATA_AREA: Resource = Resource::new("data-area");
pub(super) const JOB_ATTRIBUTES: Resource = Resource::new("job-attributes");
pub(super) const LIBRARY: Resource = Resource::new("library");
/// With the current library.
pub(super) const LIBRARY_LIST: Resource = Resource::new("library-list");
pub(super) const MESSAGE_FILE: Resource = Resource::new("message-file");
/// A command that reaches a queue outside the job makes its own entry in the journal.
pub(super) const MESSAGE_QUEUE: Resource = Resource::internal("message-queue");
/// How far one call of a program has read a file that it declares.
pub(super) const OPEN_FILE: Resource = Resource::internal("open-file");
pub(super) const OVERRIDE: Resource = Resource::new("override");
pub(super) const SWITCHES: Resource = Resource::new("switches");
pub(super) const SYSTEM_VALUE: Resource = Resource::new("system-value");
