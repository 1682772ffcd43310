//! What linking makes of an operation.

use std::any::Any;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

use quartet_base::code_page::CodePage;
use quartet_base::convention::{Collation, Mode};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_base::value::operations::compare_text;
use quartet_host::Environment;
use quartet_ir::{DefinitionId, Operation, Padding, Unit};
use serde::de::DeserializeOwned;

use crate::interfaces::Services;
use crate::usual::Usual;

/// The code of one use of an operation, with its fixed operands read.
pub struct Implementation {
    pub work: Work,
    pub usual: Option<Usual>,
}

type Pure = dyn Fn(Locale, &mut [Value]) -> Result<Value, Fault>;
type Impure<T> = dyn Fn(&mut Services<'_>, &mut [Value]) -> Result<T, Fault>;

/// The values are the operation's arguments, and its own to take apart. One that was lowered as
/// a variable is a [`Value::Reference`].
pub enum Work {
    Pure(Box<Pure>),
    Function(Box<Impure<Value>>),
    Command(Box<Impure<()>>),
    Reader(Rc<dyn Reader>),
    WordReader(Rc<dyn WordReader>),
}

/// All that a pure operation knows beside its arguments.
#[derive(Debug, Clone, Copy)]
pub struct Locale {
    pub page: CodePage,
    pub collation: Collation,
}

/// Lowers text that is made at run time.
pub trait Reader {
    /// `text` is in the job's code page. A fault is raised at the statement that made the text.
    /// Statements without a span of their own are reported at that statement too.
    fn lower(&self, text: &[u8], services: &mut Services<'_>) -> Result<Unit, Fault>;

    fn reuse(&self) -> Reuse {
        Reuse::ByText
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reuse {
    /// The same text at the same statement lowers to the same unit, so it is cached.
    ByText,
    /// The lowering depends on the state of the job.
    Never,
}

/// Says what an argument that is only a word means.
pub trait WordReader {
    /// A value for an INPUT parameter, and otherwise a [`Value::Reference`]. The caller is the top
    /// frame. It must change nothing. The machine need not ask about a word that is exactly the name
    /// of a variable with a simple value.
    fn meaning(
        &self,
        word: &[u8],
        mode: Mode,
        parameter: Format,
        services: &mut Services<'_>,
    ) -> Result<Value, Fault>;
}

impl Implementation {
    pub fn pure(work: impl Fn(Locale, &mut [Value]) -> Result<Value, Fault> + 'static) -> Self {
        Work::Pure(Box::new(work)).into()
    }

    pub fn function(
        work: impl Fn(&mut Services<'_>, &mut [Value]) -> Result<Value, Fault> + 'static,
    ) -> Self {
        Work::Function(Box::new(work)).into()
    }

    pub fn command(
        work: impl Fn(&mut Services<'_>, &mut [Value]) -> Result<(), Fault> + 'static,
    ) -> Self {
        Work::Command(Box::new(work)).into()
    }

    pub fn reader(reader: impl Reader + 'static) -> Self {
        Work::Reader(Rc::new(reader)).into()
    }

    pub fn word_reader(reader: impl WordReader + 'static) -> Self {
        Work::WordReader(Rc::new(reader)).into()
    }

    pub fn usually(self, usual: Usual) -> Self {
        Implementation { usual: Some(usual), ..self }
    }
}

impl From<Work> for Implementation {
    fn from(work: Work) -> Implementation {
        Implementation { work, usual: None }
    }
}

impl Locale {
    /// Orders two texts as the running code's comparisons do.
    pub fn compare(self, left: &[u8], right: &[u8], padding: Padding) -> Ordering {
        compare_text(left, right, padding, self.collation, self.page)
    }
}

/// What a dialect may consult while it links a unit. It cannot reach the run.
pub struct Linker<'u> {
    pub unit: &'u Unit,
    pub environment: Environment<'u>,
    /// The definitions that have been read.
    definitions: RefCell<Vec<Option<Rc<dyn Any>>>>,
}

impl<'u> Linker<'u> {
    pub fn new(unit: &'u Unit, environment: Environment<'u>) -> Linker<'u> {
        Linker { unit, environment, definitions: RefCell::new(vec![None; unit.definitions.len()]) }
    }

    /// The dialect's own value for an operation. See [`Operation::new`].
    pub fn read<T: DeserializeOwned>(&self, operation: &Operation) -> Result<T, Fault> {
        operation.read().map_err(|error| Linker::unlinkable(operation.name(), error))
    }

    /// Each is read once, however many operations name it.
    pub fn definition<T: DeserializeOwned + 'static>(
        &self,
        id: DefinitionId,
    ) -> Result<Rc<T>, Fault> {
        let Some(definition) = self.unit.definitions.get(id.index()) else {
            return Err(Linker::unlinkable("a definition", "the unit does not have it"));
        };
        let known = self.definitions.borrow()[id.index()].clone();
        if let Some(value) = known.and_then(|known| known.downcast().ok()) {
            return Ok(value);
        }
        let value: Rc<T> =
            definition.term.read().map_err(|error| Linker::unlinkable(&definition.name, error))?;
        self.definitions.borrow_mut()[id.index()] = Some(Rc::clone(&value) as Rc<dyn Any>);
        Ok(value)
    }

    /// The lowered form is not one that its dialect makes.
    pub fn unlinkable(what: &str, reason: impl std::fmt::Display) -> Fault {
        let text = format!("cannot link {what}: {reason}");
        Fault::fatal(Diagnostic::error("cannot-link", Span::NOWHERE, text))
    }
}
