//! The kinds of state that CL's operations read and change.
//!
//! An escape, and the diagnostics before it, go to the program's message queue. That is part of
//! raising it, so no signature lists it as a change.

use quartet_ir::Resource;

pub(crate) const CLOCK: Resource = Resource::CLOCK;
pub(crate) const FILE: Resource = Resource::RECORDS;
pub(crate) const OUTPUT: Resource = Resource::OUTPUT;
pub(crate) const REPLIES: Resource = Resource::REPLIES;
pub(crate) const STACK: Resource = Resource::STACK;
/// The clock, for a command whose waiting is only a means.
pub(crate) const WAITING: Resource = Resource::internal("clock");

/// The job's local data area is one of these, named `*LDA`.
pub(crate) const DATA_AREA: Resource = Resource::new("data-area");
pub(crate) const JOB_ATTRIBUTES: Resource = Resource::new("job-attributes");
pub(crate) const LIBRARY: Resource = Resource::new("library");
/// With the current library.
pub(crate) const LIBRARY_LIST: Resource = Resource::new("library-list");
pub(crate) const MESSAGE_FILE: Resource = Resource::new("message-file");
/// A command that reaches a queue outside the job makes its own entry in the journal.
pub(crate) const MESSAGE_QUEUE: Resource = Resource::internal("message-queue");
/// How far one call of a program has read a file that it declares.
pub(crate) const OPEN_FILE: Resource = Resource::internal("open-file");
pub(crate) const OVERRIDE: Resource = Resource::new("override");
pub(crate) const SWITCHES: Resource = Resource::new("switches");
pub(crate) const SYSTEM_VALUE: Resource = Resource::new("system-value");

pub(crate) const DATA_QUEUE: Resource = Resource::new("data-queue");
pub(crate) const USER_SPACE: Resource = Resource::new("user-space");

/// By the word that the system's command source has for it.
pub(crate) fn named(word: &str) -> Resource {
    match word {
        "CLOCK" => CLOCK,
        "DTAARA" => DATA_AREA,
        "DTAQ" => DATA_QUEUE,
        "ENVVAR" => Resource::new("environment-variable"),
        "FILE" => FILE,
        "JOB" => JOB_ATTRIBUTES,
        "JOBS" => Resource::JOBS,
        "LIB" => LIBRARY,
        "LIBL" => LIBRARY_LIST,
        "LOCK" => Resource::new("lock"),
        "MSGF" => MESSAGE_FILE,
        "MSGQ" => MESSAGE_QUEUE,
        "OBJECT" => Resource::new("object"),
        "OUTPUT" => OUTPUT,
        "OVERRIDE" => OVERRIDE,
        "PATH" => Resource::new("open-path"),
        "PGM" => Resource::PROGRAMS,
        "REPLIES" => REPLIES,
        "SPLF" => Resource::new("spooled-file"),
        "STACK" => STACK,
        "STMF" => Resource::new("stream-file"),
        "SWITCHES" => SWITCHES,
        "SYSVAL" => SYSTEM_VALUE,
        "WAITING" => WAITING,
        _ => Resource::OUTSIDE,
    }
}
