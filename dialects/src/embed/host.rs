//! Programs that the embedding application supplies as closures.

use std::collections::HashMap;

use quartet_base::code_page::CodePage;
use quartet_base::value::Value;
use quartet_host::programs::{ExternalFailure, ExternalPrograms};

/// One argument of a call to a host program.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct HostArgument {
    given: Option<String>,
    changed: Option<String>,
}

impl HostArgument {
    /// Its value: text with its trailing blanks, a number with all its decimals, `true` or `false`.
    /// `None` if it was omitted, or if its bytes are not valid in their format.
    pub fn value(&self) -> Option<&str> {
        self.changed.as_deref().or(self.given.as_deref())
    }

    /// Assigns to the caller's variable when the host program returns. A value that does not
    /// convert to the variable's type fails the run. A constant stays as it is.
    pub fn set(&mut self, value: impl ToString) {
        self.changed = Some(value.to_string());
    }
}

/// The error with which a host program ends. The calling procedure can handle it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{id}: {text}")]
pub struct HostError {
    id: String,
    text: String,
}

impl HostError {
    /// `id` is what the caller's handlers match, such as `CPF9898`; `text` is the message's data.
    pub fn new(id: impl Into<String>, text: impl Into<String>) -> HostError {
        HostError { id: id.into(), text: text.into() }
    }
}

type HostProgram<'c> = Box<dyn FnMut(&mut [HostArgument]) -> Result<(), HostError> + 'c>;

pub(super) struct HostPrograms<'c> {
    page: CodePage,
    by_name: HashMap<String, HostProgram<'c>>,
}

impl<'c> HostPrograms<'c> {
    pub(super) fn new(page: CodePage) -> HostPrograms<'c> {
        HostPrograms { page, by_name: HashMap::new() }
    }

    pub(super) fn insert(&mut self, name: &str, program: HostProgram<'c>) {
        self.by_name.insert(name.to_uppercase(), program);
    }
}

impl ExternalPrograms for HostPrograms<'_> {
    fn has(&self, name: &str) -> bool {
        self.by_name.contains_key(&name.to_uppercase())
    }

    fn call(
        &mut self,
        name: &str,
        values: &[Value],
        changes: &mut [Option<String>],
    ) -> Result<(), ExternalFailure> {
        let argument = |value: &Value| HostArgument {
            given: value.kind().map(|_| value.show(self.page)),
            changed: None,
        };
        let mut arguments: Vec<_> = values.iter().map(argument).collect();
        let program = self.by_name.get_mut(&name.to_uppercase());
        let outcome = program.map_or(Ok(()), |program| program(&mut arguments));
        for (change, argument) in changes.iter_mut().zip(arguments) {
            *change = argument.changed;
        }
        outcome.map_err(|HostError { id, text }| ExternalFailure { id, text })
    }
}
