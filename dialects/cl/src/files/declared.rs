//! A file that a program declares: RCVF, SNDF, SNDRCVF and CLOSE at run time.

use std::sync::Arc;

use quartet_base::condition::Condition;
use quartet_base::convention::Overflow;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::format::Format;
use quartet_base::number::{Digits, Scale};
use quartet_base::source::Span;
use quartet_base::value::Reference;
use quartet_base::value::Value;
use quartet_host::records::Record;
use quartet_ir::Role;
use quartet_services::Builtin;
use quartet_services::{EffectKind, Services};
use rustc_hash::FxHashMap;

use super::catalog::{File, absent, find_file};
use super::overrides::{Override, applied};
use super::records::{Order, read_all};
use crate::commands::Done;
use crate::dds::{Definition, Field, FileKind, Origin, RecordFormat};
use crate::job::ObjectName;

/// What DCLF makes of a binary field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum BinaryFields {
    Decimal,
    Integer,
}

#[derive(Debug)]
pub(crate) struct DeclaredFile {
    pub library: String,
    pub name: String,
    /// Its place among the program's files.
    pub number: usize,
    pub definition: Option<Definition>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operation {
    Receive,
    Send,
    SendAndReceive,
    Close,
}

/// Its arguments are the variables of the format's fields, then those of its indicators.
pub(crate) struct FileOperation {
    pub operation: Operation,
    pub file: Arc<DeclaredFile>,
    pub format: Option<RecordFormat>,
}

/// Stops a program whose file is not defined before it starts, unless this is a dry run.
pub(crate) struct RequireDefinition {
    pub name: String,
    pub reason: String,
}

/// The files that one call of a program has open, each with the records still to be read.
#[derive(Default)]
struct OpenFiles(FxHashMap<usize, std::vec::IntoIter<Record>>);

impl Builtin for RequireDefinition {
    fn name(&self) -> &str {
        "require-definition"
    }

    fn call(&self, services: &mut Services<'_>, _: &mut [Value]) -> Result<Value, Fault> {
        if services.is_dry_run() {
            return Ok(Value::Unset);
        }
        let error = Diagnostic::error(
            "missing-file",
            Span::NOWHERE,
            format!("the program cannot run without the fields of {}: {}", self.name, self.reason),
        );
        Err(Fault::fatal(error.with_hint(
            "add its DDS source or its CSV to the library, or make a dry run with --unknown record",
        )))
    }
}

impl Builtin for FileOperation {
    fn name(&self) -> &str {
        match self.operation {
            Operation::Receive => "RCVF",
            Operation::Send => "SNDF",
            Operation::SendAndReceive => "SNDRCVF",
            Operation::Close => "CLOSE",
        }
    }

    fn call(&self, services: &mut Services<'_>, arguments: &mut [Value]) -> Result<Value, Fault> {
        let variables: Vec<_> = arguments.iter().filter_map(Value::as_reference).collect();
        let kind = self.file.definition.as_ref().map(|definition| definition.kind);
        match (self.operation, kind) {
            (Operation::Close, _) => drop(
                services.frame_state::<OpenFiles>(services.depth()).0.remove(&self.file.number),
            ),
            (Operation::Receive, None | Some(FileKind::Physical | FileKind::Logical)) => {
                self.read(services, &variables)?
            }
            _ => super::screen::exchange(services, self, &variables)?,
        }
        Ok(Value::Unset)
    }

    fn role(&self) -> Role {
        Role::Command
    }
}

impl FileOperation {
    fn read(&self, services: &mut Services<'_>, variables: &[&Reference]) -> Done {
        let (depth, number) = (services.depth(), self.file.number);
        if !services.frame_state::<OpenFiles>(depth).0.contains_key(&number) {
            let records = self.open(services)?;
            services.frame_state::<OpenFiles>(depth).0.insert(number, records.into_iter());
        }
        let Some(record) =
            services.frame_state::<OpenFiles>(depth).0.get_mut(&number).and_then(Iterator::next)
        else {
            let name = ObjectName::new(&self.file.library, &self.file.name);
            return Err(name
                .condition(
                    services,
                    "CPF0864",
                    format!("the end of {} has been reached", name.name),
                )
                .into());
        };
        let fields = self.format.iter().flat_map(|format| &format.fields);
        fields
            .zip(variables)
            .try_for_each(|(field, variable)| deliver(services, field, &record, variable))
    }

    /// The records to be read, in the format that the program declared.
    fn open(&self, services: &mut Services<'_>) -> Result<Vec<Record>, Fault> {
        let (name, how) = applied(services, &ObjectName::new(&self.file.library, &self.file.name));
        let Some((file, declared)) = find_file(services, &name)?.zip(self.format.as_ref()) else {
            if !services.is_dry_run() {
                return Err(absent(services, "CPF4101", &name).into());
            }
            return services
                .record_effect(EffectKind::Command, "RCVF", format!("RCVF FILE({name})"))
                .map(|()| Vec::new());
        };
        let records = positioned(services, &file, &how)?;
        // Lengths that were only inferred from a CSV's values say nothing of the real layout.
        let is_inferred = self
            .file
            .definition
            .as_ref()
            .is_some_and(|definition| matches!(definition.origin, Origin::Header(_)));
        let has_same_names = declared.fields.iter().map(|field| &field.name).eq(file
            .format
            .fields
            .iter()
            .map(|field| &field.name));
        if declared.is_like(&file.format) && file.name.name == self.file.name
            || is_inferred && has_same_names
        {
            return Ok(records);
        }
        if !declared.is_like(&file.format)
            && how.checks_level != Some(false)
            && !file.format.is_unchecked
        {
            return Err(name
                .condition(
                    services,
                    "CPF4131",
                    format!("{name} has other fields than the program was compiled with"),
                )
                .into());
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
            crate::conventions::packed(Digits(field.length.min(38) as u8), Scale(field.decimals))
        }
        _ => return services.store(variable, value),
    };
    services.store(
        variable,
        Value::Text(in_bytes.encoded(&value, Overflow::Cut).map_err(|_| invalid())?),
    )
}
