//! The library that users have: folders of files exported from a host.

use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::index::Index;
use super::listing::{Listings, folders_from, list, real_folder};
use super::reading::{read_data, unreadable, with_source};
use quartet_base::code_page::CodePage;
use quartet_base::source::{self, Encoding, SourceFile, SourceMap};
use quartet_host::library::{Derived, Found, Library, Member, ReadError, Search};

/// Filled by the first thread that asks, while others read other files.
type ReadOnce = Arc<OnceLock<Result<Arc<SourceFile>, ReadError>>>;

#[derive(Debug)]
pub struct Folders {
    derived: Derived,
    roots: Vec<PathBuf>,
    sources: Arc<SourceMap>,
    encoding: Encoding,
    code_page: CodePage,
    listings: Option<Arc<Listings>>,
    index: OnceLock<Arc<Index>>,
    read: Mutex<FxHashMap<OsString, ReadOnce>>,
    real_folders: Mutex<FxHashMap<OsString, PathBuf>>,
}

impl Folders {
    /// Earlier roots win. Nothing is read until a member is asked for.
    pub fn new(
        roots: Vec<PathBuf>,
        sources: Arc<SourceMap>,
        encoding: Encoding,
        code_page: CodePage,
    ) -> Folders {
        let (derived, index, read, real_folders) = Default::default();
        Folders {
            derived,
            roots,
            sources,
            encoding,
            code_page,
            listings: None,
            index,
            read,
            real_folders,
        }
    }

    /// As the library of a case.
    pub fn sharing(self, listings: Option<Arc<Listings>>) -> Folders {
        Folders { listings, ..self }
    }

    /// The member at a path that the user named, which may lie outside the roots. Never give it
    /// a name from a guest program.
    pub fn member_at(&self, path: &Path) -> Member {
        let folder = path.parent().and_then(real_folder).unwrap_or_default();
        let file = folder.join(path.file_name().unwrap_or_default());
        let mut roots = self.roots.iter().filter_map(|root| real_folder(root));
        let root = roots.find(|root| folder.starts_with(root)).unwrap_or(folder);
        Member::new(path.to_owned(), folders_from(&root, &file))
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| match &self.listings {
            Some(listings) => listings.list(&self.roots),
            None => Arc::new(list(&self.roots)),
        })
    }

    /// The same for every path by which a folder's file can be named.
    fn identity(&self, path: &Path) -> OsString {
        let folder = path.parent().unwrap_or(path);
        let mut known = self.real_folders.lock().unwrap_or_else(PoisonError::into_inner);
        let real = known
            .entry(folder.as_os_str().to_owned())
            .or_insert_with(|| real_folder(folder).unwrap_or_else(|| folder.to_owned()));
        real.join(path.file_name().unwrap_or_default()).into_os_string()
    }
}

/// The text of a file that the user named, such as `quartet.toml`, in whatever encoding it has.
pub fn read_text(path: &Path) -> Result<String, ReadError> {
    with_source(path, |bytes| source::decode_data(bytes, Encoding::Auto, CodePage::default()))
}

impl Library for Folders {
    fn derived(&self) -> &Derived {
        &self.derived
    }
    fn find(&self, search: Search<'_>) -> Option<Found> {
        self.index().find(search)
    }

    fn members(&self) -> &[Member] {
        self.index().members()
    }

    fn source(&self, member: &Member) -> Result<Arc<SourceFile>, ReadError> {
        let identity = self.identity(&member.path);
        let mut read = self.read.lock().unwrap_or_else(PoisonError::into_inner);
        let once = Arc::clone(read.entry(identity).or_default());
        drop(read);
        let source = once.get_or_init(|| {
            let decode = |bytes: &[u8]| source::decode_source(bytes, self.encoding, self.code_page);
            Ok(self.sources.add(&member.path, with_source(&member.path, decode)?))
        });
        source.clone()
    }

    fn data(&self, member: &Member) -> Result<String, ReadError> {
        source::decode_data(read_data(&member.path)?, self.encoding, self.code_page)
            .map_err(|error| unreadable(&member.path, error))
    }

    fn lend(&self, member: &Member, reader: &mut dyn FnMut(&str)) -> Result<(), ReadError> {
        with_source(&member.path, |bytes| {
            source::decode_in_place(bytes, self.encoding, self.code_page).map(|text| reader(&text))
        })
    }
}

/// The path without the folders that a `..` leaves again, unless a link makes that another place.
pub fn shortest(path: &Path) -> PathBuf {
    let mut short = PathBuf::new();
    for part in path.components() {
        let is_undone = part == Component::ParentDir
            && short.file_name().is_some()
            && !short.is_symlink()
            && short.is_dir();
        if is_undone {
            short.pop();
        } else {
            short.push(part);
        }
    }
    if short.as_os_str().is_empty() { ".".into() } else { short }
}
