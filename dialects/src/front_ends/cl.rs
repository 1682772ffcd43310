//! CL as a [`FrontEnd`].

use std::sync::Arc;

use quartet_base::convention::CallRules;
use quartet_base::format::Format;
use quartet_base::need::Need;
use quartet_base::source::SourceFile;
use quartet_base::source::Span;
use quartet_cl::requests;
use quartet_host::Environment;
use quartet_host::library::{Member, Naming};
use quartet_host::settings::Extension;
use quartet_ir::{Compiled, Unit};
use quartet_ports::Screening;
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

    fn settings(&self) -> Option<Extension> {
        Some(quartet_cl::take_settings)
    }

    fn typed_number(&self, digits: &str, parameter: Format) -> String {
        requests::typed_number(digits, parameter)
    }

    fn source_of_command(
        &self,
        text: &str,
        variables: &[(&str, Format)],
    ) -> Result<String, String> {
        requests::source_of_command(text, variables)
    }

    fn source_of_screen(
        &self,
        file: &str,
        format: Option<&str>,
        mode: Screening,
    ) -> Result<String, String> {
        let command = match mode {
            Screening::Send => "SNDF",
            Screening::Receive => "RCVF",
            Screening::SendReceive => "SNDRCVF",
        };
        Ok(requests::source_of_screen(file, format, command))
    }
    fn needs(&self, units: &[&Unit], environment: Environment<'_>) -> Vec<(Span, Need)> {
        quartet_cl::needs(units, environment)
    }

    fn is_fragment(&self, member: &Member, environment: Environment<'_>) -> bool {
        quartet_cl::is_included(member, environment)
    }
    fn supplied(&self, name: &str) -> Option<Unit> {
        quartet_cl::supplied(name)
    }
}
