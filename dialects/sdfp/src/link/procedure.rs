//! Operations on the running procedure: its options, its return codes, its calls and its faults.

use quartet_base::condition::{MessageId, Wording};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_ir::{Action, Operation, When};
use quartet_sdfp_front::codes::{Code, Subcodes, semantic};
use quartet_sdfp_front::operations::input_output::{Medium, NamedFile};
use quartet_sdfp_front::operations::procedure::{CalledFile, Caller, CodeTargets, OnProcedure};
use quartet_sdfp_front::operations::variables::WriteMode;
use quartet_sdfp_front::path::bare_name;
use quartet_services::{FrameKind, Implementation, Linker, Services, Usual};

use crate::run::files::{STORED_FILES, store_has_files};
use crate::run::job::{self, FileName, Job, level};
use crate::run::values::{Fallible, string, text};
use crate::run::{codes, options, system_files, variables};

pub(super) fn link(operation: &Operation, linker: &Linker<'_>) -> Fallible<Implementation> {
    Ok(match linker.read(operation)? {
        OnProcedure::RequireCaller { caller } => require_caller(caller),
        OnProcedure::ModifyOptions { changes } => {
            unfailing(move |services| options::modify(services, &changes))
        }
        OnProcedure::RaiseError { maincode, subcode1, subcode2 } => {
            let code = code(maincode, subcode1, subcode2);
            let wording = || Wording::Fixed("the procedure raised an error with RAISE-ERROR");
            Implementation::command(move |services, _| codes::conclude(services, code, wording))
        }
        OnProcedure::HandBack { maincode, subcode1, subcode2 } => {
            let code = code(maincode, subcode1, subcode2);
            Implementation::command(move |services, _| codes::hand_back(services, code))
        }
        OnProcedure::EndAbnormally => Implementation::command(|_, _| {
            let text = "the job ended itself with EXIT-JOB MODE=*ABNORMAL";
            Err(Fault::fatal(Diagnostic::error("abnormal-end", Span::NOWHERE, text)))
        }),
        OnProcedure::SetJobStep => {
            Implementation::command(|services, _| job::set_job_step(services))
        }
        OnProcedure::SaveReturnCode => {
            unfailing(|services| level(services).saved = codes::take_latest(services))
        }
        OnProcedure::ForgetReturnCode => {
            unfailing(|services| services.state::<Job>().latest = None)
        }
        OnProcedure::TakeReturnCode { into } => {
            Implementation::command(move |services, _| take_return_code(services, &into))
        }
        OnProcedure::IgnoreOutputs => unfailing(|services| {
            let text = "EXECUTE-CMD starts a program, so its other operands are ignored";
            services.note(Some("SDP0229"), text)
        }),
        OnProcedure::Enter { file, job_name } => match &*operation.deferred {
            [Action::When(choice)] => enter(file, job_name, When::clone(choice)),
            _ => return Err(Linker::unlinkable(operation.name(), "it defers no call")),
        },
        OnProcedure::IsWrittenByJob { file } => is_written_by_job(file),
        OnProcedure::BareName => Implementation::pure(|locale, given| {
            let name = bare_name(&locale.page.decode(string(&given[0])?));
            Ok(Value::Text(locale.page.encode_known(&name)))
        }),
        OnProcedure::Source { from } => Implementation::function(move |services, given| {
            if let Medium::File(file) = from
                && !FileName::of(file, given, services)?.exists(services)?
            {
                let text = "the procedure's file has been deleted";
                return Err(Code::CALLEE_MISSING.fault("no-such-file", text));
            }
            let records = system_files::records(services, &from, given)?;
            Ok(text(services, &records.join("\n")))
        }),
        OnProcedure::Malformed { maincode, text, place } => {
            let error = Diagnostic::error("syntax", place, text).with_id(maincode.as_str());
            let code = Code { maincode, ..Code::SYNTAX };
            Implementation::command(move |_, _| Err(code.explained(error.clone()).into()))
        }
        OnProcedure::Unsupported { construct, place } => Implementation::command(move |_, _| {
            Err(Fault::fatal(Diagnostic::unsupported(place, &construct)))
        }),
    })
}

fn unfailing(work: impl Fn(&mut Services<'_>) + 'static) -> Implementation {
    Implementation::command(move |services, _| {
        work(services);
        Ok(())
    })
}

fn code(maincode: MessageId, sc1: u8, sc2: u8) -> Code {
    Code { maincode, subcodes: Subcodes { sc1, sc2 } }
}

fn require_caller(caller: Caller) -> Implementation {
    let (refused, text) = match caller {
        Caller::Call => (FrameKind::Included, "this procedure may only be called, not included"),
        Caller::Include => {
            (FrameKind::Procedure, "this procedure may only be included, not called")
        }
    };
    Implementation::command(move |services, _| {
        let is_refused = services.frame(services.depth()).kind == refused;
        if is_refused { Err(semantic("wrong-caller", text)) } else { Ok(()) }
    })
}

fn take_return_code(services: &mut Services<'_>, into: &CodeTargets) -> Fallible {
    let code = codes::take_latest(services);
    for (target, value) in [
        (&into.subcode1, Value::Integer(code.subcodes.sc1.into())),
        (&into.subcode2, Value::Integer(code.subcodes.sc2.into())),
        (&into.maincode, text(services, code.maincode.as_str())),
    ] {
        if let Some(target) = target {
            variables::assign(services, target, value, WriteMode::Replace)?;
        }
    }
    Ok(())
}

/// ENTER-PROCEDURE: the call becomes a batch job, which runs when this one has ended. The choice
/// holds for a procedure of the library.
fn enter(file: NamedFile, job_name: Option<String>, choice: When) -> Implementation {
    Implementation::command(move |services, given| {
        let file = FileName::of(file, given, services)?;
        if !file.exists(services)? && !services.is_described(&file.name) && !services.is_dry_run() {
            let text = format!("there is no procedure {file}");
            return Err(Code::CALLEE_MISSING.fault("no-such-file", text));
        }
        let run = if file.is_in_store(services)? { &choice.otherwise } else { &choice.then };
        let name = job_name.clone();
        services.submit(
            &file.name,
            Box::new(|services| job::begin_batch(services, name)),
            run.clone(),
        )
    })
}

fn is_written_by_job(file: CalledFile) -> Implementation {
    Implementation::function(move |services, given| {
        if !store_has_files(services) {
            services.note_quiet(STORED_FILES);
            return Ok(Value::Boolean(false));
        }
        let file = match &file {
            CalledFile::Fixed { name, library } => FileName::new(name, library.as_deref()),
            CalledFile::Computed(file) => FileName::of(*file, given, services)?,
        };
        file.is_in_store(services).map(Value::Boolean)
    })
    .usually(Usual::IdleWhileQuiet(STORED_FILES))
}
