//! The job's files as a query sees them.

use quartet_base::fault::Fault;
use quartet_cl_front::dds::{Field, FieldKind};
use quartet_services::Services;

use super::datum::Datum;
use super::expression_parser::Registers;
use super::tree::Rows;
use crate::files::catalog::{Opened, absent, find_file, lacking_member};
use crate::files::overrides::applied;
use crate::files::records::{Order, read_all};
use crate::job::attributes::attribute;
use crate::job::objects::{search_order, stored};
use crate::object_name::ObjectName;

pub(super) const NO_TABLE: &str = "SQL0204";
/// How the store keeps an alias: as a table and perhaps a member.
pub(super) const ALIAS: &str = "sql-alias";
pub(super) type Alias = (ObjectName, Option<String>);

pub(super) fn registers(services: &mut Services<'_>) -> Registers {
    let now = services.now();
    Registers {
        date: now.date().to_string(),
        time: now.strftime("%H.%M.%S.%6f").to_string(),
        user: attribute(services, "CURUSER").unwrap_or_default(),
    }
}

pub(super) fn rows_of(
    services: &mut Services<'_>,
    Opened { file, member }: &Opened,
) -> Result<Rows, Fault> {
    let fields = file.format.fields.clone();
    let records = read_all(services, file, member, Order::Arrival)?;
    let rows =
        records.iter().map(|record| fields.iter().map(|field| Datum::of(field, record)).collect());
    Ok(Rows { rows: rows.collect::<Result<_, _>>()?, fields })
}

/// With the name under which it is kept.
pub(super) fn find_alias(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<(ObjectName, Alias)>, Fault> {
    for candidate in search_order(services, name) {
        if let Some(alias) = stored(services, ALIAS, &candidate)?.flatten() {
            return Ok(Some((candidate, alias)));
        }
    }
    Ok(None)
}

pub(super) fn open_table(services: &mut Services<'_>, name: &ObjectName) -> Result<Opened, Fault> {
    if matches!(name.library.as_str(), "QSYS2" | "SYSIBM" | "SYSTOOLS") {
        return Err(Fault::unsupported(format!("the system's table {name}")));
    }
    let (name, how) = applied(services, name);
    let (name, member) = find_alias(services, &name)?
        .map_or((name, how.member.map(String::from)), |(_, alias)| alias);
    let file = find_file(services, &name)?.ok_or_else(|| absent(services, NO_TABLE, &name))?;
    let wanted = member.as_deref().unwrap_or("*FIRST");
    let member = file
        .member(services, wanted)?
        .ok_or_else(|| lacking_member(services, NO_TABLE, &name, wanted))?;
    Ok(Opened { file, member })
}

pub(super) fn load(services: &mut Services<'_>, name: &ObjectName) -> Result<Rows, Fault> {
    if name.name == "SYSDUMMY1" {
        return Ok(Rows {
            fields: vec![Field::new("IBMREQD", FieldKind::Text, 1, 0)],
            rows: vec![vec![Datum::Text("Y".to_owned())]],
        });
    }
    let opened = open_table(services, name)?;
    rows_of(services, &opened)
}
