//! The kinds of state that SOUL has, and the ways in which many operations touch them.

use quartet_ir::{Resource, Signature};

pub(super) const GLOBALS: Resource = Resource::new("global");
/// GLOBAL objects, and the variables that END MORE keeps.
pub(super) const KEPT: Resource = Resource::new("kept-objects");
/// The groups, the files that are open, and their fields.
pub(super) const CATALOG: Resource = Resource::new("catalog");
/// Those of the library, those that commands define, and the temporary ones.
pub(super) const PROCEDURES: Resource = Resource::new("procedure");
pub(super) const DATASETS: Resource = Resource::new("data-set");
/// What RESET sets.
pub(super) const PARAMETERS: Resource = Resource::new("parameters");
/// How far the procedure, and those that it includes, have been read.
pub(super) const INPUT: Resource = Resource::new("input");
/// The request's count of errors, and what `$ERRMSG` and `$FSTERR` give.
pub(super) const ERRORS: Resource = Resource::new("errors");
/// What else the latest statements have left behind: `$STATUS`, the current record, a conflict,
/// which sets are released, and the data sets and procedures that the request has open.
pub(super) const REQUEST: Resource = Resource::new("request");
/// The user, other users' locks and the files that are missing, as the settings describe them.
pub(super) const SITE: Resource = Resource::new("site");

/// Few of SOUL's conditions have an id, so whatever can cancel a request raises anything.
pub(super) trait Footprints {
    /// It can have an error that counts, and too many of those cancel the request.
    fn counts_errors(self) -> Signature;

    /// USE PROC can send the output to a procedure.
    fn prints(self) -> Signature;

    /// It ends an open line first, and the reply can be an attention.
    fn asks(self) -> Signature;

    /// It can find a file missing or a record locked.
    fn meets_others(self) -> Signature;
}

impl Footprints for Signature {
    fn counts_errors(self) -> Signature {
        self.reads(PARAMETERS).changes(ERRORS).raises_anything()
    }

    fn prints(self) -> Signature {
        self.changes(Resource::OUTPUT).changes(PROCEDURES)
    }

    fn asks(self) -> Signature {
        self.prints().changes(Resource::REPLIES).raises_anything()
    }

    fn meets_others(self) -> Signature {
        self.reads(SITE).reads(Resource::CLOCK).changes(REQUEST).raises_anything()
    }
}
