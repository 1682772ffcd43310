//! Built-ins that are closures, for the dialects that do not declare their operations yet.

use std::sync::{Arc, Mutex, PoisonError};

use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_ir::{Action, Expr, Late, Operand, Operation, OperationId, Role, Term};

use crate::{Implementation, Reader, Services, Usual};

/// A function or a command of a dialect. What is known while lowering is kept in `self`.
pub trait Builtin: Send + Sync {
    fn name(&self) -> &str;

    /// `arguments` are its own to take apart. One lowered as [`Expr::Refer`] is a
    /// [`Value::Reference`].
    fn call(&self, services: &mut Services<'_>, arguments: &mut [Value]) -> Result<Value, Fault>;

    /// The same, where nothing reads the result.
    fn perform(&self, services: &mut Services<'_>, arguments: &mut [Value]) -> Result<(), Fault> {
        self.call(services, arguments).map(drop)
    }

    fn role(&self) -> Role {
        Role::Function
    }
}

pub type NativeFunction = fn(&mut Services<'_>, &mut [Value]) -> Result<Value, Fault>;

/// A built-in that is a plain function.
#[derive(Clone, Copy)]
pub struct Native(pub &'static str, pub NativeFunction);

impl Builtin for Native {
    fn name(&self) -> &str {
        self.0
    }

    fn call(&self, services: &mut Services<'_>, arguments: &mut [Value]) -> Result<Value, Fault> {
        (self.1)(services, arguments)
    }
}

#[derive(Clone)]
enum Entry {
    Builtin(Arc<dyn Builtin>, Option<Usual>),
    Reader(Arc<dyn Reader + Send + Sync>),
}

static ENTRIES: Mutex<Vec<Entry>> = Mutex::new(Vec::new());

fn register(id: OperationId, role: Role, entry: Entry, arguments: Vec<Expr>) -> Operation {
    let mut entries = ENTRIES.lock().unwrap_or_else(PoisonError::into_inner);
    entries.push(entry);
    let index = Operand::named("legacy", Term::Integer(entries.len() as i64 - 1));
    Operation::of(id, vec![index, Operand::named("legacy-role", Term::of(&role))], arguments)
}

pub fn builtin(builtin: impl Builtin + 'static, arguments: Vec<Expr>) -> Expr {
    let name = builtin.name().into();
    let role = builtin.role();
    let id = if role == Role::ExternalCommand {
        OperationId::Outside(name)
    } else {
        OperationId::Supplied(name)
    };
    register(id, role, Entry::Builtin(Arc::new(builtin), None), arguments).into()
}

pub fn late(text: Expr, reader: Arc<dyn Reader + Send + Sync>) -> Action {
    let id = OperationId::Supplied("late".into());
    let reader = register(id, Role::Reader, Entry::Reader(reader), Vec::new());
    Late { reader, text, forecasts: Vec::new() }.into()
}

fn index(operation: &Operation) -> Option<usize> {
    operation.operand("legacy")?.read().ok()
}

pub trait Usually {
    fn usually(self, usual: Usual) -> Expr;
}

impl Usually for Expr {
    fn usually(self, usual: Usual) -> Expr {
        let mut entries = ENTRIES.lock().unwrap_or_else(PoisonError::into_inner);
        if let Expr::Operation(operation) = &self
            && let Some(Entry::Builtin(_, own)) = index(operation).map(|at| &mut entries[at])
        {
            *own = Some(usual);
        }
        self
    }
}

struct Shared(Arc<dyn Reader + Send + Sync>);

impl Reader for Shared {
    fn lower(&self, text: &[u8], services: &mut Services<'_>) -> Result<quartet_ir::Unit, Fault> {
        self.0.lower(text, services)
    }

    fn reuse(&self) -> crate::Reuse {
        self.0.reuse()
    }
}

pub fn link(operation: &Operation) -> Option<Implementation> {
    let at = index(operation)?;
    let entry = ENTRIES.lock().unwrap_or_else(PoisonError::into_inner)[at].clone();
    Some(match entry {
        Entry::Builtin(builtin, usual) => Implementation {
            usual,
            ..Implementation::function(move |services, arguments| builtin.call(services, arguments))
        },
        Entry::Reader(reader) => Implementation::reader(Shared(reader)),
    })
}
