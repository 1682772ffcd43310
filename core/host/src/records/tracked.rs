//! A record store that remembers what each file held before a run first changed it.

use std::collections::BTreeMap;
use std::ops::Bound;

use roaring::RoaringBitmap;

use super::contents::contents;
use super::record::{Record, RecordNumber};
use super::store::{FileStatus, IndexKind, RecordStore, StoreResult};
use crate::journal::{Change, Ignored};

pub struct Tracked<'s> {
    store: &'s mut dyn RecordStore,
    ignored: Ignored,
    /// For each file that has been changed, what it held; `None` if it did not exist.
    before: BTreeMap<String, Option<String>>,
}

/// What is known of a file that was dropped without ever being loaded.
const UNREAD: &str = "as in the library";

impl<'s> Tracked<'s> {
    pub fn new(store: &'s mut dyn RecordStore, ignored: Ignored) -> Tracked<'s> {
        Tracked { store, ignored, before: BTreeMap::new() }
    }

    /// A file that the store calls `SORT:NAME` is the change of a `SORT-kind`.
    pub fn changes(mut self, kind: &str) -> StoreResult<Vec<Change>> {
        let mut changes = Vec::new();
        for (name, before) in std::mem::take(&mut self.before) {
            // All that was done to such a file has been backed out.
            if self.store.status(&name)? == FileStatus::Unknown {
                continue;
            }
            let after = self.held(&name)?;
            if after != before {
                let (kind, name) = match name.split_once(':') {
                    Some((sort, name)) => (format!("{sort}-{kind}"), name.to_owned()),
                    None => (kind.to_owned(), name),
                };
                changes.push(Change { kind, name, before, after });
            }
        }
        Ok(changes)
    }

    fn held(&mut self, file: &str) -> StoreResult<Option<String>> {
        self.store.exists(file)?.then(|| contents(self.store, file, &self.ignored)).transpose()
    }

    fn remember(&mut self, file: &str) -> StoreResult<()> {
        if !self.before.contains_key(file) {
            let held = self.held(file)?;
            self.before.insert(file.to_owned(), held);
        }
        Ok(())
    }
}

/// Implements each method by the store's own, after remembering the files in brackets.
macro_rules! forward {
    ($([$($changed:ident),*] fn $name:ident(&mut self $(, $argument:ident: $type:ty)*) -> $result:ty;)*) => {$(
        fn $name(&mut self $(, $argument: $type)*) -> $result {
            $(self.remember($changed)?;)*
            self.store.$name($($argument),*)
        }
    )*};
}

impl RecordStore for Tracked<'_> {
    fn note_loaded(&mut self, file: &str) {
        self.before.remove(file);
    }

    fn drop_file(&mut self, file: &str) -> StoreResult<()> {
        if self.store.status(file)? == FileStatus::Unknown {
            self.before.entry(file.to_owned()).or_insert_with(|| Some(UNREAD.to_owned()));
        }
        self.remember(file)?;
        self.store.drop_file(file)
    }

    fn declare_numbers(&mut self, file: &str, fields: &mut dyn Iterator<Item = &str>) {
        self.store.declare_numbers(file, fields);
    }

    fn number_fields(&self, file: &str) -> Option<&[String]> {
        self.store.number_fields(file)
    }
    fn has_uncommitted_changes(&self) -> bool {
        self.store.has_uncommitted_changes()
    }

    forward! {
        [file] fn create(&mut self, file: &str, fields: &[&str]) -> StoreResult<()>;
        [file] fn clear(&mut self, file: &str) -> StoreResult<()>;
        [from, to] fn rename(&mut self, from: &str, to: &str) -> StoreResult<()>;
        [to] fn copy(&mut self, from: &str, to: &str) -> StoreResult<()>;
        [file] fn append(&mut self, file: &str, record: &Record) -> StoreResult<RecordNumber>;
        [file] fn replace(&mut self, file: &str, number: RecordNumber, record: &Record) -> StoreResult<bool>;
        [file] fn delete(&mut self, file: &str, number: RecordNumber) -> StoreResult<bool>;
        [] fn status(&mut self, file: &str) -> StoreResult<FileStatus>;
        [] fn files(&mut self) -> StoreResult<Vec<String>>;
        [] fn fields(&mut self, file: &str) -> StoreResult<Vec<String>>;
        [] fn description(&mut self, file: &str) -> StoreResult<String>;
        [] fn describe(&mut self, file: &str, description: &str) -> StoreResult<()>;
        [] fn read(&mut self, file: &str, number: RecordNumber) -> StoreResult<Option<Record>>;
        [] fn read_next(&mut self, file: &str, after: Option<RecordNumber>) -> StoreResult<Option<(RecordNumber, Record)>>;
        [] fn count(&mut self, file: &str) -> StoreResult<u64>;
        [] fn numbers(&mut self, file: &str) -> StoreResult<RoaringBitmap>;
        [] fn index(&mut self, file: &str, field: &str, kind: IndexKind) -> StoreResult<()>;
        [] fn find_equal(&mut self, file: &str, field: &str, value: &str) -> StoreResult<RoaringBitmap>;
        [] fn find_range(&mut self, file: &str, field: &str, range: (Bound<f64>, Bound<f64>)) -> StoreResult<RoaringBitmap>;
        [] fn find_matching(&mut self, file: &str, field: &str, test: &mut dyn FnMut(&str) -> bool) -> StoreResult<RoaringBitmap>;
        [] fn distinct_values(&mut self, file: &str, field: &str) -> StoreResult<Vec<String>>;
        [] fn object(&mut self, kind: &str, name: &str) -> StoreResult<Option<Vec<u8>>>;
        [] fn put_object(&mut self, kind: &str, name: &str, bytes: &[u8]) -> StoreResult<()>;
        [] fn delete_object(&mut self, kind: &str, name: &str) -> StoreResult<bool>;
        [] fn objects(&mut self, kind: &str) -> StoreResult<Vec<String>>;
        [] fn object_kinds(&mut self) -> StoreResult<Vec<String>>;
        [] fn commit(&mut self) -> StoreResult<()>;
        [] fn back_out(&mut self) -> StoreResult<()>;
    }
}
