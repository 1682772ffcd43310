//! Output, the ways out of ON units, and what one request leaves for another.

use quartet_ir::{ArgumentIndex, Resource, VariableId, operations};
use serde::{Deserialize, Serialize};

use super::footprints::{CATALOG, ERRORS, Footprints, KEPT, PARAMETERS, REQUEST};
use crate::syntax::ast::{Destination, Gap};

operations! {
    pub enum Request {
        /// With `holds_line`, the line stays open for the next.
        Print { items: Vec<PrintItem>, holds_line: bool } = "PRINT" (), prints(), reads(PARAMETERS);
        Audit { items: Vec<PrintItem> } = "AUDIT" (), changes(Resource::OUTPUT), reads(PARAMETERS);
        Skip = "SKIP" (lines: Number), prints();
        PrintAll { destination: Destination } = "PRINT ALL INFORMATION" (cursor: Object),
            prints(), reads(Resource::RECORDS), reads(CATALOG);
        Pause = "PAUSE" (seconds: Number), changes(Resource::CLOCK);
        PauseForUser = "PAUSE for the user" (), asks();
        /// The assertion has failed.
        Assert { continues: bool } = "ASSERT" (information: Text.repeated()),
            impure(), raises_anything();
        /// The request goes on without the member that was found missing.
        Continue = "CONTINUE" (), changes(REQUEST);
        /// Follows a JUMP out of an ON unit: ON ERROR can run again.
        UnitLeft = "unit-left" (), changes(ERRORS);
        /// Comes at the end of an ON FCC unit: the `$UPD` functions are blank elsewhere.
        ForgetConflict = "forget-conflict" (), changes(REQUEST);
        Save { variables: Vec<Carried> } = "save" (), changes(KEPT);
        Restore { variables: Vec<Carried> } = "restore" (), reads(KEPT);
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PrintItem {
    #[serde(default, skip_serializing_if = "is_none")]
    pub gap: Gap,
    pub text: ArgumentIndex,
    pub at: Option<ArgumentIndex>,
    pub to: Option<ArgumentIndex>,
}

fn is_none(gap: &Gap) -> bool {
    *gap == Gap::None
}

/// A variable that outlasts its request.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Carried {
    pub key: Key,
    /// An array of bytes is carried whole, and an array of cells an element at a time.
    pub parts: Vec<ArgumentIndex>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Key {
    Global(String),
    /// A continuation has the same variables under the same numbers.
    Continued(VariableId),
}
