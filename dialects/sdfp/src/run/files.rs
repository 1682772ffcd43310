//! Files and library elements. Those in the library folders are only read; what a procedure writes
//! or deletes is kept in the job's store, and hides them.

use std::collections::BTreeSet;

use quartet_core::extension::Watch;
use quartet_core::fault::Fault;
use quartet_core::host::library::Member;
use quartet_core::machine::Machine;
use quartet_core::records::{FileStatus, Record};

use super::Outcome;
use super::codes::semantic;
use super::job::Job;
use super::system_files;
use crate::text::wildcard;

/// Quiet while the store can hold no file.
pub(crate) const STORED_FILES: Watch = Watch("sdfp: stored files");
/// Sets our files apart from the record files of other dialects.
const STORE_PREFIX: &str = "text:";
const FIELD: &str = "RECORD";

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct FileName {
    /// The library, if it is an element.
    pub(crate) library: Option<String>,
    pub(crate) name: String,
}

/// The name without its `:catalogue:` and `$user.`, in upper case.
pub(crate) fn bare_name(name: &str) -> String {
    let name = name.trim();
    let name =
        name.strip_prefix(':').and_then(|rest| rest.split_once(':')).map_or(name, |(_, rest)| rest);
    let name =
        name.strip_prefix('$').map_or(name, |rest| rest.split_once('.').map_or(rest, |(_, it)| it));
    name.to_uppercase()
}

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

    fn key(&self) -> String {
        format!("{STORE_PREFIX}{self}")
    }

    fn status(&self, machine: &mut Machine<'_>) -> Outcome<FileStatus> {
        if !store_has_files(machine) {
            return Ok(FileStatus::Unknown);
        }
        Ok(machine.records().status(&self.key())?)
    }

    /// Whether the job has written or deleted it, so that the library no longer counts.
    pub(crate) fn is_in_store(&self, machine: &mut Machine<'_>) -> Outcome<bool> {
        Ok(self.status(machine)? != FileStatus::Unknown)
    }

    /// A file of the library is known with its ending and without.
    fn member<'h>(&self, machine: &Machine<'h>) -> Option<&'h Member> {
        let members = machine.environment().library.members().iter();
        let fitting = members
            .filter(|it| self.library.is_none() || it.folders.last() == self.library.as_ref());
        let named = fitting.filter(|it| self.name.starts_with(it.name.as_str()));
        let named = named.filter(|it| it.name == self.name || full_name(it) == self.name);
        named.min_by_key(|it| (full_name(it) != self.name, it.folders.len()))
    }

    pub(crate) fn exists(&self, machine: &mut Machine<'_>) -> Outcome<bool> {
        Ok(match self.status(machine)? {
            FileStatus::Unknown => self.member(machine).is_some(),
            status => status == FileStatus::Present,
        })
    }

    pub(crate) fn missing(&self) -> Fault {
        semantic("no-such-file", format!("there is no file {self}"))
    }

    pub(crate) fn read(&self, machine: &mut Machine<'_>) -> Outcome<Vec<String>> {
        match self.status(machine)? {
            FileStatus::Dropped => Err(self.missing()),
            FileStatus::Unknown => {
                let member = self.member(machine).ok_or_else(|| self.missing())?;
                Ok(machine.environment().library.data(member)?.lines().map(str::to_owned).collect())
            }
            FileStatus::Present => {
                let (key, mut records, mut after) = (self.key(), Vec::new(), None);
                while let Some((number, record)) = machine.records().read_next(&key, after)? {
                    records.push(record.get(FIELD).unwrap_or_default().to_owned());
                    after = Some(number);
                }
                Ok(records)
            }
        }
    }

    /// Leaves the file in the store, and empty.
    pub(crate) fn create(&self, machine: &mut Machine<'_>) -> Outcome {
        begin_storing(machine);
        match self.status(machine)? {
            FileStatus::Present => Ok(machine.records().clear(&self.key())?),
            _ => Ok(machine.records().create(&self.key(), &[FIELD])?),
        }
    }

    /// Leaves the file in the store, with the records that it has.
    pub(crate) fn open_to_extend(&self, machine: &mut Machine<'_>) -> Outcome {
        if self.status(machine)? == FileStatus::Present {
            return Ok(());
        }
        let records = if self.exists(machine)? { self.read(machine)? } else { Vec::new() };
        self.create(machine)?;
        records.into_iter().try_for_each(|record| self.append(machine, record))
    }

    pub(crate) fn append(&self, machine: &mut Machine<'_>, text: String) -> Outcome {
        if self.status(machine)? != FileStatus::Present {
            return Err(self.missing());
        }
        let size = size_of::<Record>() + text.len();
        let mut record = Record::new();
        record.push(FIELD, text);
        let number = machine.records().append(&self.key(), &record)?;
        machine.check_size(size.saturating_mul(number.0 as usize))
    }

    pub(crate) fn delete(&self, machine: &mut Machine<'_>) -> Outcome {
        begin_storing(machine);
        Ok(machine.records().drop_file(&self.key())?)
    }
}

fn begin_storing(machine: &mut Machine<'_>) {
    machine.state::<Job>().store_has_files = true;
    machine.disturb(STORED_FILES);
}

pub(crate) fn store_has_files(machine: &mut Machine<'_>) -> bool {
    machine.state::<Job>().store_has_files
}

/// The names of the files and elements that the job has written.
pub(super) fn written(machine: &mut Machine<'_>) -> Outcome<Vec<FileName>> {
    let keys = if store_has_files(machine) { machine.records().files()? } else { Vec::new() };
    let name = |key: &str| match key.strip_suffix(')').and_then(|it| it.split_once('(')) {
        Some((library, element)) => FileName::new(element, Some(library)),
        None => FileName::new(key, None),
    };
    Ok(keys.iter().filter_map(|key| key.strip_prefix(STORE_PREFIX)).map(name).collect())
}

pub(super) fn fits(machine: &Machine<'_>, name: &str, pattern: &str) -> bool {
    let page = machine.page();
    wildcard::matches(&page.encode_known(name), &page.encode_known(pattern)) == Some(true)
}

/// The files that a name stands for: it may hold wildcards, or end in a dot.
pub(crate) fn matching(machine: &mut Machine<'_>, pattern: &str) -> Outcome<Vec<FileName>> {
    let wanted = FileName::new(pattern, None);
    let mut candidates = BTreeSet::from([wanted.clone()]);
    if wanted.name.contains(['*', '/', '<']) || wanted.name.ends_with('.') {
        let pattern =
            format!("{}{}", wanted.name, if wanted.name.ends_with('.') { "*" } else { "" });
        let members = machine.environment().library.members().iter();
        candidates = members.map(|member| FileName::new(&full_name(member), None)).collect();
        candidates.extend(written(machine)?);
        candidates.retain(|file| file.library.is_none() && fits(machine, &file.name, &pattern));
    }
    let mut found = Vec::new();
    for file in candidates {
        if file.exists(machine)? {
            found.push(file);
        }
    }
    Ok(found)
}

pub(crate) fn show_attributes(machine: &mut Machine<'_>, pattern: &str) -> Outcome {
    let found = matching(machine, pattern)?;
    if found.is_empty() {
        return Err(FileName::new(pattern, None).missing());
    }
    for file in found {
        let records = file.read(machine)?.len();
        system_files::write_out(machine, &format!("{records:>9} {file}"))?;
        let owned = format!("${}.{file}", machine.settings().job.user());
        let fields = [
            ("F-NAME", super::text(machine, &owned)),
            ("SHORT-F-NAME", super::text(machine, &file.name)),
            ("F-SIZE", quartet_core::value::Value::Integer(records as i64)),
        ];
        system_files::write_structure(machine, system_files::Output::Structures, &fields)?;
    }
    Ok(())
}
