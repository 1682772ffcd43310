//! The syntax of statements on files and records.

use std::ops::Bound;

use quartet_base::source::Span;
use serde::{Deserialize, Serialize};

use super::{Expr, Name, Relation};

/// `[FILE | [TEMP | PERM] GROUP] name`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct Context {
    pub kind: ContextKind,
    pub name: Name,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum ContextKind {
    Any,
    File,
    Group,
    TemporaryGroup,
    PermanentGroup,
}

#[derive(Debug, Clone)]
pub struct Field {
    pub name: FieldName,
    pub occurrence: Option<Box<Expr>>,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum FieldName {
    Written(String),
    /// `%%variable`.
    Indirect(Name),
}

#[derive(Debug, Clone)]
pub enum Set {
    Label(Name),
    List(Name),
}

#[derive(Debug, Clone)]
pub enum RecordSource {
    Set(Set),
    /// `FOR EACH RECORD [WHERE ...]` makes a search of its own.
    Search(Option<Criterion>),
}

#[derive(Debug, Clone)]
pub enum ValueSource {
    Label(Name),
    Search(Box<ValueSearch>),
}

#[derive(Debug, Clone)]
pub struct ValueSearch {
    pub field: Field,
    pub from: Option<Expr>,
    pub to: Option<Expr>,
    /// The pattern, and whether values must fit it or must not.
    pub like: Option<(Expr, bool)>,
    pub order: Order,
}

#[derive(Debug, Clone)]
pub struct Find {
    pub locking: Locking,
    pub prints_count: bool,
    pub within: Option<Set>,
    /// One for each line; all must hold.
    pub criteria: Vec<Criterion>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Locking {
    None,
    Share,
    Exclusive,
}

#[derive(Debug, Clone)]
pub enum Criterion {
    All(Vec<Criterion>),
    Any(Vec<Criterion>),
    Not(Box<Criterion>),
    Field(Field, Box<Test>),
    In(Set),
    File(Expr),
    /// Records from this number on.
    Point(Expr),
}

#[derive(Debug, Clone)]
pub enum Test {
    Equals(Expr),
    Present,
    Like(Expr),
    Compare(Option<Collation>, Relation, Expr),
    Range(Option<Collation>, Bound<Expr>, Bound<Expr>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Collation {
    Character,
    Numerical,
    RightAdjusted,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Order {
    pub descending: bool,
    /// Unless it is stated, the field's definition decides.
    pub collation: Option<Collation>,
}

#[derive(Debug, Clone)]
pub struct SortKey {
    pub field: Field,
    pub order: Order,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ListChange {
    Place,
    Remove,
}

#[derive(Debug, Clone)]
pub enum RecordStatement {
    Find(Find),
    FindValues(Box<ValueSearch>),
    CountRecords(Set),
    CountValues(Name),
    CountOccurrences(Field),
    Note(Field),
    /// Without a set, the current record is meant.
    ChangeList {
        change: ListChange,
        records: Option<Set>,
        list: Name,
    },
    /// Also `CLEAR LIST`.
    Release(Set),
    ReleaseAll,
    Sort {
        limit: Option<Expr>,
        keys_only: bool,
        records: Set,
        keys: Vec<SortKey>,
    },
    SortValues(Name, Order),
    Store(Vec<(Field, Expr)>),
    Add(Field, Expr),
    Insert(Field, Expr),
    Change {
        field: Field,
        old: Option<Expr>,
        new: Expr,
    },
    DeleteField(Field, Option<Expr>),
    DeleteEach(Field),
    DeleteRecord,
    DeleteRecords(Set),
    Commit {
        releases: bool,
    },
    Backout,
}

const CONTEXT_WORDS: [(&str, ContextKind); 4] = [
    ("FILE ", ContextKind::File),
    ("GROUP ", ContextKind::Group),
    ("TEMP GROUP ", ContextKind::TemporaryGroup),
    ("PERM GROUP ", ContextKind::PermanentGroup),
];

impl std::fmt::Display for Context {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let words = CONTEXT_WORDS.iter().find(|(_, kind)| *kind == self.kind);
        write!(f, "{}{}", words.map_or("", |(words, _)| words), self.name.text)
    }
}

impl From<Context> for String {
    fn from(context: Context) -> String {
        context.to_string()
    }
}

/// Reads back what was displayed.
impl From<String> for Context {
    fn from(text: String) -> Context {
        let after = |&(words, kind)| Some((text.strip_prefix::<&str>(words)?, kind));
        let (name, kind) =
            CONTEXT_WORDS.iter().find_map(after).unwrap_or((&text, ContextKind::Any));
        Context { kind, name: name.to_owned().into() }
    }
}
