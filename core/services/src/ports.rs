//! Programs in other languages that take part in a job: ports, and stand-ins that are real programs.

use std::time::Instant;

use quartet_base::fault::Fault;
use quartet_base::format::Format;
use quartet_base::value::Value;
use quartet_host::records::{Record, RecordNumber};
use quartet_host::settings::Described;
use quartet_ir::{Matcher, Unit, VariableId};

/// The other side, as the machine calls it. Each call has a call level of its own.
pub trait Ports {
    /// Whether a port has registered a program of this name.
    fn has(&self, name: &str) -> bool;

    fn call_back(
        &self,
        name: &str,
        arguments: &[Held],
        job: &mut dyn Job,
    ) -> Result<Returned, Fault>;

    /// Runs the command that a description gives.
    fn exec(
        &self,
        name: &str,
        described: &Described,
        arguments: &[Held],
        job: &mut dyn Job,
    ) -> Result<Returned, Fault>;
}

/// A running job, as a port drives it. The port stands on the stack as one or more *call levels*,
/// frames that have no code, and what it asks for runs above the latest.
pub trait Job {
    fn dialect(&self) -> &'static str;

    /// Runs a unit as late text, with some of its variables set first.
    fn run(&mut self, request: Request) -> Result<Ran, Refusal>;

    fn file(
        &mut self,
        name: &str,
        action: FileAction,
    ) -> Result<Vec<(RecordNumber, Record)>, Refusal>;

    fn enter(&mut self, program: &str) -> Result<(), Refusal>;

    /// Ends the latest level that was entered, and gives the escape that its caller then gets.
    fn leave(&mut self, ending: Ending) -> Result<Option<Escape>, Refusal>;

    /// The lines of output since the last time. They are the port's to print.
    fn take_output(&mut self) -> Vec<String>;

    /// In a callback: the lines that came before it, and that the port has not been given.
    fn take_earlier_output(&mut self) -> Vec<String>;

    /// The messages that have come to the latest level since the last time.
    fn take_messages(&mut self) -> Vec<Message>;

    /// What is running at that moment ends the job, as a limit does.
    fn stop_at(&mut self, deadline: Option<Instant>) -> Option<Instant>;

    /// Ends the port's own job, and runs those that it has submitted.
    fn end(&mut self, ending: Ending) -> Result<(), Refusal>;
}

pub struct Request {
    pub unit: Unit,
    pub given: Vec<(VariableId, Content)>,
    /// What the port is ready to handle. A dry run asks that, to tell what a program expects.
    pub monitors: Vec<Matcher>,
    /// Answers to prompts, before any that the job has.
    pub replies: Vec<String>,
}

pub struct Ran {
    /// Each variable of the unit that the port may see.
    pub variables: Vec<(VariableId, Held)>,
    pub escape: Option<Escape>,
}

/// A variable or an argument.
#[derive(Debug, Clone)]
pub struct Held {
    pub name: String,
    pub format: Format,
    /// Unset if its bytes are not valid.
    pub value: Value,
    pub bytes: Option<Vec<u8>>,
}

#[derive(Debug, Clone)]
pub enum Content {
    /// It is converted to the variable's type.
    Value(Value),
    Bytes(Vec<u8>),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Escape {
    pub id: Option<String>,
    pub text: String,
    /// In the job's code page.
    pub data: Vec<u8>,
    /// It was sent past the level, which therefore ends with it.
    pub ends_level: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    pub id: Option<String>,
    /// The dialect's word for its type.
    pub kind: String,
    pub text: String,
    pub data: Vec<u8>,
}

/// How a call level ends. An escape that was sent past it wins over all of these.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Ending {
    Normal,
    /// With the escape of its latest request if that had one, and else with this text.
    Failed(String),
    Escape {
        id: String,
        data: String,
    },
}

pub struct Returned {
    /// For each argument, what it is to hold from now on.
    pub arguments: Vec<Option<Content>>,
    pub output: Vec<String>,
    pub ending: Ending,
}

pub enum FileAction {
    Read {
        after: Option<RecordNumber>,
        most: usize,
    },
    Write(Record),
    /// Sets these fields, and keeps the others.
    Update(RecordNumber, Record),
    Delete(RecordNumber),
}

/// Why a request was not carried out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Refusal {
    pub code: &'static str,
    pub text: String,
    /// The job has stopped, and takes no more requests.
    pub is_final: bool,
}

impl Refusal {
    pub fn harmless(code: &'static str, text: impl Into<String>) -> Refusal {
        Refusal { code, text: text.into(), is_final: false }
    }
}
