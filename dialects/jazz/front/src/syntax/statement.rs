//! One statement at a time. `blocks` puts them together.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{opt, value};
use nom::sequence::preceded;
use quartet_base::diagnostic::Diagnostic;

use super::definition::{definition, ignored_operand};
use super::expression::{condition, expression, reference, term};
use super::file_statement as file;
use super::token::{
    Input, Parsed, a_name, into, joined, keyword, list, name, need, no_match, operand, options,
    parenthesised, refuse, symbol, text,
};
use super::tree::{
    Assignment, Call, Condition, For, ForForm, Heading, Name, Operator, StatementKind, Trim,
    UnitKind, When,
};

pub(super) enum Piece {
    /// A whole statement, or the opening of a block with its body still empty.
    Statement(StatementKind),
    If(Condition),
    ElseIf(Condition),
    When(When),
    Else,
    /// The kind of block, and the name that may follow it.
    End(Name, Option<Name>),
    Copy(Name),
    Empty,
}

const KEYWORDS: [&str; 27] = [
    "PROGRAM",
    "SUBPROGRAM",
    "COPY",
    "DEFINE",
    "IF",
    "ELSEIF",
    "ELSE",
    "CASE",
    "WHEN",
    "FOR",
    "END",
    "ROUTINE",
    "PERFORM",
    "CALL",
    "INVOKE",
    "EXIT",
    "CONTINUE",
    "RETURN",
    "PROCESS",
    "GET",
    "WRITE",
    "UPDATE",
    "DELETE",
    "PRINT",
    "REPORT",
    "DISPLAY",
    "ACCEPT",
];

pub(super) fn piece(input: Input<'_>) -> Parsed<'_, Piece> {
    if let Ok((rest, ())) = symbol(";")(input) {
        return Ok((rest, Piece::Empty));
    }
    let (rest, word) = need("a statement", name)(input)?;
    let is_target = alt((symbol("."), symbol(","), assigning.map(drop))).parse(rest).is_ok();
    let (rest, keyed) =
        if is_target { (rest, None) } else { opt(|input| keyed(input, &word)).parse(rest)? };
    let (rest, piece) = match keyed {
        Some(piece) => (rest, piece),
        None if is_target
            || (term, alt((symbol(","), assigning.map(drop)))).parse(input).is_ok() =>
        {
            assignment
                .map(Box::new)
                .map(StatementKind::Assign)
                .map(Piece::Statement)
                .parse(input)?
        }
        None => {
            let error = Diagnostic::error("syntax", word.span, format!("`{word}` is no statement"));
            return refuse(error.suggesting(&word.text, KEYWORDS));
        }
    };
    // Jazz supplies the semicolon after a test, and after ELSE.
    let rest = match piece {
        Piece::If(_) | Piece::ElseIf(_) | Piece::When(_) | Piece::Else => {
            (opt(keyword("THEN")), opt(symbol(";"))).parse(rest)?.0
        }
        _ => need("`;`", symbol(";"))(rest)?.0,
    };
    Ok((rest, piece))
}

fn keyed<'a>(input: Input<'a>, word: &Name) -> Parsed<'a, Piece> {
    match word.key().as_str() {
        "IF" => condition.map(Piece::If).parse(input),
        "ELSEIF" => condition.map(Piece::ElseIf).parse(input),
        "ELSE" => Ok((input, Piece::Else)),
        "WHEN" => {
            let values = list(|input| joined(input, keyword("OR"), expression));
            need("`(`", parenthesised(values)).map(Piece::When).parse(input)
        }
        "END" => end(input),
        "COPY" => operand(input, a_name).map(|(rest, book)| (rest, Piece::Copy(book))),
        _ => statement(input, word).map(|(rest, kind)| (rest, Piece::Statement(kind))),
    }
}

fn end(input: Input<'_>) -> Parsed<'_, Piece> {
    let (rest, block) = need("the kind of block that ends", name)(input)?;
    if block.is("GET") {
        return file::end_get.map(Piece::Statement).parse(rest);
    }
    let (rest, named) = if block.is("ROUTINE") || block.is("PROCESS") {
        opt(name).parse(rest)?
    } else {
        (rest, None)
    };
    // `END PROCESS F UPDATE` only repeats what its PROCESS said.
    let (rest, _) =
        nom::combinator::cond(block.is("PROCESS"), opt(keyword("UPDATE"))).parse(rest)?;
    Ok((rest, Piece::End(block, named)))
}

fn statement<'a>(input: Input<'a>, word: &Name) -> Parsed<'a, StatementKind> {
    let unsupported = |construct: String| refuse(Diagnostic::unsupported(word.span, construct));
    match word.key().as_str() {
        "PROGRAM" => heading(input, UnitKind::Program),
        "SUBPROGRAM" => heading(input, UnitKind::Subprogram),
        "DEFINE" => definition.map(StatementKind::Define).parse(input),
        "CASE" => {
            let fields = need("`(`", parenthesised(list(reference)));
            fields.map(|fields| StatementKind::Case(fields, Vec::new())).parse(input)
        }
        "FOR" => for_loop(input),
        "ROUTINE" => a_name.map(|name| StatementKind::Routine(name, Vec::new())).parse(input),
        "PERFORM" => call.map(StatementKind::Perform).parse(input),
        "CALL" => call.map(StatementKind::Call).parse(input),
        "INVOKE" | "LINK" => call.map(StatementKind::Invoke).parse(input),
        "EXIT" => exit(input),
        "CONTINUE" => a_name.map(StatementKind::Continue).parse(input),
        "RETURN" => Ok((input, StatementKind::Return)),
        "PROCESS" => file::process(input),
        "GET" => file::get(input),
        "WRITE" => file::write(input),
        "UPDATE" => operand(input, |input| a_name.map(StatementKind::Update).parse(input)),
        "DELETE" => file::delete(input),
        "PRINT" => file::print(input),
        "REPORT" => file::report(input),
        "DISPLAY" => file::display(input),
        "ACCEPT" => file::accept(input),
        other @ ("SEND" | "SCREEN") => unsupported(format!("a screen ({other})")),
        other @ ("REPLY" | "WEBSERVICE") => unsupported(format!("a web service ({other})")),
        other @ ("XCTL" | "TRANSFER" | "PLINE" | "COBOL") => {
            unsupported(format!("the statement {other}"))
        }
        _ => no_match(),
    }
}

fn heading(input: Input<'_>, kind: UnitKind) -> Parsed<'_, StatementKind> {
    let (rest, unit) = a_name(input)?;
    let mut heading =
        Heading { kind, name: unit, is_cics: false, commarea: None, transaction: None };
    let mut batch = None;
    let (rest, ()) = options(rest, |input, word| {
        let unsupported =
            |what| refuse(Diagnostic::unsupported(word.span, format!("{what} ({word})")));
        let parsed = match word.key().as_str() {
            "BATCH" => return into(&mut batch, Ok((input, word.span))),
            "CICS" | "NOCLEAR" => (input, ()),
            "EXIT" => ignored_operand(input)?,
            "TRANSID" => {
                let id = need("a transaction's name", alt((text, name.map(|id| id.key()))));
                into(&mut heading.transaction, operand(input, id))?
            }
            "COMMAREA" => into(&mut heading.commarea, operand(input, a_name))?,
            "INSCREEN" => return unsupported("a screen"),
            "WEBSERVICE" | "CONTAINER" | "WSDL" | "JSON" => return unsupported("a web service"),
            _ => return no_match(),
        };
        heading.is_cics = true;
        Ok(parsed)
    })?;
    if let Some(batch) = batch.filter(|_| heading.is_cics) {
        let error = "a BATCH program cannot have options that imply CICS";
        return refuse(Diagnostic::error("wrong-environment", batch, error));
    }
    Ok((rest, StatementKind::Heading(heading)))
}

fn exit(input: Input<'_>) -> Parsed<'_, StatementKind> {
    let (rest, left) = need("FOR, PROCESS, or the name of the routine or program", name)(input)?;
    if left.is("TO") || left.is("CLEAR") {
        return refuse(Diagnostic::unsupported(left.span, format!("EXIT {}", left.key())));
    }
    Ok((rest, StatementKind::Exit(left)))
}

fn call(input: Input<'_>) -> Parsed<'_, Call> {
    let (rest, callee) = a_name(input)?;
    let none = (symbol("("), symbol(")")).map(|_| Vec::new());
    let (rest, arguments) = opt(alt((none, parenthesised(list(expression))))).parse(rest)?;
    let (rest, ()) = options(rest, |_, word| match word.key().as_str() {
        other @ ("RETURNS" | "ABENDIF" | "TRANSFER") => {
            refuse(Diagnostic::unsupported(word.span, format!("the option {other}")))
        }
        _ => no_match(),
    })?;
    Ok((rest, Call { callee, arguments: arguments.unwrap_or_default() }))
}

fn for_loop(input: Input<'_>) -> Parsed<'_, StatementKind> {
    let form = alt((
        value(ForForm::Index, keyword("INDEX")),
        value(ForForm::Table, keyword("TABLE")),
        value(ForForm::Each, keyword("EACH")),
    ));
    // A field may be called Index.
    let form = opt(nom::sequence::terminated(form, nom::combinator::peek(name)));
    let bounds =
        preceded(symbol("="), (expression, preceded(need("TO", keyword("TO")), expression)));
    let (rest, (form, variable, bounds)) = (form, reference, opt(bounds)).parse(input)?;
    let mut head = For { form, variable, bounds, step: None, filter: None, until: None };
    let (rest, ()) = options(rest, |input, word| match word.key().as_str() {
        "STEP" => into(&mut head.step, expression(input)),
        "WHERE" => into(&mut head.filter, condition(input)),
        "UNTIL" => into(&mut head.until, condition(input)),
        "WHILE" => refuse(Diagnostic::unsupported(word.span, "FOR with WHILE")),
        _ => no_match(),
    })?;
    Ok((rest, StatementKind::For(head.into(), Vec::new())))
}

fn assigning(input: Input<'_>) -> Parsed<'_, Option<Operator>> {
    alt((
        value(None, symbol("=")),
        value(Some(Operator::Add), symbol("+=")),
        value(Some(Operator::Subtract), symbol("-=")),
        value(Some(Operator::Multiply), symbol("*=")),
        value(Some(Operator::Divide), symbol("/=")),
    ))
    .parse(input)
}

fn assignment(input: Input<'_>) -> Parsed<'_, Assignment> {
    let (rest, (targets, operator, value)) =
        (list(term), need("`=`", assigning), expression).parse(input)?;
    let mut assignment = Assignment { targets, operator, value, trim: None, except: Vec::new() };
    let (rest, ()) = options(rest, |input, word| match word.key().as_str() {
        "TRIM" => into(&mut assignment.trim, Ok((input, Trim::Both))),
        "LTRIM" => into(&mut assignment.trim, Ok((input, Trim::Left))),
        "RTRIM" => into(&mut assignment.trim, Ok((input, Trim::Right))),
        "EXCEPT" => into(&mut assignment.except, operand(input, list(reference))),
        other @ ("STRICT" | "SIMPLE" | "NOTNULL") => {
            refuse(Diagnostic::unsupported(word.span, format!("the option {other}")))
        }
        _ => no_match(),
    })?;
    Ok((rest, assignment))
}
