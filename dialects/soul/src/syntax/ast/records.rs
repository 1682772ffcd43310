//! The syntax of statements on files and records.

use std::ops::Bound;

use quartet_base::source::Span;

use super::{Expr, Name, Relation};

/// `[FILE | [TEMP | PERM] GROUP] name`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Context {
    pub(crate) kind: ContextKind,
    pub(crate) name: Name,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ContextKind {
    Any,
    File,
    Group,
    TemporaryGroup,
    PermanentGroup,
}

#[derive(Debug, Clone)]
pub(crate) struct Field {
    pub(crate) name: FieldName,
    pub(crate) occurrence: Option<Box<Expr>>,
    pub(crate) span: Span,
}

#[derive(Debug, Clone)]
pub(crate) enum FieldName {
    Written(String),
    /// `%%variable`.
    Indirect(Name),
}

#[derive(Debug, Clone)]
pub(crate) enum Set {
    Label(Name),
    List(Name),
}

#[derive(Debug, Clone)]
pub(crate) enum RecordSource {
    Set(Set),
    /// `FOR EACH RECORD [WHERE ...]` makes a search of its own.
    Search(Option<Criterion>),
}

#[derive(Debug, Clone)]
pub(crate) enum ValueSource {
    Label(Name),
    Search(Box<ValueSearch>),
}

#[derive(Debug, Clone)]
pub(crate) struct ValueSearch {
    pub(crate) field: Field,
    pub(crate) from: Option<Expr>,
    pub(crate) to: Option<Expr>,
    /// The pattern, and whether values must fit it or must not.
    pub(crate) like: Option<(Expr, bool)>,
    pub(crate) order: Order,
}

#[derive(Debug, Clone)]
pub(crate) struct Find {
    pub(crate) locking: Locking,
    pub(crate) prints_count: bool,
    pub(crate) within: Option<Set>,
    /// One for each line; all must hold.
    pub(crate) criteria: Vec<Criterion>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Locking {
    None,
    Share,
    Exclusive,
}

#[derive(Debug, Clone)]
pub(crate) enum Criterion {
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
pub(crate) enum Test {
    Equals(Expr),
    Present,
    Like(Expr),
    Compare(Option<Collation>, Relation, Expr),
    Range(Option<Collation>, Bound<Expr>, Bound<Expr>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Collation {
    Character,
    Numerical,
    RightAdjusted,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Order {
    pub(crate) descending: bool,
    /// Unless it is stated, the field's definition decides.
    pub(crate) collation: Option<Collation>,
}

#[derive(Debug, Clone)]
pub(crate) struct SortKey {
    pub(crate) field: Field,
    pub(crate) order: Order,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ListChange {
    Place,
    Remove,
}

#[derive(Debug, Clone)]
pub(crate) enum RecordStatement {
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

impl std::fmt::Display for Context {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kind = match self.kind {
            ContextKind::Any => "",
            ContextKind::File => "FILE ",
            ContextKind::Group => "GROUP ",
            ContextKind::TemporaryGroup => "TEMP GROUP ",
            ContextKind::PermanentGroup => "PERM GROUP ",
        };
        write!(f, "{kind}{}", self.name.text)
    }
}
