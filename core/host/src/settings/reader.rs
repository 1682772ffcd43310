//! Reads a TOML file, and points at what is wrong in it.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::number::{Decimal, Scale};
use quartet_base::source::SourceFile;
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer};

use super::scalar::EXACT;

/// A parsed file, or a part of one. Its keys keep their places.
#[derive(Debug, Clone)]
pub struct Document<'f> {
    file: &'f SourceFile,
    table: DeTable<'f>,
    /// Keys that were taken out for another reader, and so may be suggested too.
    taken: Vec<&'static str>,
}

pub fn parse_toml<T: DeserializeOwned>(file: &SourceFile) -> Result<T, Box<Diagnostic>> {
    Document::parse(file)?.read()
}

impl<'f> Document<'f> {
    pub fn parse(file: &'f SourceFile) -> Result<Document<'f>, Box<Diagnostic>> {
        let mut document = Document { file, table: DeTable::new(), taken: Vec::new() };
        let parsed = DeTable::parse(&file.text).map_err(|error| document.explained(&error))?;
        document.table = parsed.into_inner();
        for (_, value) in document.table.iter_mut() {
            make_exact(value);
        }
        Ok(document)
    }

    pub fn read<T: DeserializeOwned>(&self) -> Result<T, Box<Diagnostic>> {
        let table = Spanned::new(0..0, self.table.clone());
        T::deserialize(Deserializer::from(table)).map_err(|error| self.explained(&error))
    }

    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    /// The place of a key at the top.
    pub fn place_of(&self, key: &str) -> Option<quartet_base::source::Span> {
        self.table
            .keys()
            .find(|own| is_key(own.get_ref(), key))
            .map(|own| self.file.span(own.span()))
    }

    /// Moves some keys to a document of their own. Each is a path in which `*` is any key.
    pub fn take(&mut self, paths: &[&[&'static str]]) -> Document<'f> {
        let mut table = DeTable::new();
        for path in paths {
            move_keys(&mut self.table, &mut table, path);
            self.taken.extend(path.last());
        }
        Document { file: self.file, table, taken: Vec::new() }
    }

    /// This with `upper` laid over it. Tables are joined, and all else is replaced; but a table
    /// that `is_whole` picks by its path is replaced too. The places of the result mean nothing.
    pub fn overlaid(mut self, upper: Document<'f>, is_whole: fn(&[&str]) -> bool) -> Document<'f> {
        overlay(&mut self.table, upper.table, &[], is_whole);
        self
    }

    fn explained(&self, error: &toml::de::Error) -> Box<Diagnostic> {
        let span = self.file.span(error.span().unwrap_or_default());
        let message = error.message();
        let Some(rest) = message.strip_prefix("unknown field ") else {
            return Box::new(Diagnostic::error("bad-setting", span, message));
        };
        // serde words it as "unknown field `a`, expected one of `b`, `c`".
        let mut quoted = rest.split('`').skip(1).step_by(2);
        let written = quoted.next().unwrap_or_default();
        let known: Vec<_> = quoted.filter(|key| !key.contains('_')).collect();
        let unknown = Diagnostic::error("unknown-key", span, format!("unknown key `{written}`"));
        let keys = format!("the keys here include {}", known.join(", "));
        let near = known.into_iter().chain(self.taken.iter().copied());
        Box::new(unknown.with_note(keys).suggesting(written, near))
    }
}

/// An underscore may stand for a hyphen.
fn is_key(written: &str, key: &str) -> bool {
    written.replace('_', "-") == key
}

fn move_keys<'f>(from: &mut DeTable<'f>, to: &mut DeTable<'f>, path: &[&str]) {
    let Some((first, rest)) = path.split_first() else { return };
    let matching = from.keys().filter(|key| *first == "*" || is_key(key.get_ref(), first));
    for key in matching.cloned().collect::<Vec<_>>() {
        if rest.is_empty() {
            to.extend(from.remove_entry(&key));
        } else if let Some(value) = from.get_mut(&key) {
            let target = to.entry(key).or_insert_with(|| emptied(value));
            move_within(value.get_mut(), target.get_mut(), rest);
        }
    }
}

/// The same tables, or lists of tables, with nothing in them.
fn emptied<'f>(value: &Spanned<DeValue<'f>>) -> Spanned<DeValue<'f>> {
    let empty = match value.get_ref() {
        DeValue::Array(items) => DeValue::Array(items.iter().map(emptied).collect()),
        _ => DeValue::Table(DeTable::new()),
    };
    Spanned::new(value.span(), empty)
}

fn move_within<'f>(from: &mut DeValue<'f>, to: &mut DeValue<'f>, path: &[&str]) {
    match (from, to) {
        (DeValue::Table(from), DeValue::Table(to)) => move_keys(from, to, path),
        (DeValue::Array(from), DeValue::Array(to)) => {
            for (from, to) in from.iter_mut().zip(to.iter_mut()) {
                move_within(from.get_mut(), to.get_mut(), path);
            }
        }
        _ => {}
    }
}

fn overlay<'f>(
    lower: &mut DeTable<'f>,
    upper: DeTable<'f>,
    path: &[&str],
    is_whole: fn(&[&str]) -> bool,
) {
    for (key, value) in upper {
        let name = key.get_ref().to_string();
        let path = [path, &[name.as_str()]].concat();
        // Our own keys have two spellings. A guest's names, which lie deeper, have any case.
        let is_same = |other: &str| match path[..] {
            [_] | ["job", _] => is_key(other, &name.replace('_', "-")),
            _ => other.eq_ignore_ascii_case(&name),
        };
        let earlier = lower.keys().find(|other| is_same(other.get_ref())).cloned();
        let earlier = earlier.and_then(|earlier| lower.remove(&earlier));
        let span = value.span();
        let joined = match (earlier.map(Spanned::into_inner), value.into_inner()) {
            (Some(DeValue::Table(mut below)), DeValue::Table(above)) if !is_whole(&path) => {
                overlay(&mut below, above, &path, is_whole);
                DeValue::Table(below)
            }
            (_, above) => above,
        };
        lower.insert(key, Spanned::new(span, joined));
    }
}

/// Puts a table that holds its digits in the place of each float that a decimal can hold.
fn make_exact(value: &mut Spanned<DeValue<'_>>) {
    let span = value.span();
    match value.get_mut() {
        DeValue::Array(items) => items.iter_mut().for_each(make_exact),
        DeValue::Table(table) => table.iter_mut().for_each(|(_, item)| make_exact(item)),
        DeValue::Float(float) if let Some(number) = exactly(float.as_str()) => {
            let digits = DeValue::String(number.to_string().into());
            let entry = (Spanned::new(span.clone(), EXACT.into()), Spanned::new(span, digits));
            *value.get_mut() = DeValue::Table(DeTable::from_iter([entry]));
        }
        _ => {}
    }
}

fn exactly(float: &str) -> Option<Decimal> {
    let float = float.replace('_', "");
    let (digits, exponent) = float.split_once(['e', 'E']).unwrap_or((&float, "0"));
    let exponent: i8 = exponent.parse().ok()?;
    let places = exponent.unsigned_abs();
    let factor = match exponent {
        0.. => Decimal::parse(&format!("1{}", "0".repeat(places.into())))?,
        _ => Decimal::new(1, Scale(places)),
    };
    Some(Decimal::parse(digits)?.checked_mul(factor)?.trimmed())
}

#[cfg(test)]
mod tests {
    use super::parse_toml;
    use crate::settings::{MemorySize, Settings};
    use quartet_base::source::SourceMap;

    #[test]
    fn a_misspelt_key_is_placed_and_the_nearest_named() {
        let file = SourceMap::default().add("q", "[job]\nuser = 'A'\nswiches = '1'\n".to_owned());
        let error = parse_toml::<Settings>(&file).unwrap_err();
        assert_eq!(file.position(error.span.range().start).line, 3);
        assert_eq!(error.hint.as_deref(), Some("did you mean `switches`?"));
    }

    #[test]
    fn a_float_keeps_every_digit() {
        let text = "[job.globals]\nA = 123456789012345678.91\nB = -1_2.50e-3\nC = 2e3\n";
        let settings: Settings = parse_toml(&SourceMap::default().add("q", text.into())).unwrap();
        let values: Vec<_> = settings.job.globals.iter().map(|(_, it)| it.to_string()).collect();
        assert_eq!(values, ["123456789012345678.91", "-0.0125", "2000"]);
    }

    #[test]
    fn times_and_sizes_are_read_quoted_or_not() {
        let text = "now = 2026-03-31T23:59:00\nmax-memory = '2M'\nccsid = 273\n";
        let settings: Settings = parse_toml(&SourceMap::default().add("q", text.into())).unwrap();
        assert_eq!(settings.now.unwrap().0, jiff::civil::datetime(2026, 3, 31, 23, 59, 0, 0));
        assert_eq!(settings.max_memory, Some(MemorySize(2 * 1024 * 1024)));
    }
}
