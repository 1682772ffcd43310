//! The library that users have: folders of files exported from a host.

use std::ffi::OsString;
use std::fs::File;
use std::io::{ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::index::Index;
use super::library::{Found, Library, Member, ReadError, Search};
use super::listing::{folders_from, list, real_folder};
use crate::code_page::CodePage;
use crate::source::{self, DecodeError, Encoding, SourceFile, SourceMap};

/// The size of the largest data file that is read, in bytes.
const LARGEST_DATA: usize = 1 << 30;

/// Filled by the first thread that asks, while others read other files.
type ReadOnce = Arc<OnceLock<Result<Arc<SourceFile>, ReadError>>>;

#[derive(Debug)]
pub struct Folders {
    roots: Vec<PathBuf>,
    sources: Arc<SourceMap>,
    encoding: Encoding,
    code_page: CodePage,
    index: OnceLock<Index>,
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
        let (index, read, real_folders) = Default::default();
        Folders { roots, sources, encoding, code_page, index, read, real_folders }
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
        self.index.get_or_init(|| Index::new(list(&self.roots)))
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

fn unreadable(path: &Path, reason: impl ToString) -> ReadError {
    ReadError { path: path.to_owned(), reason: reason.to_string() }
}

/// The text of a file that the user named, such as `quartet.toml`, in whatever encoding it has.
pub fn read_text(path: &Path) -> Result<String, ReadError> {
    let bytes = read_up_to(path, source::LARGEST_SOURCE, DecodeError::TooLarge)?;
    source::decode_data(&bytes, Encoding::Auto, CodePage::default())
        .map_err(|error| unreadable(path, error))
}

/// A pipe or a device does not tell its size, so the reading is bounded too.
fn read_up_to(path: &Path, limit: usize, too_large: impl ToString) -> Result<Vec<u8>, ReadError> {
    let read = || -> std::io::Result<Option<Vec<u8>>> {
        let (mut file, mut bytes) = (File::open(path)?, Vec::new());
        let metadata = file.metadata()?;
        let size = metadata.len();
        if size > limit as u64 {
            return Ok(None);
        }
        bytes.try_reserve_exact(size as usize)?;
        if metadata.is_file() && size > 0 {
            // One call, where reading to the end makes several.
            bytes.resize(size as usize, 0);
            match file.read_exact(&mut bytes) {
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => bytes.clear(),
                read => return read.map(|()| Some(bytes)),
            }
            file.rewind()?;
        }
        file.take(limit as u64 + 1).read_to_end(&mut bytes)?;
        Ok(Some(bytes).filter(|bytes| bytes.len() <= limit))
    };
    read().map_err(|error| unreadable(path, error))?.ok_or_else(|| unreadable(path, too_large))
}

impl Library for Folders {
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
            let bytes = read_up_to(&member.path, source::LARGEST_SOURCE, DecodeError::TooLarge)?;
            let text = source::decode_source(bytes, self.encoding, self.code_page);
            Ok(self
                .sources
                .add(&member.path, text.map_err(|error| unreadable(&member.path, error))?))
        });
        source.clone()
    }

    fn data(&self, member: &Member) -> Result<String, ReadError> {
        let too_large = "it is larger than 1 GiB, the limit for a data file";
        let bytes = read_up_to(&member.path, LARGEST_DATA, too_large)?;
        source::decode_data(bytes, self.encoding, self.code_page)
            .map_err(|error| unreadable(&member.path, error))
    }
}
