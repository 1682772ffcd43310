//! SOUL as a [`FrontEnd`].

use std::sync::Arc;

use quartet_base::convention::CallRules;
use quartet_base::source::SourceFile;
use quartet_host::Environment;
use quartet_host::library::{Member, Naming, Search};
use quartet_ir::{Compiled, Unit};
use quartet_services::Runtime;

use super::{Dialect, FrontEnd};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Soul;

impl FrontEnd for Soul {
    fn name(&self) -> &'static str {
        "soul"
    }

    fn runtime(&self) -> &'static dyn Runtime {
        quartet_soul::RUNTIME
    }

    fn endings(&self) -> &'static [&'static str] {
        &["soul"]
    }

    fn naming(&self) -> Naming {
        Naming::Whole
    }

    fn call_rules(&self) -> &'static [CallRules] {
        &[CallRules { name: "soul", usual: quartet_soul::CONVENTION, variants: &[] }]
    }

    fn recognises(&self, text: &str) -> bool {
        quartet_soul::recognises(text)
    }

    fn driver(
        &self,
        member: &Member,
        source: &Arc<SourceFile>,
        environment: Environment<'_>,
    ) -> Option<Unit> {
        Some(quartet_soul::entry(&member.name, source, environment))
    }

    fn compile(
        &self,
        member: &Member,
        source: &Arc<SourceFile>,
        environment: Environment<'_>,
    ) -> Compiled {
        let others = Dialect::ALL.into_iter().filter(|other| other.name() != self.name());
        let is_foreign = |name: &str| {
            others.clone().any(|other| {
                let naming = other.naming();
                let endings = other.endings();
                let search = Search { name, naming, endings, preferred_folders: &[], from: None };
                environment.library.find(search).is_some()
            })
        };
        quartet_soul::compile(&member.name, source, environment, &is_foreign)
    }
}
