//! Big-endian binary integers of one to eight bytes.

use super::Signedness;

pub fn decode(bytes: &[u8], signedness: Signedness) -> i128 {
    let negative = signedness == Signedness::Signed && bytes.first().is_some_and(|b| *b >= 0x80);
    bytes.iter().fold(-i128::from(negative), |value, &byte| value << 8 | i128::from(byte))
}

/// Writes the low bytes of `value`, in two's complement.
pub fn encode(value: i128, bytes: &mut [u8]) {
    bytes.copy_from_slice(&value.to_be_bytes()[16 - bytes.len()..]);
}

pub fn range(bytes: usize, signedness: Signedness) -> std::ops::Range<i128> {
    let values = 1_i128 << (8 * bytes);
    match signedness {
        Signedness::Signed => -values / 2..values / 2,
        Signedness::Unsigned => 0..values,
    }
}
