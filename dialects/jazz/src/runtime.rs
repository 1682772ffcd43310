//! Jazz's part in a run. It has no handlers, so every failure is an abend that passes to the caller.

use quartet_base::condition::Condition;
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_ir::Vocabulary;
use quartet_services::Runtime;
use quartet_services::Services;
use quartet_services::{Implementation, Linker};
use std::sync::{Arc, LazyLock};

pub(crate) struct JazzRuntime;

impl Runtime for JazzRuntime {
    fn vocabulary(&self) -> &'static Arc<Vocabulary> {
        vocabulary()
    }

    fn link(
        &self,
        operation: &quartet_ir::Operation,
        _: &Linker<'_>,
    ) -> Result<Implementation, Fault> {
        Err(Linker::unlinkable(operation.name(), "there is no such operation"))
    }

    fn trap(&self, trap: Trap, _: &mut Services<'_>) -> Result<Condition, Fault> {
        match trap.kind {
            TrapKind::CalleeRejected(errors) => Err(Fault::rejected(errors)),
            TrapKind::CalleeMissing { .. } => Err(Fault::fatal(trap.diagnostic)),
            _ => Ok(trap.diagnostic.into()),
        }
    }

    fn call_text(
        &self,
        callee: &str,
        arguments: &[String],
        linkage: quartet_ir::Linkage,
    ) -> String {
        let verb = if linkage == quartet_ir::Linkage::Monitored { "INVOKE" } else { "CALL" };
        format!("{verb} {callee}({})", arguments.join(", "))
    }
}

pub(crate) fn vocabulary() -> &'static Arc<Vocabulary> {
    static VOCABULARY: LazyLock<Arc<Vocabulary>> =
        LazyLock::new(|| Arc::new(Vocabulary::new("jazz", [])));
    &VOCABULARY
}
