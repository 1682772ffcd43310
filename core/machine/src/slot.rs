//! How a frame reaches its storage.

use quartet_base::value::View;
use quartet_ir::VariableId;

/// The start of an area, or an argument.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slot {
    /// `address` if all that the callee declares lies within `room`, else [`Slot::NOWHERE`]. The
    /// bounds check that every access needs anyway then sends overruns to the slow path for free.
    pub checked: u32,
    pub address: u32,
    /// How many bytes belong to what was passed.
    pub room: u32,
    /// The variable whose bounds an open array parameter takes.
    pub shape: VariableId,
}

impl Slot {
    /// Beyond all memory.
    pub(crate) const NOWHERE: u32 = View::NOWHERE;
    pub(crate) const NULL: Slot = Slot::area(Slot::NOWHERE, 0);

    pub(crate) const fn area(address: u32, size: u32) -> Slot {
        Slot { checked: address, address, room: size, shape: VariableId::new(0) }
    }

    #[inline]
    pub(crate) fn argument(address: u32, room: u32, declared: u32, shape: VariableId) -> Slot {
        Slot {
            checked: if declared <= room { address } else { Slot::NOWHERE },
            address,
            room,
            shape,
        }
    }
}
