//! Which codes are allowed or denied: by the settings, the command line and comments.

use quartet_base::diagnostic::Severity;
use quartet_base::source::{SourceMap, Span};
use quartet_base::suggest::nearest;
use quartet_host::settings::Checks;

use super::{CHECKS, Check, Finding};

const DIRECTIVE: &str = "quartet:";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Level {
    /// It is not reported.
    Allow,
    /// It is reported as an error.
    Deny,
}

#[derive(Debug, Clone, Default)]
pub struct Policy {
    /// A later entry overrides an earlier one.
    levels: Vec<(&'static str, Level)>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct UnknownCode(pub String);

impl std::fmt::Display for UnknownCode {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "`{}` is not the code of a check; ", self.0)?;
        match nearest(&self.0, CHECKS.map(|check| check.code)) {
            Some(code) => write!(f, "did you mean `{code}`?"),
            None => write!(f, "`quartet explain` lists them"),
        }
    }
}

impl std::error::Error for UnknownCode {}

impl Policy {
    pub fn from_settings(checks: &Checks) -> Result<Policy, UnknownCode> {
        let mut policy = Policy::default();
        checks.allow.iter().try_for_each(|code| policy.set(code, Level::Allow))?;
        checks.deny.iter().try_for_each(|code| policy.set(code, Level::Deny))?;
        Ok(policy)
    }

    pub fn set(&mut self, code: &str, level: Level) -> Result<(), UnknownCode> {
        let check = Check::with_code(code).ok_or_else(|| UnknownCode(code.to_owned()))?;
        self.levels.push((check.code, level));
        Ok(())
    }

    pub(super) fn level(&self, code: &str, statement: Span, sources: &SourceMap) -> Option<Level> {
        let set = self.levels.iter().rfind(|(each, _)| *each == code).map(|(_, level)| *level);
        commented(code, statement, sources).or(set)
    }

    pub(super) fn apply(&self, mut finding: Finding, sources: &SourceMap) -> Option<Finding> {
        match self.level(finding.code(), finding.statement, sources) {
            Some(Level::Allow) => return None,
            Some(Level::Deny) => finding.diagnostic.severity = Severity::Error,
            None => {}
        }
        Some(finding)
    }
}

/// What a comment says on the statement's own lines, or alone on the line above them.
fn commented(code: &str, statement: Span, sources: &SourceMap) -> Option<Level> {
    let file = sources.file(statement.file)?;
    let text = file.text.as_str();
    let range = statement.range();
    let start = text.get(..range.start)?.rfind('\n').map_or(0, |at| at + 1);
    let last = text.floor_char_boundary(range.end.saturating_sub(1).max(start));
    let end = text.get(last..)?.find('\n').map_or(text.len(), |at| last + at);
    let above = text.get(..start.saturating_sub(1))?.rsplit('\n').next().unwrap_or_default();
    let above = above.trim_start_matches(|character: char| !character.is_alphanumeric());
    let is_alone =
        above.get(..DIRECTIVE.len()).is_some_and(|it| it.eq_ignore_ascii_case(DIRECTIVE));
    directed(code, text.get(start..end)?).or_else(|| directed(code, above).filter(|_| is_alone))
}

/// Reads `quartet: allow(code, code) deny(code)`. The punctuation is optional.
fn directed(code: &str, lines: &str) -> Option<Level> {
    let lines = Some(lines).filter(|lines| lines.contains(':'))?.to_ascii_lowercase();
    lines.split(DIRECTIVE).skip(1).find_map(|directive| {
        let words = directive.lines().next()?.split(|it: char| !it.is_alphanumeric() && it != '-');
        let mut level = None;
        for word in words.filter(|word| !word.is_empty()) {
            match word {
                "allow" => level = Some(Level::Allow),
                "deny" => level = Some(Level::Deny),
                _ if word == code => return level,
                _ if Check::with_code(word).is_some() => {}
                _ => break,
            }
        }
        None
    })
}
