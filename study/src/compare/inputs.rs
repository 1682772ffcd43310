//! A CSV file with the arguments of one run in each row.

use std::path::Path;

use quartet_base::source::{Encoding, decode_data};
use quartet_base::value::Kind;
use quartet_host::records::cell::{self, CellError};
use quartet_host::records::csv::{self, CsvError, Table};
use quartet_host::settings::Settings;
use quartet_ir::Variable;

use super::CompareError;

#[derive(Debug)]
pub struct Inputs {
    pub rows: Vec<Row>,
    /// What a reader should know of how the file was read.
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Row {
    /// Its line in the file.
    pub number: usize,
    pub arguments: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Header {
    /// A row of names is one if it names a parameter. Data is never skipped on a guess.
    IfItNamesParameters,
    Present,
}

impl Inputs {
    pub fn read(
        path: &Path,
        header: Header,
        parameters: &[&Variable],
        settings: &Settings,
    ) -> Result<Inputs, CompareError> {
        let unusable =
            |reason: String| CompareError::Unusable(format!("{}: {reason}", path.display()));
        let bytes = std::fs::read(path).map_err(|error| unusable(error.to_string()))?;
        let text = decode_data(&bytes, Encoding::Auto, settings.ccsid)
            .map_err(|error| unusable(error.to_string()))?;
        let known: Vec<_> = parameters.iter().flat_map(|parameter| spellings(parameter)).collect();
        let table = Table::read(path, &text, &known, settings.csv);
        let mut notes = Vec::new();
        let (table, columns) = match columns_by_name(&table, header, parameters, &mut notes)? {
            Some(columns) => (table, columns),
            None => {
                let table = if header == Header::Present {
                    table.by_position()
                } else {
                    table.without_header()
                };
                let columns = (0..table.header().len()).map(Some).collect();
                (table, columns)
            }
        };
        notes.extend(table.footer().map(|warning| warning.text));
        let row = |row: Result<csv::Row, CsvError>| arguments(&table, &row?, &columns, parameters);
        let rows: Vec<_> = table.rows().map(row).collect::<Result<_, _>>()?;
        if rows.is_empty() {
            return Err(unusable("there is no row of arguments".to_owned()));
        }
        Ok(Inputs { rows, notes })
    }
}

impl From<CsvError> for CompareError {
    fn from(error: CsvError) -> CompareError {
        CompareError::Unusable(error.to_string())
    }
}

/// A name may leave out its sigil, or the record that it is a field of.
fn spellings(parameter: &Variable) -> [&str; 3] {
    let bare = parameter.name.trim_start_matches(|first: char| first.is_ascii_punctuation());
    [&parameter.name, bare, bare.rsplit('.').next().unwrap_or(bare)]
}

/// For each parameter, its column. `None` if the columns go by position.
fn columns_by_name(
    table: &Table<'_>,
    header: Header,
    parameters: &[&Variable],
    notes: &mut Vec<String>,
) -> Result<Option<Vec<Option<usize>>>, CsvError> {
    let mut columns = vec![None; parameters.len()];
    let mut others = Vec::new();
    for (column, name) in table.header().iter().enumerate().filter(|(_, name)| !name.is_empty()) {
        let is_named =
            |it: &&Variable| spellings(it).iter().any(|own| own.eq_ignore_ascii_case(name));
        match parameters.iter().position(is_named) {
            Some(at) if columns[at].replace(column).is_some() && table.has_only_names() => {
                return Err(
                    table.header_error(column, "an earlier column names this parameter too")
                );
            }
            Some(_) => {}
            None => others.push(name.as_str()),
        }
    }
    let is_in_order =
        columns.iter().enumerate().all(|(at, column)| column.is_none_or(|it| it == at));
    let are_labels = header == Header::Present
        && is_in_order
        && table.header().len() <= parameters.len()
        && !others.is_empty();
    if columns.iter().all(Option::is_none) || !table.has_only_names() || are_labels {
        return Ok(None);
    }
    let lacking = parameters.iter().zip(&columns).filter(|(_, column)| column.is_none());
    let lacking: Vec<_> = lacking.map(|(parameter, _)| parameter.name.as_str()).collect();
    notes.extend(
        (!lacking.is_empty())
            .then(|| format!("no column names {}, which is left empty", lacking.join(", "))),
    );
    notes.extend((!others.is_empty()).then(|| {
        format!("no parameter is called {}, so that column is not used", others.join(", "))
    }));
    Ok(Some(columns))
}

/// A parameter with bytes of its own is always passed, if only as blanks or zero.
fn arguments(
    table: &Table<'_>,
    row: &csv::Row,
    columns: &[Option<usize>],
    parameters: &[&Variable],
) -> Result<Row, CsvError> {
    let with_bytes = parameters.iter().rposition(|parameter| !parameter.format.is_cell());
    let with_column = columns.iter().rposition(Option::is_some);
    let argument = |at: usize| {
        let column = columns.get(at).copied().flatten();
        let text = column.map_or("", |column| row.cell(column));
        let kind = parameters.get(at).and_then(|parameter| parameter.format.kind());
        // What is no number at all is left for the run to read, or to refuse.
        let may_be_number =
            !matches!(cell::decimal(text, None, None), Err(CellError::NotANumber(_)));
        Ok(match (kind, column) {
            (Some(Kind::Number | Kind::Boolean), _) if text.trim().is_empty() => "0".to_owned(),
            (Some(Kind::Number), Some(column)) if may_be_number => {
                table.decimal(row, column)?.unwrap_or_default()
            }
            _ => text.to_owned(),
        })
    };
    let count = with_bytes.max(with_column).map_or(0, |last| last + 1);
    Ok(Row { number: row.line, arguments: (0..count).map(argument).collect::<Result<_, _>>()? })
}
