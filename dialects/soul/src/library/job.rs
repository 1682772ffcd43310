//! $functions on the job: globals, prompts, and what the latest statements left behind.

use quartet_base::fault::Fault;
use quartet_base::number::Scale;
use quartet_base::value::Value;
use quartet_services::Services;

use super::Parameter::{Number as Numeric, Text};
use super::{Function, define, truth};
use crate::level::Level;
use crate::lower::Shape;
use crate::runtime::conditions::Errors;
use crate::runtime::convert::{LONGEST_STRING, Number};
use crate::runtime::cursor::CurrentRecord;
use crate::runtime::others::Others;
use crate::runtime::update::{Breach, Conflict, LatestConflict};
use crate::runtime::{Arguments, Outcome, Session, Status, dialogue, text_value};
use crate::text::LINE_END;

/// Stands for the host's table of globals, which also fills up.
const MOST_GLOBALS: usize = 100_000;

pub(super) const FUNCTIONS: &[Function] =
    &[
        define("$SETG", &[Text, Text], Shape::WHOLE, |services, given| {
            let (name, value) = (given.string(0, services), given.string(1, services));
            Ok(truth(!set_global(services, name, value)))
        }),
        define("$GETG", &[Text], Shape::TEXT, |services, given| {
            let value = global(services, given).unwrap_or_default();
            Ok(text_value(services, &value))
        }),
        define("$DELG", &[Text], Shape::WHOLE, |services, given| {
            let name = given.string(0, services);
            let globals = &mut services.part::<Level>().globals;
            let before = globals.len();
            globals.retain(|known, _| {
                name.strip_suffix('*').map_or(*known != name, |start| !known.starts_with(start))
            });
            Ok(Value::Integer(if name.is_empty() { 2 } else { (globals.len() == before).into() }))
        }),
        define("$INCRG", &[Text, Numeric, Numeric], Shape::WHOLE, |services, given| {
            Ok(Value::Integer(increase(services, given)))
        }),
        define("$READ", &[Text], Shape::TEXT, read),
        define("$READLC", &[Text], Shape::TEXT, read),
        define("$READINV", &[Text], Shape::TEXT, read),
        define("$STATUS", &[], Shape::WHOLE, |services, _| {
            Ok(Value::Integer(services.part::<Status>().code.into()))
        }),
        define("$STATUSD", &[], Shape::WHOLE, |services, _| {
            Ok(Value::Integer(services.part::<Status>().detail.into()))
        }),
        define("$ERRMSG", &[], Shape::TEXT, |services, _| {
            text_of(services, |errors: &Errors| Some(&errors.last))
        }),
        define("$FSTERR", &[], Shape::TEXT, |services, _| {
            text_of(services, |errors: &Errors| Some(&errors.first))
        }),
        define("$CURREC", &[], Shape::WHOLE, |services, _| {
            Ok(Value::Integer(
                services.part::<CurrentRecord>().0.as_ref().map_or(-1, |place| place.host_number()),
            ))
        }),
        define("$CURFILE", &[], Shape::TEXT, |services, _| {
            text_of(services, |current: &CurrentRecord| Some(&current.0.as_ref()?.member.file))
        }),
        define("$UPDSTAT", &[], Shape::WHOLE, |services, _| {
            conflict_number(services, 0, |conflict| {
                if let Breach::Unique(_) = conflict.breach { 1 } else { 2 }
            })
        }),
        define("$UPDREC", &[], Shape::WHOLE, |services, _| {
            conflict_number(services, -1, |conflict| conflict.record)
        }),
        define("$UNQREC", &[], Shape::WHOLE, |services, _| {
            conflict_number(services, -1, |conflict| {
                if let Breach::Unique(other) = conflict.breach { other } else { -1 }
            })
        }),
        define("$UPDFILE", &[], Shape::TEXT, |services, _| {
            conflict_text(services, |conflict| &conflict.file)
        }),
        define("$UPDFLD", &[], Shape::TEXT, |services, _| {
            conflict_text(services, |conflict| &conflict.field)
        }),
        define("$UPDVAL", &[], Shape::TEXT, |services, _| {
            conflict_text(services, |conflict| &conflict.value)
        }),
        define("$UPDSTMT", &[], Shape::TEXT, |services, _| {
            conflict_text(services, |conflict| conflict.statement)
        }),
        define("$UPDOVAL", &[], Shape::TEXT, |services, _| {
            conflict_text(services, |conflict| {
                if let Breach::AtMostOne(old) = &conflict.breach { old } else { "" }
            })
        }),
        define("$RLCFILE", &[], Shape::TEXT, |services, _| {
            text_of(services, |others: &Others| Some(&others.clash.as_ref()?.file))
        }),
        define("$RLCUID", &[], Shape::TEXT, |services, _| {
            text_of(services, |others: &Others| Some(&others.clash.as_ref()?.user))
        }),
        define("$RLCREC", &[], Shape::WHOLE, |services, _| {
            Ok(Value::Integer(
                services.part::<Others>().clash.as_ref().map_or(-1, |clash| clash.record),
            ))
        }),
        define("$USERID", &[], Shape::TEXT, |services, _| Ok(user(services, "NO USERID"))),
        define("$ACCOUNT", &[], Shape::TEXT, |services, _| Ok(user(services, "NO ACCOUNT"))),
        define("$VIEW", &[Text], Shape::TEXT, |services, given| {
            let name = given.string(0, services).trim().to_uppercase();
            let value = services.part::<Level>().parameters.view(&name).map(str::to_owned);
            value.map(|value| text_value(services, &value)).ok_or_else(|| {
                Fault::unsupported(format!("$VIEW of {name}, which no RESET has set,"))
            })
        }),
    ];

fn text_of<S: Default + 'static>(
    services: &mut Services<'_>,
    text: impl Fn(&S) -> Option<&str>,
) -> Outcome {
    let page = services.page();
    Ok(Value::Text(page.encode_known(text(services.part::<S>()).unwrap_or_default())))
}

fn conflict_text(services: &mut Services<'_>, text: fn(&Conflict) -> &str) -> Outcome {
    text_of(services, |latest: &LatestConflict| latest.0.as_ref().map(text))
}

fn conflict_number(
    services: &mut Services<'_>,
    elsewhere: i64,
    number: fn(&Conflict) -> i64,
) -> Outcome {
    Ok(Value::Integer(services.part::<LatestConflict>().0.as_ref().map_or(elsewhere, number)))
}

fn user(services: &Services<'_>, nobody: &str) -> Value {
    text_value(services, services.environment().settings.job.user.as_deref().unwrap_or(nobody))
}

fn global(services: &mut Services<'_>, given: &[Value]) -> Option<String> {
    let name = given.string(0, services);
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
    let name = given.string(0, services);
    match old.zip(by.to_decimal(scale)).and_then(|(old, by)| old.checked_add(by)) {
        None => 1,
        Some(sum) if set_global(services, name, sum.to_string()) => 0,
        Some(_) => 2,
    }
}

/// Replies given to INCLUDE come first; several typed on one line are parted by the line end.
fn read(services: &mut Services<'_>, given: &mut [Value]) -> Outcome {
    let reply = match services.part::<Level>().given_reply() {
        Some(reply) => reply,
        None => {
            let prompt = format!("$${}", given.string(0, services));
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
