//! The picture strings of the CEE date and time procedures.

use jiff::civil::{Date, DateTime, Time};

/// Each with its meaning for `strftime`. Of two that start alike, the longer comes first. `^` asks
/// for upper case, and `-` for no leading zero.
const TERMS: [(&str, &str); 25] = [
    ("Mmmmmmmmmz", "%B"),
    ("MMMMMMMMMZ", "%^B"),
    ("Wwwwwwwwwz", "%A"),
    ("WWWWWWWWWZ", "%^A"),
    ("YYYY", "%Y"),
    ("YY", "%y"),
    ("Mmm", "%b"),
    ("MMM", "%^b"),
    ("MM", "%m"),
    ("ZM", "%-m"),
    ("MI", "%M"),
    ("DDD", "%j"),
    ("DD", "%d"),
    ("ZD", "%-d"),
    ("Www", "%a"),
    ("WWW", "%^a"),
    ("HH", "%H"),
    ("ZH", "%-H"),
    ("SS", "%S"),
    ("999", "%3f"),
    ("99", "%2f"),
    ("9", "%1f"),
    ("AP", "%p"),
    ("ap", "%P"),
    ("%", "%%"),
];

pub(super) enum Piece {
    Term(&'static str),
    Literal(char),
}

/// `None` if it has a term that we do not know.
pub(super) fn pieces(mut picture: &str) -> Option<Vec<Piece>> {
    let has_half_days = picture.contains("AP") || picture.contains("ap");
    let mut pieces = Vec::new();
    while let Some(first) = picture.chars().next() {
        let (length, piece) = match TERMS.iter().find(|(term, _)| picture.starts_with(term)) {
            Some((term, "%H")) if has_half_days => (term.len(), Piece::Term("%I")),
            Some((term, "%-H")) if has_half_days => (term.len(), Piece::Term("%-I")),
            Some((term, meaning)) => (term.len(), Piece::Term(meaning)),
            None if "YMmWwZRrC<".contains(first) => return None,
            None => (first.len_utf8(), Piece::Literal(first)),
        };
        pieces.push(piece);
        picture = &picture[length..];
    }
    Some(pieces)
}

pub(super) fn write(pieces: &[Piece], moment: DateTime) -> String {
    let written = |piece: &Piece| match piece {
        Piece::Term(meaning) => moment.strftime(meaning).to_string(),
        Piece::Literal(character) => character.to_string(),
    };
    pieces.iter().map(written).collect()
}

fn take<'t>(text: &mut &'t str, most: usize, is_part: fn(&u8) -> bool) -> &'t str {
    let (taken, rest) = text.split_at(text.bytes().take(most).take_while(is_part).count());
    *text = rest;
    taken
}

/// A year of two digits lies in the hundred years that start 80 before `this_year`. What the text
/// leaves out of the time is zero.
pub(super) fn read(pieces: &[Piece], text: &str, this_year: i16) -> Option<DateTime> {
    const MONTHS: [&str; 12] =
        ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];
    let mut text = text.trim_start();
    let [mut year, mut month, mut day, mut day_of_year] = [None; 4];
    let [mut hour, mut minute, mut second, mut millisecond, mut afternoon] = [0; 5];
    for piece in pieces {
        let mut number = |most| take(&mut text, most, u8::is_ascii_digit).parse::<i16>().ok();
        match piece {
            Piece::Term("%Y") => year = Some(number(4)?),
            Piece::Term("%y") => {
                year = Some(this_year - 80 + (number(2)? - (this_year - 80)).rem_euclid(100))
            }
            Piece::Term("%m" | "%-m") => month = Some(number(2)?),
            Piece::Term("%d" | "%-d") => day = Some(number(2)?),
            Piece::Term("%j") => day_of_year = Some(number(3)?),
            Piece::Term("%H" | "%-H") => hour = number(2).unwrap_or(0),
            Piece::Term("%I" | "%-I") => hour = number(2).unwrap_or(0) % 12,
            Piece::Term("%M") => minute = number(2).unwrap_or(0),
            Piece::Term("%S") => second = number(2).unwrap_or(0),
            Piece::Term("%3f" | "%2f" | "%1f") => {
                millisecond =
                    format!("{:0<3}", take(&mut text, 3, u8::is_ascii_digit)).parse().ok()?
            }
            Piece::Term(meaning) => {
                let word = take(&mut text, 9, u8::is_ascii_alphabetic).to_uppercase();
                match meaning.chars().last() {
                    Some('b' | 'B') => {
                        month =
                            Some(MONTHS.iter().position(|name| word.starts_with(name))? as i16 + 1)
                    }
                    Some('p' | 'P') if word == "PM" => afternoon = 12,
                    _ => {}
                }
            }
            Piece::Literal(_) => {
                text = text.strip_prefix(|it: char| !it.is_alphanumeric()).unwrap_or(text)
            }
        }
    }
    let date = match day_of_year {
        Some(day) => Date::new(year?, 1, 1).ok()?.with().day_of_year(day).build().ok()?,
        None => Date::new(year?, month? as i8, day? as i8).ok()?,
    };
    let time = Time::new(
        (hour + afternoon) as i8,
        minute as i8,
        second as i8,
        i32::from(millisecond) * 1_000_000,
    )
    .ok()?;
    Some(date.to_datetime(time))
}
