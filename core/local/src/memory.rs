//! A library held in memory, for tests and for programs that embed the runtime.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::index::{Index, RootPosition, folder_names};
use quartet_base::source::{SourceFile, SourceMap};
use quartet_host::library::{Derived, Found, Library, Member, ReadError, Search};

#[derive(Debug)]
pub struct MemoryLibrary {
    derived: Derived,
    index: Index,
    files: FxHashMap<PathBuf, Arc<SourceFile>>,
}

impl MemoryLibrary {
    /// Takes each file's relative path and its text, with `\n` as the line end.
    pub fn new<P: AsRef<Path>, T: Into<String>>(
        sources: &SourceMap,
        files: impl IntoIterator<Item = (P, T)>,
    ) -> MemoryLibrary {
        let files = files.into_iter().map(|(path, text)| sources.add(path, text.into()));
        let files: FxHashMap<_, _> = files.map(|file| (file.path.clone(), file)).collect();
        let member = |path: &PathBuf| {
            (RootPosition::default(), vec![Member::new(path.clone(), folder_names(path).collect())])
        };
        MemoryLibrary {
            derived: Derived::default(),
            index: Index::new(files.keys().map(member).collect()),
            files,
        }
    }

    pub fn member_at(&self, path: &Path) -> Option<Member> {
        self.members().iter().find(|member| member.path == path).cloned()
    }
}

impl Library for MemoryLibrary {
    fn derived(&self) -> &Derived {
        &self.derived
    }
    fn find(&self, search: Search<'_>) -> Option<Found> {
        self.index.find(search)
    }

    fn members(&self) -> &[Member] {
        self.index.members()
    }

    fn source(&self, member: &Member) -> Result<Arc<SourceFile>, ReadError> {
        self.files.get(&member.path).cloned().ok_or_else(|| ReadError {
            path: member.path.clone(),
            reason: "it is not in the library".to_owned(),
        })
    }

    fn data(&self, member: &Member) -> Result<String, ReadError> {
        Ok(self.source(member)?.text.clone())
    }
}
