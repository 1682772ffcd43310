//! The objects that are there before a run: those that the settings list, those that the folders
//! have a source of, and some that come with every system.

use quartet_cl_front::dds::find_member;
use quartet_cl_front::settings::seed;
use quartet_host::library::Member;
use quartet_host::settings::{Settings, Table};
use quartet_services::Services;

use crate::object_name::{ObjectName, ObjectType};

/// The endings of the sources of each type. Database files are not among them.
const SOURCES: [(&str, &[&str]); 8] = [
    (
        "*PGM",
        &[
            "clle", "clp", "cl", "clp38", "rpgle", "sqlrpgle", "rpg", "sqlrpg", "rpg38", "cblle",
            "sqlcblle", "cbl", "c", "cpp",
        ],
    ),
    ("*FILE", &["dspf", "prtf", "dspf38", "prtf38"]),
    ("*CMD", &["cmd", "cmdsrc", "cmd38"]),
    ("*PNLGRP", &["pnlgrp"]),
    ("*MENU", &["menu", "mnudds"]),
    ("*SRVPGM", &["bnd"]),
    ("*BNDDIR", &["bnddir"]),
    ("*QMQRY", &["qmqry"]),
];

const OF_THE_SYSTEM: [(&str, &str); 11] = [
    ("*JOBD", "QGPL/QBATCH QGPL/QDFTJOBD QGPL/QINTER QGPL/QPGMR"),
    ("*JOBQ", "QGPL/QBATCH QGPL/QINTER QGPL/QPGMR QSYS/QCTL QSYS/QSYSNOMAX QSYS/QUSRNOMAX"),
    ("*OUTQ", "QGPL/QPRINT QGPL/QPRINT2 QGPL/QPRINTS QUSRSYS/QEZJOBLOG QUSRSYS/QEZDEBUG"),
    ("*SBSD", "QSYS/QBASE QSYS/QBATCH QSYS/QCTL QSYS/QINTER QSYS/QSPL QSYS/QSYSWRK QSYS/QUSRWRK"),
    ("*CLS", "QGPL/QBATCH QGPL/QINTER"),
    ("*MSGQ", "QSYS/QSYSOPR QSYS/QHST"),
    ("*MSGF", "QSYS/QCPFMSG QSYS/QCEEMSG"),
    ("*USRPRF", "QSYS/QSECOFR QSYS/QSYSOPR QSYS/QPGMR QSYS/QUSER QSYS/QSYS"),
    ("*BNDDIR", "QSYS/QC2LE"),
    ("*PGM", "QSYS/QCMD"),
    ("*FILE", "QSYS/QSYSPRT QGPL/QPRINT QSYS/QPJOBLOG QSYS/QPQUPRFIL QSYS/QPRTOBJD"),
];

fn endings(kind: ObjectType) -> &'static [&'static str] {
    SOURCES.iter().find(|(own, _)| *own == kind.name()).map_or(&[], |(_, endings)| endings)
}

/// A name as the settings have it, with the library that its type gives it.
fn normal(kind: ObjectType, written: &str) -> ObjectName {
    let name = ObjectName::parse(&written.to_uppercase());
    if kind.is_only_in_qsys() { ObjectName::new("QSYS", &name.name) } else { name }
}

/// What the settings name, whether in `objects` or with its contents.
pub(crate) fn listed(settings: &Settings, kind: ObjectType) -> Vec<ObjectName> {
    fn keys<T>(table: &Table<T>) -> Vec<&str> {
        table.iter().map(|(name, _)| name).collect()
    }
    let seed = seed(settings);
    let mut names = match kind {
        ObjectType::DATA_AREA => keys(&seed.data_areas),
        ObjectType::DATA_QUEUE => keys(&seed.data_queues),
        ObjectType::MESSAGE_FILE => keys(&seed.message_files),
        ObjectType::MESSAGE_QUEUE => keys(&seed.message_queues),
        ObjectType::USER_SPACE => keys(&seed.user_spaces),
        ObjectType::USER_PROFILE => [keys(&seed.user_profiles), vec![settings.job.user()]].concat(),
        _ => Vec::new(),
    };
    names.extend(seed.objects.get(kind.name()).into_iter().flatten().map(String::as_str));
    names.into_iter().filter(|name| !name.starts_with('*')).map(|name| normal(kind, name)).collect()
}

pub(crate) fn of_the_system(kind: ObjectType) -> impl Iterator<Item = ObjectName> {
    let own = OF_THE_SYSTEM.iter().filter(move |(own, _)| *own == kind.name());
    own.flat_map(|(_, names)| names.split(' ')).map(ObjectName::parse)
}

pub(crate) fn source_of(services: &Services<'_>, kind: ObjectType, name: &str) -> Option<Member> {
    find_member(name, endings(kind), &[], None, services.environment())
}

pub(crate) fn sources<'h>(
    services: &Services<'h>,
    kind: ObjectType,
) -> impl Iterator<Item = &'h Member> + use<'h> {
    let members = services.environment().library.members().iter();
    members.filter(move |member| endings(kind).contains(&member.ending.as_str()))
}

/// Whether there is one under exactly this name. One of the folders is in no library.
pub(crate) fn is_provided(services: &Services<'_>, kind: ObjectType, name: &ObjectName) -> bool {
    of_the_system(kind).any(|own| own == *name)
        || listed(services.settings(), kind).contains(name)
        || name.library.is_empty() && source_of(services, kind, &name.name).is_some()
}
