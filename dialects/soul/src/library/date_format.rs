//! The date formats of `$DATECHK`, `$DATECNV` and their relatives.

use jiff::civil::Date;

const MONTHS: [&str; 12] = [
    "JANUARY",
    "FEBRUARY",
    "MARCH",
    "APRIL",
    "MAY",
    "JUNE",
    "JULY",
    "AUGUST",
    "SEPTEMBER",
    "OCTOBER",
    "NOVEMBER",
    "DECEMBER",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Part {
    Year,
    /// `CYY`: years since 1900.
    CenturyYear,
    ShortYear,
    MonthName,
    ShortMonthName,
    Month,
    DayOfYear,
    Day,
    Literal(char),
}

/// Longer spellings come before their prefixes.
const PARTS: [(&str, Part); 8] = [
    ("YYYY", Part::Year),
    ("CYY", Part::CenturyYear),
    ("YY", Part::ShortYear),
    ("MONTH", Part::MonthName),
    ("MON", Part::ShortMonthName),
    ("MM", Part::Month),
    ("DDD", Part::DayOfYear),
    ("DD", Part::Day),
];

#[derive(Debug, Clone)]
pub(crate) struct DateFormat(Vec<Part>);

impl DateFormat {
    pub(crate) fn new(mut format: &str) -> DateFormat {
        let mut parts = Vec::new();
        while let Some(first) = format.chars().next() {
            let known =
                PARTS.iter().find_map(|&(word, part)| Some((format.strip_prefix(word)?, part)));
            let (rest, part) = known.unwrap_or((&format[first.len_utf8()..], Part::Literal(first)));
            parts.push(part);
            format = rest;
        }
        DateFormat(parts)
    }

    /// A two-digit year falls in the hundred years from `first_year`. The format must give a
    /// whole date.
    pub(crate) fn read(&self, mut text: &str, first_year: i16) -> Option<Date> {
        let (mut year, mut month, mut day, mut day_of_year) = (None, None, None, None);
        for part in &self.0 {
            match part {
                Part::Year => year = Some(take_digits(&mut text, 4)?),
                Part::CenturyYear => year = Some(1900 + take_digits(&mut text, 3)?),
                Part::ShortYear => {
                    year = Some(
                        first_year + (take_digits(&mut text, 2)? - first_year).rem_euclid(100),
                    );
                }
                Part::MonthName => month = Some(take_month(&mut text, usize::MAX)?),
                Part::ShortMonthName => month = Some(take_month(&mut text, 3)?),
                Part::Month => month = Some(take_digits(&mut text, 2)? as i8),
                Part::DayOfYear => day_of_year = Some(take_digits(&mut text, 3)?),
                Part::Day => day = Some(take_digits(&mut text, 2)? as i8),
                Part::Literal(literal) => text = text.strip_prefix(*literal)?,
            }
        }
        let date = match day_of_year {
            Some(day) => Date::new(year?, 1, 1).ok()?.with().day_of_year(day).build(),
            None => Date::new(year?, month?, day?),
        };
        date.ok().filter(|_| text.is_empty())
    }

    pub(crate) fn write(&self, date: Date) -> Option<String> {
        let year = Some(date.year()).filter(|year| *year >= 0)?;
        let month = MONTHS.get(usize::try_from(date.month() - 1).ok()?)?;
        let written = self.0.iter().map(|part| {
            Some(match part {
                Part::Year => format!("{year:04}"),
                Part::CenturyYear if !(1900..2900).contains(&year) => return None,
                Part::CenturyYear => format!("{:03}", year - 1900),
                Part::ShortYear => format!("{:02}", year % 100),
                Part::MonthName => (*month).to_owned(),
                Part::ShortMonthName => month[..3].to_owned(),
                Part::Month => format!("{:02}", date.month()),
                Part::DayOfYear => format!("{:03}", date.day_of_year()),
                Part::Day => format!("{:02}", date.day()),
                Part::Literal(literal) => literal.to_string(),
            })
        });
        written.collect()
    }
}

fn take_digits(text: &mut &str, count: usize) -> Option<i16> {
    let (digits, rest) = text.split_at_checked(count)?;
    *text = rest;
    digits.parse().ok().filter(|_| digits.bytes().all(|digit| digit.is_ascii_digit()))
}

fn take_month(text: &mut &str, letters: usize) -> Option<i8> {
    let (rest, month) = MONTHS.iter().zip(1..).find_map(|(name, month)| {
        Some((text.strip_prefix(&name[..letters.min(name.len())])?, month))
    })?;
    *text = rest;
    Some(month)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::DateFormat;

    #[rstest]
    #[case("YYYY-MM-DD", "1996-02-29")]
    #[case("DD MON YY", "29 FEB 96")]
    #[case("MONTH DD, YYYY", "FEBRUARY 29, 1996")]
    #[case("CYYDDD", "096060")]
    fn a_leap_day_in_each_format(#[case] format: &str, #[case] text: &str) {
        let format = DateFormat::new(format);
        let date = jiff::civil::date(1996, 2, 29);
        assert_eq!(format.read(text, 1900), Some(date));
        assert_eq!(format.write(date).as_deref(), Some(text));
    }

    #[test]
    fn a_short_year_falls_in_the_window_and_leading_zeros_are_required() {
        let format = DateFormat::new("YY/MM/DD");
        assert_eq!(format.read("10/01/02", 1950).map(|date| date.year()), Some(2010));
        assert_eq!(format.read("10/1/02", 1950), None);
    }
}
