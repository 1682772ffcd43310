//! $functions on dates and the time of day.

use jiff::civil::Date;
use quartet_base::code_page::CodePage;
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_services::Services;
use quartet_soul_front::level::Level;

use super::date_format::DateFormat;
use super::function::{Function, impure, pure, truth};
use crate::runtime::arguments::{Arguments, text_value};
use crate::runtime::session::Session;

const NO_DIFFERENCE: i64 = 999_999_999;
const DAYS: [&str; 7] = ["SUN", "MON", "TUE", "WED", "THR", "FRI", "SAT"];

pub(super) const FUNCTIONS: &[Function] = &[
    impure("$DATE", |services, given| today(services, given, &["", "MM", "DD"], "-")),
    impure("$DATEJ", |services, given| today(services, given, &["", "DDD"], "-")),
    impure("$DATEP", |services, given| today(services, given, &["DD", "MON", ""], " ")),
    impure("$TIME", |services, given| {
        let now = services.now();
        let colon = separator(services.page(), given, 1, ":");
        let point = separator(services.page(), given, 2, ".");
        let mut time =
            format!("{:02}{colon}{:02}{colon}{:02}", now.hour(), now.minute(), now.second());
        if given.integer(0) == Some(2) {
            time = format!("{time}{point}{:03}", now.millisecond());
        }
        Ok(text_value(services.page(), &time))
    }),
    impure("$DATECHK", |services, given| Ok(truth(date(services, given, 0, 1).is_some()))),
    impure("$DATECNV", |services, given| {
        let date = date(services, given, 0, 2);
        Ok(written(services.page(), date, &given.string(1, services.page())))
    }),
    impure("$DATECHG", |services, given| {
        let days = jiff::Span::new().try_days(given.integer(2).unwrap_or(0)).ok();
        let date = date(services, given, 0, 1)
            .zip(days)
            .and_then(|(date, days)| date.checked_add(days).ok());
        Ok(written(services.page(), date, &given.string(0, services.page())))
    }),
    impure("$DATEDIF", |services, given| {
        let second_format = if given.text(2).is_empty() { 0 } else { 2 };
        let dates = date(services, given, 0, 1).zip(date(services, given, second_format, 3));
        Ok(Value::Integer(dates.map_or(NO_DIFFERENCE, |(later, earlier)| {
            later.duration_since(earlier).as_hours() / 24
        })))
    }),
    pure("$DAY", |locale, given| {
        let day = given.count(0).and_then(|number| DAYS.get(number.checked_sub(1)?));
        Ok(text_value(locale.page, day.unwrap_or(&"")))
    }),
];

fn separator(page: CodePage, given: &[Value], index: usize, usual: &str) -> String {
    given
        .given(index)
        .map_or(usual.to_owned(), |_| given.string(index, page).chars().take(1).collect())
}

/// The empty one of `parts` is the year, in the form that the first argument chooses.
fn today(
    services: &mut Services<'_>,
    given: &[Value],
    parts: &[&str],
    usual: &str,
) -> Result<Value, Fault> {
    let year = match given.integer(0) {
        Some(1) => "YYYY",
        Some(2) => "CYY",
        _ => "YY",
    };
    let today = services.now().date();
    let write =
        |part: &&str| DateFormat::new(if part.is_empty() { year } else { part }).write(today);
    let parts: Vec<_> = parts.iter().filter_map(write).collect();
    Ok(text_value(services.page(), &parts.join(&separator(services.page(), given, 1, usual))))
}

fn date(services: &mut Services<'_>, given: &[Value], format: usize, text: usize) -> Option<Date> {
    let parameters = &services.part::<Level>().parameters;
    let first_year = parameters.century * 100 + parameters.century_split;
    DateFormat::new(&given.string(format, services.page()))
        .read(&given.string(text, services.page()), first_year)
}

fn written(page: CodePage, date: Option<Date>, format: &str) -> Value {
    let text = date.and_then(|date| DateFormat::new(format).write(date));
    text_value(page, &text.unwrap_or_else(|| "*".repeat(format.len())))
}
