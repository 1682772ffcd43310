//! Makes a file's definition from the entries of its DDS, following references to other files.

use quartet_host::library::Member;
use rustc_hash::FxHashMap;

use super::definition::{
    DateForm, Field, FieldKind, FileDefinition, FileKind, Key, Origin, RecordFormat, Selection,
    Test, Unknown,
};
use super::lines::{Entry, Keyword, entries};
use crate::dates::DateFormat;

const LONGEST_FIELD: i64 = 32_766;
const MOST_DIGITS: u32 = 63;
/// Keywords whose first value is an indicator that a read of the screen sets.
const RESPONDING: [&str; 14] = [
    "ROLLUP",
    "ROLLDOWN",
    "PAGEUP",
    "PAGEDOWN",
    "HELP",
    "HOME",
    "CLEAR",
    "PRINT",
    "CHANGE",
    "DUP",
    "BLANKS",
    "VLDCMDKEY",
    "SETOF",
    "SETOFF",
];
/// Keywords whose last value may be one.
const RESETTING: [&str; 4] = ["ERRMSG", "ERRMSGID", "SFLMSG", "SFLMSGID"];
/// With these a logical file's records are not simply its physical file's.
const RESHAPING: [&str; 7] = ["JFILE", "CONCAT", "SST", "ALTSEQ", "ABSVAL", "ZONE", "DIGIT"];

type Finder<'f> = &'f mut dyn FnMut(&str) -> Result<FileDefinition, Unknown>;

struct Builder<'f> {
    kind: FileKind,
    formats: Vec<RecordFormat>,
    /// What stands before the first record applies to each.
    file_level: RecordFormat,
    reference_file: Option<String>,
    find: Finder<'f>,
    found: FxHashMap<String, Result<FileDefinition, Unknown>>,
}

/// On an error, its line and its reason.
pub(super) fn definition_from_dds(
    text: &str,
    member: &Member,
    find: Finder<'_>,
) -> Result<FileDefinition, (usize, String)> {
    let entries: Vec<_> =
        entries(text).into_iter().map(|entry| (entry.keywords(), entry)).collect();
    let uses = |names: &[&str]| {
        entries
            .iter()
            .flat_map(|(keywords, _)| keywords)
            .any(|keyword| names.contains(&keyword.name.as_str()))
    };
    let kind = match member.ending.trim_end_matches("38") {
        "dspf" => FileKind::Display,
        _ if uses(&["PFILE", "JFILE"]) => FileKind::Logical,
        "dds"
            if uses(&["DSPSIZ", "DSPATR", "OVERLAY"])
                || entries.iter().any(|(_, entry)| matches!(entry.usage, 'I' | 'O')) =>
        {
            FileKind::Display
        }
        _ => FileKind::Physical,
    };
    let mut builder = Builder {
        kind,
        formats: Vec::new(),
        file_level: RecordFormat::default(),
        reference_file: None,
        find,
        found: FxHashMap::default(),
    };
    for (keywords, entry) in &entries {
        builder.add(entry, keywords).map_err(|reason| (entry.line, reason))?;
    }
    let mut formats = std::mem::take(&mut builder.formats);
    for format in &mut formats {
        builder.complete(format).map_err(|reason| (1, reason))?;
    }
    if formats.is_empty() {
        Err((1, "it has no record format".to_owned()))
    } else {
        Ok(FileDefinition { kind, formats, origin: Origin::Source })
    }
}

fn values<'k>(keywords: &'k [Keyword], name: &str) -> Option<&'k [String]> {
    keywords.iter().find(|keyword| keyword.name == name).map(|keyword| keyword.values.as_slice())
}

fn unqualified(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

impl Builder<'_> {
    fn file(&mut self, name: &str) -> Result<&FileDefinition, String> {
        let found = self.found.entry(name.to_owned()).or_insert_with(|| (self.find)(name));
        found.as_ref().map_err(|unknown| format!("it refers to {name}, and {unknown}"))
    }

    fn add(&mut self, entry: &Entry, keywords: &[Keyword]) -> Result<(), String> {
        let is_selecting = self.formats.last().is_some_and(|format| !format.selections.is_empty());
        let field = match entry.role {
            'R' => {
                let mut format =
                    RecordFormat { name: entry.name.clone(), ..self.file_level.clone() };
                let files =
                    values(keywords, "PFILE").or(values(keywords, "JFILE")).unwrap_or_default();
                format.based_on = files.iter().map(|file| unqualified(file).to_owned()).collect();
                if let Some([file, ..]) = values(keywords, "FORMAT") {
                    format.fields = self.file(unqualified(file))?.formats[0].fields.clone();
                }
                self.formats.push(format);
                None
            }
            ' ' if !entry.name.is_empty() && !is_selecting => Some(self.field(entry, keywords)?),
            _ => None,
        };
        if let Some([file, ..]) = values(keywords, "REF") {
            self.reference_file = Some(unqualified(file).to_owned());
        }
        let format = self.formats.last_mut().unwrap_or(&mut self.file_level);
        format.fields.extend(field);
        format.is_unique |= values(keywords, "UNIQUE").is_some();
        format.indicators.extend(&entry.indicators);
        format.response_indicators.extend(keywords.iter().filter_map(response_indicator));
        if let Some(keyword) =
            keywords.iter().find(|keyword| RESHAPING.contains(&keyword.name.as_str()))
        {
            format.unsupported = Some(format!("the DDS keyword {}", keyword.name));
        }
        match entry.role {
            'K' if entry.name != "*NONE" => format.keys.push(Key {
                field: entry.name.clone(),
                descends: values(keywords, "DESCEND").is_some(),
            }),
            'S' | 'O' => format.selections.push(Selection {
                selects: entry.role == 'S',
                tests: test(entry, keywords).into_iter().collect(),
            }),
            ' ' => format
                .selections
                .last_mut()
                .into_iter()
                .for_each(|last| last.tests.extend(test(entry, keywords))),
            _ => {}
        }
        Ok(())
    }

    /// The field that an entry takes its attributes from, if it takes any.
    fn model(&mut self, entry: &Entry, keywords: &[Keyword]) -> Result<Option<Field>, String> {
        // REFFLD may name the record format before the field.
        let reference = values(keywords, "REFFLD").and_then(<[_]>::first);
        let within = reference.and_then(|field| field.split_once('/')).map(|(format, _)| format);
        let own_formats = || {
            self.formats
                .iter()
                .filter(|format| within.is_none_or(|wanted| format.name == wanted))
                .flat_map(|format| &format.fields)
        };
        let (name, files) = match (self.kind, values(keywords, "REFFLD")) {
            (FileKind::Logical, _) => {
                let renamed = values(keywords, "RENAME")
                    .or(values(keywords, "SST"))
                    .or(values(keywords, "CONCAT"))
                    .and_then(<[_]>::first);
                (
                    renamed.unwrap_or(&entry.name).as_str(),
                    self.formats.last().map(|format| format.based_on.clone()).unwrap_or_default(),
                )
            }
            _ if !entry.refers => return Ok(None),
            (_, Some([field, file, ..])) => {
                (unqualified(field), vec![unqualified(file).to_owned()])
            }
            (_, reference) => (
                reference
                    .and_then(<[_]>::first)
                    .map_or(entry.name.as_str(), |field| unqualified(field)),
                self.reference_file.iter().cloned().collect(),
            ),
        };
        if files.iter().all(|file| file == "*SRC") {
            return own_formats()
                .find(|field| field.name == name)
                .cloned()
                .map(Some)
                .ok_or_else(|| format!("{name} is not defined above"));
        }
        let is_renamed = name != entry.name && self.kind == FileKind::Logical;
        for file in &files {
            if let Some(field) = self
                .file(file)?
                .formats
                .iter()
                .filter(|format| within.is_none_or(|wanted| format.name == wanted))
                .flat_map(|format| &format.fields)
                .find(|field| field.name == name)
            {
                return Ok(Some(Field {
                    renames: is_renamed.then(|| name.to_owned()),
                    ..field.clone()
                }));
            }
        }
        Err(format!("{} has no field {name}", files.join(" or ")))
    }

    fn field(&mut self, entry: &Entry, keywords: &[Keyword]) -> Result<Field, String> {
        let model = self.model(entry, keywords)?;
        let changed = |written: &str, inherited: Option<i64>| match (
            written.parse::<i64>(),
            written.starts_with(['+', '-']),
        ) {
            (Ok(change), true) => Some(inherited? + change),
            (Ok(number), false) => Some(number),
            (Err(_), _) => inherited,
        };
        let numeric_model =
            model.as_ref().filter(|model| model.is_numeric() && entry.data_type != 'A');
        let decimals = changed(&entry.decimals, numeric_model.map(|model| model.decimals.into()));
        let mut length = changed(&entry.length, model.as_ref().map(|model| model.length.into()));
        if let Some([_, _, part]) = values(keywords, "SST") {
            length = part.parse().ok();
        }
        let implied = [("SFLMSGKEY", 4), ("SFLPGMQ", 10)]
            .into_iter()
            .find(|(keyword, _)| values(keywords, keyword).is_some());
        let is_date = entry.data_type == 'L'
            || entry.data_type == ' '
                && model.as_ref().is_some_and(|it| it.kind == FieldKind::Date);
        let date_form = date_form(keywords, model.as_ref().and_then(|model| model.date_form))
            .filter(|_| is_date);
        let is_screen = self.kind == FileKind::Display;
        let (kind, length) = match (entry.data_type, &model, decimals) {
            _ if is_date => (FieldKind::Date, Some(date_length(date_form))),
            ('T', ..) => (FieldKind::Text, Some(8)),
            ('Z', ..) if !is_screen || decimals.is_none() => (FieldKind::Text, Some(26)),
            ('G', ..) => (FieldKind::Text, length.map(|characters| 2 * characters)),
            ('S' | 'Y', ..) | (_, _, Some(_)) if is_screen => (FieldKind::Zoned, length),
            ('S', ..) => (FieldKind::Zoned, length),
            ('P', ..) | (' ', None, Some(_)) => (FieldKind::Packed, length),
            ('B', ..) => (FieldKind::Binary, length),
            ('F', ..) => (FieldKind::Float, length),
            _ if values(keywords, "VARLEN").is_some() => (FieldKind::Varying, length),
            (' ', Some(model), _) => (model.kind, length),
            _ => (FieldKind::Text, length.or(implied.map(|(_, length)| length))),
        };
        let length = length
            .filter(|length| (1..=LONGEST_FIELD).contains(length))
            .ok_or_else(|| format!("{} has no valid length", entry.name))?
            as u32;
        let field = Field {
            name: entry.name.clone(),
            kind,
            length,
            decimals: decimals.unwrap_or(0).clamp(0, 63) as u8,
            renames: model.and_then(|model| model.renames),
            date_form,
            column: None,
        };
        if field.is_numeric() && (length > MOST_DIGITS || u32::from(field.decimals) > length) {
            return Err(format!("{} has no valid number of digits", entry.name));
        }
        Ok(field)
    }

    fn complete(&mut self, format: &mut RecordFormat) -> Result<(), String> {
        if let (true, Some(file)) = (format.fields.is_empty(), format.based_on.first()) {
            format.fields = self.file(file)?.formats[0].fields.clone();
        }
        format.indicators.extend(&format.response_indicators);
        format.indicators.retain(|_| self.kind == FileKind::Display);
        format.indicators.sort_unstable();
        format.indicators.dedup();
        Ok(())
    }
}

fn response_indicator(keyword: &Keyword) -> Option<u8> {
    let name = keyword.name.as_str();
    let is_function_key = name
        .strip_prefix("CA")
        .or(name.strip_prefix("CF"))
        .is_some_and(|number| number.len() == 2 && number.parse::<u8>().is_ok());
    let written = match keyword.values.as_slice() {
        [first, ..] if is_function_key || RESPONDING.contains(&name) => first,
        [_, rest @ ..] if RESETTING.contains(&name) => {
            rest.iter().find(|value| value.len() <= 2)?
        }
        _ => return None,
    };
    written.parse().ok().filter(|number| (1..=99).contains(number))
}

fn test(entry: &Entry, keywords: &[Keyword]) -> Option<Test> {
    let keyword = keywords
        .iter()
        .find(|keyword| ["COMP", "CMP", "VALUES", "RANGE"].contains(&keyword.name.as_str()))?;
    let (relation, values) = match keyword.name.as_str() {
        "COMP" | "CMP" => keyword.values.split_first()?,
        _ => (&keyword.name, keyword.values.as_slice()),
    };
    Some(Test { field: entry.name.clone(), relation: relation.clone(), values: values.to_vec() })
}

/// `None` for the ISO form, which `*JOB` is taken to be too.
fn date_form(keywords: &[Keyword], inherited: Option<DateForm>) -> Option<DateForm> {
    let format = match values(keywords, "DATFMT").and_then(<[_]>::first) {
        Some(name) => DateFormat::named(name).filter(|format| *format != DateFormat::Iso)?,
        None => inherited?.format,
    };
    let written = values(keywords, "DATSEP").and_then(<[_]>::first).filter(|it| it.len() == 1);
    let separator = written.and_then(|it| it.chars().next()).or(inherited.map(|it| it.separator));
    Some(DateForm { format, separator: separator.unwrap_or('/') })
}

fn date_length(form: Option<DateForm>) -> i64 {
    form.map_or(10, |form| {
        form.format.write(jiff::civil::date(2000, 1, 1), Some(form.separator)).len() as i64
    })
}
