//! Functions that tell of return codes, the calendar, the catalogue and the job.

use quartet_base::code_page::CodePage;
use quartet_base::value::Value;
use quartet_sdfp_front::syntax::functions::Function;
use quartet_services::{FrameKind, Scope, Services};

use super::arguments::{Arguments, count};
use super::on_strings;
use crate::run::job::{FileName, Job, saved_code};
use crate::run::job_variables;
use crate::run::values::{Fallible, spelt, text};

const GERMAN_DAYS: [&str; 7] = ["MON", "DIE", "MIT", "DON", "FRE", "SAM", "SON"];
const GERMAN_MONTHS: [&str; 12] =
    ["JAN", "FEB", "MAE", "APR", "MAI", "JUN", "JUL", "AUG", "SEP", "OKT", "NOV", "DEZ"];

/// Our own wording: the vendor's message files are not at hand.
const MESSAGES: [(&str, &str); 10] = [
    ("CMD0001", "the command succeeded"),
    ("CMD0202", "the command is malformed"),
    ("SDP0018", "the procedure reported an error"),
    ("SDP0091", "the command cannot be carried out"),
    ("SDP0094", "the procedure cannot be read"),
    ("SDP0118", "the command is out of place"),
    ("SDP0138", "the procedure is malformed"),
    ("SDP0140", "a replacement is malformed"),
    ("SDP0141", "a replacement has no value"),
    ("SDP0144", "the arguments do not fit the parameters"),
];

pub(crate) fn call(services: &mut Services<'_>, given: &mut Arguments<'_>) -> Fallible<Value> {
    let job = &services.settings().job;
    let result = match given.function {
        Function::Subcode1 => return Ok(Value::Integer(saved_code(services).subcodes.sc1.into())),
        Function::Subcode2 => return Ok(Value::Integer(saved_code(services).subcodes.sc2.into())),
        Function::Maincode => saved_code(services).maincode.to_string(),
        Function::Date | Function::Time | Function::Day | Function::Month => {
            calendar(services, given)?
        }
        Function::UserIdentification => job.user().to_owned(),
        Function::Tsn => format!("{:04}", job.number.unwrap_or(1) % 10_000),
        Function::JobName => {
            services.state::<Job>().name.as_deref().unwrap_or(job.user()).to_owned()
        }
        Function::TaskMode => {
            if services.state::<Job>().is_batch { "BATCH" } else { "DIALOG" }.to_owned()
        }
        Function::ProcName => {
            services.frame(services.scope_depth(Scope::Current)).procedure.name.clone()
        }
        Function::ProcLevel => {
            let is_procedure = |kind| matches!(kind, FrameKind::Procedure | FrameKind::Included);
            return Ok(count(
                services
                    .depth()
                    .downwards()
                    .filter(|it| is_procedure(services.frame(*it).kind))
                    .count(),
            ));
        }
        Function::ProgName => {
            services.state::<Job>().program.as_ref().map_or("*NONE", |it| &it.name).to_owned()
        }
        Function::StmtSpinoff => {
            let program = services.state::<Job>().program.as_ref();
            program.map_or("UNDEFINED", |it| if it.in_spin_off { "YES" } else { "NO" }).to_owned()
        }
        Function::Counter => {
            let counter = &mut services.state::<Job>().counter;
            *counter = *counter % i64::from(i32::MAX) + 1;
            return Ok(Value::Integer(*counter));
        }
        _ => return catalogue(services, given),
    };
    Ok(text(services, &result))
}

fn catalogue(services: &mut Services<'_>, given: &mut Arguments<'_>) -> Fallible<Value> {
    let name = given.name(services.page(), 0)?;
    Ok(Value::Boolean(match given.function {
        Function::IsCatalogedJv => job_variables::find(services, &name)?.is_some(),
        Function::IsCatalogedFile => FileName::new(&name, None).exists(services)?,
        Function::IsEmptyFile => FileName::new(&name, None).read(services)?.is_empty(),
        _ => {
            given.replace(0, Value::Text(job_variables::get(services, &name)?));
            let is_whole = given.integer(1)? == 1 && given.keyword(2).is_some();
            return if is_whole { given.simple(0) } else { on_strings::substring(services, given) };
        }
    }))
}

pub(crate) fn message(page: CodePage, given: &mut Arguments<'_>) -> Fallible<Value> {
    let id = given.name(page, 0)?.to_uppercase();
    let wording =
        MESSAGES.iter().find(|(known, _)| *known == id).map_or("no text is known", |(_, it)| it);
    let mut line = format!("%  {id} {wording}");
    for insert in 2..given.terms.len() {
        if given.keyword(insert).is_none() {
            line.push_str(&format!(", {}", page.decode(&spelt(given.simple(insert)?, page)?)));
        }
    }
    Ok(Value::Text(page.encode_known(&line)))
}

fn calendar(services: &mut Services<'_>, given: &Arguments<'_>) -> Fallible<String> {
    let now = services.now();
    let formatted = |format: &str| now.strftime(format).to_string().to_uppercase();
    Ok(match (given.function, given.keyword(0)) {
        (Function::Date, Some("*GERMAN")) => formatted("%d.%m.%Y"),
        (Function::Date, Some("*AMERICAN")) => {
            format!("{}{:02}{}", formatted("%m/%d/"), now.year() % 100, formatted("%j"))
        }
        (Function::Date, _) => formatted("%Y-%m-%d%j"),
        (Function::Day, Some("*GERMAN")) => {
            GERMAN_DAYS[now.weekday().to_monday_zero_offset() as usize].to_owned()
        }
        (Function::Day, _) => formatted("%a"),
        (Function::Month, Some("*GERMAN")) => GERMAN_MONTHS[now.month() as usize - 1].to_owned(),
        (Function::Month, _) => formatted("%b"),
        _ => ["%H", "%M", "%S"].map(formatted).join(&given.name(services.page(), 0)?),
    })
}
