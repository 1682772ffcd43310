//! What we know of one file without asking SQLite again, and how its records become bytes.
//!
//! A record's body is, for each occurrence: the field's position, the value's length (both as
//! LEB128 numbers) and the value in UTF-8.

use std::sync::Arc;

use rusqlite::{Connection, OptionalExtension, params};
use rustc_hash::FxHashMap;

use super::StoreFailure;
use quartet_host::records::{IndexKind, Record, RecordNumber, number_in};

pub(super) struct Layout {
    pub(super) id: i64,
    pub(super) last_number: u32,
    pub(super) fields: Vec<Field>,
    positions: FxHashMap<Arc<str>, usize>,
}

pub(super) struct Field {
    pub(super) name: Arc<str>,
    by_text: bool,
    by_number: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Change {
    Add,
    Remove,
}

impl Layout {
    pub(super) fn read(db: &Connection, file: &str) -> Result<Option<Layout>, StoreFailure> {
        let mut query = db.prepare_cached("SELECT id, last_number FROM files WHERE name = ?")?;
        let found = query.query_row([file], |row| Ok((row.get(0)?, row.get(1)?))).optional()?;
        let Some((id, last_number)) = found else { return Ok(None) };
        if !(0..i64::from(i32::MAX)).contains(&id) {
            return Err(StoreFailure::damaged());
        }
        let fields: Vec<Field> = db
            .prepare_cached(
                "SELECT name, by_text, by_number FROM fields WHERE file = ? ORDER BY field",
            )?
            .query_map([id], |row| {
                Ok(Field { name: row.get(0)?, by_text: row.get(1)?, by_number: row.get(2)? })
            })?
            .collect::<Result<_, _>>()?;
        let positions = fields.iter().map(|field| Arc::clone(&field.name)).zip(0..).collect();
        let mut layout = Layout { id, last_number, fields, positions };
        let highest: Option<i64> = db
            .prepare_cached("SELECT max(key) FROM records WHERE key BETWEEN ? AND ?")?
            .query_row(layout.keys(), |row| row.get(0))?;
        layout.last_number = last_number.max(highest.map_or(0, |key| key as u32));
        Ok(Some(layout))
    }

    pub(super) fn key(&self, number: RecordNumber) -> i64 {
        self.id << 32 | i64::from(number.0)
    }

    /// The lowest and highest keys that this file's records can have.
    pub(super) fn keys(&self) -> [i64; 2] {
        [0, u32::MAX].map(|number| self.key(RecordNumber(number)))
    }

    pub(super) fn position(&self, field: &str) -> Option<usize> {
        self.positions.get(field).copied()
    }

    /// The field's position, if it has an index of this kind.
    pub(super) fn indexed(&self, field: &str, kind: IndexKind) -> Option<usize> {
        let position = self.position(field)?;
        let field = self.fields.get(position)?;
        match kind {
            IndexKind::Text => field.by_text,
            IndexKind::Number => field.by_number,
        }
        .then_some(position)
    }

    /// The field's position, after adding the field if it is new.
    pub(super) fn admit(&mut self, db: &Connection, field: &str) -> Result<usize, StoreFailure> {
        if let Some(position) = self.position(field) {
            return Ok(position);
        }
        let position = self.fields.len();
        db.prepare_cached("INSERT INTO fields (file, field, name) VALUES (?, ?, ?)")?
            .execute(params![self.id, position, field])?;
        self.positions.insert(field.into(), position);
        self.fields.push(Field { name: field.into(), by_text: false, by_number: false });
        Ok(position)
    }

    pub(super) fn add_index(
        &mut self,
        db: &Connection,
        field: &str,
        kind: IndexKind,
    ) -> Result<(), StoreFailure> {
        let position = self.admit(db, field)?;
        self.scan(db, field, |number, value| {
            self.change_entry(db, Change::Add, kind, position, value, number)
        })?;
        let field = self.fields.get_mut(position).ok_or_else(StoreFailure::damaged)?;
        match kind {
            IndexKind::Text => field.by_text = true,
            IndexKind::Number => field.by_number = true,
        }
        db.execute(
            "UPDATE fields SET by_text = ?, by_number = ? WHERE file = ? AND field = ?",
            params![field.by_text, field.by_number, self.id, position],
        )?;
        Ok(())
    }

    /// Adds a record's values to the indexes, or takes them out.
    pub(super) fn change_entries(
        &self,
        db: &Connection,
        change: Change,
        number: RecordNumber,
        record: &Record,
    ) -> Result<(), StoreFailure> {
        for (field, value) in record.iter() {
            for kind in [IndexKind::Text, IndexKind::Number] {
                if let Some(position) = self.indexed(field, kind) {
                    self.change_entry(db, change, kind, position, value, number)?;
                }
            }
        }
        Ok(())
    }

    fn change_entry(
        &self,
        db: &Connection,
        change: Change,
        kind: IndexKind,
        position: usize,
        value: &str,
        number: RecordNumber,
    ) -> Result<(), StoreFailure> {
        let mut statement = db.prepare_cached(match (change, kind) {
            (Change::Add, IndexKind::Text) => "INSERT OR IGNORE INTO text_index VALUES (?,?,?,?)",
            (Change::Add, IndexKind::Number) => {
                "INSERT OR IGNORE INTO number_index VALUES (?,?,?,?)"
            }
            (Change::Remove, IndexKind::Text) => {
                "DELETE FROM text_index WHERE (file, field, value, number) = (?,?,?,?)"
            }
            (Change::Remove, IndexKind::Number) => {
                "DELETE FROM number_index WHERE (file, field, value, number) = (?,?,?,?)"
            }
        })?;
        match kind {
            IndexKind::Text => {
                statement.execute(params![self.id, position, value, number.0])?;
            }
            IndexKind::Number => {
                if let Some(value) = number_in(value) {
                    statement.execute(params![self.id, position, value, number.0])?;
                }
            }
        }
        Ok(())
    }

    /// Visits every occurrence of one field in the file, without building records.
    pub(super) fn scan(
        &self,
        db: &Connection,
        field: &str,
        mut visit: impl FnMut(RecordNumber, &str) -> Result<(), StoreFailure>,
    ) -> Result<(), StoreFailure> {
        let Some(wanted) = self.position(field) else { return Ok(()) };
        let mut query =
            db.prepare_cached("SELECT key, body FROM records WHERE key BETWEEN ? AND ?")?;
        let mut rows = query.query(self.keys())?;
        while let Some(row) = rows.next()? {
            let number = RecordNumber(row.get::<_, i64>(0)? as u32);
            let mut body = row.get_ref(1)?.as_blob().map_err(|_| StoreFailure::damaged())?;
            while !body.is_empty() {
                let (position, value) =
                    take_occurrence(&mut body).ok_or_else(StoreFailure::damaged)?;
                if position == wanted {
                    visit(number, value)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn fetch(
        &self,
        db: &Connection,
        number: RecordNumber,
    ) -> Result<Option<Record>, StoreFailure> {
        let mut query = db.prepare_cached("SELECT body FROM records WHERE key = ?")?;
        let body: Option<Vec<u8>> =
            query.query_row([self.key(number)], |row| row.get(0)).optional()?;
        body.map(|body| self.decode(&body)).transpose()
    }

    pub(super) fn store(
        &mut self,
        db: &Connection,
        number: RecordNumber,
        record: &Record,
    ) -> Result<(), StoreFailure> {
        let mut body = Vec::with_capacity(128);
        for (field, value) in record.iter() {
            put_number(&mut body, self.admit(db, field)?);
            put_number(&mut body, value.len());
            body.extend_from_slice(value.as_bytes());
        }
        db.prepare_cached("INSERT OR REPLACE INTO records VALUES (?, ?)")?
            .execute(params![self.key(number), body])?;
        self.change_entries(db, Change::Add, number, record)
    }

    pub(super) fn decode(&self, mut body: &[u8]) -> Result<Record, StoreFailure> {
        let mut record = Record::new();
        while !body.is_empty() {
            let (position, value) = take_occurrence(&mut body).ok_or_else(StoreFailure::damaged)?;
            let field = self.fields.get(position).ok_or_else(StoreFailure::damaged)?;
            record.push(Arc::clone(&field.name), value);
        }
        Ok(record)
    }
}

fn put_number(body: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        body.push(number as u8 | 0x80);
        number >>= 7;
    }
    body.push(number as u8);
}

fn take_number(body: &mut &[u8]) -> Option<usize> {
    let mut number = 0;
    for shift in (0..32).step_by(7) {
        let byte = *body.split_off_first()?;
        number |= usize::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

fn take_occurrence<'a>(body: &mut &'a [u8]) -> Option<(usize, &'a str)> {
    let position = take_number(body)?;
    let length = take_number(body)?;
    Some((position, std::str::from_utf8(body.split_off(..length)?).ok()?))
}
