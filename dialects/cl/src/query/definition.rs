//! SQL that makes, changes and drops tables.

use quartet_base::code_page::CodePage;
use quartet_base::fault::Fault;
use quartet_cl_front::dds::{Column, Field, Key, RecordFormat};
use quartet_host::records::Record;
use quartet_services::Services;

use super::bind::is_called;
use super::datum::{Datum, Excess, is_nullable, refusal};
use super::sql_parser::{IfTaken, NewColumn, NewTable};
use super::tables::{ALIAS, Alias, NO_TABLE, find_alias, open_table};
use super::tree::{Expr, Function};
use crate::files::catalog::{absent, exactly, find_file};
use crate::files::create::{is_taken, reformat};
use crate::files::export::dependents;
use crate::files::file::{File, Holder};
use crate::job::description::ObjectDescription;
use crate::job::libraries::{library_exists, library_missing};
use crate::job::objects::put_object;
use crate::object_name::ObjectName;
use crate::operands::Done;

pub(super) fn field_called<'f>(format: &'f RecordFormat, name: &str) -> Result<&'f Field, Fault> {
    format
        .fields
        .iter()
        .find(|field| is_called(field, name))
        .ok_or_else(|| refusal("SQL0206", format!("there is no field {name}")))
}

fn field_of(
    NewColumn { mut field, default, has_usual_default, .. }: NewColumn,
    page: CodePage,
) -> Result<Field, Fault> {
    let default = match default {
        Some(Expr::Constant(datum)) => datum,
        Some(Expr::Apply(Function::Negate, ref own))
            if let [Expr::Constant(datum)] = own.as_slice() =>
        {
            Datum::Number(-datum.number()?)
        }
        _ if has_usual_default => {
            Datum::of(&Field { column: None, ..field.clone() }, &Record::new())?
        }
        _ => Datum::Null,
    };
    let default = default.stored(&field, Excess::Refused, page)?;
    field.column.iter_mut().for_each(|column| column.default.clone_from(&default));
    Ok(field)
}

/// A column whose name is too long for the system gets its first five characters and a number.
fn give_system_names(fields: &mut [Field]) {
    for at in 0..fields.len() {
        if fields[at].name.chars().count() > 10 {
            let start = format!("{:.5}", fields[at].name);
            let mut names = (1..).map(|number| format!("{start}{number:05}"));
            let free = names
                .find(|name| fields.iter().all(|field| field.name != *name))
                .unwrap_or_default();
            let name = std::mem::replace(&mut fields[at].name, free);
            fields[at].column.get_or_insert_with(|| Box::new(Column { name, ..Column::default() }));
        }
    }
}

fn make_way(services: &mut Services<'_>, name: &ObjectName) -> Done {
    if !library_exists(services, &name.library)? {
        return Err(library_missing(services, NO_TABLE, &name.library).into());
    }
    if is_taken(services, name)? {
        Err(refusal("SQL0601", format!("{name} exists already")))
    } else {
        Ok(())
    }
}

/// `modelled` are the fields of its query, if it has one.
pub(super) fn create_table(
    services: &mut Services<'_>,
    table: NewTable,
    name: &ObjectName,
    modelled: Vec<Field>,
) -> Result<File, Fault> {
    let own = table.columns.into_iter().map(|column| field_of(column, services.page()));
    let mut fields = modelled.into_iter().map(Ok).chain(own).collect::<Result<Vec<_>, _>>()?;
    if fields.iter().any(|field| field.name.is_empty()) {
        return Err(refusal("SQL0153", "each column of a new table needs a name"));
    }
    if let Some(twice) = fields
        .iter()
        .enumerate()
        .find(|(at, field)| fields[..*at].iter().any(|it| it.name == field.name))
    {
        return Err(refusal("SQL0612", format!("the table has two columns {}", twice.1.name)));
    }
    give_system_names(&mut fields);
    let system_name =
        ObjectName::new(&name.library, table.system_name.as_deref().unwrap_or(&name.name));
    let mut format = RecordFormat {
        name: table.format_name.unwrap_or_else(|| system_name.name.to_string()),
        fields,
        is_unique: !table.keys.is_empty(),
        ..RecordFormat::default()
    };
    let key = |name: &String| {
        Ok(Key { field: field_called(&format, name)?.name.clone(), descends: false })
    };
    format.keys = table.keys.iter().map(key).collect::<Result<_, Fault>>()?;
    match (exactly(services, &system_name, None)?, table.if_taken) {
        (Some(old), IfTaken::Replace) => old.delete(services)?,
        (Some(old), IfTaken::Alter) => return with_format(services, &old, format),
        _ => {}
    }
    make_way(services, &system_name)?;
    if system_name != *name {
        put_object::<Alias>(services, ALIAS, name, Some(&(system_name.clone(), None)))?;
    }
    let description = ObjectDescription::dated(services);
    File::new(system_name.clone(), format, Some(system_name.name.into()))
        .create(services, &description)
}

/// The rows are kept, and have the default in each new column.
fn with_format(
    services: &mut Services<'_>,
    file: &File,
    format: RecordFormat,
) -> Result<File, Fault> {
    let new = format.fields.iter().filter(|field| file.format.field(&field.name).is_none());
    let defaults: Vec<_> = new
        .filter_map(|field| Some((field.name.clone(), field.column.as_ref()?.default.clone()?)))
        .collect();
    reformat(services, file, format.clone(), |record| {
        defaults.iter().for_each(|(name, value)| record.set(name, value))
    })?;
    Ok(File { format, ..file.clone() })
}

pub(super) fn add_column(
    services: &mut Services<'_>,
    table: &ObjectName,
    column: NewColumn,
) -> Done {
    let file = open_table(services, table)?.file;
    let field = field_of(column, services.page())?;
    if field_called(&file.format, &field.name).is_ok() {
        return Err(refusal("SQL0612", format!("the table has a column {} already", field.name)));
    }
    if !is_nullable(&field) && field.column.as_ref().is_some_and(|column| column.default.is_none())
    {
        return Err(Fault::unsupported("adding a column that is NOT NULL and has no default"));
    }
    let mut format = file.format.clone();
    format.fields.push(field);
    give_system_names(&mut format.fields);
    with_format(services, &file, format).map(drop)
}

pub(super) fn create_index(
    services: &mut Services<'_>,
    name: &ObjectName,
    table: &ObjectName,
    keys: Vec<Key>,
) -> Done {
    let opened = open_table(services, table)?;
    make_way(services, name)?;
    let key = |key: Key| {
        Ok(Key { field: field_called(&opened.file.format, &key.field)?.name.clone(), ..key })
    };
    let keys = keys.into_iter().map(key).collect::<Result<_, Fault>>()?;
    let format = RecordFormat { keys, is_unique: false, ..opened.file.format.clone() };
    let index = File::new(name.clone(), format, Some(name.name.to_string()));
    let description = ObjectDescription::dated(services);
    File { holder: Holder::Physical(Box::new(opened.file), vec![opened.member]), ..index }
        .create(services, &description)
        .map(drop)
}

/// A table takes its logical files with it.
pub(super) fn drop_object(
    services: &mut Services<'_>,
    name: &ObjectName,
    is_alias: bool,
    if_exists: bool,
) -> Done {
    let mut name = name.clone();
    if let Some((key, (table, _))) = find_alias(services, &name)? {
        put_object::<Alias>(services, ALIAS, &key, None)?;
        if is_alias {
            return Ok(());
        }
        name = table;
    }
    match find_file(services, &name)?.filter(|_| !is_alias) {
        Some(file) => dependents(services, &file.name)?
            .iter()
            .chain([&file])
            .try_for_each(|file| file.delete(services)),
        None if if_exists => Ok(()),
        None => Err(absent(services, NO_TABLE, &name).into()),
    }
}
