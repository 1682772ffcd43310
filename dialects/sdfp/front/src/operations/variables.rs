//! Operations that declare, assign and drop variables.

use quartet_base::format::CellType;
use quartet_ir::{ArgumentIndex, Resource, operations};
use serde::{Deserialize, Serialize};

use super::effects::{Effects, JOB_VARIABLES, OPEN_STRUCTURES, RETURN_CODE};
use crate::path::Path;

operations! {
    pub enum OnVariables {
        DeclareVariable {
            name: String,
            holds: Element,
            initial: Option<ArgumentIndex>,
            multiple: Option<Multiple>,
            scope: Home,
            importable: bool,
            container: Option<Container>,
        } = "DECLARE-VARIABLE" (), changes(Resource::NAMES.named_by("name")), may_fail(),
            changes(JOB_VARIABLES.named_by("container")), changes(OPEN_STRUCTURES),
            changes(RETURN_CODE);
        DeclareConstant {
            name: String,
            holds: Element,
            value: Option<ArgumentIndex>,
            scope: Home,
            importable: bool,
        } = "DECLARE-CONSTANT" (), changes(Resource::NAMES.named_by("name")), may_fail(),
            changes(RETURN_CODE);
        DeclareElement {
            name: String,
            holds: Element,
            initial: Option<ArgumentIndex>,
            multiple: Option<Multiple>,
        } = "DECLARE-ELEMENT" (), reads(Resource::NAMES), changes(OPEN_STRUCTURES), may_fail(),
            raises(&["SDP0118"]);
        BeginStructure { layout: Option<(String, Home)> } = "BEGIN-STRUCTURE" (),
            changes(OPEN_STRUCTURES), raises(&["SDP0118"]);
        EndStructure = "END-STRUCTURE" (), changes(OPEN_STRUCTURES), changes(Resource::NAMES),
            changes(RETURN_CODE), may_fail(), raises(&["SDP0118"]);
        Set { target: Path, mode: WriteMode } = "SET-VARIABLE" (value: Any, root: Any.updated()),
            changes_variable("target");
        Import { name: String, from: Origin } = "IMPORT-VARIABLE" (),
            changes(Resource::NAMES.named_by("name")), may_fail();
        Delete { name: String } = "DELETE-VARIABLE" (),
            changes(Resource::NAMES.named_by("name")), changes(RETURN_CODE);
        Free { target: Path, elements: Option<Selection> }
            = "FREE-VARIABLE" (root: Any.written().optional()), changes_variable("target");
        Sort { list: Path, order: Order } = "SORT-VARIABLE" (), changes_variable("list");
        /// Gives what the loop has still to go through.
        For { variable: Path, values: Vec<Item> } = "FOR" (root: Any.written()) -> Object,
            may_fail();
        /// Gives the loop's variable its next value, and tells whether there was one.
        NextValue = "next-value" (remaining: Object.updated()) -> Boolean, changes_variables();
        /// Whether a parameter was given an argument.
        IsGiven = "is-given" (parameter: Any.read()) -> Boolean;
        PromptWhenRead {
            name: String,
            question: Option<ArgumentIndex>,
            default: Option<ArgumentIndex>,
        } = "*PROMPT" (), changes(Resource::NAMES.named_by("name")), may_fail();
    }
}

/// The type of a variable, or of each element of a list or an array.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Element {
    Simple(CellType),
    Dynamic,
    /// A structure whose elements the next commands declare.
    BySyscmd,
    Layout(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Multiple {
    List { limit: Option<ArgumentIndex> },
    Array { lower: Option<ArgumentIndex>, upper: Option<ArgumentIndex> },
}

/// The operand SCOPE.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Home {
    Current,
    Procedure,
    Task(Existence),
}

/// The operand STATE.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Existence {
    Any,
    New,
    Old,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Container {
    pub job_variable: ArgumentIndex,
    pub state: Existence,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum WriteMode {
    Replace,
    Merge,
    Extend,
    Prefix,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    Task,
    Callers,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Order {
    Ascending,
    Descending,
}

/// Some elements of a list.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Selection {
    /// `None` for the last.
    pub from: Option<ArgumentIndex>,
    /// `None` for the rest.
    pub count: Option<ArgumentIndex>,
}

/// One item of the values of FOR.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Item {
    Value(ArgumentIndex),
    List(ArgumentIndex),
    ReversedList(ArgumentIndex),
    Counter { from: ArgumentIndex, to: ArgumentIndex, increment: ArgumentIndex },
}
