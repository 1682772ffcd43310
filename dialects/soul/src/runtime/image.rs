//! Image items that need more than a core format, and images as records of a data set.

use std::collections::VecDeque;

use quartet_base::code_page::BLANK;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::Bytes;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_host::library::{Naming, Search};
use quartet_host::records::Record;
use quartet_ir::Expr;
use quartet_services::Services;
use rustc_hash::FxHashMap;

use super::conditions::cancel;
use super::files::with_store;
use super::{Arguments, Outcome, Session, Status, dialogue, operation, print};
use crate::syntax::ast::Destination;

/// How an item's value becomes what its core format holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Coding {
    Plain,
    /// `kept` padding is part of the value that is read.
    Padded {
        pad: u8,
        right_justified: bool,
        kept: bool,
    },
    /// The host's float: a sign, a power of 16 in excess 64, and a fraction.
    HexadecimalFloat,
}

impl Coding {
    pub(crate) fn stored(self, value: Value, size: Bytes) -> Value {
        match (self, value) {
            (Coding::Padded { pad, right_justified, .. }, Value::Text(mut text)) => {
                let length = text.len().min(size.get());
                text.resize(size.get(), pad);
                text.rotate_left(if right_justified { length } else { 0 });
                Value::Text(text)
            }
            (Coding::HexadecimalFloat, value) => {
                Value::Text(to_hexadecimal(value.as_float().unwrap_or(0.0), size.get()))
            }
            (_, value) => value,
        }
    }

    fn loaded(self, bytes: &[u8]) -> Value {
        match self {
            Coding::HexadecimalFloat => Value::Float(from_hexadecimal(bytes)),
            Coding::Padded { pad, right_justified: true, kept: false } => {
                Value::Text(bytes.iter().copied().skip_while(|&byte| byte == pad).collect())
            }
            Coding::Padded { pad, kept: false, .. } => Value::Text(
                bytes[..bytes.iter().rposition(|&byte| byte != pad).map_or(0, |last| last + 1)]
                    .to_vec(),
            ),
            _ => Value::Text(bytes.to_vec()),
        }
    }
}

fn to_hexadecimal(float: f64, size: usize) -> Vec<u8> {
    let mut bytes = vec![0; size];
    let bits = if size == 4 { 24 } else { 56 };
    let fraction =
        |power: i32| (float.abs() / 16_f64.powi(power) * 2_f64.powi(bits)).round() as u64;
    if let Some(power) = (-64..64).find(|&power| float != 0.0 && fraction(power) < 1 << bits) {
        let word = u64::from(float < 0.0) << 63
            | ((power + 64) as u64) << 56
            | fraction(power) << (56 - bits);
        bytes.iter_mut().zip(word.to_be_bytes()).for_each(|(byte, part)| *byte = part);
    }
    bytes
}

/// A short float is good for 6 decimal digits, and a long one for 15.
fn from_hexadecimal(bytes: &[u8]) -> f64 {
    let mut word = [0; 8];
    word.iter_mut().zip(bytes).for_each(|(part, byte)| *part = *byte);
    let fraction = (u64::from_be_bytes(word) << 8) as f64 / 2_f64.powi(64);
    let magnitude = fraction * 16_f64.powi(i32::from(word[0] & 0x7F) - 64);
    let decimals = if bytes.len() == 4 { 5 } else { 14 };
    let magnitude: f64 = format!("{magnitude:.decimals$e}").parse().unwrap_or(magnitude);
    if word[0] & 0x80 == 0 { magnitude } else { -magnitude }
}

pub(crate) fn decoded(coding: Coding, stored: Expr) -> Expr {
    if coding == Coding::Plain {
        return stored;
    }
    operation("item value", vec![stored], move |_, arguments| Ok(coding.loaded(arguments.text(0))))
}

pub(crate) fn encoded(coding: Coding, value: Expr, size: Bytes) -> Expr {
    if matches!(coding, Coding::Plain | Coding::Padded { pad: BLANK, right_justified: false, .. }) {
        return value;
    }
    operation("item bytes", vec![value], move |_, arguments| {
        Ok(coding.stored(arguments.take(0), size))
    })
}

pub(crate) fn require_active(image: String, active: Expr, number: i64) -> Expr {
    operation("is active", vec![active], move |_, arguments| {
        if arguments.integer(0) == Some(number) {
            return Ok(Value::Unset);
        }
        let error = Diagnostic::error(
            "inactive-image",
            Span::NOWHERE,
            format!("the image {image} is not active"),
        );
        Err(cancel(error.with_id("M204.1696").with_hint("PREPARE, IDENTIFY or READ it first")))
    })
}

/// The open data sets, by name.
#[derive(Debug, Default)]
pub(super) struct Datasets(FxHashMap<String, Dataset>);

#[derive(Debug)]
enum Dataset {
    Input(VecDeque<Vec<u8>>),
    Output,
}

/// What a data set is called in the record store, where each of its records is one field.
fn stored_name(dataset: &str) -> String {
    format!("DATASET {dataset}")
}

const BYTES: &str = "BYTES";

/// The records that the job wrote, or else the lines of the library's `.dat` file.
fn dataset_records(services: &mut Services<'_>, name: &str) -> Outcome<Option<VecDeque<Vec<u8>>>> {
    let (file, page, library) =
        (stored_name(name), services.page(), services.environment().library);
    if with_store(services, |store| store.exists(&file))? {
        let (mut records, mut last) = (VecDeque::new(), None);
        while let Some((number, record)) =
            with_store(services, |store| store.read_next(&file, last))?
        {
            records.push_back(page.encode_known(record.get(BYTES).unwrap_or_default()));
            last = Some(number);
        }
        return Ok(Some(records));
    }
    let Some(found) = library.find(Search {
        name,
        naming: Naming::Whole,
        endings: &["dat"],
        preferred_folders: &[],
        from: None,
    }) else {
        return Ok(None);
    };
    let text = library.data(&found.member)?;
    Ok(Some(text.lines().map(|line| services.encode(line)).collect()))
}

fn set_status(services: &mut Services<'_>, code: u8) -> Outcome {
    *services.part() = Status { code, detail: 0 };
    Ok(Value::Unset)
}

/// Without a name, the terminal is meant, which is always open.
pub(crate) fn open_dataset(name: Expr, output: bool) -> Expr {
    operation("OPEN DATASET", vec![name], move |services, arguments| {
        let name = arguments.string(0, services);
        let dataset = match arguments.given(0) {
            None => return set_status(services, 0),
            Some(_) if output => {
                let file = stored_name(&name);
                with_store(services, |store| {
                    store.drop_file(&file).and_then(|()| store.create(&file, &[BYTES]))
                })?;
                Dataset::Output
            }
            Some(_) => match dataset_records(services, &name)? {
                Some(records) => Dataset::Input(records),
                None => return set_status(services, 2),
            },
        };
        services.part::<Datasets>().0.insert(name, dataset);
        set_status(services, 0)
    })
}

pub(crate) fn close_dataset(name: Expr) -> Expr {
    operation("CLOSE DATASET", vec![name], |services, arguments| {
        let name = arguments.string(0, services);
        services.part::<Datasets>().0.remove(&name);
        set_status(services, 0)
    })
}

fn not_open(name: &str, purpose: &str) -> quartet_base::fault::Fault {
    cancel(Diagnostic::error(
        "file-not-open",
        Span::NOWHERE,
        format!("the data set {name} is not open for {purpose}"),
    ))
}

/// The next record; at the end, the image as it is.
pub(crate) fn read(image: Expr, dataset: Expr, prompt: Expr) -> Expr {
    operation("READ IMAGE", vec![image, dataset, prompt], |services, arguments| {
        let name = arguments.string(1, services);
        let record = match (arguments.given(1), services.part::<Datasets>().0.get_mut(&name)) {
            (Some(_), Some(Dataset::Input(records))) => records.pop_front(),
            (Some(_), _) => return Err(not_open(&name, "input")),
            (None, _) => {
                let prompt = arguments.string(2, services);
                let reply = dialogue::ask(services, &prompt)?;
                Some(services.encode(&reply))
            }
        };
        set_status(services, u8::from(record.is_none()))?;
        Ok(record.map_or_else(|| arguments.take(0), Value::Text))
    })
}

pub(crate) fn write(image: Expr, dataset: Expr) -> Expr {
    operation("WRITE IMAGE", vec![image, dataset], |services, arguments| {
        let name = arguments.string(1, services);
        match (arguments.given(1), services.part::<Datasets>().0.get(&name)) {
            (None, _) => print::write(services, Destination::Output, arguments.text(0))?,
            (_, Some(Dataset::Output)) => {
                let record = Record::from_iter([(BYTES, arguments.string(0, services))]);
                with_store(services, |store| store.append(&stored_name(&name), &record))?;
            }
            _ => return Err(not_open(&name, "output")),
        }
        set_status(services, 0)
    })
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case(1.0, "41100000")]
    #[case(-118.625, "C276A000")]
    #[case(0.1, "4019999A")]
    #[case(0.0, "0000000000000000")]
    #[case(0.5, "4080000000000000")]
    fn hexadecimal_floats(#[case] float: f64, #[case] digits: &str) {
        let bytes = quartet_base::code_page::from_hex(digits).unwrap();
        assert_eq!(to_hexadecimal(float, bytes.len()), bytes);
        assert_eq!(from_hexadecimal(&bytes), float);
    }
}
