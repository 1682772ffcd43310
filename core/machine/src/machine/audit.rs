//! Holds each operation against its signature, since analyses trust signatures. See
//! [`Audit`](crate::Audit).

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::{Fault, FaultKind};
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_ir::{
    Arity, Constant, Expr, Operation, OperationParameter, Raises, Resource, Signature, Supply, Type,
};
use quartet_services::Work;

use super::Machine;
use crate::code::{Code, LinkedOperation};

/// The resources that the running operation has used so far.
#[derive(Default)]
pub(super) struct Audited(Vec<Resource>);

fn breach(span: Span, name: &str, what: String) -> Fault {
    Fault::fatal(Diagnostic::error("audit", span, format!("the operation {name} {what}")))
}

/// What can be seen before the unit runs.
pub(super) fn check_uses(code: &Code) -> Result<(), Fault> {
    let mut first = Ok(());
    code.unit.for_each_operation(|span, operation| {
        let checked = match code.runtime.vocabulary().signature(&operation.id) {
            _ if !matches!(operation.id, quartet_ir::OperationId::Supplied(_)) => Ok(()),
            Some(signature) => check_use(operation, signature),
            None => Err("has no signature".to_owned()),
        };
        if first.is_ok() {
            first = checked.map_err(|what| breach(span, operation.name(), what));
        }
    });
    for LinkedOperation { work, signature, .. } in &code.operations {
        if let Some(signature) = signature
            && signature.is_pure() != matches!(work, Work::Pure(_))
        {
            let what = "and its signature disagree on whether it is pure".to_owned();
            return first.and(Err(breach(Span::NOWHERE, &signature.name, what)));
        }
    }
    first
}

fn check_use(operation: &Operation, signature: &Signature) -> Result<(), String> {
    let (fixed, free): (Vec<_>, Vec<_>) =
        signature.parameters.iter().partition(|parameter| parameter.supply == Supply::Operand);
    let mut names = operation.operands.iter().filter_map(|operand| operand.name.as_ref());
    let takes_any = fixed.iter().any(|known| known.arity == Arity::Repeated);
    if !takes_any
        && let Some(name) = names.find(|name| fixed.iter().all(|known| known.name != *name))
    {
        return Err(format!("has no parameter {name}"));
    }
    let mut arguments = operation.free_arguments().peekable();
    for parameter in free {
        if parameter.arity == Arity::One && arguments.peek().is_none() {
            return Err(format!("is not given {}", parameter.name));
        }
        let count = if parameter.arity == Arity::Repeated { usize::MAX } else { 1 };
        arguments.by_ref().take(count).try_for_each(|it| check_argument(it, parameter))?;
    }
    arguments.next().map_or(Ok(()), |_| Err("is given too many arguments".to_owned()))
}

fn check_argument(argument: &Expr, parameter: &OperationParameter) -> Result<(), String> {
    let fits = match (argument, parameter.supply) {
        (Expr::Constant(Constant::Unset), _) => {
            parameter.arity != Arity::One || parameter.takes == Type::Any
        }
        // A variable can be read where a value would do, and where less is done than was said.
        (Expr::Refer(_, access), Supply::Variable(declared)) => {
            *access == declared || declared == quartet_ir::Access::Update
        }
        (Expr::Refer(..), _) => false,
        (_, Supply::Variable(_)) => parameter.takes == Type::Any,
        (Expr::Constant(constant), _) => is_of_type(&constant.value(), parameter.takes),
        _ => true,
    };
    if fits { Ok(()) } else { Err(format!("is given {argument:?} for {}", parameter.name)) }
}

fn is_of_type(value: &Value, wanted: Type) -> bool {
    match value {
        _ if wanted == Type::Any => true,
        Value::Unset => wanted == Type::Nothing,
        _ => Type::from(value.kind()) == wanted,
    }
}

impl Machine<'_> {
    #[inline]
    pub(super) fn audit_use(&self, resource: &Resource) {
        if self.options.audit.is_some() {
            self.audited.borrow_mut().0.push(resource.clone());
        }
    }

    /// Runs an operation, and checks what it gives, raises and touches.
    #[cold]
    pub(super) fn operate_audited(
        &mut self,
        operation: &LinkedOperation,
        arguments: &mut [Value],
    ) -> Result<Value, Fault> {
        self.audited.take();
        let result = self.operate(&operation.work, arguments);
        let Some(signature) = operation.signature else { return result };
        let refuse = |what| Err(breach(Span::NOWHERE, &signature.name, what));
        let Audited(used) = self.audited.take();
        let is_declared =
            |it: &&Resource| signature.touches(it) || signature.touches(&Resource::OUTSIDE);
        if let Some(resource) = used.iter().find(|it| !is_declared(it)) {
            return refuse(format!("uses `{}`, which its signature leaves out", resource.kind));
        }
        match (result.as_ref().map_err(|fault| &*fault.0), &signature.raises) {
            (Ok(value), _) if !is_of_type(value, signature.result) => {
                refuse(format!("gives {value:?}, not {:?}", signature.result))
            }
            (Err(FaultKind::Raise { condition, .. }), Raises::Only(ids))
                if !ids
                    .iter()
                    .any(|known| condition.id.is_some_and(|id| id.starts_with(known))) =>
            {
                refuse(format!("raises {:?}, which its signature leaves out", condition.id))
            }
            _ => result,
        }
    }
}
