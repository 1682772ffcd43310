//! `$RDPROC` and `$BLDPROC`: procedures as data.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_services::Services;
use quartet_soul_front::catalog::Temporary;
use quartet_soul_front::level::Level;
use quartet_soul_front::number::{LONGEST_STRING, Number};
use quartet_soul_front::syntax::command::context_in;
use quartet_soul_front::text::LINE_END;
use rustc_hash::FxHashMap;

use super::function::{Function, impure, truth};
use crate::runtime::arguments::Arguments;
use crate::runtime::errors::count_error;
use crate::runtime::session::{Session, Status};
use crate::runtime::{others, print};

pub(super) const FUNCTIONS: &[Function] =
    &[impure("$RDPROC", read_procedure), impure("$BLDPROC", build_procedure)];

/// The procedures that the running request has open.
#[derive(Debug, Default)]
pub(crate) struct OpenProcedures {
    /// The lines still to be read, by id.
    reading: FxHashMap<u64, std::vec::IntoIter<String>>,
    last_id: u64,
    building: Option<Temporary>,
}

/// The values of `$STATUSD`.
#[derive(Debug, Clone, Copy)]
enum Refusal {
    NoOption = 1,
    NoSecondArgument = 2,
    NoThirdArgument = 3,
    UnknownOption = 4,
    InvalidContext = 5,
    NoProcedureFile = 6,
    Locked = 7,
    NotFound = 8,
    TooManyOpen = 10,
    InvalidId = 11,
}

enum Answer {
    Text(String),
    End,
    Refused(Refusal),
}

fn read_procedure(services: &mut Services<'_>, given: &mut [Value]) -> Result<Value, Fault> {
    let [option, second, third] =
        [0, 1, 2].map(|index| given.string(index, services.page()).trim().to_uppercase());
    let answer = match option.as_str() {
        "" => Answer::Refused(Refusal::NoOption),
        "OPEN" => open(services, &second, &third)?,
        "GET" | "CLOSE" | "LINEND" if second.is_empty() => {
            Answer::Refused(Refusal::NoSecondArgument)
        }
        "GET" | "CLOSE" | "LINEND" => {
            use_open(services.part(), &option, Number::read(&second).to_float() as u64)
        }
        _ => Answer::Refused(Refusal::UnknownOption),
    };
    let (code, detail, text) = match answer {
        Answer::Text(text) => (0, 0, text),
        Answer::End => (1, 0, String::new()),
        Answer::Refused(refusal) => (2, refusal as u8, String::new()),
    };
    *services.part() = Status { code, detail };
    let mut text = services.encode(&text);
    text.truncate(LONGEST_STRING);
    Ok(Value::Text(text))
}

fn use_open(open: &mut OpenProcedures, option: &str, id: u64) -> Answer {
    let answer = match (open.reading.get_mut(&id), option) {
        (None, _) => Answer::Refused(Refusal::InvalidId),
        (Some(_), "LINEND") => return Answer::Text(LINE_END.to_string()),
        (Some(lines), "GET") => match lines.next() {
            Some(line) => return Answer::Text(line),
            None => Answer::End,
        },
        (Some(_), _) => Answer::Text(String::new()),
    };
    open.reading.remove(&id);
    answer
}

fn open(services: &mut Services<'_>, context: &str, name: &str) -> Result<Answer, Fault> {
    let text = match (context, Temporary::numbered(name)) {
        ("", Some(number)) => Ok(temporary(services, number)?),
        ("", None) if name.parse::<i64>().is_ok() => Err(Refusal::NotFound),
        ("", None) => Err(Refusal::NoSecondArgument),
        _ if name.is_empty() => Err(Refusal::NoThirdArgument),
        _ => stored(services, context, name)?,
    };
    let most = services.part::<Level>().parameters.deepest_include + 1;
    let open = services.part::<OpenProcedures>();
    Ok(match text {
        Err(refusal) => Answer::Refused(refusal),
        Ok(_) if open.reading.len() >= most => Answer::Refused(Refusal::TooManyOpen),
        Ok(text) => {
            open.last_id += 1;
            open.reading.insert(
                open.last_id,
                text.lines().map(str::to_owned).collect::<Vec<_>>().into_iter(),
            );
            Answer::Text(open.last_id.to_string())
        }
    })
}

/// An empty one opens, but with an error message.
fn temporary(services: &mut Services<'_>, number: Temporary) -> Result<String, Fault> {
    let text = services.part::<Level>().procedures.temporary(number).clone();
    if text.is_empty() {
        let warning =
            Diagnostic::warning("empty-procedure", Span::NOWHERE, format!("{number} is empty"));
        count_error(services, warning.with_id("M204.1172"))?;
    }
    Ok(text)
}

fn stored(
    services: &mut Services<'_>,
    context: &str,
    name: &str,
) -> Result<Result<String, Refusal>, Fault> {
    let library = services.environment().library;
    let level = services.part::<Level>();
    let Some(files) = context_in(context).and_then(|context| level.catalog.opened(&context)) else {
        return Ok(Err(Refusal::InvalidContext));
    };
    if files.is_group()
        && !files.procedure_files().any(|file| level.procedures.holds_any(library, file))
    {
        return Ok(Err(Refusal::NoProcedureFile));
    }
    for file in files.procedure_files() {
        if let Some(found) = services
            .part::<Level>()
            .procedures
            .in_file(library, file, name)
            .map_err(Fault::fatal)?
        {
            let is_locked = others::holds_procedure(services, file, name);
            return Ok(if is_locked { Err(Refusal::Locked) } else { Ok(found.text().to_owned()) });
        }
    }
    Ok(Err(Refusal::NotFound))
}

/// Gives 0, or 1 for an error.
fn build_procedure(services: &mut Services<'_>, given: &mut [Value]) -> Result<Value, Fault> {
    let [number, line, action] = [0, 1, 2].map(|index| given.string(index, services.page()));
    let number = Temporary::numbered(&number)
        .filter(|number| !services.part::<Level>().is_including(*number));
    let (Some(number), building) = (number, services.part::<OpenProcedures>().building) else {
        return Ok(truth(true));
    };
    match (action.to_uppercase().as_str(), building) {
        ("OPEN", None) => services.part::<Level>().procedures.temporary(number).clear(),
        ("REOPEN", None) => {}
        ("" | "APPEND" | "CLOSE", Some(open)) if open == number => {}
        _ => return Ok(truth(true)),
    }
    if !line.is_empty() {
        print::add_to_procedure(services, number, &line)?;
    }
    services.part::<OpenProcedures>().building =
        (!action.eq_ignore_ascii_case("CLOSE")).then_some(number);
    Ok(truth(false))
}
