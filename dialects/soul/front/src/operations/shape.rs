//! The types of expressions.

use crate::syntax::ast::Places;

pub(crate) const LONGEST_STRING: u32 = crate::number::LONGEST_STRING as u32;

/// What is known of an expression's value before it runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    /// `longest` is above 255 only for a join that has not been cut yet.
    Text {
        longest: u32,
        places: Places,
    },
    LongText,
    /// An exact decimal, and its decimal places if they are known.
    Fixed(Option<u8>),
    Float,
    Truth,
}

impl Shape {
    pub(crate) const TEXT: Shape = Shape::Text { longest: LONGEST_STRING, places: Places::Free };
    pub(crate) const WHOLE: Shape = Shape::Fixed(Some(0));

    pub(crate) fn is_text(self) -> bool {
        matches!(self, Shape::Text { .. } | Shape::LongText)
    }
}
