//! DATE is the integer yyyymmdd, TIME is hhmmssttt, and DATETIME is their eight bytes in a row.

use jiff::civil::{Date, DateTime, Time};
use quartet_base::number::Scale;
use quartet_host::records::cell::{self, DateOrder};
use quartet_ir::{Domain, Expr, Operator};

use crate::field::Category;

/// What a DATETIME's date is multiplied by, to stand in the upper four bytes.
const DATE_PLACE: i64 = 1 << 32;

/// The DATE or the TIME of a DATETIME.
pub(crate) fn part(moment: Expr, wanted: Category) -> Expr {
    let operator =
        if wanted == Category::Date { Operator::Divide(Scale(0)) } else { Operator::Remainder };
    Expr::arithmetic(operator, Domain::Decimal, moment, Expr::integer(DATE_PLACE))
}

pub(crate) fn at_midnight(date: Expr) -> Expr {
    Expr::arithmetic(Operator::Multiply, Domain::Decimal, date, Expr::integer(DATE_PLACE))
}

pub fn halves(moment: i64) -> (i64, i64) {
    (moment / DATE_PLACE, moment % DATE_PLACE)
}

pub fn stored_date(date: Date) -> i64 {
    i64::from(date.year()) * 10_000 + i64::from(date.month()) * 100 + i64::from(date.day())
}

pub fn stored_time(time: Time) -> i64 {
    let seconds =
        i64::from(time.hour()) * 10_000 + i64::from(time.minute()) * 100 + i64::from(time.second());
    seconds * 1000 + i64::from(time.millisecond())
}

pub fn stored_moment(moment: DateTime) -> i64 {
    stored_date(moment.date()) * DATE_PLACE + stored_time(moment.time())
}

pub fn date_of(stored: i64) -> Option<Date> {
    let year = i16::try_from(stored / 10_000).ok().filter(|&year| year > 0)?;
    Date::new(year, (stored / 100 % 100) as i8, (stored % 100) as i8).ok()
}

pub fn time_of(stored: i64) -> Option<Time> {
    let hour = i8::try_from(stored / 10_000_000).ok()?;
    let rest = stored / 1000;
    Time::new(
        hour,
        (rest / 100 % 100) as i8,
        (rest % 100) as i8,
        (stored % 1000) as i32 * 1_000_000,
    )
    .ok()
}

/// The stored form of a date, a time or both. Zero means none.
pub fn read(text: &str, category: Category, order: Option<DateOrder>) -> Result<i64, String> {
    let text = text.trim();
    if text.bytes().all(|byte| byte == b'0') {
        return Ok(0);
    }
    match category {
        Category::Time => {
            let time = if text.contains(':') {
                format!("{text:0>5}").parse().ok()
            } else {
                text.parse().ok().and_then(time_of)
            };
            time.map(stored_time).ok_or_else(|| format!("`{text}` is not a time; write hh:mm:ss"))
        }
        Category::DateTime => {
            let (date, time) = text
                .rsplit_once([' ', 'T'])
                .filter(|(_, time)| time.contains(':'))
                .unwrap_or((text, ""));
            Ok(read(date, Category::Date, order)? * DATE_PLACE + read(time, Category::Time, order)?)
        }
        _ => cell::date(text, order).map(stored_date).map_err(|error| error.to_string()),
    }
}
