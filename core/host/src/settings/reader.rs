//! Reads a TOML file, and points at what is wrong in it.

use serde::de::DeserializeOwned;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::SourceFile;

pub fn parse_toml<T: DeserializeOwned>(file: &SourceFile) -> Result<T, Box<Diagnostic>> {
    toml::from_str(&file.text).map_err(|error| {
        let span = file.span(error.span().unwrap_or_default());
        let message = error.message();
        let Some(rest) = message.strip_prefix("unknown field ") else {
            return Box::new(Diagnostic::error("bad-setting", span, message));
        };
        // serde words it as "unknown field `a`, expected one of `b`, `c`".
        let mut quoted = rest.split('`').skip(1).step_by(2);
        let written = quoted.next().unwrap_or_default();
        let known: Vec<_> = quoted.filter(|key| !key.contains('_')).collect();
        let unknown = Diagnostic::error("unknown-key", span, format!("unknown key `{written}`"));
        let keys = format!("the keys here are {}", known.join(", "));
        Box::new(unknown.with_note(keys).suggesting(written, known))
    })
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
    fn times_and_sizes_are_read_quoted_or_not() {
        let text = "now = 2026-03-31T23:59:00\nmax-memory = '2M'\nccsid = 273\n";
        let settings: Settings = parse_toml(&SourceMap::default().add("q", text.into())).unwrap();
        assert_eq!(settings.now.unwrap().0, jiff::civil::datetime(2026, 3, 31, 23, 59, 0, 0));
        assert_eq!(settings.max_memory, Some(MemorySize(2 * 1024 * 1024)));
    }
}
