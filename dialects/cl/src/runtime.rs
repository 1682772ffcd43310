//! CL's part in a run: its message ids for the core's traps, and its function checks.

use std::sync::Arc;

use quartet_base::code_page::trim_end;
use quartet_base::condition::Condition;
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_base::value::{Depth, Value};
use quartet_cl_front::apis::is_api;
use quartet_cl_front::conventions::{Model, NAME};
use quartet_cl_front::operations::vocabulary;
use quartet_host::journal::{Entry, Snapshot};
use quartet_ir::{Linkage, Operation, Unit, Vocabulary};
use quartet_services::States;
use quartet_services::{
    CommandUse, Escalation, Extent, Implementation, Launch, Linker, RecordFile, Runtime, Services,
    ports,
};

use crate::apis::job::Intercepted;
use crate::convert::convert;
use crate::files::{overrides, shared};
use crate::job::libraries::publish_search_path;
use crate::job::message_queues;
use crate::link::link;
use crate::objects::catalog::write_back;
use crate::queues::message::Message;
use crate::queues::posting::{
    FUNCTION_CHECK, adopt, carry_on, diagnose, mark_handled, queue_exception,
};
use crate::queues::queue::QueueId;
use crate::readers::launch;
use crate::stack::is_command_processor;
use crate::stack::{is_bound, is_monitored_by_name, model_at, program_at_or_below, program_frame};
use crate::waiting::{Ending, report_end};
use crate::{journal, snapshot};

pub(crate) struct ClRuntime;

impl Runtime for ClRuntime {
    fn vocabulary(&self) -> &'static Arc<Vocabulary> {
        vocabulary()
    }

    fn link(&self, operation: &Operation, linker: &Linker<'_>) -> Result<Implementation, Fault> {
        link(operation, linker)
    }

    fn trap(&self, trap: Trap, services: &mut Services<'_>) -> Result<Condition, Fault> {
        let id = match trap.kind {
            TrapKind::InvalidData => "MCH1202",
            TrapKind::Overflow => "MCH1210",
            TrapKind::DivisionByZero => "MCH1211",
            TrapKind::NullReference => "MCH3601",
            TrapKind::Slice => "MCH0603",
            TrapKind::NotConvertible => "CPF0818",
            TrapKind::TextTooShort => "CPF0819",
            TrapKind::SubroutineDepth => "CPF0822",
            TrapKind::ArgumentCount => {
                return Ok(faulty_call(trap.diagnostic.with_id("CPD0172"), services));
            }
            TrapKind::CalleeMissing { qualifier, .. } => {
                return missing_program(trap.diagnostic, qualifier.as_deref(), services);
            }
            TrapKind::CalleeRejected(diagnostics) => return Err(Fault::rejected(diagnostics)),
            _ => return Err(Fault::fatal(trap.diagnostic)),
        };
        Ok(Condition::from(trap.diagnostic).with_id(id))
    }

    fn arrive(&self, condition: &mut Condition, services: &mut Services<'_>) -> Result<(), Fault> {
        if condition.dialect != NAME {
            adopt(condition, services);
        }
        let top = services.depth();
        if program_at_or_below(services, top) == top {
            queue_exception(condition, top, services);
        } else if is_command_processor(services, top) {
            services.frame_state::<Intercepted>(top).0 = Some(condition.clone());
        }
        Ok(())
    }

    fn handled(&self, _: &Condition, services: &mut Services<'_>) -> Result<(), Fault> {
        mark_handled(services);
        Ok(())
    }

    fn unhandled(
        &self,
        condition: &Condition,
        services: &mut Services<'_>,
    ) -> Result<Escalation, Fault> {
        let depth = services.depth();
        let model = model_at(services, depth);
        if model == Some(Model::Supplied)
            && condition.has_id("CPF0001")
            && services.frame(depth).procedure.name == "QCMDEXC"
        {
            queue_exception(&mut condition.clone(), program_frame(services), services);
            return Ok(Escalation::PassOnAs(Condition::new(
                "CPF0006",
                condition.text(services.page()),
            )));
        }
        if program_frame(services) != depth {
            return Ok(Escalation::PassOn);
        }
        let name = services.frame(depth).procedure.name.clone();
        if condition.class != FUNCTION_CHECK {
            if model == Some(Model::Ile) && bound_caller_monitors(condition, services) {
                carry_on(condition, services);
                return Ok(Escalation::PassOn);
            }
            let text = format!(
                "function check: {name} does not monitor {}",
                condition.id.unwrap_or_default()
            );
            return Ok(Escalation::Replace(Condition {
                class: FUNCTION_CHECK,
                ..Condition::new("CPF9999", text)
            }));
        }
        let (inquiry, escape) =
            if model == Some(Model::Opm) { ("CPA0701", "CPF9999") } else { ("CPA0702", "CEE9901") };
        let text =
            format!("{name} would ask the operator what to do; the default reply, C, cancels it");
        services.report(Diagnostic::new(Severity::Note, Span::NOWHERE, text).with_id(inquiry));
        Ok(Escalation::PassOnAs(Condition::new(
            escape,
            format!("{name} ended because of an error that it does not monitor"),
        )))
    }

    fn convert(
        &self,
        value: Value,
        target: Format,
        services: &mut Services<'_>,
    ) -> Result<Value, Fault> {
        convert(&value, target, services.page())
            .unwrap_or_else(|| services.convert_neutrally(value, target))
    }

    fn start(&self, services: &mut Services<'_>) {
        publish_search_path(services);
    }

    fn finish(&self, services: &mut Services<'_>) -> Result<(), Fault> {
        if services.settings().state.is_none() {
            return Ok(());
        }
        report_end(services, Ending::Abnormal)?;
        message_queues::write_back(services, true)?;
        write_back(services)
    }

    fn lists_calls_of(&self, program: &str) -> bool {
        is_api(program)
    }

    fn hand_on(&self, ending: &mut States) -> States {
        overrides::hand_on(ending)
    }

    fn call_text(&self, callee: &str, arguments: &[String], linkage: Linkage) -> String {
        let head = if linkage == Linkage::Bound {
            format!("CALLPRC PRC({callee})")
        } else {
            format!("CALL PGM({callee})")
        };
        let arguments: Vec<_> =
            arguments.iter().map(|each| if each.is_empty() { "*OMIT" } else { each }).collect();
        if arguments.is_empty() { head } else { format!("{head} PARM({})", arguments.join(" ")) }
    }

    fn command_entry(&self, command: CommandUse<'_>, services: &mut Services<'_>) -> Entry {
        journal::command_entry(command, services)
    }

    fn complete_call_entry(&self, entry: &mut Entry, services: &mut Services<'_>) {
        journal::complete_call_entry(entry, services);
    }

    fn snapshot(
        &self,
        extent: Extent,
        into: &mut Snapshot,
        services: &mut Services<'_>,
    ) -> Result<(), Fault> {
        match extent {
            Extent::Job => snapshot::of_job(into, services),
            Extent::System => snapshot::of_system(into, services),
        }
    }

    fn open_file(
        &self,
        name: &str,
        may_be_new: bool,
        _: &Unit,
        services: &mut Services<'_>,
    ) -> Result<Box<dyn RecordFile>, Fault> {
        shared::open(name, may_be_new, services)
    }

    fn messages(&self, depth: Depth, services: &mut Services<'_>) -> Vec<(u32, ports::Message)> {
        let page = services.page();
        let for_port = |message: &Message| ports::Message {
            id: message.content.id.map(|id| id.to_string()),
            kind: message.kind.name().to_owned(),
            text: page.decode(trim_end(&message.text(page))),
            data: message.content.data.clone(),
        };
        let waiting = QueueId::Program(depth).queue(services).messages.iter();
        waiting.map(|message| (message.key.0, for_port(message))).collect()
    }
    fn launch(&self, entry: &Unit, services: &mut Services<'_>) -> Result<Launch, Fault> {
        launch(entry, services)
    }
}

/// An ILE exception climbs through the procedures of one program, looking for a monitor.
fn bound_caller_monitors(condition: &Condition, services: &Services<'_>) -> bool {
    let bound = services.depth().downwards().take_while(|&depth| is_bound(services, depth));
    let mut callers = bound
        .map_while(Depth::caller)
        .take_while(|&caller| model_at(services, caller) == Some(Model::Ile));
    callers.any(|caller| services.handler_for(caller, condition).is_some())
}

/// The diagnostic, and then the escape that says only that the command was faulty.
fn faulty_call(diagnostic: Diagnostic, services: &mut Services<'_>) -> Condition {
    diagnose(services, diagnostic.id.as_deref(), &diagnostic.text);
    Condition::from(diagnostic).with_id("CPF0001")
}

/// On the host the program may well exist, so its absence here is an error for the guest only if
/// the guest asks about just that. A monitor for everything would hide that we skipped the call.
fn missing_program(
    diagnostic: Diagnostic,
    qualifier: Option<&str>,
    services: &mut Services<'_>,
) -> Result<Condition, Fault> {
    let top = services.depth();
    let is_typed = matches!(model_at(services, top), Some(Model::Typed | Model::Supplied));
    let is_bound = services
        .frame(top)
        .procedure
        .calls()
        .any(|call| call.span == services.span() && call.linkage == Linkage::Bound);
    if is_bound {
        return Err(Fault::fatal(diagnostic));
    }
    let escape = Condition::new(if is_typed { "CPF0006" } else { "CPF0001" }, "");
    let is_asked_for = is_monitored_by_name(services, &escape);
    let diagnostic = diagnostic.with_id("CPD0170");
    if !is_asked_for && qualifier != Some("QTEMP") {
        services.note(Some("CPF0001"), "the CALL cannot be made");
        return Err(Fault::fatal(diagnostic));
    }
    Ok(faulty_call(diagnostic, services))
}
