//! The loaded program, which the procedure's statements and data lines are handed to.
//!
//! On the host the program pulls its input. Ours keep no state but what is here, so the lowered
//! procedure pushes each line instead, and says when a command has come between.

use std::rc::Rc;

use quartet_base::abbreviation::{Choice, ambiguity, choose};
use quartet_base::condition::Wording;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_host::journal::{Entry, EntryKind};
use quartet_host::settings::Described;
use quartet_sdfp_front::codes::{Code, semantic};
use quartet_sdfp_front::operations::programs::ProgramInput;
use quartet_sdfp_front::path::bare_name;
use quartet_sdfp_front::settings::{Behaviour, Returns};
use quartet_sdfp_front::syntax::command::name_and_operands;
use quartet_sdfp_front::syntax::commands::Statement;
use quartet_services::{EffectKind, Services};

use super::codes::conclude;
use super::job::{INPUT, Job, Lms, Program, Progress, Source};
use super::system_files::{sysdta, write_out};
use super::values::Fallible;
use super::{journal, options, reading};

fn description<'h>(services: &Services<'h>, name: &str) -> Option<&'h Described> {
    services.settings().programs.get(name)
}

fn no_program(what: &str) -> Fault {
    semantic("no-program", format!("no program is there to {what}"))
}

fn reading_program<'m>(services: &'m mut Services<'_>) -> Option<&'m mut Program> {
    services.state::<Job>().program.as_mut().filter(|program| program.state == Progress::Reading)
}

/// Loads a program in place of any other. `command` is what the list of effects shows.
pub(crate) fn load(services: &mut Services<'_>, name: &str, command: &str) -> Fallible {
    let name =
        if description(services, name).is_some() { name.to_uppercase() } else { bare_name(name) };
    let text = format!("{command} {name}");
    services.journal(Entry { text: text.clone(), ..Entry::new(EntryKind::Program, &name) })?;
    let answer = description(services, &name).map(|it| Rc::new(services.next_answer(it).clone()));
    let lms = (name == "LMS" && answer.is_none()).then(Lms::default);
    if lms.is_none() {
        if answer.is_none() && !services.is_dry_run() {
            return Err(Fault::fatal(services.unknown_program(&name, None).diagnostic));
        }
        services.record_effect(EffectKind::Program, &name, text)?;
    }
    services.state::<Job>().program =
        Some(Program { name, lms, answer, state: Progress::Loaded, in_spin_off: false });
    Ok(())
}

pub(crate) fn is_loaded(services: &mut Services<'_>) -> bool {
    services.state::<Job>().program.is_some()
}

pub(crate) fn hold(services: &mut Services<'_>) -> Fallible {
    reading_program(services).ok_or_else(|| no_program("be held"))?.state = Progress::Held;
    Ok(())
}

pub(crate) fn resume(services: &mut Services<'_>) -> Fallible {
    let program =
        services.state::<Job>().program.as_mut().ok_or_else(|| no_program("be resumed"))?;
    let name = program.name.clone();
    let answer = program.answer.clone();
    let was = std::mem::replace(&mut program.state, Progress::Reading);
    services.disturb(INPUT);
    if let (Progress::Loaded, Some(described)) = (was, answer) {
        // Its lines go to SYSOUT, and its code is that of its end.
        let Described { writes, exec, folder, .. } = Described::clone(&described);
        services.act_as_described(
            &name,
            &Described { writes, exec, folder, ..Described::default() },
            &[],
        )?;
        print(services, &described.prints, "", "")?;
    }
    match sysdta(services) {
        Source::Procedure => Ok(()),
        source => read_all(services, &source),
    }
}

/// With SYSDTA assigned elsewhere, the program reads on until it ends.
fn read_all(services: &mut Services<'_>, source: &Source) -> Fallible {
    let mut begun = String::new();
    while reading_program(services).is_some() {
        services.charge_steps(1)?;
        let Some(record) = source.next(services, "//") else { return end(services) };
        let Some(text) = record.strip_prefix("//").map(str::trim_end) else {
            give_data(services, &record)?;
            continue;
        };
        begun.push_str(text.strip_suffix('-').unwrap_or(text));
        if !text.ends_with('-') {
            statement(services, &std::mem::take(&mut begun), ProgramInput::Separate)?;
        }
    }
    Ok(())
}

/// A command has been reached, which ends READ-VARIABLE's input and perhaps the program's.
pub(crate) fn command_reached(services: &mut Services<'_>, ends_program: bool) -> Fallible {
    let job = services.state::<Job>();
    if let Some(read) = job.waiting_read.take() {
        read.finish()?;
    }
    let is_reading = job.program.as_ref().is_some_and(|program| program.state == Progress::Reading);
    match (is_reading, ends_program) {
        (true, true) => return end(services),
        (true, false) => {}
        (false, _) => services.note_quiet(INPUT),
    }
    Ok(())
}

pub(crate) fn end_of_file(services: &mut Services<'_>) -> Fallible {
    reading_program(services).ok_or_else(|| no_program("meet the end of its input"))?;
    end(services)
}

/// Unloads the program, whose code becomes that of the command that started it.
fn end(services: &mut Services<'_>) -> Fallible {
    let Some(program) = services.state::<Job>().program.take() else { return Ok(()) };
    let code = match program.answer.as_deref() {
        Some(Described { raises: Some(raises), .. }) => {
            Code::new(&raises.id, Code::SEMANTIC.subcodes.sc1, 0)
        }
        Some(described) => Returns::code(Behaviour::of(described).returns.as_ref()),
        None if program.in_spin_off => Code::SEMANTIC,
        None => Code::OK,
    };
    conclude(services, code, || {
        wording("program-failed", format!("{} ended in error", program.name))
    })
}

fn wording(kind: &'static str, text: String) -> Wording {
    Wording::Full(Box::new(Diagnostic::error(kind, Span::NOWHERE, text)))
}

pub(crate) fn print(
    services: &mut Services<'_>,
    lines: &[String],
    placeholder: &str,
    value: &str,
) -> Fallible {
    let filled = |line: &String| {
        if placeholder.is_empty() { line.clone() } else { line.replace(placeholder, value) }
    };
    lines.iter().try_for_each(|line| write_out(services, &filled(line)))
}

pub(crate) fn data_line(services: &mut Services<'_>, record: &str) -> Fallible {
    if reading::offer(services, record)? {
        return Ok(());
    }
    let is_waived = options::current(services).stray_data_allowed;
    if is_waived && reading_program(services).is_none() {
        Ok(())
    } else {
        give_data(services, record)
    }
}

pub(crate) fn give_data(services: &mut Services<'_>, record: &str) -> Fallible {
    let program = reading_program(services).ok_or_else(|| no_program("read this data"))?;
    let name = program.name.clone();
    let is_lms = program.lms.is_some();
    let answer = program.answer.clone();
    if !is_lms {
        journal::enter_data(services, &name, record)?;
    }
    match answer {
        Some(described) => print(services, &Behaviour::of(&described).data, "{data}", record),
        None if is_lms => statement(services, record, ProgramInput::Separate),
        None => services.record_effect(EffectKind::Program, &name, record.to_owned()),
    }
}

pub(crate) fn statement(services: &mut Services<'_>, text: &str, input: ProgramInput) -> Fallible {
    let program = reading_program(services).ok_or_else(|| no_program("read this statement"))?;
    let name = program.name.clone();
    let is_lms = program.lms.is_some();
    let skips = program.in_spin_off && input != ProgramInput::Propagated;
    let (written, operands) = name_and_operands(text);
    let described = program.answer.clone();
    let listed: Vec<_> = described
        .iter()
        .flat_map(|it| &Behaviour::of(it).statements)
        .map(|it| (it.name.to_uppercase(), it))
        .collect();
    let supplied =
        Statement::ALL.iter().filter(|it| is_lms || matches!(it, Statement::Step | Statement::End));
    let supplied = supplied.filter(|own| listed.iter().all(|(name, _)| name != own.name()));
    let known = supplied.map(|own| (own.name(), Ok(*own)));
    let chosen = match Statement::named(&written) {
        Some(own @ (Statement::Step | Statement::End)) => Choice::One(Ok(own)),
        _ => {
            choose(&written, known.chain(listed.iter().map(|(name, it)| (name.as_str(), Err(*it)))))
        }
    };
    let full_name = match &chosen {
        Choice::One(Ok(own)) => own.name().to_owned(),
        Choice::One(Err(listed)) => listed.name.to_uppercase(),
        _ => written.clone(),
    };
    let entry = Entry::new(EntryKind::Command, format!("//{full_name}")).with("program", &name);
    journal::enter_written(services, entry, operands.trim())?;
    let (code, fault) = match chosen {
        Choice::One(Ok(Statement::End)) => return end(services),
        Choice::One(Ok(Statement::Step)) => (Code::OK, None),
        _ if skips || text.trim().is_empty() => return Ok(()),
        Choice::One(Ok(own)) => {
            let mut lms =
                reading_program(services).and_then(|it| it.lms.clone()).unwrap_or_default();
            let verdict = lms.take(services, own, operands)?;
            reading_program(services)
                .into_iter()
                .for_each(|program| program.lms = Some(lms.clone()));
            verdict
        }
        Choice::One(Err(listed)) => {
            print(services, &listed.prints, "{operands}", operands.trim())?;
            (Returns::code(listed.returns.as_ref()), None)
        }
        Choice::Several(names) => (Code::SYNTAX, Some(ambiguity(&written, &names))),
        Choice::None if described.is_some() => (Code::OK, None),
        Choice::None if services.is_dry_run() => {
            services.record_effect(EffectKind::Program, &name, format!("//{}", text.trim()))?;
            (Code::OK, None)
        }
        Choice::None => return Err(Fault::unsupported(format!("the LMS statement {written}"))),
    };
    let fault =
        move || fault.unwrap_or_else(|| format!("the statement {written} of {name} failed"));
    if let Some(program) = reading_program(services) {
        program.in_spin_off = code.is_error() && input != ProgramInput::Propagated;
    }
    if input == ProgramInput::Propagated {
        return conclude(services, code, || wording("statement-failed", fault()));
    }
    if code.is_error() {
        let text = format!("{}, so statements are skipped up to STEP or END", fault());
        services.note(Some(code.maincode.as_str()), &text);
    }
    Ok(())
}
