//! Reads a file's bytes. A pipe or a device does not tell its size, so each reading is bounded.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use quartet_base::source::{DecodeError, LARGEST_SOURCE};
use quartet_host::library::ReadError;

/// The size of the largest data file that is read, in bytes.
const LARGEST_DATA: u64 = 1 << 30;

/// A thread's buffer starts at this size, and is kept unless it has outgrown the other.
const FIRST_BUFFER: usize = 16 << 10;
const LARGEST_KEPT_BUFFER: usize = 1 << 20;

pub(super) fn unreadable(path: &Path, reason: impl ToString) -> ReadError {
    ReadError { path: path.to_owned(), reason: reason.to_string() }
}

pub(super) fn read_data(path: &Path) -> Result<Vec<u8>, ReadError> {
    let read = || -> io::Result<Option<Vec<u8>>> {
        let file = File::open(path)?;
        let mut bytes = Vec::new();
        let size = file.metadata()?.len();
        if size > LARGEST_DATA {
            return Ok(None);
        }
        bytes.try_reserve_exact(size as usize)?;
        file.take(LARGEST_DATA + 1).read_to_end(&mut bytes)?;
        Ok(Some(bytes).filter(|bytes| bytes.len() as u64 <= LARGEST_DATA))
    };
    let too_large = || unreadable(path, "it is larger than 1 GiB, the limit for a data file");
    read().map_err(|error| unreadable(path, error))?.ok_or_else(too_large)
}

/// Sources are many and small, so a thread reads them all into one buffer, which stays in the cache.
pub(super) fn with_source<T>(
    path: &Path,
    decode: impl FnOnce(&[u8]) -> Result<T, DecodeError>,
) -> Result<T, ReadError> {
    thread_local!(static BUFFER: Cell<Vec<u8>> = const { Cell::new(Vec::new()) });
    let mut buffer = BUFFER.take();
    let read = File::open(path).and_then(|file| fill(&mut buffer, file, LARGEST_SOURCE));
    let bytes = read.map_err(|error| unreadable(path, error))?;
    let decoded = bytes.ok_or(DecodeError::TooLarge).and_then(decode);
    if buffer.len() <= LARGEST_KEPT_BUFFER {
        BUFFER.set(buffer);
    }
    decoded.map_err(|error| unreadable(path, error))
}

/// The part of the buffer that was filled; `None` if there is more than `limit`.
fn fill(buffer: &mut Vec<u8>, mut file: impl Read, limit: usize) -> io::Result<Option<&[u8]>> {
    let mut filled = 0;
    while filled <= limit {
        if filled == buffer.len() {
            let size = (2 * filled).max(FIRST_BUFFER).min(limit + 1);
            buffer.try_reserve_exact(size - filled)?;
            buffer.resize(size, 0);
        }
        match file.read(&mut buffer[filled..]) {
            Ok(0) => return Ok(Some(&buffer[..filled])),
            Ok(count) => filled += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buffer_gives_each_file_whole_and_nothing_of_the_one_before() {
        let mut buffer = Vec::new();
        let limit = 3 * FIRST_BUFFER;
        for size in [FIRST_BUFFER, 0, limit + 1, 5, limit, FIRST_BUFFER + 1] {
            let bytes: Vec<_> = (0..size).map(|at| (at + size) as u8).collect();
            // Two reads bring it, as from a pipe.
            let (first, second) = bytes.split_at(size / 3);
            let read = fill(&mut buffer, first.chain(second), limit).unwrap();
            assert_eq!(read, Some(&bytes[..]).filter(|_| size <= limit), "{size}");
        }
    }
}
