//! A file's definition where all that we have is its CSV.

use quartet_base::number::Decimal;
use quartet_host::Environment;
use quartet_host::library::Member;
use quartet_host::records::csv::{Row, Table};

use super::definition::{
    Field, FieldKind, FileDefinition, FileKind, Origin, RecordFormat, Unknown,
};

const DIGITS: u8 = 15;
const MOST_DECIMALS: u8 = 9;
/// The length of a column that is empty throughout.
const USUAL_LENGTH: usize = 32;

pub(super) fn definition_from_csv(
    member: &Member,
    environment: Environment<'_>,
) -> Result<FileDefinition, Unknown> {
    let text =
        environment.library.data(member).map_err(|error| Unknown::Faulty(error.to_string()))?;
    let table = Table::read(&member.path, &text, &[], environment.settings.csv);
    let rows = table
        .rows()
        .collect::<Result<Vec<_>, _>>()
        .map_err(|error| Unknown::Faulty(error.to_string()))?;
    let named = table.header().iter().enumerate().filter(|(_, name)| !name.is_empty());
    let fields = named.map(|(column, name)| field(&table, &rows, column, name)).collect();
    let format = RecordFormat {
        name: member.short_name().to_owned(),
        fields,
        is_inferred: true,
        ..RecordFormat::default()
    };
    Ok(FileDefinition {
        kind: FileKind::Physical,
        formats: vec![format],
        origin: Origin::Header(member.path.clone()),
    })
}

/// A column is numeric if it holds only numbers. One with a leading zero is a code, and so text.
fn field(table: &Table<'_>, rows: &[Row], column: usize, name: &str) -> Field {
    let filled = || rows.iter().filter(|row| !row.cell(column).trim().is_empty());
    let number = |row: &Row| {
        let is_code = row
            .cell(column)
            .trim()
            .strip_prefix('0')
            .is_some_and(|rest| rest.starts_with(|next: char| next.is_ascii_digit()));
        Decimal::parse(&table.decimal(row, column).ok()??).filter(|_| !is_code)
    };
    let numbers = filled().map(number).collect::<Option<Vec<_>>>().unwrap_or_default();
    let decimals = numbers.iter().map(|number| number.scale().0).max();
    let fits = |decimals: &u8| {
        *decimals <= MOST_DECIMALS
            && numbers.iter().all(|number| number.whole_digits().0 + decimals <= DIGITS)
    };
    let longest = filled()
        .map(|row| row.cell(column).trim_end().chars().count())
        .max()
        .unwrap_or(USUAL_LENGTH);
    let (kind, length, decimals) = match decimals.filter(fits) {
        Some(decimals) => (FieldKind::Packed, DIGITS.into(), decimals),
        None => (FieldKind::Text, longest.min(32_766) as u32, 0),
    };
    Field::new(name, kind, length, decimals)
}
