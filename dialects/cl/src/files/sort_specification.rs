//! Reads the specifications of a sort, which stand in fixed columns.
//!
//! After the header come sets. An include set has tests and then fields; an omit set has only tests.
//! The first set whose tests a record passes decides what becomes of it.

use std::ops::Range;

use quartet_cl_front::spelling::relation;
use quartet_ir::Relation;

#[derive(Debug, Default)]
pub(super) struct Specification {
    pub descends: bool,
    pub drops_keys: bool,
    pub sets: Vec<Set>,
}

#[derive(Debug, Default)]
pub(super) struct Set {
    pub omits: bool,
    /// A record must pass all the tests of one of these. With none, every record does.
    pub alternatives: Vec<Vec<Test>>,
    pub keys: Vec<(Part, Direction)>,
    pub data: Vec<Part>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Normal,
    Opposite,
}

/// Some bytes of a record.
#[derive(Debug, Clone)]
pub(super) struct Part {
    pub range: Range<usize>,
    pub reading: Reading,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    Characters,
    Packed,
    Zoned,
}

#[derive(Debug)]
pub(super) struct Test {
    pub part: Part,
    pub relation: Relation,
    pub other: Other,
}

#[derive(Debug)]
pub(super) enum Other {
    Constant(String),
    Part(Part),
}

struct Card(Vec<char>);

impl Card {
    /// Columns count from 1.
    fn column(&self, column: usize) -> char {
        self.0.get(column - 1).map_or(' ', char::to_ascii_uppercase)
    }

    fn columns(&self, first: usize, last: usize) -> String {
        (first..=last).map(|column| self.0.get(column - 1).copied().unwrap_or(' ')).collect()
    }

    /// Its first and last positions take four columns each. The first may be left out.
    fn part(&self, column: usize) -> Result<Part, String> {
        let reading = match self.column(8) {
            'C' => Reading::Characters,
            'P' => Reading::Packed,
            'U' => Reading::Zoned,
            other => return Err(format!("the data type `{other}`")),
        };
        let number = |first| self.columns(first, first + 3).trim().parse::<usize>().ok();
        match (number(column).or(number(column + 4)), number(column + 4)) {
            (Some(first @ 1..), Some(last))
                if first <= last && (reading == Reading::Characters || last - first < 16) =>
            {
                Ok(Part { range: first - 1..last, reading })
            }
            _ => Err(format!("the positions `{}`", self.columns(column, column + 7))),
        }
    }

    fn test(&self) -> Result<Test, String> {
        let name = self.columns(17, 18).to_uppercase();
        let other = match self.column(19) {
            'C' => Other::Constant(self.columns(20, 39)),
            'F' => Other::Part(self.part(20)?),
            other => return Err(format!("a comparison of the kind `{other}`")),
        };
        Ok(Test {
            part: self.part(9)?,
            relation: relation(&name).ok_or(format!("the relation `{name}`"))?,
            other,
        })
    }
}

impl Specification {
    /// On an error, its line and what it is that we do not have.
    pub(super) fn read(lines: &[String]) -> Result<Specification, (usize, String)> {
        let mut specification = Specification::default();
        for (line, number) in lines.iter().zip(1..) {
            let card = Card(
                line.chars()
                    .map(|it| if it.is_whitespace() || it.is_control() { ' ' } else { it })
                    .collect(),
            );
            if card.column(7) != '*'
                && card.column(6) != '*'
                && !card.columns(6, 72).trim().is_empty()
            {
                specification.add(&card).map_err(|what| (number, what))?;
            }
        }
        let is_whole = |set: &Set| set.omits || !set.keys.is_empty() || !set.data.is_empty();
        if !specification.sets.iter().all(is_whole)
            || specification.sets.iter().all(|set| set.omits)
        {
            return Err((lines.len(), "a sort with no fields".to_owned()));
        }
        Ok(specification)
    }

    fn add(&mut self, card: &Card) -> Result<(), String> {
        match (card.column(6), card.column(7)) {
            ('H', _) => self.header(card)?,
            (kind @ ('I' | 'O'), join) => {
                let omits = kind == 'O';
                let goes_on = self.sets.last().is_some_and(|set| {
                    set.omits == omits && set.keys.is_empty() && set.data.is_empty()
                });
                if join == ' ' || !goes_on {
                    self.sets.push(Set { omits, ..Set::default() });
                }
                if let Some(set) =
                    self.sets.last_mut().filter(|_| !card.columns(8, 19).trim().is_empty())
                {
                    match set.alternatives.last_mut().filter(|_| join == 'A') {
                        Some(tests) => tests.push(card.test()?),
                        None => set.alternatives.push(vec![card.test()?]),
                    }
                }
            }
            ('F', role) => {
                if self.sets.last().is_none_or(|set| set.omits) {
                    self.sets.push(Set::default());
                }
                let part = card.part(9)?;
                let is_plain = role == 'D' || role == 'N' && part.reading == Reading::Characters;
                if !self.drops_keys && !is_plain || !card.columns(17, 19).trim().is_empty() {
                    return Err(
                        "a forced field, or an opposite or numeric key that stays in the output,"
                            .to_owned(),
                    );
                }
                match (role, self.sets.last_mut()) {
                    ('N', Some(set)) => set.keys.push((part, Direction::Normal)),
                    ('O', Some(set)) => set.keys.push((part, Direction::Opposite)),
                    ('D', Some(set)) => set.data.push(part),
                    _ => return Err(format!("a field of the kind `{role}`")),
                }
            }
            (other, _) => return Err(format!("a line of the kind `{other}`")),
        }
        Ok(())
    }

    fn header(&mut self, card: &Card) -> Result<(), String> {
        let output = card.columns(7, 12).trim().to_uppercase();
        if !matches!(output.as_str(), "FILE" | "SORTR") {
            return Err(format!("the output type `{output}`"));
        }
        if card.column(26) != ' ' {
            return Err("an alternative collating sequence".to_owned());
        }
        self.descends = card.column(18) == 'D';
        self.drops_keys = card.column(28) == 'X';
        Ok(())
    }
}
