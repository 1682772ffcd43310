//! Where a display command's rows go: into a file with the fields of a model, or onto paper.

use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_cl_front::dates::timestamp;
use quartet_cl_front::dds::models::model;
use quartet_host::records::Record;
use quartet_services::Services;

use crate::files::catalog::{exactly, find_file};
use crate::files::file::File;
use crate::files::mapping::{by_name, from_image};
use crate::files::overrides::applied;
use crate::files::spool::print_or_show;
use crate::files::writer::{Writer, Writing};
use crate::job::description::ObjectDescription;
use crate::job::libraries::{library_exists, library_missing};
use crate::object_name::ObjectName;
use crate::operands::{Done, Operands};

const NOT_WRITTEN: &str = "CPF9860";

/// Some fields of a model file. The others are blank or zero.
pub(super) type Row = Vec<(String, String)>;

pub(super) fn row<const N: usize>(prefix: &str, fields: [(&str, String); N]) -> Row {
    fields.into_iter().map(|(name, value)| (format!("{prefix}{name}"), value)).collect()
}

/// The century, date and time of a moment, for fields with these names. The date has this order of
/// year, month and day.
pub(super) fn moment(names: [&str; 3], timestamp: &str, order: [usize; 3]) -> Row {
    let pair = |at: usize| timestamp.get(1 + 2 * at..3 + 2 * at).unwrap_or_default();
    let values = [
        timestamp.get(..1).unwrap_or_default().to_owned(),
        order.map(pair).concat(),
        timestamp.get(7..).unwrap_or_default().to_owned(),
    ];
    names.into_iter().map(str::to_owned).zip(values).collect()
}

pub(super) const YEAR_FIRST: [usize; 3] = [0, 1, 2];
pub(super) const MONTH_FIRST: [usize; 3] = [1, 2, 0];

pub(super) fn now(services: &mut Services<'_>) -> String {
    timestamp(services.now())
}

pub(super) struct Report<'r> {
    pub model: &'r str,
    pub printer: &'r str,
    /// The fields that are printed.
    pub columns: &'r [&'r str],
    pub rows: Vec<Row>,
}

pub(super) fn wants_outfile(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<bool, Fault> {
    Ok(operands.word(services, "OUTFILE", "*NONE")? != "*NONE")
}

impl Report<'_> {
    pub(super) fn deliver(self, services: &mut Services<'_>, operands: Operands<'_>) -> Done {
        let format = model(self.model)
            .ok_or_else(|| Fault::unsupported(format!("the model file {}", self.model)))?;
        let records = self.rows.iter().map(|row| {
            row.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect::<Record>()
        });
        if !wants_outfile(services, operands)? {
            let cell = |record: &Record, name: &str| {
                format!(
                    "{:1$}",
                    record.get(name).unwrap_or_default(),
                    format.field(name).map_or(0, |it| it.length as usize)
                )
            };
            let line = |record: Record| {
                self.columns.iter().map(|name| cell(&record, name)).collect::<Vec<_>>().join(" ")
            };
            return print_or_show(
                services,
                operands,
                self.printer,
                &records.map(line).collect::<Vec<_>>(),
            );
        }
        let written = operands.object(services, "OUTFILE", "*LIBL")?;
        let (name, how) = applied(services, &written);
        let options = operands.words(services, "OUTMBR")?;
        let member = how
            .member
            .or(options.first().filter(|it| *it != "*N").cloned())
            .unwrap_or_else(|| "*FIRST".into());
        let found = if name.library.starts_with('*') {
            find_file(services, &name)?
        } else {
            exactly(services, &name, None)?
        };
        let mut file = match found
            .filter(|file| file.name.name != self.model || !file.name.library.is_empty())
        {
            Some(file) => file,
            None if !library_exists(services, &name.library)? => {
                return operands.missing(services, &name, |services| {
                    library_missing(services, NOT_WRITTEN, &name.library)
                });
            }
            None => {
                let name = ObjectName::new(&name.library.replace("*LIBL", "*CURLIB"), &name.name)
                    .for_creating(services);
                let description = ObjectDescription::dated(services);
                File::new(name, format.clone(), None).create(services, &description)?
            }
        };
        if file.physical().is_some() || file.format.name != format.name && !file.format.is_inferred
        {
            return Err(Condition::new(
                NOT_WRITTEN,
                format!("{name} does not have the record format {}", format.name),
            )
            .into());
        }
        let member = file.member_or_new(services, &member)?;
        let writing = Writing::named(options.get(1).map_or("*REPLACE", |option| option.as_str()));
        let mut writer = Writer::new(services, &file, &member, writing)?;
        let page = services.page();
        for record in records {
            let record = match file.format.is_flat() {
                true => from_image(&file.name, &file.format, &format.image(&record, page), page)?,
                false => by_name(&record, &format, &file.format, page),
            };
            writer.write(services, record)?;
        }
        Ok(())
    }
}
