//! What the other sources of a library say of a member: that they include it, or make a command of it.

use std::sync::OnceLock;

use bumpalo::Bump;
use compact_str::CompactString;
use quartet_host::Environment;
use quartet_host::library::{Member, upper};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::conventions::ENDINGS;
use crate::syntax::{self, Command, ItemKind};

/// The operands of a CRTCMD.
#[derive(Debug, Clone)]
pub(crate) struct Creation {
    pub source: CompactString,
    pub program: Option<CompactString>,
    pub checker: Option<CompactString>,
}

/// Each is looked for when it is first needed, since that reads every program.
#[derive(Default)]
struct Mentions {
    included: OnceLock<FxHashSet<CompactString>>,
    created: OnceLock<FxHashMap<CompactString, Creation>>,
}

pub fn is_included(member: &Member, environment: Environment<'_>) -> bool {
    let find = || {
        let mut names = FxHashSet::default();
        for_each_use("INCLUDE", environment, |command| {
            names.extend(
                object(command, "SRCMBR", 0).or_else(|| object(command, "SRCSTMF", usize::MAX)),
            );
        });
        names
    };
    let mentions = environment.library.derived().get::<Mentions>();
    mentions.included.get_or_init(find).contains(member.short_name())
}

/// The first CRTCMD of this command in the library.
pub(crate) fn creation(name: &str, environment: Environment<'_>) -> Option<Creation> {
    let find = || {
        let mut all = FxHashMap::default();
        for_each_use("CRTCMD", environment, |command| {
            let Some(name) = object(command, "CMD", 0) else { return };
            let source = object(command, "SRCMBR", 3).unwrap_or_else(|| name.clone());
            let program = object(command, "PGM", 1);
            let checker = object(command, "VLDCKR", usize::MAX);
            all.entry(name).or_insert(Creation { source, program, checker });
        });
        all
    };
    environment.library.derived().get::<Mentions>().created.get_or_init(find).get(name).cloned()
}

fn for_each_use(name: &str, environment: Environment<'_>, mut visit: impl FnMut(&Command<'_>)) {
    let spellings = [
        name.to_owned(),
        name.to_lowercase(),
        format!("{}{}", &name[..1], name[1..].to_lowercase()),
    ];
    let finders = spellings.each_ref().map(memchr::memmem::Finder::new);
    let programs =
        environment.library.members().iter().filter(|it| ENDINGS.contains(&it.ending.as_str()));
    for source in programs.filter_map(|member| environment.library.source(member).ok()) {
        if finders.iter().any(|finder| finder.find(source.text.as_bytes()).is_some()) {
            let arena = Bump::new();
            for mut command in
                syntax::parse(source.id, &source.text, &arena, &mut Vec::new(), &mut Vec::new())
            {
                while let Some(Ok(inner)) = command.take_embedded() {
                    command = inner;
                }
                if command.is(name) {
                    visit(&command);
                }
            }
        }
    }
}

/// The name in an operand, without its library or its path, if it is a constant and no special value.
fn object(command: &Command<'_>, keyword: &str, position: usize) -> Option<CompactString> {
    let mut operands = command.operands.iter().enumerate();
    let (_, operand) =
        operands.find(|(at, it)| it.keyword.map_or(*at == position, |own| own == keyword))?;
    match operand.items.last()?.kind {
        ItemKind::Word(name) if !name.starts_with('*') => Some(name.into()),
        ItemKind::Quoted(path) => path.rsplit('/').next()?.split('.').next().map(upper),
        _ => None,
    }
}
