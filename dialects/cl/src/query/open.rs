//! Open paths: OPNQRYF, OPNDBF, CPYFRMQRYF and CLOF. A query is run when it is opened.

use std::rc::Rc;

use quartet_base::condition::Condition;
use quartet_base::fault::{Fault, FaultKind};
use quartet_cl_front::dds::{FieldKind, RecordFormat};
use quartet_cl_front::spelling::relation;
use quartet_host::records::Record;
use quartet_ir::Relation;
use quartet_services::Services;

use super::bind::Binder;
use super::datum::{Datum, Excess};
use super::evaluate::Engine;
use super::expression_parser::{Parser, Registers, cast};
use super::sql_parser;
use super::tables::{load, registers, rows_of};
use super::tokens::{Language, tokens};
use super::tree::{Expr, Function, Join, Output, Select, Source, Table};
use crate::files::catalog::{Opened, absent, find_or_define, open_element, open_member};
use crate::files::copy::{Batch, copy_into, not_copied};
use crate::files::overrides::applied;
use crate::files::records::{Order, read_all};
use crate::files::state::{JobFiles, OpenPath};
use crate::job::description::ObjectDescription;
use crate::object_name::ObjectName;
use crate::operands::{Done, Element, Operands};
use crate::queues::posting::diagnose;

/// Reads the expressions of one command.
struct Reader {
    registers: Registers,
    mapped: Vec<(String, Expr)>,
}

impl Reader {
    fn read(&self, text: &str) -> Result<Expr, Fault> {
        let tokens = tokens(text, Language::Query)?;
        let mut parser = Parser {
            tokens: &tokens,
            language: Language::Query,
            registers: &self.registers,
            mapped: &self.mapped,
            read_select: sql_parser::select,
            depth: 0,
            operators: 0,
        };
        let expr = parser.expression()?;
        parser.end().map(|()| expr)
    }

    fn field(&self, services: &mut Services<'_>, name: Element<'_>) -> Result<Expr, Fault> {
        self.read(&name.first().shown(services)?.replace('\'', ""))
    }

    fn condition(
        &self,
        services: &mut Services<'_>,
        operands: Operands<'_>,
        keyword: &str,
    ) -> Result<Option<Expr>, Fault> {
        let text =
            operands.string(services, keyword)?.filter(|text| !matches!(text.trim(), "" | "*ALL"));
        text.map(|text| self.read(&text)).transpose()
    }

    /// MAPFLD: a name, an expression, and perhaps a type with its length and decimals.
    fn map(&mut self, services: &mut Services<'_>, entry: Element<'_>) -> Done {
        let parts = entry.words(services)?;
        let size = |at: usize| parts.get(at).and_then(|part| part.parse::<u16>().ok());
        let definition = entry.elements().nth(1).map(|it| it.string(services)).transpose()?;
        let expr = self.read(&definition.unwrap_or_default())?;
        let (kind, usual_length, usual_decimals) = match parts
            .get(2)
            .map_or("*CALC", |kind| kind.as_str())
        {
            "*CALC" | "*N" => (None, 0, 0),
            "*CHAR" => (Some(FieldKind::Text), 32, 0),
            "*VCHAR" => (Some(FieldKind::Varying), 32, 0),
            "*DEC" => (Some(FieldKind::Packed), 15, 5),
            "*ZONED" => (Some(FieldKind::Zoned), 15, 5),
            "*BIN2" => (Some(FieldKind::Binary), 4, 0),
            "*BIN4" => (Some(FieldKind::Binary), 9, 0),
            "*DATE" => (Some(FieldKind::Date), 10, 0),
            other => return Err(Fault::unsupported(format!("a mapped field of the type {other}"))),
        };
        let decimals = size(4)
            .map_or(if size(3).is_some() { 0 } else { usual_decimals }, |decimals| {
                decimals.min(31) as u8
            });
        let expr = kind.into_iter().fold(expr, |expr, kind| {
            cast(expr, kind, size(3).unwrap_or(usual_length).into(), decimals)
        });
        self.mapped.push((parts[0].to_string(), expr));
        Ok(())
    }
}

/// The number of the last file that a field of JFLD may be in.
fn latest_file(expr: &Expr, sources: &[Source]) -> usize {
    let has = |source: &Source| match (expr, &source.table) {
        (Expr::Column { table: Some(table), .. }, _) => source.aliases.contains(table),
        (Expr::Column { name, .. }, Table::Loaded(rows)) => {
            rows.fields.iter().any(|field| field.name == *name)
        }
        _ => true,
    };
    sources.iter().rposition(has).unwrap_or(0)
}

fn sources(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    files: &[(ObjectName, Opened)],
    reader: &Reader,
) -> Result<Vec<Source>, Fault> {
    let join = match operands.word(services, "JDFTVAL", "*NO")?.as_str() {
        "*YES" => Join::Left,
        "*ONLYDFT" => Join::Exception,
        _ => Join::Inner,
    };
    let mut sources = Vec::new();
    for ((written, opened), number) in files.iter().zip(1..) {
        let table = Table::Loaded(Rc::new(rows_of(services, opened)?));
        let aliases = vec![written.name.to_string(), number.to_string()];
        sources.push(Source {
            table,
            aliases,
            join: if number == 1 { Join::Inner } else { join },
            on: None,
        });
    }
    for entry in operands.entries("JFLD") {
        let parts: Vec<_> = entry.elements().collect();
        let [from, to, rest @ ..] = parts.as_slice() else {
            return Err(operands.faulty(services, "each entry of JFLD has two fields".to_owned()));
        };
        let operator = rest.first().map(|it| it.word(services)).transpose()?;
        let sides = vec![reader.field(services, *from)?, reader.field(services, *to)?];
        let latest = sides.iter().map(|side| latest_file(side, &sources)).max().unwrap_or(0);
        let test = Expr::Apply(
            Function::Compare(operator.and_then(|it| relation(&it)).unwrap_or(Relation::Equal)),
            sides,
        );
        let on = &mut sources[latest].on;
        *on = Some(
            on.take()
                .into_iter()
                .fold(test, |test, earlier| Expr::of(Function::And, earlier, test)),
        );
    }
    Ok(sources)
}

/// KEYFLD. `*FILE` gives the keys of the first file.
fn order(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    first: &RecordFormat,
    reader: &Reader,
) -> Result<Vec<(Expr, bool)>, Fault> {
    if operands.get("KEYFLD").is_some_and(|keys| keys.is("*FILE")) {
        let column =
            |name: &String| Expr::Column { table: Some("1".to_owned()), name: name.clone() };
        return Ok(first.keys.iter().map(|key| (column(&key.field), key.descends)).collect());
    }
    let mut order = Vec::new();
    for entry in operands.entries("KEYFLD") {
        for (at, part) in entry.elements().enumerate() {
            match (part.word(services)?.as_str(), order.pop()) {
                ("*DESCEND", Some((key, _))) => order.push((key, true)),
                ("*ABSVAL", Some((key, descends))) => {
                    order.push((Expr::Apply(Function::Absolute, vec![key]), descends))
                }
                ("*ASCEND" | "*N", last) if at > 0 => order.extend(last),
                (_, last) => {
                    order.extend(last.into_iter().chain([(reader.field(services, part)?, false)]))
                }
            }
        }
    }
    Ok(order)
}

fn records(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    files: &[(ObjectName, Opened)],
    format: &RecordFormat,
) -> Result<Vec<Record>, Fault> {
    let mut reader = Reader { registers: registers(services), mapped: Vec::new() };
    operands.entries("MAPFLD").into_iter().try_for_each(|entry| reader.map(services, entry))?;
    let groups = operands.elements("GRPFLD").filter(|field| !field.is("*NONE"));
    let mut select = Select {
        sources: sources(services, operands, files, &reader)?,
        filter: reader.condition(services, operands, "QRYSLT")?,
        groups: groups.map(|field| reader.field(services, field)).collect::<Result<_, _>>()?,
        having: reader.condition(services, operands, "GRPSLT")?,
        order: order(services, operands, &files[0].1.file.format, &reader)?,
        ..Select::default()
    };
    let unique = match operands.word(services, "UNIQUEKEY", "*NONE")?.as_str() {
        "*ALL" => select.order.len(),
        count => count.parse().unwrap_or(0),
    };
    // The keys that must be unique follow the format's fields.
    let fields = format
        .fields
        .iter()
        .map(|field| reader.read(&field.name))
        .collect::<Result<Vec<_>, _>>()?;
    let keys = select.order.iter().take(unique).map(|(key, _)| key.clone());
    select.outputs = fields.into_iter().chain(keys).map(|expr| Output::One(expr, None)).collect();
    let page = services.page();
    let mut binder = Binder {
        engine: Engine { services, language: Language::Query },
        load: &load,
        scopes: Vec::new(),
    };
    let mut rows = binder.result(&mut select)?.rows;
    if unique > 0 {
        rows.dedup_by_key(|row| {
            row[format.fields.len()..].iter().map(Datum::key).collect::<Vec<_>>()
        });
    }
    let record = |row: &Vec<Datum>| {
        let cells = format.fields.iter().zip(row).map(|(field, datum)| {
            Ok((field.name.as_str(), datum.stored(field, Excess::Cut, page)?.unwrap_or_default()))
        });
        cells.collect::<Result<Record, Fault>>()
    };
    rows.iter().map(record).collect()
}

fn add_path(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    written: &ObjectName,
    path: OpenPath,
) -> Done {
    let id = operands.word(services, "OPNID", "*FILE")?;
    let id = if id == "*FILE" { written.name.clone() } else { id };
    let is_dry_run = services.is_dry_run();
    let paths = &mut services.state::<JobFiles>().paths;
    // In a dry run a program that was only recorded may have closed it.
    if paths.iter().any(|path| path.id == id) && !is_dry_run {
        return Err(Condition::new("CPF4174", format!("a file is open as {id} already")).into());
    }
    paths.retain(|path| path.id != id);
    paths.push(OpenPath { id, ..path });
    Ok(())
}

pub(crate) fn open_query(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    operands.refuse(services, &[("SRTSEQ", "*JOB")])?;
    let mut files = Vec::new();
    for entry in operands.entries("FILE") {
        let Some(opened) = open_element(services, operands, entry, ["CPF9812", "CPF9815"])? else {
            return Ok(());
        };
        files.push((entry.object(services, "*LIBL")?, opened));
    }
    let Some((written, first)) = files.first() else { return Ok(()) };
    let format = match operands.get("FORMAT").filter(|format| !format.is("*FILE")) {
        Some(operand) => {
            let name = operand.object(services, "*LIBL")?;
            match find_or_define(services, &name)? {
                Some(file) => file.format.physical(),
                None => {
                    return operands
                        .missing(services, &name, |services| absent(services, "CPF9812", &name));
                }
            }
        }
        None => first.file.format.physical(),
    };
    let records = records(services, operands, &files, &format).map_err(|fault| match *fault.0 {
        FaultKind::Raise { condition, .. } if !condition.has_id("CPF0001") => {
            let text = condition.text(services.page());
            diagnose(services, None, &text);
            Condition::new("CPF9899", format!("the query cannot be opened: {text}")).into()
        }
        other => Fault(Box::new(other)),
    })?;
    // The program names the format's file, and its override leads to the first file and shares it.
    let format_name = operands.object(services, "FORMAT", "*LIBL")?;
    let is_shared = [written, &format_name]
        .into_iter()
        .any(|name| applied(services, name).1.says("SHARE", "*YES"));
    let path = OpenPath {
        id: "".into(),
        file: first.file.name.clone(),
        is_shared,
        format,
        records,
        position: 0,
    };
    add_path(services, operands, written, path)
}

pub(crate) fn open_file(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let written = operands.object(services, "FILE", "*LIBL")?;
    let member = operands.word(services, "MBR", "*FIRST")?;
    let Some(Opened { file, member }) =
        open_member(services, operands, &written, &member, ["CPF4101", "CPF4102"])?
    else {
        return Ok(());
    };
    // A path that is also for writing is left to each program, so that it sees what was written.
    let is_shared = applied(services, &written).1.says("SHARE", "*YES")
        && operands.word(services, "OPTION", "")? == "*INP";
    let order = if operands.word(services, "ACCPTH", "*FILE")? == "*ARRIVAL" {
        Order::Arrival
    } else {
        Order::Keyed
    };
    let records = if is_shared { read_all(services, &file, &member, order)? } else { Vec::new() };
    add_path(
        services,
        operands,
        &written,
        OpenPath {
            id: "".into(),
            file: file.name,
            is_shared,
            format: file.format,
            records,
            position: 0,
        },
    )
}

/// Whether a description may stand for the command that opened a path.
fn may_be_open_outside(services: &Services<'_>) -> bool {
    services.is_dry_run()
        || ["OPNQRYF", "OPNDBF"].iter().any(|name| services.settings().commands.get(name).is_some())
}

pub(crate) fn close(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let id = operands.word(services, "OPNID", "")?;
    let paths = &mut services.state::<JobFiles>().paths;
    match paths.iter().position(|path| path.id == id).map(|at| paths.remove(at)) {
        None if !may_be_open_outside(services) => {
            Err(Condition::new("CPF4520", format!("no file is open as {id}")).into())
        }
        _ => Ok(()),
    }
}

pub(crate) fn copy(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let id = operands.word(services, "FROMOPNID", "")?;
    let most =
        operands.integer(services, "NBRRCDS")?.map_or(usize::MAX, |count| count.max(0) as usize);
    let Some(path) = services.state::<JobFiles>().paths.iter().find(|path| path.id == id) else {
        return if services.is_dry_run() {
            Ok(())
        } else {
            Err(not_copied(services, None, format!("no query is open as {id}")))
        };
    };
    let records: Vec<_> = path.records.iter().take(most).cloned().collect();
    let from = path.file.clone();
    let format = RecordFormat { keys: Vec::new(), is_unique: false, ..path.format.clone() };
    let member = operands.object(services, "TOFILE", "*LIBL")?.name.into();
    let batch = Batch {
        member,
        description: ObjectDescription::default(),
        is_empty: records.is_empty(),
        records,
    };
    copy_into(services, operands, &from, &format, vec![batch])
}
