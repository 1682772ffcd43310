//! The DEFINE statement.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::sequence::preceded;
use quartet_base::diagnostic::Diagnostic;

use super::DEEPEST;
use super::expression::{interval, reference, term};
use super::token::{
    Input, Parsed, a_name, a_text, between, count, ignore_parentheses, into, keyword, list, name,
    need, no_match, number, operand, options, parenthesised, refuse, symbol, text, unexpected,
};
use super::tree::{
    Class, Code, Definition, Direction, Format, Item, Layout, Name, Organisation, Property,
    RecordKind,
};

/// What follows the word DEFINE.
pub(super) fn definition(input: Input<'_>) -> Parsed<'_, Definition> {
    let (rest, name) = a_name(input)?;
    let mut kind = None;
    let mut layout = None;
    let (rest, ()) = options(rest, |input, word| match word.key().as_str() {
        "DATA" => {
            let items = need("`(`", parenthesised(|input| items(input, None, 0)));
            into(&mut layout, items.map(Layout::Items).parse(input))
        }
        "LIKE" => {
            let model = (a_name, opt((symbol("."), symbol("*"))));
            into(&mut layout, model.map(|(model, _)| Layout::Like(model)).parse(input))
        }
        "TYPE" => {
            let named = |input| a_name(input).and_then(|(rest, word)| record_kind(rest, &word));
            into(&mut kind, operand(input, need("a record's type", named)))
        }
        "DSNAME" | "CPYLIBNAME" => ignored_operand(input),
        _ => into(&mut kind, record_kind(input, word)),
    })?;
    match layout {
        Some(layout) => Ok((rest, Definition { name, kind, layout })),
        None => refuse(unexpected(rest, "a record's type, DATA or LIKE")),
    }
}

fn record_kind<'a>(input: Input<'a>, word: &Name) -> Parsed<'a, RecordKind> {
    let kind = match word.key().as_str() {
        "WORK" => RecordKind::Work,
        "COMMAREA" => RecordKind::Commarea,
        "F" | "FB" | "V" | "VB" | "U" => RecordKind::File(Organisation::Sequential),
        "VSAM" => RecordKind::File(Organisation::Keyed),
        "ESDS" => RecordKind::File(Organisation::EntrySequenced),
        "SQL" | "DB2" | "RDB" => RecordKind::File(Organisation::Table),
        "PARAMETERS" => {
            let (rest, class) = opt(class).parse(input)?;
            return Ok((rest, RecordKind::Parameters(class.unwrap_or(Class::Any))));
        }
        "SCREEN" => return refuse(Diagnostic::unsupported(word.span, "a screen (DEFINE SCREEN)")),
        "SERVICE" => {
            return refuse(Diagnostic::unsupported(word.span, "a web service (DEFINE SERVICE)"));
        }
        other @ ("TS" | "XIO" | "SYSTEM" | "CONSTANTS" | "LEVEL1" | "REDEFINES" | "LOCAL"
        | "STATIC" | "CDF" | "TDF" | "XML") => {
            return refuse(Diagnostic::unsupported(word.span, format!("a record of type {other}")));
        }
        _ => return no_match(),
    };
    Ok((input, kind))
}

fn class(input: Input<'_>) -> Parsed<'_, Class> {
    let class = |word: Name| match word.key().as_str() {
        "ANY" | "BOTH" | "ALL" => Some(Class::Any),
        "BATCH" => Some(Class::Batch),
        "CICS" => Some(Class::Cics),
        "ROUTINE" => Some(Class::Routine),
        _ => None,
    };
    name.map_opt(class).parse(input)
}

/// The items of a record, or of `group` up to and including its END GROUP.
fn items<'a>(mut input: Input<'a>, group: Option<&Name>, depth: usize) -> Parsed<'a, Vec<Item>> {
    let mut found = Vec::with_capacity(1);
    loop {
        let (rest, next) = item(input, depth)?;
        found.push(next);
        let Ok((after, ())) = symbol(",")(rest) else {
            return match (symbol(")")(rest), group) {
                (Ok(_), None) => Ok((rest, found)),
                (Ok(_), Some(group)) => {
                    let error = format!("the group `{group}` has no END GROUP");
                    refuse(Diagnostic::error("unclosed-block", group.span, error))
                }
                (Err(_), _) => refuse(unexpected(rest, "a format, a property, `,` or `)`")),
            };
        };
        if let Ok((rest, _)) = (keyword("END"), keyword("GROUP"), opt(name)).parse(after) {
            if group.is_some() {
                return Ok((rest, found));
            }
            let error = "this END GROUP closes no group";
            return refuse(Diagnostic::error("unmatched-end", between(after, rest), error));
        }
        input = after;
    }
}

fn item(input: Input<'_>, depth: usize) -> Parsed<'_, Item> {
    let (rest, name) = need("a field's name", name)(input)?;
    let (rest, extents) = opt(parenthesised(list(count))).parse(rest)?;
    let mut written = None;
    let mut properties = Vec::new();
    let (mut rest, ()) = options(rest, |input, word| {
        if written.is_none()
            && let (rest, Some(format)) = opt(|input| format(input, word)).parse(input)?
        {
            written = Some(format);
            return Ok((rest, ()));
        }
        let (rest, property) = property(input, word)?;
        properties.push((property, word.span));
        Ok((rest, ()))
    })?;
    let span = between(input, rest);
    if let Some(Format::Group(members)) = &mut written {
        if depth >= DEEPEST {
            let error = format!("groups are nested more than {DEEPEST} deep");
            return refuse(Diagnostic::error("too-deep", span, error));
        }
        let (after, ()) = need("a property or `,`", symbol(","))(rest)?;
        (rest, *members) = items(after, Some(&name), depth + 1)?;
    }
    let extents = extents.unwrap_or_default();
    Ok((rest, Item { name, extents, format: written, properties, span }))
}

fn format<'a>(input: Input<'a>, word: &Name) -> Parsed<'a, Format> {
    let length = || need("a length in parentheses", parenthesised(count));
    let scale = opt(preceded(symbol(","), count)).map(Option::unwrap_or_default);
    let precision = need("the digits in parentheses", parenthesised((count, scale)));
    let plain = match word.key().as_str() {
        "CHAR" => return length().map(Format::Char).parse(input),
        "VARCHAR" => return length().map(Format::VarChar).parse(input),
        "DECIMAL" => return precision.map(|(all, scale)| Format::Decimal(all, scale)).parse(input),
        "MONEY" => return precision.map(|(all, scale)| Format::Money(all, scale)).parse(input),
        "PIC" | "PICTURE" => {
            return operand(input, a_text).map(|(rest, picture)| (rest, Format::Picture(picture)));
        }
        "LIKE" => return term.map(Format::Like).parse(input),
        "TINYINT" => Format::TinyInt,
        "SMALLINT" => Format::SmallInt,
        "INTEGER" => Format::Integer,
        "BIGINT" => Format::BigInt,
        "REAL" | "FLOAT" => Format::Real,
        "DOUBLE" | "LONG" => Format::Double,
        "DATE" => Format::Date,
        "TIME" => Format::Time,
        "DATETIME" => Format::DateTime,
        "GROUP" => Format::Group(Vec::new()),
        "UNSPECIFIED" => Format::Unspecified,
        other @ ("GUID" | "INDEX" | "USPCKD") => {
            return refuse(Diagnostic::unsupported(word.span, format!("the format {other}")));
        }
        _ => return no_match(),
    };
    Ok((input, plain))
}

fn property<'a>(input: Input<'a>, word: &Name) -> Parsed<'a, Property> {
    let (rest, property) = match word.key().as_str() {
        "VALUE" => term.map(Property::Value).parse(input)?,
        "MIN" => term.map(Property::Min).parse(input)?,
        "MAX" => term.map(Property::Max).parse(input)?,
        "RANGE" => need("`(`", parenthesised(list(interval))).map(Property::Range).parse(input)?,
        "CODES" => need("`(`", parenthesised(list(code))).map(Property::Codes).parse(input)?,
        "DPIC" => operand(input, |input| a_text.map(Property::DisplayPicture).parse(input))?,
        "HEADING" => operand(input, |input| a_text.map(Property::Heading).parse(input))?,
        "REDEFINES" => reference.map(Property::Redefines).parse(input)?,
        "KEY" => {
            let part = preceded(keyword("PART"), |input| operand(input, count));
            opt(part).map(|part| Property::Key(part.unwrap_or(1))).parse(input)?
        }
        "UKEY" | "DKEY" | "FKEY" => {
            let file = opt(alt((ignore_parentheses, text.map(drop))));
            (file, opt((keyword("PART"), count))).map(|_| Property::Inert).parse(input)?
        }
        "DISPLAY" | "MINOCCURS" | "MAXOCCURS" => (ignored_operand(input)?.0, Property::Inert),
        "VALID" | "CHECKR" | "EXISTS" => {
            (ignored_operand(input)?.0, Property::ForeignRule(word.clone()))
        }
        other @ ("CONDITIONS" | "WHERE" | "ASSIGN") => {
            return refuse(Diagnostic::unsupported(word.span, format!("the property {other}")));
        }
        "CONSTANT" => (input, Property::Constant),
        "BOOLEAN" => (input, Property::Boolean),
        "CAPS" => (input, Property::Caps),
        "LOWER" => (input, Property::Lower),
        "OPTIONAL" | "NULL" => (input, Property::Optional),
        "REQUIRED" | "NOTNULL" => (input, Property::Required),
        "INPUT" => (input, Property::Direction(Direction::Input)),
        "OUTPUT" => (input, Property::Direction(Direction::Output)),
        "INOUT" => (input, Property::Direction(Direction::InOut)),
        _ => return no_match(),
    };
    Ok((rest, property))
}

pub(super) fn ignored_operand(input: Input<'_>) -> Parsed<'_, ()> {
    alt((ignore_parentheses, number.map(drop), term.map(drop))).parse(input)
}

/// `name` or `value:name`; a name with blanks is quoted.
fn code(input: Input<'_>) -> Parsed<'_, Code> {
    let (rest, first) = term(input)?;
    let (start, value) = match symbol(":")(rest) {
        Ok((after, ())) => (after, Some(first)),
        Err(_) => (input, None),
    };
    let (rest, text) = need("a code's name", alt((text, name.map(|name| name.text))))(start)?;
    Ok((rest, Code { value, name: Name { text, span: between(start, rest) } }))
}
