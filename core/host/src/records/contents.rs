//! A file's records as one text, by which two files can be compared.

use super::record::Record;
use super::store::{RecordStore, StoreResult};
use crate::journal::{Digest, Ignored};

/// Of a file whose text would be longer, the start and a digest of the whole are given.
const LONGEST: usize = 2_000;

/// Every record in order. The order of different fields within a record does not count, nor do
/// trailing blanks, a field that is empty, or the records' numbers.
pub fn contents(store: &mut dyn RecordStore, file: &str, ignored: &Ignored) -> StoreResult<String> {
    let mut shown = Vec::new();
    let mut length = 0;
    let mut count = 0_u64;
    let mut digest = Digest::default();
    let mut last = None;
    while let Some((number, record)) = store.read_next(file, last)? {
        let line = line_of(&record, |field| !ignored.has_part(file, field));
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
