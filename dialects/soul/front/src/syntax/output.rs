//! PRINT and its relatives, and the templates of the text statements.

use nom::{Input as _, Parser};

use super::ast::*;
use super::expression::{arithmetic, expression, field, primary};
use super::token::*;

/// What follows PRINT, AUDIT or TRACE.
pub(super) fn print(mut input: Input<'_>, destination: Destination) -> Parsed<'_, Kind> {
    if let Some(rest) = after(input, "ALL INFORMATION") {
        return Ok((rest, Kind::PrintAll(destination)));
    }
    let mut items = Vec::new();
    loop {
        let mut gap = Gap::None;
        let gaps = [("AND", Gap::Blank), ("WITH", Gap::None), ("TAB", Gap::Tab)];
        while let Ok((rest, written)) = choice(input, &gaps) {
            if gap == Gap::Tab && written == Gap::Tab {
                items.push(plain(gap, empty(input)));
            }
            gap = if gap == Gap::Tab { gap } else { written };
            input = rest;
        }
        let held = symbol("...")(input).ok();
        if held.is_some() || at_end(input) {
            if gap != Gap::None {
                items.push(plain(gap, empty(input)));
            }
            let print = Print { destination, items, holds_line: held.is_some() };
            return Ok((held.map_or(input, |(rest, ())| rest), Kind::Print(print)));
        }
        let (rest, value) = printed(input)?;
        let column = |input| primary(noise(input, "COLUMN"));
        let (rest, at) = clause(rest, "AT", column)?;
        let (rest, to) = clause(rest, "TO", column)?;
        items.push(PrintItem { gap, value, at, to });
        input = rest;
    }
}

fn printed(input: Input<'_>) -> Parsed<'_, Printed> {
    if let Some(rest) = after(input, "EACH") {
        return field.map(Printed::Each).parse(rest);
    }
    if let Some(rest) = after(input, "*RECORD|*ID") {
        let span = span_between(input, rest);
        let kind = ExprKind::Function(Name { text: "CURREC".to_owned(), span }, Vec::new());
        return Ok((rest, Printed::Value(Expr { kind, span })));
    }
    if after(input, "AT|TO").is_some() {
        return Ok((input, Printed::Value(empty(input))));
    }
    arithmetic.map(Printed::Value).parse(input)
}

fn empty(input: Input<'_>) -> Expr {
    Expr { kind: ExprKind::Text(String::new()), span: span_between(input, input) }
}

fn plain(gap: Gap, value: Expr) -> PrintItem {
    PrintItem { gap, value: Printed::Value(value), at: None, to: None }
}

/// The rest of the line as text to write. A final `...` keeps the line open.
pub(super) fn print_text(input: Input<'_>, destination: Destination) -> Parsed<'_, Kind> {
    let held = input.strip_suffix("...").map(|text| input.take(text.len()));
    let (_, text) = template(held.unwrap_or(input))?;
    let print =
        Print { destination, items: vec![plain(Gap::None, text)], holds_line: held.is_some() };
    Ok((rest(input)?.0, Kind::Print(print)))
}

/// Steps over the one blank that parts a text statement from its text.
pub(super) fn text_start(input: Input<'_>) -> Input<'_> {
    input.take_from(usize::from(input.starts_with(' ')))
}

/// Literal text with `{expression}` inserted. `{~}` is the source of the next expression, and
/// `{~=}` is that and an equals sign.
pub(super) fn template(start: Input<'_>) -> Parsed<'_, Expr> {
    let mut input = start;
    let mut parts = Vec::new();
    let mut echoes: Vec<(usize, &str)> = Vec::new();
    loop {
        let length = input.find('{').unwrap_or(input.len());
        let (inside, text) = input.take_split(length);
        parts.push(Expr {
            kind: ExprKind::Text(text.to_string()),
            span: span_between(input, inside),
        });
        let Ok((inside, ())) = symbol("{")(inside) else {
            let span = span_between(start, inside);
            return Ok((inside, Expr { kind: ExprKind::Template(parts), span }));
        };
        if let Some((rest, suffix)) = [("~}", ""), ("~=}", "=")]
            .into_iter()
            .find_map(|(mark, suffix)| Some((symbol(mark)(inside).ok()?.0, suffix)))
        {
            echoes.push((parts.len(), suffix));
            parts.push(empty(inside));
            input = rest;
            continue;
        }
        let (rest, inserted) = expression(inside)?;
        let source = inside[..inside.len() - rest.len()].trim();
        for (place, suffix) in echoes.drain(..) {
            parts[place].kind = ExprKind::Text(format!("{source}{suffix}"));
        }
        parts.push(inserted);
        input = symbol("}")(rest)?.0;
    }
}
