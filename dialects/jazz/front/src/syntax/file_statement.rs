//! The statements of input and output: files, reports and ACCEPT. Each follows its keyword.

use nom::Parser;
use nom::combinator::{not, opt};
use nom::sequence::preceded;
use quartet_base::diagnostic::Diagnostic;

use super::definition::ignored_operand;
use super::expression::{condition, expression, reference, term};
use super::token::{
    Input, Parsed, a_name, a_text, count, into, joined, keyword, list, name, need, no_match,
    operand, options, parenthesised, refuse, symbol,
};
use super::tree::{
    Accept, Get, Name, PrintItem, Process, Report, Selection, SortKey, StatementKind,
};

/// The end of a statement's options: `known` ones are refused by name, others are left unread.
fn refuse_among<'a>(word: &Name, statement: &str, known: &[&str]) -> Parsed<'a, ()> {
    if known.iter().any(|option| word.is(option)) {
        return refuse(Diagnostic::unsupported(
            word.span,
            format!("{statement} with {}", word.key()),
        ));
    }
    no_match()
}

fn flag<'a>(slot: &mut bool, input: Input<'a>) -> Parsed<'a, ()> {
    into(slot, Ok((input, true)))
}

pub(super) fn process(input: Input<'_>) -> Parsed<'_, StatementKind> {
    let (rest, file) = operand(input, a_name)?;
    let mut head = Process {
        file,
        filter: None,
        until: None,
        count: None,
        order: Vec::new(),
        is_presorted: false,
        updates: false,
        copy: None,
    };
    let (rest, ()) = options(rest, |input, word| match word.key().as_str() {
        "WHERE" => into(&mut head.filter, condition(input)),
        "UNTIL" => into(&mut head.until, condition(input)),
        "COUNT" | "INDEX" => {
            let (rest, (field, ())) = operand(input, |input| {
                let refused =
                    |input| options(input, |_, word| refuse_among(word, "COUNT", &["BREAK"]));
                (reference, refused).parse(input)
            })?;
            into(&mut head.count, Ok((rest, field)))
        }
        "ORDER" | "PREORDERED" => {
            head.is_presorted = word.is("PREORDERED");
            into(&mut head.order, operand(input, list(sort_key)))
        }
        "UPDATE" => flag(&mut head.updates, input),
        "COPY" => into(&mut head.copy, operand(input, a_name)),
        // Every PROCESS starts at the first record, and SID only names generated paragraphs.
        "REOPEN" => Ok((input, ())),
        "SID" => ignored_operand(input),
        _ => refuse_among(word, "PROCESS", &["MERGE", "SORT", "TS", "TALLY", "DISTINCT", "GROUP"]),
    })?;
    Ok((rest, StatementKind::Process(head.into(), Vec::new())))
}

fn sort_key(input: Input<'_>) -> Parsed<'_, SortKey> {
    let (rest, field) = reference(input)?;
    let mut key = SortKey { field, is_descending: false, is_break: false };
    let (rest, ()) = options(rest, |input, word| match word.key().as_str() {
        "ASC" | "ASCENDING" => Ok((input, ())),
        "DESC" | "DESCENDING" => flag(&mut key.is_descending, input),
        "BREAK" => flag(&mut key.is_break, input),
        _ => no_match(),
    })?;
    Ok((rest, key))
}

fn selection<'a>(input: Input<'a>, word: &Name) -> Parsed<'a, Selection> {
    match word.key().as_str() {
        "WHERE" => condition.map(Box::new).map(Selection::Where).parse(input),
        "KEY" => {
            let (rest, keys) = operand(input, |input| joined(input, keyword("OR"), reference))?;
            Ok((rest, Selection::Key(keys)))
        }
        _ => no_match(),
    }
}

pub(super) fn get(input: Input<'_>) -> Parsed<'_, StatementKind> {
    let (rest, file) = operand(input, a_name)?;
    let mut get = Get { file, selection: None, updates: false };
    let (rest, ()) = options(rest, |input, word| match word.key().as_str() {
        "WHERE" | "KEY" => into(&mut get.selection, selection(input, word)),
        "UPDATE" => flag(&mut get.updates, input),
        "FIRST" => Ok((input, ())),
        _ => refuse_among(
            word,
            "GET",
            &["FREEKEY", "ONCHANGE", "NEXT", "TS", "CHECKSUM", "SAVECOPY"],
        ),
    })?;
    Ok((rest, StatementKind::Get(get)))
}

pub(super) fn end_get(input: Input<'_>) -> Parsed<'_, StatementKind> {
    let file = opt(preceded(not(keyword("UPDATE")), name));
    (file, opt(keyword("UPDATE"))).map(|(file, _)| StatementKind::EndGet(file)).parse(input)
}

pub(super) fn write(input: Input<'_>) -> Parsed<'_, StatementKind> {
    let record = |input| {
        let (rest, (record, _)) = (a_name, opt((symbol("."), symbol("*")))).parse(input)?;
        Ok((rest, record))
    };
    let (rest, file) = operand(input, a_name)?;
    let (rest, from) =
        opt(preceded(keyword("FROM"), |input| operand(input, record))).parse(rest)?;
    let (rest, ()) = options(rest, |_, word| refuse_among(word, "WRITE", &["DATA"]))?;
    Ok((rest, StatementKind::Write { file, from }))
}

pub(super) fn delete(input: Input<'_>) -> Parsed<'_, StatementKind> {
    let (rest, file) = operand(input, a_name)?;
    let mut chosen: Option<Selection> = None;
    let (rest, ()) = options(rest, |input, word| into(&mut chosen, selection(input, word)))?;
    Ok((rest, StatementKind::Delete(file, chosen)))
}

pub(super) fn print(input: Input<'_>) -> Parsed<'_, StatementKind> {
    let (rest, items) = need("`(`", parenthesised(list(print_item)))(input)?;
    let mut report = None;
    let (rest, ()) = options(rest, |input, word| match word.key().as_str() {
        "REPORT" => into(&mut report, operand(input, count)),
        _ => refuse_among(word, "PRINT", &["FIELDTABLE", "NODETAIL", "SUMMARY"]),
    })?;
    Ok((rest, StatementKind::Print { items, report }))
}

fn print_item(input: Input<'_>) -> Parsed<'_, PrintItem> {
    let (rest, value) = term(input)?;
    let mut item = PrintItem { value, heading: None, is_break: false, is_sum: false };
    let (rest, ()) = options(rest, |input, word| match word.key().as_str() {
        "HEADING" => into(&mut item.heading, operand(input, a_text)),
        "BREAK" => flag(&mut item.is_break, input),
        "SUM" => flag(&mut item.is_sum, input),
        _ => refuse_among(word, "a PRINT item", &["COL", "LINE", "DPIC", "COUNT", "AVG"]),
    })?;
    Ok((rest, item))
}

pub(super) fn report(input: Input<'_>) -> Parsed<'_, StatementKind> {
    let (rest, number) = opt(parenthesised(count)).parse(input)?;
    let mut report = Report { number, ..Report::default() };
    let (rest, ()) = options(rest, |input, word| match word.key().as_str() {
        "PAGE" | "PAGESIZE" => into(&mut report.page, operand(input, count)),
        "WIDTH" => into(&mut report.width, operand(input, count)),
        "HEADING" => into(&mut report.title, operand(input, list(a_text))),
        "SEPARATOR" => into(&mut report.separator, operand(input, a_text)),
        _ => refuse_among(word, "REPORT", &["DISPLAY", "LABELS"]),
    })?;
    Ok((rest, StatementKind::Report(report)))
}

pub(super) fn display(input: Input<'_>) -> Parsed<'_, StatementKind> {
    operand(input, list(expression)).map(|(rest, items)| (rest, StatementKind::Display(items)))
}

pub(super) fn accept(input: Input<'_>) -> Parsed<'_, StatementKind> {
    let moves = list((term, opt(preceded(symbol("="), term))));
    let (rest, moves) = need("`(`", parenthesised(moves))(input)?;
    let mut accept = Accept { moves, message: None };
    let (rest, ()) = options(rest, |input, word| match word.key().as_str() {
        "MESSAGE" => into(&mut accept.message, reference(input)),
        "NOMESSAGE" | "CONTINUE" => Ok((input, ())),
        _ => {
            refuse_among(word, "ACCEPT", &["FROM", "EXCEPT", "SETMDT", "EXIT", "UPDATE", "EPRINT"])
        }
    })?;
    Ok((rest, StatementKind::Accept(accept)))
}
