//! Fills the EXEC interface block of a CICS program.

use quartet_base::convention::Overflow;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::format::{Bytes, Format, Signedness, Width};
use quartet_base::number::{Digits, Scale, Signing};
use quartet_base::source::Span;
use quartet_base::value::Reference;
use quartet_base::value::Value;
use quartet_jazz_front::calendar;
use quartet_jazz_front::cics::attention_key;
use quartet_services::Services;

use crate::arguments::{integer_at, text_at, wrong_arguments};

/// The block's bytes, from the program's TRANSID, its number of arguments and its COMMAREA.
pub(crate) fn start_task(
    services: &mut Services<'_>,
    arguments: &mut [Value],
) -> Result<Value, Fault> {
    let now = services.now();
    let page = services.page();
    let setting = |name: &str| {
        services.settings().job.attributes.get(name).map(|value| value.to_string().to_uppercase())
    };
    let pressed = setting("EIBAID").unwrap_or_else(|| "DFHENTER".to_owned());
    let Some(key) = attention_key(&pressed).or_else(|| attention_key(&format!("DFH{pressed}")))
    else {
        let error = Diagnostic::error(
            "invalid-setting",
            Span::NOWHERE,
            format!("EIBAID in quartet.toml is `{pressed}`, which is no key"),
        );
        return Err(Fault::fatal(
            error.with_hint("use DFHENTER, DFHCLEAR, DFHPA1 to DFHPA3, or DFHPF1 to DFHPF24"),
        ));
    };
    let transaction =
        setting("EIBTRNID").map_or(text_at(arguments, 0)?.to_vec(), |id| page.encode_known(&id));
    let terminal = page.encode_known(&setting("EIBTRMID").unwrap_or_default());
    let commarea = arguments
        .get(2)
        .and_then(Value::as_reference)
        .filter(|_| matches!(integer_at(arguments, 1), Ok(1..)));
    let length = commarea.and_then(Reference::as_bytes).map_or(0, |view| view.room().0);
    let day = (i64::from(now.year()) - 1900) * 1000 + i64::from(now.day_of_year());
    let packed = Format::Packed { digits: Digits(7), scale: Scale(0), signing: Signing::PlusC };
    let name = Format::Text(Bytes(4));
    let halfword = Format::integer(Width::Two, Signedness::Signed);
    let fields = [
        (packed, Value::Integer(calendar::stored_time(now.time()) / 1000)),
        (packed, Value::Integer(day)),
        (name, Value::Text(transaction)),
        (packed, Value::Integer(1)),
        (name, Value::Text(terminal)),
        (halfword, Value::Integer(0)),
        (halfword, Value::Integer(0)),
        (halfword, Value::Integer(length.into())),
        (Format::Text(Bytes(1)), Value::Text(vec![key])),
    ];
    let bytes: Result<Vec<_>, _> =
        fields.iter().map(|(format, value)| format.encoded(value, Overflow::Cut)).collect();
    Ok(Value::Text(bytes.map_err(|_| wrong_arguments())?.concat()))
}
