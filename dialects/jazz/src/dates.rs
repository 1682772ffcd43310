//! Arithmetic on dates.

use jiff::civil::Date;
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_jazz_front::calendar::{date_of, stored_date};

use crate::arguments::{abend, integer_at};

/// A date, a sign, and then days, or days, months and years.
pub(crate) fn shifted(arguments: &[Value]) -> Result<Value, Fault> {
    let mut date = valid_date(integer_at(arguments, 0)?)?;
    let sign = integer_at(arguments, 1)?;
    let units =
        [jiff::Span::try_days::<i64>, jiff::Span::try_months::<i64>, jiff::Span::try_years::<i64>];
    for (position, unit) in units.into_iter().enumerate().take(arguments.len() - 2).rev() {
        let span =
            unit(jiff::Span::new(), integer_at(arguments, position + 2)?.saturating_mul(sign));
        let shifted =
            span.and_then(|span| date.checked_add(span)).ok().filter(|date| date.year() > 0);
        date = shifted.ok_or_else(|| {
            abend("invalid-date", "the date would lie outside the years 1 to 9999")
        })?;
    }
    Ok(Value::Integer(stored_date(date)))
}

pub(crate) fn days_between(arguments: &[Value]) -> Result<Value, Fault> {
    let later = valid_date(integer_at(arguments, 0)?)?;
    let earlier = valid_date(integer_at(arguments, 1)?)?;
    Ok(Value::Integer((later - earlier).get_days().into()))
}

fn valid_date(stored: i64) -> Result<Date, Fault> {
    date_of(stored).ok_or_else(|| abend("invalid-date", format!("{stored} is not a date")))
}
