//! Zoned decimal: an EBCDIC digit in each byte, and the sign in the zone of the last.

use super::{Signing, signed};
use crate::code_page::ZERO;

/// The coefficient that `bytes` hold, or `None` if a digit or the sign is not valid. As on the
/// host's hardware, the other zones are not looked at.
pub fn decode(bytes: &[u8]) -> Option<i128> {
    let mut magnitude: i128 = 0;
    for digit in bytes.iter().map(|byte| byte & 0xF) {
        if digit > 9 {
            return None;
        }
        magnitude = magnitude.checked_mul(10)?.checked_add(digit.into())?;
    }
    signed(magnitude, bytes.last()? >> 4)
}

/// Writes `coefficient`, which must fit `bytes`.
pub fn encode(coefficient: i128, signing: Signing, bytes: &mut [u8]) {
    let mut magnitude = coefficient.unsigned_abs();
    let mut zone = signing.nibble(coefficient) << 4;
    for byte in bytes.iter_mut().rev() {
        *byte = zone | (magnitude % 10) as u8;
        magnitude /= 10;
        zone = ZERO;
    }
}
