//! DDS's fixed columns, and the keywords that run on from line to line.

use std::borrow::Cow;
use std::ops::Range;

use quartet_base::source::{is_blank, lines};

/// One line that names something, with the keywords of the lines below it.
#[derive(Debug, Default)]
pub(super) struct Entry {
    pub line: usize,
    /// Column 17: `R` for a record, `K` a key, `S` and `O` select and omit, blank a field.
    pub role: char,
    /// Empty for what stands before the first record, and for a constant on a screen.
    pub name: String,
    pub refers: bool,
    pub length: String,
    pub data_type: char,
    pub decimals: String,
    pub usage: char,
    /// The indicators that condition it or its keywords.
    pub indicators: Vec<u8>,
    keywords: String,
}

#[derive(Debug, Clone)]
pub(super) struct Keyword {
    pub name: String,
    /// Words in upper case; text in apostrophes as it stands, without them.
    pub values: Vec<String>,
}

const KEYWORD_COLUMNS: Range<usize> = 44..80;

/// A line in which every blank is a space.
struct Card<'t> {
    text: Cow<'t, str>,
    /// Each byte is a column.
    is_ascii: bool,
}

impl Card<'_> {
    fn new(line: &str) -> Card<'_> {
        // Folding, unlike a search that stops early, looks at many bytes at once.
        let is_plain = line.bytes().fold(true, |so_far, byte| so_far & matches!(byte, b' '..=b'~'));
        let text: Cow<'_, str> =
            if is_plain { line.into() } else { line.replace(is_blank, " ").into() };
        Card { is_ascii: is_plain || text.is_ascii(), text }
    }

    fn offset(&self, column: usize) -> usize {
        match self.is_ascii {
            true => column.min(self.text.len()),
            false => self.text.char_indices().nth(column).map_or(self.text.len(), |(at, _)| at),
        }
    }

    /// Columns count from 0.
    fn columns(&self, range: Range<usize>) -> &str {
        &self.text[self.offset(range.start)..self.offset(range.end)]
    }

    fn column(&self, index: usize) -> char {
        self.text[self.offset(index)..].chars().next().map_or(' ', |it| it.to_ascii_uppercase())
    }
}

pub(super) fn entries(text: &str) -> Vec<Entry> {
    let mut entries = vec![Entry { role: ' ', ..Entry::default() }];
    // The sign with which the line before ended, if it goes on.
    let mut sign = None;
    for ((_, line), number) in lines(text).zip(1..) {
        let card = Card::new(line);
        let columns = |range| card.columns(range);
        let column = |index| card.column(index);
        let field = |range| columns(range).trim().to_uppercase();
        if column(6) == '*' || columns(6..KEYWORD_COLUMNS.end).trim_end().is_empty() {
            continue;
        }
        let role = column(16);
        let name = field(18..28);
        if role != ' '
            || !name.is_empty()
            || !columns(38..44).trim_end().is_empty()
                && entries.last().is_some_and(|last| last.role != ' ')
        {
            let length = field(29..34);
            let decimals = field(35..37);
            let refers = column(28) == 'R';
            let data_type = column(34);
            let usage = column(37);
            entries.push(Entry {
                line: number,
                role,
                name,
                refers,
                length,
                data_type,
                decimals,
                usage,
                ..Entry::default()
            });
            sign = None;
        }
        let Some(entry) = entries.last_mut() else { continue };
        entry.indicators.extend(
            [8, 11, 14]
                .into_iter()
                .filter_map(|at| columns(at..at + 2).parse::<u8>().ok())
                .filter(|number| *number > 0),
        );
        let written = columns(KEYWORD_COLUMNS);
        let piece = if sign == Some('+') { written.trim() } else { written.trim_end() };
        entry.keywords.extend(sign.is_none().then_some(' '));
        sign = piece.chars().last().filter(|last| matches!(last, '+' | '-'));
        entry.keywords += if sign.is_some() { &piece[..piece.len() - 1] } else { piece };
    }
    entries
}

impl Entry {
    /// Text that stands by itself, as a screen's constants do, is left out.
    pub(super) fn keywords(&self) -> Vec<Keyword> {
        let mut keywords = Vec::<Keyword>::new();
        let mut word = String::new();
        let mut depth = 0_usize;
        let mut characters = self.keywords.chars().chain([' ']).peekable();
        while let Some(character) = characters.next() {
            if !matches!(character, ' ' | '(' | ')' | '\'') {
                match character.is_ascii() {
                    true => word.push(character.to_ascii_uppercase()),
                    false => word.extend(character.to_uppercase()),
                }
                continue;
            }
            let mut value = Some(std::mem::take(&mut word)).filter(|word| !word.is_empty());
            if character == '\'' {
                let mut text = String::new();
                while let Some(next) = characters
                    .next()
                    .filter(|next| *next != '\'' || characters.next_if_eq(&'\'').is_some())
                {
                    text.push(next);
                }
                value = Some(text).filter(|_| depth > 0);
            }
            match (value, keywords.last_mut()) {
                (Some(value), Some(keyword)) if depth > 0 => keyword.values.push(value),
                (Some(name), _) => keywords.push(Keyword { name, values: Vec::new() }),
                (None, _) => {}
            }
            depth = (depth + usize::from(character == '('))
                .saturating_sub(usize::from(character == ')'));
        }
        keywords
    }
}
