//! Decimals and their byte forms, against `num-bigint` and against the digits as text.
#![cfg(test)]

use num_bigint::BigInt;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use quartet_base::code_page::{CodePage, from_hex, spell_integer, to_hex};
use quartet_base::convention::Overflow;
use quartet_base::format::{Format, FormatError, Signedness, Width};
use quartet_base::number::{Decimal, Digits, Scale, Signing, packed};
use quartet_base::value::Value;

fn seeded() -> ProptestConfig {
    ProptestConfig {
        cases: 2_000,
        rng_seed: RngSeed::Fixed(204),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Coefficients of every length up to 31 digits, short ones as often as long ones.
fn coefficient() -> impl Strategy<Value = i128> {
    (0..=31_u32, any::<i128>()).prop_map(|(digits, bits)| bits % 10_i128.pow(digits))
}

fn ten(exponent: u8) -> BigInt {
    BigInt::from(10).pow(exponent.into())
}

fn digits_of(number: Decimal) -> BigInt {
    number.to_string().replace('.', "").parse().unwrap()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn arithmetic_is_exact(a in coefficient(), b in coefficient(), s in 0..=9_u8, t in 0..=9_u8, q in 0..=12_u8) {
        let (left, right) = (Decimal::new(a, Scale(s)), Decimal::new(b, Scale(t)));
        let (wide_a, wide_b) = (a * ten(s.max(t) - s), b * ten(s.max(t) - t));
        prop_assert_eq!(digits_of(left.checked_add(right).unwrap()), &wide_a + &wide_b);
        prop_assert_eq!(digits_of(left.checked_sub(right).unwrap()), &wide_a - &wide_b);
        prop_assert_eq!(digits_of(left.checked_mul(right).unwrap()), BigInt::from(a) * b);
        prop_assert_eq!(left.checked_mul(right).unwrap().scale(), Scale(s + t));
        prop_assert_eq!(left.cmp(&right), wide_a.cmp(&wide_b));
        let quotient = (b != 0).then(|| a * ten(q + t) / (b * ten(s)));
        prop_assert_eq!(left.checked_div(right, Scale(q)).map(digits_of), quotient);
        prop_assert_eq!(left.checked_rem(right).map(digits_of), (b != 0).then(|| &wide_a % &wide_b));
    }

    #[test]
    fn any_number_of_digits_is_read_exactly(whole in "-?[0-9]{1,40}", decimals in "[0-9]{0,30}") {
        let number = Decimal::parse(&format!("{whole}.{decimals}")).unwrap();
        prop_assert_eq!(digits_of(number), format!("{whole}{decimals}").parse::<BigInt>().unwrap());
        prop_assert_eq!(usize::from(number.scale().0), decimals.len());
        prop_assert_eq!(Decimal::parse(&format!("{whole}x{decimals}")), None);
    }

    #[test]
    fn an_integer_is_spelt_as_rust_spells_it(a in coefficient()) {
        for integer in [a as i64, i64::MIN, i64::MAX] {
            let spelt = CodePage::Ibm273.decode(spell_integer(integer, &mut [0; _]));
            prop_assert_eq!(spelt, integer.to_string());
        }
    }

    #[test]
    fn packed_and_zoned_bytes_spell_the_digits(a in coefficient(), digits in 1..=31_u8) {
        let (kept, value) = (a % 10_i128.pow(digits.into()), Value::scaled(a, Scale(0)));
        let (size, scale, signing) = (usize::from(digits), Scale(0), Signing::PlusC);
        let (digits, sign) = (Digits(digits), if kept < 0 { 'D' } else { 'C' });
        let spelt = format!("{:0size$}", kept.abs());
        let mut zoned: String = spelt.chars().flat_map(|digit| ['F', digit]).collect();
        zoned.replace_range(2 * size - 2..2 * size - 1, &sign.to_string());
        let packed = format!("{spelt:0>0$}{sign}", size | 1);
        for (format, hex) in [(Format::Packed { digits, scale, signing }, packed), (Format::Zoned { digits, scale, signing }, zoned)] {
            prop_assert_eq!(&to_hex(&format.encoded(&value, Overflow::Cut).unwrap()), &hex);
            prop_assert_eq!(format.encoded(&value, Overflow::Fail).err(), (kept != a).then_some(FormatError::Overflow));
            let read = format.decode(&from_hex(&hex).unwrap()).unwrap();
            prop_assert_eq!(read.as_decimal(), Some(Decimal::new(kept, scale)));
        }
    }

    #[test]
    fn packed_bytes_are_valid_only_with_digits_and_a_sign(hex in "([0-9]{20}|[0-9]{6}|)([0-9]{8}[0-9A-F]{2}|[0-9A-F]{2}[0-9]{6}|)[0-9][0-9A-F]") {
        let (digits, sign) = hex.split_at(hex.len() - 1);
        let magnitude = digits.parse::<i128>().ok().filter(|_| sign >= "A");
        let expected = magnitude.map(|magnitude| if sign == "B" || sign == "D" { -magnitude } else { magnitude });
        prop_assert_eq!(packed::decode(&from_hex(&hex).unwrap()), expected);
    }

    #[test]
    fn binary_is_big_endian_twos_complement(a in coefficient()) {
        let (format, value) = (Format::integer(Width::Four, Signedness::Signed), Value::scaled(a, Scale(0)));
        let checked = i32::try_from(a).ok().map(|fits| fits.to_be_bytes().to_vec());
        prop_assert_eq!(format.encoded(&value, Overflow::Fail).ok(), checked);
        let wrapped = format.encoded(&value, Overflow::Cut).unwrap();
        prop_assert_eq!(format.decode(&wrapped).unwrap().as_integer(), Some((a as i32).into()));
    }
}

#[test]
fn surplus_decimals_are_cut_towards_zero_unless_rounded() {
    let number = Decimal::parse("-200.565").unwrap();
    assert_eq!(number.with_scale(Scale(2)).unwrap().to_string(), "-200.56");
    assert_eq!(number.rounded(Scale(2)).unwrap().to_string(), "-200.57");
    assert_eq!(Decimal::parse("-.004").unwrap().with_scale(Scale(2)).unwrap().to_string(), "0.00");
}
