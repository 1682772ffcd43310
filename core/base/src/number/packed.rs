//! Packed decimal: a digit in each half byte, and the sign in the last.

use super::{Signing, signed};

/// The coefficient that `bytes` hold, or `None` if a digit or the sign is not valid.
#[inline]
pub fn decode(bytes: &[u8]) -> Option<i128> {
    if bytes.len() <= 8 {
        return decode_word(bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)))
            .map(i128::from);
    }
    let (last, pairs) = bytes.split_last()?;
    let digits = pairs.iter().flat_map(|pair| [pair >> 4, pair & 0xF]).chain([last >> 4]);
    let mut magnitude: i128 = 0;
    for digit in digits {
        if digit > 9 {
            return None;
        }
        magnitude = magnitude.checked_mul(10)?.checked_add(digit.into())?;
    }
    signed(magnitude, last & 0xF)
}

/// Decodes up to 15 digits at once, by merging neighbouring groups of 1, 2, 4 and 8 digits.
#[inline]
pub fn decode_word(word: u64) -> Option<i64> {
    let digits = word >> 4;
    let above_nine = digits & (digits << 1 | digits << 2) & 0x8888_8888_8888_8888;
    if above_nine != 0 {
        return None;
    }
    let twos = digits - (digits >> 4 & 0x0F0F_0F0F_0F0F_0F0F) * (16 - 10);
    let fours = twos - (twos >> 8 & 0x00FF_00FF_00FF_00FF) * (256 - 100);
    let eights = fours - (fours >> 16 & 0x0000_FFFF_0000_FFFF) * (65_536 - 10_000);
    let magnitude = (eights >> 32) * 100_000_000 + (eights & 0xFFFF_FFFF);
    signed(magnitude as i64, (word & 0xF) as u8)
}

/// Writes `coefficient`, which must fit `bytes`.
#[inline]
pub fn encode(coefficient: i128, signing: Signing, bytes: &mut [u8]) {
    if bytes.len() <= 8 {
        let word = encode_word(coefficient as i64, signing).to_be_bytes();
        return bytes.copy_from_slice(&word[8 - bytes.len()..]);
    }
    let mut magnitude = coefficient.unsigned_abs();
    let mut low = signing.nibble(coefficient);
    for byte in bytes.iter_mut().rev() {
        *byte = ((magnitude % 10) as u8) << 4 | low;
        low = (magnitude / 10 % 10) as u8;
        magnitude /= 100;
    }
}

/// A coefficient of up to 15 digits, packed into the low bytes of a word.
#[inline]
pub fn encode_word(coefficient: i64, signing: Signing) -> u64 {
    spread_digits(coefficient.unsigned_abs()) << 4 | u64::from(signing.nibble(coefficient.into()))
}

/// The inverse of the merging in [`decode_word`]. Each multiplication and shift divides every
/// group at once: by 100, then by 10.
#[inline]
fn spread_digits(magnitude: u64) -> u64 {
    let spread_eight = |eight: u64| {
        let fours = ((eight / 10_000) << 32) | (eight % 10_000);
        let hundreds = (fours * 5243) >> 19 & 0x0000_007F_0000_007F;
        let twos = fours + hundreds * (65_536 - 100);
        let tens = (twos * 103) >> 10 & 0x000F_000F_000F_000F;
        let pairs = twos + tens * (16 - 10);
        let joined = (pairs | pairs >> 8) & 0x0000_FFFF_0000_FFFF;
        (joined | joined >> 16) & 0xFFFF_FFFF
    };
    let high = if magnitude < 100_000_000 { 0 } else { spread_eight(magnitude / 100_000_000) };
    high << 32 | spread_eight(magnitude % 100_000_000)
}
