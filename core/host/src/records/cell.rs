//! Reads the many spellings of numbers and dates in a CSV cell, and refuses the ambiguous ones.

use jiff::civil::Date;
use serde::Deserialize;

const MINUS: [char; 2] = ['-', '\u{2212}'];

/// The `[csv]` table of `quartet.toml`: what settles a cell that could be read in two ways.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CsvSettings {
    pub decimal: Option<DecimalMark>,
    pub dates: Option<DateOrder>,
    /// `false` says that a file whose fields are defined elsewhere may have no header.
    pub header: Option<bool>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DecimalMark {
    Point,
    Comma,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CellError {
    #[error("`{0}` is not a number")]
    NotANumber(String),
    #[error(
        "`{0}` could have decimals or thousands; in quartet.toml, under [csv], set \
         decimal = \"comma\" or \"point\""
    )]
    AmbiguousNumber(String),
    #[error("`{0}` is not a date with a four-digit year")]
    NotADate(String),
    #[error(
        "`{0}` could start with the day or the month; in quartet.toml, under [csv], set \
         dates = \"day-first\" or \"month-first\""
    )]
    AmbiguousDate(String),
}

/// A cell as a plain decimal such as `-1234.5`. `stated` is the mark that the user chose; failing
/// that, `usual` is taken for the decimal mark where the cell holds it.
pub fn decimal(
    cell: &str,
    stated: Option<DecimalMark>,
    usual: Option<DecimalMark>,
) -> Result<String, CellError> {
    let cell = cell.trim();
    let in_brackets = || cell.strip_prefix('(')?.strip_suffix(')');
    let negative =
        cell.strip_prefix(MINUS).or_else(|| cell.strip_suffix(MINUS)).or_else(in_brackets);
    let digits = negative.or_else(|| cell.strip_prefix('+')).unwrap_or(cell).trim();
    let read = |mark| plain_decimal(digits, mark);
    let plain = match (stated, read(DecimalMark::Point), read(DecimalMark::Comma)) {
        (Some(mark), ..) => read(mark),
        (None, Some(point), Some(comma)) if point != comma => {
            let written =
                if digits.contains('.') { DecimalMark::Point } else { DecimalMark::Comma };
            if usual != Some(written) {
                return Err(CellError::AmbiguousNumber(cell.to_owned()));
            }
            read(written)
        }
        (None, point, comma) => point.or(comma),
    };
    let plain = plain.ok_or_else(|| CellError::NotANumber(cell.to_owned()))?;
    Ok(if negative.is_some() { format!("-{plain}") } else { plain })
}

fn plain_decimal(digits: &str, mark: DecimalMark) -> Option<String> {
    let (mark, grouping) = match mark {
        DecimalMark::Point => ('.', ','),
        DecimalMark::Comma => (',', '.'),
    };
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let mut groups = whole.split([grouping, ' ', '\'', '\u{A0}', '\u{202F}']);
    let mut plain = groups.next()?.to_owned();
    let may_group = (1..=3).contains(&plain.len()) && !plain.starts_with('0');
    for group in groups {
        (may_group && group.len() == 3).then(|| plain.push_str(group))?;
    }
    let all_digits = plain.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    match (plain.as_str(), fraction) {
        ("", "") => None,
        (_, "") => Some(plain),
        ("", _) => Some(format!("0.{fraction}")),
        _ => Some(format!("{plain}.{fraction}")),
    }
    .filter(|_| all_digits)
}

/// Reads `2024-03-31`, `20240331`, `31.03.2024`, `3/31/2024`, `31 Mar 2024`, `March 31, 2024` and
/// their like. A time of midnight after the date is allowed, since spreadsheets add one.
pub fn date(cell: &str, order: Option<DateOrder>) -> Result<Date, CellError> {
    let cell = cell.trim();
    let midnights = ["T00:00:00", " 00:00:00", " 00:00", " 0:00"];
    let text = midnights.iter().find_map(|time| cell.strip_suffix(time)).unwrap_or(cell);
    let parts: Vec<&str> =
        text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).collect();
    let found = match parts[..] {
        [all] if all.len() == 8 && all.is_ascii() => calendar(&all[..4], &all[4..6], &all[6..]),
        [year, month, day] if year.len() == 4 && year.parse::<u16>().is_ok() => {
            calendar(year, month, day)
        }
        [first, second, year] => {
            let named = month_named(first).or(month_named(second)).is_some();
            match (calendar(year, second, first), calendar(year, first, second), order) {
                (day_first, month_first, _) if named => day_first.or(month_first),
                (day_first, _, Some(DateOrder::DayFirst)) => day_first,
                (_, month_first, Some(DateOrder::MonthFirst)) => month_first,
                // Nowhere is the month put first in a date written with points.
                (day_first, _, None) if text.contains('.') => day_first,
                (Some(one), Some(other), None) if one != other => {
                    return Err(CellError::AmbiguousDate(cell.to_owned()));
                }
                (day_first, month_first, None) => day_first.or(month_first),
            }
        }
        _ => None,
    };
    found.ok_or_else(|| CellError::NotADate(cell.to_owned()))
}

fn calendar(year: &str, month: &str, day: &str) -> Option<Date> {
    let year = year.parse().ok().filter(|_| year.len() == 4)?;
    let month = month.parse().ok().or_else(|| month_named(month))?;
    Date::new(year, month, day.parse().ok()?).ok()
}

fn month_named(word: &str) -> Option<i8> {
    const MONTHS: &str =
        "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER";
    let word = word.to_ascii_uppercase();
    let mut months = MONTHS.split(' ').zip(1..);
    months.find(|(name, _)| word.len() >= 3 && name.starts_with(&word)).map(|(_, month)| month)
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case("12", Some("12"))]
    #[case(" -1,5 ", Some("-1.5"))]
    #[case("7.25-", Some("-7.25"))]
    #[case("+.5", Some("0.5"))]
    #[case("0,125", Some("0.125"))]
    #[case("1.234", Some("1.234"))]
    #[case("1.234,50", Some("1234.50"))]
    #[case("1,234,567", Some("1234567"))]
    #[case("1 234,5", Some("1234.5"))]
    #[case("12,34,56", None)]
    #[case("1E3", None)]
    #[case("-", None)]
    fn numbers(#[case] cell: &str, #[case] plain: Option<&str>) {
        assert_eq!(decimal(cell, None, Some(DecimalMark::Point)).ok().as_deref(), plain);
    }

    #[test]
    fn three_digits_after_one_mark_need_the_setting() {
        let ambiguous = |cell: &str| Err(CellError::AmbiguousNumber(cell.to_owned()));
        assert_eq!(decimal("1,234", None, Some(DecimalMark::Point)), ambiguous("1,234"));
        assert_eq!(decimal("1.234", None, None), ambiguous("1.234"));
        assert_eq!(decimal("1,234", Some(DecimalMark::Comma), None).unwrap(), "1.234");
        assert_eq!(decimal("1,234", Some(DecimalMark::Point), None).unwrap(), "1234");
    }

    #[rstest]
    fn dates(
        #[values(
            "2024-03-31",
            "20240331",
            "2024/3/31 00:00:00",
            "31.03.2024",
            "31/3/2024",
            "03/31/2024",
            "31-MAR-2024",
            "March 31, 2024"
        )]
        cell: &str,
    ) {
        assert_eq!(date(cell, None), Ok(jiff::civil::date(2024, 3, 31)));
    }

    #[test]
    fn a_date_that_reads_both_ways_needs_the_setting() {
        assert_eq!(date("3/4/2024", None), Err(CellError::AmbiguousDate("3/4/2024".to_owned())));
        assert_eq!(date("3/4/2024", Some(DateOrder::DayFirst)), Ok(jiff::civil::date(2024, 4, 3)));
        assert!(date("2023-02-29", None).is_err() && date("31/3/24", None).is_err());
    }
}
