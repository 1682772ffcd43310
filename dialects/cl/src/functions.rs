//! The built-in functions at run time. Lowering has checked the kinds of their arguments.

use std::mem::take;

use quartet_base::code_page::{BLANK, CodePage, trim, trim_end};
use quartet_base::condition::Condition;
use quartet_base::convention::Overflow;
use quartet_base::fault::{Fault, TrapKind};
use quartet_base::format::{Bytes, Format, Signedness, Width};
use quartet_base::number::Decimal;
use quartet_base::value::{Pointer, Value};
use quartet_cl_front::switches::SwitchMask;
use quartet_host::programs::Resolution;
use quartet_services::{Locale, Services};

use crate::convert::{Signs, bare_digits, convert, slice_range, text_to_number};
use crate::job::state::Job;
use crate::job::system::system_value;
use crate::operands::Done;

type Computed = Result<Value, Fault>;

fn text(value: &Value) -> &[u8] {
    value.as_text().unwrap_or_default()
}

fn integer(value: &Value) -> i64 {
    value.as_integer().unwrap_or(i64::MAX)
}

fn position(index: Option<usize>) -> Computed {
    Ok(Value::Integer(index.map_or(0, |index| index as i64 + 1)))
}

pub(crate) fn without_trailing_blanks(_: Locale, arguments: &mut [Value]) -> Computed {
    let length = trim_end(text(&arguments[0])).len();
    let mut value = take(&mut arguments[0]);
    if let Value::Text(bytes) = &mut value {
        bytes.truncate(length);
    }
    Ok(value)
}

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

pub(crate) fn scan(_: Locale, arguments: &mut [Value]) -> Computed {
    let sought = text(&arguments[0]);
    let within = text(&arguments[1]);
    let from = start(arguments)?.unwrap_or(0);
    let found = within[from..].windows(sought.len().max(1)).position(|window| window == sought);
    position(found.map(|index| from + index))
}

pub(crate) fn check(_: Locale, arguments: &mut [Value]) -> Computed {
    let set = text(&arguments[0]);
    let within = text(&arguments[1]);
    let from = start(arguments)?.unwrap_or(0);
    position(within[from..].iter().position(|byte| !set.contains(byte)).map(|index| from + index))
}

pub(crate) fn check_reverse(_: Locale, arguments: &mut [Value]) -> Computed {
    let set = text(&arguments[0]);
    let within = text(&arguments[1]);
    let end = start(arguments)?.map_or(within.len(), |last| last + 1);
    position(within[..end].iter().rposition(|byte| !set.contains(byte)))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ends {
    Left,
    Right,
    Both,
}

/// If nothing is left the result is blanks, not empty.
pub(crate) fn trimmed(arguments: &[Value], ends: Ends) -> Computed {
    let whole = text(&arguments[0]);
    let set = arguments[1].as_text().unwrap_or(&[BLANK]);
    let is_kept = |byte: &u8| !set.contains(byte);
    let Some((first, last)) = whole.iter().position(is_kept).zip(whole.iter().rposition(is_kept))
    else {
        return Ok(Value::Text(vec![BLANK; whole.len()]));
    };
    let first = if ends == Ends::Right { 0 } else { first };
    let end = if ends == Ends::Left { whole.len() } else { last + 1 };
    Ok(Value::Text(whole[first..end].to_vec()))
}

pub(crate) fn recased(
    page: CodePage,
    arguments: &[Value],
    recase: fn(quartet_base::code_page::CodePage, u8) -> u8,
) -> Computed {
    let page = match arguments[1].as_integer() {
        None | Some(0) => page,
        Some(ccsid) => u32::try_from(ccsid)
            .ok()
            .and_then(|ccsid| ccsid.try_into().ok())
            .ok_or_else(|| Fault::unsupported(format!("changing case in CCSID {ccsid}")))?,
    };
    Ok(Value::Text(text(&arguments[0]).iter().map(|&byte| recase(page, byte)).collect()))
}

pub(crate) fn char_of(services: &mut Services<'_>, arguments: &mut [Value]) -> Computed {
    let number = arguments[0].as_decimal().unwrap_or(Decimal::ZERO);
    let mut digits =
        format!("{}{}", if number.is_negative() { "-" } else { "" }, bare_digits(number));
    if number.scale().0 > 0
        && system_value(services, "QDECFMT").is_some_and(|format| format.trim() != "")
    {
        digits = digits.replace('.', ",");
    }
    Ok(Value::Text(services.page().encode_known(&digits)))
}

/// %DEC, %INT and %UINT: the value as a variable of this format would hold it.
pub(crate) fn to_number(page: CodePage, arguments: &mut [Value], format: Format) -> Computed {
    let number = match take(&mut arguments[0]) {
        Value::Text(text) => Value::Decimal(text_to_number(&text, Signs::EitherEnd, page)?),
        Value::Boolean(truth) => Value::Integer(truth.into()),
        number => number,
    };
    format.decode(&fitted(&number, format, page)?).map_err(|_| overflow(&number, format, page))
}

fn fitted(number: &Value, format: Format, page: CodePage) -> Result<Vec<u8>, Fault> {
    format.encoded(number, Overflow::Fail).map_err(|_| overflow(number, format, page))
}

fn overflow(number: &Value, format: Format, page: CodePage) -> Fault {
    Fault::trap(TrapKind::Overflow, format!("{} does not fit {format}", number.show(page)))
}

pub(crate) fn assumed_number(locale: Locale, arguments: &mut [Value]) -> Computed {
    match trim(text(&arguments[0])) {
        [] => Ok(Value::Integer(0)),
        digits => text_to_number(digits, Signs::Leading, locale.page).map(Value::Decimal),
    }
}

fn binary_format(size: Bytes) -> Result<Format, Fault> {
    let width = Width::from_bytes(size.0).filter(|width| matches!(width, Width::Two | Width::Four));
    let width = width.ok_or_else(|| {
        Fault::trap(TrapKind::Slice, format!("%BIN needs 2 or 4 bytes, not {}", size.0))
    })?;
    Ok(Format::integer(width, Signedness::Signed))
}

pub(crate) fn read_binary(_: Locale, arguments: &mut [Value]) -> Computed {
    let bytes = text(&arguments[0]);
    Ok(binary_format(Bytes::of(bytes))?.decode(bytes).unwrap_or_default())
}

pub(crate) fn write_binary(services: &mut Services<'_>, arguments: &mut [Value]) -> Done {
    if let Some(&view) = arguments[0].as_reference().and_then(|target| target.as_bytes()) {
        let integer =
            quartet_base::value::Reference::View(view.part(Bytes(0), binary_format(view.size())?));
        services.store(&integer, take(&mut arguments[1]))?;
    }
    Ok(())
}

pub(crate) fn switch(services: &mut Services<'_>, arguments: &mut [Value]) -> Computed {
    let written = services.page().decode(trim_end(text(&arguments[0])));
    let mask = SwitchMask::parse(&written)
        .ok_or_else(|| Condition::new("CPF0816", format!("'{written}' is not a switch mask")))?;
    Ok(Value::Boolean(mask.matches(services.state::<Job>().switches)))
}

fn pointer(value: &Value) -> Result<Pointer, Fault> {
    match value {
        Value::Pointer(pointer) if !pointer.is_null() => Ok(*pointer),
        _ => Err(Fault::trap(TrapKind::NullReference, "the pointer is not set")),
    }
}

fn at_offset(pointer: Pointer, offset: i64) -> Computed {
    let offset = u32::try_from(offset)
        .map_err(|_| Fault::trap(TrapKind::Overflow, format!("{offset} is not an offset")))?;
    Ok(Value::Pointer(pointer.with_offset(offset)))
}

pub(crate) fn offset(_: Locale, arguments: &mut [Value]) -> Computed {
    Ok(Value::Integer(pointer(&arguments[0])?.offset().into()))
}
pub(crate) fn with_offset(_: Locale, arguments: &mut [Value]) -> Computed {
    at_offset(pointer(&arguments[0])?, integer(&arguments[1]))
}

pub(crate) fn move_pointer(_: Locale, arguments: &mut [Value]) -> Computed {
    match pointer(&arguments[0]) {
        Ok(pointer) => {
            at_offset(pointer, integer(&arguments[1]).saturating_add(pointer.offset().into()))
        }
        Err(_) => Ok(Value::Pointer(Pointer::NULL)),
    }
}

fn local_area<'m>(
    services: &'m mut Services<'_>,
    arguments: &[Value],
) -> Result<&'m mut [u8], Fault> {
    let (start, length) = (integer(&arguments[0]), integer(&arguments[1]));
    let area = &mut services.state::<Job>().local_area;
    let range = slice_range(start, length, area.len());
    let text =
        || format!("start {start} and length {length} do not lie within the local data area");
    range.map(|range| &mut area[range]).ok_or_else(|| Fault::trap(TrapKind::Slice, text()))
}

pub(crate) fn read_local_area(services: &mut Services<'_>, arguments: &mut [Value]) -> Computed {
    Ok(Value::Text(local_area(services, arguments)?.to_vec()))
}

pub(crate) fn write_local_area(services: &mut Services<'_>, arguments: &mut [Value]) -> Done {
    let format = Format::Text(Bytes::of(local_area(services, arguments)?));
    let value = convert(&arguments[2], format, services.page())
        .unwrap_or_else(|| Ok(take(&mut arguments[2])))?;
    let bytes = fitted(&value, format, services.page())?;
    local_area(services, arguments)?.copy_from_slice(&bytes);
    Ok(())
}

pub(crate) fn keep_result(services: &mut Services<'_>, arguments: &mut [Value]) -> Done {
    if let [Value::Reference(target), result] = arguments
        && !matches!(result, Value::Unset)
    {
        services.set_from_outside("the procedure's result", target, take(result))?;
    }
    Ok(())
}

pub(crate) fn refuse_by_value(services: &mut Services<'_>, arguments: &mut [Value]) -> Done {
    let name = services.page().decode(text(&arguments[0]));
    if !services.is_described(&name)
        && matches!(services.resolve_program(&name, None), Resolution::Found(..))
    {
        return Err(Fault::unsupported(format!(
            "*BYVAL to {name}, which takes every argument by reference,"
        )));
    }
    Ok(())
}
