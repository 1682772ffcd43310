//! References, expressions and conditions.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{not, opt, value};
use nom::sequence::{preceded, terminated};
use quartet_base::diagnostic::Diagnostic;

use super::DEEPEST;
use super::token::{
    Input, Mismatch, Parsed, any_token, between, hexadecimal, joined, keyword, list, name, need,
    number, parenthesised, refuse, skip, symbol, text, unexpected,
};
use super::tree::{
    Condition, Expression, ExpressionKind, Interval, Name, Operator, Reference, Relation,
};

/// How many more levels the tree below may have.
#[derive(Clone, Copy)]
struct Room(usize);

impl Room {
    const ALL: Room = Room(DEEPEST);

    fn deeper(self, input: Input<'_>) -> Result<Room, nom::Err<Mismatch>> {
        let Some(left) = self.0.checked_sub(1) else {
            let error = format!("this expression is more than {DEEPEST} levels deep");
            return refuse(Diagnostic::error(
                "too-deep",
                between(input, any_token(input).unwrap_or(input)),
                error,
            ));
        };
        Ok(Room(left))
    }
}

/// Each operator, and how tightly it binds.
const OPERATORS: [(&str, Operator, u8); 6] = [
    ("&&", Operator::Join, 0),
    ("+", Operator::Add, 1),
    ("-", Operator::Subtract, 1),
    ("**", Operator::Power, 3),
    ("*", Operator::Multiply, 2),
    ("/", Operator::Divide, 2),
];

pub(super) fn expression(input: Input<'_>) -> Parsed<'_, Expression> {
    chain(input, 0, Room::ALL).map(|(rest, (expression, _))| (rest, expression))
}

/// One constant, reference or parenthesised expression.
pub(super) fn term(input: Input<'_>) -> Parsed<'_, Expression> {
    primary(input, Room::ALL).map(|(rest, (expression, _))| (rest, expression))
}

/// An expression, and the room left below its deepest leaf. A chain of operators deepens the tree
/// without deepening the parser's recursion, so the depth is counted on the way out as well.
type Measured = (Expression, Room);

fn operator(input: Input<'_>) -> Option<(Input<'_>, Operator, u8)> {
    let next = skip(input);
    OPERATORS.iter().find_map(|&(text, operator, binding)| {
        Some((symbol(text)(next).ok()?.0, operator, binding))
    })
}

/// Operands joined by operators that bind at least as tightly as `loosest`.
fn chain(input: Input<'_>, loosest: u8, room: Room) -> Parsed<'_, Measured> {
    let (mut rest, (mut left, mut left_room)) = primary(input, room)?;
    while let Some((after, operator, binding)) = operator(rest).filter(|found| found.2 >= loosest) {
        let (after, (right, right_room)) = chain(after, binding + 1, room.deeper(rest)?)?;
        left_room = Room(left_room.deeper(rest)?.0.min(right_room.0));
        let span = left.span.to(right.span);
        left =
            Expression { kind: ExpressionKind::Binary(left.into(), operator, right.into()), span };
        rest = after;
    }
    Ok((rest, (left, left_room)))
}

fn primary(input: Input<'_>, room: Room) -> Parsed<'_, Measured> {
    let mut room = room.deeper(input)?;
    let (rest, kind) = if let Ok((rest, ())) = symbol("(")(input) {
        let (rest, (inner, left)) = chain(rest, 0, room)?;
        room = left;
        (need("`)`", symbol(")"))(rest)?.0, inner.kind)
    } else if let Ok((rest, ())) = symbol("-")(input) {
        let (rest, (inner, left)) = primary(rest, room)?;
        room = left;
        (rest, negated(inner))
    } else if let Some(parsed) = leaf(input) {
        parsed?
    } else {
        let (rest, reference) = subscripted(input, &mut room)?;
        (rest, ExpressionKind::Reference(reference))
    };
    Ok((rest, (Expression { kind, span: between(input, rest) }, room)))
}

fn negated(inner: Expression) -> ExpressionKind {
    match inner.kind {
        ExpressionKind::Number(digits) if !digits.starts_with('-') => {
            ExpressionKind::Number(format!("-{digits}"))
        }
        _ => ExpressionKind::Negate(inner.into()),
    }
}

/// A constant or `Record.*`, if one comes next.
fn leaf(input: Input<'_>) -> Option<Parsed<'_, ExpressionKind>> {
    let unsigned = preceded(opt(symbol("+")), number);
    let parsed = alt((
        unsigned.map(|digits| ExpressionKind::Number(digits.to_owned())),
        text.map(ExpressionKind::Text),
        hexadecimal.map(ExpressionKind::Bytes),
        terminated(name, (symbol("."), symbol("*"))).map(ExpressionKind::Generic),
    ))
    .parse(skip(input));
    Some(parsed).filter(|parsed| !matches!(parsed, Err(nom::Err::Error(_))))
}

fn qualified(input: Input<'_>) -> Parsed<'_, (Option<Name>, Name)> {
    let (rest, first) = need("a field or a constant", name)(input)?;
    let (rest, second) = opt(preceded(symbol("."), need("a field's name", name))).parse(rest)?;
    let (record, field) = match second {
        Some(field) => (Some(first), field),
        None => (None, first),
    };
    if rest.starts_with('.') {
        let hint = if field.text.contains('-') {
            "a hyphen is part of a name; put blanks around a minus sign"
        } else {
            "write `Record.Field`, without the names of groups"
        };
        let error = "a reference has two names at most";
        return refuse(Diagnostic::error("syntax", between(input, rest), error).with_hint(hint));
    }
    Ok((rest, (record, field)))
}

fn subscripted<'a>(input: Input<'a>, room: &mut Room) -> Parsed<'a, Reference> {
    let (mut rest, (record, field)) = qualified(input)?;
    let above = *room;
    let mut subscripts = Vec::new();
    while let Ok((after, ())) = symbol(if subscripts.is_empty() { "(" } else { "," })(rest) {
        let (after, (subscript, left)) = chain(after, 0, above)?;
        subscripts.push(subscript);
        (rest, *room) = (after, Room(room.0.min(left.0)));
    }
    if !subscripts.is_empty() {
        rest = need("`)`", symbol(")"))(rest)?.0;
    }
    Ok((rest, Reference { record, field, subscripts, span: between(input, rest) }))
}

/// One field: never `Record.*`.
pub(super) fn reference(input: Input<'_>) -> Parsed<'_, Reference> {
    let (rest, Expression { kind, span }) = term(input)?;
    match kind {
        ExpressionKind::Reference(reference) => Ok((rest, reference)),
        ExpressionKind::Generic(record) => {
            let error = format!("`{record}.*` names many fields, and only one may stand here");
            refuse(Diagnostic::error("generic-reference", span, error))
        }
        _ => refuse(unexpected(input, "a field")),
    }
}

pub(super) fn interval(input: Input<'_>) -> Parsed<'_, Interval> {
    let high = opt(preceded(symbol(":"), expression));
    (expression, high).map(|(low, high)| Interval { low, high }).parse(input)
}

pub(super) fn condition(input: Input<'_>) -> Parsed<'_, Condition> {
    alternatives(input, Room::ALL)
}

fn alternatives(input: Input<'_>, room: Room) -> Parsed<'_, Condition> {
    let all = |input| {
        let (rest, parts) = joined(input, symbol("&"), |input| simple(input, room))?;
        Ok((rest, alone_or(parts, Condition::All)))
    };
    // Code pages 037 and 500 disagree on `|`, so a transfer may have made it `!`.
    let or = |input| symbol("|").or(symbol("!")).parse(input);
    let (rest, parts) = joined(input, or, all)?;
    if let Ok((after, ())) = alt((keyword("AND"), keyword("OR"))).parse(rest) {
        let error = "conditions are joined with `&` and `|`";
        return refuse(Diagnostic::error("syntax", between(rest, after), error));
    }
    Ok((rest, alone_or(parts, Condition::Any)))
}

fn alone_or(parts: Vec<Condition>, join: fn(Vec<Condition>) -> Condition) -> Condition {
    <[Condition; 1]>::try_from(parts).map_or_else(join, |[only]| only)
}

fn simple(input: Input<'_>, room: Room) -> Parsed<'_, Condition> {
    let room = room.deeper(input)?;
    if symbol("(")(input).is_ok() {
        return parenthesised(|input| alternatives(input, room)).parse(input);
    }
    if let Ok((rest, ())) = terminated(keyword("NOT"), not(relation)).parse(input) {
        return simple(rest, room).map(|(rest, inner)| (rest, Condition::Not(inner.into())));
    }
    let (after, first) = expression(input)?;
    if !matches!(first.kind, ExpressionKind::Reference(_) | ExpressionKind::Generic(_)) {
        return refuse(if relation(after).is_ok() {
            Diagnostic::error("condition-form", first.span, "a comparison starts with a field")
        } else {
            Diagnostic::error("abbreviated-condition", first.span, "a value alone is no condition")
                .with_hint("repeat the field and the operator, as in `A = 1 | A = 2`")
        });
    }
    let (rest, field) = reference(input)?;
    if let Ok((rest, relation)) = relation(rest) {
        let (rest, value) = expression(rest)?;
        return Ok((rest, Condition::Compare(field, relation, value)));
    }
    let (rest, within) = opt(preceded(keyword("IN"), parenthesised(list(interval)))).parse(rest)?;
    match within {
        Some(intervals) => Ok((rest, Condition::In(field, intervals))),
        None => Ok((rest, Condition::Flag(field))),
    }
}

fn relation(input: Input<'_>) -> Parsed<'_, Relation> {
    alt((
        value(Relation::NotEqual, symbol("<>")),
        value(Relation::LessOrEqual, symbol("<=")),
        value(Relation::GreaterOrEqual, symbol(">=")),
        value(Relation::Equal, symbol("=")),
        value(Relation::Less, symbol("<")),
        value(Relation::Greater, symbol(">")),
    ))
    .parse(input)
}
