//! Opens the database: checks that a state file is ours, locks it, and creates the tables.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::time::Duration;

use rusqlite::{Connection, OpenFlags};

use super::StoreFailure;
use quartet_host::records::StoreError;

/// "QRTT".
const APPLICATION_ID: u32 = 0x5152_5454;
const FORMAT_VERSION: u32 = 1;
/// How long a second run waits for the first before it is refused.
const PATIENCE: Duration = Duration::from_secs(2);

/// A record's `key` is its file's id times 2^32 plus its number. Its `body` is described in
/// `layout.rs`. `last_number` is kept up only by deletions, which could otherwise free a number.
const SCHEMA: &str = "
    CREATE TABLE files (
        id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE,
        description TEXT NOT NULL DEFAULT '', last_number INTEGER NOT NULL DEFAULT 0);
    CREATE TABLE dropped_files (name TEXT PRIMARY KEY) WITHOUT ROWID;
    CREATE TABLE fields (
        file INTEGER, field INTEGER, name TEXT NOT NULL,
        by_text INTEGER NOT NULL DEFAULT 0, by_number INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (file, field)) WITHOUT ROWID;
    CREATE TABLE records (key INTEGER PRIMARY KEY, body BLOB NOT NULL);
    CREATE TABLE text_index (
        file INTEGER, field INTEGER, value TEXT, number INTEGER,
        PRIMARY KEY (file, field, value, number)) WITHOUT ROWID;
    CREATE TABLE number_index (
        file INTEGER, field INTEGER, value REAL, number INTEGER,
        PRIMARY KEY (file, field, value, number)) WITHOUT ROWID;
    CREATE TABLE objects (
        kind TEXT, name TEXT, bytes BLOB NOT NULL, PRIMARY KEY (kind, name)) WITHOUT ROWID;";

pub(super) fn in_memory() -> Result<Connection, StoreFailure> {
    let connection = Connection::open_in_memory()?;
    create_tables(&connection)?;
    Ok(connection)
}

pub(super) fn state_file(path: &Path) -> Result<Connection, StoreFailure> {
    check_header(path)?;
    // An absolute path is never taken for `:memory:` or a `file:` address.
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE
        | OpenFlags::SQLITE_OPEN_CREATE
        | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(std::path::absolute(path)?, flags)?;
    connection.busy_timeout(PATIENCE)?;
    // The lock is made lasting only once it is ours, so that two waiting runs cannot deadlock.
    connection.execute_batch("BEGIN EXCLUSIVE; PRAGMA locking_mode = EXCLUSIVE;")?;
    let number = |query| connection.query_row(query, [], |row| row.get::<_, i64>(0));
    if number("SELECT count(*) FROM sqlite_schema")? == 0 {
        create_tables(&connection)?;
    } else {
        let id = number("PRAGMA application_id")? as u32;
        check_identity(path, id, number("PRAGMA user_version")? as u32)?;
    }
    connection.execute_batch("COMMIT; PRAGMA cache_size = -65536;")?;
    Ok(connection)
}

/// A run that was killed leaves a journal, with which SQLite takes the copy back to the last commit.
pub(super) fn copy_of_state_file(path: &Path) -> Result<Connection, StoreFailure> {
    check_header(path)?;
    // SQLite keeps its journal beside the file that a link leads to.
    let path = path.canonicalize()?;
    let folder = tempfile::tempdir()?;
    let copy = folder.path().join("state");
    for ending in ["", "-journal"] {
        let [mut from, mut to] = [&path, &copy].map(|it| it.as_os_str().to_owned());
        from.push(ending);
        to.push(ending);
        if Path::new(&from).is_file() {
            // This gives the copy none of the original's permissions, which may forbid writing.
            std::io::copy(&mut File::open(from)?, &mut File::create(to)?)?;
        }
    }
    let connection = state_file(&copy)?;
    connection.execute_batch("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF;")?;
    Ok(connection)
}
fn create_tables(connection: &Connection) -> rusqlite::Result<()> {
    connection.pragma_update(None, "application_id", APPLICATION_ID)?;
    connection.pragma_update(None, "user_version", FORMAT_VERSION)?;
    connection.execute_batch(SCHEMA)
}

/// Reads the header ourselves, because SQLite may write to a database merely by opening it.
fn check_header(path: &Path) -> Result<(), StoreFailure> {
    let foreign = || StoreFailure::Store(StoreError::Foreign(path.to_owned()));
    match std::fs::metadata(path) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(()),
        Err(error) => return Err(error.into()),
        Ok(metadata) if !metadata.is_file() => return Err(foreign()),
        Ok(metadata) if metadata.len() == 0 => return Ok(()),
        Ok(_) => {}
    }
    let mut header = Vec::new();
    File::open(path)?.take(100).read_to_end(&mut header)?;
    let word = |at: usize| Some(u32::from_be_bytes(*header.get(at..)?.first_chunk()?));
    match (header.starts_with(b"SQLite format 3\0"), word(68), word(60)) {
        (true, Some(id), Some(version)) => check_identity(path, id, version),
        _ => Err(foreign()),
    }
}

fn check_identity(path: &Path, id: u32, version: u32) -> Result<(), StoreFailure> {
    match (id, version) {
        (APPLICATION_ID, FORMAT_VERSION) => Ok(()),
        (APPLICATION_ID, 2..) => Err(StoreError::Newer { path: path.to_owned(), version }.into()),
        _ => Err(StoreError::Foreign(path.to_owned()).into()),
    }
}
