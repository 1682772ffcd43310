//! The command level: reads procedures a line at a time, and keeps what commands set up.
//!
//! A run and a check share all of it. They differ in their [`Host`].

mod catalog;
mod commands;
mod fields;
mod pieces;
mod procedures;

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexMap;
use quartet_base::code_page::CodePage;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::SourceFile;
use quartet_host::library::Library;

use crate::lower::{Continuation, Defaults};
use crate::text::{Procedure, Reader};
pub(crate) use catalog::{Catalog, Files, Member, UNKNOWN_FILE};
pub(crate) use commands::MISSING_PROCEDURE;
pub(crate) use fields::{FieldTraits, Fields, csv_member};
pub(crate) use pieces::{Piece, lowered_request};
pub(crate) use procedures::{Procedures, Temporary};

/// The world around the command level.
pub(crate) trait Host {
    fn page(&self) -> CodePage;

    fn library(&self) -> &dyn Library;

    /// A check does not know what ran before the procedure, so it gives the benefit of the doubt.
    fn is_running(&self) -> bool;

    /// Whether the name is that of a program in another dialect, or of a described one.
    fn has_foreign_program(&mut self, name: &str) -> bool;

    /// The fields of a file that holds records; `None` if there is no such file.
    fn fields(&mut self, file: &str) -> Result<Option<Fields>, Diagnostic>;

    /// Keeps a file's definition, creating the file if need be.
    fn define(&mut self, file: &str, fields: &Fields) -> Result<(), Diagnostic>;

    fn remove_records(&mut self, file: &str) -> Result<(), Diagnostic>;

    /// `None` if nobody is there to ask.
    fn ask(&mut self, prompt: &str) -> Result<Option<String>, Fault>;

    /// Makes generated text into a source that messages can point into.
    fn add_source(&mut self, name: &str, text: String) -> Arc<SourceFile>;
}

#[derive(Debug, Default)]
pub(crate) struct Level {
    /// The procedures being read, outermost first.
    included: Vec<Included>,
    /// How many INCLUDEs have been met, in requests or as commands.
    pub(crate) inclusions: usize,
    pub(crate) catalog: Catalog,
    pub(crate) procedures: Procedures,
    pub(crate) globals: IndexMap<String, String>,
    pub(crate) parameters: Parameters,
    /// Replies that were typed ahead, parted by the line-end character.
    pub(crate) typed_ahead: VecDeque<String>,
    continuation: Option<Continuation>,
    /// Whether the latest piece was an OPEN command.
    follows_open: bool,
}

#[derive(Debug)]
struct Included {
    reader: Reader,
    replies: VecDeque<String>,
    temporary: Option<Temporary>,
}

/// Where reading stood when another procedure was started.
#[derive(Debug, Default)]
pub(crate) struct Bookmark(Vec<Included>, Option<Continuation>);

/// The user parameters that RESET changes and a program can notice.
#[derive(Debug, Clone)]
pub(crate) struct Parameters {
    pub(crate) defaults: Defaults,
    /// MAXINCL.
    pub(crate) deepest_include: usize,
    /// INCCC.
    pub(crate) continuation_column: Option<usize>,
    /// COLSPC.
    pub(crate) tab_spacing: usize,
    /// ERMX.
    pub(crate) most_errors: usize,
    /// DEFCENT.
    pub(crate) century: i16,
    /// CENTSPLT: two-digit years below it are in the next century.
    pub(crate) century_split: i16,
    /// Every one that RESET has set, as it was written.
    pub(crate) written: IndexMap<String, String>,
}

impl Default for Parameters {
    fn default() -> Parameters {
        Parameters {
            defaults: Defaults::default(),
            deepest_include: 5,
            continuation_column: None,
            tab_spacing: 20,
            most_errors: 30,
            century: 19,
            century_split: 0,
            written: IndexMap::new(),
        }
    }
}

impl Level {
    /// Starts on a procedure as if the user had included it with these replies.
    pub(crate) fn start(
        &mut self,
        procedure: Procedure,
        replies: impl IntoIterator<Item = String>,
    ) {
        let replies = replies.into_iter().collect();
        self.included = vec![Included { reader: Reader::new(procedure), replies, temporary: None }];
    }

    pub(crate) fn set_aside(&mut self) -> Bookmark {
        Bookmark(std::mem::take(&mut self.included), self.continuation.take())
    }

    pub(crate) fn take_up(&mut self, Bookmark(included, continuation): Bookmark) {
        (self.included, self.continuation) = (included, continuation);
    }

    /// The next reply that was given beforehand, to INCLUDE or at an earlier prompt.
    pub(crate) fn given_reply(&mut self) -> Option<String> {
        let included = self.included.last_mut().and_then(|included| included.replies.pop_front());
        included.or_else(|| self.typed_ahead.pop_front())
    }

    pub(crate) fn is_including(&self, number: Temporary) -> bool {
        self.included.iter().any(|included| included.temporary == Some(number))
    }
}
