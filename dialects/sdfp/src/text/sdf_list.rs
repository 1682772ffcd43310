//! SDF lists: strings of the form `(a,b,c)`.

use super::{APOSTROPHE, CLOSING, COMMA, OPENING};

/// The elements, or `None` if the text is no list.
pub(crate) fn elements(text: &[u8]) -> Option<Vec<&[u8]>> {
    let inside = text.strip_prefix(&[OPENING])?.strip_suffix(&[CLOSING])?;
    let mut found = Vec::new();
    let mut start = 0;
    let mut open = 0_usize;
    let mut in_literal = false;
    for (at, &byte) in inside.iter().enumerate() {
        match byte {
            APOSTROPHE => in_literal = !in_literal,
            _ if in_literal => {}
            OPENING => open += 1,
            CLOSING => open = open.checked_sub(1)?,
            COMMA if open == 0 => {
                found.push(&inside[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    if !inside.is_empty() {
        found.push(&inside[start..]);
    }
    (open == 0 && !in_literal).then_some(found)
}

pub(crate) fn of(elements: &[&[u8]]) -> Vec<u8> {
    [&[OPENING], &elements.join(&COMMA)[..], &[CLOSING]].concat()
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::super::on_bytes;

    #[rstest]
    #[case("(a,(b,c),d)", Some("(b,c)"))]
    #[case("('x,)',y)", Some("y"))]
    #[case("(a,)", Some(""))]
    #[case("(a),(b)", None)]
    #[case("a,b", None)]
    fn finds_the_second_element(#[case] list: &str, #[case] expected: Option<&str>) {
        let second = on_bytes(list, |bytes| Some(super::elements(&bytes)?.get(1)?.to_vec()));
        assert_eq!(second.as_deref(), expected);
    }
}
