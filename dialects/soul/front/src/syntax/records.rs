//! Statements and loops on files and records.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::preceded;

use super::ast::*;
use super::criteria::criteria;
use super::expression::{field, primary, value};
use super::token::*;

type Rule = for<'a> fn(Input<'a>) -> Parsed<'a, RecordStatement>;

/// The words that start each statement, and what parses the rest.
pub(super) const STATEMENTS: &[(&str, Rule)] = &[
    ("FIND ALL VALUES|FDV", |input| {
        value_search.map(RecordStatement::FindValues).parse(noise(input, "OF"))
    }),
    ("FIND AND PRINT COUNT|FPC", |input| find(input, Locking::Share, true)),
    ("FIND AND RESERVE|FDR", |input| find(input, Locking::Exclusive, false)),
    ("FIND WITHOUT LOCKS|FDWOL", |input| find(input, Locking::None, false)),
    ("FIND|FD", |input| find(input, Locking::Share, false)),
    ("COUNT OCCURRENCES|CTO", |input| {
        field.map(RecordStatement::CountOccurrences).parse(noise(input, "OF"))
    }),
    ("COUNT VALUES IN", |input| name.map(RecordStatement::CountValues).parse(input)),
    ("COUNT RECORDS|CT", |input| loose_set.map(RecordStatement::CountRecords).parse(input)),
    ("NOTE", |input| field.map(RecordStatement::Note).parse(input)),
    ("PLACE", |input| change_list(input, ListChange::Place, "ON LIST")),
    ("REMOVE", |input| change_list(input, ListChange::Remove, "FROM LIST")),
    ("CLEAR LIST", |input| name.map(|list| RecordStatement::Release(Set::List(list))).parse(input)),
    ("RELEASE ALL RECORDS", |input| match at_end(input) {
        true => Ok((input, RecordStatement::ReleaseAll)),
        false => set.map(RecordStatement::Release).parse(input),
    }),
    ("RELEASE RECORDS", |input| set.map(RecordStatement::Release).parse(input)),
    ("SORT VALUES IN", |input| {
        let (input, label) = name(input)?;
        let (input, order) = order(noise(input, "IN"));
        Ok((noise(input, "ORDER"), RecordStatement::SortValues(label, order)))
    }),
    ("SORT", sort),
    ("STORE RECORD|ST", |input| match at_end(input) {
        true => Ok((input, RecordStatement::Store(Vec::new()))),
        false => field_value.map(|pair| RecordStatement::Store(vec![pair])).parse(input),
    }),
    ("ADD", |input| field_value.map(|(field, new)| RecordStatement::Add(field, new)).parse(input)),
    ("INSERT", |input| {
        field_value.map(|(field, new)| RecordStatement::Insert(field, new)).parse(input)
    }),
    ("CHANGE|CH", |input| {
        let old = opt(preceded(symbol("="), |input| value(input, Some("TO"))));
        let (input, (field, old, ())) = (field, old, keyword("TO")).parse(input)?;
        let (input, new) = value(input, None)?;
        Ok((input, RecordStatement::Change { field, old, new }))
    }),
    ("DELETE ALL RECORDS|DELETE RECORDS", |input| {
        set.map(RecordStatement::DeleteRecords).parse(input)
    }),
    ("DELETE EACH", |input| field.map(RecordStatement::DeleteEach).parse(input)),
    ("DELETE", |input| {
        let record = (keyword("RECORD"), end).map(|_| RecordStatement::DeleteRecord);
        let old = opt(preceded(symbol("="), |input| value(input, None)));
        alt((record, (field, old).map(|(field, old)| RecordStatement::DeleteField(field, old))))
            .parse(input)
    }),
    ("COMMIT|CMMT", |input| {
        let (input, releases) = flag(input, "RELEASE");
        Ok((input, RecordStatement::Commit { releases }))
    }),
    ("CMMTRL", |input| Ok((input, RecordStatement::Commit { releases: true }))),
    ("BACKOUT", |input| Ok((input, RecordStatement::Backout))),
];

pub(super) fn context(input: Input<'_>) -> Parsed<'_, Context> {
    let kinds = [
        ("FILE", ContextKind::File),
        ("GROUP", ContextKind::Group),
        ("TEMP GROUP|TEMPORARY GROUP", ContextKind::TemporaryGroup),
        ("PERM GROUP|PERMANENT GROUP", ContextKind::PermanentGroup),
    ];
    let (input, kind) = choice(input, &kinds).unwrap_or((input, ContextKind::Any));
    let (input, name) = name(input)?;
    if after(input, "AT").is_some() {
        return unsupported(input, "a file named with its remote location");
    }
    Ok((input, Context { kind, name }))
}

/// `field = value`, to the end of the line.
pub(super) fn field_value(input: Input<'_>) -> Parsed<'_, (Field, Expr)> {
    (field, preceded(symbol("="), |input| value(input, None))).parse(input)
}

fn set(input: Input<'_>) -> Parsed<'_, Set> {
    if let Some(rest) = after(input, "ON LIST|IN LIST") {
        return name.map(Set::List).parse(rest);
    }
    match after(input, "IN") {
        Some(rest) => name.map(Set::Label).parse(rest),
        None => expected(input, "`IN label` or `ON LIST name`"),
    }
}

/// After the short forms, `IN` may be left out.
fn loose_set(input: Input<'_>) -> Parsed<'_, Set> {
    set(input).or_else(|_| name.map(Set::Label).parse(input))
}

fn find(input: Input<'_>, locking: Locking, prints_count: bool) -> Parsed<'_, RecordStatement> {
    let (input, within) = opt(set).parse(noise(input, "ALL RECORDS|RECORDS"))?;
    let input = noise(input, "FOR WHICH|WITH|WHERE");
    let (input, first) =
        if at_end(input) { (input, None) } else { criteria.map(Some).parse(input)? };
    let criteria = first.into_iter().collect();
    Ok((input, RecordStatement::Find(Find { locking, prints_count, within, criteria })))
}

fn change_list<'a>(
    input: Input<'a>,
    change: ListChange,
    link: &'static str,
) -> Parsed<'a, RecordStatement> {
    let records =
        alt((preceded(keyword("RECORDS"), set).map(Some), keyword("RECORD").map(|()| None)));
    let (input, (records, (), list)) = (records, keyword(link), name).parse(input)?;
    Ok((input, RecordStatement::ChangeList { change, records, list }))
}

/// The number before RECORDS, VALUES or OCCURRENCES.
fn limit(input: Input<'_>) -> Parsed<'_, Option<Expr>> {
    match input.trim_start().starts_with(|first: char| first == '%' || first.is_ascii_digit()) {
        true => primary.map(Some).parse(input),
        false => Ok((input, None)),
    }
}

fn order(mut input: Input<'_>) -> (Input<'_>, Order) {
    let collations = [
        ("CHARACTER|CHAR", Collation::Character),
        ("NUMERICAL|NUMERIC|NUM", Collation::Numerical),
        ("RIGHT-ADJUSTED", Collation::RightAdjusted),
    ];
    let mut order = Order::default();
    loop {
        if let Ok(found) = choice(input, &[("ASCENDING|ASC", false), ("DESCENDING|DESC", true)]) {
            (input, order.descending) = found;
        } else if let Ok((rest, collation)) = choice(input, &collations) {
            (input, order.collation) = (rest, Some(collation));
        } else {
            return (input, order);
        }
    }
}

fn sort_key(input: Input<'_>) -> Parsed<'_, SortKey> {
    if after(input, "EACH").is_some() {
        return unsupported(input, "sorting by EACH occurrence of a field");
    }
    let (input, field) = field(input)?;
    let (input, order) = order(noise(input, "VALUE"));
    Ok((input, SortKey { field, order }))
}

fn sort(input: Input<'_>) -> Parsed<'_, RecordStatement> {
    let (input, limit) = limit(input)?;
    let (input, keys_only) = choice(input, &[("RECORD KEYS", true), ("RECORDS", false)])?;
    let keys = separated_list1(keyword("AND"), sort_key);
    let (input, (records, (), keys)) = (set, keyword("BY"), keys).parse(input)?;
    Ok((input, RecordStatement::Sort { limit, keys_only, records, keys }))
}

fn value_search(input: Input<'_>) -> Parsed<'_, Box<ValueSearch>> {
    let operand = |input| value(input, Some("TO|LIKE|NOT LIKE|IN"));
    let (input, field) = field(input)?;
    let (input, from) = clause(input, "FROM", operand)?;
    let (input, to) = clause(input, "TO", operand)?;
    let (input, negated) = flag(input, "NOT");
    let (input, like) = clause(input, "LIKE", operand)?;
    let (input, order) = clause(input, "IN", |input| {
        let (input, order) = order(input);
        Ok((keyword("ORDER")(input)?.0, order))
    })?;
    let like = like.map(|pattern| (pattern, !negated));
    let order = order.unwrap_or_default();
    Ok((input, Box::new(ValueSearch { field, from, to, like, order })))
}

/// The heading of a loop on records, values or occurrences; `None` if none starts here.
pub(super) fn record_loop(input: Input<'_>) -> Option<Parsed<'_, Loop>> {
    type Heading = for<'a> fn(Input<'a>, Option<Expr>) -> Parsed<'a, Loop>;
    let short: [(&str, Heading); 4] = [
        ("FOR RECORD NUMBER|FRN", |input, _| {
            super::expression::expression.map(Loop::RecordNumber).parse(input)
        }),
        ("FR", each_record),
        ("FRV", each_value),
        ("FEO", each_occurrence),
    ];
    if let Ok((rest, heading)) = choice(input, &short) {
        return Some(heading(rest, None));
    }
    let long: [(&str, Heading); 3] = [
        ("RECORDS|RECORD", each_record),
        ("VALUES|VALUE", each_value),
        ("OCCURRENCES|OCCURRENCE|OCCS|OCC", each_occurrence),
    ];
    let (rest, limit) = limit(noise(after(input, "FOR")?, "EACH")).ok()?;
    choice(rest, &long).ok().map(|(rest, heading)| heading(rest, limit))
}

fn each_record(input: Input<'_>, limit: Option<Expr>) -> Parsed<'_, Loop> {
    let is_order = |input| after(input, "IN").and_then(|rest| after(order(rest).0, "ORDER"));
    let has_set = !at_end(input)
        && is_order(input).is_none()
        && after(input, "WHERE|WITH|FOR WHICH").is_none();
    let (mut input, set) = if has_set { loose_set.map(Some).parse(input)? } else { (input, None) };
    let mut keys = Vec::new();
    if let Some(rest) = is_order(input) {
        let (_, order) = order(noise(input, "IN"));
        let (rest, key) = preceded(keyword("BY"), sort_key).parse(rest)?;
        if after(rest, "FROM|TO|BY").is_some() {
            return unsupported(rest, "a range in IN ORDER BY");
        }
        keys.push(SortKey { order, ..key });
        input = rest;
    }
    let (rest, search) = clause(input, "WHERE|WITH|FOR WHICH", criteria)?;
    let source = match (set, search) {
        (Some(set), None) => RecordSource::Set(set),
        (Some(set), Some(search)) => {
            RecordSource::Search(Some(Criterion::All(vec![Criterion::In(set), search])))
        }
        (None, search) => RecordSource::Search(search),
    };
    Ok((rest, Loop::Records { limit, source, order: keys }))
}

fn each_value(input: Input<'_>, limit: Option<Expr>) -> Parsed<'_, Loop> {
    let (input, source) = match after(input, "IN") {
        Some(rest) => name.map(ValueSource::Label).parse(rest)?,
        None => value_search.map(ValueSource::Search).parse(noise(input, "OF"))?,
    };
    Ok((input, Loop::Values { limit, source }))
}

fn each_occurrence(input: Input<'_>, limit: Option<Expr>) -> Parsed<'_, Loop> {
    let (input, field) = field(noise(input, "OF"))?;
    Ok((input, Loop::Occurrences { limit, field }))
}
