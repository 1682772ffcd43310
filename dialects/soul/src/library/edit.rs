//! `$EDIT`: a number through a mask in the manner of COBOL.

/// Edits a plain decimal such as `-12.5`. `None` if the mask is not valid.
pub(crate) fn edit(number: &str, mask: &str) -> Option<String> {
    let (mask, credit) = match mask.split_at_checked(mask.len().saturating_sub(2)) {
        Some((mask, credit @ ("CR" | "DB"))) => (mask, credit),
        _ => (mask, ""),
    };
    let marks: Vec<char> = mask.chars().collect();
    let count = |wanted| marks.iter().filter(|&&mark| mark == wanted).count();
    let is_valid = marks.iter().all(|&mark| "9Z*V.,/:0 B$+-".contains(mark));
    if !is_valid || count('.') + count('V') > 1 {
        return None;
    }
    // The first of a run of floating signs only makes room for the sign.
    let floating = ['$', '+', '-'].into_iter().find(|&sign| count(sign) > 1);
    let sign_place = marks.iter().position(|&mark| Some(mark) == floating);
    let holds_digit = |at: usize| match marks[at] {
        '9' | 'Z' | '*' => true,
        mark => Some(mark) == floating && Some(at) != sign_place,
    };
    let point = marks.iter().position(|mark| matches!(mark, '.' | 'V')).unwrap_or(marks.len());
    let whole_places = (0..point).filter(|&at| holds_digit(at)).count();
    let places = (point..marks.len()).filter(|&at| holds_digit(at)).count();

    let magnitude = number.trim_start_matches('-');
    let (whole, fraction) = magnitude.split_once('.').unwrap_or((magnitude, ""));
    let whole = whole.trim_start_matches('0');
    let width = marks.len() - count('V') + credit.len();
    if whole.len() > whole_places {
        return Some("#".repeat(width));
    }
    let digits = format!("{whole:0>whole_places$}{fraction:0<places$.places$}");
    let is_zero = digits.bytes().all(|digit| digit == b'0');
    let negative = number.starts_with('-') && !is_zero;
    let fill = if count('*') > 0 { '*' } else { ' ' };
    if is_zero && count('9') == 0 && fill == ' ' {
        return Some(" ".repeat(width));
    }
    let sign = |mark| match mark {
        '+' | '-' if negative => '-',
        '-' => ' ',
        mark => mark,
    };

    let mut digits = digits.chars();
    let mut edited = Vec::new();
    let mut significant = false;
    let mut suppressing = false;
    for (at, &mark) in marks.iter().enumerate() {
        let digit = if holds_digit(at) { digits.next() } else { None };
        if !significant && (mark == '9' || at == point || digit.is_some_and(|digit| digit != '0')) {
            significant = true;
            if let (Some(floating), Some(last)) = (floating, edited.last_mut()) {
                *last = sign(floating);
            }
        }
        suppressing |= digit.is_some() || Some(at) == sign_place;
        edited.push(match (digit, mark) {
            (_, 'V') => continue,
            _ if suppressing && !significant => fill,
            (Some(digit), _) => digit,
            (None, 'B') => ' ',
            (None, mark) => sign(mark),
        });
    }
    let credit = if negative || credit.is_empty() { credit } else { "  " };
    Some(edited.into_iter().chain(credit.chars()).collect())
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    #[rstest]
    #[case("12.349", "999.99", "012.34")]
    #[case("1234.5", "ZZ,ZZ9.99", " 1,234.50")]
    #[case("34.5", "ZZ,ZZ9.99", "    34.50")]
    #[case("34.5", "$**,**9.99", "$****34.50")]
    #[case("34.5", "$$,$$9.99", "   $34.50")]
    #[case("234", "$$,$$$", "  $234")]
    #[case("-7", "---9", "  -7")]
    #[case("7", "+999", "+007")]
    #[case("-7", "ZZ9-", "  7-")]
    #[case("-7", "Z9CR", " 7CR")]
    #[case("7", "Z9DB", " 7  ")]
    #[case("0.05", "ZZ.ZZ", "  .05")]
    #[case("0", "ZZ.ZZ", "     ")]
    #[case("1.25", "9V99", "125")]
    #[case("311299", "99/99/99", "31/12/99")]
    #[case("1000", "999.9", "#####")]
    fn masks(#[case] number: &str, #[case] mask: &str, #[case] edited: &str) {
        assert_eq!(super::edit(number, mask).as_deref(), Some(edited));
    }
}
