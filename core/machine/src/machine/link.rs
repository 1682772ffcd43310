//! Makes a unit ready to run.

use std::sync::Arc;

use quartet_base::convention::Substitution;
use quartet_base::fault::Fault;
use quartet_ir::Unit;
use quartet_services::Linker;

use super::Machine;
use crate::code::{Code, Surroundings, link};
use crate::options::Tuning;

impl Machine<'_> {
    pub(super) fn link(&mut self, unit: Arc<Unit>) -> Result<Code, Fault> {
        self.link_under(unit, self.options.substitution.clone().as_ref())
    }

    pub(super) fn link_under(
        &mut self,
        mut unit: Arc<Unit>,
        substitution: Option<&Substitution>,
    ) -> Result<Code, Fault> {
        let runtime = (self.host.runtime_of)(unit.dialect())
            .ok_or_else(|| Linker::unlinkable(unit.dialect(), "there is no such dialect"))?;
        if !self.started.iter().any(|known| known.vocabulary().dialect == unit.dialect()) {
            self.started.push(runtime);
            runtime.start(self);
            self.note_start(runtime)?;
        }
        if let Some(audit) = self.options.audit {
            let rewritten = (audit.rewrite)(&unit);
            unit = Arc::new(rewritten.map_err(|reason| Linker::unlinkable("a unit", reason))?);
        }
        let is_observed = self.host.observer.is_some();
        let surroundings = Surroundings {
            runtime,
            environment: self.host.environment,
            budget: self.memory_budget(),
            names: &mut self.names,
            watches: &mut self.watches,
            substitution,
            is_observed,
            is_watched: self.is_watched,
            tuning: if is_observed { Tuning::General } else { self.options.tuning },
        };
        let code = link(unit, surroundings)?;
        if self.options.audit.is_some() {
            super::audit::check_uses(&code)?;
        }
        Ok(code)
    }
}
