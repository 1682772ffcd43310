//! The arguments of one call of a function, by the position of their parameters.

use quartet_base::code_page::CodePage;
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_ir::{ArgumentIndex, Term};
use quartet_sdfp_front::codes::semantic;
use quartet_sdfp_front::syntax::functions::Function;

use crate::run::values::{Fallible, argument, type_name};

pub(crate) struct Arguments<'a> {
    pub function: Function,
    /// One for each parameter in the function's table row: a keyword, or which of the values it has.
    pub terms: &'a [Term],
    pub values: &'a mut [Value],
}

impl Arguments<'_> {
    #[cold]
    pub(crate) fn refuse(&self, at: usize, fault: impl std::fmt::Display) -> Fault {
        let parameter = self.function.parameter_name(at);
        semantic("bad-argument", format!("{parameter} of {}() {fault}", self.function.name()))
    }

    #[cold]
    pub(crate) fn mistyped(&self, at: usize, wanted: &str) -> Fault {
        self.refuse(at, format!("must be {wanted}, not {}", type_name(self.value(at))))
    }

    pub(crate) fn keyword(&self, at: usize) -> Option<&str> {
        if let Some(Term::Word(keyword)) = self.terms.get(at) { Some(keyword) } else { None }
    }

    fn index(&self, at: usize) -> Option<ArgumentIndex> {
        if let Some(Term::Argument(index)) = self.terms.get(at) { Some(*index) } else { None }
    }

    /// It is unset where a keyword was given.
    pub(crate) fn value(&self, at: usize) -> &Value {
        argument(self.values, self.index(at))
    }

    pub(crate) fn replace(&mut self, at: usize, value: Value) -> Value {
        let held = self.index(at).and_then(|index| self.values.get_mut(index.index()));
        held.map(|held| std::mem::replace(held, value)).unwrap_or_default()
    }

    pub(crate) fn text(&self, at: usize) -> Fallible<&[u8]> {
        self.value(at).as_text().ok_or_else(|| self.mistyped(at, "a string"))
    }

    pub(crate) fn name(&self, page: CodePage, at: usize) -> Fallible<String> {
        self.text(at).map(|text| page.decode(text))
    }

    pub(crate) fn simple(&mut self, at: usize) -> Fallible<Value> {
        match self.value(at) {
            Value::Object(_) => Err(self.mistyped(at, "a simple value")),
            _ => Ok(self.replace(at, Value::Unset)),
        }
    }

    pub(crate) fn integer(&self, at: usize) -> Fallible<i64> {
        self.value(at).as_integer().ok_or_else(|| self.mistyped(at, "an integer"))
    }

    pub(crate) fn at_least(&self, at: usize, least: usize) -> Fallible<usize> {
        let number = usize::try_from(self.integer(at)?).ok().filter(|number| *number >= least);
        number.ok_or_else(|| self.refuse(at, format!("must be at least {least}")))
    }

    /// `None` if a keyword was given.
    pub(crate) fn optional(&self, at: usize, least: usize) -> Fallible<Option<usize>> {
        self.keyword(at).map_or_else(|| self.at_least(at, least).map(Some), |_| Ok(None))
    }

    pub(crate) fn first_byte(&self, at: usize) -> Fallible<u8> {
        self.text(at)?.first().copied().ok_or_else(|| self.refuse(at, "must not be empty"))
    }
}

pub(crate) fn count(number: usize) -> Value {
    Value::Integer(number as i64)
}
