//! $functions on the job: globals, prompts, and what the latest statements left behind.

use quartet_base::fault::Fault;
use quartet_base::number::Scale;
use quartet_base::value::Value;
use quartet_services::{Services, Setup};
use quartet_soul_front::level::Level;
use quartet_soul_front::number::{LONGEST_STRING, Number};
use quartet_soul_front::text::LINE_END;

use super::function::{Function, impure, truth};
use crate::runtime::arguments::{Arguments, text_value};
use crate::runtime::cursor::CurrentRecord;
use crate::runtime::dialogue;
use crate::runtime::errors::Errors;
use crate::runtime::others::Others;
use crate::runtime::session::{Session, Status};
use crate::runtime::update::{Breach, Conflict, LatestConflict};

/// Stands for the host's table of globals, which also fills up.
const MOST_GLOBALS: usize = 100_000;

pub(super) const FUNCTIONS: &[Function] =
    &[
        impure("$SETG", |services, given| {
            let name = given.string(0, services.page());
            let value = given.string(1, services.page());
            Ok(truth(!set_global(services, name, value)))
        }),
        impure("$GETG", |services, given| {
            let value = global(services, given).unwrap_or_default();
            Ok(text_value(services.page(), &value))
        }),
        impure("$DELG", |services, given| {
            let name = given.string(0, services.page());
            let globals = &mut services.part::<Level>().globals;
            let before = globals.len();
            globals.retain(|known, _| {
                name.strip_suffix('*').map_or(*known != name, |start| !known.starts_with(start))
            });
            Ok(Value::Integer(if name.is_empty() { 2 } else { (globals.len() == before).into() }))
        }),
        impure("$INCRG", |services, given| Ok(Value::Integer(increase(services, given)))),
        impure("$READ", read),
        impure("$READLC", read),
        impure("$READINV", read),
        impure("$STATUS", |services, _| Ok(Value::Integer(services.part::<Status>().code.into()))),
        impure("$STATUSD", |services, _| {
            Ok(Value::Integer(services.part::<Status>().detail.into()))
        }),
        impure("$ERRMSG", |services, _| text_of(services, |errors: &Errors| Some(&errors.last))),
        impure("$FSTERR", |services, _| text_of(services, |errors: &Errors| Some(&errors.first))),
        impure("$CURREC", |services, _| {
            Ok(Value::Integer(
                services.part::<CurrentRecord>().0.as_ref().map_or(-1, |place| place.host_number()),
            ))
        }),
        impure("$CURFILE", |services, _| {
            text_of(services, |current: &CurrentRecord| Some(&current.0.as_ref()?.member.file))
        }),
        impure("$UPDSTAT", |services, _| {
            conflict_number(services, 0, |conflict| {
                if let Breach::Unique(_) = conflict.breach { 1 } else { 2 }
            })
        }),
        impure("$UPDREC", |services, _| conflict_number(services, -1, |conflict| conflict.record)),
        impure("$UNQREC", |services, _| {
            conflict_number(services, -1, |conflict| {
                if let Breach::Unique(other) = conflict.breach { other } else { -1 }
            })
        }),
        impure("$UPDFILE", |services, _| conflict_text(services, |conflict| &conflict.file)),
        impure("$UPDFLD", |services, _| conflict_text(services, |conflict| &conflict.field)),
        impure("$UPDVAL", |services, _| conflict_text(services, |conflict| &conflict.value)),
        impure("$UPDSTMT", |services, _| conflict_text(services, |conflict| conflict.statement)),
        impure("$UPDOVAL", |services, _| {
            conflict_text(services, |conflict| {
                if let Breach::AtMostOne(old) = &conflict.breach { old } else { "" }
            })
        }),
        impure("$RLCFILE", |services, _| {
            text_of(services, |others: &Others| Some(&others.clash.as_ref()?.file))
        }),
        impure("$RLCUID", |services, _| {
            text_of(services, |others: &Others| Some(&others.clash.as_ref()?.user))
        }),
        impure("$RLCREC", |services, _| {
            Ok(Value::Integer(
                services.part::<Others>().clash.as_ref().map_or(-1, |clash| clash.record),
            ))
        }),
        impure("$USERID", |services, _| Ok(user(services, "NO USERID"))),
        impure("$ACCOUNT", |services, _| Ok(user(services, "NO ACCOUNT"))),
        impure("$VIEW", |services, given| {
            let name = given.string(0, services.page()).trim().to_uppercase();
            let value = services.part::<Level>().parameters.view(&name).map(str::to_owned);
            value.map(|value| text_value(services.page(), &value)).ok_or_else(|| {
                Fault::unsupported(format!("$VIEW of {name}, which no RESET has set,"))
            })
        }),
    ];

fn text_of<S: Default + 'static>(
    services: &mut Services<'_>,
    text: impl Fn(&S) -> Option<&str>,
) -> Result<Value, Fault> {
    let page = services.page();
    Ok(Value::Text(page.encode_known(text(services.part::<S>()).unwrap_or_default())))
}

fn conflict_text(services: &mut Services<'_>, text: fn(&Conflict) -> &str) -> Result<Value, Fault> {
    text_of(services, |latest: &LatestConflict| latest.0.as_ref().map(text))
}

fn conflict_number(
    services: &mut Services<'_>,
    elsewhere: i64,
    number: fn(&Conflict) -> i64,
) -> Result<Value, Fault> {
    Ok(Value::Integer(services.part::<LatestConflict>().0.as_ref().map_or(elsewhere, number)))
}

fn user(services: &dyn Setup<'_>, nobody: &str) -> Value {
    text_value(services.page(), services.settings().job.user.as_deref().unwrap_or(nobody))
}

fn global(services: &mut Services<'_>, given: &[Value]) -> Option<String> {
    let name = given.string(0, services.page());
    services.part::<Level>().globals.get(&name).cloned()
}

/// Tells whether there was room.
fn set_global(services: &mut Services<'_>, name: String, value: String) -> bool {
    let globals = &mut services.part::<Level>().globals;
    let is_short = name.chars().count().max(value.chars().count()) <= LONGEST_STRING;
    let has_room = is_short && (globals.len() < MOST_GLOBALS || globals.contains_key(&name));
    if has_room {
        globals.insert(name, value);
    }
    has_room
}

fn increase(services: &mut Services<'_>, given: &[Value]) -> i64 {
    let old = global(services, given).filter(|old| !old.is_empty());
    let by = Number::of(given.given(1).unwrap_or(&Value::Integer(1)), services.page());
    let scale = Scale(given.count(2).unwrap_or(0).min(9) as u8);
    let old = Number::parse(old.as_deref().unwrap_or("0")).and_then(|old| old.to_decimal(scale));
    let name = given.string(0, services.page());
    match old.zip(by.to_decimal(scale)).and_then(|(old, by)| old.checked_add(by)) {
        None => 1,
        Some(sum) if set_global(services, name, sum.to_string()) => 0,
        Some(_) => 2,
    }
}

/// Replies given to INCLUDE come first; several typed on one line are parted by the line end.
fn read(services: &mut Services<'_>, given: &mut [Value]) -> Result<Value, Fault> {
    let reply = match services.part::<Level>().given_reply() {
        Some(reply) => reply,
        None => {
            let prompt = format!("$${}", given.string(0, services.page()));
            let line = dialogue::ask(services, &prompt)?;
            let mut replies = line.split(LINE_END).map(str::to_owned);
            let first = replies.next().unwrap_or_default();
            services.part::<Level>().typed_ahead.extend(replies);
            first
        }
    };
    let mut reply = services.encode(&dialogue::as_reply(reply)?);
    reply.truncate(LONGEST_STRING);
    Ok(Value::Text(reply))
}
