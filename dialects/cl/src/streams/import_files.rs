//! CPYTOIMPF and CPYFRMIMPF, for delimited text.

use quartet_base::code_page::CodePage;
use quartet_base::convention::Overflow;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::number::{Decimal, Scale};
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_cl_front::dates::DateFormat;
use quartet_cl_front::dds::{Field, FieldKind, RecordFormat};
use quartet_host::records::Record;
use quartet_services::Services;

use super::commands::path_of;
use super::copies::{line_end, split_lines, write_stream};
use super::tree::{Node, node};
use crate::convert::bare_digits;
use crate::files::catalog::{Opened, open_element};
use crate::files::copy::{NOT_COPIED, not_copied};
use crate::files::records::{Order, lines_of, read_all};
use crate::files::writer::{Writer, Writing};
use crate::operands::{Done, Operands};
use crate::queues::posting::{complete, diagnose};

/// How values are written.
struct Style {
    separator: char,
    quote: Option<char>,
    /// What stands before a quote within a text.
    escape: Option<char>,
    trims_left: bool,
    trims_right: bool,
    point: char,
    dates: DateFormat,
}

impl Style {
    fn of(services: &mut Services<'_>, operands: Operands<'_>) -> Result<Style, Fault> {
        operands.refuse(
            services,
            &[("DTAFMT", "*DLM"), ("ORDERBY", "*NONE"), ("NUMFLDPAD", "*NONE"), ("NULLIND", "*NO")],
        )?;
        let mut character = |keyword, usual: Option<char>| {
            let written =
                operands.bytes(services, keyword)?.map(|bytes| services.page().decode(&bytes));
            Ok::<_, Fault>(match written.as_deref().map(|it| (it.trim_end(), it)) {
                None | Some(("*STRDLM", _)) => usual,
                Some(("*NONE", _)) => None,
                Some(("*DBLQUOTE", _)) => Some('"'),
                Some(("*TAB", _)) => Some('\t'),
                Some((_, whole)) => whole.chars().next(),
            })
        };
        let separator = character("FLDDLM", None)?.unwrap_or(',');
        let quote = character("STRDLM", Some('"'))?;
        let escape = character("STRESCCHR", quote)?;
        let blanks = operands.word(services, "RMVBLANK", "*LEADING")?;
        Ok(Style {
            separator,
            quote,
            escape,
            trims_left: matches!(blanks.as_str(), "*LEADING" | "*BOTH"),
            trims_right: matches!(blanks.as_str(), "*TRAILING" | "*BOTH"),
            point: if operands.word(services, "DECPNT", "*PERIOD")? == "*COMMA" {
                ','
            } else {
                '.'
            },
            dates: DateFormat::named(&operands.word(services, "DATFMT", "*ISO")?)
                .unwrap_or(DateFormat::Iso),
        })
    }

    /// Text of blanks alone keeps one.
    fn trimmed<'t>(&self, text: &'t str) -> &'t str {
        let kept = if self.trims_left { text.trim_start_matches(' ') } else { text };
        let kept = if self.trims_right { kept.trim_end_matches(' ') } else { kept };
        if kept.is_empty() && !text.is_empty() { " " } else { kept }
    }

    fn quoted(&self, text: &str) -> String {
        let Some(quote) = self.quote else { return text.to_owned() };
        let escaped: String = self.escape.into_iter().chain([quote]).collect();
        format!("{quote}{}{quote}", text.replace(quote, &escaped))
    }

    fn written(&self, field: &Field, format: &RecordFormat, record: &Record) -> String {
        let held = record.get(field.renames.as_ref().unwrap_or(&field.name));
        let text = held.unwrap_or_default();
        match field.kind {
            _ if held.is_none()
                && field.column.as_ref().is_some_and(|column| column.is_nullable) =>
            {
                String::new()
            }
            _ if field.is_numeric() => {
                let number = Decimal::parse(text).unwrap_or(Decimal::ZERO);
                let number = number.with_scale(Scale(field.decimals)).unwrap_or(number);
                format!("{}{}", if number.is_negative() { "-" } else { "" }, bare_digits(number))
                    .replace('.', &self.point.to_string())
            }
            FieldKind::Date => self.quoted(
                &self.dates.write(text.parse().unwrap_or(jiff::civil::date(1, 1, 1)), Some('/')),
            ),
            FieldKind::Text if !format.is_inferred => {
                self.quoted(self.trimmed(&format!("{text:0$}", field.length as usize)))
            }
            _ => self.quoted(self.trimmed(text)),
        }
    }

    /// `None` is a value that is left out, and so null.
    fn values(&self, line: &str) -> Vec<Option<String>> {
        let mut values = Vec::new();
        let mut characters = line.chars().peekable();
        loop {
            let mut value = String::new();
            let mut is_quoted = false;
            let mut was_quoted = false;
            let mut is_last = true;
            while let Some(character) = characters.next() {
                let is_quote = Some(character) == self.quote;
                match character {
                    _ if is_quoted
                        && Some(character) == self.escape
                        && characters.peek().copied() == self.quote =>
                    {
                        value.extend(characters.next())
                    }
                    _ if is_quoted && is_quote => is_quoted = false,
                    _ if is_quoted => value.push(character),
                    _ if character == self.separator => {
                        is_last = false;
                        break;
                    }
                    _ if is_quote && value.trim().is_empty() => {
                        (value, is_quoted, was_quoted) = (String::new(), true, true)
                    }
                    _ => value.extend((!was_quoted).then_some(character)),
                }
            }
            values.push((was_quoted || !value.is_empty()).then_some(value));
            if is_last {
                return values;
            }
        }
    }

    fn stored(
        &self,
        field: &Field,
        format: &RecordFormat,
        value: &str,
        page: CodePage,
    ) -> Option<String> {
        if field.is_numeric() {
            let number = Decimal::parse(&value.trim().replace(self.point, "."))?;
            let number = if format.is_inferred {
                number
            } else {
                number.with_scale(Scale(field.decimals))?
            };
            return field
                .record_format()
                .encoded(&Value::Decimal(number), Overflow::Fail)
                .ok()
                .map(|_| number.to_string());
        }
        if field.kind == FieldKind::Date {
            return self.dates.read(value).map(|date| date.to_string());
        }
        let longest = if format.is_inferred { usize::MAX } else { field.length as usize };
        let text: String = page
            .decode(&page.encode_substituting(self.trimmed(value)).0)
            .chars()
            .take(longest)
            .collect();
        Some(if field.kind == FieldKind::Varying {
            text
        } else {
            text.trim_end_matches(' ').to_owned()
        })
    }

    /// On an error, the field at fault.
    fn record<'f>(
        &self,
        line: &str,
        format: &'f RecordFormat,
        fills_nulls: bool,
        page: CodePage,
    ) -> Result<Record, &'f Field> {
        let values = self.values(line);
        let mut record = Record::new();
        for (at, field) in format.fields.iter().enumerate() {
            match values.get(at).and_then(Option::as_deref) {
                Some(value) => record.push(
                    field.name.as_str(),
                    self.stored(field, format, value, page).ok_or(field)?,
                ),
                None if fills_nulls => record.push(field.name.as_str(), ""),
                None if field.column.as_ref().is_some_and(|column| column.is_nullable) => {}
                None => return Err(field),
            }
        }
        Ok(record)
    }
}

fn opened(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    keyword: &str,
) -> Result<Option<Opened>, Fault> {
    match operands.get(keyword) {
        Some(operand) => open_element(services, operands, operand, [NOT_COPIED; 2]),
        None => Err(operands.faulty(services, format!("it needs {keyword} or a stream file"))),
    }
}

pub(crate) fn export(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let style = Style::of(services, operands)?;
    let Some(Opened { file, member }) = opened(services, operands, "FROMFILE")? else {
        return Ok(());
    };
    let fields = file.format.fields.iter();
    let separator = style.separator.to_string();
    let long_name =
        |field: &Field| field.column.as_ref().map_or(&field.name, |column| &column.name).clone();
    let header = match operands.word(services, "ADDCOLNAM", "*NONE")?.as_str() {
        "*NONE" => None,
        "*SQL" => Some(fields.clone().map(long_name).collect::<Vec<_>>()),
        _ => Some(fields.clone().map(|field| field.name.clone()).collect()),
    };
    let records = read_all(services, &file, &member, Order::Keyed)?;
    let rows = records.iter().map(|record| {
        fields.clone().map(|field| style.written(field, &file.format, record)).collect()
    });
    let lines: Vec<_> =
        header.into_iter().chain(rows).map(|values| values.join(&separator)).collect();
    let option = operands.word(services, "MBROPT", "*ADD")?;
    if operands.get("TOSTMF").is_some() {
        let path = path_of(services, operands, "TOSTMF")?;
        let ending = operands.word(services, "RCDDLM", "*CRLF")?;
        let text = lines.iter().map(|line| format!("{line}{}", line_end(&ending))).collect();
        write_stream(services, operands, &path, Node::Text(text), &option, NOT_COPIED)?;
    } else if let Some(to) = opened(services, operands, "TOFILE")? {
        Writer::new(services, &to.file, &to.member, Writing::named(&option))?
            .add_lines(services, &lines)?;
    }
    complete(services, "CPC2958", format!("all records of {} have been copied", file.name), "");
    Ok(())
}

pub(crate) fn import(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let style = Style::of(services, operands)?;
    let lines = if operands.get("FROMSTMF").is_some() {
        let path = path_of(services, operands, "FROMSTMF")?;
        let Some(Node::Text(text)) = node(services, &path)? else {
            return operands.missing(services, &path.as_object(), |_| path.absent(NOT_COPIED, ""));
        };
        split_lines(text.trim_start_matches('\u{FEFF}'))
    } else {
        let Some(from) = opened(services, operands, "FROMFILE")? else { return Ok(()) };
        lines_of(services, &from.file, &from.member)?
    };
    let Some(Opened { file, member }) = opened(services, operands, "TOFILE")? else {
        return Ok(());
    };
    let range = operands.words(services, "FROMRCD")?;
    let number = |at: usize| range.get(at).and_then(|it| it.parse::<usize>().ok());
    let skipped = number(0).map_or(0, |first| first.saturating_sub(1))
        + usize::from(operands.is_yes(services, "RMVCOLNAM")?);
    let fills_nulls = operands.word(services, "RPLNULLVAL", "*NO")? == "*FLDDFT";
    let mut refusals_left = operands.integer(services, "ERRLVL")?.unwrap_or(i64::MAX);
    let writing = Writing::named(&operands.word(services, "MBROPT", "*ADD")?);
    let mut writer = Writer::new(services, &file, &member, writing)?;
    let mut copied = 0;
    for (line, place) in lines
        .iter()
        .zip(1..)
        .skip(skipped)
        .take(number(1).unwrap_or(usize::MAX))
        .filter(|(line, _)| !line.is_empty())
    {
        let reason = match style.record(line, &file.format, fills_nulls, services.page()) {
            Ok(record) if writer.write(services, record.clone())? => {
                copied += 1;
                continue;
            }
            Ok(_) => "its key is taken".to_owned(),
            Err(field) => format!("it has no valid value for {}", field.name),
        };
        let text = format!("line {place} is not copied to {}: {reason}", file.name);
        refusals_left -= 1;
        if refusals_left < 0 {
            return Err(not_copied(services, Some("CPF2846"), text));
        }
        diagnose(services, Some("CPF2846"), &text);
        services.report(Diagnostic::warning("record-not-copied", Span::NOWHERE, text));
    }
    complete(
        services,
        "CPC2959",
        format!("{copied} records have been copied to the member {member}"),
        "",
    );
    Ok(())
}
