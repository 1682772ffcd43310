//! CL's part in a run: its message ids for the core's traps, and its function checks.

use quartet_base::condition::Condition;
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::fault::{Fault, Trap, TrapKind};
use quartet_base::format::Format;
use quartet_base::source::Span;
use quartet_base::value::Depth;
use quartet_base::value::{Kind, Value};
use quartet_ir::Vocabulary;
use quartet_ir::{Argument, Constant, Expr, Linkage, Passed, Unit};
use quartet_services::Services;
use quartet_services::{Escalation, Launch, Runtime};
use quartet_services::{Implementation, Linker};
use std::sync::{Arc, LazyLock};

use crate::conventions::{DEFAULT_DECIMAL, Model, TYPED_CALL};
use crate::messages::{self, FUNCTION_CHECK, program_frame};

pub(crate) struct ClRuntime;

/// What made the code of a frame; `None` if it is not CL.
pub(crate) fn model_at(services: &Services<'_>, depth: Depth) -> Option<Model> {
    let frame_model = services.attributes(depth).of(crate::NAME).copied();
    frame_model.or_else(|| (services.frame(depth).dialect == crate::NAME).then_some(Model::Typed))
}

impl Runtime for ClRuntime {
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
        if condition.dialect != crate::NAME {
            messages::adopt(condition, services);
        }
        if program_frame(services) == services.depth() {
            messages::queue_exception(condition, services.depth(), services);
        }
        Ok(())
    }

    fn handled(&self, _: &Condition, services: &mut Services<'_>) -> Result<(), Fault> {
        messages::mark_handled(services);
        Ok(())
    }

    fn unhandled(
        &self,
        condition: &Condition,
        services: &mut Services<'_>,
    ) -> Result<Escalation, Fault> {
        let depth = services.depth();
        let model = model_at(services, depth);
        if model == Some(Model::Supplied) && condition.has_id("CPF0001") {
            messages::queue_exception(&mut condition.clone(), program_frame(services), services);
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
                messages::carry_on(condition, services);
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
        crate::convert::convert(&value, target, services.page())
            .unwrap_or_else(|| services.convert_neutrally(value, target))
    }

    fn start(&self, services: &mut Services<'_>) {
        crate::job::publish_search_path(services);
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

    /// The arguments are passed as a CALL typed on the host's command line passes them.
    fn launch(&self, entry: &Unit, services: &mut Services<'_>) -> Result<Launch, Fault> {
        let list: Vec<_> = services.arguments().iter().map(|argument| as_typed(argument)).collect();
        let (arguments, warnings) =
            crate::lower::typed_arguments(&list.join(" "), services.environment()).map_err(
                |errors| {
                    let text = format!(
                        "the arguments cannot be passed: {}",
                        errors.first().map_or("", |error| &error.text)
                    );
                    Fault::fatal(Diagnostic {
                        id: errors.first().and_then(|error| error.id.clone()),
                        ..Diagnostic::error("bad-argument", Span::NOWHERE, text)
                    })
                },
            )?;
        let misfits: Vec<_> = arguments
            .iter()
            .zip(&entry.entry().parameters)
            .filter_map(|(argument, parameter)| {
                misfit(argument, entry.variable(parameter.variable))
            })
            .collect();
        warnings.into_iter().chain(misfits).for_each(|warning| services.report(warning));
        Ok(Launch { arguments, convention: TYPED_CALL })
    }
}

/// The shell has taken the apostrophes off, so whatever is not CL's own syntax is text as it stands.
fn as_typed(argument: &str) -> String {
    let is_number = quartet_base::number::Decimal::parse(argument).is_some();
    let is_quoted = argument.len() >= 2
        && argument.ends_with('\'')
        && ["'", "X'", "x'"].iter().any(|start| argument.starts_with(start));
    let is_typed = argument.starts_with('(') && argument.ends_with("))") && argument.contains("(*");
    if is_number || is_quoted || is_typed {
        argument.to_owned()
    } else {
        format!("'{}'", argument.replace('\'', "''"))
    }
}

/// Warns of a number on the command line that its parameter will misread, as it would on the host.
fn misfit(argument: &Argument, parameter: &quartet_ir::Variable) -> Option<Diagnostic> {
    let Passed::Value(
        Expr::Constant(constant @ (Constant::Integer(_) | Constant::Decimal(_))),
        None,
    ) = &argument.passed
    else {
        return None;
    };
    let number = constant.value().as_decimal().filter(|_| parameter.format != DEFAULT_DECIMAL)?;
    let typed = match parameter.format {
        Format::Packed { digits, scale, .. } => {
            format!("({number} (*DEC {} {}))", digits.0, scale.0)
        }
        format if format.kind() == Some(Kind::Number) => {
            format!("({number} (*INT {}))", format.size().0)
        }
        _ => format!("'{number}'"),
    };
    let text = format!(
        "the number {number} is passed as {DEFAULT_DECIMAL}, as on the host, but {} is {}",
        parameter.name, parameter.format
    );
    Some(
        Diagnostic::warning("argument-format", parameter.span, text)
            .with_hint(format!("pass it as \"{typed}\"")),
    )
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
    messages::diagnose(services, diagnostic.id.as_deref(), &diagnostic.text);
    Condition::from(diagnostic).with_id("CPF0001")
}

/// Whether the monitor that would take an escape names its id, and not just a range of ids.
pub(crate) fn is_monitored_by_name(services: &Services<'_>, escape: &Condition) -> bool {
    services
        .handler_for(program_frame(services), escape)
        .is_some_and(|handler| escape.id.is_some_and(|id| handler.ids.contains(&id)))
}

/// On the host the program may well exist, so its absence here is an error for the guest only if
/// the guest asks about just that. A monitor for everything would hide that we skipped the call.
fn missing_program(
    diagnostic: Diagnostic,
    qualifier: Option<&str>,
    services: &mut Services<'_>,
) -> Result<Condition, Fault> {
    let (top, program) = (services.depth(), program_frame(services));
    let is_bound = services
        .frame(top)
        .procedure
        .calls()
        .any(|call| call.span == services.span() && call.linkage == Linkage::Bound);
    if is_bound {
        return Err(Fault::fatal(diagnostic));
    }
    let escape = Condition::new(if program == top { "CPF0001" } else { "CPF0006" }, "");
    let is_asked_for = is_monitored_by_name(services, &escape);
    let diagnostic = diagnostic.with_id("CPD0170");
    if !is_asked_for && qualifier != Some("QTEMP") {
        services.note(Some("CPF0001"), "the CALL cannot be made");
        return Err(Fault::fatal(diagnostic));
    }
    Ok(faulty_call(diagnostic, services))
}

pub(crate) fn vocabulary() -> &'static Arc<Vocabulary> {
    static VOCABULARY: LazyLock<Arc<Vocabulary>> =
        LazyLock::new(|| Arc::new(Vocabulary::new("cl", [])));
    &VOCABULARY
}

/// Whether a frame was called by CALLPRC.
pub(crate) fn is_bound(services: &Services<'_>, depth: Depth) -> bool {
    depth.caller().is_some_and(|caller| services.linkage(caller) == Linkage::Bound)
}
