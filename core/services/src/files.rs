//! A file of records, as a stand-in or a port reaches it.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_host::library::{Naming, Search};
use quartet_host::records::csv::Table;
use quartet_host::records::{FileStatus, Record, RecordStore};

use crate::interfaces::Services;

/// A file that has been found and loaded.
pub trait RecordFile {
    /// Its name in [`RecordFile::store`].
    fn name(&self) -> &str;
    /// Whether it is a view of other files, which can only be read.
    fn is_view(&self) -> bool {
        false
    }

    fn store<'s>(&self, services: &'s mut Services<'_>) -> &'s mut dyn RecordStore {
        services.records()
    }

    /// A record as the dialect's own programs would store it, or why the file cannot hold it.
    fn fitted(&self, record: Record, services: &mut Services<'_>) -> Result<Record, String>;
}

/// A file whose fields hold any text.
pub struct UntypedFile(String);

impl UntypedFile {
    /// Loads it from its CSV if need be. Without one it is made, if it `may_be_new`.
    pub fn open(name: &str, may_be_new: bool, services: &mut Services<'_>) -> Result<Self, Fault> {
        let name = name.to_uppercase();
        let status = services.records().status(&name)?;
        let environment = services.environment();
        let endings = &["csv"];
        let search = Search {
            name: &name,
            naming: Naming::Whole,
            endings,
            preferred_folders: &[],
            from: None,
        };
        match (status, environment.library.find(search)) {
            (FileStatus::Present, _) => {}
            (FileStatus::Unknown, Some(found)) => {
                let text = environment.library.data(&found.member)?;
                let table = Table::read(&found.member.path, &text, &[], environment.settings.csv);
                load(&table, &name, services.records())?;
            }
            _ if may_be_new => services.records().create(&name, &[])?,
            _ => {
                let text = format!("there is no file {name}");
                return Err(Fault::fatal(Diagnostic::error("missing-file", Span::NOWHERE, text)));
            }
        }
        Ok(UntypedFile(name))
    }
}

fn load(table: &Table<'_>, name: &str, store: &mut dyn RecordStore) -> Result<(), Fault> {
    let rows = table.rows().collect::<Result<Vec<_>, _>>()?;
    let fields = table.header().iter().map(String::as_str);
    store.create(name, &fields.clone().filter(|field| !field.is_empty()).collect::<Vec<_>>())?;
    for row in rows {
        store.append(
            name,
            &fields.clone().zip(row.cells).filter(|(it, _)| !it.is_empty()).collect(),
        )?;
    }
    store.note_loaded(name);
    Ok(())
}

impl RecordFile for UntypedFile {
    fn name(&self) -> &str {
        &self.0
    }

    fn fitted(&self, record: Record, _: &mut Services<'_>) -> Result<Record, String> {
        Ok(record.iter().map(|(field, value)| (field.to_uppercase(), value)).collect())
    }
}
