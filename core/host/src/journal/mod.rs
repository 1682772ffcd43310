//! All that a run does to the world: its journal, and how the end differs from the start.

mod change;
mod digest;
mod entry;
mod ignored;

pub use change::{Change, Snapshot};
pub use digest::Digest;
pub use entry::{Entry, EntryKind, spelt};
pub use ignored::Ignored;
