//! RPG's fixed-form specifications, whose entries are known by their columns.

use memchr::memmem;
use quartet_base::source::{Span, after_blanks, lines};

use super::definitions::{Definition, Kind, format};
use super::free::Statements;
use super::{Generation, Open, Section, Survey, loose_span};

/// One line, without what stands to the right of column 80.
#[derive(Clone, Copy)]
struct Card<'t> {
    text: &'t str,
    span: Span,
    /// Up to this column each byte is one. Remarks in another script mostly stand to the right of it.
    ascii_columns: usize,
}

impl<'t> Card<'t> {
    fn new(text: &'t str, span: Span) -> Card<'t> {
        let first_other = (!text.is_ascii()).then(|| text.bytes().take_while(u8::is_ascii).count());
        Card { text, span, ascii_columns: first_other.unwrap_or(usize::MAX) }
    }

    /// The entry in these columns, counted from 1, without blanks around it.
    #[inline]
    fn entry(&self, first: usize, last: usize) -> &'t str {
        if last > self.ascii_columns {
            return self.entry_by_characters(first, last);
        }
        let entry = self.text.get(first - 1..last.min(self.text.len())).unwrap_or_default();
        after_blanks(entry.trim_ascii_end())
    }

    fn entry_by_characters(&self, first: usize, last: usize) -> &'t str {
        let offset = |column: usize| match column.checked_sub(self.ascii_columns) {
            Some(beyond) => (self.text[self.ascii_columns..].char_indices().nth(beyond))
                .map_or(self.text.len(), |(at, _)| self.ascii_columns + at),
            None => column,
        };
        self.text.get(offset(first - 1)..offset(last)).unwrap_or_default().trim()
    }

    fn word(&self, first: usize, last: usize) -> String {
        self.entry(first, last).to_ascii_uppercase()
    }

    fn is(&self, first: usize, last: usize, word: &str) -> bool {
        self.entry(first, last).eq_ignore_ascii_case(word)
    }

    fn letter(&self, column: usize) -> u8 {
        let byte = match self.text.as_bytes().get(column - 1) {
            byte if column <= self.ascii_columns => {
                byte.copied().filter(|it| !it.is_ascii_whitespace())
            }
            _ => self.entry(column, column).bytes().next(),
        };
        byte.unwrap_or(b' ').to_ascii_uppercase()
    }

    fn number<N: std::str::FromStr>(&self, first: usize, last: usize) -> Option<N> {
        Some(self.entry(first, last)).filter(|it| !it.starts_with('+'))?.parse().ok()
    }
}

/// The columns of a calculation's entries.
struct Columns {
    factor: (usize, usize),
    operation: (usize, usize),
    second: (usize, usize),
    result: (usize, usize),
    length: (usize, usize),
    decimals: (usize, usize),
}

const THREE: Columns = Columns {
    factor: (18, 27),
    operation: (28, 32),
    second: (33, 42),
    result: (43, 48),
    length: (49, 51),
    decimals: (52, 52),
};

const FOUR: Columns = Columns {
    factor: (12, 25),
    operation: (26, 35),
    second: (36, 49),
    result: (50, 63),
    length: (64, 68),
    decimals: (69, 70),
};

/// The operations whose second factor runs on over the result's columns.
const EXTENDED: [&str; 11] =
    ["", "EVAL", "EVALR", "EVAL-CORR", "IF", "ELSEIF", "DOW", "DOU", "WHEN", "CALLP", "FOR"];

pub(super) fn read(source: &str, generation: Generation) -> Survey {
    // RPG III is written in capitals, so a search finds its list. Most lists give their own lengths.
    if generation == Generation::Three {
        let list = memmem::find(source.as_bytes(), b"*ENTRY");
        let has_list = list.is_some();
        let mut quick = Survey::default();
        read_from(source, generation, list.unwrap_or(usize::MAX), &mut quick);
        quick.has_copies |= !has_list && memmem::find(source.as_bytes(), b"/COPY").is_some();
        let is_settled = |at| quick.has_whole_list() && !lists_a_structure(&source[..at], &quick);
        if list.is_none_or(is_settled) {
            return quick;
        }
    }
    let mut reading = Survey::default();
    read_from(source, generation, 0, &mut reading);
    reading
}

/// Whether these lines make a parameter a data structure, which its length on the list does not tell.
fn lists_a_structure(lines: &str, reading: &Survey) -> bool {
    memmem::find_iter(lines.as_bytes(), b" DS").any(|at| {
        let start = memchr::memrchr(b'\n', &lines.as_bytes()[..at]).map_or(0, |end| end + 1);
        let card = Card::new(&lines[start..at + " DS".len()], Span::NOWHERE);
        let mut parameters = reading.lists.iter().flat_map(|list| &list.parameters);
        card.letter(6) == b'I' && parameters.any(|(name, ..)| card.is(7, 12, name))
    })
}

/// Passes over the input and calculation lines that end before byte `from`.
fn read_from(source: &str, generation: Generation, from: usize, reading: &mut Survey) {
    let is_free = source.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("**FREE"));
    let mut statements = Statements::default();
    let mut definition = Pending::default();
    let lines_from =
        |start: usize| lines(&source[start..]).map(move |(at, line)| (start + at, line));
    // Nothing but more such lines can come between, unless the program ends and its data begin.
    let before = source.get(..from).filter(|it| memmem::find(it.as_bytes(), b"\n**").is_none());
    let shortcut = before.map(|before| before.rfind('\n').map_or(0, |at| at + 1));
    let mut rest = lines_from(0);
    while let Some((first, line)) = rest.next() {
        let is_plain =
            line.as_bytes().first_chunk::<7>().is_some_and(|it| it.is_ascii()) && !is_free;
        let kind = line.as_bytes().get(5..7).filter(|_| is_plain && !line.starts_with("**"));
        match kind {
            Some([_, b'*'] | [b'F' | b'O', b' ']) => continue,
            Some([b'C', b' ']) if from == usize::MAX => return reading.has_calculations = true,
            Some(&[b'I' | b'C', next]) if next != b'/' && first + line.len() < from => {
                rest = shortcut.map_or(rest, lines_from);
                continue;
            }
            _ if from > 0 && !reading.lists.is_empty() && reading.open != Open::List => break,
            Some([b'C', b' '])
                if reading.has_calculations
                    && reading.open == Open::Nothing
                    && definition.card.is_none()
                    && is_idle(line, generation) =>
            {
                continue;
            }
            _ if reading.has_whole_list() => break,
            _ => {}
        }
        let text = line.trim_end();
        let indent = text.len() - after_blanks(text).len();
        let span = loose_span(first + indent..first + text.len());
        let card = Card::new(text, span);
        if text.starts_with("**") && (is_free || !text.starts_with("***")) && card.letter(7) != b'*'
        {
            // Compile-time data follows the program.
            if first > 0 {
                break;
            }
        } else if is_free {
            statements.line(text, card.span, reading);
        } else if card.letter(7) != b'*'
            && let body = card.entry(7, 80)
            && !body.is_empty()
        {
            let form = card.letter(6);
            let is_continued = matches!(form, b'D' | b'P') && card.entry(7, 43).is_empty();
            if body.starts_with("//") {
                continue;
            } else if !is_continued {
                definition.finish(reading);
            }
            match (form, generation) {
                _ if card.letter(7) == b'/' => _ = reading.directive(body),
                (b'C', Generation::Three) => calculation(card, &THREE, reading),
                (b'C', Generation::Four) => calculation(card, &FOUR, reading),
                (b'I', Generation::Three) => input(card, reading),
                (b'I', Generation::Four) => input_field(card, reading),
                (b'E', Generation::Three) => arrays(card, reading),
                (b'H', Generation::Four) => reading.control(&card.word(7, 80)),
                (b'D' | b'P', Generation::Four) => definition.line(card),
                (b' ', Generation::Four) => statements.line(body, card.span, reading),
                _ => {}
            }
        }
    }
    definition.finish(reading);
}

/// Whether a calculation has neither a length nor `*ENTRY` or `*LIKE`, and so defines nothing.
fn is_idle(line: &str, generation: Generation) -> bool {
    let Columns { factor, length, .. } =
        if generation == Generation::Three { &THREE } else { &FOUR };
    let bytes = &line.as_bytes()[..line.len().min(length.1)];
    let within = |&(first, last): &(usize, usize)| bytes.iter().take(last).skip(first - 1);
    bytes.is_ascii() && within(factor).all(|it| *it != b'*') && within(length).all(|it| *it == b' ')
}

fn calculation(card: Card<'_>, columns: &Columns, reading: &mut Survey) {
    let entry = |(first, last)| card.entry(first, last);
    let is = |(first, last), word| card.is(first, last, word);
    if card.letter(7) == b'+' {
        return;
    }
    reading.has_calculations = true;
    let is_parameter = reading.open == Open::List && is(columns.operation, "PARM");
    if is_parameter {
        reading.add_parameter(&entry(columns.result).to_ascii_uppercase(), card.span, None);
    } else if is(columns.operation, "PLIST") && is(columns.factor, "*ENTRY") {
        return reading.start_list(card.span);
    } else {
        reading.open = Open::Nothing;
    }
    let name = entry(columns.result);
    let length = entry(columns.length);
    if is(columns.factor, "*LIKE") {
        let like = format!("LIKE({})", entry(columns.second));
        let definition =
            Definition::new(card.span, Kind::Unknown, if length.is_empty() { &like } else { "" });
        return reading.define(&name.to_ascii_uppercase(), definition);
    }
    let Ok(length) = length.parse() else { return };
    let operation = entry(columns.operation).split('(').next().unwrap_or_default();
    let format = match entry(columns.decimals) {
        _ if EXTENDED.iter().any(|it| it.eq_ignore_ascii_case(operation)) => None,
        "" => format(b'A', length, 0),
        decimals => decimals.parse().ok().and_then(|decimals| format(b'P', length, decimals)),
    };
    if let Some(format) = format {
        reading.define(
            &name.to_ascii_uppercase(),
            Definition::new(card.span, Kind::Calculated(format), ""),
        );
    }
}

/// RPG III: a record, a data structure or one of their fields.
fn input(card: Card<'_>, reading: &mut Survey) {
    if card.is(19, 20, "DS") {
        let name = card.word(7, 12);
        let is_open = card.letter(17) == b'E' || !card.entry(44, 47).is_empty();
        let kind = Kind::Structure { stated: card.number(48, 51), reach: Some(0) };
        reading.define(
            &name,
            Definition::new(card.span, if is_open { Kind::Unknown } else { kind }, ""),
        );
        reading.open = Open::Structure(name);
    } else if !card.entry(7, 14).is_empty() && !card.is(7, 14, "I") {
        reading.open = Open::Nothing;
    } else if card.letter(43) != b'C' && !card.entry(53, 58).is_empty() {
        let from = card.number::<u32>(44, 47);
        let to = card.number::<u32>(48, 51);
        if let Open::Structure(name) = &reading.open {
            reading.definitions.extend(name, |_| to);
        }
        // How a numeric field of a record is held in storage is the compiler's choice.
        let length = from.zip(to).and_then(|(from, to)| (to + 1).checked_sub(from));
        let text = length.filter(|_| card.letter(52) == b' ').and_then(|it| format(b'A', it, 0));
        reading.define(
            &card.word(53, 58),
            Definition::new(card.span, text.map_or(Kind::Unknown, Kind::Field), ""),
        );
    }
}

/// RPG IV: a field of a record.
fn input_field(card: Card<'_>, reading: &mut Survey) {
    reading.open = Open::Nothing;
    let from = card.number::<u32>(37, 41);
    let to = card.number::<u32>(42, 46);
    let length = from.zip(to).and_then(|(from, to)| (to + 1).checked_sub(from));
    let is_text = card.entry(47, 48).is_empty() && card.entry(31, 36).is_empty();
    if let Some(text) = length.filter(|_| is_text).and_then(|length| format(b'A', length, 0)) {
        reading.define(&card.word(49, 62), Definition::new(card.span, Kind::Field(text), ""));
    }
}

/// RPG III: an array, and the one that alternates with it.
fn arrays(card: Card<'_>, reading: &mut Survey) {
    let count = format!("DIM({})", card.entry(36, 39));
    for (name, length, decimals) in [((27, 32), (40, 42), 44), ((46, 51), (52, 54), 56)] {
        let length = card.number(length.0, length.1).filter(|_| card.letter(decimals) == b' ');
        let kind = length.and_then(|it| format(b'A', it, 0)).map_or(Kind::Unknown, Kind::Field);
        reading.define(&card.word(name.0, name.1), Definition::new(card.span, kind, &count));
    }
}

/// A D or P specification, whose name may begin on earlier lines and whose keywords may go on.
#[derive(Default)]
struct Pending<'t> {
    name: String,
    card: Option<Card<'t>>,
    keywords: String,
}

impl<'t> Pending<'t> {
    fn line(&mut self, card: Card<'t>) {
        if let Some(part) = card.entry(7, 80).strip_suffix("...").filter(|it| !it.contains(' ')) {
            self.name += &part.to_ascii_uppercase();
            return;
        }
        if !card.entry(7, 43).is_empty() || self.card.is_none() && !self.name.is_empty() {
            self.name += &card.word(7, 21);
            (self.card, self.keywords) = (Some(card), String::new());
        }
        self.keywords = format!("{} {}", self.keywords, card.entry(44, 80));
    }

    fn finish(&mut self, reading: &mut Survey) {
        let Some(card) = self.card.take() else { return };
        let name = std::mem::take(&mut self.name);
        let keywords = std::mem::take(&mut self.keywords);
        let definition = |kind| Definition::new(card.span, kind, &keywords);
        let from = card.number::<u32>(26, 32);
        let to = card.number::<u32>(33, 39);
        let field = |numeric| {
            let decimals = card.number::<u8>(41, 42);
            let letter = match card.letter(40) {
                b' ' if decimals.is_some() => numeric,
                b' ' => b'A',
                letter => letter,
            };
            let format = format(letter, to.unwrap_or(0), decimals.unwrap_or(0));
            // A length beside LIKE adjusts that of the other field.
            match format.filter(|_| card.entry(26, 32).is_empty()) {
                None if !card.entry(26, 39).is_empty() => definition(Kind::Unknown).unknown(),
                format => definition(format.map_or(Kind::Unknown, Kind::Field)),
            }
        };
        match (card.letter(6), card.word(24, 25).as_str(), reading.open.clone()) {
            (b'P', "B", _) => {
                (reading.section, reading.open) = (Section::Procedure(name), Open::Nothing)
            }
            (b'P', ..) => reading.open = Open::Nothing,
            (_, "PI", _) => reading.start_list(card.span),
            (_, "DS", _) => {
                let kind = Kind::Structure { stated: to, reach: Some(0) };
                reading.define(
                    &name,
                    definition(if card.letter(22) == b'E' { Kind::Unknown } else { kind }),
                );
                reading.open = if reading.section == Section::Main {
                    Open::Structure(name)
                } else {
                    Open::Other
                };
            }
            (_, "S", _) => {
                reading.define(&name, field(b'P'));
                reading.open = Open::Nothing;
            }
            (_, "", Open::List) => {
                let mut parameter = field(b'P');
                // What it may leave out, or only read, is known even where its shape is not.
                if parameter.keywords.is_empty() {
                    parameter.keywords = keywords.to_ascii_uppercase().replace("LIKE", "");
                }
                reading.add_parameter(&name, card.span, Some(parameter));
            }
            (_, "", Open::Structure(structure)) => {
                let subfield = field(b'S');
                match from {
                    Some(_) => reading.definitions.extend(&structure, |_| to),
                    None if card.entry(26, 32).is_empty() => {
                        reading.definitions.append(&structure, &subfield)
                    }
                    None => reading.definitions.spoil(&structure),
                }
                reading.define(&name, subfield);
            }
            (_, "", _) => {}
            _ => reading.open = Open::Other,
        }
    }
}
