//! The keys of `quartet.toml` that only CL reads.

use std::sync::LazyLock;

use quartet_base::diagnostic::Diagnostic;
use quartet_host::settings::{Document, Extend, Scalar, Settings, Table};
use serde::Deserialize;

/// What the job and the system hold when the run starts: CL's part of `[job]`.
#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Seed {
    #[serde(alias = "library_list")]
    pub library_list: Option<Vec<String>>,
    #[serde(alias = "current_library")]
    pub current_library: Option<String>,
    /// Libraries that exist, beside the folders and those named elsewhere here.
    pub libraries: Vec<String>,
    /// Other objects that exist, by their type.
    pub objects: Table<Vec<String>>,
    #[serde(alias = "data_areas")]
    pub data_areas: Table<SeededArea>,
    #[serde(alias = "system_values")]
    pub system_values: Table<Scalar>,
}

/// A data area: its value alone, or that with a size.
#[derive(Debug, Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "a value, or a table with `value`, `length` and perhaps `decimals`"
)]
pub enum SeededArea {
    Sized { value: Scalar, length: u32, decimals: Option<u8> },
    Value(Scalar),
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Own {
    job: Seed,
}

pub fn take_settings(document: &mut Document<'_>) -> Result<Extend, Box<Diagnostic>> {
    let own = document.take(&[
        &["job", "library-list"],
        &["job", "current-library"],
        &["job", "libraries"],
        &["job", "objects"],
        &["job", "data-areas"],
        &["job", "system-values"],
    ]);
    let Own { job } = own.read()?;
    Ok(Box::new(|settings| settings.extensions.add(job)))
}

pub fn seed(settings: &Settings) -> &Seed {
    static NOTHING: LazyLock<Seed> = LazyLock::new(Seed::default);
    settings.extensions.get().unwrap_or(&NOTHING)
}
