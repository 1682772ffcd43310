//! Reads CSV as spreadsheets and host exports write it: finds the separator and the header, then
//! hands out the rows one at a time.

use std::path::Path;

use super::cell::{self, CsvSettings, DecimalMark};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;

const SEPARATORS: [u8; 3] = [b',', b';', b'\t'];
/// The header is looked for among this many rows.
const LONGEST_PREAMBLE: usize = 10;
/// What spreadsheets and reports write before a sum.
const TOTAL_LABELS: [&str; 8] =
    ["total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "gesamtergebnis"];

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{file}, row {row}, column {column}: {reason}")]
pub struct CsvError {
    pub file: String,
    /// The line of the file on which the row starts.
    pub row: usize,
    /// The column's name, or its number if it has none.
    pub column: String,
    pub reason: String,
}

/// One row that is not empty.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Row {
    pub line: usize,
    /// As written, and exactly one for each name in the header.
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

#[derive(Debug)]
pub struct Table<'a> {
    file: String,
    text: &'a str,
    separator: u8,
    header: Vec<String>,
    header_line: usize,
    settings: CsvSettings,
}

impl<'a> Table<'a> {
    /// `known` are the fields that the program expects, if it declares any: they settle which
    /// row is the header. Text without any row gives a table without columns.
    pub fn read(path: &Path, text: &'a str, known: &[&str], settings: CsvSettings) -> Table<'a> {
        let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
        let readings = SEPARATORS.iter().filter_map(|&separator| {
            let header = find_header(text, separator, known)?;
            let fit = (known_in(&header, known), is_header(&header), header.cells.len());
            Some((std::cmp::Reverse(fit), header.line, separator, header.cells))
        });
        let best = readings.min_by_key(|reading| (reading.0, reading.1));
        let (_, header_line, separator, names) = best.unwrap_or_default();
        let header = names.iter().map(|name| name.trim().to_uppercase()).collect();
        Table { file: path.display().to_string(), text, separator, header, header_line, settings }
    }

    /// The same text as rows only, whose columns are known by their numbers.
    pub fn without_header(self) -> Table<'a> {
        Table { header_line: 0, ..self }.by_position()
    }

    /// The same text as rows only, whose columns have these names.
    pub fn with_header(self, names: &[&str]) -> Table<'a> {
        Table {
            header: names.iter().map(|name| name.to_uppercase()).collect(),
            header_line: 0,
            ..self
        }
    }

    /// The same rows, with as many columns as the widest has, known by their numbers.
    pub fn by_position(self) -> Table<'a> {
        let rows =
            raw_rows(self.text, self.separator).filter(|(row, _)| row.line >= self.header_line);
        let widest = rows.map(|(row, _)| row.cells.len()).max().unwrap_or(0);
        Table { header: (1..=widest).map(|number| number.to_string()).collect(), ..self }
    }

    /// Whether each cell of the header could be a name, as no number could.
    pub fn has_only_names(&self) -> bool {
        let is_value =
            |cell: &String| cell.starts_with(|it: char| it.is_ascii_digit() || it == '-');
        !self.header.iter().any(is_value)
    }
    /// The columns' names, in upper case. A name may repeat, or be empty.
    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// The first column with this name, in any letter case.
    pub fn column(&self, name: &str) -> Option<usize> {
        let name = name.to_uppercase();
        self.header.iter().position(|column| *column == name)
    }

    /// A warning, if the header lacks any of the fields that a program expects.
    pub fn lacking<'f>(&self, fields: impl IntoIterator<Item = &'f str>) -> Option<Diagnostic> {
        let lacking: Vec<_> = fields.into_iter().filter(|it| self.column(it).is_none()).collect();
        (!lacking.is_empty() && !self.header.is_empty()).then(|| {
            let file = &self.file;
            let lacking = lacking.join(", ");
            let text = format!("{file} has no column {lacking}, so that is left at its default");
            Diagnostic::warning("missing-column", Span::NOWHERE, text)
        })
    }

    /// A warning, if the last row seems to close the table and not to belong to it.
    pub fn footer(&self) -> Option<Diagnostic> {
        let is_padding = |it: char| it.is_whitespace() || it == '"' || it == self.separator.into();
        let line = self.text.trim_end_matches(is_padding).rsplit(['\r', '\n']).next()?;
        let label =
            line.split(char::from(self.separator)).find(|it| !it.chars().all(is_padding))?;
        let label = label.trim_matches(is_padding);
        let word = label.trim_end_matches(':');
        if label != "```" && !TOTAL_LABELS.iter().any(|it| it.eq_ignore_ascii_case(word)) {
            return None;
        }
        // In more rows than one, it is a value like any other.
        let has_label = |row: &Row| row.cells.iter().any(|cell| cell.trim() == label);
        let mut labelled = self.rows().map_while(Result::ok).filter(has_label);
        let row = labelled.next().filter(|_| labelled.next().is_none())?;
        let file = &self.file;
        let line = row.line;
        let text =
            format!("{file}, row {line}: `{label}` looks like a footer, but is loaded as a record");
        let warning = Diagnostic::warning("csv-footer", Span::NOWHERE, text);
        Some(warning.with_hint("delete the row if it is not data"))
    }

    pub fn rows(&self) -> impl Iterator<Item = Result<Row, CsvError>> {
        let rows = raw_rows(self.text, self.separator);
        rows.filter(|(row, _)| row.line > self.header_line).map(|(mut row, quoting)| {
            let unnamed = |column: usize| self.header.get(column).is_none_or(String::is_empty);
            let stray = (0..row.cells.len()).find(|&at| unnamed(at) && !is_blank(row.cell(at)));
            if quoting == Quoting::Unclosed {
                let column = row.cells.len().saturating_sub(1);
                return Err(self.error(&row, column, "a quotation mark is never closed"));
            }
            if let Some(column) = stray {
                let reason =
                    "the header names no such column; quote a value that holds a separator";
                return Err(self.error(&row, column, reason));
            }
            row.cells.resize(self.header.len(), String::new());
            Ok(row)
        })
    }

    /// A cell as a plain decimal such as `-1234.5`; `None` if it is blank.
    pub fn decimal(&self, row: &Row, column: usize) -> Result<Option<String>, CsvError> {
        // Semicolons come from places where `1.234` is often a thousand and more.
        let usual = (self.separator != b';').then_some(DecimalMark::Point);
        self.typed(row, column, |text| cell::decimal(text, self.settings.decimal, usual))
    }

    /// For files without a definition: the columns that hold only numbers, some of them written
    /// with a comma. Taken as text, those would be no numbers to a program.
    pub fn comma_number_columns(&self) -> Vec<usize> {
        let is_number = |cell: &str| {
            let number = cell::decimal(cell, self.settings.decimal, None);
            !matches!(number, Err(cell::CellError::NotANumber(_)))
        };
        let mut quoted = self.text.split('"').skip(1).step_by(2);
        let may_have_any = match self.separator {
            b',' => quoted.any(|cell| cell.contains(',') && is_number(cell)),
            _ => self.text.contains(','),
        };
        // Each column that may still be one, and whether it has had a comma.
        let mut columns: Vec<_> = (0..self.header.len()).map(|column| (column, false)).collect();
        for row in self.rows().map_while(Result::ok).take_while(|_| may_have_any) {
            columns.retain_mut(|(column, has_comma)| {
                let cell = row.cell(*column);
                *has_comma |= cell.contains(',');
                is_blank(cell) || is_number(cell)
            });
        }
        columns.into_iter().filter_map(|(column, has_comma)| has_comma.then_some(column)).collect()
    }

    /// A cell as a date; `None` if it is blank.
    pub fn date(&self, row: &Row, column: usize) -> Result<Option<jiff::civil::Date>, CsvError> {
        self.typed(row, column, |text| cell::date(text, self.settings.dates))
    }

    /// Says what is wrong with one cell.
    pub fn error(&self, row: &Row, column: usize, reason: impl ToString) -> CsvError {
        let name = self.header.get(column).filter(|name| !name.is_empty());
        CsvError {
            file: self.file.clone(),
            row: row.line,
            column: name.cloned().unwrap_or_else(|| (column + 1).to_string()),
            reason: reason.to_string(),
        }
    }

    /// Says what is wrong with one name in the header.
    pub fn header_error(&self, column: usize, reason: impl ToString) -> CsvError {
        self.error(&Row { line: self.header_line, cells: Vec::new() }, column, reason)
    }

    fn typed<T>(
        &self,
        row: &Row,
        column: usize,
        read: impl Fn(&str) -> Result<T, cell::CellError>,
    ) -> Result<Option<T>, CsvError> {
        let text = Some(row.cell(column)).filter(|text| !is_blank(text));
        text.map(read).transpose().map_err(|reason| self.error(row, column, reason))
    }
}

fn is_blank(cell: &str) -> bool {
    cell.trim().is_empty()
}

fn known_in(row: &Row, known: &[&str]) -> usize {
    let is_known = |cell: &str| known.iter().any(|name| name.eq_ignore_ascii_case(cell.trim()));
    row.cells.iter().filter(|cell| is_known(cell)).count()
}

fn is_name(cell: &str) -> bool {
    cell.starts_with(|first: char| first.is_alphabetic() || "$#@_&".contains(first))
        && !cell.bytes().any(|byte| SEPARATORS.contains(&byte))
}

fn is_header(row: &Row) -> bool {
    row.cells.iter().all(|cell| is_name(cell.trim()) || is_blank(cell))
}

fn find_header(text: &str, separator: u8, known: &[&str]) -> Option<Row> {
    let rows: Vec<Row> =
        raw_rows(text, separator).take(LONGEST_PREAMBLE).map(|raw| raw.0).collect();
    // Of equally good rows `max_by_key` takes the last, hence the reversal.
    let named = rows.iter().rev().max_by_key(|row| known_in(row, known));
    if let Some(row) = named.filter(|row| known_in(row, known) > 0) {
        return Some(row.clone());
    }
    // A title is one cell, or a phrase with commas in it, above a wider row of names.
    let is_title = |row: &&Row| row.cells.len() == 1 || !row.cells.iter().all(|cell| is_name(cell));
    let titles = rows.iter().take_while(is_title).count();
    let widest_title = rows.iter().take(titles).map(|row| row.cells.len()).max().unwrap_or(0);
    let first = rows.first().filter(|row| row.cells.len() > 1 && is_header(row));
    let below = rows.get(titles).filter(|row| row.cells.len() > widest_title);
    let padded = || rows.iter().find(|row| row.cells.len() > 1).filter(|row| is_header(row));
    below.or(first).or_else(padded).or(rows.first()).cloned()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Quoting {
    Sound,
    Unclosed,
}

/// The rows that are not empty, each without its trailing blank cells.
fn raw_rows(text: &str, separator: u8) -> impl Iterator<Item = (Row, Quoting)> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true);
    let mut reader = builder.from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    let mut line = 1;
    let mut counted = 0;
    std::iter::from_fn(move || {
        loop {
            let before = reader.position().byte() as usize;
            // Rows of any length, read from a string, cannot fail.
            if !reader.read_record(&mut record).ok()? {
                return None;
            }
            let end = reader.position().byte() as usize;
            let written = text.get(before..end)?.trim_start_matches(['\r', '\n']);
            let start = end - written.len();
            line += line_ends(text.get(counted..start)?);
            counted = start;
            let Some(last) = (0..record.len()).rfind(|&at| !record.get(at).is_none_or(is_blank))
            else {
                continue;
            };
            let runs_on = record.iter().any(|cell| cell.contains(['\r', '\n']));
            let unclosed = runs_on && written.matches('"').count() % 2 == 1;
            let cells = record.iter().take(last + 1).map(str::to_owned).collect();
            let quoting = if unclosed { Quoting::Unclosed } else { Quoting::Sound };
            return Some((Row { line, cells }, quoting));
        }
    })
}

fn line_ends(text: &str) -> usize {
    let mut previous = 0;
    let ends_line = |byte: &u8| {
        let after_return = std::mem::replace(&mut previous, *byte) == b'\r';
        *byte == b'\r' || (*byte == b'\n' && !after_return)
    };
    text.bytes().filter(ends_line).count()
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    fn table<'a>(text: &'a str, known: &[&str]) -> Table<'a> {
        Table::read(Path::new("staff.csv"), text, known, CsvSettings::default())
    }

    #[rstest]
    #[case::clean("NAME,PAY\nAnn,1.5\nBo,\n", [2, 3])]
    #[case::semicolons("name; Pay\r\nAnn;1,5\r\nBo\r\n\u{1A}", [2, 3])]
    #[case::tabs("\u{FEFF}Name\tpay\rAnn\t1,5\rBo\t", [2, 3])]
    #[case::empty_rows("\nNAME,PAY\r\n\r\n,\nAnn,1.5\n \nBo,,\n,,\n", [5, 7])]
    #[case::title("Staff list\n\nNAME,PAY\nAnn,1.5\nBo,\n", [4, 5])]
    #[case::padded_title("Staff, by name;\n;\nNAME;PAY\nAnn;1,5\nBo;\n", [4, 5])]
    #[case::separator_line("sep=;\nNAME;PAY\nAnn;1,5\nBo;\n", [3, 4])]
    fn every_form_gives_the_same_table(
        #[case] text: &str,
        #[case] lines: [usize; 2],
        #[values(&[][..], &["Name", "Pay"][..])] known: &[&str],
    ) {
        let table = table(text, known);
        assert_eq!(table.header(), ["NAME", "PAY"]);
        let rows: Vec<Row> = table.rows().map(Result::unwrap).collect();
        let read: Vec<_> = rows
            .iter()
            .map(|row| (row.line, row.cell(0), table.decimal(row, 1).unwrap()))
            .collect();
        assert_eq!(read, [(lines[0], "Ann", Some("1.5".to_owned())), (lines[1], "Bo", None)]);
    }

    #[rstest]
    #[case("A,B\nx,y,z\n", "staff.csv, row 2, column 3: the header names no such column")]
    #[case("PAY\n1,5\n", "staff.csv, row 2, column 2: the header names no such column")]
    #[case("A,B\n1,2\nx,\"y\nz,w\n", "staff.csv, row 3, column B: a quotation mark")]
    fn a_broken_row_is_named(#[case] text: &str, #[case] start: &str) {
        let error = table(text, &["PAY"]).rows().find_map(Result::err).unwrap().to_string();
        assert!(error.starts_with(start), "{error}");
    }

    #[rstest]
    #[case("NAME,PAY\nAnn,1\nTotal,1\n", Some("row 3: `Total`"))]
    #[case("ID;NAME;PAY\r\n1;Ann;1\r\n\r\n\"\";\"SUMME:\";1\r\n;;\r\n", Some("row 4: `SUMME:`"))]
    #[case("```csv\nNAME,PAY\nAnn,1\n```\n", Some("row 4: `````"))]
    #[case("KIND,PAY\nTotal,1\nPart,1\nTotal,2\n", None)]
    #[case("NAME,PAY\nTotal,1\nAnn,1\n", None)]
    #[case("NAME,PAY\nAnn,1\nTotal Oil,1\n", None)]
    #[case("TOTAL,PAY\n", None)]
    fn a_footer_draws_a_warning(#[case] text: &str, #[case] named: Option<&str>) {
        let expected = named
            .map(|it| format!("staff.csv, {it} looks like a footer, but is loaded as a record"));
        assert_eq!(table(text, &["PAY"]).footer().map(|warning| warning.text), expected);
    }

    #[test]
    fn a_single_column_and_an_empty_file_are_tables() {
        assert_eq!(table("NAME\nAnn\nBo\n", &[]).rows().count(), 2);
        assert_eq!(table("\n", &[]).rows().count(), 0);
    }
}
