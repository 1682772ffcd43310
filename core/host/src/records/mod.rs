//! The record store: named files of numbered records, their indexes, and small named objects.

pub mod cell;
mod contents;
pub mod csv;
mod record;
mod store;
mod tracked;

pub use contents::{contents, first_other_record};
pub use record::{Record, RecordNumber, number_in};
pub use store::{FileStatus, IndexKind, RecordStore, StoreError, StoreResult};
pub use tracked::Tracked;
