//! Files as they leave a host read the same as a clean file, or the error says what to do.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use quartet_base::code_page::CodePage;
use quartet_base::source::{DecodeError, Encoding, LARGEST_SOURCE, decode_data, decode_source};
use rstest::rstest;

const CLEAN: &str = "START\n\n  SET A = 'Müller' ¬ B\nEND\n";

fn read(bytes: &[u8]) -> Result<String, DecodeError> {
    decode_source(bytes, Encoding::Auto, CodePage::Ibm037)
}

fn ebcdic(text: &str) -> Vec<u8> {
    CodePage::Ibm037.encode_known(text)
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn each_line(dress: impl Fn(usize, &str) -> String) -> String {
    CLEAN.lines().zip(1..).map(|(line, number)| dress(number, line)).collect()
}

#[rstest]
#[case::utf8(CLEAN.into())]
#[case::marked(format!("\u{FEFF}{CLEAN}").into())]
#[case::utf16_marked(utf16(&format!("\u{FEFF}{CLEAN}"), u16::to_be_bytes))]
#[case::utf16_little(utf16(CLEAN, u16::to_le_bytes))]
#[case::utf16_big(utf16(CLEAN, u16::to_be_bytes))]
#[case::utf16_end_mark([utf16(CLEAN, u16::to_le_bytes), vec![0x1A]].concat())]
#[case::windows(CLEAN.chars().map(|character| character as u8).collect())]
#[case::crlf(CLEAN.replace('\n', "\r\n").into())]
#[case::cr(CLEAN.replace('\n', "\r").into())]
#[case::converted_nl(CLEAN.replace('\n', "\u{85}").into())]
#[case::end_mark(format!("{CLEAN}\x1A").into())]
#[case::padded(each_line(|_, line| format!("{line:80}\r\n")).into())]
#[case::dated(each_line(|n, line| format!("{n:04}00240131{line}\n")).into())]
#[case::editor(each_line(|n, line| format!("{n:04}.00 {line}\n")).into())]
#[case::cards(each_line(|n, line| format!("{line:72}{n:07}0\n")).into())]
#[case::named_cards(each_line(|n, line| format!("{line:72}PAY{n:04}0\n")).into())]
#[case::ebcdic_nl(ebcdic(&CLEAN.replace('\n', "\u{85}")))]
#[case::ebcdic_crlf(ebcdic(&CLEAN.replace('\n', "\r\n")))]
#[case::ebcdic_80(ebcdic(&each_line(|_, line| format!("{line:80}"))))]
#[case::ebcdic_cards(ebcdic(&each_line(|n, line| format!("{line:72}{n:08}"))))]
#[case::ebcdic_92(ebcdic(&each_line(|n, line| format!("{n:04}00240131{line:80}"))))]
#[case::ebcdic_112(ebcdic(&each_line(|n, line| format!("{n:04}00240131{line:100}"))))]
fn reads_as_the_clean_file(#[case] bytes: Vec<u8>) {
    assert_eq!(read(&bytes).as_deref(), Ok(CLEAN));
}

#[rstest]
#[case::inner_end_mark("A '\x1A' B\nC")]
#[case::tabs("\tA\u{A0}B\n")]
#[case::one_line_of_digits("000100240131 A\nB\n")]
#[case::one_card(&format!("{:72}00000010\nB\n", "A"))]
#[case::empty("")]
fn leaves_text_alone(#[case] text: &str) {
    assert_eq!(read(text.as_bytes()).as_deref(), Ok(text));
}

#[test]
fn a_size_that_fits_both_record_lengths_is_settled_by_the_prefix() {
    let dated = ebcdic(&format!("000100240131{:80}", "A").repeat(20));
    assert_eq!(read(&dated), Ok("A\n".repeat(20)));
    assert_eq!(read(&ebcdic(&format!("{:80}", "A").repeat(23))), Ok("A\n".repeat(23)));
}

#[test]
fn an_odd_record_length_must_be_named() {
    let bytes = ebcdic(&each_line(|_, line| format!("{line:72}")));
    assert!(read(&bytes).unwrap_err().to_string().contains("--encoding ebcdic-N"));
    let named = |name: &str| decode_source(&bytes, name.parse().unwrap(), CodePage::Ibm037);
    assert_eq!(named("EBCDIC-72").as_deref(), Ok(CLEAN));
    assert_eq!(named("ebcdic-80"), Err(DecodeError::PartialRecord { size: 288, length: 80 }));
}

#[test]
fn a_cut_character_does_not_turn_utf8_into_windows_1252() {
    assert_eq!(read(b"\xC3\xA9\xC3\xA9 \xC3\n").as_deref(), Ok("éé \u{FFFD}\n"));
}

#[test]
fn a_named_encoding_is_held_to() {
    let named =
        |bytes: &[u8], name: &str| decode_data(bytes, name.parse().unwrap(), CodePage::Ibm037);
    assert_eq!(
        named(b"a\n\xFC", "utf-8"),
        Err(DecodeError::Malformed { encoding: "UTF-8", line: 2 })
    );
    assert_eq!(named(b"\x93\xFA", "shift_jis").as_deref(), Ok("日"));
    assert!("ebcdic-0".parse::<Encoding>().is_err() && "ebcdic-037".parse::<Encoding>().is_err());
}

#[test]
fn data_keeps_its_digits_and_blanks() {
    let text = "000100240131,a \r\n000200240131,b \r\n";
    assert_eq!(decode_data(text.as_bytes(), Encoding::Auto, CodePage::Ibm037).as_deref(), Ok(text));
}

#[test]
fn binary_and_huge_files_are_refused() {
    assert_eq!(read(&[0; 64]), Err(DecodeError::NotText));
    assert_eq!(read(&vec![b'A'; LARGEST_SOURCE + 1]), Err(DecodeError::TooLarge));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(80),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_bytes_give_plain_lines_or_an_error(bytes: Vec<u8>) {
        for encoding in [Encoding::Auto, Encoding::Ebcdic, Encoding::Utf16, Encoding::Windows1252] {
            let text = decode_source(&bytes, encoding, CodePage::Ibm273).unwrap_or_default();
            prop_assert!(!text.contains('\r') && !text.contains(" \n"));
        }
    }
}
