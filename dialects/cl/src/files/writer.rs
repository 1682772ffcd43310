//! Adds records to a member, and keeps its keys unique.

use quartet_base::code_page::CodePage;
use quartet_base::fault::Fault;
use quartet_cl_front::dds::RecordFormat;
use quartet_host::records::{Record, RecordNumber};
use quartet_services::Services;
use rustc_hash::FxHashMap;

use super::file::{File, Holder};
use super::mapping::from_line;
use super::records::{count, numbered};
use super::state::store;
use crate::operands::Done;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Writing {
    Add,
    /// The member is emptied first.
    Replace,
    /// A record takes the place of the one that has its key.
    Update,
}

impl Writing {
    pub(crate) fn named(name: &str) -> Writing {
        match name {
            "*REPLACE" => Writing::Replace,
            "*UPDADD" => Writing::Update,
            _ => Writing::Add,
        }
    }
}

pub(crate) struct Writer<'f> {
    /// As the writer's user sees it.
    pub file: &'f File,
    physical: &'f File,
    key: String,
    writing: Writing,
    /// If keys must be unique.
    keys: Option<FxHashMap<Vec<u8>, RecordNumber>>,
    /// How many records the member has.
    pub count: usize,
}

pub(crate) fn key_of(format: &RecordFormat, record: &Record, page: CodePage) -> Vec<u8> {
    let fields = format.keys.iter().filter_map(|key| format.field(&key.field));
    fields.flat_map(|field| field.bytes(record, page)).collect()
}

impl<'f> Writer<'f> {
    pub(crate) fn new(
        services: &mut Services<'_>,
        file: &'f File,
        member: &str,
        writing: Writing,
    ) -> Result<Writer<'f>, Fault> {
        let (physical, member) = match &file.holder {
            Holder::Physical(physical, members)
                if let [only] = members.as_slice()
                    && writing != Writing::Replace
                    && file.format.unsupported.is_none() =>
            {
                (&**physical, only.as_str())
            }
            Holder::Physical(..) => {
                return Err(Fault::unsupported(format!(
                    "writing in this way through the logical file {}",
                    file.name
                )));
            }
            _ => (file, member),
        };
        let key = physical.open(services, member)?;
        if writing == Writing::Replace {
            store(services, &physical.name).clear(&key)?;
        }
        let mut keys = None;
        if physical.format.is_unique && !physical.format.keys.is_empty() {
            let page = services.page();
            let records = numbered(services, physical, member)?;
            keys = Some(
                records
                    .iter()
                    .map(|(number, record)| (key_of(&physical.format, record, page), *number))
                    .collect(),
            );
        }
        let count = count(services, physical, member)? as usize;
        Ok(Writer { file, physical, key, writing, keys, count })
    }

    pub(crate) fn has_unique_keys(&self) -> bool {
        self.keys.is_some()
    }

    pub(crate) fn has_key_of(&self, record: &Record, page: CodePage) -> bool {
        self.keys
            .as_ref()
            .is_some_and(|keys| keys.contains_key(&key_of(&self.physical.format, record, page)))
    }

    /// Whether it was written, which one whose key is taken is not.
    pub(crate) fn write(
        &mut self,
        services: &mut Services<'_>,
        mut record: Record,
    ) -> Result<bool, Fault> {
        services.charge_steps(1)?;
        let page = services.page();
        if self.file.physical().is_some() {
            let fields = self.file.format.fields.iter();
            record = fields
                .filter_map(|it| {
                    Some((it.renames.as_ref().unwrap_or(&it.name).as_str(), record.get(&it.name)?))
                })
                .collect();
        }
        let store = store(services, &self.physical.name);
        let Some(keys) = &mut self.keys else {
            self.count += 1;
            return Ok(store.append(&self.key, &record).map(|_| true)?);
        };
        let key = key_of(&self.physical.format, &record, page);
        match keys.get(&key) {
            Some(number) if self.writing == Writing::Update => {
                return Ok(store.replace(&self.key, *number, &record)?);
            }
            Some(_) => return Ok(false),
            None => keys.insert(key, store.append(&self.key, &record)?),
        };
        self.count += 1;
        Ok(true)
    }

    /// For a command that has no way of its own with a duplicate key.
    pub(crate) fn add(&mut self, services: &mut Services<'_>, record: Record) -> Done {
        if self.write(services, record)? {
            return Ok(());
        }
        let name = &self.file.name;
        Err(name
            .condition(services, "CPF5026", format!("{name} has a record with this key already"))
            .into())
    }

    pub(crate) fn add_lines(&mut self, services: &mut Services<'_>, lines: &[String]) -> Done {
        for line in lines {
            let record = from_line(
                &self.file.name,
                &self.file.format,
                self.count + 1,
                line,
                services.page(),
            )?;
            self.add(services, record)?;
        }
        Ok(())
    }
}
