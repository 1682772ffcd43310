//! The flat form, for the dialects that do not build the tree yet.

use quartet_base::condition::Class;
use quartet_base::convention::Convention;
use quartet_base::source::Span;
use serde::{Deserialize, Serialize};

use crate::statement::{Action, Breadth, Matcher};
use crate::unit::{Parameter, Procedure};

quartet_base::index_types! {
    #[derive(Serialize, Deserialize)]
    pub Label,
    #[derive(Serialize, Deserialize)]
    pub GuardId,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FlatStatement {
    pub span: Span,
    pub guard: Option<GuardId>,
    pub resume: Option<Label>,
    pub actions: Vec<Action>,
}
type Statement = FlatStatement;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Guard {
    pub handlers: Vec<Handler>,
    pub outer: Option<GuardId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Handler {
    pub span: Span,
    pub matcher: Matcher,
    pub reaction: Reaction,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reaction {
    Continue,
    Jump(Label),
}

impl Handler {
    pub(crate) fn breadth(&self) -> Breadth {
        let Matcher { ids, data, .. } = &self.matcher;
        let is_wide = ids.iter().any(|id| matches!(id.as_str(), "CPF" | "CPF99" | "CPF9999"));
        if data.is_empty() && (ids.is_empty() || is_wide) {
            Breadth::CatchAll
        } else {
            Breadth::Particular
        }
    }
}

pub(crate) fn breadth_of(class: Class) -> Breadth {
    if class == Class(0) { Breadth::CatchAll } else { Breadth::Particular }
}

/// The statements of a procedure under construction.
#[derive(Debug, Default)]
pub struct Body {
    statements: Vec<Statement>,
    labels: Vec<Option<usize>>,
    guards: Vec<Guard>,
    /// The guard of the statements added from now on.
    pub guard: Option<GuardId>,
}

/// A point in a [`Body`], to come back to the statements added since.
#[derive(Debug, Clone, Copy)]
pub struct StatementStart(usize);

impl Body {
    pub fn reserve(&mut self, statements: usize) {
        self.statements.reserve(statements);
    }

    pub fn new_label(&mut self) -> Label {
        self.labels.push(None);
        Label::new(self.labels.len() - 1)
    }

    /// Puts the label before the next statement. One that is never placed stands at the end.
    pub fn place(&mut self, label: Label) {
        self.labels[label.index()] = Some(self.statements.len());
    }

    pub fn label_here(&mut self) -> Label {
        let label = self.new_label();
        self.place(label);
        label
    }

    pub fn add_guard(&mut self, guard: Guard) -> GuardId {
        self.guards.push(guard);
        GuardId::new(self.guards.len() - 1)
    }

    pub fn push(&mut self, span: Span, actions: Vec<Action>) -> &mut Statement {
        let index = self.statements.len();
        self.statements.push(Statement { span, guard: self.guard, resume: None, actions });
        &mut self.statements[index]
    }

    /// Adds a jump that the user did not write.
    pub fn jump(&mut self, target: Label) {
        self.push(Span::NOWHERE, vec![Action::Jump(target)]);
    }

    pub fn mark(&self) -> StatementStart {
        StatementStart(self.statements.len())
    }

    pub fn since(&mut self, start: StatementStart) -> &mut [Statement] {
        &mut self.statements[start.0..]
    }

    pub fn finish(
        self,
        name: impl Into<String>,
        span: Span,
        convention: Convention,
        parameters: Vec<Parameter>,
    ) -> Procedure {
        let end = self.statements.len();
        Procedure {
            parameters,
            statements: self.statements,
            labels: self.labels.into_iter().map(|at| at.unwrap_or(end)).collect(),
            guards: self.guards,
            ..Procedure::new(name, span, convention, Vec::new())
        }
    }
}
