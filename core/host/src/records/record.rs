//! One record: an ordered bag of named values, in which a field may occur any number of times.

use std::sync::Arc;

/// A record's place in its file, counted from 1. Bitmaps of records hold the inner number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RecordNumber(pub u32);

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Record {
    occurrences: Vec<(Arc<str>, String)>,
}

impl Record {
    pub fn new() -> Record {
        Record::default()
    }

    /// About how many bytes it takes in memory.
    pub fn size(&self) -> usize {
        self.occurrences.iter().map(|each| size_of_val(each) + each.1.len()).sum()
    }

    /// Every field and value, in order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.occurrences.iter().map(|(field, value)| (&**field, value.as_str()))
    }

    /// The values of one field, in order.
    pub fn values<'a>(&'a self, field: &str) -> impl Iterator<Item = &'a str> {
        self.iter().filter(move |(name, _)| *name == field).map(|(_, value)| value)
    }

    /// The first value of a field.
    pub fn get(&self, field: &str) -> Option<&str> {
        self.values(field).next()
    }

    /// Adds an occurrence at the end.
    pub fn push(&mut self, field: impl Into<Arc<str>>, value: impl Into<String>) {
        self.occurrences.push((field.into(), value.into()));
    }

    /// Changes a field's first value, or adds one.
    pub fn set(&mut self, field: &str, value: impl Into<String>) {
        self.set_nth(field, 0, value);
    }

    /// Changes a field's `nth` occurrence, counted from 0, or adds one at the end.
    pub fn set_nth(&mut self, field: &str, nth: usize, value: impl Into<String>) {
        match self.place_of(field, nth).and_then(|place| self.occurrences.get_mut(place)) {
            Some(occurrence) => occurrence.1 = value.into(),
            None => self.push(field, value),
        }
    }

    /// Adds an occurrence before a field's `nth`, or at the end.
    pub fn insert_nth(&mut self, field: &str, nth: usize, value: impl Into<String>) {
        let place = self.place_of(field, nth).unwrap_or(self.occurrences.len());
        self.occurrences.insert(place, (field.into(), value.into()));
    }

    pub fn remove_nth(&mut self, field: &str, nth: usize) -> Option<String> {
        self.place_of(field, nth).map(|place| self.occurrences.remove(place).1)
    }

    pub fn remove_all(&mut self, field: &str) {
        self.occurrences.retain(|(name, _)| &**name != field);
    }

    fn place_of(&self, field: &str, nth: usize) -> Option<usize> {
        let places = self.iter().enumerate().filter(|(_, (name, _))| *name == field);
        places.map(|(place, _)| place).nth(nth)
    }
}

impl<F: Into<Arc<str>>, V: Into<String>> FromIterator<(F, V)> for Record {
    fn from_iter<I: IntoIterator<Item = (F, V)>>(pairs: I) -> Record {
        let occurrences = pairs.into_iter().map(|(field, value)| (field.into(), value.into()));
        Record { occurrences: occurrences.collect() }
    }
}

/// The number that a value stands for in a range search: digits with an optional sign, point and
/// exponent, between any blanks.
pub fn number_in(value: &str) -> Option<f64> {
    value.trim_matches(' ').parse().ok().filter(|number: &f64| number.is_finite())
}
