//! A place in the source, with the lines there.

use quartet_base::source::{SourceMap, Span};
use serde::Serialize;

/// No more is shown of a statement, nor of the text on either side of it.
const LONGEST_PART: usize = 1_000;

#[derive(Debug, Default, Serialize)]
pub(super) struct Excerpt {
    file: Option<String>,
    line: Option<u32>,
    column: Option<u32>,
    /// The number of the line that `source` starts on.
    first_line: Option<u32>,
    /// What stands before the place, the place itself, and what follows.
    source: [String; 3],
}

impl Excerpt {
    /// With `around` more lines above and below.
    pub(super) fn of(span: Span, around: usize, sources: &SourceMap) -> Excerpt {
        let Some(file) = sources.file(span.file) else { return Excerpt::default() };
        let text = file.text.as_str();
        let boundary = |at| file.text.floor_char_boundary(at);
        let start = boundary(span.range().start);
        let end = boundary(span.range().end.min(start + LONGEST_PART));
        let before = &text[boundary(start.saturating_sub(LONGEST_PART))..start];
        let before =
            before.rmatch_indices('\n').nth(around).map_or(before, |(at, _)| &before[at + 1..]);
        let after = &text[end..boundary(end + LONGEST_PART)];
        let after = after.match_indices('\n').nth(around).map_or(after, |(at, _)| &after[..at]);
        let position = file.position(start);
        Excerpt {
            file: Some(file.path.to_string_lossy().into_owned()),
            line: Some(position.line),
            column: Some(position.column),
            first_line: Some(file.position(start - before.len()).line),
            source: [before, &text[start..end], after.trim_end_matches('\n')].map(str::to_owned),
        }
    }
}
