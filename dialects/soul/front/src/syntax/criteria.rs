//! The criteria of a FIND.

use std::ops::Bound;

use nom::Parser;
use nom::branch::alt;

use super::ast::*;
use super::expression::{comparison, field, value};
use super::token::*;

const ENDS_VALUE: Option<&str> = Some("AND|OR|NOR");

/// The last field named, and whether `IS` followed it: a bare value after AND or OR tests it too.
type Subject = Option<(Field, Option<(Option<Collation>, Relation)>)>;

/// One line of criteria.
pub(super) fn criteria(input: Input<'_>) -> Parsed<'_, Criterion> {
    any(noise(input, "AND"), &mut None)
}

fn any<'a>(input: Input<'a>, subject: &mut Subject) -> Parsed<'a, Criterion> {
    let (mut input, first) = all(input, subject)?;
    let mut parts = vec![first];
    while let Some(rest) = after(input, "OR") {
        let (rest, part) = all(rest, subject)?;
        parts.push(part);
        input = rest;
    }
    Ok((input, Criterion::Any(parts)))
}

fn all<'a>(input: Input<'a>, subject: &mut Subject) -> Parsed<'a, Criterion> {
    let (mut input, first) = single(input, subject)?;
    let mut parts = vec![first];
    while let Ok((rest, negated)) = choice(input, &[("AND", false), ("NOR", true)]) {
        let (rest, part) = single(rest, subject)?;
        parts.push(negate_if(negated, part));
        input = rest;
    }
    Ok((input, Criterion::All(parts)))
}

fn negate_if(negated: bool, criterion: Criterion) -> Criterion {
    if negated { Criterion::Not(Box::new(criterion)) } else { criterion }
}

fn single<'a>(input: Input<'a>, subject: &mut Subject) -> Parsed<'a, Criterion> {
    if let Some(rest) = after(input, "NOT") {
        let (rest, inner) = nested(rest, |rest| single(rest, subject))?;
        return Ok((rest, negate_if(true, inner)));
    }
    if let Ok((rest, ())) = symbol("(")(input) {
        let (rest, inner) = nested(rest, |rest| any(rest, subject))?;
        return Ok((symbol(")")(rest)?.0, inner));
    }
    let operand = |input| value(input, ENDS_VALUE);
    let special = alt((
        (keyword("FIND$"), name).map(|(_, label)| Criterion::In(Set::Label(label))),
        (keyword("LIST$"), name).map(|(_, list)| Criterion::In(Set::List(list))),
        (keyword("FILE$"), operand).map(|(_, file)| Criterion::File(file)),
        (keyword("POINT$"), operand).map(|(_, number)| Criterion::Point(number)),
    ))
    .parse(input);
    if !matches!(special, Err(nom::Err::Error(_))) {
        return special;
    }
    if after(input, "SFGE$|SFL$|LOCATION$").is_some() {
        return unsupported(input, "a criterion on a sorted or remote file");
    }
    if let Ok((rest, field)) = field(input) {
        if let Ok((rest, ())) = symbol("=")(rest) {
            *subject = Some((field, None));
            return nested(rest, |rest| single(rest, subject));
        }
        if after(rest, "IS|LIKE|NOT LIKE").is_some() || comparison(rest).is_ok() {
            return tested(noise(rest, "IS"), field, subject);
        }
    }
    let Some((field, relation)) = subject.clone() else {
        return expected(input, "a field and `=` or `IS`");
    };
    if after(input, "IS|LIKE").is_some() || (relation.is_some() && test(input).is_ok()) {
        return tested(noise(input, "IS"), field, subject);
    }
    let (rest, operand) = operand(input)?;
    let test = match relation {
        Some((collation, comparison)) => Test::Compare(collation, comparison, operand),
        None => Test::Equals(operand),
    };
    Ok((rest, Criterion::Field(field, Box::new(test))))
}

/// What follows `field IS`.
fn tested<'a>(input: Input<'a>, field: Field, subject: &mut Subject) -> Parsed<'a, Criterion> {
    let (input, negated) = flag(input, "NOT");
    let (rest, test) = test(input).or_else(|error| match error {
        nom::Err::Error(_) => {
            let (input, collation) = collation(input);
            let (rest, operand) = value(input, ENDS_VALUE)?;
            Ok((rest, Test::Compare(collation, Relation::Equal, operand)))
        }
        failure => Err(failure),
    })?;
    let relation = match test {
        Test::Compare(collation, comparison, _) => (collation, comparison),
        _ => (None, Relation::Equal),
    };
    *subject = Some((field.clone(), Some(relation)));
    Ok((rest, negate_if(negated, Criterion::Field(field, Box::new(test)))))
}

fn collation(input: Input<'_>) -> (Input<'_>, Option<Collation>) {
    let words =
        [("NUMERICALLY|NUM", Collation::Numerical), ("ALPHABETICALLY|ALPHA", Collation::Character)];
    choice(input, &words).map_or((input, None), |(rest, collation)| (rest, Some(collation)))
}

/// Fails softly only if no test starts here.
fn test(input: Input<'_>) -> Parsed<'_, Test> {
    let operand = |input, ends| nom::combinator::cut(|input| value(input, ends)).parse(input);
    if let Some(rest) = after(input, "PRESENT") {
        return Ok((rest, Test::Present));
    }
    if let Some(rest) = after(input, "LIKE") {
        return operand(rest, ENDS_VALUE).map(|(rest, pattern)| (rest, Test::Like(pattern)));
    }
    let (input, collation) = collation(input);
    if let Some(rest) = after(input, "BETWEEN") {
        let (rest, low) = operand(rest, ENDS_VALUE)?;
        let (rest, high) = operand(noise(rest, "AND"), ENDS_VALUE)?;
        return Ok((rest, Test::Range(collation, Bound::Excluded(low), Bound::Excluded(high))));
    }
    if let Some(rest) = after(input, "IN RANGE") {
        let bound =
            |excluded, end| if excluded { Bound::Excluded(end) } else { Bound::Included(end) };
        let (rest, after_low) = flag(noise(rest, "FROM"), "AFTER");
        let (rest, low) = operand(rest, Some("TO|AND|BEFORE"))?;
        let (rest, before_high) = flag(noise(rest, "TO|AND"), "BEFORE");
        let (rest, high) = operand(rest, ENDS_VALUE)?;
        return Ok((rest, Test::Range(collation, bound(after_low, low), bound(before_high, high))));
    }
    let text = collation.or(Some(Collation::Character));
    let words = [
        ("GREATER THAN OR EQUAL TO", (collation, Relation::GreaterOrEqual)),
        ("LESS THAN OR EQUAL TO", (collation, Relation::LessOrEqual)),
        ("GREATER THAN", (collation, Relation::Greater)),
        ("LESS THAN", (collation, Relation::Less)),
        ("EQUAL TO|EQUAL", (collation, Relation::Equal)),
        ("AFTER", (text, Relation::Greater)),
        ("BEFORE", (text, Relation::Less)),
    ];
    let (rest, (collation, comparison)) = choice(input, &words)
        .or_else(|_| comparison.map(|comparison| (collation, comparison)).parse(input))?;
    let (rest, operand) = operand(rest, ENDS_VALUE)?;
    Ok((rest, Test::Compare(collation, comparison, operand)))
}
