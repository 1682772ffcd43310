//! The job: its attributes, libraries and objects, and the commands that work on them.

mod attributes;
mod data_area;
mod dates;
mod libraries;
mod objects;
mod submit;
mod switches;
mod system;

use std::ops::Range;

use compact_str::CompactString;
use quartet_base::code_page::BLANK;
use quartet_base::format::Bytes;
use quartet_host::settings::Settings;
use rustc_hash::FxHashMap;

pub(crate) use attributes::attribute;
pub(crate) use dates::timestamp;
pub(crate) use libraries::{LibraryList, library_exists, library_missing, publish_search_path};
pub(crate) use objects::{ObjectKind, ObjectName, damaged, find_object, put_object};
pub(crate) use switches::{SwitchMask, Switches};
pub(crate) use system::system_value;

use crate::commands::Definition;
use crate::files::JobFiles;
use crate::messages::JobMessages;

pub(crate) const COMMANDS: &[&[Definition]] = &[
    attributes::COMMANDS,
    data_area::COMMANDS,
    dates::COMMANDS,
    libraries::COMMANDS,
    objects::COMMANDS,
    submit::COMMANDS,
    system::COMMANDS,
];

pub(crate) const LOCAL_AREA_SIZE: Bytes = Bytes(1024);

/// All that ends with the job. What outlasts it is in the record store.
pub(crate) struct Job {
    pub switches: Switches,
    pub libraries: LibraryList,
    pub local_area: Vec<u8>,
    /// What CHGJOB and SBMJOB have set, by RTVJOBA's keyword.
    pub attributes: FxHashMap<CompactString, String>,
    /// The objects of QTEMP other than files.
    pub temporary: FxHashMap<(ObjectKind, CompactString), Vec<u8>>,
    pub messages: JobMessages,
    pub files: JobFiles,
    /// How many jobs have been submitted in this run.
    pub submitted: u32,
}

impl From<&Settings> for Job {
    fn from(settings: &Settings) -> Job {
        let mut local_area = data_area::seeded_local_area(settings);
        local_area.resize(LOCAL_AREA_SIZE.get(), BLANK);
        Job {
            switches: Switches::seeded(&settings.job.switches),
            libraries: LibraryList::seeded(&settings.job),
            local_area,
            attributes: FxHashMap::default(),
            temporary: FxHashMap::default(),
            messages: JobMessages::default(),
            files: JobFiles::default(),
            submitted: 0,
        }
    }
}

/// The bytes that a start, counted from 1, and a length name; `None` unless they lie within `size`.
pub(crate) fn slice_range(start: i64, length: i64, size: usize) -> Option<Range<usize>> {
    let first = usize::try_from(start.checked_sub(1)?).ok()?;
    let end = first.checked_add(usize::try_from(length).ok().filter(|length| *length > 0)?)?;
    (end <= size).then_some(first..end)
}
