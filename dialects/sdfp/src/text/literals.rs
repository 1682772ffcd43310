//! Strings that spell literals.

use quartet_base::code_page::{CodePage, to_hex};
use quartet_sdfp_front::syntax::lexemes::{Literal, input, literal, whole};

use super::APOSTROPHE;

pub(crate) fn to_c_literal(text: &[u8]) -> Vec<u8> {
    let mut quoted = vec![APOSTROPHE];
    for &byte in text {
        quoted.extend(std::iter::repeat_n(byte, if byte == APOSTROPHE { 2 } else { 1 }));
    }
    quoted.push(APOSTROPHE);
    quoted
}

pub(crate) fn to_x_literal(text: &[u8], page: CodePage) -> Vec<u8> {
    page.encode_known(&format!("X'{}'", to_hex(text)))
}

pub(crate) fn from_c_literal(text: &[u8], page: CodePage) -> Option<Vec<u8>> {
    match whole(input(&page.decode(text)), literal) {
        Ok(Literal::Characters(characters)) => Some(page.encode_known(&characters)),
        _ => None,
    }
}

pub(crate) fn from_x_literal(text: &[u8], page: CodePage) -> Option<Vec<u8>> {
    match whole(input(&page.decode(text)), literal) {
        Ok(Literal::Bytes(bytes)) => Some(bytes),
        _ => None,
    }
}

/// Whether the text can be pasted into a literal and leave it one literal.
pub(crate) fn is_inert_in_literal(text: &[u8]) -> bool {
    !text.contains(&APOSTROPHE)
}
