//! How a record of one format becomes one of another.
//!
//! A format that was inferred from a CSV has the right names, but its lengths are guesses. So it has
//! bytes only if it is a single column, which is then the whole record as text.

use quartet_base::code_page::{CodePage, trim_end};
use quartet_base::convention::Overflow;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_cl_front::dds::{Field, RecordFormat};
use quartet_host::records::Record;

use super::file::source_record;
use crate::object_name::ObjectName;

fn lone_column<'f>(name: &ObjectName, format: &'f RecordFormat) -> Result<&'f Field, Fault> {
    let [only] = format.fields.as_slice() else {
        let text = format!(
            "the bytes of the records of {name} are not known: a CSV gives only the names of its fields"
        );
        let error = Diagnostic::error("missing-file", Span::NOWHERE, text);
        return Err(Fault::fatal(error.with_hint("add its DDS source to the library")));
    };
    Ok(only)
}

pub(crate) fn image(
    name: &ObjectName,
    format: &RecordFormat,
    record: &Record,
    page: CodePage,
) -> Result<Vec<u8>, Fault> {
    if !format.is_inferred {
        return Ok(format.image(record, page));
    }
    Ok(page.encode_known(record.get(&lone_column(name, format)?.name).unwrap_or_default()))
}

pub(crate) fn from_image(
    name: &ObjectName,
    format: &RecordFormat,
    image: &[u8],
    page: CodePage,
) -> Result<Record, Fault> {
    if !format.is_inferred {
        return Ok(format.record(image, page));
    }
    Ok([(lone_column(name, format)?.name.as_str(), page.decode(trim_end(image)))]
        .into_iter()
        .collect())
}

/// The record that holds the `number`th line of a text.
pub(crate) fn from_line(
    name: &ObjectName,
    format: &RecordFormat,
    number: usize,
    line: &str,
    page: CodePage,
) -> Result<Record, Fault> {
    match format.field("SRCDTA").filter(|_| format.is_source()) {
        Some(data) => {
            Ok(source_record(number, &line.chars().take(data.length as usize).collect::<String>()))
        }
        None => from_image(name, format, &page.encode_substituting(line).0, page),
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mapping {
    /// The fields have the same names, and keep their values.
    Same,
    Bytes,
    ByName,
    /// Between a source file and a data file.
    Lines,
}

impl Mapping {
    /// `None` if FMTOPT's `options` do not say enough.
    pub(super) fn choose(
        from: &RecordFormat,
        to: &RecordFormat,
        options: &[&str],
    ) -> Option<Mapping> {
        let has = |option| options.contains(&option);
        let has_same_names =
            from.fields.iter().map(|it| &it.name).eq(to.fields.iter().map(|it| &it.name));
        let is_one_column = |format: &RecordFormat| format.is_inferred && format.fields.len() == 1;
        let drops = from.fields.iter().any(|field| to.field(&field.name).is_none());
        let maps = to.fields.iter().any(|field| {
            from.field(&field.name).is_none_or(|twin| twin.record_format() != field.record_format())
        });
        let clashes = to.fields.iter().any(|field| {
            from.field(&field.name).is_some_and(|twin| twin.is_numeric() != field.is_numeric())
        });
        Some(match () {
            () if from.is_source() != to.is_source() && has("*CVTSRC") => Mapping::Lines,
            () if from.is_like(to) || has_same_names && to.is_inferred => Mapping::Same,
            () if has_same_names && from.is_inferred || from.is_source() && to.is_source() => {
                Mapping::ByName
            }
            () if has("*NOCHK") || is_one_column(from) || is_one_column(to) => Mapping::Bytes,
            () if from.is_flat() && to.is_flat() && from.length() == to.length() => Mapping::Bytes,
            () if !clashes
                && (has("*MAP") || has("*DROP"))
                && (has("*DROP") || !drops)
                && (has("*MAP") || !maps) =>
            {
                Mapping::ByName
            }
            () => return None,
        })
    }

    pub(super) fn apply(
        self,
        record: &Record,
        number: usize,
        [(source, from), (target, to)]: [(&ObjectName, &RecordFormat); 2],
        page: CodePage,
    ) -> Result<Record, Fault> {
        match self {
            Mapping::Same => {
                let held =
                    |field: &Field| record.get(field.renames.as_ref().unwrap_or(&field.name));
                Ok(from
                    .fields
                    .iter()
                    .filter_map(|field| Some((field.name.as_str(), held(field)?)))
                    .collect())
            }
            Mapping::Bytes => from_image(target, to, &image(source, from, record, page)?, page),
            Mapping::Lines if from.is_source() => {
                from_line(target, to, number, record.get("SRCDTA").unwrap_or_default(), page)
            }
            Mapping::Lines => from_line(
                target,
                to,
                number,
                &page.decode(&image(source, from, record, page)?),
                page,
            ),
            Mapping::ByName => Ok(by_name(record, from, to, page)),
        }
    }
}

/// A number that does not fit its new field gets the field's default.
pub(crate) fn by_name(
    record: &Record,
    from: &RecordFormat,
    to: &RecordFormat,
    page: CodePage,
) -> Record {
    let bytes = |field: &Field| {
        let value = match from.field(&field.name) {
            // These are stored alike, however they lie in a record.
            Some(twin) if from.is_inferred || twin.date_form != field.date_form => {
                Field { renames: twin.renames.clone(), ..field.clone() }.value(record, page)
            }
            twin => twin.and_then(|twin| twin.value(record, page)),
        };
        let fitted =
            value.and_then(|value| field.record_format().encoded(&value, Overflow::Fail).ok());
        fitted.unwrap_or_else(|| field.bytes(&Record::new(), page))
    };
    to.record(&to.fields.iter().flat_map(bytes).collect::<Vec<_>>(), page)
}
