//! RTVJOBA, CHGJOB and DLYJOB.

use jiff::SignedDuration;
use jiff::civil::{Date, Time};
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_services::Services;

use super::dates::{DateFormat, day_of_week, job_date};
use super::{Job, SwitchMask, system_value};
use crate::commands::{
    Definition, Done, Operands, Parameter, Rule, number_result, optional, text_result,
};

const RETRIEVED: &[Parameter] = &[
    text_result("JOB", 10),
    text_result("USER", 10),
    text_result("NBR", 6),
    text_result("CURUSER", 10),
    text_result("TYPE", 1),
    text_result("SUBTYPE", 1),
    text_result("SYSLIBL", 165),
    text_result("CURLIB", 10),
    text_result("USRLIBL", 275),
    text_result("OUTQ", 10),
    text_result("OUTQLIB", 10),
    text_result("DATE", 6),
    text_result("CYMDDATE", 7),
    text_result("DATETIME", 20),
    text_result("DATFMT", 4),
    text_result("SWS", 8),
    number_result("CCSID"),
    number_result("DFTCCSID"),
    number_result("RUNPTY"),
    number_result("DFTWAIT"),
];

pub(super) const COMMANDS: &[Definition] = &[
    Definition::new("RTVJOBA", 3, RETRIEVED, retrieve).in_programs().also(
        "ASPGRP LOGLVL LOGSEV LOGTYPE LOGCLPGM LOGOUTPUT JOBMSGQMX JOBMSGQFL INQMSGRPY STSMSG BRKMSG DEVRCYACN RTNCDE \
         ENDSTS PRTDEV SPLFACN PRTTXT PRTKEYFMT SRTSEQ SRTSEQLIB LANGID CNTRYID CHRIDCTL DECFMT DATSEP TIMSEP DAYOFWEEK \
         TIMZON TIMZONABBR TIMZONFULL TIMOFFSET YEAROFS ACGCDE TIMESLICE PURGE SBMMSGQ SBMMSGQLIB DDMCNV TSEPOOL \
         THDRSCAFN RSCAFNGRP",
    ),
    Definition::new("CHGJOB", 1, &[optional("JOB")], change).also(
        "JOBPTY OUTPTY PRTDEV OUTQ RUNPTY JOBQ PRTTXT LOG LOGCLPGM LOGOUTPUT JOBMSGQFL INQMSGRPY BRKMSG STSMSG DDMCNV \
         SCDDATE SCDTIME DATE DATFMT DATSEP TIMSEP SWS TIMESLICE PURGE DFTWAIT DEVRCYACN TSEPOOL PRTKEYFMT SRTSEQ LANGID \
         CNTRYID CCSID DECFMT CHRIDCTL SPLFACN WLCGRP CPUTIME MAXTMPSTG PRCRSCPTY DUPJOBOPT",
    ),
    Definition::new("DLYJOB", 2, &[optional("DLY"), optional("RSMTIME")], delay).also("RSMDATE CTLEND").refusing(&[Rule {
        id: Some("CPD0908"),
        text: "DLYJOB needs either DLY or RSMTIME",
        is_broken: |given| given.has("DLY") == given.has("RSMTIME"),
    }]),
];

/// What a new job has when neither `quartet.toml` nor the program says otherwise.
const DEFAULTS: [(&str, &str); 21] = [
    ("SUBTYPE", "*"),
    ("OUTQ", "*DEV"),
    ("OUTQLIB", ""),
    ("PRTDEV", "PRT01"),
    ("PRTTXT", ""),
    ("ACGCDE", ""),
    ("ASPGRP", "*NONE"),
    ("LOGLVL", "4"),
    ("LOGSEV", "0"),
    ("LOGTYPE", "*NOLIST"),
    ("LOGCLPGM", "*NO"),
    ("LOGOUTPUT", "*JOBEND"),
    ("JOBMSGQFL", "*WRAP"),
    ("INQMSGRPY", "*RQD"),
    ("STSMSG", "*NORMAL"),
    ("BRKMSG", "*NORMAL"),
    ("RTNCDE", "0"),
    ("ENDSTS", "0"),
    ("RUNPTY", "20"),
    ("DFTWAIT", "30"),
    ("TIMESLICE", "2000"),
];

/// A job attribute by RTVJOBA's keyword; `None` if we have no value for it.
pub(crate) fn attribute(services: &mut Services<'_>, keyword: &str) -> Option<String> {
    let seed = &services.settings().job;
    let changed = services.state::<Job>().attributes.get(keyword).cloned();
    if let Some(value) = changed.or_else(|| seed.attributes.get(keyword).map(ToString::to_string)) {
        return Some(value);
    }
    let in_columns =
        |libraries: &[String]| libraries.iter().map(|library| format!("{library:11}")).collect();
    Some(match keyword {
        "JOB" => seed.name.as_deref().unwrap_or("QPADEV0001").to_uppercase(),
        "USER" | "CURUSER" => seed.user().to_uppercase(),
        "NBR" => format!("{:06}", seed.number.unwrap_or(1) % 1_000_000),
        "TYPE" => if seed.batch { "0" } else { "1" }.to_owned(),
        "SWS" => services.state::<Job>().switches.digits(),
        "SYSLIBL" => in_columns(&super::libraries::SYSTEM_PART.map(String::from)),
        "USRLIBL" => in_columns(&services.state::<Job>().libraries.user),
        "CURLIB" => {
            services.state::<Job>().libraries.current.clone().unwrap_or_else(|| "*NONE".to_owned())
        }
        "DATE" => DateFormat::of_job(services).write(job_date(services), None),
        "CYMDDATE" => DateFormat::Cymd.write(job_date(services), None),
        "DATETIME" => return system_value(services, "QDATETIME"),
        "DAYOFWEEK" => day_of_week(job_date(services)),
        "DATFMT" => format!("*{}", system_value(services, "QDATFMT")?),
        "DFTCCSID" | "CCSID" => services.page().ccsid().to_string(),
        "DATSEP" | "TIMSEP" | "DECFMT" | "LANGID" | "CNTRYID" => {
            return system_value(services, &format!("Q{keyword}"));
        }
        _ => DEFAULTS.iter().find(|(own, _)| *own == keyword)?.1.to_owned(),
    })
}

fn retrieve(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    for (keyword, operand) in operands.iter() {
        let Some(variable) = operand.variable() else {
            return Err(operands.faulty(services, format!("{keyword} needs a variable")));
        };
        let Some(value) = attribute(services, keyword) else {
            super::system::unknown_value(
                services,
                operands,
                &format!("the job attribute {keyword}"),
                "attributes",
                keyword,
            )?;
            operand.clear(services)?;
            continue;
        };
        if keyword == "USRLIBL" && value.trim_end().len() > variable.format().size().get() {
            return Err(Condition::new(
                "CPF098A",
                "the variable for USRLIBL is too short for the library list",
            )
            .into());
        }
        let value = Value::Text(services.encode(&value));
        services.set_from_outside("RTVJOBA", variable, value)?;
    }
    Ok(())
}

fn change(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    if operands.word(services, "JOB", "*")? != "*" {
        return operands.run_externally(services);
    }
    // The new date is in the format that the job had before this command.
    let format = DateFormat::of_job(services);
    for (keyword, operand) in operands.iter() {
        let value = operand.word(services)?;
        let settings = match keyword {
            "LOG" => operand
                .elements()
                .zip(["LOGLVL", "LOGSEV", "LOGTYPE"])
                .map(|(part, name)| Ok((name, part.word(services)?)))
                .collect::<Result<_, Fault>>()?,
            _ if value == "*SAME" || keyword == "JOB" => continue,
            "SWS" => {
                let mask = SwitchMask::parse(&value).ok_or_else(|| {
                    operands.faulty(services, format!("'{value}' is not a switch mask"))
                })?;
                let job = services.state::<Job>();
                job.switches = mask.applied(job.switches);
                continue;
            }
            "DATE" => {
                let date = format.read(&value).ok_or_else(|| {
                    operands
                        .faulty(services, format!("'{value}' is not a date in the job's format"))
                })?;
                vec![(super::dates::CHANGED_DATE, date.to_string().into())]
            }
            "CCSID" if value.parse() != Ok(services.page().ccsid()) => {
                return Err(Fault::unsupported(format!("changing the job's CCSID to {value}")));
            }
            "OUTQ" => {
                let queue = operand.object(services, "*LIBL")?;
                vec![("OUTQ", queue.name), ("OUTQLIB", queue.library)]
            }
            _ => vec![(keyword, value)],
        };
        for (name, value) in settings.into_iter().filter(|(_, value)| value != "*SAME") {
            let attributes = &mut services.state::<Job>().attributes;
            match value.as_str() {
                "*SYSVAL" => attributes.remove(name),
                "*BLANK" => attributes.insert(name.into(), " ".to_owned()),
                _ => attributes.insert(name.into(), value.into()),
            };
        }
    }
    Ok(())
}

fn delay(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let now = services.now();
    let delay = match operands.get("DLY") {
        Some(seconds) => seconds
            .integer(services)?
            .filter(|seconds| (1..=999_999).contains(seconds))
            .map(SignedDuration::from_secs),
        None => {
            let time = time_of_day(&operands.word(services, "RSMTIME", "")?);
            let date: Option<Date> = match operands.word(services, "RSMDATE", "*CURRENT")?.as_str()
            {
                "*CURRENT" if time.is_some_and(|time| time < now.time()) => {
                    now.date().tomorrow().ok()
                }
                "*CURRENT" => Some(now.date()),
                written => DateFormat::of_job(services).read(written),
            };
            date.zip(time).map(|(date, time)| now.duration_until(date.to_datetime(time)))
        }
    };
    let delay = delay.ok_or_else(|| {
        operands.faulty(services, "it needs 1 to 999999 seconds, or a time of day".to_owned())
    })?;
    services.wait(delay);
    Ok(())
}

/// `hhmm` or `hhmmss`, with or without separators.
fn time_of_day(text: &str) -> Option<Time> {
    let parts: Option<Vec<i8>> = match text.bytes().all(|byte| byte.is_ascii_digit()) {
        true => text
            .as_bytes()
            .chunks(2)
            .map(|pair| std::str::from_utf8(pair).ok().filter(|_| pair.len() == 2)?.parse().ok())
            .collect(),
        false => text.split([':', '.', ',', ' ']).map(|part| part.parse().ok()).collect(),
    };
    match parts?.as_slice() {
        [hour, minute] => Time::new(*hour, *minute, 0, 0).ok(),
        [hour, minute, second] => Time::new(*hour, *minute, *second, 0).ok(),
        _ => None,
    }
}
