//! A file, as its operations know it.

use quartet_base::format::{Bytes, Format};
use quartet_ir::{Dimension, Text};
use serde::{Deserialize, Serialize};

use crate::field::{Category, Domain};
use crate::syntax::tree::Organisation;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FileLayout {
    pub name: String,
    pub organisation: Organisation,
    pub fields: Vec<FileField>,
    pub keys: Vec<SortField>,
    /// The bytes of an initialised record.
    pub initial: Text,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FileField {
    pub name: String,
    pub offset: Bytes,
    pub format: Format,
    pub category: Category,
    pub dimensions: Vec<Dimension>,
    /// A CSV may give a code by its name.
    pub codes: Option<Domain>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SortField {
    pub name: String,
    pub offset: Bytes,
    pub format: Format,
    pub is_descending: bool,
}
