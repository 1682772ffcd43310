//! A file's records as one text, by which two files can be compared.

use quartet_base::number::Decimal;

use super::record::Record;
use super::store::{RecordStore, StoreResult};
use crate::journal::{Digest, Ignored};

/// Of a file whose text would be longer, the start and a digest of the whole are given.
const LONGEST: usize = 2_000;

/// Every record in order. The order of different fields within a record does not count, nor do
/// trailing blanks, a field that is empty, the spelling of a number, or the records' numbers.
pub fn contents(store: &mut dyn RecordStore, file: &str, ignored: &Ignored) -> StoreResult<String> {
    let mut shown = Vec::new();
    let mut length = 0;
    let mut count = 0_u64;
    let mut digest = Digest::default();
    let mut last = None;
    let numbers = store.number_fields(file).unwrap_or_default().to_vec();
    while let Some((number, record)) = store.read_next(file, last)? {
        let line = line_of(&with_plain_numbers(record, &numbers), |it| !ignored.has_part(file, it));
        digest.add(&line);
        length += line.len();
        shown.extend((length <= LONGEST).then_some(line));
        count += 1;
        last = Some(number);
    }
    let noun = if count == 1 { "record" } else { "records" };
    Ok(match count {
        0 => "no records".to_owned(),
        _ if length <= LONGEST => format!("{count} {noun}: {}", shown.join(" ")),
        _ => {
            shown.truncate(3);
            shown.push("...".to_owned());
            format!("{count} {noun}, digest {}: {}", digest.finish(), shown.join(" "))
        }
    })
}

/// The place, from 1, of the first record in which a file differs between two stores, and the
/// record as each has it. `None` unless both have the file.
pub fn first_other_record(
    mut stores: [&mut dyn RecordStore; 2],
    file: &str,
    ignored: &Ignored,
) -> StoreResult<Option<(u64, [Option<String>; 2])>> {
    if !(stores[0].exists(file)? && stores[1].exists(file)?) {
        return Ok(None);
    }
    let mut last = [None; 2];
    for place in 1.. {
        let mut lines = [None, None];
        for ((store, last), line) in stores.iter_mut().zip(&mut last).zip(&mut lines) {
            if let Some((number, record)) = store.read_next(file, *last)? {
                let record =
                    with_plain_numbers(record, store.number_fields(file).unwrap_or_default());
                *line = Some(line_of(&record, |field| !ignored.has_part(file, field)));
                *last = Some(number);
            }
        }
        match lines {
            [None, None] => break,
            _ if lines[0] != lines[1] => return Ok(Some((place, lines))),
            _ => {}
        }
    }
    Ok(None)
}
fn with_plain_numbers(mut record: Record, numbers: &[String]) -> Record {
    for field in numbers {
        let written = record.get(field).filter(|it| !it.is_empty()).unwrap_or("0");
        if let Some(number) = Decimal::parse(written) {
            record.set(field, number.trimmed().to_string());
        }
    }
    record
}
fn line_of(record: &Record, counts: impl Fn(&str) -> bool) -> String {
    let pairs = record.iter().map(|(field, value)| (field, value.trim_end_matches(' ')));
    let mut pairs: Vec<_> = pairs.filter(|(field, _)| counts(field)).collect();
    pairs.sort_by_key(|(field, _)| *field);
    // An empty occurrence among others has a place, so it counts.
    let kept =
        pairs.chunk_by(|left, right| left.0 == right.0).filter(|all| !matches!(all, [(_, "")]));
    let shown: Vec<_> =
        kept.flatten().map(|(field, value)| format!("{field}={}", quoted(value))).collect();
    format!("{{{}}}", shown.join(", "))
}

fn quoted(value: &str) -> String {
    let is_bare = |character: char| character.is_ascii_alphanumeric() || ".-".contains(character);
    if !value.is_empty() && value.chars().all(is_bare) {
        value.to_owned()
    } else {
        format!("'{}'", value.replace('\'', "''"))
    }
}
