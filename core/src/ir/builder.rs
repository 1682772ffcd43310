//! Builds a procedure's statements in order.

use super::{Action, Guard, GuardId, Label, Parameter, Procedure, Statement};
use crate::convention::Convention;
use crate::source::Span;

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
            name: name.into(),
            span,
            convention,
            parameters,
            statements: self.statements,
            labels: self.labels.into_iter().map(|at| at.unwrap_or(end)).collect(),
            guards: self.guards,
            deferred_calls: Vec::new(),
            marks: 0,
        }
    }
}
