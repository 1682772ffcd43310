//! System values, and RTVSYSVAL.

use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::format::Format;
use quartet_base::need::Need;
use quartet_base::source::Span;
use quartet_base::value::{Kind, Value};
use quartet_cl_front::settings::seed;
use quartet_services::Services;

use crate::operands::{Done, Operands};
use quartet_cl_front::dates::{DateFormat, day_of_week};

/// The values of a new system in the United States.
const DEFAULTS: [(&str, &str); 6] = [
    ("QDATFMT", "MDY"),
    ("QDATSEP", "/"),
    ("QTIMSEP", ":"),
    ("QDECFMT", " "),
    ("QLANGID", "ENU"),
    ("QCNTRYID", "US"),
];

/// `None` if we have no value for it.
pub(crate) fn system_value(services: &mut Services<'_>, name: &str) -> Option<String> {
    if let Some(seeded) = seed(services.settings()).system_values.get(name) {
        return Some(seeded.to_string());
    }
    if let Some((_, default)) = DEFAULTS.iter().find(|(own, _)| *own == name) {
        return Some((*default).to_owned());
    }
    let now = services.now();
    let is_julian =
        |services: &mut Services<'_>| system_date_format(services) == DateFormat::Julian;
    let pattern = match name {
        "QDATE" => return Some(system_date_format(services).write(now.date(), None)),
        "QDAYOFWEEK" => return Some(day_of_week(now.date())),
        "QCENTURY" => return Some((now.year() / 100 - 19).to_string()),
        "QCCSID" => return Some(services.page().ccsid().to_string()),
        "QTIME" => "%H%M%S%3f",
        "QDATETIME" => "%Y%m%d%H%M%S%6f",
        "QYEAR" => "%y",
        "QMONTH" => "%m",
        "QDAY" if is_julian(services) => "%j",
        "QDAY" => "%d",
        "QHOUR" => "%H",
        "QMINUTE" => "%M",
        "QSECOND" => "%S",
        _ => return None,
    };
    Some(now.strftime(pattern).to_string())
}

pub(crate) fn system_date_format(services: &mut Services<'_>) -> DateFormat {
    system_value(services, "QDATFMT")
        .and_then(|name| DateFormat::named(&name))
        .unwrap_or(DateFormat::Mdy)
}

/// Something of the host that only the user can tell us. A dry run records the command.
pub(super) fn unknown_value(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    what: &str,
    table: &'static str,
    key: &str,
) -> Done {
    if services.is_dry_run() {
        return operands.record(services);
    }
    let text = format!("quartet has no value for {what}");
    let error = Diagnostic::error("unknown-value", Span::NOWHERE, text);
    let result = operands.get(key).or(operands.get("RTNVAR")).and_then(|it| it.variable());
    let is_number = result.is_some_and(|variable| variable.format().kind() == Some(Kind::Number));
    let need = Need::Seed {
        table,
        key: key.to_owned(),
        value: if is_number { "0" } else { "''" }.to_owned(),
    };
    Err(Fault::fatal(error.with_hint(need.hint()).needing(need)))
}

pub(crate) fn retrieve(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.word(services, "SYSVAL", "")?;
    let Some((result, variable)) =
        operands.get("RTNVAR").and_then(|result| Some((result, result.variable()?)))
    else {
        return Ok(());
    };
    let Some(value) = system_value(services, &name) else {
        // Every system value's name starts with Q; we know only some of them.
        if !name.starts_with('Q') {
            return Err(Condition::new("CPF1028", format!("{name} is not a system value")).into());
        }
        unknown_value(
            services,
            operands,
            &format!("the system value {name}"),
            "system-values",
            &name,
        )?;
        return result.clear(services);
    };
    let is_seeded = seed(services.settings()).system_values.get(&name).is_some()
        && !DEFAULTS.iter().any(|(own, _)| *own == name);
    let lengths = match name.as_str() {
        "QTIME" => 6..=9,
        "QDATE" if value.len() == 5 => 5..=6,
        _ => value.len()..=value.len(),
    };
    match (variable.format(), name == "QCCSID") {
        _ if is_seeded => {}
        (format, true) if format.kind() == Some(Kind::Number) => {}
        (Format::Text(length), false)
            if lengths.contains(&length.get())
                || name == "QTIME" && length.get() > 9
                || is_assumed(services, variable) => {}
        (Format::Text(length), false) => {
            let text =
                format!("{name} needs a variable of {} bytes, not {}", lengths.start(), length.0);
            return Err(Condition::new("CPF1095", text).into());
        }
        (format, _) => {
            let text = format!("{name} cannot be put into a variable that is {format}");
            return Err(Condition::new("CPF1094", text).into());
        }
    }
    let value = Value::Text(services.encode(&value));
    services.set_from_outside("RTVSYSVAL", variable, value)
}

/// Whether a variable stands for a field whose definition is missing.
pub(crate) fn is_assumed(
    services: &Services<'_>,
    variable: &quartet_base::value::Reference,
) -> bool {
    variable
        .as_bytes()
        .is_some_and(|view| services.declaration(view).visibility == quartet_ir::Visibility::Hidden)
}
