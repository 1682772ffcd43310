//! Spooled files. Each is a file of the store with one field, called `spooled:JOB/FILE/NUMBER`, where
//! JOB is the job's number.

use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_base::need::Need;
use quartet_cl_front::settings::seed;
use quartet_host::records::{FileStatus, Record};
use quartet_services::Services;

use super::overrides::applied;
use super::state::{JobFiles, OverrideKind};
use crate::job::attributes::attribute;
use crate::job::description::ObjectDescription;
use crate::job::objects::search_order;
use crate::job::provided::{of_the_system, source_of};
use crate::job::state::{Job, JobSerial};
use crate::object_name::{ObjectName, ObjectType};
use crate::operands::{Done, Operands};

pub(super) const LINE: &str = "LINE";
const PREFIX: &str = "spooled:";

pub(crate) fn is_printer(services: &mut Services<'_>, written: &ObjectName) -> Result<bool, Fault> {
    let (name, how) = applied(services, written);
    if how.kind == OverrideKind::Printer
        || of_the_system(ObjectType::FILE).any(|own| own.name == name.name)
    {
        return Ok(true);
    }
    for candidate in search_order(services, &name) {
        if ObjectDescription::of(services, ObjectType::FILE, &candidate)?.attribute == "PRTF" {
            return Ok(true);
        }
    }
    Ok(!name.is_temporary()
        && source_of(services, ObjectType::FILE, &name.name)
            .is_some_and(|it| it.ending.starts_with("prtf")))
}

fn append(services: &mut Services<'_>, key: &str, lines: &[String]) -> Done {
    for line in lines {
        let record: Record = [(LINE, line.trim_end_matches(' '))].into_iter().collect();
        services.records().append(key, &record)?;
    }
    Ok(())
}

/// The running job's. Those that the settings give are the first job's oldest.
fn own<'s>(services: &'s mut Services<'_>) -> Result<&'s mut Vec<String>, Fault> {
    if services.state::<JobFiles>().spool.own.is_none() {
        let is_first = services.state::<Job>().serial == JobSerial::FIRST;
        let job = attribute(services, "NBR").unwrap_or_default();
        let mut keys = Vec::new();
        for ((name, lines), number) in
            seed(services.settings()).spooled_files.iter().filter(|_| is_first).zip(1..)
        {
            let key = format!("{PREFIX}{job}/{}/{number}", name.to_uppercase());
            match services.records().status(&key)? {
                FileStatus::Dropped => continue,
                FileStatus::Present => {}
                FileStatus::Unknown => {
                    services.records().create(&key, &[LINE])?;
                    append(services, &key, lines)?;
                    services.records().note_loaded(&key);
                }
            }
            keys.push(key);
        }
        services.state::<JobFiles>().spool.own = Some(keys);
    }
    Ok(services.state::<JobFiles>().spool.own.get_or_insert_default())
}

/// Makes a spooled file as the overrides of a printer file say.
fn create(services: &mut Services<'_>, printer: &str) -> Result<String, Fault> {
    let (name, how) = applied(services, &ObjectName::new("*LIBL", printer));
    let name = how
        .others
        .get("SPLFNAME")
        .filter(|it| *it != "*FILE")
        .map_or(name.name.as_str(), String::as_str);
    let job = attribute(services, "NBR").unwrap_or_default();
    let mut number =
        own(services)?.last().and_then(|last| parts(last)).map_or(0, |(_, _, number)| number);
    let key = loop {
        number += 1;
        let key = format!("{PREFIX}{job}/{name}/{number}");
        if !services.records().exists(&key)? {
            break key;
        }
    };
    services.records().create(&key, &[LINE])?;
    own(services)?.push(key.clone());
    Ok(key)
}

/// The spooled file that a stand-in or a port writes. What one call writes goes into one.
pub(super) fn open(services: &mut Services<'_>, printer: &str) -> Result<String, Fault> {
    let writer = (services.frame(services.depth()).serial, services.span());
    let key = match services.state::<JobFiles>().spool.open.take() {
        Some((own, key, serial, span)) if own == printer && (serial, span) == writer => key,
        _ => create(services, printer)?,
    };
    services.state::<JobFiles>().spool.open =
        Some((printer.to_owned(), key.clone(), writer.0, writer.1));
    Ok(key)
}

pub(crate) fn print(services: &mut Services<'_>, printer: &str, lines: &[String]) -> Done {
    let key = create(services, printer)?;
    append(services, &key, lines)
}

/// As a display command's OUTPUT says. A batch job has no screen.
pub(crate) fn print_or_show(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    printer: &str,
    lines: &[String],
) -> Done {
    if operands.word(services, "OUTPUT", "*")? == "*"
        && attribute(services, "TYPE").as_deref() == Some("1")
    {
        services.show(&lines.join("\n"));
        return Ok(());
    }
    print(services, printer, lines)
}

/// Its job's number, its name and its own number.
fn parts(key: &str) -> Option<(&str, &str, i64)> {
    let (job, rest) = key.strip_prefix(PREFIX)?.split_once('/')?;
    let (name, number) = rest.rsplit_once('/')?;
    Some((job, name, number.parse().ok()?))
}

/// The one that FILE, JOB and SPLNBR name; `None` once a dry run has passed over its absence.
fn named(services: &mut Services<'_>, operands: Operands<'_>) -> Result<Option<String>, Fault> {
    services.state::<JobFiles>().spool.open = None;
    let name = operands.word(services, "FILE", "")?;
    let job = operands
        .get("JOB")
        .map(|job| job.shown(services))
        .transpose()?
        .unwrap_or_default()
        .replace('\'', "");
    let mut keys = own(services)?.clone();
    if let Some((number, _)) =
        job.split_once('/').filter(|(number, _)| number.len() == 6 && number.parse::<u32>().is_ok())
    {
        keys = services.records().files()?;
        keys.retain(|key| parts(key).is_some_and(|(own, ..)| own == number));
        keys.sort_by_key(|key| parts(key).map(|(.., number)| number));
    }
    let wanted = operands.word(services, "SPLNBR", "*ONLY")?;
    let number = wanted.parse::<i64>().ok();
    keys.retain(|key| {
        parts(key)
            .is_some_and(|(_, own, its)| own == name && number.is_none_or(|number| number == its))
    });
    if wanted == "*ONLY" && keys.len() > 1 {
        return Err(Condition::new(
            "CPF3340",
            format!("the job has more than one spooled file {name}"),
        )
        .into());
    }
    if keys.is_empty() {
        let object = ObjectName::new("", &name);
        let need = Need::Seed { table: "spooled-files", key: name.into(), value: "[]".to_owned() };
        operands.missing(services, &object, |services| {
            object.absent(services, "CPF3303", "spooled file", Some(need))
        })?;
    }
    Ok(keys.pop())
}

/// The lines of the spooled file that a command names.
pub(crate) fn read(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<Option<Vec<String>>, Fault> {
    let Some(key) = named(services, operands)? else { return Ok(None) };
    let mut lines = Vec::new();
    let mut last = None;
    while let Some((number, record)) = services.records().read_next(&key, last)? {
        lines.push(record.get(LINE).unwrap_or_default().to_owned());
        last = Some(number);
    }
    Ok(Some(lines))
}

pub(crate) fn delete(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let keys = match operands.word(services, "FILE", "")?.as_str() {
        "*SELECT" => {
            let is_every = |word: &str| matches!(word, "*CURRENT" | "*ALL");
            if !operands.words(services, "SELECT")?.iter().all(|word| is_every(word)) {
                return Err(Fault::unsupported("DLTSPLF with a SELECT of some spooled files"));
            }
            own(services)?.clone()
        }
        _ => named(services, operands)?.into_iter().collect(),
    };
    own(services)?.retain(|key| !keys.contains(key));
    keys.iter().try_for_each(|key| Ok(services.records().drop_file(key)?))
}
