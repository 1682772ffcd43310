//! DSPFD and DSPFFD.

use quartet_base::fault::Fault;
use quartet_cl_front::dds::{FieldKind, RecordFormat};
use quartet_services::Services;

use super::catalog::{Object, matching};
use super::outfile::{Report, Row, YEAR_FIRST, moment, now, row, wants_outfile};
use crate::files::catalog::definition;
use crate::files::file::File;
use crate::files::records::count;
use crate::job::profiles::system_name;
use crate::object_name::ObjectType;
use crate::operands::{Done, Operands};

/// None, once a dry run has passed over their absence.
fn named(services: &mut Services<'_>, operands: Operands<'_>) -> Result<Vec<Object>, Fault> {
    let name = operands.object(services, "FILE", "*LIBL")?;
    let files = matching(services, &[ObjectType::FILE], &name)?;
    if files.is_empty() {
        operands.lacks(services, &name, ObjectType::FILE, ["CPF3012", "CPF3064"])?;
    }
    Ok(files)
}

fn flag(holds: bool) -> String {
    if holds { "Y" } else { "N" }.to_owned()
}

fn type_code(object: &Object) -> String {
    object
        .file
        .as_ref()
        .map_or("D", |file| if file.physical().is_some() { "L" } else { "P" })
        .to_owned()
}

/// What every model of DSPFD starts with.
fn heading(services: &mut Services<'_>, prefix: &str, object: &Object) -> Result<Row, Fault> {
    let attribute = object.description(services)?.attribute;
    let kind = match attribute.as_str() {
        "PF" => "*PHY".to_owned(),
        "LF" => "*LGL".to_owned(),
        other => format!("*{other:.3}"),
    };
    let own = row(
        prefix,
        [
            ("FILE", object.name.name.to_string()),
            ("LIB", object.name.library.to_string()),
            ("FTYP", type_code(object)),
            ("FILA", kind),
            ("FATR", attribute),
            ("SYSN", system_name(services)),
            ("ASP", "1".to_owned()),
        ],
    );
    let names = ["RCEN", "RDAT", "RTIM"].map(|name| format!("{prefix}{name}"));
    Ok([own, moment(names.each_ref().map(String::as_str), &now(services), YEAR_FIRST)].concat())
}

fn data_type(file: Option<&File>) -> String {
    if file.is_some_and(|file| file.format.is_source()) { "S" } else { "D" }.to_owned()
}

/// A file without members has one row, in which the name is blank.
fn member_rows(
    services: &mut Services<'_>,
    prefix: &str,
    object: &Object,
    file: &File,
) -> Result<Vec<Row>, Fault> {
    let mut members = file.members_by_age(services)?;
    if prefix == "ML" {
        members.sort_by_cached_key(|member| services.page().encode_known(member));
    }
    let text = object.description(services)?.text;
    let common = row(
        prefix,
        [
            ("NOMB", members.len().to_string()),
            ("TXT", text),
            ("DTAT", data_type(Some(file))),
            ("MXRL", file.format.length().to_string()),
        ],
    );
    let mut rows = Vec::new();
    for member in members {
        let description = file.member_description(services, &member)?;
        let records = count(services, file, &member)?.to_string();
        let own = row(
            prefix,
            [
                ("NAME", member),
                ("NRCD", records),
                ("MTXT", description.text),
                ("SEU", description.attribute.clone()),
                ("SEU2", description.attribute),
            ],
        );
        let names = ["CCEN", "CDAT", "CTIM"].map(|name| format!("{prefix}{name}"));
        rows.push(
            [
                common.clone(),
                own,
                moment(names.each_ref().map(String::as_str), &description.created, YEAR_FIRST),
            ]
            .concat(),
        );
    }
    Ok(if rows.is_empty() { vec![common] } else { rows })
}

fn key_rows(file: &File) -> Vec<Row> {
    let format = &file.format;
    let path = if format.keys.is_empty() { "A" } else { "K" };
    let common = row(
        "AP",
        [
            ("ACCP", path.to_owned()),
            ("UNIQ", flag(format.is_unique)),
            ("SELO", flag(!format.selections.is_empty())),
            ("NKYF", format.keys.len().to_string()),
        ],
    );
    let keys = format.keys.iter().zip(1..).map(|(key, number)| {
        let own = row(
            "AP",
            [
                ("KEYF", key.field.clone()),
                ("KSEQ", if key.descends { "D" } else { "A" }.to_owned()),
                ("KEYN", format!("{number}")),
            ],
        );
        [common.clone(), own].concat()
    });
    if format.keys.is_empty() { vec![common] } else { keys.collect() }
}

pub(crate) fn display_description(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let (model, prefix, columns): (_, _, &[_]) =
        match operands.word(services, "TYPE", "*ALL")?.as_str() {
            "*MBR" => ("QAFDMBR", "MB", &["MBLIB", "MBFILE", "MBNAME", "MBNRCD", "MBMTXT"]),
            "*BASATR" => ("QAFDBASI", "AT", &["ATLIB", "ATFILE", "ATFATR", "ATTXT"]),
            "*ACCPTH" => ("QAFDACCP", "AP", &["APLIB", "APFILE", "APKEYF", "APKSEQ"]),
            other if other != "*MBRLIST" && wants_outfile(services, operands)? => {
                return Err(Fault::unsupported(format!("the outfile of DSPFD TYPE({other})")));
            }
            _ => ("QAFDMBRL", "ML", &["MLLIB", "MLFILE", "MLNAME", "MLNRCD", "MLSEU2", "MLMTXT"]),
        };
    let objects = named(services, operands)?;
    if objects.is_empty() {
        return Ok(());
    }
    let attributes = operands.words(services, "FILEATR")?;
    let mut rows = Vec::new();
    for object in objects {
        let description = object.description(services)?;
        if !attributes.is_empty()
            && !attributes
                .iter()
                .any(|it| it == "*ALL" || it.trim_start_matches('*') == description.attribute)
        {
            continue;
        }
        let own = match (prefix, &object.file) {
            ("AT", file) => {
                let members = file
                    .as_ref()
                    .map(|file| file.members(services))
                    .transpose()?
                    .unwrap_or_default();
                vec![row(
                    prefix,
                    [
                        ("TXT", description.text),
                        ("DTAT", data_type(file.as_ref())),
                        ("NOMB", members.len().to_string()),
                        ("NOFM", "1".to_owned()),
                    ],
                )]
            }
            ("AP", Some(file)) => key_rows(file),
            (_, Some(file)) => member_rows(services, prefix, &object, file)?,
            (_, None) => Vec::new(),
        };
        let heading = heading(services, prefix, &object)?;
        rows.extend(own.into_iter().map(|own| [heading.clone(), own].concat()));
    }
    Report { model, printer: "QPDSPFD", columns, rows }.deliver(services, operands)
}

fn field_rows(format: &RecordFormat) -> Vec<Row> {
    let mut position = 1;
    let describe = |field: &quartet_cl_front::dds::Field| {
        let size = field.record_format().size().get();
        let code = match field.kind {
            FieldKind::Text | FieldKind::Varying => "A",
            FieldKind::Zoned => "S",
            FieldKind::Packed => "P",
            FieldKind::Binary => "B",
            FieldKind::Float => "F",
            FieldKind::Date => "L",
        };
        let start = position;
        position += size;
        let digits = if field.is_numeric() { field.length } else { 0 };
        row(
            "WH",
            [
                ("NAME", format.name.clone()),
                ("FLDN", format.fields.len().to_string()),
                ("NFLD", format.fields.len().to_string()),
                ("RLEN", format.length().to_string()),
                ("FLDI", field.renames.as_ref().unwrap_or(&field.name).clone()),
                ("FLDE", field.name.clone()),
                ("FOBO", start.to_string()),
                ("IBO", start.to_string()),
                ("FLDB", size.to_string()),
                ("FLDD", digits.to_string()),
                ("FLDP", field.decimals.to_string()),
                ("FLDT", code.to_owned()),
                ("FIOB", "B".to_owned()),
                ("VARL", flag(field.kind == FieldKind::Varying)),
                ("NULL", flag(field.column.as_ref().is_some_and(|it| it.is_nullable))),
            ],
        )
    };
    format.fields.iter().map(describe).collect()
}

pub(crate) fn display_fields(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let objects = named(services, operands)?;
    if objects.is_empty() {
        return Ok(());
    }
    let mut rows = Vec::new();
    for object in objects {
        let formats = match &object.file {
            Some(file) if file.format.is_inferred => {
                return Err(Fault::unsupported(format!(
                    "DSPFFD of {}, which has no DDS,",
                    object.name
                )));
            }
            Some(file) => vec![file.format.clone()],
            None => (*definition(services, &object.name.name, &object.name.library))
                .clone()
                .map(|it| it.formats)
                .unwrap_or_default(),
        };
        let heading = row(
            "WH",
            [
                ("FILE", object.name.name.to_string()),
                ("LIB", object.name.library.to_string()),
                ("FTYP", type_code(&object)),
                ("CNT", formats.len().to_string()),
                ("DTTM", now(services)),
                ("SYSN", system_name(services)),
            ],
        );
        rows.extend(formats.iter().flat_map(field_rows).map(|own| [heading.clone(), own].concat()));
    }
    Report {
        model: "QADSPFFD",
        printer: "QPDSPFFD",
        columns: &["WHFILE", "WHFLDE", "WHFLDT", "WHFLDB", "WHFLDD", "WHFLDP", "WHFOBO"],
        rows,
    }
    .deliver(services, operands)
}
