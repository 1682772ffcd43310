//! Why a case cannot be run.

use std::fmt::Display;
use std::path::Path;

use quartet_dialects::internal::OpenError;
use quartet_host::records::StoreError;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CaseError {
    #[error("{0}")]
    Unusable(String),
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl CaseError {
    pub(crate) fn at(path: &Path, reason: impl Display) -> CaseError {
        CaseError::Unusable(format!("{}: {reason}", path.display()))
    }
}
