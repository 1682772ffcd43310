//! Procedures as text: from stored lines to the logical lines that are parsed.

mod dummy;
mod line;
mod reader;

pub use dummy::{Dummy, substitute};
pub use line::Line;
pub use reader::{LINE_END, LineReader, Procedure};
