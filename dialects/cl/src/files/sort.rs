//! FMTDTA.

use std::cmp::Ordering;

use quartet_base::code_page::{BLANK, CodePage};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::number::{packed, zoned};
use quartet_base::source::Span;
use quartet_services::Services;

use super::catalog::{open_element, source_lines};
use super::mapping::{from_image, image};
use super::records::{Order, read_all};
use super::sort_specification::{Direction, Other, Part, Reading, Set, Specification, Test};
use super::writer::{Writer, Writing};
use crate::operands::{Done, Operands};

const NOT_OPENED: [&str; 2] = ["CPF4101", "CPF4102"];
const ENDINGS: &[&str] = &["srt", "fmt", "sort", "txt", "mbr", ""];

impl Part {
    /// What lies beyond the record's end is blank.
    fn bytes(&self, record: &[u8]) -> Vec<u8> {
        self.range.clone().map(|at| record.get(at).copied().unwrap_or(BLANK)).collect()
    }

    /// A blank in a zoned number is a zero.
    fn number(&self, bytes: &[u8]) -> Result<i128, Fault> {
        let zeroed: Vec<_> = bytes
            .iter()
            .map(|&byte| if byte == BLANK { quartet_base::code_page::ZERO } else { byte })
            .collect();
        let number = if self.reading == Reading::Packed {
            packed::decode(bytes)
        } else {
            zoned::decode(&zeroed)
        };
        number.ok_or_else(|| {
            Fault::unsupported(format!(
                "sorting a record whose positions {} to {} hold no number",
                self.range.start + 1,
                self.range.end
            ))
        })
    }

    /// Bytes whose order is that of the values.
    fn sortable(&self, record: &[u8]) -> Result<Vec<u8>, Fault> {
        let bytes = self.bytes(record);
        Ok(match self.reading {
            Reading::Characters => bytes,
            _ => (self.number(&bytes)? ^ i128::MIN).to_be_bytes().to_vec(),
        })
    }
}

impl Test {
    fn holds(&self, record: &[u8], page: CodePage) -> Result<bool, Fault> {
        let own = self.part.bytes(record);
        let order = match (&self.other, self.part.reading) {
            (Other::Part(other), _) => self.part.sortable(record)?.cmp(&other.sortable(record)?),
            (Other::Constant(text), Reading::Characters) => {
                let mut constant = page.encode_known(text);
                constant.resize(own.len(), BLANK);
                own.cmp(&constant)
            }
            // The constant is zoned, and has as many digits as the field.
            (Other::Constant(text), reading) => {
                let digits = if reading == Reading::Packed { 2 * own.len() - 1 } else { own.len() };
                let constant = page.encode_known(&text.chars().take(digits).collect::<String>());
                let zoned = Part { reading: Reading::Zoned, ..self.part.clone() };
                self.part
                    .number(&own)?
                    .cmp(&zoned.number(quartet_base::code_page::trim_end(&constant))?)
            }
        };
        Ok(self.relation.holds(order))
    }
}

impl Set {
    fn takes(&self, record: &[u8], page: CodePage) -> Result<bool, Fault> {
        'alternatives: for tests in &self.alternatives {
            for test in tests {
                if !test.holds(record, page)? {
                    continue 'alternatives;
                }
            }
            return Ok(true);
        }
        Ok(self.alternatives.is_empty())
    }

    fn key(&self, record: &[u8]) -> Result<Vec<u8>, Fault> {
        let mut key = Vec::new();
        for (part, direction) in &self.keys {
            let flipped = if *direction == Direction::Opposite { u8::MAX } else { 0 };
            key.extend(part.sortable(record)?.into_iter().map(|byte| byte ^ flipped));
        }
        Ok(key)
    }
}

/// A shorter key goes on with zeros.
fn compare_keys(left: &[u8], right: &[u8]) -> Ordering {
    let without_zeros =
        |key: &[u8]| key.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1);
    left[..without_zeros(left)].cmp(&right[..without_zeros(right)])
}

/// Records with equal keys stay in the order of their arrival.
fn sorted(
    specification: &Specification,
    records: Vec<Vec<u8>>,
    page: CodePage,
) -> Result<Vec<Vec<u8>>, Fault> {
    let mut keyed = Vec::new();
    for record in records {
        for set in &specification.sets {
            if !set.takes(&record, page)? {
                continue;
            }
            if !set.omits {
                let keys =
                    set.keys.iter().map(|(part, _)| part).filter(|_| !specification.drops_keys);
                let output: Vec<_> =
                    keys.chain(&set.data).flat_map(|part| part.bytes(&record)).collect();
                keyed.push((set.key(&record)?, output));
            }
            break;
        }
    }
    keyed.sort_by(|(left, _), (right, _)| {
        if specification.descends { compare_keys(right, left) } else { compare_keys(left, right) }
    });
    Ok(keyed.into_iter().map(|(_, output)| output).collect())
}

fn specification(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<Specification, Fault> {
    let mut file = operands.object(services, "SRCFILE", "*LIBL")?;
    if file.name.is_empty() {
        file.name = "QFMTSRC".into();
    }
    let member = operands.word(services, "SRCMBR", "*FIRST")?;
    let Some(lines) = source_lines(services, &file, &member, ENDINGS)? else {
        let text = format!("the library does not have the sort specifications {member} of {file}");
        return Err(Fault::fatal(Diagnostic::error("missing-file", Span::NOWHERE, text)));
    };
    Specification::read(&lines).map_err(|(line, what)| {
        Fault::unsupported(format!("{what} in line {line} of the sort specifications {member}"))
    })
}

pub(crate) fn sort(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let page = services.page();
    let inputs = match operands.entries("INFILE").as_slice() {
        [only] if !only.elements().any(|it| it.is_list()) && only.elements().count() > 2 => {
            only.elements().collect()
        }
        entries => entries.to_vec(),
    };
    let mut records = Vec::new();
    for input in inputs {
        let Some(opened) = open_element(services, operands, input, NOT_OPENED)? else {
            return Ok(());
        };
        for record in read_all(services, &opened.file, &opened.member, Order::Keyed)? {
            records.push(image(&opened.file.name, &opened.file.format, &record, page)?);
        }
    }
    let Some(output) = operands.get("OUTFILE") else { return Ok(()) };
    let Some(output) = open_element(services, operands, output, NOT_OPENED)? else { return Ok(()) };
    let specification = specification(services, operands)?;
    let as_record =
        |bytes: Vec<u8>| from_image(&output.file.name, &output.file.format, &bytes, page);
    let records = sorted(&specification, records, page)?
        .into_iter()
        .map(as_record)
        .collect::<Result<Vec<_>, _>>()?;
    let mut writer = Writer::new(services, &output.file, &output.member, Writing::Replace)?;
    records.into_iter().try_for_each(|record| writer.add(services, record))
}
