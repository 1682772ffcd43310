//! The built-in functions at run time. Lowering has checked the kinds of their arguments.

use std::mem::take;

use quartet_base::code_page::{BLANK, trim, trim_end};
use quartet_base::condition::Condition;
use quartet_base::convention::Overflow;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::format::{Bytes, Format, Signedness, Width};
use quartet_base::number::Decimal;
use quartet_base::value::{Pointer, Value};
use quartet_host::programs::Resolution;
use quartet_services::Services;
use quartet_services::{Builtin, Native};

use crate::convert::{Signs, bare_digits, text_to_number};
use crate::job::{Job, SwitchMask, system_value};

fn text(value: &Value) -> &[u8] {
    value.as_text().unwrap_or_default()
}

fn integer(value: &Value) -> i64 {
    value.as_integer().unwrap_or(i64::MAX)
}

fn position(index: Option<usize>) -> Result<Value, Fault> {
    Ok(Value::Integer(index.map_or(0, |index| index as i64 + 1)))
}

/// The left side of *TCAT and *BCAT.
pub(crate) const WITHOUT_TRAILING_BLANKS: Native = Native("trim-end", |_, arguments| {
    let length = trim_end(text(&arguments[0])).len();
    let mut value = take(&mut arguments[0]);
    if let Value::Text(bytes) = &mut value {
        bytes.truncate(length);
    }
    Ok(value)
});

/// The index at which a search starts; `None` if no start was given.
fn start(arguments: &[Value]) -> Result<Option<usize>, Fault> {
    let length = text(&arguments[1]).len();
    match (&arguments[2], integer(&arguments[2])) {
        (Value::Unset, _) => Ok(None),
        (_, start) if (1..=length as i64).contains(&start) => Ok(Some(start as usize - 1)),
        (_, start) => Err(Fault::trap(
            TrapKind::Slice,
            format!("a search cannot start at {start} in {}", Bytes(length as u32)),
        )),
    }
}

pub(crate) const SCAN: Native = Native("%SCAN", |_, arguments| {
    let (sought, within, from) =
        (text(&arguments[0]), text(&arguments[1]), start(arguments)?.unwrap_or(0));
    let found = within[from..].windows(sought.len().max(1)).position(|window| window == sought);
    position(found.map(|index| from + index))
});

pub(crate) const CHECK: Native = Native("%CHECK", |_, arguments| {
    let (set, within, from) =
        (text(&arguments[0]), text(&arguments[1]), start(arguments)?.unwrap_or(0));
    position(within[from..].iter().position(|byte| !set.contains(byte)).map(|index| from + index))
});

pub(crate) const CHECK_REVERSE: Native = Native("%CHECKR", |_, arguments| {
    let (set, within) = (text(&arguments[0]), text(&arguments[1]));
    let end = start(arguments)?.map_or(within.len(), |last| last + 1);
    position(within[..end].iter().rposition(|byte| !set.contains(byte)))
});

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ends {
    Left,
    Right,
    Both,
}

/// If nothing is left the result is blanks, not empty.
fn trimmed(arguments: &[Value], ends: Ends) -> Result<Value, Fault> {
    let (whole, set) = (text(&arguments[0]), arguments[1].as_text().unwrap_or(&[BLANK]));
    let is_kept = |byte: &u8| !set.contains(byte);
    let Some((first, last)) = whole.iter().position(is_kept).zip(whole.iter().rposition(is_kept))
    else {
        return Ok(Value::Text(vec![BLANK; whole.len()]));
    };
    let (first, end) = (
        if ends == Ends::Right { 0 } else { first },
        if ends == Ends::Left { whole.len() } else { last + 1 },
    );
    Ok(Value::Text(whole[first..end].to_vec()))
}

pub(crate) const TRIM: Native = Native("%TRIM", |_, arguments| trimmed(arguments, Ends::Both));
pub(crate) const TRIM_LEFT: Native =
    Native("%TRIML", |_, arguments| trimmed(arguments, Ends::Left));
pub(crate) const TRIM_RIGHT: Native =
    Native("%TRIMR", |_, arguments| trimmed(arguments, Ends::Right));

fn recased(
    services: &Services<'_>,
    arguments: &[Value],
    recase: fn(quartet_base::code_page::CodePage, u8) -> u8,
) -> Result<Value, Fault> {
    let page = match arguments[1].as_integer() {
        None | Some(0) => services.page(),
        Some(ccsid) => u32::try_from(ccsid)
            .ok()
            .and_then(|ccsid| ccsid.try_into().ok())
            .ok_or_else(|| Fault::unsupported(format!("changing case in CCSID {ccsid}")))?,
    };
    Ok(Value::Text(text(&arguments[0]).iter().map(|&byte| recase(page, byte)).collect()))
}

pub(crate) const UPPER: Native = Native("%UPPER", |services, arguments| {
    recased(services, arguments, |page, byte| page.upper_case(byte))
});
pub(crate) const LOWER: Native = Native("%LOWER", |services, arguments| {
    recased(services, arguments, |page, byte| page.lower_case(byte))
});

pub(crate) const CHAR: Native = Native("%CHAR", |services, arguments| {
    let number = arguments[0].as_decimal().unwrap_or(Decimal::ZERO);
    let mut digits =
        format!("{}{}", if number.is_negative() { "-" } else { "" }, bare_digits(number));
    if number.scale().0 > 0
        && system_value(services, "QDECFMT").is_some_and(|format| format.trim() != "")
    {
        digits = digits.replace('.', ",");
    }
    Ok(Value::Text(services.page().encode_known(&digits)))
});

/// %DEC, %INT and %UINT: the value as a variable of this format would hold it.
pub(crate) struct ToNumber(pub Format);

impl Builtin for ToNumber {
    fn name(&self) -> &str {
        match self.0 {
            Format::Binary { signedness: Signedness::Signed, .. } => "%INT",
            Format::Binary { .. } => "%UINT",
            _ => "%DEC",
        }
    }

    fn call(&self, services: &mut Services<'_>, arguments: &mut [Value]) -> Result<Value, Fault> {
        let number = match take(&mut arguments[0]) {
            Value::Text(text) => {
                Value::Decimal(text_to_number(&text, Signs::EitherEnd, services.page())?)
            }
            Value::Boolean(truth) => Value::Integer(truth.into()),
            number => number,
        };
        fitted(&number, self.0, services).and_then(|bytes| {
            self.0.decode(&bytes).map_err(|_| overflow(&number, self.0, services))
        })
    }
}

fn fitted(number: &Value, format: Format, services: &Services<'_>) -> Result<Vec<u8>, Fault> {
    format.encoded(number, Overflow::Fail).map_err(|_| overflow(number, format, services))
}

fn overflow(number: &Value, format: Format, services: &Services<'_>) -> Fault {
    Fault::trap(
        TrapKind::Overflow,
        format!("{} does not fit {format}", number.show(services.page())),
    )
}

/// A field whose definition is missing, used as a number in a dry run.
pub(crate) const ASSUMED_NUMBER: Native =
    Native("assumed-number", |services, arguments| match trim(text(&arguments[0])) {
        [] => Ok(Value::Integer(0)),
        digits => text_to_number(digits, Signs::Leading, services.page()).map(Value::Decimal),
    });

fn binary_format(size: Bytes) -> Result<Format, Fault> {
    let width = Width::from_bytes(size.0).filter(|width| matches!(width, Width::Two | Width::Four));
    let width = width.ok_or_else(|| {
        Fault::trap(TrapKind::Slice, format!("%BIN needs 2 or 4 bytes, not {}", size.0))
    })?;
    Ok(Format::integer(width, Signedness::Signed))
}

/// %BIN with a length that only the run knows.
pub(crate) const READ_BINARY: Native = Native("%BIN", |_, arguments| {
    let bytes = text(&arguments[0]);
    Ok(binary_format(Bytes::of(bytes))?.decode(bytes).unwrap_or_default())
});

pub(crate) const WRITE_BINARY: Native = Native("set-%BIN", |services, arguments| {
    if let Some(&view) = arguments[0].as_reference().and_then(|target| target.as_bytes()) {
        let integer =
            quartet_base::value::Reference::View(view.part(Bytes(0), binary_format(view.size())?));
        services.store(&integer, take(&mut arguments[1]))?;
    }
    Ok(Value::Unset)
});

pub(crate) const SWITCH: Native = Native("%SWITCH", |services, arguments| {
    let written = services.page().decode(trim_end(text(&arguments[0])));
    let mask = SwitchMask::parse(&written)
        .ok_or_else(|| Condition::new("CPF0816", format!("'{written}' is not a switch mask")))?;
    Ok(Value::Boolean(mask.matches(services.state::<Job>().switches)))
});

fn pointer(value: &Value) -> Result<Pointer, Fault> {
    match value {
        Value::Pointer(pointer) if !pointer.is_null() => Ok(*pointer),
        _ => Err(Fault::trap(TrapKind::NullReference, "the pointer is not set")),
    }
}

fn at_offset(pointer: Pointer, offset: i64) -> Result<Value, Fault> {
    let offset = u32::try_from(offset)
        .map_err(|_| Fault::trap(TrapKind::Overflow, format!("{offset} is not an offset")))?;
    Ok(Value::Pointer(pointer.with_offset(offset)))
}

pub(crate) const OFFSET: Native =
    Native("%OFFSET", |_, arguments| Ok(Value::Integer(pointer(&arguments[0])?.offset().into())));
pub(crate) const WITH_OFFSET: Native = Native("with-offset", |_, arguments| {
    at_offset(pointer(&arguments[0])?, integer(&arguments[1]))
});

/// A pointer's ADDRESS. That of a parameter which was not passed stays null.
pub(crate) const MOVE_POINTER: Native =
    Native("move-pointer", |_, arguments| match pointer(&arguments[0]) {
        Ok(pointer) => {
            at_offset(pointer, integer(&arguments[1]).saturating_add(pointer.offset().into()))
        }
        Err(_) => Ok(Value::Pointer(Pointer::NULL)),
    });

fn local_area<'m>(
    services: &'m mut Services<'_>,
    arguments: &[Value],
) -> Result<&'m mut [u8], Fault> {
    let (start, length) = (integer(&arguments[0]), integer(&arguments[1]));
    let area = &mut services.state::<Job>().local_area;
    let range = crate::job::slice_range(start, length, area.len());
    let text =
        || format!("start {start} and length {length} do not lie within the local data area");
    range.map(|range| &mut area[range]).ok_or_else(|| Fault::trap(TrapKind::Slice, text()))
}

pub(crate) const READ_LOCAL_AREA: Native = Native("%SST-of-*LDA", |services, arguments| {
    Ok(Value::Text(local_area(services, arguments)?.to_vec()))
});

pub(crate) const WRITE_LOCAL_AREA: Native = Native("set-%SST-of-*LDA", |services, arguments| {
    let format = Format::Text(Bytes::of(local_area(services, arguments)?));
    let value = crate::convert::convert(&arguments[2], format, services.page())
        .unwrap_or_else(|| Ok(take(&mut arguments[2])))?;
    let bytes = fitted(&value, format, services)?;
    local_area(services, arguments)?.copy_from_slice(&bytes);
    Ok(Value::Unset)
});

/// RTNVAL. A CL procedure returns nothing, and then the variable stays as it is.
pub(crate) const KEEP_RESULT: Native = Native("keep-result", |services, arguments| {
    if let [Value::Reference(target), result] = arguments
        && !matches!(result, Value::Unset)
    {
        services.set_from_outside("the procedure's result", target, take(result))?;
    }
    Ok(Value::Unset)
});

/// A procedure of the library would take the bytes of a *BYVAL argument for an address.
pub(crate) const REFUSE_BY_VALUE: Native = Native("check-by-value", |services, arguments| {
    let name = services.page().decode(text(&arguments[0]));
    if !services.is_described(&name)
        && matches!(services.resolve_program(&name, None), Resolution::Found(..))
    {
        return Err(Fault::unsupported(format!(
            "*BYVAL to {name}, which takes every argument by reference,"
        )));
    }
    Ok(Value::Unset)
});
