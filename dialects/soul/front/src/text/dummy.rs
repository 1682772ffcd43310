//! Dummy strings: text that is replaced once, before its line is parsed.

use quartet_base::source::Span;

use super::line::Line;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dummy<'a> {
    /// `??prompt` takes the next reply that INCLUDE gave, or asks.
    Reply(&'a str),
    /// `?$prompt` always asks.
    Ask(&'a str),
    /// `?&name` takes a global, or asks.
    Global(&'a str),
}

/// The line with each dummy string replaced by what `fill` gives for it; `None` if it has none.
/// `fill` is also told the dummy's place, and whether that is within quotes.
pub fn substitute<E>(
    line: &Line,
    mut fill: impl FnMut(Dummy<'_>, Span, bool) -> Result<String, E>,
) -> Result<Option<Line>, E> {
    let mut filled = line.empty_like();
    let mut done = 0;
    let mut quotes = 0;
    for (start, _) in line.text.match_indices('?') {
        let Some((mark, rest)) = line.text[start..].split_at_checked(2) else { continue };
        let name = rest.split(|end: char| end.is_whitespace() || "'\",()".contains(end)).next();
        let Some(name) = name.filter(|name| start >= done && !name.is_empty()) else { continue };
        let dummy = match mark {
            "??" if !name.starts_with('?') => Dummy::Reply(name),
            "?$" => Dummy::Ask(name),
            "?&" => Dummy::Global(name),
            _ => continue,
        };
        let written = start..start + mark.len() + name.len();
        quotes += line.text[done..start].matches('\'').count();
        filled.push_from(line, done..start);
        done = written.end;
        filled.push(
            &fill(dummy, line.span(written.clone()), quotes % 2 == 1)?,
            line.source_range(written),
        );
    }
    if done == 0 {
        return Ok(None);
    }
    filled.push_from(line, done..line.text.len());
    Ok(Some(filled))
}
