//! Finds a command that the library defines, and the programs behind it.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use compact_str::{CompactString, format_compact};
use quartet_base::diagnostic::Diagnostic;
use quartet_host::Environment;
use quartet_host::library::Member;
use rustc_hash::FxHashMap;

use super::definition::CommandDefinition;
use super::reader;
use crate::dds::find_member;
use crate::mentions::creation;
use crate::settings::seed;

const ENDINGS: &[&str] = &["cmd", "cmdsrc", "cmd38"];
const PROGRAM_ENDINGS: &[&str] = &[
    "clle", "clp", "cl", "clp38", "rpgle", "sqlrpgle", "rpg", "sqlrpg", "cblle", "cbl", "c", "cpp",
];
/// What shops put after a command's name to name its program.
const SUFFIXES: [&str; 8] = ["", "C", "CL", "CPP", "R", "P", "PGM", "0"];

pub(crate) struct UserCommand {
    pub definition: CommandDefinition,
    pub program: CompactString,
    pub checker: Option<CompactString>,
}

/// A command, or why its source cannot be read.
pub(crate) type Found = Result<Arc<UserCommand>, Box<Diagnostic>>;

/// By name and source.
#[derive(Default)]
struct Known(Mutex<FxHashMap<(CompactString, PathBuf), Found>>);

/// `may_be_renamed` also looks for a CRTCMD that gives this name to a source of another.
pub(crate) fn find(
    name: &str,
    may_be_renamed: bool,
    from: Option<&Member>,
    environment: Environment<'_>,
) -> Option<Found> {
    let from = from.map(|member| member.path.as_path());
    let source = |name: &str| find_member(name, ENDINGS, &[], from, environment);
    let renamed = || source(&creation(name, environment)?.source);
    let member =
        source(name).or_else(|| (may_be_renamed && has_sources(environment)).then(renamed)?)?;
    let known = environment.library.derived().get::<Known>();
    let known = || known.0.lock().unwrap_or_else(PoisonError::into_inner);
    let key = (name.into(), member.path.clone());
    if let Some(found) = known().get(&key) {
        return Some(found.clone());
    }
    let source = environment.library.source(&member).ok()?;
    let found = reader::read(source.id, &source.text).map(|definition| {
        let (program, checker) = programs(name, &member, environment);
        Arc::new(UserCommand { definition, program, checker })
    });
    Some(known().entry(key).or_insert(found).clone())
}

fn has_sources(environment: Environment<'_>) -> bool {
    #[derive(Default)]
    struct HasSources(std::sync::OnceLock<bool>);
    let look =
        || environment.library.members().iter().any(|it| ENDINGS.contains(&it.ending.as_str()));
    *environment.library.derived().get::<HasSources>().0.get_or_init(look)
}

/// The processing program and the validity checker: from the settings, from a CRTCMD, or by the usual
/// names.
fn programs(
    name: &str,
    source: &Member,
    environment: Environment<'_>,
) -> (CompactString, Option<CompactString>) {
    if let Some(set) = seed(environment.settings).commands.get(name) {
        return (
            set.program.to_uppercase().into(),
            set.checker.as_ref().map(|it| it.to_uppercase().into()),
        );
    }
    let (program, checker) =
        creation(name, environment).map(|it| (it.program, it.checker)).unwrap_or_default();
    let exists = |name: &CompactString| {
        find_member(name, PROGRAM_ENDINGS, &[], Some(&source.path), environment).is_some()
    };
    let usual = || {
        let whole = SUFFIXES.iter().map(|suffix| format_compact!("{name}{suffix}"));
        let cut = ["C", "R"].iter().map(|suffix| format_compact!("{name:.9}{suffix}"));
        whole
            .chain(cut)
            .chain(["CMD", "CPP"].iter().map(|prefix| format_compact!("{prefix}{name}")))
            .find(exists)
    };
    (program.or_else(usual).unwrap_or_else(|| name.into()), checker)
}
