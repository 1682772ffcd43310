//! A CSV file with the arguments of one run in each row.

use std::path::Path;

use quartet_base::source::{Encoding, decode_data};
use quartet_host::settings::Settings;

use super::CompareError;

#[derive(Debug)]
pub struct Inputs {
    pub rows: Vec<Row>,
    pub has_header: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Row {
    /// Counted from 1, the header too, as a spreadsheet does.
    pub number: usize,
    pub arguments: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Header {
    /// The first row is one if all its cells name parameters. Data is never skipped on a guess.
    IfItNamesParameters,
    Present,
}

impl Inputs {
    /// A header that names each parameter once puts the columns in the parameters' order.
    pub fn read(
        path: &Path,
        header: Header,
        parameters: &[&str],
        settings: &Settings,
    ) -> Result<Inputs, CompareError> {
        let unusable =
            |reason: String| CompareError::Unusable(format!("{}: {reason}", path.display()));
        let bytes = std::fs::read(path).map_err(|error| unusable(error.to_string()))?;
        let text = decode_data(&bytes, Encoding::Auto, settings.ccsid)
            .map_err(|error| unusable(error.to_string()))?;
        let mut reader = csv::ReaderBuilder::new();
        let mut reader = reader
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter(&text))
            .from_reader(text.as_bytes());
        let mut rows = Vec::new();
        for record in reader.records() {
            let record = record.map_err(|error| unusable(error.to_string()))?;
            let arguments = record.iter().map(str::to_owned).collect();
            rows.push(Row { number: rows.len() + 1, arguments });
        }
        let position = |cell: &String| parameters.iter().position(|name| is_named(name, cell));
        let positions: Option<Vec<_>> =
            rows.first().and_then(|row| row.arguments.iter().map(position).collect());
        let has_header = !rows.is_empty() && (header == Header::Present || positions.is_some());
        rows.drain(..usize::from(has_header));
        if rows.is_empty() {
            return Err(unusable("there is no row of arguments".to_owned()));
        }
        if let Some(positions) = positions {
            let column = |wanted| positions.iter().position(|position| *position == wanted);
            let columns: Option<Vec<_>> = (0..positions.len()).map(column).collect();
            let gap = "the header skips a parameter, or names one twice";
            let columns = columns.ok_or_else(|| unusable(gap.to_owned()))?;
            for row in &mut rows {
                if row.arguments.len() != columns.len() {
                    return Err(unusable(format!(
                        "row {} is not as wide as the header",
                        row.number
                    )));
                }
                row.arguments = columns.iter().map(|&at| row.arguments[at].clone()).collect();
            }
        }
        Ok(Inputs { rows, has_header })
    }
}

/// Spreadsheets write semicolons where the comma is the decimal mark.
fn delimiter(text: &str) -> u8 {
    let first = text.lines().next().unwrap_or_default();
    let unquoted: String = first.split('"').step_by(2).collect();
    [b',', b';', b'\t'].into_iter().find(|&it| unquoted.contains(char::from(it))).unwrap_or(b',')
}

/// A name may leave out its sigil, or the record that it is a field of.
fn is_named(parameter: &str, cell: &str) -> bool {
    let bare = parameter.trim_start_matches(|first: char| first.is_ascii_punctuation());
    let field = bare.rsplit('.').next().unwrap_or(bare);
    [parameter, bare, field].iter().any(|name| name.eq_ignore_ascii_case(cell.trim()))
}
