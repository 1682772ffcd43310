//! Files and library elements. Those in the library folders are only read; what a procedure writes
//! or deletes is kept in the job's store, and hides them.

use std::collections::BTreeSet;

use quartet_base::code_page::CodePage;
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_host::library::Member;
use quartet_host::records::{FileStatus, Record};
use quartet_sdfp_front::codes::semantic;
use quartet_sdfp_front::operations::input_output::NamedFile;
use quartet_sdfp_front::path::bare_name;
use quartet_services::{RecordFile, Services, UntypedFile, Watch};

use super::job::{FileName, Job};
use super::values::{Fallible, argument, decoded};
use crate::text::wildcard;

/// Quiet while the store can hold no file.
pub(crate) const STORED_FILES: Watch = Watch("sdfp: stored files");
/// Sets our files apart from the record files of other dialects.
const STORE_PREFIX: &str = "text:";
const FIELD: &str = "RECORD";

impl std::fmt::Display for FileName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.library {
            Some(library) => write!(f, "{library}({})", self.name),
            None => f.write_str(&self.name),
        }
    }
}

fn full_name(member: &Member) -> String {
    member.path.file_name().unwrap_or_default().to_string_lossy().to_uppercase()
}

impl FileName {
    pub(crate) fn new(name: &str, library: Option<&str>) -> FileName {
        FileName { library: library.map(bare_name), name: bare_name(name) }
    }

    pub(crate) fn of(
        file: NamedFile,
        given: &[Value],
        services: &Services<'_>,
    ) -> Fallible<FileName> {
        let name = decoded(services, argument(given, file.name))?;
        let library = file.library.map(|at| decoded(services, argument(given, at))).transpose()?;
        Ok(FileName::new(&name, library.as_deref()))
    }

    fn key(&self) -> String {
        format!("{STORE_PREFIX}{self}")
    }

    fn status(&self, services: &mut Services<'_>) -> Fallible<FileStatus> {
        if !store_has_files(services) {
            return Ok(FileStatus::Unknown);
        }
        Ok(services.records().status(&self.key())?)
    }

    /// Whether the job has written or deleted it, so that the library no longer counts.
    pub(crate) fn is_in_store(&self, services: &mut Services<'_>) -> Fallible<bool> {
        Ok(self.status(services)? != FileStatus::Unknown)
    }

    /// A file of the library is known with its ending and without.
    fn member<'h>(&self, services: &Services<'h>) -> Option<&'h Member> {
        let members = services.environment().library.members().iter();
        let fitting = members
            .filter(|it| self.library.is_none() || it.folders.last() == self.library.as_ref());
        let named = fitting.filter(|it| self.name.starts_with(it.name.as_str()));
        let named = named.filter(|it| it.name == self.name || full_name(it) == self.name);
        named.min_by_key(|it| (full_name(it) != self.name, it.folders.len()))
    }

    pub(crate) fn exists(&self, services: &mut Services<'_>) -> Fallible<bool> {
        Ok(match self.status(services)? {
            FileStatus::Unknown => self.member(services).is_some(),
            status => status == FileStatus::Present,
        })
    }

    pub(crate) fn missing(&self) -> Fault {
        semantic("no-such-file", format!("there is no file {self}"))
    }

    pub(crate) fn read(&self, services: &mut Services<'_>) -> Fallible<Vec<String>> {
        match self.status(services)? {
            FileStatus::Dropped => Err(self.missing()),
            FileStatus::Unknown => {
                let member = self.member(services).ok_or_else(|| self.missing())?;
                Ok(services
                    .environment()
                    .library
                    .data(member)?
                    .lines()
                    .map(str::to_owned)
                    .collect())
            }
            FileStatus::Present => {
                let key = self.key();
                let mut records = Vec::new();
                let mut after = None;
                while let Some((number, record)) = services.records().read_next(&key, after)? {
                    records.push(record.get(FIELD).unwrap_or_default().to_owned());
                    after = Some(number);
                }
                Ok(records)
            }
        }
    }

    /// Leaves the file in the store, and empty.
    pub(crate) fn create(&self, services: &mut Services<'_>) -> Fallible {
        // The changes tell what a file of the library held, if that can be read.
        if services.makes_entries() && !self.is_in_store(services)? && self.read(services).is_ok() {
            self.open_to_extend(services)?;
        }
        self.empty(services)
    }

    fn empty(&self, services: &mut Services<'_>) -> Fallible {
        begin_storing(services);
        match self.status(services)? {
            FileStatus::Present => Ok(services.records().clear(&self.key())?),
            _ => Ok(services.records().create(&self.key(), &[FIELD])?),
        }
    }

    /// Leaves the file in the store, with the records that it has.
    pub(crate) fn open_to_extend(&self, services: &mut Services<'_>) -> Fallible {
        if self.status(services)? == FileStatus::Present {
            return Ok(());
        }
        if !self.exists(services)? {
            return self.empty(services);
        }
        let records = self.read(services)?;
        self.empty(services)?;
        records.into_iter().try_for_each(|record| self.append(services, record))?;
        services.records().note_loaded(&self.key());
        Ok(())
    }

    pub(crate) fn append(&self, services: &mut Services<'_>, text: String) -> Fallible {
        if self.status(services)? != FileStatus::Present {
            return Err(self.missing());
        }
        let size = size_of::<Record>() + text.len();
        let mut record = Record::new();
        record.push(FIELD, text);
        let number = services.records().append(&self.key(), &record)?;
        services.check_size(size.saturating_mul(number.0 as usize))
    }

    pub(crate) fn delete(&self, services: &mut Services<'_>) -> Fallible {
        begin_storing(services);
        Ok(services.records().drop_file(&self.key())?)
    }
}

fn begin_storing(services: &mut Services<'_>) {
    services.state::<Job>().store_has_files = true;
    services.disturb(STORED_FILES);
}

pub(crate) fn store_has_files(services: &mut Services<'_>) -> bool {
    services.state::<Job>().store_has_files
}

/// The names of the files and elements that the job has written.
pub(crate) fn written(services: &mut Services<'_>) -> Fallible<Vec<FileName>> {
    let keys = if store_has_files(services) { services.records().files()? } else { Vec::new() };
    let name = |key: &str| match key.strip_suffix(')').and_then(|it| it.split_once('(')) {
        Some((library, element)) => FileName::new(element, Some(library)),
        None => FileName::new(key, None),
    };
    Ok(keys.iter().filter_map(|key| key.strip_prefix(STORE_PREFIX)).map(name).collect())
}

pub(crate) fn fits(page: CodePage, name: &str, pattern: &str) -> bool {
    wildcard::matches(&page.encode_known(name), &page.encode_known(pattern)) == Some(true)
}

/// The files that a name stands for: it may hold wildcards, or end in a dot.
pub(crate) fn matching(services: &mut Services<'_>, pattern: &str) -> Fallible<Vec<FileName>> {
    let wanted = FileName::new(pattern, None);
    let mut candidates = BTreeSet::from([wanted.clone()]);
    if wanted.name.contains(['*', '/', '<']) || wanted.name.ends_with('.') {
        let pattern =
            format!("{}{}", wanted.name, if wanted.name.ends_with('.') { "*" } else { "" });
        let members = services.environment().library.members().iter();
        candidates = members.map(|member| FileName::new(&full_name(member), None)).collect();
        candidates.extend(written(services)?);
        candidates
            .retain(|file| file.library.is_none() && fits(services.page(), &file.name, &pattern));
    }
    let mut found = Vec::new();
    for file in candidates {
        if file.exists(services)? {
            found.push(file);
        }
    }
    Ok(found)
}

/// A file of lines, each a record with the one field RECORD.
struct SharedFile(String);

/// A file for a stand-in or a port. One that has a CSV is a file of records, as in other dialects.
pub(crate) fn open_shared(
    name: &str,
    may_be_new: bool,
    services: &mut Services<'_>,
) -> Fallible<Box<dyn RecordFile>> {
    let file = FileName::new(&name.to_uppercase(), None);
    let is_table =
        !file.is_in_store(services)? && file.member(services).is_some_and(|it| it.ending == "csv");
    if is_table || !may_be_new && !file.exists(services)? {
        return Ok(Box::new(UntypedFile::open(name, may_be_new, services)?));
    }
    file.open_to_extend(services)?;
    Ok(Box::new(SharedFile(file.key())))
}

impl RecordFile for SharedFile {
    fn name(&self) -> &str {
        &self.0
    }

    fn fitted(&self, record: Record, _: &mut Services<'_>) -> Result<Record, String> {
        match record.iter().collect::<Vec<_>>()[..] {
            [(field, line)] if field.eq_ignore_ascii_case(FIELD) => {
                Ok(Record::from_iter([(FIELD, line)]))
            }
            _ => Err(format!("a file of lines has the one field {FIELD}")),
        }
    }
}
