//! Bytes and numbers at fixed distances from slots. Each method gives `None`, and changes nothing,
//! where the general instructions have more to do.

use crate::code::{At, DIRECT_SLOTS};
use crate::machine::memory::SLACK;
use quartet_base::convention::Overflow;
use quartet_base::format::Format;
use quartet_base::number::{Digits, Signing, packed, power_of_ten};
use quartet_base::value::Value;

/// The start of each slot's bytes, or an address beyond all memory if they need checks: first the
/// running frame's, then those of a callee without a frame.
pub(super) type Addresses = [u32; 2 * DIRECT_SLOTS as usize];

pub(super) struct Storage<'m> {
    pub bytes: &'m mut [u8],
    pub addresses: &'m Addresses,
    /// Where the running code's slots start among the addresses.
    pub first_slot: u8,
}

#[inline(always)]
fn integer_in(window: &[u8; 8], size: u8) -> i64 {
    let [a, b, c, d, ..] = *window;
    match size {
        4 => i32::from_be_bytes([a, b, c, d]).into(),
        8 => i64::from_be_bytes(*window),
        _ => i16::from_be_bytes([a, b]).into(),
    }
}

#[inline(always)]
fn put_integer(window: &mut [u8; 8], size: u8, value: i64) -> Option<()> {
    match size {
        4 => *window.first_chunk_mut()? = i32::try_from(value).ok()?.to_be_bytes(),
        8 => *window = value.to_be_bytes(),
        _ => *window.first_chunk_mut()? = i16::try_from(value).ok()?.to_be_bytes(),
    }
    Some(())
}

/// How many bits of a number's window lie beyond it.
#[inline(always)]
fn beyond(at: &At) -> u32 {
    (64 - 8 * u32::from(at.size)) % 64
}

impl Storage<'_> {
    #[inline(always)]
    pub(super) fn start(&self, at: &At) -> usize {
        self.addresses[usize::from(at.slot | self.first_slot)] as usize + at.offset as usize
    }

    #[inline(always)]
    pub(super) fn at(&mut self, at: &At, length: usize) -> Option<&mut [u8]> {
        let start = self.start(at);
        self.bytes.get_mut(start..start + length)
    }

    #[inline(always)]
    pub(super) fn exactly<const N: usize>(&mut self, at: &At) -> Option<&mut [u8; N]> {
        self.at(at, N)?.try_into().ok()
    }

    #[inline(always)]
    pub(super) fn load_integer(&mut self, at: &At) -> Option<i64> {
        Some(integer_in(self.exactly::<SLACK>(at)?, at.size))
    }

    #[inline(always)]
    pub(super) fn store_integer(&mut self, at: &At, value: i64) -> Option<()> {
        put_integer(self.exactly::<SLACK>(at)?, at.size, value)
    }

    #[inline(always)]
    pub(super) fn opens_with(&mut self, at: &At, bytes: [u8; 4]) -> Option<bool> {
        let differences = u32::from_le_bytes(*self.exactly(at)?) ^ u32::from_le_bytes(bytes);
        Some(differences.trailing_zeros() / 8 >= at.size.into())
    }

    #[inline(always)]
    pub(super) fn load_packed(&mut self, at: &At) -> Option<i64> {
        packed::decode_word(u64::from_be_bytes(*self.exactly::<SLACK>(at)?) >> beyond(at))
    }

    #[inline(always)]
    pub(super) fn store_packed(
        &mut self,
        at: &At,
        value: i64,
        digits: Digits,
        signing: Signing,
    ) -> Option<()> {
        (value.unsigned_abs() < power_of_ten(digits.0) as u64).then_some(())?;
        let window = self.exactly::<SLACK>(at)?;
        let kept = u64::from_be_bytes(*window) & ((1 << beyond(at)) - 1);
        *window = (packed::encode_word(value, signing) << beyond(at) | kept).to_be_bytes();
        Some(())
    }

    #[inline(always)]
    pub(super) fn copy(&mut self, to: &At, from: &At, length: usize) -> Option<()> {
        let to = self.start(to);
        let from = self.start(from);
        (to.max(from) + length <= self.bytes.len())
            .then(|| self.bytes.copy_within(from..from + length, to))
    }

    fn element(&mut self, (at, format): &(At, Format), distance: i64) -> Option<&mut [u8]> {
        let offset = at.offset.checked_add(distance.try_into().ok()?)?;
        self.at(&At { offset, ..*at }, format.size().get())
    }

    #[inline(never)]
    pub(super) fn load_field(mut self, field: &(At, Format), distance: i64) -> Option<i64> {
        match field.1.decode(self.element(field, distance)?).ok()? {
            Value::Integer(integer) => Some(integer),
            other => other.as_decimal()?.coefficient()?.try_into().ok(),
        }
    }

    #[inline(never)]
    pub(super) fn store_field(
        mut self,
        field: &(At, Format),
        distance: i64,
        coefficient: i64,
    ) -> Option<()> {
        let value = Value::scaled(coefficient.into(), field.1.scale()?);
        field.1.encode(&value, Overflow::Fail, self.element(field, distance)?).ok()
    }
}
