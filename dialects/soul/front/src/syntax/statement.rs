//! One line of a request: a statement, or the start, middle or end of a block.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use quartet_base::diagnostic::Diagnostic;

use super::ast::*;
use super::command::{Include, include};
use super::declaration::{self, Naming};
use super::expression::{arithmetic, expression, primary, reference};
use super::token::*;
use super::{layout, output, records};

#[derive(Debug)]
pub(super) enum Clause {
    /// A whole statement, or one whose block is still empty.
    Statement(Option<Context>, Box<Kind>),
    ElseIf(Expr),
    Else,
    End(Closes, Option<Name>),
    EndRequest(Ending),
    Include(Include),
    /// A `TEXT` or `HTML` block starts.
    Text,
}

/// The word after `END`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Closes {
    If,
    For,
    Repeat,
    Find,
    Store,
    On,
    Subroutine,
    Layout(LayoutKind),
    Text,
    /// `END BLOCK` closes whatever is open.
    Block,
}

pub(super) const CLOSERS: [(&str, Closes); 12] = [
    ("IF", Closes::If),
    ("FOR", Closes::For),
    ("REPEAT", Closes::Repeat),
    ("FIND", Closes::Find),
    ("STORE", Closes::Store),
    ("ON", Closes::On),
    ("SUBROUTINE", Closes::Subroutine),
    ("IMAGE", Closes::Layout(LayoutKind::Image)),
    ("SCREEN", Closes::Layout(LayoutKind::Screen)),
    ("MENU", Closes::Layout(LayoutKind::Menu)),
    ("TEXT|HTML", Closes::Text),
    ("BLOCK", Closes::Block),
];

pub(super) const OBJECT_ORIENTED: &str = "CLASS|ENUMERATION|STRUCTURE|FUNCTION|PROPERTY|CONSTRUCTOR|\
                                          LOCAL|COMMON|TRY|CATCH|THROW|EXPOSE|RETURNTEXT";
/// Classic statements that need something we do not have.
const UNSUPPORTED: &str = "FILE RECORDS|UPDATE RECORD|POSITION|REMEMBER|RELEASE POSITION|TRANSFER|\
    SEND|RECEIVE|CONFIRM|INVITE|FLUSH PROCESS|QUERY PROCESS|SIGNAL PROCESS|TEST RECEIPT|WAIT|\
    OPEN PROCESS|CLOSE PROCESS|MQGET|MQPUT|MQPUT1|MQCMIT|MQBACK|OPEN QUEUE|CLOSE QUEUE|\
    ADD FIELDGROUP|DELETE FIELDGROUP|INSERT FIELDGROUP|FOR FIELDGROUP|FEO FIELDGROUP|\
    FOR EACH OCCURRENCE OF FIELDGROUP|SIRFACT|SIRIUS|CLEAR GLOBAL|CLEARGO|PAFGI";

type Rule = for<'a> fn(Input<'a>) -> Parsed<'a, Kind>;

const STATEMENTS: &[(&str, Rule)] = &[
    ("IF", |input| {
        let arm = |test| Kind::If { arms: vec![(test, Vec::new())], otherwise: None };
        condition.map(arm).parse(input)
    }),
    ("PRINT", |input| output::print(input, Destination::Output)),
    ("AUDIT|TRACE", |input| output::print(input, Destination::Audit)),
    ("PAI", |input| Ok((input, Kind::PrintAll(Destination::Output)))),
    ("AAI", |input| Ok((input, Kind::PrintAll(Destination::Audit)))),
    ("PRINTTEXT", |input| output::print_text(output::text_start(input), Destination::Output)),
    ("AUDITTEXT|TRACETEXT", |input| {
        output::print_text(output::text_start(input), Destination::Audit)
    }),
    ("SETTEXT", |input| {
        let (input, (target, ())) = (reference, symbol("=")).parse(input)?;
        let (input, text) = output::template(output::text_start(input))?;
        Ok((input, Kind::Assign(target, text)))
    }),
    ("SKIP", |input| {
        let (input, count) = primary(input)?;
        Ok((noise(input, "LINES|LINE"), Kind::Skip(count)))
    }),
    ("NEW PAGE|NP", |input| Ok((input, Kind::NewPage))),
    // Output has no pages, so their headers and trailers never show.
    ("SET HEADER|SET TRAILER|RESET HEADER|RESET TRAILER", |input| {
        let (input, _) = integer(input, 0..=255)?;
        Ok((output::print(input, Destination::Output)?.0, Kind::Nothing))
    }),
    ("FOR", index_loop),
    ("REPEAT", repeat),
    ("LOOP END", |input| Ok((input, Kind::LoopEnd))),
    ("JUMP TO|JUMP", |input| {
        let computed = (|input| parenthesised(input, name), expression);
        alt((name.map(Kind::Jump), computed.map(|(labels, by)| Kind::ComputedJump(labels, by))))
            .parse(input)
    }),
    ("STOP", |input| Ok((input, Kind::Stop))),
    ("ASSERT", assert),
    ("SUBROUTINE", |input| {
        if at_end(input) {
            return Ok((input, Kind::SimpleSubroutine(Vec::new())));
        }
        let (input, signature) = declaration::signature(input, Naming::Named)?;
        Ok((input, Kind::ComplexSubroutine(signature, Vec::new())))
    }),
    ("CALL", call),
    ("RETURN", |input| match at_end(input) {
        true => Ok((input, Kind::Return)),
        false => unsupported(input, "object-oriented SOUL (RETURN with a value)"),
    }),
    ("ON", |input| unit.map(|unit| Kind::On(unit, Vec::new())).parse(input)),
    ("CLEAR ON", |input| unit.map(Kind::ClearOn).parse(input)),
    ("BYPASS", |input| Ok((noise(input, "PENDING STATEMENT"), Kind::Bypass))),
    ("RETRY", |input| Ok((noise(input, "PENDING STATEMENT"), Kind::Retry))),
    ("CONTINUE", |input| Ok((input, Kind::Continue))),
    ("PAUSE", |input| opt(arithmetic).map(Kind::Pause).parse(input)),
    ("OPEN|OPENC", |input| {
        let (input, file) = file_name(input)?;
        Ok((clause(input, "PASSWORD", primary)?.0, Kind::Open(file)))
    }),
    ("CLOSE", |input| file_name.map(Kind::Close).parse(input)),
    ("VARIABLES ARE", |input| declaration::default_type.map(Kind::Declare).parse(input)),
    ("DECLARE", |input| declaration::declaration.map(Kind::Declare).parse(input)),
    ("IMAGE", |input| {
        layout::image_heading
            .map(|image| Kind::Declare(Declaration::Images(vec![image])))
            .parse(input)
    }),
    ("SCREEN", |input| panel(input, LayoutKind::Screen)),
    ("MENU", |input| panel(input, LayoutKind::Menu)),
];

/// `name:` and a blank, at the start of a line.
pub(super) fn label(input: Input<'_>) -> Parsed<'_, Name> {
    let (rest, (label, _)) = (name, nom::character::complete::char(':')).parse(input)?;
    match rest.chars().next() {
        Some(next) if !next.is_whitespace() => expected(rest, "a blank after the label"),
        _ if label.text.chars().count() > 254 => {
            invalid(label.span, "a label may have at most 254 characters")
        }
        _ => Ok((rest, label)),
    }
}

pub(super) fn clause_of_line(input: Input<'_>) -> Parsed<'_, Clause> {
    if let Some(rest) = after(input, "END") {
        return ending(rest);
    }
    if let Some(rest) = after(input, "ELSEIF") {
        return condition.map(Clause::ElseIf).parse(rest);
    }
    if let Some(rest) = after(input, "ELSE") {
        return Ok((rest, Clause::Else));
    }
    if after(input, "TEXT|HTML").is_some_and(at_end) {
        return Ok((rest(input)?.0, Clause::Text));
    }
    let (input, context) = clause(input, "IN", records::context)?;
    if let Some(rest) = after(input, "INCLUDE|I") {
        let (rest, include) = include(rest, context)?;
        return Ok((rest, Clause::Include(include)));
    }
    let (input, kind) = statement(input)?;
    Ok((input, Clause::Statement(context, Box::new(kind))))
}

fn ending(input: Input<'_>) -> Parsed<'_, Clause> {
    let endings = [("MORE USE", Ending::MoreUse), ("MORE", Ending::More), ("NORUN", Ending::NoRun)];
    if at_end(input) {
        return Ok((input, Clause::EndRequest(Ending::Run)));
    }
    if let Ok((rest, ending)) = choice(input, &endings) {
        return Ok((rest, Clause::EndRequest(ending)));
    }
    no_objects(input)?;
    let (rest, closes) = choice(input, &CLOSERS).or_else(|_| expected(input, "a kind of block"))?;
    opt(name).map(|label| Clause::End(closes, label)).parse(rest)
}

fn no_objects(input: Input<'_>) -> Parsed<'_, ()> {
    match after(input, OBJECT_ORIENTED) {
        Some(_) => {
            unsupported(input, &format!("object-oriented SOUL ({})", word(input)?.1.to_uppercase()))
        }
        None => Ok((input, ())),
    }
}

fn statement(input: Input<'_>) -> Parsed<'_, Kind> {
    let next = input.trim_start();
    if next.starts_with(['%', ':']) {
        return assignment(input);
    }
    no_objects(input)?;
    if let Some(rest) = after(input, UNSUPPORTED) {
        let words = input[..input.len() - rest.len()].trim().to_uppercase();
        return unsupported(input, &format!("the statement {words}"));
    }
    if let Some(heading) = records::record_loop(input) {
        return heading.map(|(rest, heading)| (rest, Kind::Loop(Box::new(heading), Vec::new())));
    }
    if let Ok((rest, rule)) = choice(input, layout::STATEMENTS) {
        return rule.map(Kind::Layout).parse(rest);
    }
    if let Ok((rest, rule)) = choice(input, STATEMENTS) {
        return rule(rest);
    }
    if let Ok((rest, rule)) = choice(input, records::STATEMENTS) {
        return rule.map(Kind::Records).parse(rest);
    }
    match next.chars().next() {
        Some('$') => primary.map(Kind::Evaluate).parse(input),
        Some('0'..='9') => unsupported(input, "a statement number in place of a label"),
        Some('!') => unsupported(input, "the macro facility"),
        _ => {
            let (rest, word) = word(input).or_else(|_| expected(input, "a statement"))?;
            let text = format!("`{word}` does not start a statement");
            let phrases = STATEMENTS.iter().map(|rule| rule.0);
            let phrases = phrases.chain(records::STATEMENTS.iter().map(|rule| rule.0));
            let known = phrases.flat_map(|phrases| phrases.split('|'));
            refuse(
                Diagnostic::error("syntax", span_between(input, rest), text)
                    .suggesting(word, known),
            )
        }
    }
}

fn assignment(input: Input<'_>) -> Parsed<'_, Kind> {
    if variable_name(input).is_ok_and(|(rest, _)| declaration::starts_attributes(rest)) {
        return declaration::declaration.map(Kind::Declare).parse(input);
    }
    let (rest, target) = reference(input)?;
    if matches!(target.target, Target::Item { .. }) && at_end(rest) {
        return unsupported(input, "object-oriented SOUL (a method call)");
    }
    let (rest, ((), value)) = (symbol("="), expression).parse(rest)?;
    Ok((rest, Kind::Assign(target, value)))
}

fn condition(input: Input<'_>) -> Parsed<'_, Expr> {
    (expression, keyword("THEN")).map(|(test, ())| test).parse(input)
}

fn index_loop(input: Input<'_>) -> Parsed<'_, Kind> {
    let (input, (index, (), from)) = (reference, keyword("FROM"), expression).parse(input)?;
    let (input, early_by) = clause(input, "BY", expression)?;
    let (input, to) = clause(input, "TO", expression)?;
    let (input, by) = clause(input, "BY", expression)?;
    let heading = Loop::Index(Box::new(IndexLoop { index, from, to, by: by.or(early_by) }));
    Ok((input, Kind::Loop(Box::new(heading), Vec::new())))
}

fn repeat(input: Input<'_>) -> Parsed<'_, Kind> {
    let (input, heading) = if let Some(rest) = after(input, "WHILE") {
        expression.map(Loop::While).parse(rest)?
    } else if let Some(rest) = after(input, "UNTIL") {
        expression.map(Loop::Until).parse(rest)?
    } else if at_end(noise(input, "FOREVER")) {
        (noise(input, "FOREVER"), Loop::Forever)
    } else {
        (expression, keyword("TIMES|TIME")).map(|(count, ())| Loop::Times(count)).parse(input)?
    };
    Ok((input, Kind::Loop(Box::new(heading), Vec::new())))
}

fn assert(input: Input<'_>) -> Parsed<'_, Kind> {
    let (mut input, test) = expression(input)?;
    let mut info = Vec::new();
    let mut continues = false;
    while let Ok((rest, ())) = symbol(",")(input) {
        (input, continues) = flag(noise(rest, "SNAP"), "CONTINUE");
        if let Some(rest) = after(input, "INFO") {
            let (rest, shown) = expression(rest)?;
            info.push(shown);
            input = rest;
        }
        if continues {
            break;
        }
    }
    Ok((input, Kind::Assert { test, info, continues }))
}

fn call(input: Input<'_>) -> Parsed<'_, Kind> {
    if input.trim_start().starts_with('%') {
        return unsupported(input, "object-oriented SOUL (a method call)");
    }
    let (input, callee) = name(input)?;
    let (input, arguments) = optional_list(input, |input| match after(input, "LIST") {
        Some(rest) if name(rest).is_ok() => name.map(Argument::List).parse(rest),
        _ => expression.map(Argument::Value).parse(input),
    })?;
    Ok((input, Kind::Call(callee, arguments)))
}

fn unit(input: Input<'_>) -> Parsed<'_, Unit> {
    let units = [
        ("ATTENTION|ATTN", Unit::Attention),
        ("ERROR", Unit::Error),
        ("FIELD CONSTRAINT CONFLICT|FCC", Unit::FieldConstraint),
        ("FIND CONFLICT", Unit::FindConflict),
        ("RECORD LOCKING CONFLICT|RLC", Unit::RecordLocking),
        ("MISSING FILE", Unit::MissingFile),
        ("MISSING MEMBER", Unit::MissingMember),
    ];
    choice(input, &units).or_else(|_| expected(input, "a kind of ON unit"))
}

fn file_name(input: Input<'_>) -> Parsed<'_, FileName> {
    records::context.map(FileName::Written).parse(input).or_else(|error| match error {
        nom::Err::Error(_) => primary.map(FileName::Computed).parse(noise(input, "FILE|GROUP")),
        failure => Err(failure),
    })
}

fn panel(input: Input<'_>, kind: LayoutKind) -> Parsed<'_, Kind> {
    let (input, panel) = layout::panel_heading(input, kind)?;
    Ok((input, Kind::Declare(Declaration::Panel(panel))))
}

/// Whether the line has a label, or is a whole statement.
pub(crate) fn starts_statement(line: &crate::text::Line) -> bool {
    parse_line(line, false, |input| {
        (alt((label.map(drop), clause_of_line.map(drop))), rest).parse(input)
    })
    .is_ok()
}
