//! RTVJOBA and CHGJOB.

use jiff::civil::Date;
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_cl_front::switches::SwitchMask;
use quartet_services::Services;

use super::state::{Job, SYSTEM_PART};
use super::system::{system_value, unknown_value};
use crate::operands::{Done, Operands};
use quartet_cl_front::dates::{DateFormat, day_of_week};

/// The attribute in which CHGJOB keeps a date that it has set.
const CHANGED_DATE: &str = "the job's date";

/// What a new job has when neither `quartet.toml` nor the program says otherwise.
const DEFAULTS: [(&str, &str); 23] = [
    ("SBMMSGQ", "*NONE"),
    ("SBMMSGQLIB", ""),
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
        "SYSLIBL" => in_columns(&SYSTEM_PART.map(String::from)),
        "USRLIBL" => in_columns(&services.state::<Job>().libraries.user),
        "CURLIB" => {
            services.state::<Job>().libraries.current.clone().unwrap_or_else(|| "*NONE".to_owned())
        }
        "DATE" => job_date_format(services).write(job_date(services), None),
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

/// The job's name, user and number, in 26 characters.
pub(crate) fn qualified_job(services: &mut Services<'_>) -> String {
    let [job, user, number] =
        ["JOB", "USER", "NBR"].map(|keyword| attribute(services, keyword).unwrap_or_default());
    format!("{job:10.10}{user:10.10}{number:6.6}")
}

pub(crate) fn job_date_format(services: &mut Services<'_>) -> DateFormat {
    attribute(services, "DATFMT")
        .and_then(|name| DateFormat::named(&name))
        .unwrap_or(DateFormat::Mdy)
}

pub(crate) fn job_date(services: &mut Services<'_>) -> Date {
    let changed =
        services.state::<Job>().attributes.get(CHANGED_DATE).and_then(|date| date.parse().ok());
    // A job keeps the date on which it started.
    changed.unwrap_or_else(|| services.now().saturating_sub(services.waited()).date())
}

pub(crate) fn retrieve(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    for (keyword, operand) in operands.iter() {
        let Some(variable) = operand.variable() else {
            return Err(operands.faulty(services, format!("{keyword} needs a variable")));
        };
        let Some(value) = attribute(services, keyword) else {
            unknown_value(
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
            let text = "the variable for USRLIBL is too short for the library list";
            return Err(Condition::new("CPF098A", text).into());
        }
        let value = Value::Text(services.encode(&value));
        services.set_from_outside("RTVJOBA", variable, value)?;
    }
    Ok(())
}

pub(crate) fn change(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    // No program of this run can see what becomes of another job.
    if operands.word(services, "JOB", "*")? != "*" {
        return operands.record(services);
    }
    // The new date is in the format that the job had before this command.
    let format = job_date_format(services);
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
                vec![(CHANGED_DATE, date.to_string().into())]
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
