//! CL as a [`FrontEnd`].

use std::sync::Arc;

use quartet_base::convention::CallRules;
use quartet_base::source::SourceFile;
use quartet_host::Environment;
use quartet_host::library::{Member, Naming};
use quartet_ir::{Compiled, Unit};
use quartet_services::Runtime;

use super::FrontEnd;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cl;

impl FrontEnd for Cl {
    fn name(&self) -> &'static str {
        quartet_cl::NAME
    }

    fn runtime(&self) -> &'static dyn Runtime {
        quartet_cl::RUNTIME
    }

    fn endings(&self) -> &'static [&'static str] {
        quartet_cl::ENDINGS
    }

    fn naming(&self) -> Naming {
        Naming::WholeOrShort
    }

    fn call_rules(&self) -> &'static [CallRules] {
        quartet_cl::CALL_RULES
    }

    fn recognises(&self, text: &str) -> bool {
        quartet_cl::recognises(text)
    }

    fn compile(
        &self,
        member: &Member,
        source: &Arc<SourceFile>,
        environment: Environment<'_>,
    ) -> Compiled {
        quartet_cl::compile(member, source, environment)
    }

    fn supplied(&self, name: &str) -> Option<Unit> {
        quartet_cl::supplied(name)
    }
}
