//! QUSCRTUS, QUSDLTUS, QUSCHGUS, QUSRTVUS, QUSPTRUS and QUSCUSAT.

use std::ops::Range;

use quartet_base::code_page::{ZERO, trim_end};
use quartet_base::fault::Fault;
use quartet_base::value::{Pointer, Value};
use quartet_host::journal::EntryKind;
use quartet_services::Services;

use super::call::{Call, refusal};
use crate::convert::slice_range;
use crate::job::description::ObjectDescription;
use crate::job::libraries::{absence, library_exists, library_missing};
use crate::job::objects::{object_at, put_object};
use crate::job::state::Job;
use crate::object_name::ObjectName;
use crate::objects::catalog::Object;
use crate::objects::user_space::{
    KIND, LARGEST, UserSpace, forget, open, reshape, rounded, seeded,
};
use crate::operands::Done;

/// `None` if a dry run passes over its absence.
fn opened(
    services: &mut Services<'_>,
    call: Call<'_>,
) -> Result<Option<(ObjectName, UserSpace, Pointer)>, Fault> {
    let name = call.object(services, "space")?;
    match open(services, &name)? {
        None if !services.is_dry_run() => {
            Err(absence(services, &name, KIND, ["CPF9801", "CPF9810"])?.into())
        }
        found => Ok(found),
    }
}

fn range_of(
    services: &mut Services<'_>,
    call: Call<'_>,
    size: usize,
) -> Result<Range<usize>, Fault> {
    let position = call.integer(services, "position")?;
    let length = call.integer(services, "length")?;
    slice_range(position, length, size).ok_or_else(|| {
        refusal(
            "CPF3C14",
            format!("position {position} and length {length} do not lie within the user space"),
        )
    })
}

fn enter(services: &mut Services<'_>, call: Call<'_>, details: &[(&str, &[u8])]) -> Done {
    let name = call.object(services, "space")?;
    call.enter(services, EntryKind::Program, &name.to_string(), details)
}

pub(crate) fn create(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let name = call.object(services, "space")?.for_creating(services);
    let size = call.length(services, "size")?;
    let fill = call.whole(services, "fill")?;
    let digits = services.page().encode_known(&size.to_string());
    enter(services, call, &[("SIZE", &digits), ("FILL", &fill)])?;
    if !library_exists(services, &name.library)? {
        return if services.is_dry_run() {
            Ok(())
        } else {
            Err(library_missing(services, "CPF9810", &name.library).into())
        };
    }
    if !(1..=LARGEST).contains(&size) {
        return Err(refusal("CPF3C2C", format!("a user space cannot have {size} bytes")));
    }
    if call.optional_word(services, "replace", "*NO")? != "*YES"
        && object_at(services, KIND, &name, &seeded)?.is_some()
    {
        return Err(name
            .condition(services, "CPF9870", format!("the user space {name} exists already"))
            .into());
    }
    let text = call.bytes(services, "text", call.size("text")?.min(50))?;
    let text = services.page().decode(trim_end(&text));
    ObjectDescription {
        text,
        attribute: call.word(services, "attribute")?,
        ..ObjectDescription::dated(services)
    }
    .put(services, KIND, &name)?;
    forget(services, &name);
    put_object(
        services,
        KIND.stored_as(),
        &name,
        Some(&UserSpace { size: rounded(size), fill: fill[0], grows: false, start: String::new() }),
    )
}

pub(crate) fn delete(services: &mut Services<'_>, call: Call<'_>) -> Done {
    enter(services, call, &[])?;
    let name = call.object(services, "space")?;
    match Object::find(services, KIND, &name)? {
        Some(object) => object.delete(services),
        None if services.is_dry_run() => Ok(()),
        None => Err(absence(services, &name, KIND, ["CPF2105", "CPF2110"])?.into()),
    }
}

pub(crate) fn change(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let length = call.length(services, "length")?.min(LARGEST);
    let data = call.bytes(services, "data", length)?;
    let position = call.integer(services, "position")?.to_string();
    let position = services.page().encode_known(&position);
    enter(services, call, &[("POSITION", &position), ("DATA", &data)])?;
    let Some((name, space, mut pointer)) = opened(services, call)? else { return Ok(()) };
    let range = range_of(services, call, if space.grows { LARGEST } else { space.size })?;
    if range.end > space.size {
        pointer = reshape(
            services,
            &name,
            UserSpace { size: rounded(range.end.max(2 * space.size)), ..space },
            pointer,
        )?;
    }
    services.allocated(pointer)[range].copy_from_slice(&data);
    Ok(())
}

pub(crate) fn retrieve(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let Some((_, space, pointer)) = opened(services, call)? else { return Ok(()) };
    let range = range_of(services, call, space.size)?;
    let bytes = services.allocated(pointer)[range].to_vec();
    call.write(services, "receiver", &bytes)
}

pub(crate) fn point(services: &mut Services<'_>, call: Call<'_>) -> Done {
    let Some((.., pointer)) = opened(services, call)? else { return Ok(()) };
    call.set(services, "pointer", Value::Pointer(pointer))
}

/// The attributes are a count, and then for each a key, a length and a value.
pub(crate) fn change_attributes(services: &mut Services<'_>, call: Call<'_>) -> Done {
    enter(services, call, &[])?;
    let Some((name, mut space, pointer)) = opened(services, call)? else { return Ok(()) };
    let number = |services: &mut Services<'_>, offset| {
        let bytes = call.bytes_at(services, "attributes", offset, 4)?;
        Ok::<_, Fault>(bytes.iter().fold(0, |number, byte| number << 8 | usize::from(*byte)))
    };
    let mut offset = 4;
    for _ in 0..number(services, 0)?.min(4) {
        let first = call.bytes_at(services, "attributes", offset + 8, 1)?[0];
        match number(services, offset)? {
            1 => space.size = rounded(number(services, offset + 8)?),
            2 => space.fill = first,
            3 => space.grows = first == ZERO + 1,
            _ => {}
        }
        offset += 8 + number(services, offset + 4)?.min(LARGEST);
    }
    reshape(services, &name, space, pointer)?;
    let library = services.state::<Job>().libraries.home(&name.library, &[]);
    call.set_text(services, "library", &library)
}
