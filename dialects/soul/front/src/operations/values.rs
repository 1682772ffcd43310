//! Arithmetic and conversions in which SOUL differs from the core.

use quartet_base::number::Scale;
use quartet_ir::{ArgumentIndex, operations};
use serde::{Deserialize, Serialize};

use super::footprints::Footprints;
use crate::syntax::ast::Places;

operations! {
    pub enum Values {
        /// A sum keeps the 15 digits of its larger operand, so that decimal sums compare equal.
        FloatAdd = "float-add" (left: Number, right: Number) -> Number;
        FloatSubtract = "float-subtract" (left: Number, right: Number) -> Number;
        FloatMultiply = "float-multiply" (left: Number, right: Number) -> Number;
        FloatDivide = "float-divide" (left: Number, right: Number) -> Number, counts_errors();
        /// Exact but for the cut. Division by zero gives 0.
        Divide { places: Scale } = "divide" (left: Number, right: Number) -> Number, counts_errors();
        Float = "float" (value: Any) -> Number;
        Fixed { places: Scale } = "fixed" (value: Any) -> Number;
        /// Text or a truth value as a decimal, with the decimals that it has.
        Exact = "number" (value: Any) -> Number;
        /// A number as it is printed.
        Shown = "text" (value: Any) -> Text;
        /// A number for a STRING of this DP and capacity.
        Formatted { places: Places } = "string" (value: Any, capacity: Number) -> Text,
            counts_errors();
        /// A Longstring for a STRING, which must have room for it.
        Narrowed = "narrow" (text: Text, capacity: Number) -> Text, raises_anything();
        /// The length of the string that a parameter is bound to.
        Capacity = "capacity" (string: Text.written()) -> Number;
        Like = "IS LIKE" (text: Text, pattern: Text) -> Boolean, raises_anything();
        /// `among` has each dimension of each array that it may mean.
        ArraySize { among: Vec<Extent> } = "$ARRSIZE" (array: Text, dimension: Number) -> Number;
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Extent {
    pub array: String,
    /// Counted from 1.
    pub dimension: usize,
    pub size: ArgumentIndex,
}
