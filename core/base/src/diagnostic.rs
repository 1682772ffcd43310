//! The one shape of everything we tell a user about their code. Rendering is the caller's job.

use crate::need::Need;
use crate::span::Span;

/// The code of valid source that we cannot run.
pub const UNSUPPORTED: &str = "unsupported";

/// Beyond this many, a list of messages helps nobody.
pub const MOST_MESSAGES: usize = 1_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    Note,
    Warning,
    Error,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Note => "note",
            Severity::Warning => "warning",
            Severity::Error => "error",
        }
    }
}

/// A second place that a diagnostic points to.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Related {
    pub span: Span,
    pub text: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    /// The vendor's message id, only where one is known.
    pub id: Option<String>,
    /// Our own name for the kind of fault, in kebab case. Users match on it, so it never changes.
    pub code: Option<&'static str>,
    pub text: String,
    pub span: Span,
    pub related: Vec<Related>,
    pub notes: Vec<String>,
    pub hint: Option<String>,
    /// What would let the run go on.
    pub need: Option<Box<Need>>,
}

impl Diagnostic {
    pub fn new(severity: Severity, span: Span, text: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity,
            id: None,
            code: None,
            text: text.into(),
            span,
            related: Vec::new(),
            notes: Vec::new(),
            hint: None,
            need: None,
        }
    }

    pub fn error(code: &'static str, span: Span, text: impl Into<String>) -> Diagnostic {
        Diagnostic { code: Some(code), ..Diagnostic::new(Severity::Error, span, text) }
    }

    pub fn warning(code: &'static str, span: Span, text: impl Into<String>) -> Diagnostic {
        Diagnostic { code: Some(code), ..Diagnostic::new(Severity::Warning, span, text) }
    }

    pub fn needing(self, need: impl Into<Option<Need>>) -> Diagnostic {
        Diagnostic { need: need.into().map(Box::new), ..self }
    }
    /// Valid source that we cannot run; `construct` names it.
    pub fn unsupported(span: Span, construct: impl std::fmt::Display) -> Diagnostic {
        Diagnostic::error(UNSUPPORTED, span, format!("{construct} is not supported"))
    }

    pub fn messages_cut(span: Span) -> Diagnostic {
        Diagnostic::warning("messages-cut", span, "further messages are not listed")
    }

    pub fn with_id(self, id: impl Into<String>) -> Diagnostic {
        Diagnostic { id: Some(id.into()), ..self }
    }

    pub fn with_related(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        if !span.is_nowhere() {
            self.related.push(Related { span, text: text.into() });
        }
        self
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub fn with_hint(self, hint: impl Into<String>) -> Diagnostic {
        Diagnostic { hint: Some(hint.into()), ..self }
    }

    /// Hints at the one of `known` that is nearest to `written`, if any is near.
    pub fn suggesting<S: AsRef<str>>(
        self,
        written: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Diagnostic {
        match crate::suggest::nearest(written, known) {
            Some(name) => self.with_hint(format!("did you mean `{}`?", name.as_ref())),
            None => self,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
