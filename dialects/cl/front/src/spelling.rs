//! How CL writes numbers and message ids.

use quartet_base::number::Decimal;
use quartet_ir::Relation;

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

/// A relation as commands and DDS name it, with or without its asterisk.
pub fn relation(name: &str) -> Option<Relation> {
    Some(match name.trim_start_matches('*') {
        "EQ" => Relation::Equal,
        "NE" => Relation::NotEqual,
        "GT" => Relation::Greater,
        "LT" => Relation::Less,
        "GE" | "NL" => Relation::GreaterOrEqual,
        "LE" | "NG" => Relation::LessOrEqual,
        _ => return None,
    })
}

/// National code pages show `$`, `#` and `@` as other characters, so any that is not ASCII counts.
pub fn is_name(text: &str) -> bool {
    let is_start = |it: char| it.is_ascii_alphabetic() || "$#@\\".contains(it) || !it.is_ascii();
    let is_part = |it: char| is_start(it) || it.is_ascii_digit() || "_.".contains(it);
    let is_quoted = text.len() > 2 && text.starts_with('"') && text.ends_with('"');
    is_quoted || text.starts_with(is_start) && text.chars().all(is_part)
}
