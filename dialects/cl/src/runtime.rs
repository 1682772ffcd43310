//! CL's part in a run: its message ids for the core's traps, and its function checks.

use quartet_core::condition::{Condition, MessageId};
use quartet_core::diagnostic::{Diagnostic, Severity};
use quartet_core::extension::{Escalation, Launch, Runtime};
use quartet_core::fault::{Fault, Trap, TrapKind};
use quartet_core::format::Format;
use quartet_core::ir::{Argument, Constant, Expr, Matcher, Passed, Unit};
use quartet_core::machine::{Depth, Machine};
use quartet_core::source::Span;
use quartet_core::value::{Kind, Value};

use crate::conventions::{BOUND_CALL, DEFAULT_DECIMAL, Model, TYPED_CALL};
use crate::job::Job;
use crate::messages::{self, FUNCTION_CHECK, program_frame};

pub(crate) struct ClRuntime;

/// What made the code of a frame; `None` if it is not CL.
#[inline(never)]
pub(crate) fn model_at(machine: &Machine<'_>, depth: Depth) -> Option<Model> {
    let frame = machine.frame(depth);
    (frame.unit.runtime.dialect() == crate::NAME).then(|| Model::from_marks(frame.procedure.marks))
}

impl Runtime for ClRuntime {
    fn dialect(&self) -> &'static str {
        crate::NAME
    }

    /// CPF0000 covers every system message, and any error that is not monitored becomes CPF9999.
    fn is_catch_all(&self, matcher: &Matcher) -> bool {
        let takes_all = |id: &MessageId| matches!(id.as_str(), "CPF" | "CPF99" | "CPF9999");
        matcher.data.is_empty() && matcher.ids.iter().any(takes_all)
    }

    fn trap(&self, trap: Trap, machine: &mut Machine<'_>) -> Result<Condition, Fault> {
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
                return Ok(faulty_call(trap.diagnostic.with_id("CPD0172"), machine));
            }
            TrapKind::CalleeMissing { qualifier, .. } => {
                return missing_program(trap.diagnostic, qualifier.as_deref(), machine);
            }
            TrapKind::CalleeRejected(diagnostics) => return Err(Fault::rejected(diagnostics)),
            _ => return Err(Fault::fatal(trap.diagnostic)),
        };
        Ok(Condition::from(trap.diagnostic).with_id(id))
    }

    fn arrive(&self, condition: &mut Condition, machine: &mut Machine<'_>) -> Result<(), Fault> {
        if condition.dialect != crate::NAME {
            messages::adopt(condition, machine);
        }
        if program_frame(machine) == machine.depth() {
            messages::queue_exception(condition, machine.depth(), machine);
        }
        Ok(())
    }

    fn handled(&self, _: &Condition, machine: &mut Machine<'_>) -> Result<(), Fault> {
        messages::mark_handled(machine);
        Ok(())
    }

    fn unhandled(
        &self,
        condition: &Condition,
        machine: &mut Machine<'_>,
    ) -> Result<Escalation, Fault> {
        let depth = machine.depth();
        let model = model_at(machine, depth);
        if model == Some(Model::Supplied) && condition.has_id("CPF0001") {
            messages::queue_exception(&mut condition.clone(), program_frame(machine), machine);
            return Ok(Escalation::PassOnAs(Condition::new(
                "CPF0006",
                condition.text(machine.page()),
            )));
        }
        if program_frame(machine) != depth {
            return Ok(Escalation::PassOn);
        }
        let name = machine.frame(depth).procedure.name.clone();
        if condition.class != FUNCTION_CHECK {
            if model == Some(Model::Ile) && bound_caller_monitors(condition, machine) {
                messages::carry_on(condition, machine);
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
        machine.report(Diagnostic::new(Severity::Note, Span::NOWHERE, text).with_id(inquiry));
        Ok(Escalation::PassOnAs(Condition::new(
            escape,
            format!("{name} ended because of an error that it does not monitor"),
        )))
    }

    fn convert(
        &self,
        value: Value,
        target: Format,
        machine: &mut Machine<'_>,
    ) -> Result<Value, Fault> {
        crate::convert::convert(&value, target, machine.page())
            .unwrap_or_else(|| machine.convert_neutrally(value, target))
    }

    fn search_order(
        &self,
        qualifier: Option<&str>,
        machine: &mut Machine<'_>,
    ) -> Option<Vec<String>> {
        // No command that we run puts a program into QTEMP.
        (qualifier != Some("QTEMP"))
            .then(|| machine.state::<Job>().libraries.searched(qualifier.unwrap_or("*LIBL")))
    }

    fn call_text(&self, callee: &str, arguments: &[String], marks: u32) -> String {
        let head = if marks == BOUND_CALL {
            format!("CALLPRC PRC({callee})")
        } else {
            format!("CALL PGM({callee})")
        };
        let arguments: Vec<_> =
            arguments.iter().map(|each| if each.is_empty() { "*OMIT" } else { each }).collect();
        if arguments.is_empty() { head } else { format!("{head} PARM({})", arguments.join(" ")) }
    }

    /// The arguments are passed as a CALL typed on the host's command line passes them.
    fn launch(&self, entry: &Unit, machine: &mut Machine<'_>) -> Result<Launch, Fault> {
        let list: Vec<_> = machine.arguments().iter().map(|argument| as_typed(argument)).collect();
        let (arguments, warnings) =
            crate::lower::typed_arguments(&list.join(" "), machine.environment()).map_err(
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
        warnings.into_iter().chain(misfits).for_each(|warning| machine.report(warning));
        Ok(Launch { arguments, convention: TYPED_CALL })
    }
}

/// The shell has taken the apostrophes off, so whatever is not CL's own syntax is text as it stands.
fn as_typed(argument: &str) -> String {
    let is_number = quartet_core::number::Decimal::parse(argument).is_some();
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
fn misfit(argument: &Argument, parameter: &quartet_core::ir::Variable) -> Option<Diagnostic> {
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
fn bound_caller_monitors(condition: &Condition, machine: &Machine<'_>) -> bool {
    let bound =
        machine.depth().downwards().take_while(|&depth| machine.call_marks(depth) == BOUND_CALL);
    let mut callers = bound
        .map_while(Depth::caller)
        .take_while(|&caller| model_at(machine, caller) == Some(Model::Ile));
    callers.any(|caller| machine.handler_for(caller, condition).is_some())
}

/// The diagnostic, and then the escape that says only that the command was faulty.
fn faulty_call(diagnostic: Diagnostic, machine: &mut Machine<'_>) -> Condition {
    messages::diagnose(machine, diagnostic.id.as_deref(), &diagnostic.text);
    Condition::from(diagnostic).with_id("CPF0001")
}

/// Whether the monitor that would take an escape names its id, and not just a range of ids.
pub(crate) fn is_monitored_by_name(machine: &Machine<'_>, escape: &Condition) -> bool {
    machine
        .handler_for(program_frame(machine), escape)
        .is_some_and(|handler| escape.id.is_some_and(|id| handler.matcher.ids.contains(&id)))
}

/// On the host the program may well exist, so its absence here is an error for the guest only if
/// the guest asks about just that. A monitor for everything would hide that we skipped the call.
fn missing_program(
    diagnostic: Diagnostic,
    qualifier: Option<&str>,
    machine: &mut Machine<'_>,
) -> Result<Condition, Fault> {
    let (top, program) = (machine.depth(), program_frame(machine));
    let is_bound = machine
        .frame(top)
        .procedure
        .calls()
        .any(|call| call.span == machine.span() && call.marks == BOUND_CALL);
    if is_bound {
        return Err(Fault::fatal(diagnostic));
    }
    let escape = Condition::new(if program == top { "CPF0001" } else { "CPF0006" }, "");
    let is_asked_for = is_monitored_by_name(machine, &escape);
    let diagnostic = diagnostic.with_id("CPD0170");
    if !is_asked_for && qualifier != Some("QTEMP") {
        machine.note(Some("CPF0001"), "the CALL cannot be made");
        return Err(Fault::fatal(diagnostic));
    }
    Ok(faulty_call(diagnostic, machine))
}
