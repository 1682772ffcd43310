//! What a job keeps of its files.

use compact_str::CompactString;
use quartet_host::records::RecordStore;
use quartet_host::settings::Settings;
use quartet_services::Services;
use rustc_hash::FxHashMap;

use crate::object_name::ObjectName;

#[derive(Default)]
pub(crate) struct JobFiles {
    /// QTEMP's files have a store of their own, so they never reach a state file.
    pub(crate) temporary: Option<Box<dyn RecordStore>>,
    pub(super) overrides: Overrides,
    /// How many times each screen has been read.
    pub(super) screens_read: FxHashMap<String, usize>,
}

impl From<&Settings> for JobFiles {
    fn from(_: &Settings) -> JobFiles {
        JobFiles::default()
    }
}

/// The overrides of one call level, or of the job.
#[derive(Debug, Default)]
pub(super) struct Overrides(pub Vec<Override>);

#[derive(Debug, Clone, Default)]
pub(super) struct Override {
    pub file: CompactString,
    pub to: Option<ObjectName>,
    pub member: Option<CompactString>,
    /// POSITION's values.
    pub position: Vec<CompactString>,
    pub checks_level: Option<bool>,
    pub is_secure: bool,
}

pub(super) fn store<'m>(
    services: &'m mut Services<'_>,
    name: &ObjectName,
) -> &'m mut dyn RecordStore {
    if name.is_temporary() {
        // A new store opens nothing until it is used.
        let fresh = services.scratch_records();
        &mut **services.state::<JobFiles>().temporary.get_or_insert(fresh)
    } else {
        services.records()
    }
}
