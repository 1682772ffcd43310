//! Reads one line as a request.

use quartet_services::ports::{Ending, Refusal};

use crate::wire::{GivenEscape, Request, Verb};

pub(crate) fn malformed(text: impl Into<String>) -> Refusal {
    Refusal::harmless("bad-request", text)
}

pub(crate) fn needed<T>(given: Option<T>, key: &str) -> Result<T, Refusal> {
    given.ok_or_else(|| malformed(format!("this request needs `{key}`")))
}

impl Verb {
    fn keys(self) -> &'static [&'static str] {
        match self {
            Verb::Command => &["text", "variables", "segments", "monitors", "replies"],
            Verb::Call => &["program", "library", "arguments", "segments", "monitors", "replies"],
            Verb::Screen => &["file", "format", "mode", "fields", "monitors"],
            Verb::Read => &["file", "after", "count"],
            Verb::Write => &["file", "fields"],
            Verb::Update => &["file", "number", "fields"],
            Verb::Delete => &["file", "number"],
            Verb::Enter => &["program"],
            Verb::Leave => &["escape", "failed"],
            Verb::Register => &["programs"],
            Verb::Arguments => &[],
            Verb::Return => &["arguments", "escape", "failed"],
            Verb::End => &["arguments", "escape", "failed", "return_code"],
        }
    }
}

impl Request {
    /// A key that the verb would pass over is an error, since the port meant something by it.
    pub(crate) fn parse(line: &[u8]) -> Result<Request, Refusal> {
        let unreadable = |error: serde_json::Error| malformed(error.to_string());
        let keys: indexmap::IndexMap<String, serde::de::IgnoredAny> =
            serde_json::from_slice(line).map_err(unreadable)?;
        let request: Request = serde_json::from_slice(line).map_err(unreadable)?;
        match keys.keys().find(|key| *key != "do" && !request.verb.keys().contains(&key.as_str())) {
            Some(key) => Err(malformed(format!("this request takes no `{key}`"))),
            None => Ok(request),
        }
    }

    pub(crate) fn ending(&mut self) -> Ending {
        match (self.escape.take(), self.failed) {
            (Some(GivenEscape { id, data }), _) => Ending::Escape { id, data },
            (None, Some(true)) => Ending::Failed("the port has failed".to_owned()),
            (None, _) => Ending::Normal,
        }
    }
}
