//! How CL writes numbers and message ids.

use quartet_base::number::Decimal;

/// A number as CL writes it, with a point or a comma.
pub fn number(text: &str) -> Option<Decimal> {
    if !text.starts_with(|first| matches!(first, '0'..='9' | '+' | '-' | '.' | ',')) {
        return None;
    }
    Decimal::parse(text).or_else(|| Decimal::parse(&text.replace(',', ".")))
}

pub fn is_message_id(text: &str) -> bool {
    let mut characters = text.chars();
    let [Some(first), Some(second), Some(third)] = std::array::from_fn(|_| characters.next())
    else {
        return false;
    };
    let number = characters.as_str();
    !first.is_ascii_digit()
        && !second.is_whitespace()
        && !third.is_whitespace()
        && number.len() == 4
        && number.bytes().all(|digit| digit.is_ascii_hexdigit())
}
