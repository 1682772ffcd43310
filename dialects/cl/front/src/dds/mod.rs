//! File definitions: from DDS source, or from the header and values of a CSV.

mod build;
mod definition;
mod find;
mod inferred;
mod layout;
mod lines;
pub mod models;

pub use definition::{
    BinaryFields, Column, Field, FieldKind, FileDefinition, FileKind, Key, Origin, RecordFormat,
    Selection, Test, Unknown,
};
pub use find::{find_definition, find_member};
