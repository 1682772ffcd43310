//! Places in source files.

use serde::{Deserialize, Serialize};

/// Names one file of a [`SourceMap`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct FileId(pub(crate) u32);

/// A range of bytes in one file's decoded text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "Written", into = "Written")]
pub struct Span {
    pub file: FileId,
    start: u32,
    end: u32,
}

impl FileId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Span {
    /// The place of something that no user wrote, such as a supplied program.
    pub const NOWHERE: Span = Span { file: FileId(u32::MAX), start: 0, end: 0 };

    pub fn new(file: FileId, range: std::ops::Range<usize>) -> Span {
        let narrow = |offset| u32::try_from(offset).unwrap_or(u32::MAX);
        Span { file, start: narrow(range.start), end: narrow(range.end.max(range.start)) }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    /// From the start of `self` to the end of `last`, if they share a file.
    pub fn to(self, last: Span) -> Span {
        if self.file == last.file { Span { end: last.end.max(self.end), ..self } } else { self }
    }

    pub fn is_nowhere(self) -> bool {
        self.file == Span::NOWHERE.file
    }
}

/// A span as data: its file, its start and its end.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Span")]
struct Written(Option<(FileId, u32, u32)>);

impl From<Span> for Written {
    fn from(span: Span) -> Written {
        Written((span != Span::NOWHERE).then_some((span.file, span.start, span.end)))
    }
}

impl From<Written> for Span {
    fn from(Written(parts): Written) -> Span {
        parts.map_or(Span::NOWHERE, |(file, start, end)| Span { file, start, end: end.max(start) })
    }
}
