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
    pub network_attributes: Table<Scalar>,
    /// For each user, the values that RTVUSRPRF gives, by keyword.
    pub user_profiles: Table<Table<Scalar>>,
    pub environment: Table<Scalar>,
    /// For each file, the text of each id.
    pub message_files: Table<Table<String>>,
    /// These three hold messages, entries and text.
    pub message_queues: Table<Vec<String>>,
    pub data_queues: Table<Vec<String>>,
    pub user_spaces: Table<String>,
    /// The lines of each.
    pub spooled_files: Table<Vec<String>>,
    pub network_files: Table<Vec<String>>,
    /// By path. One that ends in a slash is a directory.
    pub stream_files: Table<SeededStream>,
    /// The programs behind the commands that the library defines.
    pub commands: Table<CommandPrograms>,
}

#[derive(Debug, Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "its text, or a table with the `file` of the library that holds that"
)]
pub enum SeededStream {
    Text(String),
    Member { file: String },
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CommandPrograms {
    pub program: String,
    pub checker: Option<String>,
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
        &["job", "network-attributes"],
        &["job", "user-profiles"],
        &["job", "environment"],
        &["job", "message-files"],
        &["job", "message-queues"],
        &["job", "data-queues"],
        &["job", "user-spaces"],
        &["job", "spooled-files"],
        &["job", "network-files"],
        &["job", "stream-files"],
        &["job", "commands"],
    ]);
    let Own { job } = own.read()?;
    Ok(Box::new(|settings| settings.extensions.add(job)))
}

pub fn seed(settings: &Settings) -> &Seed {
    static NOTHING: LazyLock<Seed> = LazyLock::new(Seed::default);
    settings.extensions.get().unwrap_or(&NOTHING)
}
