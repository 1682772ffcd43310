//! Model 204 SOUL from source to lowered form.
//!
//! `text` makes logical lines, `syntax` parses them, and `level` is the command level that cuts a
//! procedure into commands and requests. `lower` checks a request and lowers it to `operations`.
//! `foresight` reads a procedure before it runs, and `entry` makes a unit of what that finds.
#![doc(hidden)]
#![allow(clippy::result_large_err, reason = "a diagnostic is returned only while compiling")]

pub mod catalog;
mod convention;
mod entry;
mod foresight;
pub mod level;
pub mod lower;
pub mod number;
pub mod operations;
pub mod pattern;
pub mod syntax;
pub mod text;

pub use convention::CONVENTION;
pub use entry::{compile, entry};

/// Whether the text opens a request and ends one.
pub fn recognises(text: &str) -> bool {
    let mut lines = text.lines().flat_map(|line| line.split(text::LINE_END)).map(str::trim);
    let is_one_of =
        |line: &str, words: [&str; 3]| words.iter().any(|it| it.eq_ignore_ascii_case(line));
    let ends = |line: &str| {
        is_one_of(line.rsplit(": ").next().unwrap_or(line), ["END", "END MORE", "END MORE USE"])
    };
    lines.any(|line| is_one_of(line, ["BEGIN", "B", "MORE"])) && lines.any(ends)
}
