//! Date formats.

use std::ops::RangeInclusive;

use jiff::civil::{Date, DateTime, Time, date};

const SHORT_YEARS: RangeInclusive<Date> = date(1940, 1, 1)..=date(2039, 12, 31);
const LONG_YEARS: RangeInclusive<Date> = date(1928, 8, 24)..=date(2071, 5, 9);

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum DateFormat {
    Mdy,
    Dmy,
    Ymd,
    Julian,
    Mdyy,
    Dmyy,
    Yymd,
    Cymd,
    LongJulian,
    Iso,
    Usa,
    Eur,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Part {
    ShortYear,
    /// A digit that counts centuries from 1900, then the year.
    CenturyYear,
    Year,
    Month,
    Day,
    DayOfYear,
}

impl Part {
    fn width(self) -> usize {
        match self {
            Part::ShortYear | Part::Month | Part::Day => 2,
            Part::CenturyYear | Part::DayOfYear => 3,
            Part::Year => 4,
        }
    }
}

impl DateFormat {
    pub fn named(name: &str) -> Option<DateFormat> {
        Some(match name.trim().trim_start_matches('*') {
            "MDY" => Self::Mdy,
            "DMY" => Self::Dmy,
            "YMD" => Self::Ymd,
            "JUL" => Self::Julian,
            "MDYY" => Self::Mdyy,
            "DMYY" => Self::Dmyy,
            "YYMD" => Self::Yymd,
            "CYMD" => Self::Cymd,
            "LONGJUL" => Self::LongJulian,
            "ISO" | "JIS" => Self::Iso,
            "USA" => Self::Usa,
            "EUR" => Self::Eur,
            _ => return None,
        })
    }

    fn parts(self) -> &'static [Part] {
        use Part::*;
        match self {
            Self::Mdy => &[Month, Day, ShortYear],
            Self::Dmy => &[Day, Month, ShortYear],
            Self::Ymd => &[ShortYear, Month, Day],
            Self::Julian => &[ShortYear, DayOfYear],
            Self::Mdyy | Self::Usa => &[Month, Day, Year],
            Self::Dmyy | Self::Eur => &[Day, Month, Year],
            Self::Yymd | Self::Iso => &[Year, Month, Day],
            Self::Cymd => &[CenturyYear, Month, Day],
            Self::LongJulian => &[Year, DayOfYear],
        }
    }

    pub fn range(self) -> RangeInclusive<Date> {
        if self.parts().contains(&Part::ShortYear) { SHORT_YEARS } else { LONG_YEARS }
    }

    /// The standard formats keep their own separators, whatever is asked for.
    pub fn write(self, date: Date, separator: Option<char>) -> String {
        let separator = match self {
            Self::Iso => Some('-'),
            Self::Usa => Some('/'),
            Self::Eur => Some('.'),
            _ => separator,
        };
        let written = |part: &Part| {
            let number = match part {
                Part::ShortYear => date.year() % 100,
                Part::CenturyYear => date.year() - 1900,
                Part::Year => date.year(),
                Part::Month => date.month().into(),
                Part::Day => date.day().into(),
                Part::DayOfYear => date.day_of_year(),
            };
            format!("{number:00$}", part.width())
        };
        self.parts()
            .iter()
            .map(written)
            .collect::<Vec<_>>()
            .join(&separator.map(String::from).unwrap_or_default())
    }

    /// Between separators, leading zeros may be left out.
    pub fn read(self, text: &str) -> Option<Date> {
        let mut pieces: Vec<_> = text.trim().split(['/', '-', '.', ',', ' ']).collect();
        if let [mut digits] = pieces[..] {
            let cut = |part: &Part| {
                digits.split_at_checked(part.width()).map(|(own, rest)| (digits = rest, own).1)
            };
            pieces = self
                .parts()
                .iter()
                .map(cut)
                .collect::<Option<_>>()
                .filter(|_| digits.is_empty())?;
        }
        let (mut year, mut month, mut day, mut day_of_year) = (0, 1, 1, None);
        for (part, piece) in self.parts().iter().zip(&pieces) {
            let is_digits =
                piece.len() <= part.width() && piece.bytes().all(|byte| byte.is_ascii_digit());
            let number: i16 =
                piece.parse().ok().filter(|_| is_digits && pieces.len() == self.parts().len())?;
            match part {
                Part::ShortYear => year = number + if number < 40 { 2000 } else { 1900 },
                Part::CenturyYear => year = number + 1900,
                Part::Year => year = number,
                Part::Month => month = number as i8,
                Part::Day => day = number as i8,
                Part::DayOfYear => day_of_year = Some(number),
            }
        }
        let date = Date::new(year, month, day).ok()?;
        day_of_year.map_or(Some(date), |day| date.with().day_of_year(day).build().ok())
    }
}

pub fn day_of_week(date: Date) -> String {
    date.strftime("*%a").to_string().to_uppercase()
}

/// `CYYMMDDHHMMSS`.
pub fn timestamp(moment: DateTime) -> String {
    format!("{}{}", DateFormat::Cymd.write(moment.date(), None), moment.strftime("%H%M%S"))
}

/// `hhmm` or `hhmmss`, with or without separators.
pub fn time_of_day(text: &str) -> Option<Time> {
    let parts: Option<Vec<i8>> = match text.bytes().all(|byte| byte.is_ascii_digit()) {
        true => text
            .as_bytes()
            .chunks(2)
            .map(|pair| std::str::from_utf8(pair).ok().filter(|_| pair.len() == 2)?.parse().ok())
            .collect(),
        false => text.split([':', '.', ',', ' ']).map(|part| part.parse().ok()).collect(),
    };
    match parts?.as_slice() {
        [hour, minute] => Time::new(*hour, *minute, 0, 0).ok(),
        [hour, minute, second] => Time::new(*hour, *minute, *second, 0).ok(),
        _ => None,
    }
}
