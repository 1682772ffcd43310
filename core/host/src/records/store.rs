//! What every record store can do.

use std::ops::Bound;
use std::path::PathBuf;

use roaring::RoaringBitmap;

use super::record::{Record, RecordNumber};

pub type StoreResult<T> = Result<T, StoreError>;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    #[error("there is no record file {0}")]
    NoSuchFile(String),
    #[error("the record file {0} already exists")]
    FileExists(String),
    #[error("{} is not a quartet state file; it was left untouched", .0.display())]
    Foreign(PathBuf),
    #[error(
        "{} has format version {version}, which needs a newer quartet; it was left untouched",
        path.display()
    )]
    Newer { path: PathBuf, version: u32 },
    #[error(
        "{} is in use by another run; wait for it to end, or give this run its own --state file",
        .0.display()
    )]
    InUse(PathBuf),
    #[error("no room is left for records in {0}; changes since the last commit were backed out")]
    Full(String),
    #[error("the records have outgrown the memory limit")]
    OutOfMemory,
    #[error("cannot keep records in {place}: {reason}")]
    Failed { place: String, reason: String },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileStatus {
    /// The store has never held this file: load it from its CSV, if it has one.
    Unknown,
    Present,
    /// A program dropped or renamed it, so its CSV must not be loaded again.
    Dropped,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IndexKind {
    /// Serves [`RecordStore::find_equal`], [`RecordStore::find_matching`] and
    /// [`RecordStore::distinct_values`].
    Text,
    /// Serves [`RecordStore::find_range`].
    Number,
}

/// Where a job keeps its records.
///
/// File and field names are opaque and case-sensitive. Every change joins one open transaction,
/// which lasts until [`commit`](Self::commit) or [`back_out`](Self::back_out); what is not
/// committed when the store is dropped is lost. Creating a file is a change like any other, so a
/// back out can make a file [`FileStatus::Unknown`] again. Searches give the same answer with or
/// without an index.
pub trait RecordStore {
    fn status(&mut self, file: &str) -> StoreResult<FileStatus>;

    fn exists(&mut self, file: &str) -> StoreResult<bool> {
        Ok(self.status(file)? == FileStatus::Present)
    }

    /// Makes an empty file. A record may later bring further fields.
    fn create(&mut self, file: &str, fields: &[&str]) -> StoreResult<()>;

    /// The file, which has just been filled from the library, is as it was before the run.
    fn note_loaded(&mut self, _file: &str) {}
    /// Says, for this run, which fields of a file and of its members hold numbers. The others hold
    /// text.
    fn declare_numbers(&mut self, file: &str, fields: &mut dyn Iterator<Item = &str>);

    /// `None` for a file whose fields have no types.
    fn number_fields(&self, file: &str) -> Option<&[String]>;

    /// Leaves the file [`FileStatus::Dropped`], whether or not it was present.
    fn drop_file(&mut self, file: &str) -> StoreResult<()>;

    /// Removes every record; numbering starts again.
    fn clear(&mut self, file: &str) -> StoreResult<()>;

    /// `to` must not be present; `from` is left [`FileStatus::Dropped`].
    fn rename(&mut self, from: &str, to: &str) -> StoreResult<()>;

    /// Creates `to` with the fields, description, indexes and records of `from`.
    fn copy(&mut self, from: &str, to: &str) -> StoreResult<()>;

    /// The files that are present, in order of name.
    fn files(&mut self) -> StoreResult<Vec<String>>;

    /// The file's fields, in the order in which they were first seen.
    fn fields(&mut self, file: &str) -> StoreResult<Vec<String>>;

    /// Whatever the front end chose to remember about the file; empty at first.
    fn description(&mut self, file: &str) -> StoreResult<String>;

    fn describe(&mut self, file: &str, description: &str) -> StoreResult<()>;

    /// Adds a record after the last. A deleted record's number is not used again.
    fn append(&mut self, file: &str, record: &Record) -> StoreResult<RecordNumber>;

    fn read(&mut self, file: &str, number: RecordNumber) -> StoreResult<Option<Record>>;

    /// The first record numbered above `after`, or the first of all.
    fn read_next(
        &mut self,
        file: &str,
        after: Option<RecordNumber>,
    ) -> StoreResult<Option<(RecordNumber, Record)>>;

    /// Whether there was such a record to replace.
    fn replace(&mut self, file: &str, number: RecordNumber, record: &Record) -> StoreResult<bool>;

    /// Whether there was such a record to delete.
    fn delete(&mut self, file: &str, number: RecordNumber) -> StoreResult<bool>;

    fn count(&mut self, file: &str) -> StoreResult<u64>;

    fn numbers(&mut self, file: &str) -> StoreResult<RoaringBitmap>;

    /// Indexes a field from now on, unless it already is.
    fn index(&mut self, file: &str, field: &str, kind: IndexKind) -> StoreResult<()>;

    /// The records in which some occurrence of `field` is exactly `value`.
    fn find_equal(&mut self, file: &str, field: &str, value: &str) -> StoreResult<RoaringBitmap>;

    /// The records in which some occurrence of `field` is a number (see [`number_in`](super::number_in)) in `range`.
    fn find_range(
        &mut self,
        file: &str,
        field: &str,
        range: (Bound<f64>, Bound<f64>),
    ) -> StoreResult<RoaringBitmap>;

    /// The records in which some occurrence of `field` passes `test`. Ranges of text are found
    /// this way, because their order is the job's collation and not the store's.
    fn find_matching(
        &mut self,
        file: &str,
        field: &str,
        test: &mut dyn FnMut(&str) -> bool,
    ) -> StoreResult<RoaringBitmap>;

    /// Each value that `field` has anywhere in the file, once, in Unicode order.
    fn distinct_values(&mut self, file: &str, field: &str) -> StoreResult<Vec<String>>;

    fn object(&mut self, kind: &str, name: &str) -> StoreResult<Option<Vec<u8>>>;

    fn put_object(&mut self, kind: &str, name: &str, bytes: &[u8]) -> StoreResult<()>;

    /// Whether there was such an object to delete.
    fn delete_object(&mut self, kind: &str, name: &str) -> StoreResult<bool>;

    /// The names of the objects of one kind, in order.
    fn objects(&mut self, kind: &str) -> StoreResult<Vec<String>>;

    /// The kinds of which there is any object, in order.
    fn object_kinds(&mut self) -> StoreResult<Vec<String>>;

    fn has_uncommitted_changes(&self) -> bool;

    fn commit(&mut self) -> StoreResult<()>;

    fn back_out(&mut self) -> StoreResult<()>;
}
