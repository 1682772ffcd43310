//! Searching, sorting, reading and changing records.
//!
//! `files` is always the definition of a [`Files`](crate::catalog::Files). A `cursor` is a loop's
//! way through a set, and stands for the record that it is at.

use std::ops::Bound;

use quartet_ir::{ArgumentIndex, DefinitionId, Resource, operations};
use serde::{Deserialize, Serialize};

use super::footprints::{CATALOG, Footprints, PROCEDURES, REQUEST};
use crate::syntax::ast::{Collation, Locking, Order};

const ANY_FILE: Resource = Resource::RECORDS;

fn its_files() -> Resource {
    Resource::RECORDS.named_by("files")
}

operations! {
    pub enum Records {
        /// `$STATUS` is then 0, or 1 if there is no such file.
        Open = "OPEN FILE" (file: Text), changes(CATALOG), changes(REQUEST), reads(PROCEDURES),
            reads(Resource::RECORDS.named_by("file"));
        Close = "CLOSE FILE" (file: Text), changes(CATALOG);
        Commit = "COMMIT" (), changes(ANY_FILE);
        Backout = "BACKOUT" (), changes(ANY_FILE);

        Find { files: DefinitionId, criterion: Criterion, locking: Locking } = "FIND" () -> Object,
            reads(its_files()), reads(CATALOG), meets_others();
        /// The set of the one record with this number.
        Numbered { files: DefinitionId } = "FOR RECORD NUMBER" (number: Number) -> Object,
            reads(its_files()), meets_others();
        NoRecords = "no-records" () -> Object;
        ThisRecord = "this-record" (cursor: Object) -> Object, reads(REQUEST);
        Count = "COUNT RECORDS" (set: Object) -> Number, reads(REQUEST);
        /// With `keys_only` a loop sees the real records, and the fields' own orders are the default.
        Sort { keys: Vec<SortKey>, keys_only: bool }
            = "SORT RECORDS" (set: Object, limit: Number.optional()) -> Object,
            reads(ANY_FILE), reads(CATALOG), reads(REQUEST);
        Place = "PLACE" (list: Object.updated(), set: Object), reads(REQUEST);
        Remove = "REMOVE" (list: Object.updated(), set: Object), reads(REQUEST);
        ReleaseAll = "RELEASE ALL RECORDS" (), changes(REQUEST);

        StartLoop = "start-loop" (set: Object, limit: Number.optional()) -> Object, reads(REQUEST);
        /// Moves on to the next record that still exists, and tells whether there is one.
        NextRecord = "next-record" (cursor: Object) -> Boolean, reads(ANY_FILE), meets_others();
        /// The current record is again what it was before the loop.
        EndLoop = "end-loop" (cursor: Object), changes(REQUEST);

        /// The name of the field that `%%variable` means, which must exist.
        FieldNamed { files: DefinitionId, is_read: bool } = "%%" (name: Text) -> Text,
            reads(CATALOG), raises_anything();
        Field = "field" (cursor: Object, field: Text, occurrence: Number) -> Text, reads(ANY_FILE);
        IsPresent = "IS PRESENT" (cursor: Object, field: Text, occurrence: Number) -> Boolean,
            reads(ANY_FILE);
        Occurrences = "COUNT OCCURRENCES" (cursor: Object, field: Text) -> Number, reads(ANY_FILE);
        Each = "EACH" (cursor: Object, field: Text) -> Text, reads(ANY_FILE);

        /// An empty value stores nothing.
        Store { files: DefinitionId, fields: Vec<FieldValue> } = "STORE RECORD" (),
            changes(its_files()), reads(CATALOG), meets_others();
        Add { files: DefinitionId, change: FieldChange } = "ADD" (cursor: Object),
            changes(its_files()), reads(CATALOG), meets_others();
        Insert { files: DefinitionId, change: FieldChange } = "INSERT" (cursor: Object),
            changes(its_files()), reads(CATALOG), meets_others();
        Change { files: DefinitionId, change: FieldChange } = "CHANGE" (cursor: Object),
            changes(its_files()), reads(CATALOG), meets_others();
        Delete { files: DefinitionId, change: FieldChange } = "DELETE" (cursor: Object),
            changes(its_files()), reads(CATALOG), meets_others();
        DeleteEach { files: DefinitionId, change: FieldChange } = "DELETE EACH" (cursor: Object),
            changes(its_files()), reads(CATALOG), meets_others();
        DeleteRecords { files: DefinitionId } = "DELETE RECORDS" (set: Object),
            changes(its_files()), meets_others();

        FindValues { files: DefinitionId, search: ValueSearch } = "FIND ALL VALUES" () -> Object,
            reads(its_files()), reads(CATALOG), meets_others();
        SortValues { order: Order } = "SORT VALUES" (values: Object) -> Object;
        CountValues = "COUNT VALUES" (values: Object) -> Number;
        /// Counted from 1.
        Value = "value" (values: Object, number: Number) -> Text;
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Criterion {
    #[serde(rename = "AND")]
    All(Vec<Criterion>),
    #[serde(rename = "OR")]
    Any(Vec<Criterion>),
    #[serde(rename = "NOT")]
    Not(Box<Criterion>),
    Field(ArgumentIndex, FieldTest),
    In(ArgumentIndex),
    File(ArgumentIndex),
    /// Records from this number on.
    Point(ArgumentIndex),
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum FieldTest {
    Equals(ArgumentIndex),
    Present,
    Like(ArgumentIndex),
    Range { collation: Option<Collation>, low: Bound<ArgumentIndex>, high: Bound<ArgumentIndex> },
    Differs { collation: Option<Collation>, from: ArgumentIndex },
}

impl Criterion {
    /// Flattened, so that a negation sees the records that its neighbours found.
    pub(crate) fn all(parts: Vec<Criterion>) -> Criterion {
        let flatten = |part| if let Criterion::All(inner) = part { inner } else { vec![part] };
        <[Criterion; 1]>::try_from(parts).map_or_else(
            |parts| Criterion::All(parts.into_iter().flat_map(flatten).collect()),
            |[only]| only,
        )
    }

    pub(crate) fn any(parts: Vec<Criterion>) -> Criterion {
        <[Criterion; 1]>::try_from(parts).map_or_else(Criterion::Any, |[only]| only)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SortKey {
    pub field: ArgumentIndex,
    pub order: Order,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FieldValue {
    pub field: ArgumentIndex,
    pub value: ArgumentIndex,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FieldChange {
    pub field: ArgumentIndex,
    /// The first, unless this or `old` says which.
    pub occurrence: Option<ArgumentIndex>,
    pub old: Option<ArgumentIndex>,
    pub new: Option<ArgumentIndex>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ValueSearch {
    pub field: ArgumentIndex,
    pub from: Option<ArgumentIndex>,
    pub to: Option<ArgumentIndex>,
    pub like: Option<ArgumentIndex>,
    /// The values must not fit the pattern.
    pub is_negated: bool,
    pub order: Order,
}
