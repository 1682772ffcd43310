//! SOUL's types, the core formats that hold them, and the conversions between them.

use quartet_base::format::{Bytes, CellType, FloatWidth, Format, Signedness, Truth, Width};
use quartet_base::number::Scale;
use quartet_ir::{Constant, Expr, Initial, Operation, Padding, Relation};

use crate::operations::Apply;
use crate::operations::shape::{LONGEST_STRING, Shape};
use crate::operations::values::Values;
use crate::syntax::ast::{Base, Places, TypeName};

pub(super) const TRUTH: Format = Format::Logical(Truth::OneZero);
pub(super) const COUNTER: Format = Format::integer(Width::Eight, Signedness::Signed);
pub(super) const OBJECT: Format = Format::Cell(CellType::Any);

/// What a declaration leaves unsaid: the parameters VTYPE, VLEN and VDP.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Defaults {
    pub(crate) base: Base,
    pub(crate) length: u8,
    pub(crate) places: Places,
    /// False after `VARIABLES ARE UNDEFINED`.
    pub(crate) implicit: bool,
}

impl Default for Defaults {
    fn default() -> Defaults {
        Defaults { base: Base::String, length: 20, places: Places::Exactly(0), implicit: true }
    }
}

impl Defaults {
    pub(super) fn apply(&mut self, written: Option<TypeName>) {
        self.implicit = written.is_some();
        let TypeName { base, length, places } = written.unwrap_or_default();
        self.base = base.unwrap_or(self.base);
        self.length = length.unwrap_or(self.length);
        self.places = places.unwrap_or(self.places);
    }

    pub(super) fn complete(&self, written: TypeName) -> Type {
        let base = written.base.or(written.length.map(|_| Base::String)).unwrap_or(self.base);
        match (base, written.places.unwrap_or(self.places)) {
            (Base::String, places) => {
                Type::String { length: written.length.unwrap_or(self.length), places }
            }
            (Base::Longstring, _) => Type::Longstring,
            (Base::Fixed, Places::Exactly(places)) => Type::Fixed(places),
            (Base::Fixed, Places::Free) => Type::Fixed(0),
            (Base::Float, _) => Type::Float,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    String { length: u8, places: Places },
    Longstring,
    Fixed(u8),
    Float,
}

impl Type {
    pub(super) const ANY_STRING: Type = Type::String { length: u8::MAX, places: Places::Free };

    pub(super) fn format(self) -> Format {
        match self {
            Type::String { length, .. } => Format::Varying(Bytes(length.into())),
            Type::Longstring => Format::Cell(CellType::Text),
            Type::Fixed(places) => Format::Binary {
                width: Width::Eight,
                signedness: Signedness::Signed,
                scale: Scale(places),
            },
            Type::Float => Format::Float(FloatWidth::Double),
        }
    }

    pub(super) fn initial(self) -> Initial {
        if self == Type::Longstring {
            Initial::Each(Constant::Text(Vec::new()))
        } else {
            Initial::Cleared
        }
    }

    pub(super) fn shape(self) -> Shape {
        match self {
            Type::String { length, places } => Shape::Text { longest: length.into(), places },
            Type::Longstring => Shape::LongText,
            Type::Fixed(places) => Shape::Fixed(Some(places)),
            Type::Float => Shape::Float,
        }
    }

    /// Whether one can be passed by reference for the other: all must agree but the length.
    pub(super) fn agrees_with(self, other: Type) -> bool {
        match (self, other) {
            (Type::String { places, .. }, Type::String { places: other, .. }) => places == other,
            _ => self == other,
        }
    }
}

impl std::fmt::Display for Type {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Type::String { length, places: Places::Exactly(0) } => write!(f, "STRING LEN {length}"),
            Type::String { length, places: Places::Free } => write!(f, "STRING LEN {length} DP *"),
            Type::String { length, places: Places::Exactly(places) } => {
                write!(f, "STRING LEN {length} DP {places}")
            }
            Type::Longstring => write!(f, "LONGSTRING"),
            Type::Fixed(0) => write!(f, "FIXED"),
            Type::Fixed(places) => write!(f, "FIXED DP {places}"),
            Type::Float => write!(f, "FLOAT"),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Typed {
    pub(super) expr: Expr,
    pub(super) shape: Shape,
}

impl Typed {
    pub(super) fn new(expr: Expr, shape: Shape) -> Typed {
        Typed { expr, shape }
    }

    /// As text, of any length.
    pub(super) fn uncut_text(self) -> Expr {
        if self.shape.is_text() { self.expr } else { Values::Shown.of([self.expr]) }
    }

    /// As text; a join of plain strings is cut at 255 bytes.
    pub(super) fn text(self) -> Expr {
        match self.shape {
            Shape::Text { longest, .. } if longest > LONGEST_STRING => {
                Operation::named("$STR", vec![self.expr]).into()
            }
            _ => self.uncut_text(),
        }
    }

    /// As a number of whichever kind it is; text is read as a float.
    pub(super) fn number(self) -> Expr {
        match self.shape {
            Shape::Fixed(_) | Shape::Float => self.expr,
            Shape::Truth => Values::Exact.of([self.expr]),
            Shape::Text { .. } | Shape::LongText => Values::Float.of([self.text()]),
        }
    }

    pub(super) fn exact(self) -> Expr {
        if matches!(self.shape, Shape::Fixed(_)) {
            self.expr
        } else {
            Values::Exact.of([self.expr])
        }
    }

    /// Cut to a whole number.
    pub(super) fn whole(self) -> Expr {
        if self.shape == Shape::WHOLE {
            self.expr
        } else {
            Values::Fixed { places: Scale(0) }.of([self.expr])
        }
    }

    pub(super) fn truth(self) -> Expr {
        match self.shape {
            Shape::Truth => self.expr,
            _ => Expr::compare(Relation::NotEqual, Padding::None, self.number(), Expr::integer(0)),
        }
    }

    /// The value that an assignment stores in a `target`. A string's `capacity` is its length,
    /// which for some parameters is known only at run time.
    pub(super) fn assigned_to(self, target: Type, capacity: impl FnOnce(u8) -> Expr) -> Expr {
        match (target, self.shape) {
            (Type::String { .. }, Shape::Text { .. }) | (Type::Fixed(_), Shape::Fixed(_)) => {
                self.expr
            }
            (Type::String { length, .. }, Shape::LongText) => {
                Values::Narrowed.of([self.expr, capacity(length)])
            }
            (Type::String { length, places }, _) => {
                Values::Formatted { places }.of([self.expr, capacity(length)])
            }
            (Type::Longstring, _) => self.uncut_text(),
            (Type::Fixed(places), _) => Values::Fixed { places: Scale(places) }.of([self.expr]),
            (Type::Float, _) => match self.expr {
                Expr::Constant(Constant::Integer(whole)) => {
                    Expr::Constant(Constant::Float(whole as f64))
                }
                expr => Values::Float.of([expr]),
            },
        }
    }

    /// [`Typed::assigned_to`] a target whose length is as declared.
    pub(super) fn converted_to(self, target: Type) -> Expr {
        self.assigned_to(target, |length| Expr::integer(length.into()))
    }
}

/// Two strings compare as text; a number on either side makes both numbers.
pub(super) fn compare(relation: Relation, left: Typed, right: Typed) -> Expr {
    let (left, right) = match left.shape.is_text() && right.shape.is_text() {
        true => (left.text(), right.text()),
        false => (left.number(), right.number()),
    };
    Expr::compare(relation, Padding::None, left, right)
}
