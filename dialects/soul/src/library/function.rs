//! The code of one $function.

use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_services::{Implementation, Locale, Services, Usual};

type Pure = fn(Locale, &mut [Value]) -> Result<Value, Fault>;
type Impure = fn(&mut Services<'_>, &mut [Value]) -> Result<Value, Fault>;

pub(super) struct Function {
    pub(super) name: &'static str,
    code: Code,
    usually: Option<&'static Usual>,
}

enum Code {
    Pure(Pure),
    Impure(Impure),
}

pub(super) const fn pure(name: &'static str, code: Pure) -> Function {
    Function { name, code: Code::Pure(code), usually: None }
}

pub(super) const fn impure(name: &'static str, code: Impure) -> Function {
    Function { name, code: Code::Impure(code), usually: None }
}

impl Function {
    pub(super) const fn usually(self, usual: &'static Usual) -> Function {
        Function { usually: Some(usual), ..self }
    }

    pub(super) fn implementation(&self) -> Implementation {
        let plain = match self.code {
            Code::Pure(code) => Implementation::pure(code),
            Code::Impure(code) => Implementation::function(code),
        };
        Implementation { usual: self.usually.cloned(), ..plain }
    }
}

pub(super) fn truth(holds: bool) -> Value {
    Value::Integer(holds.into())
}
