//! Builds lines of output, and sends them to the terminal, a temporary procedure or the audit trail.

use quartet_base::code_page::BLANK;
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_host::journal::{Entry, EntryKind};
use quartet_services::{Implementation, Services};
use quartet_soul_front::catalog::Temporary;
use quartet_soul_front::level::Level;
use quartet_soul_front::operations::request::PrintItem;
use quartet_soul_front::syntax::ast::{Destination, Gap};

use super::arguments::Arguments;
use super::session::Session;
use super::{cursor, files};

/// The host's widest output line.
const LAST_COLUMN: usize = 32_767;
/// The most that an open line or a temporary procedure may hold, in bytes.
const MOST_HELD: usize = 16 << 20;

#[derive(Debug, Default)]
pub(crate) struct Printer {
    /// The line that a final `...` kept open.
    open: Option<Vec<u8>>,
    /// Where USE PROC sends the output.
    pub(crate) diverted: Option<Temporary>,
}

fn check_held(size: usize, holder: impl std::fmt::Display) -> Result<(), Fault> {
    if size > MOST_HELD {
        let text = format!("{holder} has grown beyond {} MiB", MOST_HELD >> 20);
        return Err(Fault::limit("output-limit", text, "look for a loop that does not end"));
    }
    Ok(())
}

pub(crate) fn add_to_procedure(
    services: &mut Services<'_>,
    number: Temporary,
    line: &str,
) -> Result<(), Fault> {
    let text = services.part::<Level>().procedures.temporary(number);
    text.extend([line, "\n"]);
    check_held(text.len(), number)
}

fn send(services: &mut Services<'_>, destination: Destination, line: &[u8]) -> Result<(), Fault> {
    let line = services.page().decode(line);
    match (destination, services.part::<Printer>().diverted) {
        (Destination::Audit, _) => {
            services
                .journal(Entry::new(EntryKind::Message, "AUDIT").with("text", line.trim_end()))?;
            services.show(&format!("audit: {line}"));
            services.report(Diagnostic {
                severity: Severity::Note,
                ..Diagnostic::warning("audit", Span::NOWHERE, line)
            });
            Ok(())
        }
        (Destination::Output, Some(number)) => add_to_procedure(services, number, &line),
        (Destination::Output, None) => services.write_line(&line),
    }
}

pub(crate) fn close_line(services: &mut Services<'_>) -> Result<(), Fault> {
    services
        .part::<Printer>()
        .open
        .take()
        .map_or(Ok(()), |line| send(services, Destination::Output, &line))
}

/// Writes a line of its own.
pub(crate) fn write(
    services: &mut Services<'_>,
    destination: Destination,
    line: &[u8],
) -> Result<(), Fault> {
    if destination == Destination::Output {
        close_line(services)?;
    }
    send(services, destination, line)
}

pub(crate) fn print(
    destination: Destination,
    items: Vec<PrintItem>,
    holds_line: bool,
) -> Implementation {
    let is_output = destination == Destination::Output;
    Implementation::command(move |services, arguments| {
        let mut line = services.part::<Printer>().open.take_if(|_| is_output).unwrap_or_default();
        for &PrintItem { gap, text, at, to } in &items {
            let mut text = arguments.text(text.index());
            let [at, to] = [at, to]
                .map(|column| Some(arguments.count(column?.index())?.clamp(1, LAST_COLUMN)));
            let start = match (at, to, gap) {
                (Some(at), ..) => at - 1,
                (None, Some(to), _) => to.saturating_sub(text.len()),
                (None, None, Gap::None) => line.len(),
                (None, None, Gap::Blank) => line.len() + 1,
                (None, None, Gap::Tab) => {
                    (line.len() + 2)
                        .next_multiple_of(services.part::<Level>().parameters.tab_spacing)
                        - 1
                }
            };
            if start < line.len() {
                send(services, destination, &std::mem::take(&mut line))?;
            }
            line.resize(start, BLANK);
            if let Some(to) = to {
                let room = to.saturating_sub(start).min(text.len());
                text = if at.is_some() { &text[..room] } else { &text[text.len() - room..] };
            }
            line.extend_from_slice(text);
            line.resize(line.len().max(to.unwrap_or(0)), BLANK);
        }
        if holds_line {
            check_held(line.len(), "the open line")?;
            services.part::<Printer>().open = Some(line);
        } else {
            send(services, destination, &line)?;
        }
        Ok(())
    })
}

pub(crate) fn skip() -> Implementation {
    Implementation::command(|services, arguments| {
        close_line(services)?;
        let lines = arguments.count(0).unwrap_or(0);
        check_held(lines, "the space to skip")?;
        (0..lines).try_for_each(|_| send(services, Destination::Output, &[]))
    })
}

pub(crate) fn all_information(destination: Destination) -> Implementation {
    Implementation::command(move |services, arguments| {
        let Some((place, record)) = cursor::current(services, arguments)? else {
            return Ok(());
        };
        for (field, value) in record.iter() {
            if !files::traits(services, &place.member.file, field).is_invisible() {
                let line = services.page().encode_known(&format!("{field} = {value}"));
                write(services, destination, &line)?;
            }
        }
        Ok(())
    })
}
