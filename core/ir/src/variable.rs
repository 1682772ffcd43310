//! A variable is a view: where its bytes are, and how they are read.

use quartet_base::format::{Bytes, CellType, Format};
use quartet_base::index::VariableId;
use quartet_base::source::Span;
use serde::{Deserialize, Serialize};

use crate::expr::Constant;
use crate::ids::{Comments, ProcedureId};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Variable {
    /// As reports show it, sigil and all.
    pub name: String,
    pub span: Span,
    #[serde(default, skip_serializing_if = "Comments::is_empty")]
    pub comments: Comments,
    /// The format of one element.
    pub format: Format,
    /// Outermost first; subscripts count from 1.
    pub dimensions: Vec<Dimension>,
    pub home: Home,
    pub initial: Initial,
    pub visibility: Visibility,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dimension {
    pub extent: u32,
    /// The distance from one element to the next.
    pub stride: Bytes,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Home {
    /// Storage of its own, laid out after the variable before it. A parameter with a home of its
    /// own is copied into it, and can be named outside its procedure.
    Own(Lifetime),
    /// A parameter with no storage of its own. Those of the entry procedure can be named in every
    /// procedure of the unit.
    Parameter,
    /// A parameter that takes its argument's length, or its array bounds, when it is bound.
    OpenParameter,
    /// A view of another variable's bytes.
    Within { base: VariableId, offset: Bytes },
    /// A view of wherever a pointer variable points at the moment of use.
    Based { pointer: VariableId },
    /// A cell that is looked up by name at the moment of use. Assigning declares it if need be.
    Named,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Lifetime {
    /// Shared by the unit's procedures. It is a local of the entry procedure, so that procedure's
    /// convention says whether it lasts from one call of the unit to the next.
    Unit,
    /// A local of this procedure, whose convention says whether it is fresh or static.
    Local(ProcedureId),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Initial {
    /// Blanks, zero, false or null; a cell is unset.
    Cleared,
    /// The bytes stay as the base variable set them.
    Inherited,
    /// Every element starts at this value, which is of the format's kind.
    Each(Constant),
    /// The first elements start at these values, and the rest are cleared.
    List(Vec<Constant>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Visibility {
    /// Reports show its value.
    Shown,
    /// The user declared it, but reports show its members instead.
    Container,
    /// The front end made it. It lies outside the segment, where no overrun can reach it.
    Hidden,
}

impl Variable {
    pub fn new(name: impl Into<String>, span: Span, format: Format, home: Home) -> Variable {
        let initial = match home {
            Home::Within { .. } | Home::Based { .. } => Initial::Inherited,
            _ => Initial::Cleared,
        };
        Variable {
            name: name.into(),
            span,
            comments: Comments::NONE,
            format,
            dimensions: Vec::new(),
            home,
            initial,
            visibility: Visibility::Shown,
        }
    }

    pub fn named(name: impl Into<String>, span: Span) -> Variable {
        Variable::new(name, span, Format::Cell(CellType::Any), Home::Named)
    }

    pub fn hidden(name: impl Into<String>, span: Span, format: Format, life: Lifetime) -> Variable {
        Variable {
            visibility: Visibility::Hidden,
            ..Variable::new(name, span, format, Home::Own(life))
        }
    }

    /// An array whose elements touch, the last subscript running fastest.
    pub fn with_extents(mut self, extents: &[u32]) -> Variable {
        let mut stride = self.format.size();
        for &extent in extents.iter().rev() {
            self.dimensions.insert(0, Dimension { extent, stride });
            stride = Bytes(stride.0.saturating_mul(extent));
        }
        self
    }

    /// From the first byte of the first element to the last byte of the last.
    pub fn size(&self) -> Bytes {
        self.dimensions.iter().fold(self.format.size(), |size, dimension| {
            size + Bytes(dimension.stride.0.saturating_mul(dimension.extent.saturating_sub(1)))
        })
    }

    pub fn element_count(&self) -> u32 {
        self.dimensions.iter().fold(1, |count, dimension| count.saturating_mul(dimension.extent))
    }

    /// The subscripts of the element with this number, counted from 0 in storage order.
    pub fn subscripts(&self, mut number: u32) -> Vec<u32> {
        let mut subscripts = vec![0; self.dimensions.len()];
        for (subscript, dimension) in subscripts.iter_mut().zip(&self.dimensions).rev() {
            *subscript = number % dimension.extent + 1;
            number /= dimension.extent;
        }
        subscripts
    }

    /// Where each element starts, in storage order.
    pub fn element_offsets(&self) -> impl Iterator<Item = Bytes> {
        (0..self.element_count()).map(|mut number| {
            self.dimensions.iter().rev().fold(Bytes(0), |offset, dimension| {
                let index = number % dimension.extent;
                number /= dimension.extent;
                offset + Bytes(dimension.stride.0.saturating_mul(index))
            })
        })
    }
}

impl Initial {
    pub fn of_element(&self, number: usize) -> Option<&Constant> {
        match self {
            Initial::Cleared | Initial::Inherited => None,
            Initial::Each(value) => Some(value),
            Initial::List(values) => values.get(number),
        }
    }
}
