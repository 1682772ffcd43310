//! Expressions, and the variables and fields in them.

use nom::branch::alt;
use nom::bytes::complete::take_while1;
use nom::character::complete::{char, digit0, digit1, one_of};
use nom::combinator::{opt, recognize};
use nom::{Input as _, Parser};
use quartet_base::diagnostic::Diagnostic;

use super::ast::*;
use super::token::*;

/// A longer chain would make a tree too deep to walk.
const MOST_OPERATORS: u16 = 200;
/// An unquoted field name runs to one of these words.
const ENDS_FIELD_NAME: &str = "AND|OR|NOR|NOT|ANDIF|ORIF|WITH|EQ|NE|GT|GE|LT|LE|THEN|IS|AT|TO|\
                               TAB|BY|FROM|TIMES|LIKE|VALUE|IN|WHERE|FOR WHICH";

pub(super) const COMPARISON_WORDS: [(&str, Relation); 6] = [
    ("EQ", Relation::Equal),
    ("NE", Relation::NotEqual),
    ("LT", Relation::Less),
    ("LE", Relation::LessOrEqual),
    ("GT", Relation::Greater),
    ("GE", Relation::GreaterOrEqual),
];

/// How tightly an operator binds; later is tighter.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Rank {
    Or,
    And,
    Comparison,
    With,
    Sum,
    Product,
    Sign,
}

pub(super) fn expression(input: Input<'_>) -> Parsed<'_, Expr> {
    bound(input, Rank::Or)
}

/// An expression of arithmetic alone, for places where AND and WITH mean something else.
pub(super) fn arithmetic(input: Input<'_>) -> Parsed<'_, Expr> {
    bound(input, Rank::Sum)
}

pub(super) fn comparison(input: Input<'_>) -> Parsed<'_, Relation> {
    const SYMBOLS: [(&str, Relation); 9] = [
        ("¬=", Relation::NotEqual),
        ("^=", Relation::NotEqual),
        ("!=", Relation::NotEqual),
        ("<>", Relation::NotEqual),
        ("<=", Relation::LessOrEqual),
        (">=", Relation::GreaterOrEqual),
        ("<", Relation::Less),
        (">", Relation::Greater),
        ("=", Relation::Equal),
    ];
    let found = SYMBOLS.iter().find_map(|&(text, test)| Some((symbol(text)(input).ok()?.0, test)));
    found.map_or_else(|| choice(input, &COMPARISON_WORDS), Ok)
}

/// The operator that comes next, its rank, and the rank of its right operand.
fn operator(input: Input<'_>) -> Option<(Input<'_>, Binary, Rank, Rank)> {
    let next = skip_blanks(input);
    let one = |operator, rank, right| Some((next.take_from(1), operator, rank, right));
    match next.chars().next()? {
        '+' => return one(Binary::Add, Rank::Sum, Rank::Product),
        '-' => return one(Binary::Subtract, Rank::Sum, Rank::Product),
        '*' => return one(Binary::Multiply, Rank::Product, Rank::Sign),
        '/' => return one(Binary::Divide, Rank::Product, Rank::Sign),
        // Newer releases join adjacent literals, variables and functions.
        '\'' | '"' | '%' | '$' => return Some((input, Binary::With, Rank::With, Rank::Sum)),
        _ => {}
    }
    if let Ok((rest, test)) = comparison(input) {
        return Some((rest, Binary::Compare(test), Rank::Comparison, Rank::With));
    }
    let words = [
        ("WITH", (Binary::With, Rank::With, Rank::Sum)),
        ("AND", (Binary::And, Rank::And, Rank::Comparison)),
        ("ANDIF", (Binary::AndIf, Rank::And, Rank::Comparison)),
        ("OR", (Binary::Or, Rank::Or, Rank::And)),
        ("ORIF", (Binary::OrIf, Rank::Or, Rank::And)),
    ];
    choice(input, &words).ok().map(|(rest, (operator, rank, right))| (rest, operator, rank, right))
}

/// An expression whose operators are all at least as tight as `loosest`.
fn bound(start: Input<'_>, loosest: Rank) -> Parsed<'_, Expr> {
    let (mut input, mut left) = signed(start)?;
    loop {
        let kind;
        if let Some(rest) = after(input, "IS").filter(|_| loosest <= Rank::Comparison) {
            (input, kind) = predicate(rest, left)?;
        } else if let Some((rest, operator, _, tighter)) =
            operator(input).filter(|found| found.2 >= loosest)
        {
            let right;
            (input, right) = bound(rest, tighter)?;
            kind = ExprKind::Binary(operator, Box::new(left), Box::new(right));
        } else {
            return Ok((input, left));
        }
        left = Expr { kind, span: span_between(start, input) };
        input.extra.operators += 1;
        if input.extra.operators > MOST_OPERATORS {
            let text = format!("a statement may have at most {MOST_OPERATORS} operators");
            return refuse(Diagnostic::error("too-deep", left.span, text));
        }
    }
}

/// What follows `IS`.
fn predicate(input: Input<'_>, left: Expr) -> Parsed<'_, ExprKind> {
    let (input, negated) = flag(input, "NOT");
    let span = left.span;
    let (rest, kind) = match (after(input, "PRESENT"), left.kind) {
        (Some(rest), ExprKind::Field(field)) => (rest, ExprKind::Present(field)),
        (Some(_), _) => return invalid(span, "only a field can be PRESENT"),
        (None, _) if after(input, "NULL|INSTANCEOF").is_some() => {
            return unsupported(input, "object-oriented SOUL (a test of an object)");
        }
        (None, kind) => {
            let (rest, pattern) = (keyword("LIKE"), primary).map(|found| found.1).parse(input)?;
            (rest, ExprKind::Like(Box::new(Expr { kind, span }), Box::new(pattern)))
        }
    };
    let negate = |kind| ExprKind::Unary(Unary::Not, Box::new(Expr { kind, span }));
    Ok((rest, if negated { negate(kind) } else { kind }))
}

fn signed(input: Input<'_>) -> Parsed<'_, Expr> {
    let prefix = alt((
        symbol("-").map(|()| Some((Unary::Minus, Rank::Sign))),
        symbol("+").map(|()| Some((Unary::Plus, Rank::Sign))),
        alt((keyword("NOT"), symbol("¬"))).map(|()| Some((Unary::Not, Rank::Comparison))),
        symbol("(").map(|()| None),
    ))
    .parse(input);
    match prefix {
        Ok((rest, Some((operator, rank)))) => {
            let (rest, operand) = nested(rest, |rest| bound(rest, rank))?;
            let kind = ExprKind::Unary(operator, Box::new(operand));
            Ok((rest, Expr { kind, span: span_between(input, rest) }))
        }
        Ok((rest, None)) => {
            let (rest, inner) = nested(rest, |rest| bound(rest, Rank::Or))?;
            let (rest, ()) = symbol(")")(rest)?;
            no_method(rest)?;
            // `(%A)` is a value, and cannot be passed as the variable itself.
            let kind = match inner.kind {
                ExprKind::Reference(_) => ExprKind::Parenthesised(Box::new(inner)),
                kind => kind,
            };
            Ok((rest, Expr { kind, span: span_between(input, rest) }))
        }
        Err(_) => primary(input),
    }
}

/// One operand: a literal, variable, field or function, or an expression in parentheses.
pub(super) fn primary(input: Input<'_>) -> Parsed<'_, Expr> {
    let next = skip_blanks(input);
    let labelled = [
        ("COUNT IN", ExprKind::CountIn as fn(Name) -> ExprKind),
        ("VALUE IN", ExprKind::ValueIn),
        ("OCCURRENCE IN|OCC IN", ExprKind::OccurrenceIn),
    ];
    let (rest, kind) = match next.chars().next() {
        Some('(') => return signed(input),
        Some('\'' | '"') => quoted.map(ExprKind::Text).parse(input)?,
        Some('%') if next.starts_with("%%") => field.map(ExprKind::Field).parse(input)?,
        Some('%' | ':') => reference.map(ExprKind::Reference).parse(input)?,
        Some('$' | '£' | '¥') => function(next)?,
        Some('0'..='9' | '.') => number(next)?,
        _ if next.starts_with("X'") || next.starts_with("x'") => hexadecimal(next)?,
        _ => match choice(input, &labelled) {
            Ok((rest, kind)) => name.map(kind).parse(rest)?,
            Err(_) => match field(input) {
                Err(nom::Err::Error(_)) => return expected(input, "a value"),
                found => found.map(|(rest, field)| (rest, ExprKind::Field(field)))?,
            },
        },
    };
    no_method(rest)?;
    Ok((rest, Expr { kind, span: span_between(input, rest) }))
}

fn no_method(input: Input<'_>) -> Parsed<'_, ()> {
    if input.starts_with(':') {
        return unsupported(input, "object-oriented SOUL (a method call)");
    }
    Ok((input, ()))
}

fn number(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let point = (char('.'), nom::combinator::not(char('.')), digit0);
    let mantissa = alt((recognize((digit1, opt(point))), recognize((char('.'), digit1))));
    let exponent = opt((one_of("Ee"), opt(one_of("+-")), digit1));
    let (rest, written) = recognize((mantissa, exponent)).parse(input)?;
    Ok((rest, ExprKind::Number(written.to_uppercase())))
}

/// `X'C1C2'` means what `$X2C('C1C2')` does.
fn hexadecimal(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let (rest, digits) = quoted(input.take_from(1))?;
    let span = span_between(input, rest);
    if quartet_base::code_page::from_hex(&digits).is_none() {
        return invalid(span, "a hexadecimal literal needs pairs of the digits 0 to F");
    }
    let digits = Expr { kind: ExprKind::Text(digits), span };
    Ok((rest, ExprKind::Function(Name { text: "X2C".to_owned(), span }, vec![Some(digits)])))
}

fn function(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let (rest, (_, word)) = (one_of("$£¥"), word).parse(input)?;
    let name = Name { text: word.to_uppercase(), span: span_between(input, rest) };
    let (rest, arguments) = optional_list(rest, |input| {
        if input.trim_start().starts_with([',', ')']) {
            return Ok((input, None));
        }
        expression.map(Some).parse(input)
    })?;
    Ok((rest, ExprKind::Function(name, arguments)))
}

pub(super) fn reference(input: Input<'_>) -> Parsed<'_, Reference> {
    if symbol("%(")(input).is_ok() {
        return unsupported(input, "object-oriented SOUL (a class's shared member)");
    }
    let (rest, target) = if let Ok((rest, ())) = symbol(":")(input) {
        variable_name.map(Target::NamedItem).parse(rest)?
    } else {
        let (rest, owner) = variable_name(input)?;
        match (char(':'), name).parse(rest) {
            Ok((rest, (_, item))) => (rest, Target::Item { owner, item }),
            Err(_) => (rest, Target::Variable(owner)),
        }
    };
    let (rest, subscripts) = optional_list(rest, expression)?;
    no_method(rest)?;
    Ok((rest, Reference { target, subscripts, span: span_between(input, rest) }))
}

/// A field, perhaps with the number of an occurrence.
pub(super) fn field(input: Input<'_>) -> Parsed<'_, Field> {
    let (mut rest, name) = match symbol("%")(input) {
        Ok((rest, ())) => variable_name.map(FieldName::Indirect).parse(rest)?,
        Err(_) => {
            field_name(input, ENDS_FIELD_NAME).map(|(at, name)| (at, FieldName::Written(name)))?
        }
    };
    let mut occurrence = None;
    if let Ok((inside, ())) = symbol("(")(rest) {
        let (inside, number) = nested(inside, expression)?;
        (rest, occurrence) = (symbol(")")(inside)?.0, Some(Box::new(number)));
    }
    Ok((rest, Field { name, occurrence, span: span_between(input, rest) }))
}

/// Words up to an operator or one of `ends`. Quoting a part of a word hides a keyword.
pub(super) fn field_name<'a>(start: Input<'a>, ends: &'static str) -> Parsed<'a, String> {
    let mut input = start;
    let mut words = Vec::new();
    loop {
        let may_end = !words.is_empty() || after(input, "AND|OR|NOT|WITH|THEN").is_some();
        let next = skip_blanks(input);
        let opens =
            |first: char| first.is_alphabetic() || (!words.is_empty() && first.is_numeric());
        if (may_end && after(input, ends).is_some()) || !next.starts_with(opens) {
            break;
        }
        let word;
        (input, word) = field_word(next)?;
        words.push(word.to_uppercase());
    }
    if words.is_empty() { expected(start, "a field name") } else { Ok((input, words.join(" "))) }
}

fn field_word(mut input: Input<'_>) -> Parsed<'_, String> {
    let mut text = String::new();
    loop {
        let mut characters = input.chars();
        let (rest, part) = match (characters.next(), characters.next()) {
            _ if input.starts_with("...") => return Ok((input, text)),
            (Some('\''), _) => quoted(input)?,
            (Some('-'), Some(next)) if next.is_alphabetic() => (input.take_from(1), "-".to_owned()),
            (Some('#' | '@' | '&'), _) => take_while1(|mark| "#@&".contains(mark))
                .map(|run: Input| run.to_string())
                .parse(input)?,
            (Some(first), _) if is_name_character(first) => word.map(str::to_owned).parse(input)?,
            _ => return Ok((input, text)),
        };
        text.push_str(&part);
        input = rest;
    }
}

/// The value in a criterion or an update, where bare words are text. They run to one of `ends`
/// or to a closing parenthesis; with no `ends`, to the end of the line.
pub(super) fn value<'a>(start: Input<'a>, ends: Option<&'static str>) -> Parsed<'a, Expr> {
    let next = skip_blanks(start);
    let is_computed = next.starts_with(['%', '(', '\'', '"']) || next.starts_with(":%");
    if is_computed || after(start, "VALUE IN|COUNT IN|OCCURRENCE IN|OCC IN").is_some() {
        return primary(start);
    }
    if next.strip_prefix('$').is_some_and(|name| name.starts_with(char::is_alphabetic)) {
        let span = span_between(start, next.take_from(1));
        let error = Diagnostic::error("syntax", span, "a $function is not called in this place");
        return refuse(error.with_hint("assign it to a variable first, or quote it if it is text"));
    }
    let mut input = next;
    let mut text = String::new();
    let mut kept = 0;
    while let Some(character) = input.chars().next() {
        let starts_word = text.len() > kept || text.is_empty();
        let is_end = |ends| character == ')' || (starts_word && after(input, ends).is_some());
        if ends.is_some_and(is_end) {
            break;
        }
        if character == '\'' {
            let part;
            (input, part) = quoted(input)?;
            text.push_str(&part);
        } else {
            input = input.take_from(character.len_utf8());
            match input.extra.folds_case {
                true => text.extend(character.to_uppercase()),
                false => text.push(character),
            }
        }
        if !character.is_whitespace() {
            kept = text.len();
        }
    }
    text.truncate(kept);
    if text.is_empty() && ends.is_some() {
        return expected(start, "a value");
    }
    Ok((input, Expr { kind: ExprKind::Text(text), span: span_between(start, input) }))
}
