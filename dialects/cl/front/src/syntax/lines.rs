//! Joins continued lines. A sign joins inside a string, a comment or a word too, so this comes
//! before everything else.

use std::ops::Range;

use bumpalo::Bump;
use quartet_base::source::{FileId, Span, after_blanks, is_blank, lines};

pub(super) struct Line<'s> {
    pub text: &'s str,
    file: FileId,
    /// Where the first piece starts in the source.
    start: usize,
    /// For each later piece, where it starts in `text` and in the source.
    joins: Vec<(usize, usize)>,
}

impl Line<'_> {
    #[inline]
    pub(super) fn span(&self, range: Range<usize>) -> Span {
        if self.joins.first().is_none_or(|(at, _)| range.start < *at && range.end <= *at) {
            return Span::new(self.file, self.start + range.start..self.start + range.end);
        }
        self.span_across_joins(range)
    }

    fn span_across_joins(&self, range: Range<usize>) -> Span {
        let in_source = |offset: usize, pieces_before: usize| {
            let (in_text, in_source) =
                pieces_before.checked_sub(1).map_or((0, self.start), |last| self.joins[last]);
            in_source + offset - in_text
        };
        let start =
            in_source(range.start, self.joins.partition_point(|(at, _)| *at <= range.start));
        let end = in_source(range.end, self.joins.partition_point(|(at, _)| *at < range.end));
        Span::new(self.file, start..end)
    }
}

/// The text before a closing `+` or `-`, and whether the next line loses its leading blanks.
fn continued(line: &str) -> Option<(&str, bool)> {
    let line = line.trim_end_matches(is_blank);
    line.strip_suffix(['+', '-']).map(|kept| (kept, line.ends_with('+')))
}

pub(super) fn logical_lines<'s>(
    file: FileId,
    text: &'s str,
    arena: &'s Bump,
) -> impl Iterator<Item = Line<'s>> {
    let mut joined = String::new();
    let mut physical = lines(text);
    std::iter::from_fn(move || {
        let (start, first) = physical.next()?;
        let Some((kept, mut drops_blanks)) = continued(first) else {
            return Some(Line { text: first, file, start, joins: Vec::new() });
        };
        let mut joins = Vec::new();
        joined.clear();
        joined += kept;
        for (start, line) in physical.by_ref() {
            let piece = if drops_blanks { after_blanks(line) } else { line };
            // After a `+` the command goes on at the next character that is not blank.
            if drops_blanks && piece.is_empty() {
                continue;
            }
            joins.push((joined.len(), start + line.len() - piece.len()));
            let next = continued(piece);
            joined += next.map_or(piece, |(kept, _)| kept);
            let Some((_, drops)) = next else { break };
            drops_blanks = drops;
        }
        Some(Line { text: arena.alloc_str(&joined), file, start, joins })
    })
}
