//! Jazz as a [`FrontEnd`].

use std::sync::Arc;

use quartet_base::convention::CallRules;
use quartet_base::format::Format;
use quartet_base::need::Need;
use quartet_base::source::SourceFile;
use quartet_base::source::Span;
use quartet_host::Environment;
use quartet_host::library::Member;
use quartet_ir::Compiled;
use quartet_ir::Unit;
use quartet_services::Runtime;

use super::FrontEnd;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Jazz;

impl FrontEnd for Jazz {
    fn name(&self) -> &'static str {
        "jazz"
    }

    fn runtime(&self) -> &'static dyn Runtime {
        quartet_jazz::RUNTIME
    }

    fn endings(&self) -> &'static [&'static str] {
        &["jzz"]
    }

    fn call_rules(&self) -> &'static [CallRules] {
        quartet_jazz::conventions::CALL_RULES
    }

    fn recognises(&self, text: &str) -> bool {
        quartet_jazz::recognises(text)
    }

    fn compile(
        &self,
        _: &Member,
        source: &Arc<SourceFile>,
        environment: Environment<'_>,
    ) -> Compiled {
        quartet_jazz::compile(source, environment)
    }

    fn exits_with_return_code(&self) -> bool {
        true
    }

    fn source_of_command(&self, text: &str, _: &[(&str, Format)]) -> Result<String, String> {
        let text = text.trim_end();
        let end = if text.is_empty() || text.ends_with(';') { "" } else { ";" };
        Ok(format!("PROGRAM Port BATCH;\n{text}{end}\n"))
    }
    fn needs(&self, units: &[&Unit], _: Environment<'_>) -> Vec<(Span, Need)> {
        quartet_jazz::needs(units)
    }
    fn links_callees(&self) -> bool {
        true
    }
}
