//! The EBCDIC tables against `iconv`, and the laws that text handling relies on.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use quartet_base::code_page::{self, CodePage};

#[test]
fn every_table_agrees_with_iconv() {
    let lines = include_str!("fixtures/iconv.txt").lines().filter(|line| !line.starts_with('#'));
    let mut checked = Vec::new();
    for (ccsid, hex) in lines.map(|line| line.split_once(' ').unwrap()) {
        let page = CodePage::try_from(ccsid.parse::<u32>().unwrap()).unwrap();
        let bytes = code_page::from_hex(hex).unwrap();
        let expected = bytes.as_chunks().0.iter().map(|&unit| u16::from_be_bytes(unit).into());
        let ours = (0..=u8::MAX).map(|byte| u32::from(page.character(byte)));
        assert_eq!(ours.collect::<Vec<_>>(), expected.collect::<Vec<u32>>(), "CCSID {ccsid}");
        checked.push(page);
    }
    assert_eq!(checked, CodePage::ALL);
}

#[test]
fn blank_sorts_before_small_letters_then_capitals_then_digits() {
    let ordered: String =
        [' '].into_iter().chain('a'..='z').chain('A'..='Z').chain('0'..='9').collect();
    for page in CodePage::ALL {
        assert!(page.encode(&ordered).unwrap().is_sorted_by(|left, right| left < right));
    }
}

fn any_page() -> impl Strategy<Value = CodePage> {
    proptest::sample::select(CodePage::ALL.to_vec())
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(37),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn bytes_survive_decoding_and_encoding(page in any_page(), bytes: Vec<u8>) {
        prop_assert_eq!(page.encode(&page.decode(&bytes)), Ok(bytes));
    }

    #[test]
    fn text_survives_or_its_first_loss_is_reported(page in any_page(), text in "[ -ÿ€中]{0,12}") {
        let (bytes, loss) = page.encode_substituting(&text);
        let back = page.decode(&bytes);
        let changed = text.chars().zip(back.chars()).find(|(before, after)| before != after);
        prop_assert_eq!(bytes.len(), text.chars().count());
        prop_assert_eq!(loss.map(|loss| loss.character), changed.map(|(before, _)| before));
    }

    #[test]
    fn case_follows_unicode(page in any_page(), text in "[ -~à-öÀ-Ö]{0,24}") {
        let bytes = page.encode(&text).unwrap();
        let upper: Vec<_> = bytes.iter().map(|&byte| page.upper_case(byte)).collect();
        let lower: Vec<_> = bytes.iter().map(|&byte| page.lower_case(byte)).collect();
        prop_assert_eq!(page.decode(&upper), text.to_uppercase());
        prop_assert_eq!(page.decode(&lower), text.to_lowercase());
    }

    #[test]
    fn hexadecimal_survives_a_round_trip(bytes: Vec<u8>) {
        prop_assert_eq!(code_page::from_hex(&code_page::to_hex(&bytes)), Some(bytes));
    }
}
