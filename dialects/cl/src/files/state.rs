//! What a job keeps of its files.

use std::collections::BTreeMap;

use compact_str::CompactString;
use quartet_base::source::Span;
use quartet_cl_front::dds::RecordFormat;
use quartet_host::records::Record;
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
    /// Those of each activation group but the default one.
    pub(super) group_overrides: BTreeMap<String, Overrides>,
    pub(crate) paths: Vec<OpenPath>,
    /// Holds the view that a port is reading.
    pub(super) views: Option<Box<dyn RecordStore>>,
    pub(super) spool: Spool,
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
pub(crate) struct Override {
    pub file: CompactString,
    pub kind: OverrideKind,
    pub to: Option<ObjectName>,
    pub member: Option<CompactString>,
    /// POSITION's values.
    pub position: Vec<CompactString>,
    pub is_secure: bool,
    /// Every other keyword, with its value as it could be typed.
    pub others: BTreeMap<String, String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum OverrideKind {
    #[default]
    Database,
    Printer,
    OtherDevice,
    Messages,
}

impl Override {
    pub(crate) fn says(&self, keyword: &str, value: &str) -> bool {
        self.others.get(keyword).is_some_and(|own| own == value)
    }
}

/// What OPNQRYF or OPNDBF has opened.
pub(crate) struct OpenPath {
    pub id: CompactString,
    /// The file that another open must name to share it.
    pub file: ObjectName,
    pub is_shared: bool,
    pub format: RecordFormat,
    pub records: Vec<Record>,
    /// How many of them have been read.
    pub position: usize,
}

#[derive(Default)]
pub(super) struct Spool {
    /// The store's names of the job's spooled files, oldest first; `None` until they are needed.
    pub own: Option<Vec<String>>,
    /// The printer file that is being written, its spooled file, and the frame and the statement that
    /// write it.
    pub open: Option<(String, String, u64, Span)>,
}

pub(crate) fn store<'m>(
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
