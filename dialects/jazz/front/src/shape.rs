//! What a definition says of one item: its bytes, its members and its properties.

use std::sync::Arc;

use quartet_base::convention::{Mode, Overflow};
use quartet_base::format::{Bytes, Format};
use quartet_ir::{Constant, Dimension};

pub(crate) use crate::field::{Category, Domain, LetterCase};
use crate::syntax::tree::Name;

/// What belongs to the item where it stands. LIKE copies none of it.
#[derive(Debug, Clone, Default)]
pub(crate) struct Usage {
    pub initial: Option<Constant>,
    pub is_constant: bool,
    pub is_optional: bool,
    pub key_part: Option<u32>,
    pub mode: Option<Mode>,
}

#[derive(Debug, Clone)]
pub(crate) struct Shape {
    pub name: Name,
    pub extents: Vec<u32>,
    /// Of one element. A group is text of its members' length.
    pub format: Format,
    pub category: Category,
    pub members: Vec<Member>,
    pub domain: Arc<Domain>,
    pub usage: Usage,
    /// How many items lie within it, and how deep. LIKE can double the former on every line.
    pub items: usize,
    pub depth: usize,
}

#[derive(Debug, Clone)]
pub(crate) struct Member {
    pub offset: Bytes,
    /// The position of the member whose bytes this one shares.
    pub redefines: Option<usize>,
    pub shape: Arc<Shape>,
}

impl Shape {
    pub(crate) fn plain(name: Name, format: Format, category: Category) -> Shape {
        let (extents, members, domain, usage) = Default::default();
        Shape { name, extents, format, category, members, domain, usage, items: 0, depth: 0 }
    }

    pub(crate) fn is_group(&self) -> bool {
        !self.members.is_empty()
    }

    pub(crate) fn is_filler(&self) -> bool {
        self.name.is("FILLER")
    }

    /// Of all its elements.
    pub(crate) fn size(&self) -> Bytes {
        Bytes(self.extents.iter().fold(self.format.size().0, |size, &n| size.saturating_mul(n)))
    }

    pub(crate) fn dimensions(&self) -> impl Iterator<Item = Dimension> {
        self.extents.iter().scan(self.size(), |stride, &extent| {
            *stride = Bytes(stride.0 / extent.max(1));
            Some(Dimension { extent, stride: *stride })
        })
    }

    /// The bytes of all its elements, each at its VALUE, or blank or zero.
    pub(crate) fn initial_bytes(&self) -> Vec<u8> {
        let mut element = vec![0; self.format.size().get()];
        self.format.clear(&mut element);
        if let Some(initial) = &self.usage.initial {
            // The definition checked that the value fits.
            let _ = self.format.encode(&initial.value(), Overflow::Cut, &mut element);
        } else if self.is_group() {
            let own = self.members.iter().filter(|member| member.redefines.is_none());
            element = own.flat_map(|member| member.shape.initial_bytes()).collect();
        }
        element.repeat(self.extents.iter().map(|&extent| extent as usize).product())
    }
}
