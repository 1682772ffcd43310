//! Builds lines of output, and sends them to the terminal, a temporary procedure or the audit trail.

use quartet_base::code_page::BLANK;
use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_ir::Expr;
use quartet_services::Services;

use super::{Arguments, Outcome, Session, cursor, operation};
use crate::level::{Level, Temporary};
use crate::syntax::ast::{Destination, Gap};

/// The host's widest output line.
const LAST_COLUMN: usize = 32_767;
/// The most that an open line or a temporary procedure may hold, in bytes.
const MOST_HELD: usize = 16 << 20;

#[derive(Debug, Default)]
pub(crate) struct Printer {
    /// The line that a final `...` kept open.
    open: Option<Vec<u8>>,
    /// Where USE PROC sends the output.
    pub(super) diverted: Option<Temporary>,
}

pub(crate) struct Item {
    pub(crate) gap: Gap,
    pub(crate) text: Expr,
    pub(crate) at: Option<Expr>,
    pub(crate) to: Option<Expr>,
}

fn check_held(size: usize, holder: impl std::fmt::Display) -> Outcome<()> {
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
) -> Outcome<()> {
    let text = services.part::<Level>().procedures.temporary(number);
    text.extend([line, "\n"]);
    check_held(text.len(), number)
}

fn send(services: &mut Services<'_>, destination: Destination, line: &[u8]) -> Outcome<()> {
    let line = services.page().decode(line);
    match (destination, services.part::<Printer>().diverted) {
        (Destination::Audit, _) => {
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

pub(super) fn close_line(services: &mut Services<'_>) -> Outcome<()> {
    services
        .part::<Printer>()
        .open
        .take()
        .map_or(Ok(()), |line| send(services, Destination::Output, &line))
}

/// Writes a line of its own.
pub(super) fn write(
    services: &mut Services<'_>,
    destination: Destination,
    line: &[u8],
) -> Outcome<()> {
    if destination == Destination::Output {
        close_line(services)?;
    }
    send(services, destination, line)
}

pub(crate) fn print(destination: Destination, items: Vec<Item>, holds_line: bool) -> Expr {
    let layout: Vec<_> =
        items.iter().map(|item| (item.gap, item.at.is_some(), item.to.is_some())).collect();
    let arguments =
        items.into_iter().flat_map(|item| [Some(item.text), item.at, item.to]).flatten();
    let is_output = destination == Destination::Output;
    operation(
        if is_output { "PRINT" } else { "AUDIT" },
        arguments.collect(),
        move |services, arguments| {
            let mut line =
                services.part::<Printer>().open.take_if(|_| is_output).unwrap_or_default();
            let mut next = 0..;
            for &(gap, has_at, has_to) in &layout {
                let mut text = arguments.text(next.next().unwrap_or_default());
                let [at, to] = [has_at, has_to].map(|has| {
                    arguments
                        .count(has.then(|| next.next())??)
                        .map(|column| column.clamp(1, LAST_COLUMN))
                });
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
            if holds_line && is_output {
                check_held(line.len(), "the open line")?;
                services.part::<Printer>().open = Some(line);
            } else {
                send(services, destination, &line)?;
            }
            Ok(Value::Unset)
        },
    )
}

pub(crate) fn skip(lines: Expr) -> Expr {
    operation("SKIP", vec![lines], |services, arguments| {
        close_line(services)?;
        let lines = arguments.count(0).unwrap_or(0);
        check_held(lines, "the space to skip")?;
        (0..lines).try_for_each(|_| send(services, Destination::Output, &[])).map(|()| Value::Unset)
    })
}

pub(crate) fn all_information(destination: Destination, record: Expr) -> Expr {
    operation("PRINT ALL INFORMATION", vec![record], move |services, arguments| {
        let Some((place, record)) = cursor::current(services, arguments)? else {
            return Ok(Value::Unset);
        };
        for (field, value) in record.iter() {
            if !super::files::traits(services, &place.member.file, field).is_invisible() {
                let line = services.page().encode_known(&format!("{field} = {value}"));
                write(services, destination, &line)?;
            }
        }
        Ok(Value::Unset)
    })
}
