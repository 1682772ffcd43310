//! Source files, and places within them.

mod decode;
mod encoding;
mod layout;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

pub use crate::span::{FileId, Span};
pub use decode::decode_in_place;
pub use decode::{DecodeError, LARGEST_SOURCE, decode_data, decode_source};
pub use encoding::{Encoding, UnknownEncoding};
pub use layout::{after_blanks, is_blank, lines};

/// How often one program may include a file. Files that each include the next one twice double
/// their text at every level, long before they nest too deeply.
pub const MOST_INCLUSIONS: usize = 10_000;

/// Up to this offset, counting line ends is quicker than making a table of them.
const COUNTED_DIRECTLY: usize = 8 << 10;

/// A line and a column, both counted from 1; the column counts characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// One file's text, decoded, with `\n` as its only line end.
#[derive(Debug)]
pub struct SourceFile {
    pub id: FileId,
    pub path: PathBuf,
    pub text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl SourceFile {
    pub fn span(&self, range: std::ops::Range<usize>) -> Span {
        Span::new(self.id, range)
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let (line, start) = if offset <= COUNTED_DIRECTLY {
            let mut line_ends = memchr::memchr_iter(b'\n', &self.text.as_bytes()[..offset]);
            (line_ends.clone().count() + 1, line_ends.next_back().map_or(0, |at| at + 1))
        } else {
            let starts = self
                .line_starts
                .get_or_init(|| lines(&self.text).map(|(start, _)| start).collect());
            let line = starts.partition_point(|&start| start <= offset);
            (line, starts[line - 1])
        };
        let column = self.text[start..offset].chars().count() + 1;
        Position { line: line as u32, column: column as u32 }
    }
}

/// Every file read so far. Threads share one map.
#[derive(Debug, Default)]
pub struct SourceMap {
    files: RwLock<Vec<Arc<SourceFile>>>,
}

impl SourceMap {
    /// In the order of their ids.
    pub fn paths(&self) -> Vec<PathBuf> {
        let files = self.files.read().unwrap_or_else(PoisonError::into_inner);
        files.iter().map(|file| file.path.clone()).collect()
    }

    pub fn add(&self, path: impl AsRef<Path>, text: String) -> Arc<SourceFile> {
        let mut files = self.files.write().unwrap_or_else(PoisonError::into_inner);
        let file = Arc::new(SourceFile {
            id: FileId(files.len() as u32),
            path: path.as_ref().to_owned(),
            text,
            line_starts: OnceLock::new(),
        });
        files.push(Arc::clone(&file));
        file
    }

    /// The file with this id; `None` for [`Span::NOWHERE`].
    pub fn file(&self, id: FileId) -> Option<Arc<SourceFile>> {
        let files = self.files.read().unwrap_or_else(PoisonError::into_inner);
        files.get(id.0 as usize).cloned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_and_lines_count_from_one() {
        let file = SourceMap::default().add("a", "ab\n¬é x\n".to_owned());
        assert_eq!(file.position(0), Position { line: 1, column: 1 });
        assert_eq!(file.position(8), Position { line: 2, column: 4 });
        assert_eq!(file.position(999), Position { line: 3, column: 1 });
    }

    #[test]
    fn places_far_into_a_file_count_like_those_near_its_start() {
        let file = SourceMap::default().add("a", "abc\n".repeat(COUNTED_DIRECTLY));
        for offset in COUNTED_DIRECTLY - 4..COUNTED_DIRECTLY + 8 {
            let line = offset as u32 / 4 + 1;
            let column = offset as u32 % 4 + 1;
            assert_eq!(file.position(offset), Position { line, column });
        }
    }
}
