//! The files that guest programs may read: sources, copy books, record definitions and CSV data.

use std::any::Any;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use compact_str::CompactString;

use quartet_base::source::SourceFile;

/// One file of a library.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Member {
    /// The path as we show it to the user.
    pub path: PathBuf,
    /// The file's name without its ending, in upper case. See also [`Member::short_name`].
    pub name: CompactString,
    /// The last ending, in lower case and without its dot; empty if there is none.
    pub ending: CompactString,
    /// The folders between the library's root and the file, outermost first and in upper case,
    /// after the name of the root itself.
    pub folders: Arc<[String]>,
}

impl Member {
    pub fn new(path: PathBuf, folders: Arc<[String]>) -> Member {
        let file = path.file_name().unwrap_or_default().to_owned();
        Member::of_file(&file, path, folders)
    }

    /// `file` is the last part of `path`.
    pub fn of_file(file: &OsStr, path: PathBuf, folders: Arc<[String]>) -> Member {
        let file = file.to_str().map_or_else(|| file.to_string_lossy(), Into::into);
        let parts = file.rsplit_once('.').filter(|(stem, _)| !stem.is_empty());
        let (name, ending) = parts.unwrap_or((&file, ""));
        Member {
            name: upper(name),
            ending: recased(ending, str::make_ascii_lowercase, str::to_lowercase),
            path,
            folders,
        }
    }

    /// The name without what an export added to it: `NAME` for `NAME-description.clp` and for
    /// `name.pgm.clle`.
    pub fn short_name(&self) -> &str {
        let short = before_additions(&self.name);
        if short.is_empty() { &self.name } else { short }
    }
}

/// A name as members have theirs.
pub fn upper(text: &str) -> CompactString {
    recased(text, str::make_ascii_uppercase, str::to_uppercase)
}

fn recased(text: &str, if_ascii: fn(&mut str), otherwise: fn(&str) -> String) -> CompactString {
    if !text.is_ascii() {
        return otherwise(text).into();
    }
    let mut text = CompactString::from(text);
    if_ascii(&mut text);
    text
}

pub fn before_additions(name: &str) -> &str {
    name[..name.bytes().position(|byte| matches!(byte, b'-' | b'.')).unwrap_or(name.len())]
        .trim_end()
}

/// Which of a member's names a [`Search`] accepts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// Only the whole name: for languages whose names hold hyphens and dots.
    Whole,
    /// The whole name or, failing that, [`Member::short_name`].
    WholeOrShort,
}

/// A request for a member by the name that a guest program gave.
#[derive(Debug, Clone, Copy)]
pub struct Search<'a> {
    /// Any letter case. It is only ever compared with the names of members, never used as a path.
    pub name: &'a str,
    pub naming: Naming,
    /// The acceptable endings, in lower case, best first; `""` accepts a file without one.
    pub endings: &'a [&'a str],
    /// Members within a folder of one of these names come first, in this order.
    pub preferred_folders: &'a [&'a str],
    /// The file that asks. Among equals, the member nearest to it comes first.
    pub from: Option<&'a Path>,
}

/// What a [`Search`] found.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Found {
    pub member: Member,
    /// Other members that fit exactly as well. The caller warns that the choice was arbitrary.
    pub rivals: Vec<Member>,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("cannot read {}: {reason}", path.display())]
pub struct ReadError {
    pub path: PathBuf,
    pub reason: String,
}

/// What front ends have worked out from a library as a whole: at most one value of each type.
#[derive(Debug, Default)]
pub struct Derived(Mutex<Vec<Arc<dyn Any + Send + Sync>>>);

impl Derived {
    pub fn get<T: Any + Default + Send + Sync>(&self) -> Arc<T> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.iter().find_map(|part| Arc::clone(part).downcast().ok()).unwrap_or_else(|| {
            let new = Arc::<T>::default();
            all.push(new.clone());
            new
        })
    }
}
pub trait Library: Send + Sync {
    fn derived(&self) -> &Derived;
    fn find(&self, search: Search<'_>) -> Option<Found>;

    /// Every member, ordered by path.
    fn members(&self) -> &[Member];

    /// The member's text, decoded and entered in the source map. Each file is read once.
    fn source(&self, member: &Member) -> Result<Arc<SourceFile>, ReadError>;

    /// The member's text, decoded but otherwise as it is: for data, not programs.
    fn data(&self, member: &Member) -> Result<String, ReadError>;

    /// Lends the text of a source, decoded but otherwise as it is, to a reader that keeps none of it.
    fn lend(&self, member: &Member, reader: &mut dyn FnMut(&str)) -> Result<(), ReadError> {
        self.data(member).map(|text| reader(&text))
    }
}
