//! The loaded program, which the procedure's statements and data lines are handed to.
//!
//! On the host the program pulls its input. Ours keep no state but what is here, so the lowered
//! procedure pushes each line instead, and says when a command has come between.

use quartet_core::condition::Wording;
use quartet_core::diagnostic::Diagnostic;
use quartet_core::extension::Watch;
use quartet_core::fault::Fault;
use quartet_core::machine::{EffectKind, Machine};
use quartet_core::settings::Described;
use quartet_core::source::Span;

use super::codes::{Code, conclude, semantic};
use super::files::bare_name;
use super::job::Job;
use super::lms::Lms;
use super::options::{Options, Setting};
use super::system_files::{Source, sysdta, write_out};
use super::{Outcome, reading};
use crate::syntax::abbreviation::{Choice, ambiguity, choose};
use crate::syntax::command::name_and_operands;
use crate::syntax::commands::Statement;

/// Quiet while neither a program nor READ-VARIABLE waits for the procedure's lines.
pub(crate) const INPUT: Watch = Watch("sdfp: input");

pub(super) struct Program {
    pub(super) name: String,
    /// `None` for a program that is described, or only recorded.
    lms: Option<Lms>,
    state: State,
    /// It skips statements up to STEP or END.
    pub(super) in_spin_off: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Loaded,
    Reading,
    Held,
}

/// What the enclosing BEGIN blocks say about a program's input.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum ProgramInput {
    /// A command is end of file.
    #[default]
    Separate,
    Mixed,
    /// Mixed, and a statement's code is a command's.
    Propagated,
}

fn description<'h>(machine: &Machine<'h>, name: &str) -> Option<&'h Described> {
    machine.settings().programs.get(name)
}

fn no_program(what: &str) -> Fault {
    semantic("no-program", format!("no program is there to {what}"))
}

fn reading_program<'m>(machine: &'m mut Machine<'_>) -> Option<&'m mut Program> {
    machine.state::<Job>().program.as_mut().filter(|program| program.state == State::Reading)
}

/// Loads a program in place of any other. `command` is what the list of effects shows.
pub(crate) fn load(machine: &mut Machine<'_>, name: &str, command: &str) -> Outcome {
    let name =
        if description(machine, name).is_some() { name.to_uppercase() } else { bare_name(name) };
    let is_described = description(machine, &name).is_some();
    let lms = (name == "LMS" && !is_described).then(Lms::default);
    if lms.is_none() {
        if !is_described && !machine.is_dry_run() {
            return Err(Fault::fatal(machine.unknown_program(&name, None).diagnostic));
        }
        machine.record_effect(EffectKind::Program, &name, format!("{command} {name}"))?;
    }
    machine.state::<Job>().program =
        Some(Program { name, lms, state: State::Loaded, in_spin_off: false });
    Ok(())
}

pub(crate) fn is_loaded(machine: &mut Machine<'_>) -> bool {
    machine.state::<Job>().program.is_some()
}

pub(crate) fn hold(machine: &mut Machine<'_>) -> Outcome {
    reading_program(machine).ok_or_else(|| no_program("be held"))?.state = State::Held;
    Ok(())
}

pub(crate) fn resume(machine: &mut Machine<'_>) -> Outcome {
    let program =
        machine.state::<Job>().program.as_mut().ok_or_else(|| no_program("be resumed"))?;
    let (name, was) = (program.name.clone(), std::mem::replace(&mut program.state, State::Reading));
    machine.disturb(INPUT);
    if let (State::Loaded, Some(described)) = (was, description(machine, &name)) {
        print(machine, &described.prints, "", "")?;
    }
    match sysdta(machine) {
        Source::Procedure => Ok(()),
        source => read_all(machine, &source),
    }
}

/// With SYSDTA assigned elsewhere, the program reads on until it ends.
fn read_all(machine: &mut Machine<'_>, source: &Source) -> Outcome {
    let mut begun = String::new();
    while reading_program(machine).is_some() {
        machine.charge_steps(1)?;
        let Some(record) = source.next(machine, "//") else { return end(machine) };
        let Some(text) = record.strip_prefix("//").map(str::trim_end) else {
            give_data(machine, &record)?;
            continue;
        };
        begun.push_str(text.strip_suffix('-').unwrap_or(text));
        if !text.ends_with('-') {
            statement(machine, &std::mem::take(&mut begun), ProgramInput::Separate)?;
        }
    }
    Ok(())
}

/// A command has been reached, which ends READ-VARIABLE's input and perhaps the program's.
pub(crate) fn command_reached(machine: &mut Machine<'_>, input: ProgramInput) -> Outcome {
    let job = machine.state::<Job>();
    if let Some(reader) = job.reader.take() {
        reader.finish()?;
    }
    let is_reading = job.program.as_ref().is_some_and(|program| program.state == State::Reading);
    match (is_reading, input) {
        (true, ProgramInput::Separate) => return end(machine),
        (true, _) => {}
        (false, _) => machine.note_quiet(INPUT),
    }
    Ok(())
}

pub(crate) fn end_of_file(machine: &mut Machine<'_>) -> Outcome {
    reading_program(machine).ok_or_else(|| no_program("meet the end of its input"))?;
    end(machine)
}

/// Unloads the program, whose code becomes that of the command that started it.
fn end(machine: &mut Machine<'_>) -> Outcome {
    let Some(program) = machine.state::<Job>().program.take() else { return Ok(()) };
    let code = match description(machine, &program.name) {
        Some(Described { raises: Some(raises), .. }) => {
            Code::new(&raises.id, Code::SEMANTIC.subcodes.sc1, 0)
        }
        Some(described) => Code::described(described.returns.as_ref()),
        None if program.in_spin_off => Code::SEMANTIC,
        None => Code::OK,
    };
    conclude(machine, code, || {
        wording("program-failed", format!("{} ended in error", program.name))
    })
}

fn wording(kind: &'static str, text: String) -> Wording {
    Wording::Full(Box::new(Diagnostic::error(kind, Span::NOWHERE, text)))
}

pub(super) fn print(
    machine: &mut Machine<'_>,
    lines: &[String],
    placeholder: &str,
    value: &str,
) -> Outcome {
    let filled = |line: &String| {
        if placeholder.is_empty() { line.clone() } else { line.replace(placeholder, value) }
    };
    lines.iter().try_for_each(|line| write_out(machine, &filled(line)))
}

pub(crate) fn data_line(machine: &mut Machine<'_>, record: &str) -> Outcome {
    if reading::offer(machine, record)? {
        return Ok(());
    }
    let is_waived = Options::current(machine).has(Setting::StrayDataAllowed);
    if is_waived && reading_program(machine).is_none() {
        Ok(())
    } else {
        give_data(machine, record)
    }
}

pub(crate) fn give_data(machine: &mut Machine<'_>, record: &str) -> Outcome {
    let program = reading_program(machine).ok_or_else(|| no_program("read this data"))?;
    let (name, is_lms) = (program.name.clone(), program.lms.is_some());
    match description(machine, &name) {
        Some(described) => print(machine, &described.data, "{data}", record),
        None if is_lms => statement(machine, record, ProgramInput::Separate),
        None => machine.record_effect(EffectKind::Program, &name, record.to_owned()),
    }
}

/// A statement's code, and what went wrong if anything did.
pub(super) type Verdict = (Code, Option<String>);

pub(crate) fn statement(machine: &mut Machine<'_>, text: &str, input: ProgramInput) -> Outcome {
    let program = reading_program(machine).ok_or_else(|| no_program("read this statement"))?;
    let (name, is_lms) = (program.name.clone(), program.lms.is_some());
    let skips = program.in_spin_off && input != ProgramInput::Propagated;
    let (written, operands) = name_and_operands(text);
    let described = description(machine, &name);
    let listed: Vec<_> = described
        .iter()
        .flat_map(|it| &it.statements)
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
    let (code, fault) = match chosen {
        Choice::One(Ok(Statement::End)) => return end(machine),
        Choice::One(Ok(Statement::Step)) => (Code::OK, None),
        _ if skips || text.trim().is_empty() => return Ok(()),
        Choice::One(Ok(own)) => {
            let mut lms =
                reading_program(machine).and_then(|it| it.lms.clone()).unwrap_or_default();
            let verdict = lms.take(machine, own, operands)?;
            reading_program(machine)
                .into_iter()
                .for_each(|program| program.lms = Some(lms.clone()));
            verdict
        }
        Choice::One(Err(listed)) => {
            print(machine, &listed.prints, "{operands}", operands.trim())?;
            (Code::described(listed.returns.as_ref()), None)
        }
        Choice::Several(names) => (Code::SYNTAX, Some(ambiguity(&written, &names))),
        Choice::None if described.is_some() => (Code::OK, None),
        Choice::None if machine.is_dry_run() => {
            machine.record_effect(EffectKind::Program, &name, format!("//{}", text.trim()))?;
            (Code::OK, None)
        }
        Choice::None => return Err(Fault::unsupported(format!("the LMS statement {written}"))),
    };
    let fault =
        move || fault.unwrap_or_else(|| format!("the statement {written} of {name} failed"));
    if let Some(program) = reading_program(machine) {
        program.in_spin_off = code.is_error() && input != ProgramInput::Propagated;
    }
    if input == ProgramInput::Propagated {
        return conclude(machine, code, || wording("statement-failed", fault()));
    }
    if code.is_error() {
        let text = format!("{}, so statements are skipped up to STEP or END", fault());
        machine.note(Some(code.maincode.as_str()), text);
    }
    Ok(())
}
