//! Operations within expressions and replacements, but for the predefined functions.

use quartet_base::format::CellType;
use quartet_ir::{ArgumentIndex, operations};
use serde::{Deserialize, Serialize};

use super::effects::{Effects, OPTIONS, REPLACING};
use super::variables::Selection;
use crate::path::Path;

operations! {
    pub enum OnValues {
        Element { of: Path } = "element" (root: Any.read()) -> Any, reads_variables();
        /// Refuses a string that is too long.
        Bounded = "string" (value: Any) -> Any, may_fail();
        /// Refuses a boolean, which has no order.
        Ordered = "ordered" (value: Any) -> Any, may_fail();
        Sublist { elements: Selection } = "*LIST" (list: Any) -> Object, may_fail();
        StringToVariable { leaves: CellType } = "*STRING-TO-VARIABLE" (string: Any) -> Any,
            may_fail();
        /// The variable, if one hides this function that we do not have.
        UnsupportedUnlessHidden { function: String }
            = "unsupported-function" (hidden_by: Any.read()) -> Any, reads_variables();
        /// The text for `&NAME`.
        Paste { name: Path } = "paste" (root: Any.read()) -> Text, reads_variables(),
            reads(OPTIONS), changes(REPLACING);
        /// Until its end, an error is one of replacement.
        BeginReplacement = "begin-replacement" (), changes(REPLACING);
        /// The text for `&(expression)`.
        EndReplacement = "end-replacement" (value: Any) -> Text, changes(REPLACING), may_fail();
        /// Whether pasting leaves a command's syntax as it is. The texts may be `room` long in all.
        IsInert { texts: Vec<Pasted>, room: u32 } = "is-inert" () -> Boolean;
        /// The escape character of data lines, or no text if there is none.
        DataEscape = "data-escape" () -> Text, reads(OPTIONS);
    }
}

/// A replacement's text, by where it stands in its command.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pasted {
    InLiteral(ArgumentIndex),
    InName(ArgumentIndex),
}
