//! The bytes in which a command's processing program gets each parameter.

use quartet_base::code_page::{BLANK, FOREIGN, ZERO, trim_end};
use quartet_base::convention::Overflow;
use quartet_base::format::{Bytes, Format, Signedness, Truth, Width};
use quartet_base::number::{Digits, Scale};
use quartet_base::value::Value;

use super::binder::Bound;
use super::definition::{Parameter, Rule, ValueType};
use crate::conventions::{DEFAULT_TEXT, packed};

/// The size of the count that a list starts with.
const COUNT: usize = 2;
const LARGEST: usize = 1 << 20;

impl Rule {
    /// That of one value, without what is passed before it.
    pub fn value_format(&self) -> Format {
        let integer = |signedness| {
            Format::integer(Width::from_bytes(self.length).unwrap_or(Width::Four), signedness)
        };
        match self.kind {
            ValueType::Decimal => packed(Digits(self.length as u8), Scale(self.decimals)),
            ValueType::Signed => integer(Signedness::Signed),
            ValueType::Unsigned => integer(Signedness::Unsigned),
            ValueType::Logical => Format::Logical(Truth::OneZero),
            _ if self.length == 0 => Format::Text(DEFAULT_TEXT),
            _ => Format::Text(Bytes(self.length)),
        }
    }

    /// The bytes before a value: its attribute, then its length.
    pub fn prefix(&self, attribute: u8, length: usize) -> Vec<u8> {
        let attribute = self.passes_attribute.then_some(attribute);
        attribute.into_iter().chain(integer(length, self.length_prefix.into())).collect()
    }

    /// Whether it is one value, with nothing before it.
    pub fn is_plain(&self) -> bool {
        let has_count =
            self.is_list() || !self.parts.is_empty() || self.kind == ValueType::NoElements;
        !has_count && self.length_prefix == 0 && !self.passes_attribute
    }

    /// Within a list, a list is reached through a displacement.
    fn is_displaced(&self) -> bool {
        self.is_list() || self.kind == ValueType::Elements
    }

    fn largest(&self, displacement: usize) -> usize {
        let entry = self.largest_entry(displacement);
        let size = match (self.is_list(), self.kind) {
            (false, _) => entry,
            (true, ValueType::Elements) => COUNT + self.most as usize * (displacement + entry),
            (true, _) => COUNT + self.most as usize * entry,
        };
        size.min(LARGEST)
    }

    fn largest_entry(&self, displacement: usize) -> usize {
        let part = |part: &Rule| {
            part.largest(displacement) + if part.is_displaced() { displacement } else { 0 }
        };
        match self.kind {
            ValueType::NoElements => COUNT,
            ValueType::Elements => COUNT + self.parts.iter().map(part).sum::<usize>(),
            ValueType::Qualified => self.parts.iter().map(part).sum(),
            _ => self.prefix(0, 0).len() + self.value_format().size().get(),
        }
    }
}

fn integer(number: usize, size: usize) -> Vec<u8> {
    (number as u32).to_be_bytes()[4 - size..].to_vec()
}

impl Parameter {
    /// It has room for the longest value.
    pub fn format(&self) -> Format {
        match self.rule.is_plain() {
            true => self.rule.value_format(),
            false => Format::Text(Bytes(self.rule.largest(self.displacement.into()) as u32)),
        }
    }

    /// A value of [`Parameter::format`]; `None` if only the run can tell. Room that a list does not
    /// use holds foreign bytes.
    pub fn laid_out(&self, bound: &Bound) -> Option<Value> {
        match (bound, self.format()) {
            (Bound::One(value, _), Format::Logical(_)) => {
                return Some(Value::Boolean(value.as_text() == Some(&[ZERO + 1])));
            }
            (Bound::One(value, _), _) if self.rule.is_plain() => return Some(value.clone()),
            _ => {}
        }
        let mut layout = Layout { bytes: Vec::new(), displacement: self.displacement.into() };
        layout.value(&self.rule, bound)?;
        layout.bytes.resize(self.format().size().get(), FOREIGN);
        Some(Value::Text(layout.bytes))
    }
}

struct Layout {
    bytes: Vec<u8>,
    displacement: usize,
}

impl Layout {
    fn value(&mut self, rule: &Rule, bound: &Bound) -> Option<()> {
        let Bound::List(entries) = bound else { return self.entry(rule, bound) };
        self.bytes.extend(integer(entries.len(), COUNT));
        if rule.kind != ValueType::Elements {
            return entries.iter().try_for_each(|entry| self.entry(rule, entry));
        }
        // The displacements go from first to last, and the lists themselves lie last to first.
        let places: Vec<_> = entries.iter().map(|_| self.reserve()).collect();
        places.into_iter().zip(entries).rev().try_for_each(|(place, entry)| {
            self.point_here(place);
            self.entry(rule, entry)
        })
    }

    fn entry(&mut self, rule: &Rule, bound: &Bound) -> Option<()> {
        match (rule.kind, bound) {
            (ValueType::NoElements, _) => self.bytes.extend([0; COUNT]),
            (ValueType::Qualified, Bound::Parts(parts)) => {
                let end = self.bytes.len() + rule.largest_entry(self.displacement);
                rule.parts.iter().zip(parts).try_for_each(|(rule, part)| self.value(rule, part))?;
                self.bytes.resize(end, BLANK);
            }
            (_, Bound::Parts(parts)) => self.elements(rule, parts)?,
            (_, Bound::One(value, attribute)) => {
                let format = match rule.value_format() {
                    Format::Logical(_) => Format::Text(Bytes(1)),
                    format => format,
                };
                let bytes = format.encoded(value, Overflow::Cut).ok()?;
                let length = if rule.is_numeric() { bytes.len() } else { trim_end(&bytes).len() };
                self.bytes.extend(rule.prefix(*attribute, length));
                self.bytes.extend(bytes);
            }
            _ => return None,
        }
        Some(())
    }

    fn elements(&mut self, rule: &Rule, parts: &[Bound]) -> Option<()> {
        self.bytes.extend(integer(parts.len(), COUNT));
        let mut later = Vec::new();
        for (rule, part) in rule.parts.iter().zip(parts) {
            match rule.is_displaced() {
                true => later.push((self.reserve(), rule, part)),
                false => self.value(rule, part)?,
            }
        }
        later.into_iter().rev().try_for_each(|(place, rule, part)| {
            self.point_here(place);
            self.value(rule, part)
        })
    }

    fn reserve(&mut self) -> usize {
        self.bytes.extend(integer(0, self.displacement));
        self.bytes.len() - self.displacement
    }

    /// A displacement counts from the parameter's start.
    fn point_here(&mut self, place: usize) {
        let here = integer(self.bytes.len(), self.displacement);
        self.bytes[place..place + self.displacement].copy_from_slice(&here);
    }
}
