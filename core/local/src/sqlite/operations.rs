//! Each operation of [`RecordStore`], in SQL.

use std::collections::BTreeSet;
use std::ops::{Bound, RangeBounds};

use roaring::RoaringBitmap;
use rusqlite::types::FromSql;
use rusqlite::{Connection, OptionalExtension, Params, params};

use super::layout::{Change, Layout};
use super::{SqliteStore, StoreFailure};
use quartet_host::records::{
    FileStatus, IndexKind, Record, RecordNumber, RecordStore, StoreResult, number_in,
};

impl RecordStore for SqliteStore {
    fn status(&mut self, file: &str) -> StoreResult<FileStatus> {
        self.reading(|database| {
            if database.holds(file)? {
                return Ok(FileStatus::Present);
            }
            let query = "SELECT 1 FROM dropped_files WHERE name = ?";
            let dropped = database.connection.prepare_cached(query)?.exists([file])?;
            Ok(if dropped { FileStatus::Dropped } else { FileStatus::Unknown })
        })
    }

    fn create(&mut self, file: &str, fields: &[&str]) -> StoreResult<()> {
        self.writing(|database| {
            database.claim(file)?;
            database.connection.execute("INSERT INTO files (name) VALUES (?)", [file])?;
            let (db, layout) = database.file(file)?;
            fields.iter().try_for_each(|field| layout.admit(db, field).map(drop))
        })
    }

    fn drop_file(&mut self, file: &str) -> StoreResult<()> {
        self.writing(|database| {
            if database.holds(file)? {
                let (db, layout) = database.file(file)?;
                remove_records(db, layout)?;
                db.execute("DELETE FROM fields WHERE file = ?", [layout.id])?;
                db.execute("DELETE FROM files WHERE id = ?", [layout.id])?;
            }
            database.mark_dropped(file)
        })
    }

    fn clear(&mut self, file: &str) -> StoreResult<()> {
        self.writing_file(file, remove_records)
    }

    fn rename(&mut self, from: &str, to: &str) -> StoreResult<()> {
        self.writing(|database| {
            let id = database.file(from)?.1.id;
            database.claim(to)?;
            database.connection.execute("UPDATE files SET name = ? WHERE id = ?", (to, id))?;
            database.mark_dropped(from)
        })
    }

    fn copy(&mut self, from: &str, to: &str) -> StoreResult<()> {
        self.writing(|database| {
            let source = database.file(from)?.1.id;
            database.claim(to)?;
            let db = &database.connection;
            db.execute(
                "INSERT INTO files (name, description, last_number)
                 SELECT ?, description, last_number FROM files WHERE id = ?",
                (to, source),
            )?;
            let target = db.last_insert_rowid();
            for statement in [
                "INSERT INTO fields
                 SELECT ?1, field, name, by_text, by_number FROM fields WHERE file = ?2",
                "INSERT INTO records SELECT key + ((?1 - ?2) << 32), body FROM records
                 WHERE key >= ?2 << 32 AND key < (?2 + 1) << 32",
                "INSERT INTO text_index
                 SELECT ?1, field, value, number FROM text_index WHERE file = ?2",
                "INSERT INTO number_index
                 SELECT ?1, field, value, number FROM number_index WHERE file = ?2",
            ] {
                db.execute(statement, [target, source])?;
            }
            Ok(())
        })
    }

    fn files(&mut self) -> StoreResult<Vec<String>> {
        if self.is_new() {
            return Ok(Vec::new());
        }
        let query = "SELECT name FROM files ORDER BY name";
        self.reading(|database| column::<String, _>(&database.connection, query, []))
    }

    fn fields(&mut self, file: &str) -> StoreResult<Vec<String>> {
        self.reading_file(file, |_, layout| {
            Ok(layout.fields.iter().map(|field| field.name.to_string()).collect())
        })
    }

    fn description(&mut self, file: &str) -> StoreResult<String> {
        self.reading_file(file, |db, layout| {
            let mut query = db.prepare_cached("SELECT description FROM files WHERE id = ?")?;
            Ok(query.query_row([layout.id], |row| row.get(0))?)
        })
    }

    fn describe(&mut self, file: &str, description: &str) -> StoreResult<()> {
        self.writing_file(file, |db, layout| {
            db.execute("UPDATE files SET description = ? WHERE id = ?", (description, layout.id))?;
            Ok(())
        })
    }

    fn append(&mut self, file: &str, record: &Record) -> StoreResult<RecordNumber> {
        self.writing_file(file, |db, layout| {
            let exhausted = || StoreFailure::Other(format!("{file} has no record numbers left"));
            layout.last_number = layout.last_number.checked_add(1).ok_or_else(exhausted)?;
            let number = RecordNumber(layout.last_number);
            layout.store(db, number, record)?;
            Ok(number)
        })
    }

    fn read(&mut self, file: &str, number: RecordNumber) -> StoreResult<Option<Record>> {
        self.reading_file(file, |db, layout| layout.fetch(db, number))
    }

    fn read_next(
        &mut self,
        file: &str,
        after: Option<RecordNumber>,
    ) -> StoreResult<Option<(RecordNumber, Record)>> {
        self.reading_file(file, |db, layout| {
            let [first, last] = layout.keys();
            let after = after.map_or(first, |number| layout.key(number));
            let found: Option<(i64, Vec<u8>)> = db
                .prepare_cached(
                    "SELECT key, body FROM records WHERE key > ? AND key <= ? ORDER BY key LIMIT 1",
                )?
                .query_row([after, last], |row| Ok((row.get(0)?, row.get(1)?)))
                .optional()?;
            found
                .map(|(key, body)| Ok((RecordNumber(key as u32), layout.decode(&body)?)))
                .transpose()
        })
    }

    fn replace(&mut self, file: &str, number: RecordNumber, record: &Record) -> StoreResult<bool> {
        self.writing_file(file, |db, layout| {
            let Some(old) = layout.fetch(db, number)? else { return Ok(false) };
            layout.change_entries(db, Change::Remove, number, &old)?;
            layout.store(db, number, record)?;
            Ok(true)
        })
    }

    fn delete(&mut self, file: &str, number: RecordNumber) -> StoreResult<bool> {
        self.writing_file(file, |db, layout| {
            let Some(old) = layout.fetch(db, number)? else { return Ok(false) };
            layout.change_entries(db, Change::Remove, number, &old)?;
            db.prepare_cached("DELETE FROM records WHERE key = ?")?
                .execute([layout.key(number)])?;
            save_last_number(db, layout)?;
            Ok(true)
        })
    }

    fn count(&mut self, file: &str) -> StoreResult<u64> {
        self.reading_file(file, |db, layout| {
            let query = "SELECT count(*) FROM records WHERE key BETWEEN ? AND ?";
            Ok(db.prepare_cached(query)?.query_row(layout.keys(), |row| row.get(0))?)
        })
    }

    fn numbers(&mut self, file: &str) -> StoreResult<RoaringBitmap> {
        let query = "SELECT key - ?1 FROM records WHERE key BETWEEN ?1 AND ?2";
        self.reading_file(file, |db, layout| column::<u32, _>(db, query, layout.keys()))
    }

    fn index(&mut self, file: &str, field: &str, kind: IndexKind) -> StoreResult<()> {
        if self.reading_file(file, |_, layout| Ok(layout.indexed(field, kind).is_some()))? {
            return Ok(());
        }
        self.writing_file(file, |db, layout| layout.add_index(db, field, kind))
    }

    fn find_equal(&mut self, file: &str, field: &str, value: &str) -> StoreResult<RoaringBitmap> {
        let query = "SELECT number FROM text_index WHERE file = ? AND field = ? AND value = ?";
        self.reading_file(file, |db, layout| match layout.indexed(field, IndexKind::Text) {
            Some(position) => column::<u32, _>(db, query, params![layout.id, position, value]),
            None => scan_for(db, layout, field, |candidate| candidate == value),
        })
    }

    fn find_range(
        &mut self,
        file: &str,
        field: &str,
        range: (Bound<f64>, Bound<f64>),
    ) -> StoreResult<RoaringBitmap> {
        let low = match range.0 {
            Bound::Included(low) => low,
            Bound::Excluded(low) => low.next_up(),
            Bound::Unbounded => f64::MIN,
        };
        let high = match range.1 {
            Bound::Included(high) => high,
            Bound::Excluded(high) => high.next_down(),
            Bound::Unbounded => f64::MAX,
        };
        let query = "SELECT number FROM number_index
                     WHERE file = ? AND field = ? AND value BETWEEN ? AND ?";
        self.reading_file(file, |db, layout| match layout.indexed(field, IndexKind::Number) {
            Some(position) => column::<u32, _>(db, query, params![layout.id, position, low, high]),
            None => scan_for(db, layout, field, |value| {
                number_in(value).is_some_and(|number| range.contains(&number))
            }),
        })
    }

    fn find_matching(
        &mut self,
        file: &str,
        field: &str,
        test: &mut dyn FnMut(&str) -> bool,
    ) -> StoreResult<RoaringBitmap> {
        self.reading_file(file, |db, layout| {
            let Some(position) = layout.indexed(field, IndexKind::Text) else {
                return scan_for(db, layout, field, test);
            };
            let query = "SELECT value, number FROM text_index WHERE file = ? AND field = ?";
            let mut query = db.prepare_cached(query)?;
            let mut rows = query.query(params![layout.id, position])?;
            let mut found = RoaringBitmap::new();
            while let Some(row) = rows.next()? {
                if test(row.get_ref(0)?.as_str().map_err(|_| StoreFailure::damaged())?) {
                    found.insert(row.get(1)?);
                }
            }
            Ok(found)
        })
    }

    fn distinct_values(&mut self, file: &str, field: &str) -> StoreResult<Vec<String>> {
        let query =
            "SELECT DISTINCT value FROM text_index WHERE file = ? AND field = ? ORDER BY value";
        self.reading_file(file, |db, layout| {
            if let Some(position) = layout.indexed(field, IndexKind::Text) {
                return column::<String, _>(db, query, params![layout.id, position]);
            }
            let mut values = BTreeSet::new();
            layout.scan(db, field, |_, value| {
                values.insert(value.to_owned());
                Ok(())
            })?;
            Ok(values.into_iter().collect())
        })
    }

    fn object(&mut self, kind: &str, name: &str) -> StoreResult<Option<Vec<u8>>> {
        self.reading(|database| {
            let query = "SELECT bytes FROM objects WHERE kind = ? AND name = ?";
            let mut query = database.connection.prepare_cached(query)?;
            Ok(query.query_row([kind, name], |row| row.get(0)).optional()?)
        })
    }

    fn put_object(&mut self, kind: &str, name: &str, bytes: &[u8]) -> StoreResult<()> {
        self.writing(|database| {
            let statement = "INSERT OR REPLACE INTO objects VALUES (?, ?, ?)";
            database.connection.prepare_cached(statement)?.execute((kind, name, bytes))?;
            Ok(())
        })
    }

    fn delete_object(&mut self, kind: &str, name: &str) -> StoreResult<bool> {
        self.writing(|database| {
            let statement = "DELETE FROM objects WHERE kind = ? AND name = ?";
            Ok(database.connection.prepare_cached(statement)?.execute([kind, name])? > 0)
        })
    }

    fn objects(&mut self, kind: &str) -> StoreResult<Vec<String>> {
        if self.is_new() {
            return Ok(Vec::new());
        }
        let query = "SELECT name FROM objects WHERE kind = ? ORDER BY name";
        self.reading(|database| column::<String, _>(&database.connection, query, [kind]))
    }

    fn object_kinds(&mut self) -> StoreResult<Vec<String>> {
        if self.is_new() {
            return Ok(Vec::new());
        }
        let query = "SELECT DISTINCT kind FROM objects ORDER BY kind";
        self.reading(|database| column::<String, _>(&database.connection, query, []))
    }

    fn declare_numbers(&mut self, file: &str, fields: &mut dyn Iterator<Item = &str>) {
        self.number_fields.insert(file.to_owned(), fields.map(str::to_owned).collect());
    }

    fn number_fields(&self, file: &str) -> Option<&[String]> {
        let without_member = file.split('(').next().unwrap_or(file);
        self.number_fields.get(without_member).map(Vec::as_slice)
    }
    fn has_uncommitted_changes(&self) -> bool {
        self.database.as_ref().is_some_and(|database| !database.connection.is_autocommit())
    }

    fn commit(&mut self) -> StoreResult<()> {
        if !self.has_uncommitted_changes() {
            return Ok(());
        }
        self.reading(|database| {
            database.connection.prepare_cached("COMMIT")?.execute([])?;
            Ok(())
        })
    }

    fn back_out(&mut self) -> StoreResult<()> {
        if !self.has_uncommitted_changes() {
            return Ok(());
        }
        self.reading(|database| database.back_out())
    }
}

impl SqliteStore {
    fn reading_file<T>(
        &mut self,
        file: &str,
        work: impl FnOnce(&Connection, &mut Layout) -> Result<T, StoreFailure>,
    ) -> StoreResult<T> {
        self.reading(|database| database.file(file).and_then(|(db, layout)| work(db, layout)))
    }

    fn writing_file<T>(
        &mut self,
        file: &str,
        work: impl FnOnce(&Connection, &mut Layout) -> Result<T, StoreFailure>,
    ) -> StoreResult<T> {
        self.writing(|database| database.file(file).and_then(|(db, layout)| work(db, layout)))
    }
}

/// The first column of every row that a query gives.
fn column<T: FromSql, All: FromIterator<T>>(
    db: &Connection,
    query: &'static str,
    values: impl Params,
) -> Result<All, StoreFailure> {
    let mut query = db.prepare_cached(query)?;
    Ok(query.query_map(values, |row| row.get(0))?.collect::<Result<_, _>>()?)
}

fn scan_for(
    db: &Connection,
    layout: &Layout,
    field: &str,
    mut test: impl FnMut(&str) -> bool,
) -> Result<RoaringBitmap, StoreFailure> {
    let mut found = RoaringBitmap::new();
    layout.scan(db, field, |number, value| {
        if test(value) {
            found.insert(number.0);
        }
        Ok(())
    })?;
    Ok(found)
}

fn remove_records(db: &Connection, layout: &mut Layout) -> Result<(), StoreFailure> {
    db.execute("DELETE FROM records WHERE key BETWEEN ? AND ?", layout.keys())?;
    db.execute("DELETE FROM text_index WHERE file = ?", [layout.id])?;
    db.execute("DELETE FROM number_index WHERE file = ?", [layout.id])?;
    layout.last_number = 0;
    save_last_number(db, layout)
}

fn save_last_number(db: &Connection, layout: &Layout) -> Result<(), StoreFailure> {
    let mut statement = db.prepare_cached("UPDATE files SET last_number = ? WHERE id = ?")?;
    statement.execute((layout.last_number, layout.id))?;
    Ok(())
}
