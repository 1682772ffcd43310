//! SDF-P as a [`FrontEnd`].

use std::sync::Arc;

use quartet_base::convention::CallRules;
use quartet_base::format::Format;
use quartet_base::source::SourceFile;
use quartet_host::Environment;
use quartet_host::library::Member;
use quartet_host::settings::Extension;
use quartet_ir::Compiled;
use quartet_services::Runtime;

use super::FrontEnd;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Sdfp;

impl FrontEnd for Sdfp {
    fn name(&self) -> &'static str {
        "sdfp"
    }

    fn runtime(&self) -> &'static dyn Runtime {
        quartet_sdfp::RUNTIME
    }

    fn endings(&self) -> &'static [&'static str] {
        quartet_sdfp::ENDINGS
    }

    fn call_rules(&self) -> &'static [CallRules] {
        &[CallRules { name: "sdfp", usual: quartet_sdfp::CONVENTION, variants: &[] }]
    }

    fn settings(&self) -> Option<Extension> {
        Some(quartet_sdfp::take_settings)
    }

    fn source_of_command(&self, text: &str, _: &[(&str, Format)]) -> Result<String, String> {
        Ok(if text.starts_with('/') { text.to_owned() } else { format!("/{text}") })
    }
    fn recognises(&self, text: &str) -> bool {
        quartet_sdfp::recognises(text)
    }

    fn compile(
        &self,
        member: &Member,
        source: &Arc<SourceFile>,
        environment: Environment<'_>,
    ) -> Compiled {
        quartet_sdfp::compile(&member.name, source, environment)
    }
}
