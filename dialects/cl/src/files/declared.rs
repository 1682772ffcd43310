//! A database file that a program declares: RCVF and CLOSE.

use std::rc::Rc;

use compact_str::CompactString;
use quartet_base::condition::Condition;
use quartet_base::convention::Overflow;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::format::Format;
use quartet_base::number::{Digits, Scale};
use quartet_base::source::Span;
use quartet_base::value::{Reference, Value};
use quartet_cl_front::conventions::packed;
use quartet_cl_front::dds::{Field, RecordFormat};
use quartet_cl_front::operations::DeclaredFile;
use quartet_host::records::Record;
use quartet_ir::Name;
use quartet_services::{EffectKind, Services};
use rustc_hash::FxHashMap;

use super::catalog::{absent, find_file};
use super::file::File;
use super::overrides::applied;
use super::records::{Order, read_all};
use super::state::{JobFiles, Override};
use crate::object_name::ObjectName;
use crate::operands::Done;

/// RCVF on a database file.
pub(crate) struct Receive {
    pub file: Rc<DeclaredFile>,
    pub open_id: Option<Name>,
    pub format: Option<Rc<RecordFormat>>,
}

/// The files that one call of a program has open, by OPNID, with the records still to be read.
#[derive(Default)]
struct OpenFiles(FxHashMap<Option<Name>, Cursor>);

enum Cursor {
    Own(std::vec::IntoIter<Record>),
    /// It shares the open path that has this id, and that path's position.
    Shared(CompactString),
}

fn open_files<'m>(services: &'m mut Services<'_>) -> &'m mut OpenFiles {
    let depth = services.depth();
    services.frame_state(depth)
}

pub(crate) fn close(services: &mut Services<'_>, open_id: &Option<Name>) -> Done {
    open_files(services).0.remove(open_id);
    Ok(())
}

pub(crate) fn require_definition(services: &Services<'_>, file: &str, reason: &str) -> Done {
    if services.is_dry_run() {
        return Ok(());
    }
    let text = format!("the program cannot run without the fields of {file}: {reason}");
    Err(Fault::fatal(Diagnostic::error("missing-file", Span::NOWHERE, text).with_hint(
        "add its DDS source or its CSV to the library, or make a dry run with --unknown record",
    )))
}

impl Receive {
    pub(crate) fn run(&self, services: &mut Services<'_>, arguments: &[Value]) -> Done {
        if !open_files(services).0.contains_key(&self.open_id) {
            let cursor = self.open(services)?;
            open_files(services).0.insert(self.open_id.clone(), cursor);
        }
        let next = match open_files(services).0.get_mut(&self.open_id) {
            Some(Cursor::Own(records)) => records.next(),
            Some(Cursor::Shared(id)) => {
                let id = id.clone();
                let mut paths = services.state::<JobFiles>().paths.iter_mut();
                paths.find(|path| path.id == id).and_then(|path| {
                    path.position += 1;
                    path.records.get(path.position - 1).cloned()
                })
            }
            None => None,
        };
        let Some(record) = next else {
            let name = ObjectName::new(&self.file.library, &self.file.name);
            let text = format!("the end of {} has been reached", name.name);
            return Err(name.condition(services, "CPF0864", text).into());
        };
        let fields = self.format.iter().flat_map(|format| &format.fields);
        fields
            .zip(arguments.iter().filter_map(Value::as_reference))
            .try_for_each(|(field, variable)| deliver(services, field, &record, variable))
    }

    /// The records to be read, in the format that the program declared.
    fn open(&self, services: &mut Services<'_>) -> Result<Cursor, Fault> {
        let (name, how) = applied(services, &ObjectName::new(&self.file.library, &self.file.name));
        let Some((file, declared)) = find_file(services, &name)?.zip(self.format.as_ref()) else {
            if !services.is_dry_run() {
                return Err(absent(services, "CPF4101", &name).into());
            }
            return services
                .record_effect(EffectKind::Command, "RCVF", format!("RCVF FILE({name})"))
                .map(|()| Cursor::Own(Vec::new().into_iter()));
        };
        let mut paths = services.state::<JobFiles>().paths.iter();
        if let Some(path) = paths.find(|path| path.is_shared && path.file == file.name) {
            let names = |format: &RecordFormat| {
                format.fields.iter().map(|it| it.name.clone()).collect::<Vec<_>>()
            };
            if names(&path.format) != names(declared) {
                return Err(Fault::unsupported(format!(
                    "sharing the open path of {name} with other fields"
                )));
            }
            return Ok(Cursor::Shared(path.id.clone()));
        }
        self.own_records(services, &file, &name, &how, declared)
            .map(|records| Cursor::Own(records.into_iter()))
    }

    fn own_records(
        &self,
        services: &mut Services<'_>,
        file: &File,
        name: &ObjectName,
        how: &Override,
        declared: &RecordFormat,
    ) -> Result<Vec<Record>, Fault> {
        let records = positioned(services, file, how)?;
        let has_same_names = declared.fields.iter().map(|field| &field.name).eq(file
            .format
            .fields
            .iter()
            .map(|field| &field.name));
        // Lengths that were only inferred from a CSV's values say nothing of the real layout.
        if declared.is_like(&file.format) && file.name.name == self.file.name
            || self.file.is_inferred && has_same_names
            || file.format.is_inferred && records.is_empty()
        {
            return Ok(records);
        }
        if !declared.is_like(&file.format)
            && !how.says("LVLCHK", "*NO")
            && !file.format.is_unchecked
        {
            let text = format!("{name} has other fields than the program was compiled with");
            return Err(name.condition(services, "CPF4131", text).into());
        }
        let page = services.page();
        let as_declared = RecordFormat {
            fields: declared
                .fields
                .iter()
                .map(|field| Field {
                    name: field.renames.clone().unwrap_or(field.name.clone()),
                    ..field.clone()
                })
                .collect(),
            ..RecordFormat::default()
        };
        Ok(records
            .iter()
            .map(|record| as_declared.record(&file.format.image(record, page), page))
            .collect())
    }
}

fn positioned(
    services: &mut Services<'_>,
    file: &File,
    how: &Override,
) -> Result<Vec<Record>, Fault> {
    let members = match how.member.as_deref().unwrap_or("*FIRST") {
        "*ALL" => file.members(services)?,
        wanted => {
            let missing = |services: &Services<'_>| {
                file.name.condition(
                    services,
                    "CPF4102",
                    format!("{} has no member {wanted}", file.name),
                )
            };
            vec![file.member(services, wanted)?.ok_or_else(|| missing(services))?]
        }
    };
    let position: Vec<_> = how.position.iter().map(|part| part.as_str()).collect();
    let (order, skipped) = match position.as_slice() {
        [] | ["*NONE" | "*START"] => (Order::Keyed, 0),
        ["*END"] => (Order::Arrival, usize::MAX),
        ["*RRN", number]
            if file.format.keys.is_empty()
                && let Ok(number @ 1..) = number.parse::<usize>() =>
        {
            (Order::Arrival, number - 1)
        }
        _ => {
            return Err(Fault::unsupported(format!(
                "reading a file from POSITION({})",
                position.join(" ")
            )));
        }
    };
    let mut records = Vec::new();
    for member in members {
        records.extend(read_all(services, file, &member, order)?);
    }
    records.drain(..skipped.min(records.len()));
    Ok(records)
}

fn deliver(
    services: &mut Services<'_>,
    field: &Field,
    record: &Record,
    variable: &Reference,
) -> Done {
    let invalid = || {
        Condition::new(
            "CPF0886",
            format!("the field {} of this record holds no valid number", field.name),
        )
    };
    let value = field.value(record, services.page()).ok_or_else(invalid)?;
    let in_bytes = match (variable.format(), field.record_format()) {
        (Format::Text(_), own @ (Format::Varying(_) | Format::Float(_))) => own,
        (Format::Text(_), _) if field.is_numeric() => {
            packed(Digits(field.length.min(38) as u8), Scale(field.decimals))
        }
        _ => return services.store(variable, value),
    };
    services.store(
        variable,
        Value::Text(in_bytes.encoded(&value, Overflow::Cut).map_err(|_| invalid())?),
    )
}
