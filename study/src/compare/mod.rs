//! Holds one run against another: a program against itself under other call rules, or against its
//! port. Runs are judged by what they do, never by addresses, byte layouts or wording.

mod behaviour;
mod bench;
mod deeds;
mod inputs;
mod parameters;
mod port;
mod scope;
mod trail;
mod watcher;
mod what_if;
mod wording;

pub use bench::{Bench, Replies};

pub use inputs::{Header, Inputs, Row};
pub use port::{Executable, Port};
pub use scope::{Aspect, Scope};

use quartet_base::code_page::CodePage;
use quartet_base::convention::{Axis, CallRules};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_dialects::internal::{Dialect, FrontEnd};
use quartet_host::records::StoreError;
use quartet_machine::{Gap, Outcome, Report};

/// Everything that `--as` can name.
pub fn conventions() -> impl Iterator<Item = CallRules> {
    let dialects = Dialect::ALL.into_iter().flat_map(|dialect| dialect.call_rules());
    dialects.copied().chain([CallRules::MODERN])
}

/// Why a comparison could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CompareError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("{0}")]
    Unusable(String),
}

#[derive(Debug)]
pub struct Comparison {
    pub original: Report,
    /// The run that it is held against.
    pub other: Report,
    pub verdict: Verdict,
    /// What the verdict rests on.
    pub aspects: Vec<Aspect>,
    /// What a reader should know of how far the verdict reaches.
    pub notes: Vec<String>,
}

#[derive(Debug)]
pub enum Verdict {
    Same,
    Different(Box<Difference>),
    /// This side did not compile, reached a limit, or lacked something. See [`gap`].
    Undecided(Side),
    /// All that the runs did was beyond comparing.
    Empty,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Original,
    Other,
}

/// Where two runs first part.
#[derive(Debug)]
pub struct Difference {
    pub first: Contrast,
    /// The place in the original.
    pub at: Span,
    /// The place in the port, among its own sources.
    pub other_at: Span,
    /// The call that it arose in, or last came back from.
    pub call: Span,
    /// The one behind the first difference comes first.
    pub causes: Vec<Axis>,
    /// How the two conventions differ in each cause.
    pub reasons: Vec<String>,
    /// Every way in which the results differ.
    pub results: Vec<Contrast>,
}

/// One thing, as the original has it and as the other does.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Contrast {
    pub what: String,
    pub left: String,
    pub right: String,
    /// The same as a sentence about the other run.
    pub text: String,
}

impl Contrast {
    fn new(what: impl Into<String>, left: &Shown, right: &Shown) -> Contrast {
        Contrast::worded(what.into(), "is", "", left, right)
    }

    fn worded(what: String, verb: &str, place: &str, left: &Shown, right: &Shown) -> Contrast {
        let text = format!("{what} {verb} {right}{place}, not {left}");
        Contrast { what, left: left.plain().to_owned(), right: right.plain().to_owned(), text }
    }
}

/// A value, in the form in which it is compared.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Shown {
    /// Without trailing blanks.
    Text(String),
    /// A number, a truth value, or words of our own.
    Bare(String),
}

impl Shown {
    fn of(value: &Value, page: CodePage) -> Shown {
        match (value, value.show(page)) {
            (Value::Unset, _) => Shown::bare("unset"),
            (Value::Text(_), text) if text.contains(char::is_control) => {
                Shown::Bare(value.show_quoted(page))
            }
            (Value::Text(_), text) => Shown::text(&text),
            (_, text) => Shown::Bare(text),
        }
    }
    fn text(text: &str) -> Shown {
        Shown::Text(text.trim_end_matches(' ').to_owned())
    }

    fn bare(text: impl ToString) -> Shown {
        Shown::Bare(text.to_string())
    }

    fn plain(&self) -> &str {
        let (Shown::Text(text) | Shown::Bare(text)) = self;
        text
    }
}

impl std::fmt::Display for Shown {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        /// Of a longer text a sentence shows the start.
        const LONGEST: usize = 200;
        match self {
            Shown::Text(text) if text.chars().count() > LONGEST => {
                write!(f, "'{text:.LONGEST$}'...")
            }
            Shown::Text(text) => write!(f, "'{text}'"),
            Shown::Bare(text) if text.chars().count() > LONGEST => write!(f, "{text:.LONGEST$}..."),
            Shown::Bare(text) => f.write_str(text),
        }
    }
}

/// What a run has lacked. A callee counts even if the program has handled its absence, since on the
/// host it would have been called.
pub fn gap(report: &Report) -> Option<(Gap, &Diagnostic)> {
    let handled = || report.messages.iter().find(|message| Gap::of(message) == Some(Gap::Callee));
    report.gap().or_else(|| Some((Gap::Callee, handled()?)))
}

/// Whether a run shows what the program does, and not just where we had to stop.
fn is_telling(report: &Report) -> bool {
    matches!(report.outcome, Outcome::Ok | Outcome::Failed) && gap(report).is_none()
}

impl Comparison {
    fn undecided(side: Side, original: Report, other: Report) -> Comparison {
        Comparison {
            original,
            other,
            verdict: Verdict::Undecided(side),
            aspects: Vec::new(),
            notes: Vec::new(),
        }
    }
}

/// Two runs that fail alike say nothing of the code that neither reached.
fn failure_note(report: &Report) -> Option<String> {
    let error = report.messages.iter().find(|message| message.is_error());
    let reason = error.map(|error| format!(" ({})", error.text)).unwrap_or_default();
    (report.outcome == Outcome::Failed)
        .then(|| format!("both runs end in an error{reason}, so nothing after it was compared"))
}
