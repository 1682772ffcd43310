//! A pointer, and its sixteen bytes.

use crate::format::Bytes;

/// An address, and the serial number of the call or area that owned the storage when the pointer
/// was made. The serial number is what lets a use after that call's end be refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pointer {
    pub owner: u64,
    pub address: u32,
}

const TAG: u32 = 0x8000_0000;

impl Pointer {
    pub const NULL: Pointer = Pointer { owner: 0, address: 0 };
    pub const SIZE: Bytes = crate::format::POINTER_SIZE;

    pub fn is_null(self) -> bool {
        self.owner == 0
    }

    /// Only the difference of two offsets within one piece of storage means anything.
    pub fn offset(self) -> u32 {
        self.address
    }

    pub fn with_offset(self, address: u32) -> Pointer {
        Pointer { address, ..self }
    }

    /// Stands in for the host's hidden tag bits, which a change of the bytes as data turns off.
    fn seal(self) -> u32 {
        let mixed =
            (self.owner ^ u64::from(self.address) << 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed >> 32) as u32 | TAG
    }

    pub fn encode(self) -> [u8; 16] {
        if self.is_null() {
            return [0; 16];
        }
        let seal = u128::from(self.seal());
        let owner = u128::from(self.owner);
        (seal << 96 | owner << 32 | u128::from(self.address)).to_be_bytes()
    }

    /// Bytes that [`Pointer::encode`] did not write are a pointer that is not set.
    pub fn decode(bytes: &[u8]) -> Pointer {
        let word = bytes.try_into().map_or(0, u128::from_be_bytes);
        let pointer = Pointer { owner: (word >> 32) as u64, address: word as u32 };
        if (word >> 96) as u32 == pointer.seal() { pointer } else { Pointer::NULL }
    }
}

impl std::fmt::Display for Pointer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.is_null() { f.write_str("null") } else { write!(f, "@{:08X}", self.address) }
    }
}
