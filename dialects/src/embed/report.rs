//! What a call has to tell when it has ended.

use std::fmt;
use std::path::PathBuf;

use quartet_base::diagnostic::{self, Diagnostic};
use quartet_base::source::{SourceMap, Span};
use quartet_host::journal;
use {quartet_ir as ir, quartet_machine as machine};

/// All that a call did.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "the procedure may have failed"]
pub struct Report {
    /// How it ended.
    pub outcome: Outcome,
    /// Each line that it wrote.
    pub output: Vec<String>,
    /// Compile errors, warnings, the job log and the error that ended it.
    pub messages: Vec<Message>,
    /// The programs and commands outside the library that it asked for, in order.
    pub effects: Vec<Effect>,
    /// Every action on the world, in order. Empty unless [`Call::journalled`](super::Call::journalled) asked for it.
    pub journal: Vec<JournalEntry>,
    /// How the end state differs from the start. It is kept together with the journal.
    pub changes: Vec<Change>,
    /// The procedure's parameters when it ended, in order. An array or a record is listed part by
    /// part, and a parameter without a value is left out.
    pub parameters: Vec<Variable>,
    /// All the procedure's variables when it ended, its parameters included.
    pub variables: Vec<Variable>,
}

/// How a call ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It ran to its end.
    Ok,
    /// It ended in an error that no handler took.
    Failed,
    /// It does not compile.
    Rejected,
    /// It reached a limit.
    Limit,
}

/// A variable and its final value.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// As the dialect spells it: `&AMOUNT`, `%TOTAL`, `W.Sales(3)`.
    pub name: String,
    /// Text with its trailing blanks, a number with all its decimals, `true` or `false`. Bytes
    /// that are not valid in their format are given as `X'4040'`.
    pub value: String,
}

/// A program or command outside the library that a call asked for.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effect {
    /// The program's or command's name.
    pub name: String,
    /// The call or command, with its variables filled in.
    pub text: String,
}

/// One action on the world.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct JournalEntry {
    /// `command`, `program`, `message`, `screen`, `job`, or `summary` for what follows entry 10,000.
    pub kind: String,
    /// The name of the command, program, screen or job, or the id of the message.
    pub name: String,
    /// By keyword or, where there is none, by position from 1. Variables are filled in.
    pub operands: Vec<(String, String)>,
    /// As it could be typed.
    pub text: String,
    /// The id of the error that it ended with.
    pub raised: Option<String>,
    /// The statement that caused it.
    pub place: Option<Place>,
}

/// A resource that a call has left otherwise than it found it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// Such as `file` or `data-area`.
    pub kind: String,
    /// The resource's name.
    pub name: String,
    /// `None` if it did not exist.
    pub before: Option<String>,
    /// `None` if it no longer exists.
    pub after: Option<String>,
}

/// A message of quartet or of the guest system. It displays as one line.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// How grave it is.
    pub severity: Severity,
    /// The vendor's message id, where one is known.
    pub id: Option<String>,
    /// quartet's own code, such as `unsupported`. Codes are stable; texts are not.
    pub code: Option<String>,
    /// What happened.
    pub text: String,
    /// What to do about it.
    pub hint: Option<String>,
    /// Where it happened.
    pub place: Option<Place>,
}

/// How grave a message is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// An entry of the job log.
    Note,
    /// The procedure goes on, but may not do what was meant.
    Warning,
    /// It failed, or does not compile.
    Error,
}

/// A place in a source file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file, under the folder as it was named when the library was opened.
    pub file: PathBuf,
    /// Counted from 1.
    pub line: u32,
    /// Counted in characters, from 1.
    pub column: u32,
}

impl Report {
    /// The final value of the parameter with this name, in any letter case.
    pub fn parameter(&self, name: &str) -> Option<&str> {
        value_among(&self.parameters, name)
    }

    /// The final value of the variable with this name, in any letter case.
    pub fn variable(&self, name: &str) -> Option<&str> {
        value_among(&self.variables, name)
    }

    pub(super) fn of(
        report: machine::Report,
        output: Vec<String>,
        parameters: &[&ir::Variable],
        sources: &SourceMap,
    ) -> Report {
        let variables: Vec<_> = report
            .values
            .into_iter()
            .map(|it| Variable { name: it.name, value: it.text })
            .collect();
        let parameters = parameters.iter().flat_map(|parameter| {
            variables.iter().filter(|variable| is_part_of(&variable.name, &parameter.name))
        });
        let effect = |quartet_services::Effect { name, text, .. }| Effect { name, text };
        let entry = |entry: journal::Entry| JournalEntry {
            kind: entry.kind.name().to_owned(),
            name: entry.name,
            operands: entry.operands.into_iter().collect(),
            text: entry.text,
            raised: entry.raised,
            place: Place::of(entry.span, sources),
        };
        let change =
            |journal::Change { kind, name, before, after }| Change { kind, name, before, after };
        Report {
            outcome: match report.outcome {
                machine::Outcome::Ok => Outcome::Ok,
                machine::Outcome::Rejected => Outcome::Rejected,
                machine::Outcome::Limit => Outcome::Limit,
                _ => Outcome::Failed,
            },
            output,
            messages: report.messages.into_iter().map(|each| Message::of(each, sources)).collect(),
            effects: report.effects.into_iter().map(effect).collect(),
            journal: report.journal.into_iter().map(entry).collect(),
            changes: report.changes.into_iter().map(change).collect(),
            parameters: parameters.cloned().collect(),
            variables,
        }
    }
}

fn value_among<'v>(variables: &'v [Variable], name: &str) -> Option<&'v str> {
    let variable = variables.iter().find(|variable| variable.name.eq_ignore_ascii_case(name));
    variable.map(|variable| variable.value.as_str())
}

fn is_part_of(name: &str, whole: &str) -> bool {
    name.strip_prefix(whole).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '(']))
}

impl Place {
    fn of(span: Span, sources: &SourceMap) -> Option<Place> {
        let file = sources.file(span.file)?;
        let position = file.position(span.range().start);
        Some(Place { file: file.path.clone(), line: position.line, column: position.column })
    }
}

impl Message {
    pub(super) fn of(diagnostic: Diagnostic, sources: &SourceMap) -> Message {
        Message {
            severity: match diagnostic.severity {
                diagnostic::Severity::Error => Severity::Error,
                diagnostic::Severity::Warning => Severity::Warning,
                _ => Severity::Note,
            },
            id: diagnostic.id,
            code: diagnostic.code.map(str::to_owned),
            text: diagnostic.text,
            hint: diagnostic.hint,
            place: Place::of(diagnostic.span, sources),
        }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Place { file, line, column }) = &self.place {
            write!(f, "{}:{line}:{column}: ", file.display())?;
        }
        match self.id.as_ref().or(self.code.as_ref()) {
            Some(id) => write!(f, "{id}: {}", self.text),
            None => f.write_str(&self.text),
        }
    }
}
