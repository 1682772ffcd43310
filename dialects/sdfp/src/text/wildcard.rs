//! BS2000 wildcards: `*` any run, `/` one character, `<a:z>` a range, `<a,b>` a choice, and a
//! leading `-` for the opposite.

use super::COMMA;

const ASTERISK: u8 = 0x5C;
const SLASH: u8 = 0x61;
const HYPHEN: u8 = 0x60;
const COLON: u8 = 0x7A;
const LESS: u8 = 0x4C;
const GREATER: u8 = 0x6E;

/// `None` if the pattern is malformed.
pub(crate) fn matches(text: &[u8], pattern: &[u8]) -> Option<bool> {
    let opposite = pattern.strip_prefix(&[HYPHEN]);
    let mut rest = opposite.unwrap_or(pattern);
    // Every length of text that the pattern so far can account for, so that nothing backtracks.
    let mut reached = vec![false; text.len() + 1];
    reached[0] = true;
    while let Some((&byte, after)) = rest.split_first() {
        rest = after;
        let mut next = vec![false; reached.len()];
        let starts = (0..reached.len()).filter(|&at| reached[at]);
        match byte {
            ASTERISK => next[starts.min().unwrap_or(reached.len())..].fill(true),
            LESS => {
                let end = rest.iter().position(|&byte| byte == GREATER)?;
                for start in starts {
                    for choice in rest[..end].split(|&byte| byte == COMMA) {
                        mark_choice(choice, &text[start..], &mut next[start..]);
                    }
                }
                rest = &rest[end + 1..];
            }
            _ => {
                let fits =
                    |at: &usize| text.get(*at).is_some_and(|&it| byte == SLASH || it == byte);
                starts.filter(fits).for_each(|start| next[start + 1] = true);
            }
        }
        reached = next;
    }
    Some(reached[text.len()] != opposite.is_some())
}

/// Marks each length of `text` that `choice` stands for. A range admits strings that sort between
/// its bounds and whose length lies between theirs.
fn mark_choice(choice: &[u8], text: &[u8], lengths: &mut [bool]) {
    let (low, high) = match choice.iter().position(|&byte| byte == COLON) {
        Some(colon) => (&choice[..colon], &choice[colon + 1..]),
        None => (choice, choice),
    };
    for length in low.len().min(high.len())..=low.len().max(high.len()).min(text.len()) {
        lengths[length] |= (low..=high).contains(&&text[..length]);
    }
}

#[cfg(test)]
mod tests {
    use quartet_base::code_page::CodePage;
    use rstest::rstest;

    #[rstest]
    #[case("PAY.LIST", "*.L/ST", Some(true))]
    #[case("PAY.LIST", "-PAY*", Some(false))]
    #[case("A7", "<A,BB><0:9>", Some(true))]
    #[case("BB", "<A,BB><0:9>", Some(false))]
    #[case("X", "X<,Y>", Some(true))]
    #[case("", "*", Some(true))]
    #[case("", "/", Some(false))]
    #[case("A", "<A", None)]
    fn matches(#[case] text: &str, #[case] pattern: &str, #[case] expected: Option<bool>) {
        let bytes = |text| CodePage::default().encode_known(text);
        assert_eq!(super::matches(&bytes(text), &bytes(pattern)), expected);
    }
}
