//! A logical line, which remembers where in the source each part of it was written.

use std::ops::Range;

use quartet_base::source::{FileId, Span};

#[derive(Debug, Clone)]
pub struct Line {
    pub text: String,
    /// The `/? ?/` comments that were dropped from it.
    pub comments: Vec<Span>,
    file: FileId,
    pieces: Vec<Piece>,
}

/// A run of the text, from `at` to the next piece, and the source that it stands for.
#[derive(Debug, Clone)]
struct Piece {
    at: usize,
    source: Range<usize>,
}

impl Line {
    pub fn new(file: FileId) -> Line {
        Line { text: String::new(), comments: Vec::new(), file, pieces: Vec::new() }
    }

    pub fn push(&mut self, text: &str, source: Range<usize>) {
        let at = self.text.len();
        self.text.push_str(text);
        match self.pieces.last_mut() {
            Some(last)
                if last.source.end == source.start
                    && last.source.len() == at - last.at
                    && source.len() == text.len() =>
            {
                last.source.end = source.end;
            }
            _ => self.pieces.push(Piece { at, source }),
        }
    }

    /// Appends a part of another line.
    pub fn push_from(&mut self, other: &Line, range: Range<usize>) {
        let text = other.text.get(range.clone()).unwrap_or_default();
        for (at, character) in text.char_indices() {
            let start = other.source_offset(range.start + at);
            let length = character.len_utf8();
            self.push(character.encode_utf8(&mut [0; 4]), start..start + length);
        }
    }

    /// Appends the whole of the next line, after a blank.
    pub fn join(&mut self, next: &Line) {
        self.text.push(' ');
        if next.file == self.file {
            self.push_from(next, 0..next.text.len());
        } else {
            self.text.push_str(&next.text);
        }
    }

    pub fn empty_like(&self) -> Line {
        Line::new(self.file)
    }

    pub fn source_range(&self, range: Range<usize>) -> Range<usize> {
        let start = self.source_offset(range.start);
        let end = match self.piece_before(range.end.saturating_sub(1)) {
            Some(piece) if !range.is_empty() => Self::within(piece, range.end),
            _ => start,
        };
        start..end
    }

    pub fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.file, self.source_range(range))
    }

    /// The whole line, without the blanks around it.
    pub fn whole(&self) -> Span {
        self.span(self.text.len() - self.text.trim_start().len()..self.text.trim_end().len())
    }

    pub fn is_comment_or_blank(&self) -> bool {
        self.text.trim_start().chars().next().is_none_or(|first| first == '*')
    }

    fn source_offset(&self, offset: usize) -> usize {
        self.piece_before(offset).map_or(0, |piece| Self::within(piece, offset))
    }

    fn piece_before(&self, offset: usize) -> Option<&Piece> {
        let after = self.pieces.partition_point(|piece| piece.at <= offset);
        self.pieces.get(after.checked_sub(1)?)
    }

    fn within(piece: &Piece, offset: usize) -> usize {
        (piece.source.start + (offset - piece.at)).min(piece.source.end)
    }
}
