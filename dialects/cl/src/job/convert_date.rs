//! CVTDAT.

use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_services::Services;

use super::attributes::{attribute, job_date_format};
use super::system::{system_date_format, system_value};
use crate::operands::{Done, Operands};
use quartet_cl_front::dates::DateFormat;

fn format_operand(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    keyword: &str,
) -> Result<DateFormat, Fault> {
    match operands.word(services, keyword, "*JOB")?.as_str() {
        "*JOB" => Ok(job_date_format(services)),
        "*SYSVAL" => Ok(system_date_format(services)),
        name => DateFormat::named(name)
            .ok_or_else(|| operands.faulty(services, format!("{name} is not a date format"))),
    }
}

pub(crate) fn convert_date(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let from = format_operand(services, operands, "FROMFMT")?;
    let to = format_operand(services, operands, "TOFMT")?;
    let separator = match operands.word(services, "TOSEP", "*JOB")?.as_str() {
        "*NONE" => None,
        "*BLANK" | "" => Some(' '),
        "*JOB" => attribute(services, "DATSEP").and_then(|text| text.chars().next()),
        "*SYSVAL" => system_value(services, "QDATSEP").and_then(|text| text.chars().next()),
        written @ ("/" | "-" | "." | ",") => written.chars().next(),
        other => return Err(operands.faulty(services, format!("{other} is not a date separator"))),
    };
    let written = operands.word(services, "DATE", "")?;
    let date = from.read(&written).ok_or_else(|| {
        Condition::new(
            "CPF0555",
            format!("'{written}' is not a date in the format that FROMFMT names"),
        )
    })?;
    if !from.range().contains(&date) || !to.range().contains(&date) {
        let text = format!("{date} is outside the dates that these formats can hold");
        return Err(Condition::new("CPF0557", text).into());
    }
    let text = to.write(date, separator);
    let room = operands
        .get("TOVAR")
        .and_then(|result| result.variable())
        .map_or(0, |variable| variable.format().size().get());
    if text.len() > room {
        return Err(Condition::new(
            "CPF0556",
            format!("{text} does not fit the {room} bytes of TOVAR"),
        )
        .into());
    }
    operands.set_text(services, "TOVAR", &text)
}
