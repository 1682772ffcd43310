//! What a run has to do with programs and commands beyond its own code.

use quartet_base::value::Reference;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum EffectKind {
    Command,
    Program,
}

impl EffectKind {
    pub fn name(self) -> &'static str {
        match self {
            EffectKind::Command => "command",
            EffectKind::Program => "program",
        }
    }
}

/// Something that the job asked of the world outside the library.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Effect {
    pub kind: EffectKind,
    pub name: String,
    /// The command or call, with its variables filled in.
    pub text: String,
}

/// An operand of an external program or command, for its description to set.
#[derive(Debug, Clone)]
pub struct Settable {
    /// Its place among the operands, counted from 1.
    pub position: Option<usize>,
    pub keyword: Option<String>,
    /// `None` if it is not a variable.
    pub variable: Option<Reference>,
}

/// The folders in which a dialect's calls look first.
#[derive(Debug, Clone, Default)]
pub struct SearchPath {
    /// For a callee that has no qualifier.
    pub unqualified: Vec<String>,
    /// The qualifiers that are more than a folder's name, each with the folders that it stands
    /// for. With `None`, the library cannot hold such a callee.
    pub special: Vec<(String, Option<Vec<String>>)>,
    /// The programs that the run has made or deleted.
    pub compiled: Vec<CompiledProgram>,
}

#[derive(Debug, Clone)]
pub struct CompiledProgram {
    /// Empty for a program of the library, which any qualifier finds.
    pub qualifier: String,
    pub name: String,
    /// The member that it runs; `None` once it has been deleted.
    pub source: Option<String>,
}
impl SearchPath {
    /// What the run has made of a name, if it has made or deleted a program that the name can mean.
    pub fn compiled(&self, name: &str, qualifier: Option<&str>) -> Option<&CompiledProgram> {
        let qualifiers = match self.folders(qualifier) {
            Some(folders) => [folders, vec![""]].concat(),
            None => qualifier.into_iter().collect(),
        };
        let within = |qualifier: &str| {
            self.compiled.iter().find(|it| it.qualifier == qualifier && it.name == name)
        };
        qualifiers.into_iter().filter_map(within).min_by_key(|program| program.source.is_none())
    }
    pub fn folders<'s>(&'s self, qualifier: Option<&'s str>) -> Option<Vec<&'s str>> {
        let borrowed = |folders: &'s Vec<String>| folders.iter().map(String::as_str).collect();
        let Some(qualifier) = qualifier else { return Some(borrowed(&self.unqualified)) };
        match self.special.iter().find(|(special, _)| special == qualifier) {
            Some((_, folders)) => folders.as_ref().map(borrowed),
            None => Some(vec![qualifier]),
        }
    }
}
