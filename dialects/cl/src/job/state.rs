//! The state of the running job.

use std::collections::BTreeMap;

use compact_str::CompactString;
use quartet_base::code_page::BLANK;
use quartet_cl_front::conventions::{LOCAL_AREA, LOCAL_AREA_SIZE};
use quartet_cl_front::settings::{Seed, SeededArea, seed};
use quartet_cl_front::switches::Switches;
use quartet_host::settings::Settings;
use rustc_hash::FxHashMap;

use crate::object_name::TEMPORARY;

pub(crate) const SYSTEM_PART: [&str; 4] = ["QSYS", "QSYS2", "QHLPSYS", "QUSRSYS"];
pub(crate) const GENERAL: &str = "QGPL";

/// What ends with the job, beside its messages and its files. What outlasts it is in the
/// record store.
pub(crate) struct Job {
    pub switches: Switches,
    pub libraries: LibraryList,
    pub local_area: Vec<u8>,
    /// What CHGJOB and SBMJOB have set, by RTVJOBA's keyword.
    pub attributes: FxHashMap<CompactString, String>,
    /// The objects of QTEMP other than files, by kind and name.
    pub temporary: BTreeMap<(&'static str, String), Vec<u8>>,
    pub serial: JobSerial,
    pub environment: BTreeMap<String, String>,
    /// `None` for the user's home.
    pub directory: Option<String>,
}

/// Counts the jobs of a run, in the order in which they were submitted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct JobSerial(pub u32);

impl JobSerial {
    pub(crate) const FIRST: JobSerial = JobSerial(0);
}

impl From<&Settings> for Job {
    fn from(settings: &Settings) -> Job {
        let mut local_area = seeded_local_area(settings);
        local_area.resize(LOCAL_AREA_SIZE.get(), BLANK);
        Job {
            switches: Switches::seeded(&settings.job.switches),
            libraries: LibraryList::seeded(seed(settings)),
            local_area,
            attributes: FxHashMap::default(),
            temporary: BTreeMap::new(),
            serial: JobSerial::FIRST,
            environment: seed(settings)
                .environment
                .iter()
                .map(|(name, value)| (name.to_owned(), value.to_string()))
                .collect(),
            directory: None,
        }
    }
}

fn seeded_local_area(settings: &Settings) -> Vec<u8> {
    match seed(settings).data_areas.get(LOCAL_AREA) {
        Some(SeededArea::Value(value) | SeededArea::Sized { value, .. }) => {
            settings.ccsid.encode_known(&value.to_string())
        }
        None => Vec::new(),
    }
}

#[derive(Debug, Clone)]
pub(crate) struct LibraryList {
    pub current: Option<String>,
    pub user: Vec<String>,
}

impl LibraryList {
    pub(crate) fn seeded(seed: &Seed) -> LibraryList {
        let user = match &seed.library_list {
            Some(libraries) => libraries.iter().map(|library| library.to_uppercase()).collect(),
            None => vec![GENERAL.to_owned(), TEMPORARY.to_owned()],
        };
        LibraryList { current: seed.current_library.as_deref().map(str::to_uppercase), user }
    }

    /// The libraries in which a qualifier says to look, in order.
    pub(crate) fn searched(&self, qualifier: &str) -> Vec<String> {
        match qualifier {
            "*LIBL" | "" => SYSTEM_PART
                .into_iter()
                .map(String::from)
                .chain(self.current.clone())
                .chain(self.user.clone())
                .collect(),
            "*USRLIBL" => self.current.iter().chain(&self.user).cloned().collect(),
            named => vec![self.for_creating(named)],
        }
    }

    /// The library to name for an object that is in every one, when `qualifier` has found it.
    pub(crate) fn home(&self, qualifier: &str, folders: &[String]) -> String {
        if !matches!(qualifier, "" | "*LIBL" | "*USRLIBL" | "*ALL" | "*ALLUSR") {
            return self.for_creating(qualifier);
        }
        let listed =
            || self.current.iter().chain(&self.user).filter(|library| *library != TEMPORARY);
        let home = listed().find(|library| folders.contains(library));
        home.or(listed().next()).map_or(GENERAL, String::as_str).to_owned()
    }
    pub(crate) fn for_creating(&self, qualifier: &str) -> String {
        if qualifier == "*CURLIB" { self.current.as_deref().unwrap_or(GENERAL) } else { qualifier }
            .to_owned()
    }
}
