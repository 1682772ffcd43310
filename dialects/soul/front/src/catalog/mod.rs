//! The files, fields and procedures that commands set up and requests name.

mod fields;
mod files;
mod host;
mod open;
mod procedures;

pub use fields::{FieldTraits, Fields, csv_member};
pub use files::{Files, Member};
pub use host::Host;
pub use open::{Catalog, UNKNOWN_FILE};
pub use procedures::{Procedures, Temporary};
