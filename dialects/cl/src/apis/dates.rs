//! QWCCVTDT and the CEE date procedures.

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};
use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_cl_front::dates::{DateFormat, time_of_day};
use quartet_services::Services;

use super::call::{Call, refusal};
use super::pictures::{self, Piece};
use crate::job::attributes::job_date_format;
use crate::job::system::system_date_format;
use crate::operands::Done;

/// Lilian days and seconds count from here: the first day of the Gregorian calendar is day 1.
const LILIAN_START: DateTime = date(1582, 10, 14).at(0, 0, 0, 0);
const DAY: i64 = 86_400;
const LAST_DAY: i64 = 3_074_324;
/// The system's clock counts 4096 to the microsecond, and has its top bit set from here on.
const CLOCK_MIDDLE: DateTime = date(2000, 1, 1).at(0, 0, 0, 0);

fn picture(services: &mut Services<'_>, call: Call<'_>, usual: &str) -> Result<Vec<Piece>, Fault> {
    let written = call.word(services, "picture")?;
    pictures::pieces(if written.is_empty() { usual } else { &written })
        .ok_or_else(|| Fault::unsupported(format!("the picture `{written}`")))
}

fn since_start(moment: DateTime) -> SignedDuration {
    moment.duration_since(LILIAN_START)
}

fn read_moment(
    services: &mut Services<'_>,
    call: Call<'_>,
    name: &str,
    usual: &str,
) -> Result<SignedDuration, Fault> {
    let text = call.word(services, name)?;
    let moment = pictures::read(&picture(services, call, usual)?, &text, services.now().year());
    let elapsed = moment.map(since_start).filter(|elapsed| elapsed.as_secs() >= DAY);
    elapsed.ok_or_else(|| {
        refusal("CEE2508", format!("'{text}' is not a date that its picture describes"))
    })
}

fn write_moment(
    services: &mut Services<'_>,
    call: Call<'_>,
    name: &str,
    usual: &str,
    moment: DateTime,
) -> Done {
    let text = pictures::write(&picture(services, call, usual)?, moment);
    call.set_text(services, name, &text)
}

fn day_of(services: &mut Services<'_>, call: Call<'_>) -> Result<DateTime, Fault> {
    match call.integer(services, "day")? {
        day @ 1..=LAST_DAY => Ok(LILIAN_START.saturating_add(SignedDuration::from_secs(day * DAY))),
        day => Err(refusal("CEE2512", format!("{day} is not a Lilian day"))),
    }
}

fn set_seconds(services: &mut Services<'_>, call: Call<'_>, elapsed: SignedDuration) -> Done {
    call.write(services, "seconds", &(elapsed.as_millis() as f64 / 1_000.0).to_be_bytes())
}

const USUAL_DATE: &str = "MM/DD/YY";
const USUAL_MOMENT: &str = "MM/DD/YY ZH:MI:SS AP";

pub(crate) fn days(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let elapsed = read_moment(services, call, "date", USUAL_DATE);
    call.set(
        services,
        "day",
        Value::Integer(elapsed.as_ref().map_or(0, |elapsed| elapsed.as_secs() / DAY)),
    )?;
    elapsed.map(drop)
}

pub(crate) fn date_of_day(services: &mut Services<'_>, call: Call<'_>) -> Done {
    call.set(services, "date", Value::Text(Vec::new()))?;
    let moment = day_of(services, call)?;
    write_moment(services, call, "date", USUAL_DATE, moment)
}

/// Sunday is 1.
pub(crate) fn weekday(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let weekday = day_of(services, call)?.weekday().to_sunday_one_offset();
    call.set(services, "weekday", Value::Integer(weekday.into()))
}

pub(crate) fn local_time(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let now = services.now();
    call.set(services, "day", Value::Integer(since_start(now).as_secs() / DAY))?;
    set_seconds(services, call, since_start(now))?;
    let text = services.page().encode_known(&now.strftime("%Y%m%d%H%M%S%3f").to_string());
    call.write(services, "text", &text)
}

pub(crate) fn seconds(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let elapsed = read_moment(services, call, "timestamp", USUAL_MOMENT)?;
    set_seconds(services, call, elapsed)
}

pub(crate) fn moment_of_seconds(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let seconds = call
        .whole(services, "seconds")?
        .first_chunk()
        .map_or(0.0, |bytes| f64::from_be_bytes(*bytes));
    if !(DAY as f64..((LAST_DAY + 1) * DAY) as f64).contains(&seconds) {
        return Err(refusal("CEE2505", format!("{seconds} is not a number of Lilian seconds")));
    }
    let moment = LILIAN_START
        .saturating_add(SignedDuration::from_millis((seconds * 1_000.0).round() as i64));
    write_moment(services, call, "timestamp", USUAL_MOMENT, moment)
}

/// A format of QWCCVTDT. One with a short year has a digit for the century before it.
fn format_named(services: &mut Services<'_>, name: &str) -> Result<(DateFormat, bool), Fault> {
    let format = match name {
        "*JOB" => job_date_format(services),
        "*SYSVAL" => system_date_format(services),
        name => DateFormat::named(name)
            .ok_or_else(|| refusal("CPF1850", format!("{name} is not a format of a date")))?,
    };
    Ok((
        format,
        matches!(format, DateFormat::Mdy | DateFormat::Dmy | DateFormat::Ymd | DateFormat::Julian),
    ))
}

pub(crate) fn convert(services: &mut Services<'_>, call: Call<'_>) -> Done {
    if call.has("from_zone")
        && call.word(services, "from_zone")? != call.word(services, "to_zone")?
    {
        return Err(Fault::unsupported("QWCCVTDT between time zones"));
    }
    let fraction = if call.optional_word(services, "precision", "0")? == "1" { 6 } else { 3 };
    let moment = match call.word(services, "from")?.as_str() {
        "*CURRENT" => services.now(),
        "*DTS" => {
            let ticks = call
                .bytes(services, "input", 8)?
                .iter()
                .fold(0, |ticks, byte| ticks << 8 | i128::from(*byte));
            CLOCK_MIDDLE
                .saturating_add(SignedDuration::from_micros(((ticks - (1 << 63)) >> 12) as i64))
        }
        name => {
            let (format, has_century) = format_named(services, name)?;
            let end = if has_century { 7 } else { 8 };
            let bytes = call.bytes(services, "input", end + 6 + fraction)?;
            let text = |range: std::ops::Range<usize>| services.page().decode(&bytes[range]);
            let mut day = format.read(&text(usize::from(has_century)..end));
            if has_century {
                let century = text(0..1).parse::<i16>().ok();
                day = day.zip(century).and_then(|(day, century)| {
                    day.with().year(1900 + 100 * century + day.year() % 100).build().ok()
                });
            }
            let day = day.ok_or_else(|| refusal("CPF1060", "the date is not valid"))?;
            let time = time_of_day(&text(end..end + 6))
                .ok_or_else(|| refusal("CPF1061", "the time is not valid"))?;
            let micros = format!("{:0<6}", text(end + 6..bytes.len()))
                .parse()
                .map_err(|_| refusal("CPF1061", "the time is not valid"))?;
            day.to_datetime(time).saturating_add(SignedDuration::from_micros(micros))
        }
    };
    let bytes = match call.word(services, "to")?.as_str() {
        "*DTS" => (((moment.duration_since(CLOCK_MIDDLE).as_micros() << 12) + (1 << 63)) as u64)
            .to_be_bytes()
            .to_vec(),
        name => {
            let (format, has_century) = format_named(services, name)?;
            let day = format.write(moment.date(), None);
            let day = if has_century {
                format!("{}{day:6}", moment.year() / 100 - 19)
            } else {
                format!("{day:8}")
            };
            services.page().encode_known(&format!(
                "{day}{:.1$}",
                moment.strftime("%H%M%S%6f").to_string(),
                6 + fraction
            ))
        }
    };
    call.write(services, "output", &bytes)
}
