//! RUNSQL and RUNSQLSTM. A statement works out all of its changes before it makes the first.

use quartet_base::code_page::CodePage;
use quartet_base::condition::Condition;
use quartet_base::fault::{Fault, FaultKind};
use quartet_base::need::Need;
use quartet_cl_front::dds::{Field, RecordFormat};
use quartet_host::records::{Record, RecordNumber};
use quartet_services::Services;
use rustc_hash::FxHashSet;

use super::bind::Binder;
use super::datum::{Datum, Excess, is_nullable, refusal};
use super::definition::{add_column, create_index, create_table, drop_object, field_called};
use super::evaluate::{Engine, Scope};
use super::expression_parser::Parser;
use super::sql_parser::{self, NewRows, Statement, Target};
use super::tables::{ALIAS, Alias, NO_TABLE, load, open_table, registers};
use super::tokens::{Language, Token, tokens};
use super::tree::Expr;
use crate::files::catalog::{Opened, source_lines};
use crate::files::records::numbered;
use crate::files::state::store;
use crate::files::writer::{Writer, Writing, key_of};
use crate::job::description::ObjectDescription;
use crate::job::libraries::{library_exists, make_library};
use crate::job::objects::put_object;
use crate::object_name::{ObjectName, ObjectType};
use crate::operands::{Done, Operands};
use crate::queues::posting::diagnose;
use crate::stack::is_monitored_by_name;
use crate::streams::tree::text_or_source;

const FAILED: &str = "SQL9010";

/// What an unqualified name means.
struct Naming {
    /// `None` for the library list.
    schema: Option<String>,
}

impl Naming {
    fn found(&self, name: &ObjectName) -> ObjectName {
        self.with(name, "*LIBL")
    }

    fn made(&self, services: &mut Services<'_>, name: &ObjectName) -> ObjectName {
        self.with(name, "*CURLIB").for_creating(services)
    }

    fn with(&self, name: &ObjectName, usual: &str) -> ObjectName {
        if name.library.is_empty() {
            ObjectName::new(self.schema.as_deref().unwrap_or(usual), &name.name)
        } else {
            name.clone()
        }
    }

    fn bound<T>(
        &self,
        services: &mut Services<'_>,
        work: impl FnOnce(&mut Binder<'_, '_>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let load =
            |services: &mut Services<'_>, name: &ObjectName| load(services, &self.found(name));
        work(&mut Binder {
            engine: Engine { services, language: Language::Sql },
            load: &load,
            scopes: Vec::new(),
        })
    }
}

/// Sets a field of a record. `None` stands for the field's default.
fn assign(
    record: &mut Record,
    format: &RecordFormat,
    field: &Field,
    value: Option<&Datum>,
    page: CodePage,
) -> Done {
    // The lengths of a file without DDS are only those of the values that it has so far.
    let roomy =
        Field { length: if field.is_numeric() { field.length } else { 32_766 }, ..field.clone() };
    let stored = match (value, &field.column) {
        (Some(Datum::Number(number)), _) if format.is_inferred => Some(number.to_string()),
        (Some(value), _) => {
            value.stored(if format.is_inferred { &roomy } else { field }, Excess::Refused, page)?
        }
        (None, Some(column)) => column.default.clone(),
        (None, None) => Some(String::new()),
    };
    match stored {
        Some(text) => record.set(&field.name, text),
        None if is_nullable(field) => record.remove_all(&field.name),
        None => return Err(refusal("SQL0407", format!("{} cannot be null", field.name))),
    }
    Ok(())
}

fn duplicate(table: &ObjectName) -> Fault {
    refusal("SQL0803", format!("two rows of {table} would have one key"))
}

fn insert(
    services: &mut Services<'_>,
    Opened { file, member }: &Opened,
    columns: &[String],
    rows: Vec<Vec<Option<Datum>>>,
) -> Done {
    let page = services.page();
    let format = &file.format;
    let named =
        columns.iter().map(|name| field_called(format, name)).collect::<Result<Vec<_>, _>>()?;
    let named = if named.is_empty() { format.fields.iter().collect() } else { named };
    let mut writer = Writer::new(services, file, member, Writing::Add)?;
    let mut records = Vec::new();
    let mut keys = FxHashSet::default();
    for row in rows {
        if row.len() != named.len() {
            return Err(refusal(
                "SQL0117",
                format!("{} values are given for {} columns", row.len(), named.len()),
            ));
        }
        let mut record = Record::new();
        for field in &format.fields {
            let given =
                named.iter().position(|own| own.name == field.name).and_then(|at| row[at].as_ref());
            assign(&mut record, format, field, given, page)?;
        }
        if writer.has_unique_keys()
            && (writer.has_key_of(&record, page) || !keys.insert(key_of(format, &record, page)))
        {
            return Err(duplicate(&file.name));
        }
        records.push(record);
    }
    records.into_iter().try_for_each(|record| writer.write(services, record).map(drop))
}

/// Without settings, the rows are deleted.
fn change(
    services: &mut Services<'_>,
    naming: &Naming,
    mut target: Target,
    mut settings: Vec<(String, Option<Expr>)>,
) -> Done {
    let page = services.page();
    let Opened { file, member } = open_table(services, &naming.found(&target.name))?;
    if file.physical().is_some() {
        return Err(Fault::unsupported(format!(
            "SQL that changes records through the logical file {}",
            file.name
        )));
    }
    let format = &file.format;
    let mut records = numbered(services, &file, &member)?;
    let changed: Vec<RecordNumber> = naming.bound(services, |binder| {
        binder.scopes.push(
            format.fields.iter().map(|field| (vec![target.alias.clone()], field.clone())).collect(),
        );
        let values = settings.iter_mut().filter_map(|(_, value)| value.as_mut());
        values.chain(&mut target.filter).try_for_each(|expr| binder.expression(expr).map(drop))?;
        let fields = settings
            .iter()
            .map(|(name, _)| field_called(format, name))
            .collect::<Result<Vec<_>, _>>()?;
        let mut changed = Vec::new();
        for (number, record) in &mut records {
            let row = format
                .fields
                .iter()
                .map(|field| Datum::of(field, record))
                .collect::<Result<Vec<_>, _>>()?;
            let scope = Scope::of(&row, None);
            if binder.engine.holds(target.filter.as_ref(), &scope)? {
                for (field, (_, value)) in fields.iter().zip(&settings) {
                    let value = value
                        .as_ref()
                        .map(|value| binder.engine.value(value, &scope))
                        .transpose()?;
                    assign(record, format, field, value.as_ref(), page)?;
                }
                changed.push(*number);
            }
        }
        Ok(changed)
    })?;
    let mut keys = FxHashSet::default();
    if format.is_unique
        && !settings.is_empty()
        && !records.iter().all(|(_, record)| keys.insert(key_of(format, record, page)))
    {
        return Err(duplicate(&file.name));
    }
    let key = file.open(services, &member)?;
    let store = store(services, &file.name);
    for (number, record) in
        records.iter().filter(|(number, _)| changed.binary_search(number).is_ok())
    {
        if settings.is_empty() {
            store.delete(&key, *number)?
        } else {
            store.replace(&key, *number, record)?
        };
    }
    Ok(())
}

fn given(rows: Vec<Vec<Datum>>) -> Vec<Vec<Option<Datum>>> {
    rows.into_iter().map(|row| row.into_iter().map(Some).collect()).collect()
}

fn run_statement(services: &mut Services<'_>, naming: &mut Naming, statement: Statement) -> Done {
    match statement {
        Statement::CreateTable(mut table) => {
            let name = naming.made(services, &table.name);
            let (model, has_rows) = table.model.take().unzip();
            let result = model
                .map(|mut select| naming.bound(services, |binder| binder.result(&mut select)))
                .transpose()?
                .unwrap_or_default();
            let file = create_table(services, *table, &name, result.fields)?;
            let member = file.first_member.clone().unwrap_or_default();
            insert(
                services,
                &Opened { file, member },
                &[],
                if has_rows == Some(true) { given(result.rows) } else { Vec::new() },
            )
        }
        Statement::CreateIndex { name, table, keys } => {
            let name = naming.made(services, &name);
            create_index(services, &name, &naming.found(&table), keys)
        }
        Statement::CreateAlias { name, table, member } => {
            let name = naming.made(services, &name);
            put_object::<Alias>(services, ALIAS, &name, Some(&(naming.found(&table), member)))
        }
        Statement::CreateSchema(name) if library_exists(services, &name)? => {
            Err(refusal("SQL0601", format!("{name} exists already")))
        }
        Statement::CreateSchema(name) => make_library(services, &name),
        Statement::AddColumn(table, column) => add_column(services, &naming.found(&table), column),
        Statement::Drop { name, is_alias, if_exists } => {
            drop_object(services, &naming.found(&name), is_alias, if_exists)
        }
        Statement::Insert { table, columns, rows } => {
            let opened = open_table(services, &naming.found(&table))?;
            let rows = naming.bound(services, |binder| match rows {
                NewRows::Select(mut select) => Ok(given(binder.result(&mut select)?.rows)),
                NewRows::Values(rows) => {
                    let mut value = |mut expr: Expr| {
                        binder
                            .expression(&mut expr)
                            .and_then(|_| binder.engine.value(&expr, &Scope::of(&[], None)))
                    };
                    rows.into_iter()
                        .map(|row| {
                            row.into_iter().map(|expr| expr.map(&mut value).transpose()).collect()
                        })
                        .collect()
                }
            })?;
            insert(services, &opened, &columns, rows)
        }
        Statement::Update { table, settings } => change(services, naming, table, settings),
        Statement::Delete(table) => change(services, naming, table, Vec::new()),
        Statement::Label(table, text) => {
            let file = open_table(services, &naming.found(&table))?.file;
            ObjectDescription::change(services, ObjectType::FILE, &file.name, |it| it.text = text)
        }
        Statement::SetSchema(name) => {
            naming.schema = Some(name);
            Ok(())
        }
        Statement::Query => Err(refusal("SQL0084", "a SELECT cannot be run by itself here")),
        Statement::Unseen => Ok(()),
    }
}

fn statements(services: &mut Services<'_>, text: &str) -> Result<Vec<Statement>, Fault> {
    let registers = registers(services);
    let tokens = tokens(text, Language::Sql)?;
    let each =
        tokens.split(|token| *token == Token::Symbol(";")).filter(|tokens| !tokens.is_empty());
    let parser = |tokens| Parser {
        tokens,
        language: Language::Sql,
        registers: &registers,
        mapped: &[],
        read_select: sql_parser::select,
        depth: 0,
        operators: 0,
    };
    each.map(|tokens| sql_parser::statement(&mut parser(tokens))).collect()
}

fn run(services: &mut Services<'_>, operands: Operands<'_>, text: &str) -> Done {
    operands.refuse(services, &[("SRTSEQ", "*JOB")])?;
    let statements = statements(services, text)?;
    if operands.word(services, "PROCESS", "*RUN")? == "*SYN" {
        return Ok(());
    }
    let schema = operands.word(services, "DFTRDBCOL", "*NONE")?;
    let mut naming = Naming { schema: (schema != "*NONE").then(|| schema.into()) };
    let is_script = operands.name == "RUNSQLSTM";
    let tolerated = operands.integer(services, "ERRLVL")?.unwrap_or(10);
    let is_one_transaction =
        !matches!(operands.word(services, "COMMIT", "*CHG")?.as_str(), "*NONE" | "*NC");
    for (position, statement) in statements.into_iter().enumerate() {
        let is_drop = matches!(statement, Statement::Drop { .. });
        let Err(fault) = run_statement(services, &mut naming, statement) else { continue };
        let FaultKind::Raise { condition, .. } = *fault.0 else { return Err(fault) };
        let is_missing = condition.has_id(NO_TABLE);
        if is_missing && services.is_dry_run() {
            continue;
        }
        // Published runs differ on which of the two is the escape, so the program's monitor decides.
        if !is_script && is_monitored_by_name(services, &condition) {
            return Err(condition.into());
        }
        let text = condition.text(services.page());
        diagnose(services, condition.id.as_ref().map(|id| id.as_str()), &text);
        let severity = if is_drop && is_missing { 20 } else { 30 };
        if is_script && severity <= tolerated {
            continue;
        }
        if is_one_transaction && position > 0 {
            return Err(Fault::unsupported(
                "rolling back the statements before one that has failed",
            ));
        }
        return Err(Condition { data: Vec::new(), ..condition }.with_id(FAILED).into());
    }
    Ok(())
}

pub(crate) fn run_text(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let text = operands.string(services, "SQL")?.unwrap_or_default();
    run(services, operands, &text)
}

pub(crate) fn run_source(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const ENDINGS: &[&str] = &["sql", "table", "index", "view", "sqltable", "txt", "mbr", ""];
    let (name, text) = match operands.string(services, "SRCSTMF")? {
        Some(path) => (ObjectName::new("", &path), text_or_source(services, &path)?),
        None => {
            let file = operands.object(services, "SRCFILE", "*LIBL")?;
            let member = operands.word(services, "SRCMBR", "")?;
            (
                ObjectName::new(&file.name, &member),
                source_lines(services, &file, &member, ENDINGS)?.map(|lines| lines.join("\n")),
            )
        }
    };
    match text {
        Some(text) => run(services, operands, &text),
        None => operands.missing(services, &name, |services| {
            name.absent(services, FAILED, "source", Some(Need::Command(operands.name.to_owned())))
        }),
    }
}
