//! This computer as the host: folders as a library, and SQLite as the record store.
//!
//! Internal to quartet: embed it through `quartet-dialects`. `docs/architecture.md` is the map.
#![doc(hidden)]

pub mod folders;
mod index;
mod listing;
pub mod memory;
pub mod output;
mod reading;
mod sqlite;

pub use sqlite::SqliteStore;

pub use listing::{CASE_FILE, Listings};
