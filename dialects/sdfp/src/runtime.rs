//! SDF-P's answers to the machine's questions.

use std::sync::Arc;

use quartet_base::condition::Condition;
use quartet_base::convention::Convention;
use quartet_base::fault::Trap;
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_host::journal::{Entry, Snapshot};
use quartet_ir::{Argument, Expr, Linkage, Operation, Passed, Unit, Vocabulary};
use quartet_sdfp_front::codes::Code;
use quartet_sdfp_front::dialect::{self, CONVENTION};
use quartet_sdfp_front::operations::input_output::Output;
use quartet_sdfp_front::operations::vocabulary;
use quartet_sdfp_front::options::Attributes;
use quartet_services::{
    CommandUse, Extent, Implementation, Launch, Linker, RecordFile, Runtime, Services, Stack,
};

use crate::link;
use crate::run::job::{Job, level};
use crate::run::system_files::write_structure;
use crate::run::values::{Fallible, accepted, text, wrong_type};
use crate::run::{codes, files, job_variables, journal, options};

pub(crate) struct SdfP;

impl Runtime for SdfP {
    fn vocabulary(&self) -> &'static Arc<Vocabulary> {
        vocabulary()
    }

    fn link(&self, operation: &Operation, linker: &Linker<'_>) -> Fallible<Implementation> {
        link::link(operation, linker)
    }

    fn trap(&self, trap: Trap, _: &mut Services<'_>) -> Fallible<Condition> {
        codes::of_trap(trap)
    }

    fn arrive(&self, condition: &mut Condition, services: &mut Services<'_>) -> Fallible {
        let job = services.state::<Job>();
        if std::mem::take(&mut job.replacing) {
            let is_syntax = Code::of(condition) == Code::REPLACEMENT_SYNTAX;
            let code = if is_syntax { Code::REPLACEMENT_SYNTAX } else { Code::REPLACEMENT_MEANING };
            condition.id = Some(code.maincode);
            condition.status = code.subcodes.into();
        } else if condition.dialect != dialect::NAME && !Code::of(condition).is_error() {
            condition.status = Code::SEMANTIC.subcodes.into();
        }
        if job.has_executed && is_executed_command(services) {
            let id = text(services, Code::of(condition).maincode.as_str());
            let fields =
                [("MSG-ID", id), ("MSG-TEXT", text(services, &condition.text(services.page())))];
            return write_structure(services, Output::Messages, &fields);
        }
        Ok(())
    }

    fn handled(&self, condition: &Condition, services: &mut Services<'_>) -> Fallible {
        let job = services.state::<Job>();
        job.waiting_read = None;
        if job.has_executed && is_executed_command(services) {
            codes::complete(services, Code::of(condition));
        } else {
            level(services).saved = Code::of(condition);
        }
        Ok(())
    }

    fn convert(
        &self,
        value: Value,
        target: Format,
        services: &mut Services<'_>,
    ) -> Fallible<Value> {
        match target {
            Format::Cell(accepts) => Err(wrong_type(accepted(accepts), &value)),
            _ => services.convert_neutrally(value, target),
        }
    }

    fn call_text(&self, callee: &str, arguments: &[String], _: Linkage) -> String {
        format!("CALL-PROCEDURE {callee},({})", arguments.join(","))
    }

    fn command_entry(&self, command: CommandUse<'_>, services: &mut Services<'_>) -> Entry {
        journal::of_supplied(command, services)
    }

    fn snapshot(
        &self,
        extent: Extent,
        into: &mut Snapshot,
        services: &mut Services<'_>,
    ) -> Fallible {
        match extent {
            Extent::Job => journal::snapshot_job(into, services),
            Extent::System => return job_variables::snapshot(into, services),
        }
        Ok(())
    }

    fn open_file(
        &self,
        name: &str,
        may_be_new: bool,
        _: &Unit,
        services: &mut Services<'_>,
    ) -> Fallible<Box<dyn RecordFile>> {
        files::open_shared(name, may_be_new, services)
    }
    /// Each argument is taken as if it stood in apostrophes; `NAME=value` picks a parameter.
    fn launch(&self, entry: &Unit, services: &mut Services<'_>) -> Fallible<Launch> {
        let is_parameter = |name: &str| {
            let mut parameters = entry.entry().parameters.iter();
            parameters.any(|it| entry.variable(it.variable).name.eq_ignore_ascii_case(name))
        };
        let given = services.arguments().to_vec();
        let arguments = given.iter().map(|text| {
            let named = text.split_once('=').filter(|(name, _)| is_parameter(name));
            let word = Expr::text(services.encode(named.map_or(text, |(_, value)| value)));
            let keyword = named.map(|(name, _)| name.to_ascii_uppercase());
            Argument { keyword, ..Argument::new(Span::NOWHERE, Passed::Word(word)) }
        });
        let convention = Convention { output: CONVENTION.output, ..Convention::MODERN };
        Ok(Launch { arguments: arguments.collect(), convention })
    }
}

fn is_executed_command(stack: &dyn Stack) -> bool {
    options::attributes(stack, stack.depth()) == Some(&Attributes::ExecutedCommand)
}
