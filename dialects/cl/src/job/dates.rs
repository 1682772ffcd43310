//! Date formats, and CVTDAT.

use std::ops::RangeInclusive;

use jiff::civil::{Date, DateTime, date};
use quartet_base::condition::Condition;
use quartet_base::fault::Fault;
use quartet_services::Services;

use super::{attribute, system_value};
use crate::commands::{Definition, Done, Operands, choice, optional, required, text_result};

const FORMATS: &[&str] = &[
    "*JOB", "*SYSVAL", "*MDY", "*DMY", "*YMD", "*JUL", "*MDYY", "*DMYY", "*YYMD", "*CYMD",
    "*LONGJUL", "*ISO", "*USA", "*EUR", "*JIS",
];

pub(super) const COMMANDS: &[Definition] = &[Definition::new(
    "CVTDAT",
    5,
    &[
        required("DATE"),
        text_result("TOVAR", 1).needed(),
        choice("FROMFMT", FORMATS),
        choice("TOFMT", FORMATS),
        optional("TOSEP"),
    ],
    convert,
)
.in_programs()];

/// The attribute in which CHGJOB keeps a date that it has set.
pub(super) const CHANGED_DATE: &str = "the job's date";
const SHORT_YEARS: RangeInclusive<Date> = date(1940, 1, 1)..=date(2039, 12, 31);
const LONG_YEARS: RangeInclusive<Date> = date(1928, 8, 24)..=date(2071, 5, 9);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum DateFormat {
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
    fn named(name: &str) -> Option<DateFormat> {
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

    pub(super) fn of_job(services: &mut Services<'_>) -> DateFormat {
        attribute(services, "DATFMT")
            .and_then(|name| DateFormat::named(&name))
            .unwrap_or(DateFormat::Mdy)
    }

    pub(super) fn of_system(services: &mut Services<'_>) -> DateFormat {
        system_value(services, "QDATFMT")
            .and_then(|name| DateFormat::named(&name))
            .unwrap_or(DateFormat::Mdy)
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

    fn range(self) -> RangeInclusive<Date> {
        if self.parts().contains(&Part::ShortYear) { SHORT_YEARS } else { LONG_YEARS }
    }

    /// The standard formats keep their own separators, whatever is asked for.
    pub(super) fn write(self, date: Date, separator: Option<char>) -> String {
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
    pub(super) fn read(self, text: &str) -> Option<Date> {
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

pub(super) fn job_date(services: &mut Services<'_>) -> Date {
    let changed = services
        .state::<super::Job>()
        .attributes
        .get(CHANGED_DATE)
        .and_then(|date| date.parse().ok());
    // A job keeps the date on which it started.
    changed.unwrap_or_else(|| services.now().saturating_sub(services.waited()).date())
}

pub(super) fn day_of_week(date: Date) -> String {
    date.strftime("*%a").to_string().to_uppercase()
}

/// `CYYMMDDHHMMSS`.
pub(crate) fn timestamp(moment: DateTime) -> String {
    format!("{}{}", DateFormat::Cymd.write(moment.date(), None), moment.strftime("%H%M%S"))
}

fn format_operand(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    keyword: &str,
) -> Result<DateFormat, Fault> {
    match operands.word(services, keyword, "*JOB")?.as_str() {
        "*JOB" => Ok(DateFormat::of_job(services)),
        "*SYSVAL" => Ok(DateFormat::of_system(services)),
        name => DateFormat::named(name)
            .ok_or_else(|| operands.faulty(services, format!("{name} is not a date format"))),
    }
}

fn convert(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let (from, to) = (
        format_operand(services, operands, "FROMFMT")?,
        format_operand(services, operands, "TOFMT")?,
    );
    let separator = match operands.word(services, "TOSEP", "*JOB")?.as_str() {
        "*NONE" => None,
        "*BLANK" | "" => Some(' '),
        "*JOB" => attribute(services, "DATSEP").and_then(|text| text.chars().next()),
        "*SYSVAL" => system_value(services, "QDATSEP").and_then(|text| text.chars().next()),
        written @ ("/" | "-" | "." | ",") => written.chars().next(),
        other => return Err(operands.faulty(services, format!("{other} is not a date separator"))),
    };
    let written = operands.word(services, "DATE", "")?;
    let date = from.read(&written).ok_or_else(|| {
        Condition::new(
            "CPF0555",
            format!("'{written}' is not a date in the format that FROMFMT names"),
        )
    })?;
    if !from.range().contains(&date) || !to.range().contains(&date) {
        return Err(Condition::new(
            "CPF0557",
            format!("{date} is outside the dates that these formats can hold"),
        )
        .into());
    }
    let text = to.write(date, separator);
    let room = operands
        .get("TOVAR")
        .and_then(|result| result.variable())
        .map_or(0, |variable| variable.format().size().get());
    if text.len() > room {
        return Err(Condition::new(
            "CPF0556",
            format!("{text} does not fit the {room} bytes of TOVAR"),
        )
        .into());
    }
    operands.set_text(services, "TOVAR", &text)
}
