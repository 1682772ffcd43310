//! RPG's free-form declarations.

use quartet_base::format::Format;
use quartet_base::source::Span;

use super::definitions::{Definition, Kind, format, keyword};
use super::{Open, Section, Survey};

const TYPES: [(&str, u8); 10] = [
    ("CHAR", b'A'),
    ("VARCHAR", b'A'),
    ("PACKED", b'P'),
    ("ZONED", b'S'),
    ("INT", b'I'),
    ("UNS", b'U'),
    ("BINDEC", b'B'),
    ("FLOAT", b'F'),
    ("IND", b'N'),
    ("POINTER", b'*'),
];

/// Joins lines into statements, without their comments and the contents of their literals.
#[derive(Default)]
pub(super) struct Statements {
    text: String,
    span: Option<Span>,
    in_literal: bool,
}

impl Statements {
    pub(super) fn line(&mut self, line: &str, span: Span, reading: &mut Survey) {
        if self.text.trim().is_empty() && reading.directive(line.trim_start()) {
            return;
        }
        for (at, character) in line.char_indices() {
            match character {
                '\'' => self.in_literal = !self.in_literal,
                _ if self.in_literal => {}
                '/' if line[at..].starts_with("//") => break,
                ';' => {
                    let text = std::mem::take(&mut self.text);
                    statement(text.trim(), self.span.take().unwrap_or(span), reading);
                }
                _ => {
                    if !character.is_whitespace() {
                        self.span.get_or_insert(span);
                    }
                    self.text.push(character.to_ascii_uppercase());
                }
            }
        }
        // A literal goes on only after a continuation mark.
        self.in_literal &= line.trim_end().ends_with(['+', '-']);
        self.text.push(' ');
    }
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace)
        .map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

fn statement(text: &str, span: Span, reading: &mut Survey) {
    let (head, rest) = first_word(text);
    let (name, keywords) = first_word(rest);
    let is_closed = ["END-PI", "END-PR", "END-DS"].iter().any(|it| keyword(rest, it).is_some());
    match (head, reading.open.clone()) {
        ("CTL-OPT", _) => reading.control(rest),
        ("DCL-PROC", _) => reading.section = Section::Procedure(name.to_owned()),
        ("DCL-PI", _) => reading.start_list(span),
        ("DCL-PR" | "DCL-ENUM", _) => reading.open = Open::Other,
        ("DCL-S", _) => {
            reading.define(name, field(keywords, span));
            reading.open = Open::Nothing;
        }
        ("DCL-DS", open) => {
            if let Open::Structure(outer) = open {
                reading.definitions.spoil(&outer);
            }
            let kind = Kind::Structure { stated: None, reach: Some(0) };
            reading.define(name, Definition::new(span, kind, keywords));
            let is_like = ["LIKEDS", "LIKEREC"].iter().any(|it| keyword(keywords, it).is_some());
            let is_kept = reading.section == Section::Main && !is_like;
            reading.open = if is_kept { Open::Structure(name.to_owned()) } else { Open::Nothing };
        }
        ("END-PI" | "END-PR" | "END-DS" | "END-ENUM" | "END-PROC" | "DCL-C" | "DCL-F" | "", _) => {
            reading.open = Open::Nothing
        }
        ("DCL-PARM", Open::List) => reading.add_parameter(name, span, Some(field(keywords, span))),
        // A list in fixed form has no end mark, and a statement after it declares no type.
        (_, Open::List) if declares(rest) => {
            reading.add_parameter(head, span, Some(field(rest, span)))
        }
        (_, Open::Structure(structure)) if declares(rest) => {
            let subfield = field(if head == "DCL-SUBF" { keywords } else { rest }, span);
            reading.definitions.append(&structure, &subfield);
        }
        (_, Open::Other) if declares(rest) => {}
        _ => {
            reading.has_calculations = true;
            reading.open = Open::Nothing;
        }
    }
    if is_closed {
        reading.open = Open::Nothing;
    }
}

fn declares(keywords: &str) -> bool {
    const OTHERS: [&str; 11] = [
        "LIKE",
        "LIKEDS",
        "LIKEREC",
        "LIKEFILE",
        "DATE",
        "TIME",
        "TIMESTAMP",
        "GRAPH",
        "VARGRAPH",
        "UCS2",
        "VARUCS2",
    ];
    let mut names = TYPES.iter().map(|(name, _)| *name).chain(OTHERS).chain(["OBJECT", "EXTFLD"]);
    !keywords.contains('=') && names.any(|name| keyword(keywords, name).is_some())
}

fn field(keywords: &str, span: Span) -> Definition {
    let format = TYPES.iter().find_map(|&(name, letter)| {
        let mut sizes = keyword(keywords, name)?.split(':').map(str::trim);
        let length = sizes.next().and_then(|it| it.parse().ok()).unwrap_or(0);
        let second = sizes.next().map_or(Some(0), |it| it.parse::<u8>().ok())?;
        match format(letter, length, second)? {
            Format::Text(length) if name == "VARCHAR" => {
                (length.0 <= 65_535 && second != 4).then_some(Format::Varying(length))
            }
            format => Some(format),
        }
    });
    Definition::new(span, format.map_or(Kind::Unknown, Kind::Field), keywords)
}
