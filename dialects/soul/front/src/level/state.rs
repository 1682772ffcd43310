//! What the command level keeps from one piece to the next.

use std::collections::VecDeque;

use indexmap::IndexMap;
use quartet_base::source::Span;

use crate::catalog::{Catalog, Procedures, Temporary};
use crate::lower::{Continuation, Defaults};
use crate::text::{LineReader, Procedure};

#[derive(Debug, Default)]
pub struct Level {
    /// The procedures being read, outermost first.
    pub(super) included: Vec<Included>,
    /// How many INCLUDEs have been met, in requests or as commands.
    pub inclusions: usize,
    pub catalog: Catalog,
    pub procedures: Procedures,
    pub globals: IndexMap<String, String>,
    pub parameters: Parameters,
    /// Replies that were typed ahead, parted by the line-end character.
    pub typed_ahead: VecDeque<String>,
    pub(super) continuation: Option<Continuation>,
    /// Whether the latest piece was an OPEN command.
    pub(super) follows_open: bool,
    /// The comments that have been read since the piece before.
    pub(crate) comments: Vec<Span>,
    /// Likewise the dummy strings that nobody was there to fill.
    pub(crate) holes: Vec<Span>,
}

#[derive(Debug)]
pub(super) struct Included {
    pub(super) reader: LineReader,
    pub(super) replies: VecDeque<String>,
    pub(super) temporary: Option<Temporary>,
}

/// Where reading stood when another procedure was started.
#[derive(Debug, Default)]
pub struct Bookmark(Vec<Included>, Option<Continuation>);

/// The user parameters that RESET changes and a program can notice.
#[derive(Debug, Clone)]
pub struct Parameters {
    pub(crate) defaults: Defaults,
    /// MAXINCL.
    pub deepest_include: usize,
    /// INCCC.
    pub continuation_column: Option<usize>,
    /// COLSPC.
    pub tab_spacing: usize,
    /// ERMX.
    pub most_errors: usize,
    /// DEFCENT.
    pub century: i16,
    /// CENTSPLT: two-digit years below it are in the next century.
    pub century_split: i16,
    /// Every one that RESET has set, as it was written.
    pub written: IndexMap<String, String>,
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
    pub fn start(&mut self, procedure: Procedure, replies: impl IntoIterator<Item = String>) {
        let replies = replies.into_iter().collect();
        self.included =
            vec![Included { reader: LineReader::new(procedure), replies, temporary: None }];
    }

    /// Whether text means what it would at the start of a job.
    pub fn is_untouched(&self) -> bool {
        self.catalog.is_empty()
            && self.procedures.are_all_the_librarys()
            && self.parameters.written.is_empty()
            && !self.follows_open
    }

    /// What is left of the procedure that was started, unless an included one is being read.
    pub(crate) fn unread(&self) -> Option<Span> {
        let [only] = &self.included[..] else { return None };
        Some(only.reader.rest().span())
    }

    /// Has reading go on at a later part of the procedure.
    pub fn skip_to(&mut self, rest: Procedure) {
        if let Some(included) = self.included.last_mut() {
            included.reader = LineReader::new(rest);
        }
    }

    /// Whether the next line might be the password of a file.
    pub(crate) fn awaits_password(&self) -> bool {
        self.follows_open
    }

    pub(crate) fn awaits_more(&self) -> bool {
        self.continuation.is_some()
    }

    pub fn set_aside(&mut self) -> Bookmark {
        Bookmark(std::mem::take(&mut self.included), self.continuation.take())
    }

    pub fn take_up(&mut self, Bookmark(included, continuation): Bookmark) {
        (self.included, self.continuation) = (included, continuation);
    }

    /// The next reply that was given beforehand, to INCLUDE or at an earlier prompt.
    pub fn given_reply(&mut self) -> Option<String> {
        let included = self.included.last_mut().and_then(|included| included.replies.pop_front());
        included.or_else(|| self.typed_ahead.pop_front())
    }

    pub fn is_including(&self, number: Temporary) -> bool {
        self.included.iter().any(|included| included.temporary == Some(number))
    }
}
