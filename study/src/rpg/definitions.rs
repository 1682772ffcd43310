//! The fields that an RPG member defines, and the shape that follows from each definition.

use quartet_base::format::{Bytes, FloatWidth, Format, Signedness, Truth, Width};
use quartet_base::number::{Digits, Scale, Signing};
use quartet_base::source::Span;
use rustc_hash::FxHashMap;

use crate::model::signature::Shape;

/// A chain of LIKEs that is longer goes round in a circle.
const LONGEST_LIKENESS: usize = 16;

#[derive(Debug, Clone)]
pub(super) struct Definition {
    pub span: Span,
    pub kind: Kind,
    /// In capitals.
    pub keywords: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Kind {
    Field(Format),
    /// A length on a calculation, which any other definition of the field overrides.
    Calculated(Format),
    /// Its stated length, or else how far its subfields reach; `None` once that cannot be told.
    Structure {
        stated: Option<u32>,
        reach: Option<u32>,
    },
    /// Its keywords may say.
    Unknown,
}

impl Definition {
    pub(super) fn new(span: Span, kind: Kind, keywords: &str) -> Definition {
        Definition { span, kind, keywords: keywords.to_ascii_uppercase() }
    }

    pub(super) fn unknown(self) -> Definition {
        Definition::new(self.span, Kind::Unknown, "")
    }

    pub(super) fn keyword(&self, name: &str) -> Option<&str> {
        keyword(&self.keywords, name)
    }
}

/// What stands in the keyword's parentheses; empty if it has none.
pub(super) fn keyword<'k>(keywords: &'k str, name: &str) -> Option<&'k str> {
    let is_name = |character: char| character.is_alphanumeric() || "_*#@$(':".contains(character);
    // Most are absent, which a plain search tells far sooner.
    keywords.contains(name).then_some(())?;
    keywords.match_indices(name).find_map(|(at, _)| {
        let rest = &keywords[at + name.len()..];
        match rest.trim_start().strip_prefix('(') {
            _ if keywords[..at].ends_with(is_name) => None,
            Some(inner) => Some(inner.split(')').next()?.trim()),
            None => (!rest.starts_with(is_name)).then_some(""),
        }
    })
}

/// The format of a field of this type letter, with its length in digits or characters.
pub(super) fn format(letter: u8, length: u32, decimals: u8) -> Option<Format> {
    let scale = Scale(decimals);
    let signing = Signing::PlusF;
    let digits = || u8::try_from(length).ok().filter(|it| (1..=63).contains(it)).map(Digits);
    let whole = |signedness| {
        let bytes = [(3, 1), (5, 2), (10, 4), (20, 8)].iter().find(|it| it.0 == length)?.1;
        Some(Format::integer(Width::from_bytes(bytes)?, signedness))
    };
    match (letter, length) {
        (b'A', 1..) => Some(Format::Text(Bytes(length))),
        (b'P', _) => Some(Format::Packed { digits: digits()?, scale, signing }),
        (b'S', _) => Some(Format::Zoned { digits: digits()?, scale, signing }),
        (b'I', _) => whole(Signedness::Signed),
        (b'U', _) => whole(Signedness::Unsigned),
        (b'B', 1..=9) => {
            let width = if length < 5 { Width::Two } else { Width::Four };
            Some(Format::Binary { width, signedness: Signedness::Signed, scale })
        }
        (b'F', 4) => Some(Format::Float(FloatWidth::Single)),
        (b'F', 8) => Some(Format::Float(FloatWidth::Double)),
        (b'N', _) => Some(Format::Logical(Truth::OneZero)),
        (b'*', _) => Some(Format::Pointer),
        _ => None,
    }
}

#[derive(Default)]
pub(super) struct Definitions(FxHashMap<String, Definition>);

impl Definitions {
    pub(super) fn get(&self, name: &str) -> Option<&Definition> {
        self.0.get(name)
    }

    pub(super) fn add(&mut self, name: &str, definition: Definition) {
        let is_weaker = |old: &Definition| {
            matches!(old.kind, Kind::Calculated(_))
                && !matches!(definition.kind, Kind::Calculated(_))
        };
        if self.0.get(name).is_none_or(is_weaker) {
            self.0.insert(name.to_owned(), definition);
        }
    }

    /// A subfield ends at this position, or follows the one before it.
    pub(super) fn extend(&mut self, structure: &str, end: impl FnOnce(u32) -> Option<u32>) {
        if let Some(Definition { kind: Kind::Structure { reach, .. }, .. }) =
            self.0.get_mut(structure)
        {
            *reach = reach.and_then(|reach| Some(end(reach)?.max(reach)));
        }
    }

    /// The structure has subfields whose places are not known.
    pub(super) fn spoil(&mut self, structure: &str) {
        self.extend(structure, |_| None);
    }

    /// Adds a subfield that has a length and no position.
    pub(super) fn append(&mut self, structure: &str, subfield: &Definition) {
        if subfield.keyword("OVERLAY").is_some_and(|base| base.split(':').next() != Some(structure))
        {
            return;
        }
        let is_plain =
            ["OVERLAY", "POS", "SAMEPOS"].iter().all(|it| subfield.keyword(it).is_none());
        // A pointer is aligned, which may leave a gap before it.
        let shape = self.shape(subfield).filter(|it| is_plain && it.format() != Format::Pointer);
        self.extend(structure, |reach| reach.checked_add(shape?.size().0));
    }

    pub(super) fn shape(&self, definition: &Definition) -> Option<Shape> {
        self.shape_within(definition, LONGEST_LIKENESS)
    }

    fn shape_within(&self, definition: &Definition, steps: usize) -> Option<Shape> {
        let has = |name| definition.keyword(name).is_some();
        let is_open =
            ["VALUE", "EXTNAME", "EXT", "LIKEREC", "ALIGN", "OCCURS"].into_iter().any(has);
        if is_open || ["*VARSIZE", "*STRING"].iter().any(|it| definition.keywords.contains(it)) {
            return None;
        }
        let stated = definition.keyword("LEN").map(str::parse::<u32>).transpose().ok()?;
        let element =
            match (&definition.kind, definition.keyword("LIKE").or(definition.keyword("LIKEDS"))) {
                (_, Some(other)) => {
                    let other = self.get(other).filter(|other| other.keyword("DIM").is_none())?;
                    match self.shape_within(other, steps.checked_sub(1)?)? {
                        // A field like a zoned or binary subfield may be either that or packed.
                        Shape::Field(Format::Zoned { .. }) => return None,
                        shape => shape,
                    }
                }
                (Kind::Field(Format::Text(length)), _) if has("VARYING") => {
                    let has_short_prefix =
                        length.0 <= 65_535 && definition.keyword("VARYING") != Some("4");
                    Shape::Field(Some(Format::Varying(*length)).filter(|_| has_short_prefix)?)
                }
                (Kind::Field(format) | Kind::Calculated(format), _) => Shape::Field(*format),
                (Kind::Structure { stated: own, reach }, _) => {
                    Shape::Block(Bytes(stated.or(*own).or(*reach).filter(|size| *size > 0)?))
                }
                (Kind::Unknown, _) => return None,
            };
        match definition.keyword("DIM") {
            None => Some(element),
            Some(count) => {
                Some(Shape::Block(Bytes(element.size().0.checked_mul(count.parse().ok()?)?)))
            }
        }
    }
}
