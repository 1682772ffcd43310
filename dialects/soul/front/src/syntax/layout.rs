//! The lines that define images, screens and menus, and the statements that use them.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::preceded;

use super::ast::*;
use super::declaration::{LAYOUT_KINDS, places, sharing};
use super::expression::{arithmetic, primary, reference};
use super::token::*;

const LARGEST_IMAGE: u32 = 32_767;
const WIDEST_PANEL: u32 = 255;
/// Attributes that text cannot show.
const COLOURS: &str = "BRIGHT|DIM|BLINK|NOBLINK|REVERSE|NOREVERSE|UNDERSCORE|NOUNDERSCORE|USCORE|\
                       NOUSCORE|BLUE|GREEN|PINK|RED|TURQUOISE|WHITE|YELLOW|ASKIP|NOASKIP";

type Rule = for<'a> fn(Input<'a>) -> Parsed<'a, LayoutStatement>;

pub(super) const STATEMENTS: &[(&str, Rule)] = &[
    ("PREPARE", |input| {
        let kind = opt(|input| choice(input, &LAYOUT_KINDS));
        (kind, name).map(|(kind, name)| LayoutStatement::Prepare(kind, name)).parse(input)
    }),
    ("IDENTIFY", |input| name.map(LayoutStatement::Identify).parse(noise(input, "IMAGE"))),
    ("READ IMAGE", |input| {
        let (input, (image, (), dataset)) = (name, keyword("FROM"), dataset).parse(input)?;
        let (input, prompt) = clause(input, "PROMPT", primary)?;
        Ok((input, LayoutStatement::ReadImage { image, dataset, prompt }))
    }),
    ("WRITE", |input| {
        let mut parts = (name, keyword("ON"), dataset);
        let (input, (image, (), dataset)) = parts.parse(noise(input, "IMAGE"))?;
        Ok((input, LayoutStatement::WriteImage { image, dataset }))
    }),
    ("OPEN DATASET|OPEN EXTERNAL", |input| dataset(input).and_then(open_dataset)),
    ("OPEN TERMINAL", |input| open_dataset((input, None))),
    ("CLOSE DATASET|CLOSE EXTERNAL", |input| {
        dataset.map(LayoutStatement::CloseDataset).parse(input)
    }),
    ("CLOSE TERMINAL", |input| Ok((input, LayoutStatement::CloseDataset(None)))),
    ("PRINT SCREEN", |input| show(input, Some(LayoutKind::Screen), Showing::Print)),
    ("PRINT MENU", |input| show(input, Some(LayoutKind::Menu), Showing::Print)),
    ("READ SCREEN", |input| show(input, Some(LayoutKind::Screen), Showing::Read)),
    ("READ MENU", |input| show(input, Some(LayoutKind::Menu), Showing::Read)),
    ("READ", |input| show(input, None, Showing::Read)),
    ("REREAD", |input| show(noise(input, "SCREEN"), Some(LayoutKind::Screen), Showing::Reread)),
    ("TAG", |input| {
        let (input, item) = reference(input)?;
        let (input, _) = clause(looks(input, Looks::default()).0, "WITH", quoted)?;
        Ok((input, LayoutStatement::Tag(item)))
    }),
    ("CLEAR TAG", |input| {
        alt((reference.map(LayoutStatement::ClearTag), name.map(LayoutStatement::ClearTags)))
            .parse(input)
    }),
    ("MODIFY", |input| {
        let (input, item) = reference(input)?;
        let (input, looks) = looks(noise(input, "TO"), Looks::default());
        let input = noise(noise(input, "FOR"), "ALL|READ|REREAD|PRINT|TAB");
        Ok((input, LayoutStatement::Modify(item, looks)))
    }),
];

fn dataset(input: Input<'_>) -> Parsed<'_, Option<Expr>> {
    let written = name.map(|name| Some(Expr { kind: ExprKind::Text(name.text), span: name.span }));
    alt((keyword("TERMINAL").map(|()| None), written, primary.map(Some))).parse(input)
}

fn open_dataset((input, dataset): (Input<'_>, Option<Expr>)) -> Parsed<'_, LayoutStatement> {
    let directions = [("INPUT OUTPUT|INOUT|INPUT", false), ("OUTPUT", true)];
    let (input, output) = clause(input, "FOR", |input| choice(input, &directions))?;
    Ok((input, LayoutStatement::OpenDataset { dataset, output: output.unwrap_or(false) }))
}

fn show(
    input: Input<'_>,
    kind: Option<LayoutKind>,
    mut showing: Showing,
) -> Parsed<'_, LayoutStatement> {
    let (mut input, name) = name(input)?;
    let mut title = None;
    loop {
        if let Some(rest) = after(input, "ALERT") {
            input = rest;
        } else if let Some(rest) = after(input, "NO REREAD") {
            (input, showing) = (rest, Showing::ReadOnce);
        } else if let Some(rest) = after(input, "WITH CURSOR|CURSOR") {
            input = primary(noise(rest, "AT"))?.0;
        } else if let Some(rest) = after(input, "TITLE") {
            (input, title) = primary.map(Some).parse(rest)?;
            input = item_options(input, PanelItem::default())?.0;
        } else {
            return Ok((input, LayoutStatement::Show { kind, name, showing, title }));
        }
    }
}

/// What follows `IMAGE`.
pub(super) fn image_heading(input: Input<'_>) -> Parsed<'_, Image> {
    let at = |input| clause(input, "AT", name);
    let (input, (name, at, sharing)) = (name, at, sharing).parse(input)?;
    Ok((input, Image { name, at, sharing, entries: Vec::new() }))
}

pub(super) fn image_entry(start: Input<'_>) -> Parsed<'_, ImageEntry> {
    let types = [
        ("STRING", ItemType::String),
        ("BINARY|BIN", ItemType::Binary),
        ("PACKED", ItemType::Packed),
        ("ZONED", ItemType::Zoned),
        ("FLOAT", ItemType::Float),
        ("EFORMAT", ItemType::Eformat),
    ];
    let size = |input| integer(input, 1..=LARGEST_IMAGE);
    if let Some(rest) = after(start, "END ARRAY") {
        return Ok((opt(name).parse(rest)?.0, ImageEntry::EndArray(span_between(start, rest))));
    }
    if let Ok((rest, count)) = preceded(keyword("SKIP"), size).parse(start) {
        return Ok((noise(rest, "POSITIONS|POSITION"), ImageEntry::Skip(count)));
    }
    if let Some(rest) = after(start, "ARRAY").filter(|rest| after(*rest, "IS").is_none()) {
        let rest = if after(rest, "OCCURS").is_some() { rest } else { name(rest)?.0 };
        let (rest, occurs) = preceded(keyword("OCCURS"), occurs).parse(rest)?;
        return Ok((rest, ImageEntry::Array { occurs, span: span_between(start, rest) }));
    }
    let (input, name) = name(start)?;
    let (mut input, item_type) =
        choice(noise(noise(input, "IS"), "TYPE"), &types).or_else(|_| {
            expected(noise(input, "IS"), "STRING, BINARY, PACKED, ZONED, FLOAT or EFORMAT")
        })?;
    let mut options = ItemOptions::default();
    while !at_end(input) {
        input = image_option(input, &mut options)?.0;
    }
    Ok((input, ImageEntry::Item(Box::new(ImageItem { name, item_type, options }))))
}

fn occurs(input: Input<'_>) -> Parsed<'_, u32> {
    match integer(input, 1..=LARGEST_IMAGE) {
        Ok((rest, count)) if after(rest, "DEPENDING").is_none() => Ok((rest, count)),
        Err(failure @ nom::Err::Failure(_)) => Err(failure),
        _ => unsupported(input, "an image array of varying size"),
    }
}

fn image_option<'a>(input: Input<'a>, options: &mut ItemOptions) -> Parsed<'a, ()> {
    let size = |input| integer(input, 1..=LARGEST_IMAGE);
    if after(input, "LEN UNKNOWN|BP").is_some() {
        return unsupported(input, "an image item with LEN UNKNOWN or binary places");
    }
    let (mut rest, option) = word(input)?;
    match option.to_uppercase().as_str() {
        "LEN" => (rest, options.length) = size.map(Some).parse(rest)?,
        "DIGITS" => (rest, options.digits) = size.map(Some).parse(rest)?,
        "DP" => (rest, options.places) = places.map(Some).parse(rest)?,
        "OCCURS" => (rest, options.occurs) = occurs.map(Some).parse(rest)?,
        "SIGNED" => options.signed = Some(true),
        "UNSIGNED" => options.signed = Some(false),
        "ALIGN" => options.aligned = true,
        "STRIP" => options.keeps_padding = false,
        "NOSTRIP" => options.keeps_padding = true,
        "PAD" => (rest, options.pad) = pad(rest)?,
        "JUSTIFY" => {
            (rest, options.right_justified) = choice(rest, &[("LEFT", false), ("RIGHT", true)])?
        }
        "INITIAL" => match after(rest, "BLANK|BLANKS|ZERO") {
            Some(after) => rest = after,
            None => (rest, options.initial) = arithmetic.map(Some).parse(rest)?,
        },
        "AFTER" => (rest, options.position) = name.map(Position::After).map(Some).parse(rest)?,
        "AT" => {
            let position = alt((size.map(Position::Byte), name.map(Position::At)));
            (rest, options.position) = position.map(Some).parse(rest)?;
        }
        _ => return expected(input, "an option of an image item"),
    }
    Ok((rest, ()))
}

fn pad(input: Input<'_>) -> Parsed<'_, Option<char>> {
    quoted.map(|text| text.chars().next()).parse(noise(input, "WITH"))
}

/// What follows `SCREEN` or `MENU`.
pub(super) fn panel_heading(input: Input<'_>, kind: LayoutKind) -> Parsed<'_, Panel> {
    let (input, (name, sharing)) = (name, sharing).parse(input)?;
    Ok((input, Panel { kind, name, sharing, rows: Vec::new(), highest_key: None }))
}

/// Adds one line of its definition to a screen or menu.
pub(super) fn panel_line<'a>(mut input: Input<'a>, panel: &mut Panel) -> Parsed<'a, ()> {
    if let Some(rest) = after(input, "SKIP") {
        let (rest, count) = integer(rest, 1..=WIDEST_PANEL)?;
        panel.rows.extend((0..count).map(|_| Vec::new()));
        return Ok((noise(rest, "LINES|LINE"), ()));
    }
    if let Some(rest) = after(input, "MAX PFKEY") {
        (input, panel.highest_key) = (|input| integer(input, 0..=255)).map(Some).parse(rest)?;
        return Ok((input, ()));
    }
    if let Some(rest) = after(input, "NEW PAGE") {
        panel.rows.push(Vec::new());
        return Ok((rest, ()));
    }
    if after(input, "DEFAULT").is_some() {
        return unsupported(input, "a DEFAULT line in a screen");
    }
    let mut row = Vec::new();
    while !at_end(input) {
        let roles = [("TITLE", Role::Title), ("PROMPT", Role::Prompt), ("INPUT", Role::Input)];
        let (rest, role) =
            choice(input, &roles).or_else(|_| expected(input, "TITLE, PROMPT or INPUT"))?;
        if role == Role::Input && panel.kind == LayoutKind::Menu {
            return invalid(span_between(input, rest), "a menu has no INPUT items");
        }
        let mut item = PanelItem { role, ..PanelItem::default() };
        if role != Role::Input && rest.trim_start().starts_with(['\'', '"']) {
            (input, item.text) = quoted(rest)?;
        } else {
            (input, item.name) = name.map(Some).parse(rest)?;
        }
        (input, item) = item_options(input, item)?;
        row.push(item);
    }
    panel.rows.push(row);
    Ok((input, ()))
}

fn looks(mut input: Input<'_>, mut looks: Looks) -> (Input<'_>, Looks) {
    loop {
        if let Ok((rest, hidden)) =
            choice(input, &[("INVISIBLE|INV", true), ("VISIBLE|VIS", false)])
        {
            (input, looks.invisible) = (rest, Some(hidden));
        } else if let Ok((rest, fixed)) =
            choice(input, &[("PROTECTED|PROT", true), ("UNPROTECTED|UNPROT", false)])
        {
            (input, looks.protected) = (rest, Some(fixed));
        } else if let Some(rest) = after(input, COLOURS) {
            input = rest;
        } else {
            return (input, looks);
        }
    }
}

fn literal(input: Input<'_>) -> Parsed<'_, String> {
    let bare = (opt(symbol("-")), word).map(|(sign, word)| match sign {
        Some(()) => format!("-{word}"),
        None => word.to_owned(),
    });
    alt((quoted, bare)).parse(input)
}

fn item_options(mut input: Input<'_>, mut item: PanelItem) -> Parsed<'_, PanelItem> {
    let column = |input| integer(noise(input, "COLUMN"), 1..=WIDEST_PANEL);
    loop {
        (input, item.looks) = looks(input, item.looks);
        let (start, numeric) = flag(input, "NUMERIC RANGE");
        let Ok((mut rest, option)) = (if numeric { Ok((start, "RANGE")) } else { word(input) })
        else {
            return Ok((input, item));
        };
        match option.to_uppercase().as_str() {
            "AT" => (rest, item.at) = column.map(Some).parse(rest)?,
            "TO" => (rest, item.to) = column.map(Some).parse(rest)?,
            "LEN" => (rest, item.length) = column.map(Some).parse(rest)?,
            "DP" => (rest, item.places) = places.map(Some).parse(rest)?,
            "DEFAULT" => (rest, item.text) = literal(rest)?,
            "PAD" => (rest, item.pad) = pad(rest)?,
            "ITEMID" => rest = integer(rest, 1..=32_767)?.0,
            "UPCASE" => item.upper_case = true,
            "NOCASE" => item.upper_case = false,
            "DEBLANK" => item.keeps_blanks = false,
            "NODEBLANK" => item.keeps_blanks = true,
            "READ" => {}
            "REREAD" | "PRINT" | "TAG" => {
                rest = clause(looks(rest, Looks::default()).0, "WITH", quoted)?.0;
            }
            "REQUIRED" => item.checks.push(Check::Required),
            "MUSTFILL" => item.checks.push(Check::MustFill),
            "ALPHA" => item.checks.push(Check::Alphabetic),
            "ALPHANUM" => item.checks.push(Check::Alphanumeric),
            "NUMERIC" => item.checks.push(Check::Numeric),
            written @ ("ONEOF" | "VERIFY" | "RANGE") => {
                let range = (literal, preceded(keyword("TO"), literal));
                let (after, check) = match written {
                    "ONEOF" => separated_list1(symbol(","), literal).map(Check::OneOf).parse(rest),
                    "VERIFY" => literal.map(Check::Verify).parse(rest),
                    _ => separated_list1(keyword("AND"), range)
                        .map(|ranges| Check::Range { numeric, ranges })
                        .parse(rest),
                }?;
                item.checks.push(check);
                rest = after;
            }
            _ => return Ok((input, item)),
        }
        input = rest;
    }
}
