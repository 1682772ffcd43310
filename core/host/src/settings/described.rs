//! Descriptions of programs, commands and screens that are not in the library.

use serde::Deserialize;

use super::{Extensions, Scalar, Table};
use quartet_base::condition::Condition;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Described {
    /// New values of arguments, by position counted from 1 or by keyword.
    pub sets: Table<Scalar>,
    /// Lines of output.
    pub prints: Vec<String>,
    /// The value that a procedure returns.
    pub result: Option<Scalar>,
    /// Records that are added to files.
    pub writes: Table<Vec<Fields>>,
    pub raises: Option<Raises>,
    /// Answers in turn, in place of all of the above. The last one repeats.
    pub calls: Vec<Described>,
    /// A command for `sh` that stands in for the program.
    pub exec: Option<String>,
    /// Where that command runs: the folder of the file that names it.
    #[serde(skip)]
    pub folder: std::path::PathBuf,
    /// A failure that a dialect's own keys describe, in that dialect's terms.
    #[serde(skip)]
    pub fails_with: Option<Condition>,
    #[serde(skip)]
    pub extensions: Extensions,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Raises {
    pub id: String,
    #[serde(default)]
    pub data: String,
}

/// What the user types on a screen: the values of its fields, one table for each time it is read.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Screen {
    pub replies: Vec<Table<Scalar>>,
}

/// The values of a record's or a screen's fields.
pub type Fields = Table<Scalar>;

/// Makes a command, a question or a call of a program outside the library fail.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Failure {
    pub name: String,
    /// Only the uses that have these operands count.
    #[serde(default)]
    pub operands: Table<Scalar>,
    /// Only this one of those fails, counted from 1.
    pub nth: Option<std::num::NonZeroU32>,
    pub raises: Raises,
}

impl Described {
    pub fn set_folder(&mut self, folder: &std::path::Path) {
        self.folder = folder.to_owned();
        self.calls.iter_mut().for_each(|answer| answer.set_folder(folder));
    }
}
