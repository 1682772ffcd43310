//! The record store on SQLite. Every statement is a constant; guest text is only ever bound.

mod layout;
mod open;
mod operations;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use rusqlite::{Connection, ErrorCode};
use rustc_hash::FxHashMap;

use layout::Layout;
use quartet_host::records::{StoreError, StoreResult};

/// Nothing is opened until the first record or object is touched.
#[derive(Default)]
pub struct SqliteStore {
    state_file: Option<PathBuf>,
    size_limit: Option<u64>,
    database: Option<Database>,
    number_fields: FxHashMap<String, Vec<String>>,
}

impl std::fmt::Debug for SqliteStore {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "SqliteStore in {}", self.place())
    }
}

struct Database {
    connection: Connection,
    layouts: FxHashMap<String, Layout>,
}

/// A failure, before it is told where the store is.
enum StoreFailure {
    Store(StoreError),
    Sqlite(rusqlite::Error),
    Other(String),
}

impl StoreFailure {
    fn damaged() -> StoreFailure {
        StoreFailure::Other("the file is damaged".to_owned())
    }
}

impl From<StoreError> for StoreFailure {
    fn from(error: StoreError) -> StoreFailure {
        StoreFailure::Store(error)
    }
}

impl From<rusqlite::Error> for StoreFailure {
    fn from(error: rusqlite::Error) -> StoreFailure {
        StoreFailure::Sqlite(error)
    }
}

impl From<std::io::Error> for StoreFailure {
    fn from(error: std::io::Error) -> StoreFailure {
        StoreFailure::Other(error.to_string())
    }
}

impl SqliteStore {
    pub fn in_memory() -> SqliteStore {
        SqliteStore::default()
    }

    /// A store that lasts between runs. The file is created if need be, and locked while open.
    pub fn in_file(path: impl Into<PathBuf>) -> SqliteStore {
        SqliteStore { state_file: Some(path.into()), ..SqliteStore::default() }
    }

    /// A store that starts as a state file stood at its last commit, and leaves that file untouched.
    /// The copy has no name once this returns, so nothing of it outlasts the process.
    pub fn on_copy_of(path: &Path) -> StoreResult<SqliteStore> {
        let mut store = SqliteStore::in_file(path);
        let connection = open::copy_of_state_file(path).map_err(|fault| store.explain(fault))?;
        store.database = Some(Database::on(connection));
        Ok(store)
    }
    /// Refuses to grow beyond about this many bytes.
    pub fn with_size_limit(self, bytes: u64) -> SqliteStore {
        SqliteStore { size_limit: Some(bytes), ..self }
    }

    /// Whether it is known to hold nothing, without being opened.
    fn is_new(&self) -> bool {
        self.database.is_none() && self.state_file.as_ref().is_none_or(|path| !path.exists())
    }
    fn place(&self) -> String {
        self.state_file.as_ref().map_or("memory".to_owned(), |path| path.display().to_string())
    }

    fn open(&self) -> Result<Database, StoreFailure> {
        tracing::debug!(place = self.place(), "opening the record store");
        let connection = match &self.state_file {
            Some(path) => open::state_file(path)?,
            None => open::in_memory()?,
        };

        if let Some(bytes) = self.size_limit {
            let page: u64 = connection.query_row("PRAGMA page_size", [], |row| row.get(0))?;
            let pages = (bytes / page.max(1)).clamp(1, i32::MAX as u64);
            connection.pragma_update(None, "max_page_count", pages)?;
        }
        Ok(Database::on(connection))
    }

    fn reading<T>(
        &mut self,
        work: impl FnOnce(&mut Database) -> Result<T, StoreFailure>,
    ) -> StoreResult<T> {
        let outcome = match &mut self.database {
            Some(database) => work(database),
            None => self.open().and_then(|database| work(self.database.insert(database))),
        };
        outcome.map_err(|fault| self.explain(fault))
    }

    fn writing<T>(
        &mut self,
        work: impl FnOnce(&mut Database) -> Result<T, StoreFailure>,
    ) -> StoreResult<T> {
        self.reading(|database| {
            if database.connection.is_autocommit() {
                database.connection.prepare_cached("BEGIN")?.execute([])?;
            }
            work(database)
        })
    }

    #[cold]
    fn explain(&mut self, fault: StoreFailure) -> StoreError {
        let (code, reason) = match fault {
            StoreFailure::Store(error) => return error,
            StoreFailure::Sqlite(error) => (error.sqlite_error_code(), error.to_string()),
            StoreFailure::Other(reason) => (None, reason),
        };
        // A change may be half made. If this fails too, SQLite backs out when it next opens.
        if let Some(database) = &mut self.database {
            database.back_out().ok();
        }
        match (code, &self.state_file) {
            (Some(ErrorCode::DiskFull), None) => StoreError::OutOfMemory,
            (Some(ErrorCode::DiskFull), _) => StoreError::Full(self.place()),
            (Some(ErrorCode::DatabaseBusy), Some(path)) => StoreError::InUse(path.clone()),
            _ => StoreError::Failed { place: self.place(), reason },
        }
    }
}

impl Database {
    fn on(connection: Connection) -> Database {
        connection.set_prepared_statement_cache_capacity(48);
        Database { connection, layouts: FxHashMap::default() }
    }
    fn back_out(&mut self) -> Result<(), StoreFailure> {
        self.layouts.clear();
        if !self.connection.is_autocommit() {
            self.connection.execute_batch("ROLLBACK")?;
        }
        Ok(())
    }

    fn holds(&mut self, file: &str) -> Result<bool, StoreFailure> {
        if !self.layouts.contains_key(file) {
            let Some(layout) = Layout::read(&self.connection, file)? else { return Ok(false) };
            self.layouts.insert(file.to_owned(), layout);
        }
        Ok(true)
    }

    fn file(&mut self, file: &str) -> Result<(&Connection, &mut Layout), StoreFailure> {
        self.holds(file)?;
        match self.layouts.get_mut(file) {
            Some(layout) => Ok((&self.connection, layout)),
            None => Err(StoreError::NoSuchFile(file.to_owned()).into()),
        }
    }

    /// Makes sure that a new file may take this name.
    fn claim(&mut self, file: &str) -> Result<(), StoreFailure> {
        if self.holds(file)? {
            return Err(StoreError::FileExists(file.to_owned()).into());
        }
        self.connection.execute("DELETE FROM dropped_files WHERE name = ?", [file])?;
        Ok(())
    }

    fn mark_dropped(&mut self, file: &str) -> Result<(), StoreFailure> {
        self.layouts.remove(file);
        self.connection.execute("INSERT OR IGNORE INTO dropped_files VALUES (?)", [file])?;
        Ok(())
    }
}
