//! Declarations of variables, lists and labels, and the headings of complex subroutines.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;

use super::ast::*;
use super::expression::arithmetic;
use super::records::context;
use super::token::*;

const MOST_DIMENSIONS: usize = 3;

pub(super) const LAYOUT_KINDS: [(&str, LayoutKind); 3] =
    [("IMAGE", LayoutKind::Image), ("SCREEN", LayoutKind::Screen), ("MENU", LayoutKind::Menu)];

/// Whether what follows a `%variable` declares it.
pub(super) fn starts_attributes(input: Input<'_>) -> bool {
    after(input, "IS|STRING|LONGSTRING|FIXED|FLOAT|LEN|ARRAY|COMMON|OBJECT").is_some()
}

/// What follows `DECLARE`, which a variable and a list may leave out.
pub(super) fn declaration(input: Input<'_>) -> Parsed<'_, Declaration> {
    if let Some(rest) = after(input, "SUBROUTINE") {
        return signature(rest, Naming::Unnamed).map(|(at, it)| (at, Declaration::Subroutine(it)));
    }
    if let Some(rest) = after(input, "LABEL") {
        return (name, sharing).map(|(name, it)| Declaration::Label(name, it)).parse(rest);
    }
    if let Ok((rest, kind)) = choice(input, &LAYOUT_KINDS) {
        let shared = (name, keyword("COMMON|GLOBAL"));
        return shared.map(|(name, ())| Declaration::Shared(kind, name)).parse(rest);
    }
    if let Ok((rest, name)) = variable_name(input) {
        let (rest, attributes) = attributes(rest)?;
        if attributes.dimensions.contains(&None) {
            return invalid(name.span, "only a parameter may have `*` for a dimension");
        }
        return Ok((rest, Declaration::Variable(name, attributes)));
    }
    let list = (name, |input| clause(input, "IN", context), sharing);
    list.map(|(name, context, it)| Declaration::List(name, context, it)).parse(noise(input, "LIST"))
}

/// What follows `VARIABLES ARE`.
pub(super) fn default_type(input: Input<'_>) -> Parsed<'_, Declaration> {
    if let Some(rest) = after(input, "UNDEFINED") {
        return Ok((rest, Declaration::Default(None)));
    }
    match attributes(input)? {
        (rest, Attributes { type_name, .. }) if type_name.base == Some(Base::Longstring) => {
            invalid(span_between(input, rest), "LONGSTRING cannot be the default type")
        }
        (rest, Attributes { type_name, .. }) => Ok((rest, Declaration::Default(Some(type_name)))),
    }
}

pub(super) fn sharing(input: Input<'_>) -> Parsed<'_, Sharing> {
    let words = [
        ("COMMON", Sharing::Common),
        ("GLOBAL|PERM GLOBAL|TEMP GLOBAL|PERMANENT GLOBAL|TEMPORARY GLOBAL", Sharing::Global),
    ];
    choice(input, &words).or(Ok((input, Sharing::Local)))
}

/// What follows `DP`.
pub(super) fn places(input: Input<'_>) -> Parsed<'_, Places> {
    match symbol("*")(input) {
        Ok((rest, ())) => Ok((rest, Places::Free)),
        Err(_) => integer(input, 0..=63).map(|(rest, count)| (rest, Places::Exactly(count as u8))),
    }
}

fn attributes(start: Input<'_>) -> Parsed<'_, Attributes> {
    let bases = [
        ("STRING", Base::String),
        ("LONGSTRING", Base::Longstring),
        ("FIXED", Base::Fixed),
        ("FLOAT", Base::Float),
    ];
    let mut input = noise(start, "IS");
    let mut found = Attributes::default();
    if let Ok((rest, base)) = choice(input, &bases) {
        (input, found.type_name.base) = (rest, Some(base));
    }
    if after(
        input,
        "OBJECT|ENUMERATION|COLLECTION|STRUCTURE|BOOLEAN|UNICODE|ARRAYLIST|FUNCTION|\
                     NAMEDARRAYLIST|FLOATNAMEDARRAYLIST|SUBROUTINE",
    )
    .is_some()
    {
        let kind = word(input)?.1.to_uppercase();
        return unsupported(input, &format!("object-oriented SOUL (a variable of type {kind})"));
    }
    loop {
        let bare_length = input.trim_start().starts_with(|first: char| first.is_ascii_digit());
        if let Some(rest) = after(input, "LEN").or(bare_length.then_some(input)) {
            let (rest, length) = integer(rest, 1..=255)?;
            (input, found.type_name.length) = (rest, Some(length as u8));
        } else if let Some(rest) = after(input, "DP") {
            (input, found.type_name.places) = places.map(Some).parse(rest)?;
        } else if let Some(rest) = after(input, "ARRAY") {
            let size = |input| integer(input, 1..=u32::MAX);
            let dimension = |input| alt((symbol("*").map(|()| None), size.map(Some))).parse(input);
            (input, found.dimensions) = parenthesised(rest, dimension)?;
            if !(1..=MOST_DIMENSIONS).contains(&found.dimensions.len()) {
                return invalid(span_between(rest, input), "an array has one to three dimensions");
            }
        } else if let Some(rest) = after(input, "INITIAL") {
            (input, found.initial) = parenthesised(rest, arithmetic)?;
        } else if let Ok(saving) =
            choice(input, &[("NO FIELD SAVE|NO FS", true), ("FIELD SAVE|FS", false)])
        {
            (input, found.no_field_save) = saving;
        } else if let Some(rest) = after(input, "STATIC") {
            (input, found.is_static) = (rest, true);
        } else if let (rest, shared @ (Sharing::Common | Sharing::Global)) = sharing(input)? {
            (input, found.sharing) = (rest, shared);
        } else {
            break;
        }
    }
    let TypeName { base, length, places } = found.type_name;
    let objection = match (base, length, places) {
        (Some(Base::Fixed | Base::Longstring), Some(_), _) => "only a STRING has a LEN",
        (Some(Base::Float | Base::Longstring), _, Some(_)) => "only STRING and FIXED have a DP",
        (Some(Base::Fixed), _, Some(Places::Free | Places::Exactly(10..))) => {
            "the DP of a FIXED variable is from 0 to 9"
        }
        (Some(Base::Longstring), ..) if found.is_static => "a LONGSTRING cannot be STATIC",
        _ => return Ok((input, found)),
    };
    invalid(span_between(start, input), objection)
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Naming {
    Named,
    Unnamed,
}

pub(super) fn signature(input: Input<'_>, naming: Naming) -> Parsed<'_, Heading> {
    let (input, name) = name(input)?;
    if input.starts_with(':') {
        return unsupported(input, "object-oriented SOUL (a method)");
    }
    let (input, parameters) = optional_list(input, |input| parameter(input, naming))?;
    Ok((input, Heading { name, parameters }))
}

fn parameter(start: Input<'_>, naming: Naming) -> Parsed<'_, Parameter> {
    let modes =
        [("INPUT OUTPUT|INOUT", Mode::InOut), ("OUTPUT", Mode::Output), ("INPUT", Mode::Input)];
    let (input, variable) = opt(variable_name).parse(start)?;
    let is_list =
        variable.is_none() && (naming == Naming::Named || after(input, "LIST|IN").is_some());
    let (input, name, kind) = if is_list {
        let input = noise(input, "LIST");
        let is_unnamed = after(input, "IN").is_some() || choice(input, &modes).is_ok();
        let (input, name) = match naming {
            Naming::Named => name.map(Some).parse(input)?,
            Naming::Unnamed if is_unnamed => (input, None),
            Naming::Unnamed => opt(name).parse(input)?,
        };
        let (input, context) = clause(input, "IN", context)?;
        (input, name, ParameterKind::List(context))
    } else {
        let (rest, attributes) = attributes(input)?;
        let span = span_between(start, rest);
        if rest.location_offset() == start.location_offset() {
            return expected(start, "a parameter");
        }
        if attributes.dimensions.iter().any(Option::is_some) {
            return invalid(
                span,
                "an array parameter takes the caller's bounds: write `*` for each",
            );
        }
        if attributes.sharing != Sharing::Local
            || attributes.is_static
            || !attributes.initial.is_empty()
        {
            return invalid(
                span,
                "a parameter cannot be COMMON or STATIC, or have an INITIAL value",
            );
        }
        (rest, variable, ParameterKind::Variable(attributes))
    };
    let (input, mode) = choice(input, &modes).unwrap_or((input, Mode::Input));
    if after(input, "OPTIONAL|DEFAULT|NAMEREQUIRED|NAMEALLOWED").is_some() {
        return unsupported(input, "object-oriented SOUL (an optional or named parameter)");
    }
    Ok((input, Parameter { name, kind, mode, span: span_between(start, input) }))
}
