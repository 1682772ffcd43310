//! What an operation or an observer may know of the calls that are running.

use std::any::Any;
use std::cell::OnceCell;
use std::ops::Range;

use quartet_base::convention::Convention;
use quartet_base::source::Span;
use quartet_base::value::{CellRef, Depth, Value};
use quartet_ir::{Procedure, Term, Transfer, Unit};
use serde::de::DeserializeOwned;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FrameKind {
    Launcher,
    Procedure,
    /// A procedure that sees its caller's named variables.
    Included,
    Late,
    /// An armed handler, running above the frame that it interrupted.
    Handler,
}

impl From<Transfer> for FrameKind {
    fn from(transfer: Transfer) -> FrameKind {
        if transfer == Transfer::Include { FrameKind::Included } else { FrameKind::Procedure }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct FrameInfo<'m> {
    pub dialect: &'static str,
    pub unit: &'m Unit,
    pub procedure: &'m Procedure,
    /// Its convention, as a what-if may have changed it.
    pub convention: &'m Convention,
    pub kind: FrameKind,
    /// No two frames of a run have the same.
    pub serial: u64,
    /// The frame whose code it is part of: itself, unless it is late text or a handler.
    pub host: Depth,
}

/// Who owns a run of bytes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Owner {
    pub name: String,
    pub span: Span,
    /// Its addresses.
    pub range: Range<u32>,
}

/// An argument of a procedure that declares no parameters. Such a frame's state has a `Vec` of them.
#[derive(Debug, Clone)]
pub struct LooseArgument {
    /// In the job's code page.
    pub given: Vec<u8>,
    /// What a normal return copies back, if it is set.
    pub answer: CellRef,
}

impl LooseArgument {
    /// Has a normal return store this in the variable that was passed, if one was.
    pub fn give_back(&self, text: Vec<u8>) {
        self.answer.update(|cell| cell.value = Value::Text(text));
    }

    pub fn latest(&self) -> Value {
        match self.answer.value() {
            Value::Unset => Value::Text(self.given.clone()),
            answer => answer,
        }
    }
}

/// A procedure's attributes, which are read into their dialect's type on first use.
#[derive(Debug)]
pub struct Attributes {
    dialect: &'static str,
    written: Term,
    read: OnceCell<Box<dyn Any>>,
}

impl Attributes {
    pub fn new(dialect: &'static str, written: Term) -> Attributes {
        Attributes { dialect, written, read: OnceCell::new() }
    }

    /// `None` if the procedure is another dialect's, or has none of this type.
    #[inline]
    pub fn of<T: DeserializeOwned + 'static>(&self, dialect: &str) -> Option<&T> {
        match self.read.get() {
            Some(read) => read.downcast_ref(),
            None => self.first_read(dialect),
        }
    }

    #[cold]
    fn first_read<T: DeserializeOwned + 'static>(&self, dialect: &str) -> Option<&T> {
        let value: T = (self.dialect == dialect).then(|| self.written.read())?.ok()?;
        self.read.get_or_init(|| Box::new(value)).downcast_ref()
    }
}
